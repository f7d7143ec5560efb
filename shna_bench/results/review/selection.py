"""Which pairs and accounts the page holds. Its limits are for all networks together."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import merge
from shna_bench.data.network import Network, TwoNames
from shna_bench.runner.findings import (
    CANDIDATES_HELD,
    DOUBTED_HELD,
    MATCHES_HELD,
    UNMATCHED_HELD,
    Findings,
    held_matches,
    held_unmatched,
    swapped,
)
from shna_bench.runner.persons import Persons
from shna_bench.runner.questions import best_of_each
from shna_bench.runner.run import Run

ACCOUNTS_HELD = 120_000  # of a larger run, the page holds only the persons whom its pairs, answers and changes name
CHANGES_HELD = 2_000  # of each kind
RIVALS = 2  # other candidates for each of a match's two users
Rows = dict[str, np.ndarray]  # for each group in `Findings.held`, the positions of some of its pairs


@dataclass(frozen=True, eq=False)
class Selection:
    """Findings may be about merged networks, whose users have the ids of their main accounts."""

    networks: Mapping[str, Network]  # of accounts
    findings: Mapping[TwoNames, Findings]  # between and within networks
    rows: Mapping[TwoNames, Rows]
    rivals: Mapping[TwoNames, ScoredPairs]
    unmatched: Mapping[
        str, tuple[np.ndarray, int]
    ]  # some accounts that are joined to no other network, and their count
    users: dict[str, np.ndarray]  # the accounts held, rising

    @staticmethod
    def of(run: Run) -> "Selection":
        (fold,), persons = run.folds, run.persons
        assert persons
        findings, rows = {**fold.findings, **fold.within}, held_rows(fold.findings) | held_rows(fold.within)
        rivals = {
            names: rivals_of(own.held["links"][rows[names]["links"]], own.candidates) for names, own in findings.items()
        }
        unmatched = _unmatched(fold.findings or fold.within, persons.networks)
        everyone = {name: np.arange(len(own)) for name, own in persons.networks.items()}
        held = Selection(persons.networks, findings, rows, rivals, unmatched, everyone)
        if len(persons.accounts) > ACCOUNTS_HELD:
            held.users.update(_whole_persons(persons, held._named(run)))
        return held

    def sides(self, names: TwoNames) -> list[tuple[str, Network]]:
        problem = self.findings[names].problem
        return [(names[0], problem.left), (names[1], problem.right)]

    def positions(self, name: str, side: Network) -> np.ndarray:
        """(users,): the place of each of a side's users among the accounts held, or -1."""
        place = np.full(len(self.networks[name]), -1)
        place[self.users[name]] = np.arange(len(self.users[name]))
        return place[_accounts(self.networks[name], side)]

    def _named(self, run: Run) -> Iterator[tuple[str, np.ndarray]]:
        """Networks' names, each with some accounts that the page must hold."""
        yield from ((name, np.append(listed, 0)) for name, (listed, _) in self.unmatched.items())
        for names, own in self.findings.items():
            groups = [self.rivals[names], *(own.held[group][chosen] for group, chosen in self.rows[names].items())]
            for (name, side), end in zip(self.sides(names), ("left", "right"), strict=True):
                yield name, _accounts(self.networks[name], side)[np.concatenate([vars(own)[end] for own in groups])]
        assert run.state
        for table in (
            run.state.answers,
            *([] if run.changes is None else [run.changes.groupby("change").head(CHANGES_HELD)]),
        ):
            for name, network in self.networks.items():
                columns = table.columns.intersection(["left", "right", "previous_left", "previous_right"])
                ids = pd.concat(
                    [
                        table[own][table[f"{own.removeprefix('previous_')}_network"] == name].astype(object)
                        for own in columns
                    ]
                )
                yield name, np.flatnonzero(pd.Index(network.ids).isin(ids))


def held_rows(findings: Mapping[TwoNames, Findings]) -> dict[TwoNames, Rows]:
    candidates = 2 * UNMATCHED_HELD * CANDIDATES_HELD
    limits = {"links": MATCHES_HELD, "doubted": DOUBTED_HELD, "candidates": candidates, "nearest": UNMATCHED_HELD}
    rows = {
        names: {group: np.arange(len(pairs)) for group, pairs in own.held.items()} for names, own in findings.items()
    }
    for group, most in limits.items():
        total = max(sum(len(own.held[group]) for own in findings.values()), most)
        for names, own in findings.items():
            pairs = own.held[group]
            share = math.ceil(len(pairs) * most / total)
            if group == "links":
                rows[names][group] = held_matches(len(pairs), share)
            else:  # the doubted anchors are the most doubted first
                best = (
                    rows[names][group] if group == "doubted" else np.argsort(-pairs.score.astype(float), kind="stable")
                )
                rows[names][group] = np.sort(best[:share])
    return rows


def rivals_of(matches: ScoredPairs, candidates: ScoredPairs) -> ScoredPairs:
    """The best other candidates of the matches' left users, and of their right users."""

    def of_left(matches: ScoredPairs, candidates: ScoredPairs) -> ScoredPairs:
        partner = np.full(max(matches.left.max(initial=0), candidates.left.max(initial=0)) + 1, -1, np.int32)
        partner[matches.left] = matches.right
        matched = partner[candidates.left]
        return best_of_each(candidates[(matched >= 0) & (matched != candidates.right)], RIVALS)

    return merge([of_left(matches, candidates), swapped(of_left(swapped(matches), swapped(candidates)))])


def _accounts(network: Network, side: Network) -> np.ndarray:
    """The account that each user of a side is, or is named after."""
    return np.arange(len(network)) if side.ids is network.ids else pd.Index(network.ids).get_indexer(side.ids)


def _unmatched(
    findings: Mapping[TwoNames, Findings], networks: Mapping[str, Network]
) -> dict[str, tuple[np.ndarray, int]]:
    best, accounts = dict[str, np.ndarray](), {}
    for names, own in findings.items():
        for name, side, scores in zip(names, (own.problem.left, own.problem.right), own.unmatched, strict=True):
            best[name] = np.maximum(best.get(name, scores), scores)  # NaN, for a user with a counterpart, prevails
            accounts[name] = _accounts(networks[name], side)
    most = 2 * UNMATCHED_HELD // len(best)
    return {
        name: (accounts[name][held_unmatched(own, most)], int((~np.isnan(own)).sum())) for name, own in best.items()
    }


def _whole_persons(persons: Persons, named: Iterator[tuple[str, np.ndarray]]) -> dict[str, np.ndarray]:
    by_name = {name: persons.person[persons.accounts.of(name)] for name in persons.networks}
    held = np.unique(np.concatenate([by_name[name][users] for name, users in named]))
    return {name: np.flatnonzero(np.isin(own, held)) for name, own in by_name.items()}
