"""Fields that change or agree together. The model takes fields as independent, so each group must count once.

- A match has moved, and then no part of its address agrees, or it has not. The parts' weights then add up, but only
  until they single out one user, or to the weight of the strongest part.
- An e-mail address or a handle often holds the name. Of those fields and the name, only the strongest agreement counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shna_bench.alignment.record_linkage.columns import SAMPLED_USERS, Column
from shna_bench.alignment.record_linkage.comparison import Comparison
from shna_bench.alignment.record_linkage.pairing import Pair
from shna_bench.alignment.record_linkage.roles import NAMES

HOLDS_NAMES = 0.25  # a field holds names if so many users have a word of their own name inside it


@dataclass(frozen=True, eq=False)
class Groups:
    """Each list has positions of fields."""

    address: list[int]  # its parts, if it has several
    users: int  # of both sides
    names: list[int]
    holders: list[int]  # of names

    @staticmethod
    def fit(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> "Groups":
        address = [at for at, own in enumerate(comparisons) if own.role == "address"]
        users = sum(len(column.texts) // column.slots for column in pairs[0])
        names = [at for at, own in enumerate(comparisons) if own.role in NAMES and all(c.role for c in pairs[at])]
        holders = [
            at
            for at, own in enumerate(comparisons)
            if own.is_text and at not in names + address
            if any(_holds(pairs[at][side], pairs[name][side]) for name in names for side in range(2))
        ]
        return Groups(address if len(address) > 1 else [], users, names, holders)

    def around(self, field: int) -> list[int]:
        """The fields that one's weight depends on."""
        groups = self.address, self.names + self.holders if self.holders else []
        return next((group for group in groups if field in group), [field])

    def among(self, fields: list[int]) -> "Groups":
        """The groups of these fields alone, by their positions in that list."""
        address, names, holders = (
            [fields.index(at) for at in own if at in fields] for own in (self.address, self.names, self.holders)
        )
        return Groups(address, self.users, names, holders)

    def stayed(self, weights: np.ndarray, moved: float) -> np.ndarray:
        """(pairs,): the probability that a match kept its address, given its (fields, pairs) weights."""
        total = weights[self.address].sum(axis=0)
        return np.exp(-np.logaddexp(0, np.log(moved / (1 - moved)) - total))

    def counted_once(self, weights: np.ndarray, moved: float) -> np.ndarray:
        """The (fields, pairs) weights, changed so that those of each group add up to the group's weight."""
        weights = weights.copy()
        if self.address:
            parts = weights[self.address]
            total, sizes = parts.sum(axis=0), np.abs(parts)
            same = np.minimum(total, np.maximum(parts.max(axis=0), float(np.log(self.users))))
            whole = np.logaddexp(np.log(moved), np.log1p(-moved) + same)
            weights[self.address] += (whole - total) * sizes / np.maximum(sizes.sum(axis=0), 1e-9)
        if self.holders:
            agreeing = np.maximum(weights[self.names + self.holders], 0)
            strongest = np.maximum(agreeing[: len(self.names)].sum(axis=0), agreeing[len(self.names) :].max(axis=0))
            weights[self.names + self.holders] -= agreeing * (1 - strongest / np.maximum(agreeing.sum(axis=0), 1e-9))
        return weights


def _holds(outer: Column, name: Column) -> bool:
    users = np.flatnonzero(outer.is_given[: len(name.texts)] & name.is_given)[:SAMPLED_USERS]
    texts = zip(outer.texts.take(users).to_pylist(), name.texts.take(users).to_pylist(), strict=True)
    inside = sum(any(len(word) > 2 and word in text for word in own.split()) for text, own in texts)
    return inside > HOLDS_NAMES * len(users)
