"""Persons: the accounts of any number of networks, merged by single linkage with at most one account a network."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Network, Problem, TwoNames
from shna_bench.data.vectors import without_vectors
from shna_bench.runner.tables import Table
from shna_bench.support.errors import UserError

BASES = np.array(["anchor", "answer", "inferred", "alone"], object)  # the surest first
ANCHOR, ANSWER, INFERRED, ALONE = range(len(BASES))


@dataclass(frozen=True, eq=False)
class Accounts:
    """The users of several networks, numbered through: the first network's, then the second's, and so on."""

    ids: Mapping[str, np.ndarray]  # each network's users, by its name

    def __len__(self) -> int:
        return sum(map(len, self.ids.values()))

    @cached_property
    def network(self) -> np.ndarray:
        """(accounts,) The position of each account's network."""
        return np.repeat(np.arange(len(self.ids)), [len(ids) for ids in self.ids.values()])

    def of(self, name: str) -> np.ndarray:
        """(users,) The account of each user of a network."""
        return np.flatnonzero(self.network == list(self.ids).index(name))

    def pairs(self, names: TwoNames, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs, 2) The accounts of pairs of users."""
        return np.column_stack([self.of(names[0])[left], self.of(names[1])[right]])

    def named(self, names: TwoNames, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs, 2) The accounts of pairs of ids, or -1 for an unknown one."""
        sides = zip(names, (left, right), strict=True)
        return np.column_stack([np.append(self.of(n), -1)[pd.Index(self.ids[n]).get_indexer(ids)] for n, ids in sides])

    def in_rows(self, persons: np.ndarray) -> np.ndarray:
        """(pairs, 2) Accounts that join each row of a (persons, networks) table of users, with -1 for none."""
        accounts = np.column_stack([np.append(self.of(n), -1)[own] for n, own in zip(self.ids, persons.T, strict=True)])
        last = np.broadcast_to(accounts.max(axis=1, keepdims=True), accounts.shape)
        return np.column_stack([own[(accounts >= 0) & (accounts != last)] for own in (accounts, last)])

    def described(self, accounts: Sequence[int]) -> str:
        return " and ".join(map("{} of {}".format, *reversed(self.table(np.array(accounts)).values())))

    def table(self, accounts: np.ndarray) -> Table:
        names, ids = np.array(list(self.ids), object), np.concatenate(list(self.ids.values()))
        return {"network": names[self.network[accounts]], "user": ids[accounts]}

    def in_order(self) -> np.ndarray:
        """All accounts, by network and then by id."""
        orders = {name: pc.sort_indices(pa.array(ids, pa.large_string())).to_numpy() for name, ids in self.ids.items()}
        return np.concatenate([self.of(name)[order] for name, order in orders.items()])


@dataclass(frozen=True, eq=False)
class Persons:
    networks: Mapping[str, Network]
    accounts: Accounts
    person: np.ndarray  # (accounts,) the id of the account's person, from 1
    score: np.ndarray  # (accounts,) of the match that brought the account to its person: 1 if known, NaN if alone
    basis: np.ndarray  # (accounts,) the account's surest tie to another, as a position in BASES
    tenure: np.ndarray  # (accounts,) the number of earlier runs in which the account had this person's id
    next_id: int  # above every id that this run or an earlier one gave out
    is_main: np.ndarray | None = None  # (accounts,) with duplicates, whether it stands for its person in its network

    @property
    def counts(self) -> dict[str, int]:
        """The summary that goes into the run's record."""
        alone, everyone = int((self.basis == ALONE).sum()), len(np.unique(self.person))
        return {"persons": everyone, "matched": everyone - alone}

    def pairs(self, names: TwoNames) -> np.ndarray:
        """(pairs, 2) The users of two networks that are one person, known ones included."""
        left, right = (self.person[self.accounts.of(name)] for name in names)
        return np.column_stack(np.intersect1d(left, right, assume_unique=True, return_indices=True)[1:])

    def table(self) -> Table:
        """A row an account, by person."""
        order = np.argsort(self.person, kind="stable")
        why = {"score": self.score[order], "basis": BASES[self.basis[order]]}
        return {"person": self.person[order], **self.accounts.table(order), **why}

    def wide_table(self) -> Table:
        """A row a person: its weakest score and basis, then each network's main account, without vectors."""
        person, row = np.unique(self.person, return_inverse=True)
        score, basis = np.full(len(person), np.inf, self.score.dtype), np.zeros(len(person), self.basis.dtype)
        np.fmin.at(score, row, self.score)
        np.maximum.at(basis, row, self.basis)
        table = {"person": person, "score": np.where(basis == ALONE, np.nan, score), "basis": BASES[basis]}
        for name, network in self.networks.items():
            users = slice(None) if self.is_main is None else self.is_main[self.accounts.of(name)]
            rows = row[self.accounts.of(name)][users]
            for key, values in (("user", network.ids), *without_vectors(network.attributes).items()):
                header = f"{name}.{key}"
                while header in table:  # as for an attribute named `user`
                    header += "_"
                table[header] = np.full(len(person), None if values.dtype == object else np.nan, values.dtype)
                table[header][rows] = values[users]
        return table


def merge_persons(
    problems: Mapping[TwoNames, Problem],
    matches: Mapping[TwoNames, ScoredPairs],
    priorities: Mapping[TwoNames, np.ndarray] | None = None,
) -> Persons:
    """Merge the anchors, then the pairs answered yes, then the matches, by their scores or their `priorities`.

    A match is passed over if it would give a person two accounts in one network, or two that were answered no.
    A network must number its users alike in all its problems.
    """
    networks = {
        name: network
        for names, problem in problems.items()
        for name, network in zip(names, (problem.left, problem.right), strict=True)
    }
    accounts = Accounts({name: network.ids for name, network in networks.items()})
    groups = Groups(accounts)
    for names, problem in problems.items():
        if problem.refused is not None:
            for one, other in accounts.pairs(names, *problem.refused.T).tolist():
                groups.keep_apart(one, other)

    score, basis = [np.inf] * len(accounts), [ALONE] * len(accounts)
    for one, other, value, kind in _ties(accounts, problems, matches, priorities or {}):
        if (newcomers := groups.join(one, other)) is not None:
            weakest = min(value, score[one], score[other])
            for account in newcomers:
                score[account] = weakest
            basis[one], basis[other] = min(basis[one], kind), min(basis[other], kind)
        elif kind != INFERRED:
            pair = accounts.described([one, other])
            raise UserError(
                f"The {BASES[kind]} that joins {pair} contradicts other anchors or answers: one person would have two "
                "accounts in one network, or two that were answered no. Remove whichever is wrong."
            )
    person, tenure = numbered(np.array(groups.group), accounts.in_order()), np.zeros(len(accounts), np.int32)
    bases = np.array(basis, np.int8)
    scores = np.where(bases == ALONE, np.nan, np.nan_to_num(score, posinf=1))
    dtype = np.result_type(np.float32, *(pairs.score for pairs in matches.values()))
    return Persons(networks, accounts, person, scores.astype(dtype), bases, tenure, next_id=int(person.max()) + 1)


def _ties(
    accounts: Accounts,
    problems: Mapping[TwoNames, Problem],
    matches: Mapping[TwoNames, ScoredPairs],
    priorities: Mapping[TwoNames, np.ndarray],
) -> Iterator[tuple[int, int, float, int]]:
    """Two accounts, a score and a basis, in the order of merging."""
    pairs, scores, bases = [], [], []
    for names, problem in problems.items():
        known = len(problem.anchors)
        pairs.append(accounts.pairs(names, *problem.anchors.T))
        scores.append(np.full(known, np.inf))
        bases.append(
            np.full(known, ANCHOR) if problem.is_answer is None else np.where(problem.is_answer, ANSWER, ANCHOR)
        )
    ranks = [*scores, *(priorities.get(names, found.score) for names, found in matches.items())]
    for names, found in matches.items():
        pairs.append(accounts.pairs(names, found.left, found.right))
        scores.append(found.score)
        bases.append(np.full(len(found), INFERRED))
    pair, score, basis, rank = map(np.concatenate, (pairs, scores, bases, ranks))
    order = np.lexsort((-rank, basis))
    return zip(*pair[order].T.tolist(), score[order].tolist(), basis[order].tolist(), strict=True)


class Groups:
    """Disjoint sets of accounts. An account that is alone is not stored."""

    def __init__(self, accounts: Accounts, repeatable: Collection[str] = ()) -> None:
        """A group has at most one account in a network that is not `repeatable`."""
        is_free = np.isin(list(accounts.ids), list(repeatable))[accounts.network]
        self.network: list[int] = np.where(is_free, -1 - np.arange(len(accounts)), accounts.network).tolist()
        self.group = [-1] * len(accounts)  # groups are numbered as they form, so the lower is the surer
        self.members: list[list[int]] = []
        self.apart: dict[int, set[int]] = {}

    def keep_apart(self, one: int, other: int) -> bool:
        """Forbid merging two accounts. Return False if they are merged already."""
        self.apart.setdefault(one, set()).add(other)
        self.apart.setdefault(other, set()).add(one)
        return self.group[one] < 0 or self.group[one] != self.group[other]

    def join(self, one: int, other: int) -> list[int] | None:
        """Merge two accounts' groups. Return the accounts that are new to the surer group, or None if forbidden."""
        groups = sorted({self.group[one], self.group[other]} - {-1})
        ours, theirs = (
            [account] if self.group[account] < 0 else self.members[self.group[account]] for account in (one, other)
        )
        if ours is theirs:
            return []
        both = ours + theirs
        if len({self.network[account] for account in both}) < len(both):
            return None
        if any(account in self.apart and not self.apart[account].isdisjoint(theirs) for account in ours):
            return None
        if not groups:
            groups.append(len(self.members))
            self.members.append([])
        newcomers = [account for account in both if self.group[account] != groups[0]]
        self.members[groups[0]] = both
        for account in newcomers:
            self.group[account] = groups[0]
        return newcomers


def numbered(group: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Each account's group, numbered from 1 along `order`. Accounts that are alone, with a group below 0, come last."""
    order = order[np.argsort(group[order] < 0, kind="stable")]
    label = np.where(group < 0, -1 - np.arange(len(group)), group)
    numbers = np.empty(len(group), np.int64)
    numbers[order] = pd.factorize(label[order])[0] + 1
    return numbers
