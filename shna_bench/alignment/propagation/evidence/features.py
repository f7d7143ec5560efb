"""From the sources' measures to features.

Each similarity s of a pair (i, j) gives three features: its root, and that root's margins over what chance achieves for
each of the two users, as in cross-domain similarity local scaling (Conneau et al., 2018):

    sqrt(s),    sqrt(s) - level(i),    sqrt(s) - level(j),    level = mean of a user's third to sixth best sqrt(s).

The sources' further columns follow.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.constants import PAIRS_AT_ONCE, RUNNERS_UP, UNTRAINED_MARGIN, UNTRAINED_WEIGHT
from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Shown, Source, State
from shna_bench.support.errors import require
from shna_bench.support.kernels import kernel, prefetch
from shna_bench.support.sparse import BLOCK_ENTRIES, row_of_entries
from shna_bench.support.spill import spilled
from shna_bench.support.threads import over_rows, thread_map

TopValues = list[np.ndarray]  # for each side, (similarities, users, 1 + RUNNERS_UP): the roots of a user's best values
Levels = list[np.ndarray]  # for each side, (users, similarities): what chance achieves for a user
Formula = Callable[[np.ndarray], np.ndarray]  # from (pairs, features) to (..., pairs)


class FeatureBlock:
    """The measures of some candidate pairs, from which their features are computed on demand."""

    def __init__(self, pairs: sparse.csr_array, margins: bool, state: State, *sources: Source) -> None:
        self._users, self._shape = (spilled(row_of_entries(pairs)), pairs.indices), pairs.shape
        self._forms = 3 if margins else 1
        measured = [_checked(source.measure(state, pairs), source.kind, pairs.nnz) for source in sources]
        self._similarities = [values for measures in measured for values in measures.similarities]
        self._columns = [measures.columns for measures in measured]
        self._shown: dict[str, Shown] = {}
        shown_by: dict[str, str] = {}
        for source, measures in zip(sources, measured, strict=True):
            for name, values in measures.shown.items():
                is_own = shown_by.setdefault(name, source.kind) == source.kind
                require(is_own, f"Two sources of evidence show a column '{name}'. Rename one.")
                self._shown.setdefault(name, values)

        forms = [UNTRAINED_WEIGHT, UNTRAINED_MARGIN, UNTRAINED_MARGIN] if margins else [UNTRAINED_WEIGHT]
        nobody = np.zeros(0, np.int32)
        counts = [len(forms) * len(measures.similarities) for measures in measured]
        counts += [len(columns(nobody, nobody, nobody)) for columns in self._columns]
        self._kinds = np.repeat([source.kind for source in sources] * 2, counts)
        self._untrained = np.zeros(len(self._kinds), np.float32)
        self._untrained[: len(forms) * len(self._similarities)] = forms * len(self._similarities)

    def layout(self) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """Each feature's kind of evidence and its weight in the untrained score, and the names of what is shown."""
        return self._kinds, self._untrained, list(self._shown)

    def similarities(self, chosen: Chosen) -> np.ndarray:
        return np.array([values[chosen] for values in self._similarities], np.float32)

    def shown(self, chosen: Chosen) -> np.ndarray:
        users = [side[chosen] for side in self._users]
        columns = thread_map(lambda own: own(*users) if callable(own) else own[chosen], self._shown.values())
        return np.array(columns, np.float32)

    def top_values(self, blocks: Sequence[slice]) -> TopValues:
        """The top values among this block's pairs, for a slice of each side's users."""
        tops = [
            np.empty((len(self._similarities), len(range(count)[block]), 1 + RUNNERS_UP), np.float32)
            for count, block in zip(self._shape, blocks, strict=True)
        ]

        def fill(number: int) -> None:
            for side, users in enumerate(self._users):
                best = best_few(users, self._similarities[number], self._shape[side], 1 + RUNNERS_UP)
                np.sqrt(best[blocks[side]], out=tops[side][number])

        thread_map(fill, range(len(self._similarities)))
        return tops

    def apply(self, chosen: Chosen, levels: Levels, formula: Formula) -> np.ndarray:
        """The formula's values for the chosen pairs, or for all. Their features never exist all at once."""
        pairs, order = len(self._users[0]), None if isinstance(chosen, slice) else np.argsort(chosen)
        count = pairs if order is None else len(order)
        values = np.empty((*formula(self._rows(slice(0), levels)).shape[:-1], count), np.float32)

        def fill(start: int, stop: int) -> None:
            for low in range(start, stop, PAIRS_AT_ONCE):
                some: Chosen = slice(low, min(low + PAIRS_AT_ONCE, stop))
                some = some if order is None else order[some]
                values[..., some] = formula(self._rows(some if isinstance(chosen, slice) else chosen[some], levels))

        # Chosen pairs are taken in order, and in steps that each read a small part of the spilled measures.
        over_rows(fill, count, min(4 * PAIRS_AT_ONCE, 1 + BLOCK_ENTRIES * count // max(pairs, 1)))
        return values

    def _rows(self, chosen: Chosen, levels: Levels) -> np.ndarray:
        left, right = (users[chosen] for users in self._users)
        features, filled = np.empty((len(self._kinds), len(left)), np.float32), self._forms * len(self._similarities)
        roots, *margins = (features[form : filled : self._forms] for form in range(self._forms))
        for root, values in zip(roots, self._similarities, strict=True):
            np.sqrt(values[chosen], out=root)
        for margin, level, users in zip(margins, levels, (left, right), strict=False):
            np.subtract(roots, by_user(level, users), out=margin)
        for columns in self._columns:
            for column in columns(chosen, left, right):
                features[filled], filled = column, filled + 1
        return features.T


def _checked(measures: Measures, kind: str, pairs: int) -> Measures:
    require(len(measures.similarities), f"The evidence '{kind}' must give at least one similarity.")
    for values in (*measures.similarities, *(own for own in measures.shown.values() if not callable(own))):
        is_valid = isinstance(values, np.ndarray) and values.shape == (pairs,)
        require(is_valid, f"The evidence '{kind}' must give arrays with one value for each pair.")
    for values in measures.similarities:
        is_valid = values.min(initial=0) >= 0 and np.isfinite(values.max(initial=0))
        require(is_valid, f"The similarities of the evidence '{kind}' must be finite, and 0 or more.")
    return measures


def weighted(untrained: np.ndarray, similarity_weights: np.ndarray | None) -> np.ndarray:
    """The weights of the untrained score, with each similarity's part scaled."""
    if similarity_weights is None:
        return untrained
    count, untrained = np.count_nonzero(untrained), untrained.copy()  # only the similarities have one, and come first
    untrained[:count] *= np.repeat(similarity_weights, count // len(similarity_weights))
    return untrained


def chance_levels(tops: TopValues) -> Levels:
    """The mean of each user's top values but the best two.

    The null model uses a user's second-best candidate to stand for the best candidate of a user with no counterpart.
    That holds only if neither is measured against the other.
    """
    return thread_map(lambda side: np.ascontiguousarray(side[..., 2:].mean(axis=-1).T), tops)


@kernel
def by_user(table: np.ndarray, users: np.ndarray) -> np.ndarray:
    """(columns, users) from a (all users, columns) table, in which a user's values cost one read from memory."""
    columns = np.empty((table.shape[1], len(users)), table.dtype)
    for number in range(len(users)):
        ahead = users[min(number + 16, len(users) - 1)] * table.shape[1]
        prefetch(table, ahead)
        prefetch(table, ahead + table.shape[1] - 1)
        user = np.uint32(users[number])
        for column in range(np.uint32(table.shape[1])):
            columns[column, number] = table[user, column]
    return columns


@kernel
def best_few(users: np.ndarray, values: np.ndarray, count: int, few: int) -> np.ndarray:
    """(count, few): the largest values of each user's pairs in falling order, or 0."""
    best = np.zeros((count, few), np.float32)
    for pair in range(len(values)):
        prefetch(best, np.int64(users[min(pair + 16, len(values) - 1)]) * few + few - 1)
        user, value, place = np.uint32(users[pair]), values[pair], few - 1
        if value > best[user, place]:
            while place and best[user, place - 1] < value:
                best[user, place] = best[user, place - 1]
                place -= 1
            best[user, place] = value
    return best
