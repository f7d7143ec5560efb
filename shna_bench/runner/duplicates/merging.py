"""From accounts to each network's persons, which are then aligned, and from the results back to accounts."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.matching import concatenated
from shna_bench.data.network import (
    WARNING,
    Answers,
    AnyDataset,
    Dataset,
    Problem,
    TwoNames,
    answers_of,
    with_answers_of,
    with_networks,
)
from shna_bench.data.persons import with_pairs
from shna_bench.evaluation.clusters import as_anchored, cluster_metrics
from shna_bench.evaluation.protocols import Fold
from shna_bench.runner.duplicates.closest import closest_accounts
from shna_bench.runner.duplicates.known import Known, is_hidden, rows_of, true_persons, without_hidden_answers
from shna_bench.runner.duplicates.within import Duplicates, duplicates_in
from shna_bench.runner.findings import Findings, Learned, findings_of
from shna_bench.runner.persons import ALONE, Accounts, Persons, numbered
from shna_bench.runner.settings import Settings
from shna_bench.runner.tables import Table
from shna_bench.runner.update.steps import Update
from shna_bench.support.journal import Collector, Journal, log

LEAST_SHARE = 0.005  # of a network's users; from so many, duplicates are sought and merged although no key asks for it

Contested = Mapping[str, int]  # for each network, as in `Alignment`
Solved = TypeVar("Solved")


@dataclass(frozen=True, eq=False)
class Merging(Generic[AnyDataset]):
    """With no duplicates found, it changes nothing."""

    given: AnyDataset
    fold: Fold
    asked: Collection[str]  # the networks whose duplicates the results show
    found: Mapping[str, Duplicates]  # in those, and in any other that seemed to hold some
    known: Known | None = None

    @staticmethod
    def of(
        dataset: AnyDataset,
        fold: Fold,
        names: Collection[str],
        update: Update | None,
        settings: Settings,
        journal: Journal,
    ) -> "Merging[AnyDataset]":
        """Find the duplicates of the networks with these `names`."""
        asked, found = settings.duplicates_in(dataset), {}
        if not names:
            return Merging(dataset, fold, asked, {})
        dataset = without_hidden_answers(dataset, fold)
        known = Known.of(dataset, fold, names)
        for name in names:
            own = journal if len(dataset.networks) == 1 else Collector()
            found[name] = duplicates_in(name, dataset, known, update, settings, own)
            if own is not journal:
                for stage, seconds in own.seconds.items():
                    journal.seconds[stage] += seconds
                for note in own.notes if name in asked else ():
                    if note.startswith(WARNING):  # the alignment gives the other notes too
                        journal.note(f"{WARNING}within {name}: {note.removeprefix(WARNING)}")
        return Merging(dataset, fold, asked, found, known)

    @property
    def counts(self) -> dict[str, int]:
        """The duplicates of each network in which they were sought."""
        return {name: own.count for name, own in self.found.items() if own.count or name in self.asked}

    def learned(self, between: Mapping[TwoNames, Alignment]) -> Learned:
        """From the alignments between networks, and from those within the networks that were asked for."""
        alignments = {**between, **{(name, name): self.found[name].alignment for name in self.asked}}
        return Learned(
            {kind for own in alignments.values() for kind in cast(list[str], own.plan.get("evidence", []))},
            {names: own.field_model for names, own in alignments.items()},
            {name: own.mains[own.person] for name, own in self.found.items()},
        )

    @cached_property
    def merged(self) -> tuple[AnyDataset, np.ndarray]:
        """The data with a user for each person, and its known anchors."""
        if not self.found:
            return self.given, self.fold.known
        networks = {
            name: self.found[name].merged if name in self.found else own for name, own in self.given.networks.items()
        }
        dataset = with_networks(self.given, networks)
        known: list[np.ndarray] = [
            self._persons_of(name, users) for name, users in zip(networks, self.fold.known.T, strict=True)
        ]
        pairs = Accounts({name: own.ids for name, own in networks.items()}).in_rows(np.column_stack(known))
        dataset = replace(with_pairs(dataset, pairs, None), persons={}, is_labelled=False)
        answers = {
            names: self._answers(names, own) for names, own in answers_of(self.given).items() if len({*names}) > 1
        }
        dataset = with_answers_of(dataset, answers)
        if isinstance(dataset, Dataset) and dataset.prior is not None:
            prior = dataset.prior.tocoo()
            scores = (
                pd.Series(prior.data)
                .groupby([self._persons_of("left", prior.row), self._persons_of("right", prior.col)])
                .max()
            )
            ends = tuple(scores.index.get_level_values(level) for level in range(2))
            dataset = replace(
                dataset, prior=sparse.csr_array((scores.to_numpy(), ends), (len(dataset.left), len(dataset.right)))
            )
        return dataset, dataset.anchors[np.argsort(dataset.anchors[:, 0], kind="stable")]

    def named_by_closest(self, matches: ScoredPairs) -> "Merging[AnyDataset]":
        """For two networks: the same persons, with the closest accounts of each match as their main ones."""
        networks, choices = self.given.networks, []
        for name, network in networks.items():
            users = own.may_be_main if (own := self.found.get(name)) else np.arange(len(network))
            choices.append(pd.DataFrame({"person": self._persons_of(name, users), "user": users}))
        pairs = closest_accounts(matches, list(networks.values()), choices)
        found = {name: own.with_mains(pairs[name].to_numpy(), networks[name].ids) for name, own in self.found.items()}
        return replace(self, found=found)

    def as_persons(self, names: TwoNames, pairs: np.ndarray) -> np.ndarray:
        """Some (pairs, 2) of accounts, as users of the merged networks."""
        return np.column_stack([self._persons_of(name, users) for name, users in zip(names, pairs.T, strict=True)])

    def as_accounts(self, names: TwoNames, pairs: ScoredPairs, with_others: bool = False) -> ScoredPairs:
        """Pairs of persons as pairs of their main accounts; `with_others`, of each other account with a main too."""
        left, right = (
            self.found[name].mains[users] if name in self.found else users
            for name, users in zip(names, (pairs.left, pairs.right), strict=True)
        )
        pieces = [mains := ScoredPairs(left, right, pairs.score)]
        for name, side in zip(names, ("left", "right"), strict=True):
            if with_others and (own := self.found.get(name)):
                others = np.delete(np.arange(len(own.person), dtype=np.int32), own.mains)
                likely = np.flatnonzero(pairs.score > NEGLIGIBLE)
                rows = pd.DataFrame({"person": getattr(pairs, side)[likely], "pair": likely})
                rows = rows.merge(pd.DataFrame({"person": own.person[others], "user": others}))
                some, users = mains[rows.pair.to_numpy()], rows.user.to_numpy()
                pieces.append(
                    replace(some, **{side: users}, score=(some.score * own.score[users]).astype(some.score.dtype))
                )
        return concatenated(pieces) if len(pieces) > 1 else mains

    def to_score(self, names: TwoNames, pairs: ScoredPairs, with_others: bool = False) -> ScoredPairs:
        """As `as_accounts`, in the users that the hidden anchors name."""
        return as_anchored(self.as_accounts(names, pairs, with_others), self.given, names)

    def persons(self, matched: Persons | None) -> Persons:
        """Every account with its person, from those of the merged networks, which one network alone lacks."""
        if matched and not self.found:
            return matched
        accounts = Accounts({name: own.ids for name, own in self.given.networks.items()})
        group, basis = np.full(len(accounts), -1), np.full(len(accounts), ALONE, np.int8)
        score = np.full(len(accounts), np.nan, matched.score.dtype if matched else np.float32)
        is_main, next_group = np.zeros(len(accounts), bool), matched.next_id if matched else 0
        for name in accounts.ids:
            users, own = accounts.of(name), self.found.get(name)
            is_main[mains := users[own.mains] if own else users] = True
            if matched:
                theirs = matched.accounts.of(name)
                group[mains] = np.where(matched.basis[theirs] == ALONE, -1, matched.person[theirs])
                score[mains], basis[mains] = matched.score[theirs], matched.basis[theirs]
            if own and name in self.asked:
                is_new = (group[mains] < 0) & (own.basis[own.mains] != ALONE)
                group[users] = np.where(is_new, next_group + np.arange(len(mains)), group[mains])[own.person]
                score[users] = np.where(np.isnan(score[users]), own.score, score[users])
                basis[users], next_group = np.minimum(basis[users], own.basis), next_group + len(mains)
        person, tenure = numbered(group, accounts.in_order()), np.zeros(len(accounts), np.int32)
        mains_if_shown = is_main | (basis == ALONE) if self.asked else None
        return Persons(
            self.given.networks, accounts, person, score, basis, tenure, int(person.max()) + 1, mains_if_shown
        )

    def metrics(self, persons: Persons | None) -> dict[str, float]:
        """The count of duplicates; and if these `persons` are to be scored, how right they are."""
        metrics: dict[str, float] = {"duplicates": sum(self.counts.values())} if self.counts else {}
        if persons and self.asked and (hidden := is_hidden(self.given, self.fold)).any():
            metrics |= cluster_metrics(persons.person, true_persons(self.given), hidden)
        return metrics

    def table(self) -> Table | None:
        """`duplicates.csv`: the new pairs within each network that was asked for, with their evidence."""
        frames = []
        for name in self.asked:
            alignment, ids = self.found[name].alignment, self.given.networks[name].ids
            ends = {"left": ids[alignment.links.left], "right": ids[alignment.links.right]}
            frames.append(pd.DataFrame({"network": name, **ends, "score": alignment.links.score, **alignment.evidence}))
        return {str(name): column.to_numpy() for name, column in pd.concat(frames).items()} if frames else None

    def findings(self, questions: ScoredPairs | None = None) -> dict[TwoNames, Findings]:
        """Those within each network that was asked for, by its name twice."""
        findings = {}
        for name in self.asked:
            network, own = self.given.networks[name], self.found[name]
            asked = own.alignment.links[:0] if questions is None else questions
            answers = self.given.answers_within.get(name)
            problem = Problem(network, network, own.known, persons=own.person)
            findings[name, name] = findings_of(problem, own.alignment, answers, asked)
        return findings

    def _persons_of(self, name: str, users: np.ndarray) -> np.ndarray:
        return np.append(self.found[name].person, -1)[users] if name in self.found else users

    def _answers(self, names: TwoNames, answers: Answers) -> Answers:
        """The answers about accounts, as answers about their persons."""
        assert self.known is not None
        accounts = self.known.accounts
        pairs = accounts.named(names, answers.left, answers.right)
        is_there = pairs.min(axis=1, initial=0) >= 0
        answers, pairs = rows_of(answers, is_there), pairs[is_there]
        ids, has_others = [], np.zeros(len(pairs), bool)
        for name, side in zip(names, pairs.T, strict=True):
            users, own = side - accounts.of(name)[0], self.found.get(name)
            ids.append(own.merged.ids[own.person[users]] if own else accounts.ids[name][users])
            has_others |= own.basis[users] != ALONE if own else False
        one, other = self.known.group[pairs.T]
        is_second = np.zeros(len(pairs), bool) if answers.is_duplicate is None else answers.is_duplicate
        same = answers.same | (is_second & (one == other) & (one >= 0) & bool({*names} & {*self.asked}))
        rows = pd.DataFrame({"left": ids[0], "right": ids[1], "same": same, "is_duplicate": is_second & ~same})
        rows = rows[~(rows.is_duplicate & has_others)].drop_duplicates()  # or it would part the merged persons
        left, right = (rows[side].to_numpy(object) for side in ("left", "right"))
        return Answers(left, right, rows.same.to_numpy(), rows.is_duplicate.to_numpy())


def solved_by_person(
    solve: Callable[[Merging[AnyDataset]], tuple[Solved, Contested]],
    dataset: AnyDataset,
    fold: Fold,
    update: Update | None,
    settings: Settings,
    journal: Journal,
) -> tuple[Merging[AnyDataset], Solved]:
    """Merge the networks that `duplicates` names, and `solve`. If others then seem to hold duplicates, do so again."""
    merging = Merging.of(dataset, fold, settings.duplicates_in(dataset), update, settings, journal)
    notes, (solved, contested) = len(journal.notes), solve(merging)
    fewest = {name: max(LEAST_SHARE * len(network), 1) for name, network in dataset.networks.items()}
    if not (
        suspects := [name for name in fewest if name not in merging.asked and contested.get(name, 0) >= fewest[name]]
    ):
        return merging, solved
    again = Merging.of(dataset, fold, [*merging.asked, *suspects], update, settings, journal)
    # So few may be mistakes, unless a person has named them.
    clean = [name for name in suspects if again.found[name].count < fewest[name] and not len(again.found[name].known)]
    if clean == suspects:
        return merging, solved
    again = replace(again, found={name: own for name, own in again.found.items() if name not in clean})
    log.info(f"Found duplicates in {' and '.join(again.counts)}, so the alignment starts again with those merged.")
    del solved, journal.notes[notes:]
    return again, solve(again)[0]
