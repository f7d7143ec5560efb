"""An update's steps: before the aligner, after it for each two networks, and after the merge into persons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.data.assembling.settings import SIDES
from shna_bench.data.loading import data_fingerprint
from shna_bench.data.network import WARNING, Dataset, MultiDataset, Network, Problem, TwoNames
from shna_bench.data.numbering import renumbered
from shna_bench.data.sources.files import Files
from shna_bench.partition.base import Part
from shna_bench.partition.membership import sharing_a_part
from shna_bench.runner import naming
from shna_bench.runner.findings import Findings
from shna_bench.runner.matches import positions_in, with_matches
from shna_bench.runner.persons import Persons
from shna_bench.runner.questions import has_probabilities
from shna_bench.runner.settings import Settings
from shna_bench.runner.update.changes import CHANGES, changes_since
from shna_bench.runner.update.hysteresis import credited, with_earlier_matches
from shna_bench.runner.update.ids import with_earlier_ids
from shna_bench.runner.update.other_data import losses, require_matches_fit, require_networks_read, require_related
from shna_bench.runner.update.state import Previous, State, users_of
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import users_outside


@dataclass(frozen=True, eq=False)
class Update:
    previous: Previous
    is_repeat: bool  # whether the data and the method are the earlier run's, so that there is no new evidence
    min_precision: float | None

    @classmethod
    def of(cls, previous: Previous, dataset: Dataset | MultiDataset, settings: Settings, journal: Journal) -> "Update":
        """`dataset` has the earlier answers already."""
        record, state, is_same_data = previous.record, previous.state, False
        if record:
            seed = record.params["seed"]
            assert isinstance(seed, int)
            as_then = dataset if seed == settings.options.seed else renumbered(dataset, seed)
            is_same_data = data_fingerprint(as_then) == record.fingerprint
        if not is_same_data:
            require_related(previous, dataset.networks)
            if isinstance(source := settings.dataset, Files) and source.networks is None:
                require_networks_read(previous, dataset.networks, source.resolved_path(settings.data_dir))
            for note in losses(previous, dataset.networks):
                journal.note(note)
        if not previous.is_whole and set(SIDES) <= set(dataset.networks):
            two = dataset.between(SIDES) if isinstance(dataset, MultiDataset) else dataset
            if not is_same_data:
                require_matches_fit(previous, two)
                journal.note(f"{previous.folder} does not list its anchors, so changes.csv may lack some that are new.")
            state = _with_anchors(state, two)
        if settings.names["aligner"] != (
            record.params["aligner"] if record else "propagate"
        ):  # another scale of scores
            state = replace(state, accounts=state.accounts.assign(score=np.nan))
        if is_repeat := is_same_data and record is not None and naming.has_same_method(record, settings):
            journal.note(f"The data and the method are those of {previous.folder}, so its matches stay as they are.")
        return cls(replace(previous, state=state), is_repeat, getattr(settings.aligner, "min_precision", None))

    def revised(self, names: TwoNames, problem: Problem, alignment: Alignment, parts: Sequence[Part]) -> Alignment:
        """The alignment of two networks, with the earlier matches that stay."""
        earlier, scored = self._earlier(names, problem), (alignment.links, alignment.candidates)
        # The earlier score stands in where this run says nothing: where it repeats that run, or cut the pair apart.
        # An earlier probability would claim evidence that this run has not seen.
        stands_in = np.full(len(earlier), self.is_repeat)
        if not has_probabilities(alignment) and (share_a_part := sharing_a_part(parts, problem.shape)):
            stands_in |= ~share_a_part(earlier.left, earlier.right)
        weakest = alignment.links.score.min() if len(alignment.links) and not has_probabilities(alignment) else 0
        score = np.where(stands_in, np.nan_to_num(earlier.score, nan=weakest), np.nan)
        for pairs in reversed(scored):
            at = positions_in(pairs, earlier)
            score[at >= 0] = pairs.score[at[at >= 0]]
        dtype = np.result_type(np.float32, *(pairs.score for pairs in scored))
        earlier = replace(earlier, score=score.astype(dtype))[~np.isnan(score)]
        matches = earlier if self.is_repeat else with_earlier_matches(alignment, earlier, self.min_precision)
        is_credited = has_probabilities(alignment) and self.min_precision is None
        return with_matches(alignment, credited(matches) if is_credited else matches)

    def is_earlier(self, names: TwoNames, problem: Problem, matches: ScoredPairs) -> np.ndarray:
        """(matches,) Whether the earlier run had each match."""
        return positions_in(self._earlier(names, problem), matches) >= 0

    def was_main(self, name: str, network: Network) -> np.ndarray:
        """(users,) Whether each stood for a person with further accounts."""
        accounts, mains = self.previous.state.accounts, self.previous.state.mains(name)
        return pd.Index(network.ids).isin(mains.user[accounts.person.duplicated(keep=False)[mains.index]])

    def settled(self, name: str, network: Network, are_all_kept: bool) -> np.ndarray:
        """(users,) For a repeat, each one's earlier person: of all, or only of those who were matched, and else -1."""
        person = self.earlier("person", name, network).fillna(-1).to_numpy(int)
        return person if are_all_kept else np.where(self.was_main(name, network), person, -1)

    def earlier(self, column: str, name: str, network: Network) -> pd.Series:
        """A column of the earlier state, for each user of a network."""
        return self.previous.state.of(name).set_index("user")[column].reindex(network.ids)

    def concluded(
        self, persons: Persons, findings: Mapping[TwoNames, Findings], dataset: Dataset | MultiDataset, journal: Journal
    ) -> tuple[Persons, pd.DataFrame, dict[str, int]]:
        """The persons under their stable ids, the changes, and their counts."""
        state = self.previous.state
        persons = with_earlier_ids(persons, state)
        changes = changes_since(state, persons, findings, dataset)
        counts = {change: int((changes.change == change).sum()) for change in CHANGES}
        counts["kept"] = sum(len(own.problem.anchors) + len(own.matches) for own in findings.values())
        counts["kept"] += 0 if persons.is_main is None else int((~persons.is_main).sum())
        counts["kept"] -= counts["added"] + counts["moved"]
        if self.previous.is_whole:
            stayed = sum(int((users_of(own, state.of(name).user) >= 0).sum()) for name, own in persons.networks.items())
            counts |= {"came": len(persons.accounts) - stayed, "went": len(state.accounts) - stayed}
        overturned = ((changes.change != "added") & (changes.reason == "evidence")).sum()
        if overturned > counts["kept"]:
            journal.note(
                f"{WARNING}this run overturns most matches of {self.previous.folder}. Check that no file is missing, "
                "and that the ids still name the same accounts."
            )
        return persons, changes, counts

    def _earlier(self, names: TwoNames, problem: Problem) -> ScoredPairs:
        """The earlier matches that are still open: both users are there, and no anchor or answer rules on them."""
        matches = self.previous.state.matches(names)
        left, right = users_of(problem.left, matches.left), users_of(problem.right, matches.right)
        pairs = ScoredPairs(left.astype(np.int32), right.astype(np.int32), matches.score.to_numpy(float))
        is_free = users_outside(problem.anchors, problem.shape)
        pairs = pairs[(left >= 0) & (right >= 0) & is_free[0][left] & is_free[1][right]]
        if problem.refused is None:
            return pairs
        refused = ScoredPairs(problem.refused[:, 0], problem.refused[:, 1], np.zeros(len(problem.refused)))
        return pairs[positions_in(refused, pairs) < 0]


def _with_anchors(state: State, dataset: Dataset) -> State:
    """Add the pairs that the earlier run presumably knew: its yeses, and today's anchors whose users it never names."""
    yeses = state.answers[state.answers.same.astype(bool)]
    users = np.column_stack([users_of(dataset.networks[side], yeses[side]) for side in SIDES])
    users = np.vstack([users[(users >= 0).all(axis=1)], dataset.anchors])
    known = pd.DataFrame({"left": dataset.left.ids[users[:, 0]], "right": dataset.right.ids[users[:, 1]]})
    for side in SIDES:
        known = known[(pd.Index(state.of(side).user).get_indexer(known[side]) < 0) & ~known[side].duplicated()]
    person = state.next_person + np.arange(len(known))
    rows = [pd.DataFrame({"network": side, "user": known[side], "person": person, "tenure": 0}) for side in SIDES]
    return State(pd.concat([state.accounts, *rows], ignore_index=True), state.answers, state.next_person + len(known))
