"""The matches that were added, withdrawn or moved since the earlier run."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from shna_bench.data.network import Answers, Network, TwoNames
from shna_bench.runner.findings import Findings
from shna_bench.runner.persons import Persons
from shna_bench.runner.update.state import State, users_of

CHANGES = ("withdrawn", "moved", "added")
PAIR = ["left", "right"]
REASONS = np.array(["anchor", "answer", "evidence", "evidence"])  # by an account's basis
COLUMNS = [
    *("change", "person", "left_network", "left", "right_network", "right"),
    *("score", "reason", "previous_left", "previous_right"),
]


def changes_since(
    state: State, persons: Persons, findings: Mapping[TwoNames, Findings], answers: Mapping[str, Answers]
) -> pd.DataFrame:
    """A row a change. A match has moved if one of its accounts had another counterpart, which the row names.

    `answers` are those within each network.
    """
    tables = []
    for names in combinations(dict.fromkeys([*persons.networks, *state.accounts.network.unique()]), 2):
        before, own = state.matches(names).drop(columns="score"), findings.get(names)
        if own is None:
            table = before.assign(change="withdrawn", reason="gone")
        else:
            table = _changes(before, _matches(names, persons, own), own, [persons.networks[name] for name in names])
        tables.append(table.assign(left_network=names[0], right_network=names[1]))
    tables += [
        _within(name, state, persons, answers.get(name)).assign(left_network=name, right_network=name)
        for name in persons.networks
    ]
    table = pd.concat([table for table in tables if len(table)] or tables[:1]).reindex(columns=COLUMNS)
    order = np.lexsort((table.person, pd.Index(CHANGES).get_indexer(table.change)))
    return table.iloc[order].reset_index(drop=True)


def _matches(names: TwoNames, persons: Persons, findings: Findings) -> pd.DataFrame:
    problem, found = findings.problem, findings.matches
    known = len(problem.anchors)
    left, right = np.append(problem.anchors[:, 0], found.left), np.append(problem.anchors[:, 1], found.right)
    is_answer = np.zeros(known, bool) if problem.is_answer is None else problem.is_answer
    return pd.DataFrame(
        {
            "left": problem.left.ids[left],
            "right": problem.right.ids[right],
            "person": persons.person[
                persons.accounts.named(names, problem.left.ids[left], problem.right.ids[right])[:, 0]
            ],
            "score": np.append(np.ones(known, found.score.dtype), found.score),
            "reason": np.append(np.where(is_answer, "answer", "anchor"), np.full(len(found), "evidence")),
        }
    )


def _changes(
    before: pd.DataFrame, after: pd.DataFrame, findings: Findings, networks: Sequence[Network]
) -> pd.DataFrame:
    # For each match, the earlier match of its left account and that of its right account, or -1.
    of_left, of_right = (pd.Index(before[side]).get_indexer(after[side]) for side in PAIR)
    new = after.assign(
        change=np.where((of_left < 0) & (of_right < 0), "added", "moved"),
        previous_left=before.left.reindex(of_right).to_numpy(),
        previous_right=before.right.reindex(of_left).to_numpy(),
    )[(of_left < 0) | (of_left != of_right)]

    problem, lost = findings.problem, before[~np.isin(np.arange(len(before)), [of_left, of_right])]
    left, right = users_of(problem.left, lost.left), users_of(problem.right, lost.right)
    refused = set() if problem.refused is None else set(map(tuple, problem.refused.tolist()))
    is_gone = np.minimum(users_of(networks[0], lost.left), users_of(networks[1], lost.right)) < 0
    reasons = [
        "gone" if gone else "answer" if pair in refused else "evidence"
        for gone, pair in zip(is_gone, zip(left.tolist(), right.tolist(), strict=True), strict=True)
    ]
    lost = lost.assign(change="withdrawn", reason=reasons)
    return pd.concat([table for table in (lost, new) if len(table)] or [new])


def _within(name: str, state: State, persons: Persons, answers: Answers | None) -> pd.DataFrame:
    """The accounts that joined or left a person's main account in one network."""
    accounts, before = persons.accounts.of(name), state.of(name)
    now = pd.DataFrame({"user": persons.networks[name].ids, "person": persons.person[accounts]})
    now["is_main"] = True if persons.is_main is None else persons.is_main[accounts]
    now = now.assign(score=persons.score[accounts], reason=REASONS[persons.basis[accounts]])
    tables = []
    for change, own, other in (("withdrawn", before.assign(score=np.nan), now), ("added", now, before)):
        is_main = own.is_main if "is_main" in own else np.ones(len(own), bool)
        mains, person_of = own.loc[is_main, ["person", "user"]], other.set_index("user").person
        pairs = own[~is_main].rename(columns={"user": "right"}).merge(mains.rename(columns={"user": "left"}))
        one, another = pairs.left.map(person_of), pairs.right.map(person_of)
        if change == "withdrawn":
            parted = np.append(answers.left, answers.right)[np.tile(~answers.same, 2)] if answers else []
            causes = [one.isna() | another.isna(), pairs.left.isin(parted) | pairs.right.isin(parted)]
            pairs["reason"] = np.select(causes, ["gone", "answer"], "evidence")
        tables.append(pairs[one != another].assign(change=change))
    return pd.concat([table for table in tables if len(table)] or tables[:1])
