"""The ways in which two values can agree, as in the hit-miss model of Copas and Hilton (1990).

Each way has a ratio r: its probability of the pair's values, against that of two random ones. With f(v) the frequency
of a value or a word, and u the share of random pairs within some distance:

    unrelated    r = 1
    equal        r = 1 / f(v)                    if both have the value v
    spelling     r = 1 / f(v's spellings)        if they differ, but only in script, spaces or the like
    nickname     r = 1 / max(f(a), f(b))         if they are names that differ only in a word and its nickname
    shared word  r = sum of 1 / f(w) / words     over their shared words w; `words` counts those of the shorter value
    near         r = 1 / max(u, f(a), f(b))      if a and b differ by no more than that distance

A field's likelihood ratio is a mixture of these. So rare values count for more, and disagreement counts against.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.distances import Style, Values
from shna_bench.alignment.record_linkage.names import nicknames
from shna_bench.alignment.record_linkage.roles import NAMES, Role
from shna_bench.support.kernels import kernel

NEAR_SHARES = (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3)  # of random pairs; the distances within which so many lie are "near"
CHANCE_PAIRS = 30_000  # random pairs that give those distances
# The ways to agree, with their prior shares in a match. The last is divided among the ways to be near.
USUAL_AGREEMENT = {"unrelated": 0.15, "equal": 0.3, "word": 0.3, "spelling": 0.05, "nickname": 0.05, "near": 0.25}
UNRELATED, EQUAL, WORD, SPELLING, NICKNAME, NEAR = range(len(USUAL_AGREEMENT))
MISTYPED = 0.015  # values that are as near as this share of random pairs may be one value, mistyped
MISSING, DIFFERS, AGREES = range(3)
# Within one list, counts cannot tell a common value from a person's duplicates. But values in these roles are meant to
# be unique, so only this share of their repeats is taken for strangers'.
UNIQUE, SHARED_BY_STRANGERS = ("email", "identifier"), 0.01


@dataclass(frozen=True, eq=False)
class Agreement:
    """How some pairs agree in one field."""

    given: np.ndarray  # the positions of the pairs that have both values
    ratios: np.ndarray  # (ways, those pairs)
    distances: np.ndarray  # (distances, those pairs)


@dataclass(frozen=True, eq=False)
class Chance:
    """How often strangers agree in one field, apart from how common each value is."""

    style: Style
    given: float  # the share of the users who have a value
    unseen: np.ndarray  # (3,) the count that stands in for a value, a spelling and a word that nobody else has
    by_strangers: float  # the share of a value's repeats that are strangers'
    distance: np.ndarray  # (ways to be near,) which distance each is about,
    limit: np.ndarray  # how far apart two values may be,
    share: np.ndarray  # and the share of random pairs that are so near


@dataclass(frozen=True, eq=False)
class Words:
    """The words of some distinct values."""

    texts: pa.Array
    pattern: tuple[np.ndarray, np.ndarray]  # of values x words

    @staticmethod
    def of(values: pa.Array) -> "Words":
        lists = pc.split_pattern(values, " ")
        codes, rows = lists.flatten().dictionary_encode(), np.asarray(pc.list_parent_indices(lists))
        entries = np.sort(rows << 32 | np.asarray(codes.indices))
        entries = entries[np.diff(entries, prepend=-1) > 0]
        starts = np.searchsorted(entries >> 32, np.arange(len(values) + 1))
        return Words(codes.dictionary, (starts.astype(np.int32), entries.astype(np.int32)))

    def matrix(self) -> sparse.csr_array:
        starts, words = self.pattern
        return sparse.csr_array((np.ones(len(words), np.float32), words, starts), (len(starts) - 1, len(self.texts)))


@dataclass(frozen=True, eq=False)
class Comparison:
    """One field: a left and a right column, encoded, and the frequencies of their values."""

    names: tuple[tuple[str, ...], tuple[str, ...]]
    role: Role | None
    is_text: bool
    slots: tuple[int, int]
    values: Values
    chance: Chance
    frequency: np.ndarray  # (values,)
    spelling_frequency: np.ndarray
    words: tuple[np.ndarray, np.ndarray]  # the pattern of values x words
    nicknames: tuple[np.ndarray, np.ndarray]  # and of words x words
    rarity: np.ndarray  # (words,) 1 / frequency

    @staticmethod
    def fit(left: Column, right: Column) -> "Comparison":
        values = Values(left, right)
        words, sides = Words.of(values.texts), values.codes[:1] if left is right else values.codes
        by_value = [np.bincount(side[side >= 0], minlength=len(values.texts)) for side in sides]
        groups = [pd.factorize(keys)[0] for keys in (values.equals, values.spellings)]
        counts = [[np.bincount(own, side) for side in by_value] for own in groups]
        counts.append([side @ words.matrix() for side in by_value])
        users = int(sum(side.sum() for side in by_value))

        left_users, right_users = values.random_pairs(CHANCE_PAIRS)
        differ = values.equals[values.codes[0][left_users]] != values.equals[values.codes[1][right_users]]
        distances = np.sort(values.distances(left_users[differ], right_users[differ]).astype(np.float32))
        levels = [
            (number, limit, (np.searchsorted(row, limit, "right") + 1) / CHANCE_PAIRS)
            for number, row in enumerate(distances if differ.any() else [])
            for limit in np.unique(np.quantile(row, NEAR_SHARES, method="lower"))
        ]
        distance, limit, share = np.array(levels, np.float32).reshape(-1, 3).T
        chance = Chance(
            values.style,
            users / sum(len(own.texts) // own.slots for own in (left, right)[: len(sides)]),
            np.array([_unseen(own) for own in counts]),
            SHARED_BY_STRANGERS if left is right and _role_of(left, right) in UNIQUE else 1.0,
            *(distance.astype(int), limit, share),
        )
        totals = [np.sum(own, axis=0) for own in counts]
        return Comparison.of(left, right, values, words, chance, [*map(np.take, totals, groups), totals[2]], users)

    @staticmethod
    def of(
        left: Column,
        right: Column,
        values: Values,
        words: Words,
        chance: Chance,
        counts: Sequence[np.ndarray],
        users: float,
    ) -> "Comparison":
        """`counts` says how many of all `users` with a value have each value, its spelling, and each word.

        A frequency is the chance that a stranger has it too, so a pair's own two users are left out.
        """
        by_value, by_spelling, by_word = (
            ((np.maximum(own - 2, 0) + unseen) / max(users - 1, 1)).astype(np.float32)
            for own, unseen in zip(counts, chance.unseen, strict=True)
        )
        role = _role_of(left, right)
        return Comparison(
            (left.names, right.names),
            role,
            left.is_text and right.is_text,
            (left.slots, right.slots),
            values,
            chance,
            by_value * chance.by_strangers,
            by_spelling * chance.by_strangers,
            words.pattern,
            _nicknames_among(words.texts.to_pylist() if role in NAMES else []),
            1 / by_word,
        )

    def usual_mixture(self) -> np.ndarray:
        """(ways,): how the values of a match agree, before any data is seen."""
        *others, near = USUAL_AGREEMENT.values()
        shares = np.array([*others, *[near / max(len(self.chance.limit), 1)] * len(self.chance.limit)])
        return shares / shares.sum()

    def compare(self, left: np.ndarray, right: np.ndarray) -> Agreement:
        """Where users have sets of values, a match agrees in any one left and right value, so ratios are averaged."""
        if self.slots == (1, 1):
            return self._compare(left, right)
        each = [self._compare(*rows) for rows in self._rows(left, right)]
        given, counts = np.unique_counts(np.concatenate([own.given for own in each]))
        ratios = np.zeros((len(each[0].ratios), len(given)), np.float32)
        distances = np.ones((len(each[0].distances), len(given)))
        for own in each:
            at = np.searchsorted(given, own.given)
            ratios[:, at] += own.ratios / counts[at]
            distances[:, at] = np.minimum(distances[:, at], own.distances)
        return Agreement(given, ratios, distances)

    def states(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): `MISSING`; `AGREES` if the values are equal or near enough to be mistyped; else `DIFFERS`."""
        agreement, states = self.compare(left, right), np.full(len(left), MISSING, np.int8)
        ways = [EQUAL, SPELLING, NICKNAME, *(NEAR + np.flatnonzero(self.chance.share <= MISTYPED))]
        states[agreement.given] = np.where(agreement.ratios[ways].any(axis=0), AGREES, DIFFERS)
        return states

    def equal_weights(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): the logarithm of the rarity of a value that is equal in some spelling, else 0."""
        agreement, weights = self.compare(left, right), np.zeros(len(left), np.float32)
        weights[agreement.given] = np.log(np.maximum(agreement.ratios[[EQUAL, SPELLING]].max(axis=0), 1))
        return weights

    def is_given(self, side: int) -> np.ndarray:
        """(users,): whether each has a value."""
        return self.values.codes[side].reshape(self.slots[side], -1).max(axis=0) >= 0

    def differ(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): whether both users have values, and none of them is equal in any spelling."""
        values, (is_given, is_equal) = self.values, np.zeros((2, len(left)), bool)
        for rows in self._rows(left, right) if len(values.texts) else ():
            mine, theirs = (codes[own] for codes, own in zip(values.codes, rows, strict=True))
            is_given |= (given := np.minimum(mine, theirs) >= 0)
            is_equal |= given & (
                (values.equals[mine] == values.equals[theirs]) | (values.spellings[mine] == values.spellings[theirs])
            )
        return is_given & ~is_equal

    def _rows(self, left: np.ndarray, right: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Where the users' values are in the columns, for each left slot with each right one."""
        users = [len(side) // slots for side, slots in zip(self.values.codes, self.slots, strict=True)]
        return [(left + one * users[0], right + other * users[1]) for one, other in np.ndindex(self.slots)]

    def _compare(self, left: np.ndarray, right: np.ndarray) -> Agreement:
        values = self.values
        given = np.flatnonzero(np.minimum(values.codes[0][left], values.codes[1][right]) >= 0)
        mine, theirs = values.codes[0][left[given]], values.codes[1][right[given]]
        frequency = np.maximum(self.frequency[mine], self.frequency[theirs])
        is_equal = values.equals[mine] == values.equals[theirs]
        distances = values.distances(left[given], right[given])
        ratios = np.ones((NEAR + len(self.chance.limit), len(given)), np.float32)
        ratios[EQUAL], ratios[WORD] = is_equal / frequency, _shared_words(*self.words, self.rarity, mine, theirs)
        ratios[SPELLING] = ((values.spellings[mine] == values.spellings[theirs]) & ~is_equal) / self.spelling_frequency[
            mine
        ]
        ratios[NICKNAME] = _differ_by_nickname(*self.words, *self.nicknames, mine, theirs) / frequency
        is_near = (distances.astype(np.float32)[self.chance.distance] <= self.chance.limit[:, None]) & ~is_equal
        np.divide(is_near, np.maximum(self.chance.share[:, None], frequency), out=ratios[NEAR:])
        return Agreement(given, ratios, distances)


def _role_of(left: Column, right: Column) -> Role | None:
    return left.role if left.role == right.role or right.role in (None, "name") else right.role


def _nicknames_among(words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The pattern of words x words, with an entry where one is a nickname of the other."""
    number = {word: at for at, word in enumerate(words) if word in nicknames()}
    linked = [
        [number[other] for other in nicknames()[word] if other in number] if word in number else () for word in words
    ]
    return np.cumsum([0, *map(len, linked)], dtype=np.int32), np.fromiter(chain.from_iterable(linked), np.int32)


def _unseen(counts: Sequence[np.ndarray]) -> float:
    """The Good-Turing count (Good, 1953) of a value that nobody else has, from each side's counts of all values.

    It is tiny where values seldom repeat within a side, as e-mail addresses do.
    """
    once, twice = (sum(np.count_nonzero(side == count) for side in counts) for count in (1, 2))
    return min((2 * twice + 1) / (once + 1), 1)


@kernel
def _shared_words(
    starts: np.ndarray, words: np.ndarray, rarity: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    ratios = np.zeros(len(left), np.float32)
    for pair in range(len(left)):
        one, end, other, other_end = (
            starts[left[pair]],
            starts[left[pair] + 1],
            starts[right[pair]],
            starts[right[pair] + 1],
        )
        fewer = min(end - one, other_end - other)
        while one < end and other < other_end:
            if words[one] == words[other]:
                ratios[pair] += rarity[words[one]] / fewer
            one, other = one + (words[one] <= words[other]), other + (words[other] <= words[one])
    return ratios


@kernel
def _differ_by_nickname(
    starts: np.ndarray,
    words: np.ndarray,
    linked_starts: np.ndarray,
    linked: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
) -> np.ndarray:
    """Whether two values have all their words in common but for one each, and those two are linked."""
    found = np.zeros(len(left), np.bool_)
    for pair in range(len(left) if len(linked) else 0):
        one, end = starts[left[pair]], starts[left[pair] + 1]
        other, other_end = starts[right[pair]], starts[right[pair] + 1]
        mine, theirs, unshared = -1, -1, 0
        while one < end or other < other_end:
            if other == other_end or (one < end and words[one] < words[other]):
                mine, one, unshared = words[one], one + 1, unshared + 1
            elif one == end or words[other] < words[one]:
                theirs, other, unshared = words[other], other + 1, unshared + 1
            else:
                one, other = one + 1, other + 1
        if unshared == 2 and mine >= 0 and theirs >= 0:
            for entry in range(linked_starts[mine], linked_starts[mine + 1]):
                found[pair] |= linked[entry] == theirs
    return found
