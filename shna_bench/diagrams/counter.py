"""Counting the instances of many diagrams at chosen pairs of users."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.support.kernels import kernel, prefetch
from shna_bench.support.products import best_pairs
from shna_bench.support.sparse import (
    arrays,
    column_counts,
    index_type,
    keep_entries,
    map_rows,
    narrowed,
    over_blocks,
    pattern,
    reciprocal,
    row_of_entries,
    side_by_side,
    tidy,
    with_values,
)
from shna_bench.support.spill import joined, joined_rows
from shna_bench.support.threads import iter_rows

FILTER_SIZE = 1 << 15  # fits the first-level cache, unlike a row of all inner nodes
AHEAD = 4  # pairs; a partner's row is asked for this early, as it is seldom in any cache


@dataclass(frozen=True, eq=False)
class Counter:
    """Diagrams compiled for some users. Factor f counts `left[:, c] @ right[:, c].T` over its own columns c."""

    left: sparse.csr_array  # (left users, inner nodes of all factors)
    right: sparse.csr_array  # (right users, inner nodes of all factors)
    factor_of_column: np.ndarray  # (inner nodes,) int32
    diagrams: tuple[tuple[int, ...], ...]  # for each diagram, the factors that multiply to its count
    left_totals: np.ndarray  # (left users, factors): instances leaving each user, over the whole network
    right_totals: np.ndarray  # (right users, factors): instances reaching each user

    @staticmethod
    def of(
        factors: Sequence[tuple[sparse.csr_array, sparse.csr_array]], diagrams: Sequence[tuple[int, ...]]
    ) -> "Counter":
        pairs = [shared_columns(left, right)[:2] for left, right in factors]
        left, right = (side_by_side(side) for side in zip(*pairs, strict=True))
        return Counter(
            left,
            right,
            np.repeat(np.arange(len(pairs), dtype=np.int32), [first.shape[1] for first, _ in pairs]),
            tuple(diagrams),
            np.column_stack([left @ right.sum(axis=0) for left, right in pairs]),
            np.column_stack([right @ left.sum(axis=0) for left, right in pairs]),
        )

    def take(self, left_users: np.ndarray, right_users: np.ndarray) -> "Counter":
        """The counter for some users. Their instances still run through the whole networks."""
        left, right, columns = shared_columns(self.left[left_users], self.right[right_users])
        return replace(
            self,
            left=left,
            right=right,
            factor_of_column=self.factor_of_column[columns],
            left_totals=self.left_totals[left_users],
            right_totals=self.right_totals[right_users],
        )

    def candidates(self, keep: int | None) -> sparse.csr_array:
        """Each user's `keep` closest counterparts by the factors' summed proximities; with None, all joined pairs."""
        if keep is None:
            return tidy(self.left @ self.right.T)
        # Dividing by the geometric mean of the totals, not their mean, keeps the sum a matrix product.
        left, right = (
            with_values(side, joined(over_blocks(self._weighted, side, totals)))
            for side, totals in ((self.left, self.left_totals), (self.right, self.right_totals))
        )
        return best_pairs(left, right, keep)

    def factor_counts(self, pairs: sparse.csr_array) -> np.ndarray:
        """(factors, pairs): each factor's count at the entries of `pairs`."""
        return np.array(self.spilled_counts(pairs))

    def spilled_counts(self, pairs: sparse.csr_array) -> list[np.ndarray]:
        """The same, as an array for each factor."""
        ends = np.searchsorted(self.factor_of_column, np.arange(self.left_totals.shape[1], dtype=np.int32), "right")
        return row_products(self.left, self.right, pairs, ends)

    def count(self, diagram: int, factor_counts: np.ndarray | list[np.ndarray]) -> np.ndarray:
        first, *others = self.diagrams[diagram]
        product = factor_counts[first]
        for factor in others:
            product = product * factor_counts[factor]
        return product

    def _weighted(self, side: sparse.csr_array, totals: np.ndarray) -> np.ndarray:
        return _weighted(arrays(side), self.factor_of_column, np.sqrt(reciprocal(totals)))


def row_products(
    left: sparse.csr_array, right: sparse.csr_array, pairs: sparse.csr_array, group_ends: np.ndarray | None = None
) -> list[np.ndarray]:
    """For each group of consecutive columns, or for all, (pairs,): `left @ right.T` at the entries of `pairs`."""
    ends = np.array([left.shape[1]]) if group_ends is None else group_ends
    return joined_rows(iter_rows(partial(_count, arrays(left), arrays(right), ends, pattern(pairs)), pairs.shape[0]))


def shared_columns(
    left: sparse.csr_array, right: sparse.csr_array
) -> tuple[sparse.csr_array, sparse.csr_array, np.ndarray]:
    """Both matrices without the inner nodes that only one reaches, and the columns that stay."""
    (left, right), columns = narrowed([left, right])
    shared = (column_counts(left) > 0) & (column_counts(right) > 0)
    number: np.ndarray = np.cumsum(shared, dtype=index_type(len(shared))) - 1
    columns = columns[shared]

    def of_block(block: sparse.csr_array) -> sparse.csr_array:
        kept = keep_entries(block, shared.take(block.indices))
        return sparse.csr_array((kept.data, number.take(kept.indices), kept.indptr), (kept.shape[0], len(columns)))

    return map_rows(of_block, left), map_rows(of_block, right), columns


def without_diagonal(pairs: sparse.csr_array) -> sparse.csr_array:
    def of_block(block: sparse.csr_array, rows: np.ndarray) -> sparse.csr_array:
        return keep_entries(block, rows[row_of_entries(block)] != block.indices)

    return map_rows(of_block, pairs, np.arange(pairs.shape[0], dtype=np.int32))


@kernel
def _weighted(side: tuple, factor_of_column: np.ndarray, weights: np.ndarray) -> np.ndarray:
    starts, columns, values = side
    weighted = np.empty_like(values)
    for row in range(len(starts) - 1):
        for entry in range(starts[row], starts[row + 1]):
            weighted[entry] = values[entry] * weights[row, factor_of_column[columns[entry]]]
    return weighted


@kernel
def _count(left: tuple, right: tuple, group_ends: np.ndarray, pairs: tuple, start: int, stop: int) -> np.ndarray:
    left_starts, left_columns, left_values = left
    right_starts, right_columns, right_values = right
    pair_starts, partners = pairs
    first, mask = pair_starts[start], np.uint32(FILTER_SIZE - 1)
    counts = np.zeros((len(group_ends), pair_starts[stop] - first), np.float32)
    # A hash table of the left row's columns. Where two collide, it holds the last, and the other is searched for.
    may_hold, offset_of = np.zeros(FILTER_SIZE, np.uint8), np.empty(FILTER_SIZE, np.uint32)
    hits = np.empty(group_ends[-1] + 1, np.uint64)
    for row in range(start, stop):
        if pair_starts[row] == pair_starts[row + 1]:
            continue
        low, high = np.int64(left_starts[row]), np.int64(left_starts[row + 1])
        for entry in range(low, high):
            slot = np.uint32(left_columns[entry]) & mask
            may_hold[slot], offset_of[slot] = 1, entry - low
        for pair in range(pair_starts[row], pair_starts[row + 1]):
            ahead = right_starts[partners[min(pair + AHEAD, len(partners) - 1)]]
            prefetch(right_starts, partners[min(pair + 2 * AHEAD, len(partners) - 1)])
            for line in range(0, 64, 16):
                prefetch(right_columns, ahead + line)
                prefetch(right_values, ahead + line)
            begin, end, found = right_starts[partners[pair]], right_starts[partners[pair] + 1], np.uint64(0)
            if end - begin > 32 * (high - low):  # a hub is searched, not scanned
                for entry in range(low, high):
                    position = position_of(right_columns, begin, end, left_columns[entry])
                    hits[found] = position
                    found += np.uint64(position >= 0)
            else:
                for scanned in range(np.uint64(begin), np.uint64(end)):
                    hits[found] = scanned
                    found += may_hold[np.uint32(right_columns[scanned]) & mask]
            group = 0
            for number in range(found):
                column = right_columns[hits[number]]
                entry = low + offset_of[np.uint32(column) & mask]
                if left_columns[entry] != column:
                    entry = position_of(left_columns, low, high, column)
                    if entry < 0:
                        continue
                while column >= group_ends[group]:
                    group += 1
                counts[group, pair - first] += left_values[entry] * right_values[hits[number]]
        for entry in range(low, high):
            may_hold[np.uint32(left_columns[entry]) & mask] = 0
    return counts


@kernel
def position_of(columns: np.ndarray, begin: int, end: int, column: np.int32) -> int:
    """Where the sorted `columns[begin:end]` holds `column`, or -1."""
    low, high = begin, end
    while low < high:
        middle = low + (high - low) // 2
        if columns[middle] < column:
            low = middle + 1
        else:
            high = middle
    return low if low < end and columns[low] == column else -1
