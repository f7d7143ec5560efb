"""Values that two users have in common: times, places, attributes, character n-grams.

A user is a vector over the values, weighted by TF-IDF (Salton and Buckley, 1988), and pairs are compared by cosine.

    weight of a value = sqrt(how often the user has it) * log(users / users who have it)
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Source, State
from shna_bench.alignment.propagation.evidence.features import by_user
from shna_bench.diagrams.counter import row_products
from shna_bench.support.kernels import kernel, prefetch
from shna_bench.support.products import TopOfProduct, best_pairs
from shna_bench.support.sparse import arrays, column_counts, map_rows, side_by_side, tidy
from shna_bench.support.spill import spilled
from shna_bench.support.threads import thread_map

Walks = tuple[sparse.csr_array, sparse.csr_array]  # for each side, users x values


class SharedValues(Source):
    """One cosine for each named pair of users x values matrices."""

    def __init__(
        self, walks: Mapping[str, Walks | Callable[[], Walks]], candidates: int, top_of_product: TopOfProduct
    ) -> None:
        """Large walks come as functions, so that one is in memory at a time."""
        self._names = list(walks)
        weighted, lengths = zip(*map(unit_tf_idf, walks.values()), strict=True)
        self._lengths = [spilled(np.column_stack([*side, *np.log1p(side)])) for side in zip(*lengths, strict=True)]
        self._ends = np.cumsum([left.shape[1] for left, _ in weighted])
        self.sides = [side_by_side(side) for side in zip(*weighted, strict=True)]
        del weighted
        self.proposed = [best_pairs(self.sides[0], self.sides[1], candidates, top=top_of_product)]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        cosines = row_products(self.sides[0], self.sides[1], pairs, self._ends)

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> list[np.ndarray]:
            mine, my_logs = np.split(by_user(self._lengths[0], left), 2)
            theirs, their_logs = np.split(by_user(self._lengths[1], right), 2)
            dots = np.array([cosine[chosen] for cosine in cosines]) * mine * theirs
            return [*np.log1p(dots / 10), *my_logs, *their_logs]

        shown = {f"{name}_similarity": cosine for name, cosine in zip(self._names, cosines, strict=True)}
        return Measures(cosines, columns, shown)


def unit_tf_idf(walks: Walks | Callable[[], Walks]) -> tuple[Walks, list[np.ndarray]]:
    """Both sides' weighted rows at unit length, less the values that one side lacks, and the lengths that they had."""
    sides = [tidy(side) for side in (walks() if callable(walks) else walks)]
    counts, users = thread_map(column_counts, sides), sum(side.shape[0] for side in sides)
    rarity = np.log((users + 1) / (np.arange(users + 1) + 0.5)).astype(np.float32)[counts[0] + counts[1]]
    is_shared = np.minimum(*counts) > 0
    del counts  # there may be a value for each post
    number, width = np.where(is_shared, np.cumsum(is_shared, dtype=np.int32) - 1, -1), int(is_shared.sum())

    def weighted(block: sparse.csr_array, lengths: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array(_unit_rows(*arrays(block), rarity, number, lengths), shape=(len(lengths), width))

    lengths = [np.zeros(side.shape[0], np.float32) for side in sides]
    left, right = (map_rows(weighted, side, own) for side, own in zip(sides, lengths, strict=True))
    return (left, right), lengths


@kernel
def _unit_rows(
    starts: np.ndarray,
    columns: np.ndarray,
    counts: np.ndarray,
    rarity: np.ndarray,
    number: np.ndarray,
    lengths: np.ndarray,
) -> tuple:
    """The values, columns and row starts of the entries whose column has a `number`. It fills in `lengths`."""
    values, new_columns, new_starts = np.empty(len(columns), np.float32), np.empty_like(columns), np.zeros_like(starts)
    filled = 0
    for row in range(len(lengths)):
        total = 0.0
        for entry in range(starts[row], starts[row + 1]):
            ahead = columns[min(entry + 16, len(columns) - 1)]
            prefetch(rarity, ahead)
            prefetch(number, ahead)
            weight = np.sqrt(counts[entry]) * rarity[columns[entry]]
            total += weight * weight
            if number[columns[entry]] >= 0:
                values[filled], new_columns[filled] = weight, number[columns[entry]]
                filled += 1
        lengths[row], new_starts[row + 1] = np.sqrt(total), filled
        values[new_starts[row] : filled] /= max(lengths[row], np.float32(1e-30))
    return values[:filled], new_columns[:filled], new_starts
