"""The matches that were added, withdrawn or moved since the earlier run."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from shna_bench.data.network import Dataset, MultiDataset, TwoNames, answers_of
from shna_bench.data.persons import accounts_of
from shna_bench.runner.duplicates.known import true_persons
from shna_bench.runner.findings import Findings
from shna_bench.runner.persons import Persons
from shna_bench.runner.update.ids import earlier_accounts
from shna_bench.runner.update.state import State
from shna_bench.support.groups import stars

CHANGES = ("withdrawn", "moved", "added")
PAIR = ["left", "right"]
REASONS = np.array(["anchor", "answer", "evidence", "evidence"])  # by an account's basis
COLUMNS = [
    *("change", "person", "left_network", "left", "right_network", "right"),
    *("score", "reason", "previous_left", "previous_right", "gone", "retired_person"),
]


def changes_since(
    state: State, persons: Persons, findings: Mapping[TwoNames, Findings], dataset: Dataset | MultiDataset
) -> pd.DataFrame:
    """A row a change. A match has moved if one of its accounts had another counterpart, which the row names."""
    tables = []
    for names in combinations(dict.fromkeys([*persons.networks, *state.accounts.network.unique()]), 2):
        before, own = state.matches(names).drop(columns="score"), findings.get(names)
        if own is None:
            table = before.assign(change="withdrawn", reason="evidence")
        else:
            table = _changes(before, _matches(names, persons, own))
        tables.append(table.assign(left_network=names[0], right_network=names[1]))
    tables += [_within(name, state, persons).assign(left_network=name, right_network=name) for name in persons.networks]
    table = pd.concat([table for table in tables if len(table)] or tables[:1]).reindex(columns=COLUMNS)
    order = np.lexsort((table.person, pd.Index(CHANGES).get_indexer(table.change)))
    return _explained(table.iloc[order].reset_index(drop=True), state, persons, dataset)


def _explained(table: pd.DataFrame, state: State, persons: Persons, dataset: Dataset | MultiDataset) -> pd.DataFrame:
    """With the accounts that are gone, the ids that are retired, and the cause behind what the evidence did."""
    numbers = {column: np.full(len(table), -1) for column in ("left", "right", "previous_left", "previous_right")}
    for column, own in numbers.items():
        for name in persons.networks:
            is_there = (table[f"{column.removeprefix('previous_')}_network"] == name).to_numpy()
            own[is_there] = accounts_of(dataset, name, table[column].to_numpy(object)[is_there])
    is_gone = pd.DataFrame({column: (own < 0) & table[column].notna() for column, own in numbers.items()})
    gone = pd.Series([" ".join(is_gone.columns[row]) or None for row in is_gone.to_numpy()], dtype=object)
    reason = table.reason.mask(is_gone.left | is_gone.right, "gone")

    # An answer or an anchor that joined or parted two accounts is behind the other changes of their persons.
    now, before = (np.append(own, np.nan) for own in (persons.person, earlier_accounts(persons, state).person))
    said = [persons.accounts.named(names, own.left, own.right) for names, own in answers_of(dataset).items()]
    rows = np.column_stack([numbers["left"], numbers["right"]])
    for cause, pairs in (("answer", np.vstack([rows[:0], *said])), ("anchor", stars(true_persons(dataset)))):
        pairs = pairs[(pairs >= 0).all(axis=1)]
        pairs = pairs[np.equal(*now[pairs.T]) != np.equal(*before[pairs.T])]
        follows = (np.isin(now[rows], now[pairs]) | np.isin(before[rows], before[pairs])).any(axis=1)
        reason = reason.mask(follows & (reason == "evidence"), cause)

    ids = np.column_stack([before[rows], table.person.to_numpy(float)])
    ids = pd.DataFrame(np.where(np.isin(ids, persons.person), np.nan, ids))
    return table.assign(reason=reason, gone=gone, retired_person=ids.min(axis=1).astype("Int64"))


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


def _changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    # For each match, the earlier match of its left account and that of its right account, or -1.
    of_left, of_right = (pd.Index(before[side]).get_indexer(after[side]) for side in PAIR)
    new = after.assign(
        change=np.where((of_left < 0) & (of_right < 0), "added", "moved"),
        previous_left=before.left.reindex(of_right).to_numpy(),
        previous_right=before.right.reindex(of_left).to_numpy(),
    )[(of_left < 0) | (of_left != of_right)]
    lost = before[~np.isin(np.arange(len(before)), [of_left, of_right])].assign(change="withdrawn", reason="evidence")
    return pd.concat([table for table in (lost, new) if len(table)] or [new])


def _within(name: str, state: State, persons: Persons) -> pd.DataFrame:
    """The accounts that joined or left a person's main account in one network."""
    accounts, before = persons.accounts.of(name), state.of(name)
    now = pd.DataFrame({"user": persons.networks[name].ids, "person": persons.person[accounts]})
    now["is_main"] = True if persons.is_main is None else persons.is_main[accounts]
    now = now.assign(score=persons.score[accounts], reason=REASONS[persons.basis[accounts]])
    tables = []
    for change, own, other in (
        ("withdrawn", before.assign(score=np.nan, reason="evidence"), now),
        ("added", now, before),
    ):
        is_main = own.is_main if "is_main" in own else np.ones(len(own), bool)
        mains, person_of = own.loc[is_main, ["person", "user"]], other.set_index("user").person
        pairs = own[~is_main].rename(columns={"user": "right"}).merge(mains.rename(columns={"user": "left"}))
        one, another = pairs.left.map(person_of), pairs.right.map(person_of)
        tables.append(pairs[one != another].assign(change=change))
    return pd.concat([table for table in tables if len(table)] or tables[:1])
