"""Evidence from single numbers.

An attribute's similarity grows with -log(the share of all users whose values lie between the pair's two).
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Measures, Source, State
from shna_bench.support.ranks import Ranks
from shna_bench.support.sparse import row_of_entries, tidy


def single_numbers(attributes: Mapping[str, Sequence[np.ndarray]], candidates: int) -> "SingleNumbers":
    """The source for some attributes, each with both sides' values. With no `candidates`, it proposes no pairs."""
    fitted = [(Ranks.fit(np.concatenate(sides)), sides) for sides in attributes.values()]
    bounds = [
        np.stack([ranks.bounds(sides[side]) / len(ranks) for ranks, sides in fitted], axis=1, dtype=np.float32)
        for side in range(2)
    ]
    source = SingleNumbers(list(attributes), bounds)
    if candidates:
        left, right = (np.nan_to_num(side.mean(axis=0).T, nan=0.5) for side in bounds)
        source.proposed = [tidy(_nearest(left, right, candidates) + _nearest(right, left, candidates).T)]
    return source


class SingleNumbers(Source):
    """Each of a few numeric attributes on its own, as one may tell much and another nothing."""

    def __init__(self, names: Sequence[str], bounds: Sequence[np.ndarray]) -> None:
        """`bounds` is (2, attributes, users) for each side: the shares of all values below a user's, and up to it."""
        self._names, self._bounds, self._scale = names, bounds, np.log(sum(side.shape[2] for side in bounds))

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        mine, theirs = self._bounds[0][:, :, row_of_entries(pairs)], self._bounds[1][:, :, pairs.indices]
        between = np.maximum(mine[1], theirs[1]) - np.minimum(mine[0], theirs[0])
        rarity = np.nan_to_num(-np.log(between), nan=1.5) / np.float32(self._scale)  # 1.5 is that of strangers
        return Measures({f"near_{name}": own for name, own in zip(self._names, np.square(rarity), strict=True)})


def _nearest(points: np.ndarray, others: np.ndarray, count: int) -> sparse.csr_array:
    from scipy.spatial import KDTree

    count = min(count, len(others))
    nearest = KDTree(others).query(points, list(range(1, count + 1)), eps=0.5)[1].ravel()
    starts = count * np.arange(len(points) + 1)
    return tidy(sparse.csr_array((np.ones(len(nearest)), nearest, starts), shape=(len(points), len(others))))
