"""TF-IDF (Salton and Buckley, 1988): a user as a unit vector over values, in which rare values count for more.

weight of a value = sqrt(how often the user has it) * log(users / users who have it)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.support.kernels import kernel, prefetch
from shna_bench.support.sparse import arrays, column_counts, map_rows
from shna_bench.support.threads import thread_map


@dataclass(frozen=True, eq=False)
class TfIdf:
    rarity: np.ndarray  # (values,) the inverse document frequency
    number: np.ndarray  # (values,) each one's column, or -1 if a side lacks it, as it then adds to no cosine
    width: int

    @staticmethod
    def fit(sides: Sequence[sparse.csr_array]) -> "TfIdf":
        """From both sides' counts, each users x values."""
        counts, users = thread_map(column_counts, sides), sum(side.shape[0] for side in sides)
        rarity = np.log((users + 1) / (np.arange(users + 1) + 0.5)).astype(np.float32)[counts[0] + counts[1]]
        is_shared = np.minimum(*counts) > 0
        del counts  # there may be a value for each post
        return TfIdf(rarity, np.where(is_shared, np.cumsum(is_shared, dtype=np.int32) - 1, -1), int(is_shared.sum()))

    def encode(self, counts: sparse.csr_array) -> tuple[sparse.csr_array, np.ndarray]:
        """Some users' weighted rows at unit length, and the lengths that they had."""

        def weighted(block: sparse.csr_array, lengths: np.ndarray) -> sparse.csr_array:
            rows = _unit_rows(*arrays(block), self.rarity, self.number, lengths)
            return sparse.csr_array(rows, shape=(len(lengths), self.width))

        lengths = np.zeros(counts.shape[0], np.float32)
        return map_rows(weighted, counts, lengths), lengths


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
