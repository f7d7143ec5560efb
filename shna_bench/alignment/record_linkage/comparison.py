"""The ways in which two values can agree, as in the hit-miss model of Copas and Hilton (1990).

Each way has a ratio r: its probability of the pair's values, against that of two random ones. With f(v) the frequency
of a value or a word, and u the share of random pairs within some distance:

    unrelated    r = 1
    equal        r = 1 / f(v)                    if both have the value v
    shared word  r = sum of 1 / f(w) / words     over their shared words w; `words` counts those of the shorter value
    near         r = 1 / max(u, f(a), f(b))      if a and b differ by no more than that distance

A field's likelihood ratio is a mixture of these. So rare values count for more, and disagreement counts against.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.distances import Values
from shna_bench.support.kernels import kernel
from shna_bench.support.sparse import pattern, tidy

NEAR_SHARES = (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3)  # of random pairs; the distances within which so many lie are "near"
CHANCE_PAIRS = 30_000  # random pairs that give those distances
USUAL_AGREEMENT = 0.15, 0.3, 0.3, 0.25  # the prior for a match's values: unrelated, equal, with a shared word, near


@dataclass(frozen=True, eq=False)
class Agreement:
    """How some pairs agree in one field."""

    given: np.ndarray  # the positions of the pairs that have both values
    ratios: np.ndarray  # (ways, those pairs)
    distances: np.ndarray  # (distances, those pairs)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One field: a left and a right column, encoded, and the frequencies that were fitted to them."""

    names: tuple[tuple[str, ...], tuple[str, ...]]
    is_text: bool
    values: Values
    frequency: np.ndarray  # (values,)
    words: tuple[np.ndarray, np.ndarray]  # the pattern of values x words
    rarity: np.ndarray  # (words,) 1 / frequency
    distance: np.ndarray  # (ways to be near,) which distance each is about,
    limit: np.ndarray  # how far apart two values may be,
    share: np.ndarray  # and the share of random pairs that are so near

    @staticmethod
    def fit(left: Column, right: Column) -> "Comparison":
        values = Values(left, right)
        counts = [np.bincount(side[side >= 0], minlength=len(values.texts)) for side in values.codes]
        users = sum(side.sum() for side in counts)
        frequency = _frequencies([np.bincount(values.equals, side) for side in counts], users)[values.equals]

        words = pc.split_pattern(values.texts, " ")
        codes = pc.dictionary_encode(words.flatten())
        entries = np.ones(len(codes)), (np.asarray(pc.list_parent_indices(words)), np.asarray(codes.indices))
        has_word = tidy(sparse.coo_array(entries, (len(words), len(codes.dictionary)))).sign()
        rarity = 1 / _frequencies([side @ has_word for side in counts], users)

        left_users, right_users = values.random_pairs(CHANCE_PAIRS)
        differ = values.equals[values.codes[0][left_users]] != values.equals[values.codes[1][right_users]]
        chance = np.sort(values.distances(left_users[differ], right_users[differ]).astype(np.float32))
        levels = [
            (number, limit, (np.searchsorted(row, limit, "right") + 1) / CHANCE_PAIRS)
            for number, row in enumerate(chance if differ.any() else [])
            for limit in np.unique(np.quantile(row, NEAR_SHARES, method="lower"))
        ]
        distance, limit, share = np.array(levels, np.float32).reshape(-1, 3).T
        names, is_text = (left.names, right.names), left.is_text and right.is_text
        return Comparison(
            names, is_text, values, frequency, pattern(has_word), rarity, distance.astype(int), limit, share
        )

    def usual_mixture(self) -> np.ndarray:
        """(ways,): how the values of a match agree, before any data is seen."""
        unrelated, equal, word, near = USUAL_AGREEMENT
        shares = np.array([unrelated, equal, word, *[near / max(len(self.limit), 1)] * len(self.limit)])
        return shares / shares.sum()

    def compare(self, left: np.ndarray, right: np.ndarray) -> Agreement:
        values = self.values
        given = np.flatnonzero(np.minimum(values.codes[0][left], values.codes[1][right]) >= 0)
        mine, theirs = values.codes[0][left[given]], values.codes[1][right[given]]
        frequency = np.maximum(self.frequency[mine], self.frequency[theirs])
        is_equal = values.equals[mine] == values.equals[theirs]
        distances = values.distances(left[given], right[given])
        ratios = np.ones((3 + len(self.limit), len(given)), np.float32)
        ratios[1], ratios[2] = is_equal / frequency, _shared_words(*self.words, self.rarity, mine, theirs)
        is_near = (distances.astype(np.float32)[self.distance] <= self.limit[:, None]) & ~is_equal
        np.divide(is_near, np.maximum(self.share[:, None], frequency), out=ratios[3:])
        return Agreement(given, ratios, distances)


def _frequencies(counts: list[np.ndarray], users: int) -> np.ndarray:
    """For each value, the chance that a stranger has it too, from its counts on the two sides.

    The pair's own two users are left out. A value that nobody else has gets its Good-Turing count (Good, 1953), which
    is tiny where values seldom repeat within a side, as e-mail addresses do.
    """
    once, twice = (sum(np.count_nonzero(side == count) for side in counts) for count in (1, 2))
    unseen = min((2 * twice + 1) / (once + 1), 1)
    return ((np.maximum(sum(counts) - 2, 0) + unseen) / max(users - 1, 1)).astype(np.float32)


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
