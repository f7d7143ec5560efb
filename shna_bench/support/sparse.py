"""Small operations on CSR arrays that SciPy lacks or does slowly.

A large matrix is taken in blocks of rows, on all threads, and its result is spilled as the blocks come.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from shna_bench.support.spill import Spool, joined, spilled
from shna_bench.support.threads import Result, iter_rows

LARGEST_32_BIT = 2**31 - 1
BLOCK_ENTRIES = 1 << 19  # on average, and at least; so many stay in the processor's cache


def index_type(largest: int) -> type:
    return np.int32 if largest <= LARGEST_32_BIT else np.int64


def tidy(matrix: sparse.sparray) -> sparse.csr_array:
    """The form that the kernels are compiled for: CSR, float32, with sorted indices of 32 bits if those suffice."""
    return indexed(sparse.csr_array(matrix, dtype=np.float32))


def indexed(matrix: sparse.csr_array) -> sparse.csr_array:
    index = index_type(max(matrix.nnz, *matrix.shape))
    matrix.indices, matrix.indptr = (array.astype(index, copy=False) for array in (matrix.indices, matrix.indptr))
    matrix.sum_duplicates()
    return matrix


def arrays(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr, matrix.indices, matrix.data


def pattern(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    return matrix.indptr, matrix.indices


def rows_of(matrix: Any, start: int, stop: int) -> Any:
    """Some consecutive rows of a CSR or a dense array."""
    if isinstance(matrix, np.ndarray):
        return matrix[start:stop]
    if stop - start == matrix.shape[0]:
        return matrix
    starts = matrix.indptr[start : stop + 1]
    entries = slice(starts[0], starts[-1])
    shape = stop - start, matrix.shape[1]
    return sparse.csr_array((matrix.data[entries], matrix.indices[entries], starts - starts[0]), shape=shape)


def ranges(count: int, parts: int) -> list[slice]:
    """So many consecutive ranges of about equal length. Number i is in range `i * parts // count`."""
    return [slice(*ends) for ends in pairwise(-(-part * count // parts) for part in range(parts + 1))]


def over_blocks(function: Callable[..., Result], *matrices: sparse.csr_array | np.ndarray) -> Iterator[Result]:
    """Yield the function of each block of rows of some CSR or dense arrays, which have the same number of rows."""

    def of_block(start: int, stop: int) -> Result:
        return function(*(rows_of(matrix, start, stop) for matrix in matrices))

    rows, entries = matrices[0].shape[0], max(matrix.size for matrix in matrices)
    return iter_rows(of_block, rows, 1 + BLOCK_ENTRIES * rows // max(entries, 1))


def stacked(blocks: Iterable[sparse.csr_array]) -> sparse.csr_array:
    """One or more matrices below each other, concatenated as they come."""
    first = list(islice(rest := iter(blocks), 2))
    if len(first) == 1:
        return spilled(first[0])
    width, lengths = first[0].shape[1], []
    values, columns = Spool(first[0].dtype), Spool(index_type(width))
    for block in chain(first, rest):
        values.append(block.data)
        columns.append(block.indices)
        lengths.append(np.diff(block.indptr))
    starts = np.cumsum(np.concatenate([[0], *lengths]))
    index = index_type(max(starts[-1], len(starts) - 1, width))
    parts: tuple = values.array(), columns.array().astype(index, copy=False), starts.astype(index)
    return sparse.csr_array(parts, shape=(len(starts) - 1, width))


def map_rows(function: Callable[..., sparse.csr_array], *matrices: sparse.csr_array | np.ndarray) -> sparse.csr_array:
    """`function(*matrices)`, for a function that treats each row by itself."""
    return stacked(over_blocks(function, *matrices))


def side_by_side(matrices: Sequence[sparse.csr_array]) -> sparse.csr_array:
    return map_rows(lambda *blocks: tidy(sparse.hstack(blocks, format="csr")), *matrices)


def narrowed(matrices: Sequence[sparse.csr_array]) -> tuple[list[sparse.csr_array], np.ndarray]:
    """The matrices without the columns that are empty in all, if those are most; and the columns that stay."""
    width, lengths = matrices[0].shape[1], [own.nnz for own in matrices]
    if width <= 4 * sum(lengths):
        return list(matrices), np.arange(width)
    columns, numbers = np.unique(np.concatenate([own.indices for own in matrices]), return_inverse=True)
    return [
        sparse.csr_array((own.data, indices.astype(own.indptr.dtype), own.indptr), (own.shape[0], len(columns)))
        for own, indices in zip(matrices, np.split(numbers, np.cumsum(lengths)[:-1]), strict=True)
    ], columns


def times(matrix: sparse.csr_array, dense: np.ndarray) -> np.ndarray:
    return joined(over_blocks(lambda block: block @ dense, matrix))


def transposed(matrix: sparse.csr_array) -> sparse.csr_array:
    return spilled(matrix.T.tocsr())


def row_of_entries(matrix: sparse.csr_array) -> np.ndarray:
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def with_values(matrix: sparse.csr_array, values: np.ndarray) -> sparse.csr_array:
    """A matrix with the same entries, sharing the index arrays."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def ones_at(matrix: sparse.csr_array) -> sparse.csr_array:
    """A matrix with the same entries, all 1. Its values take no memory, and cannot be changed."""
    return with_values(matrix, np.broadcast_to(np.float32(1), matrix.nnz))


def keep_entries(matrix: sparse.csr_array, kept: np.ndarray) -> sparse.csr_array:
    return map_rows(lambda block, own: entries_at(block, np.flatnonzero(own.data)), matrix, with_values(matrix, kept))


def entries_at(matrix: sparse.csr_array, positions: np.ndarray | slice) -> sparse.csr_array:
    """A matrix with the entries at some rising positions. A slice stands for all."""
    if isinstance(positions, slice):
        return matrix
    starts = np.searchsorted(positions, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[positions], matrix.indices[positions], starts), shape=matrix.shape)


def keep_rows(matrix: sparse.csr_array, kept: np.ndarray) -> sparse.csr_array:
    """A matrix of the same shape, whose other rows are empty."""
    return matrix if kept.all() else map_rows(_keep_rows, matrix, kept)


def _keep_rows(matrix: sparse.csr_array, kept: np.ndarray) -> sparse.csr_array:
    lengths, starts = np.diff(matrix.indptr), np.zeros_like(matrix.indptr)
    np.cumsum(lengths * kept, out=starts[1:])
    entries = np.repeat(kept, lengths)
    return sparse.csr_array((matrix.data[entries], matrix.indices[entries], starts), shape=matrix.shape)


def union(matrices: Sequence[sparse.sparray]) -> sparse.csr_array:
    """True wherever any of the matrices has an entry."""
    return map_rows(_union, *map(sparse.csr_array, matrices))


def _union(*matrices: sparse.csr_array) -> sparse.csr_array:
    patterns = [with_values(matrix, np.ones(matrix.nnz, bool)) for matrix in matrices]
    patterns.sort(key=lambda matrix: matrix.nnz)
    return indexed(sum(patterns[1:], patterns[0]))


def scaled(
    matrix: sparse.csr_array, rows: np.ndarray | None = None, columns: np.ndarray | None = None
) -> sparse.csr_array:
    by_column = None if columns is None else columns.astype(matrix.dtype)

    def of_block(block: sparse.csr_array, by_row: np.ndarray) -> np.ndarray:
        values = block.data * np.repeat(by_row.astype(block.dtype), np.diff(block.indptr))
        return values if by_column is None else values * by_column.take(block.indices)

    rows = np.ones(matrix.shape[0]) if rows is None else rows
    return with_values(matrix, joined(over_blocks(of_block, matrix, rows)))


def column_counts(matrix: sparse.csr_array) -> np.ndarray:
    counts: np.ndarray = np.zeros(matrix.shape[1], index_type(matrix.shape[0]))
    np.add.at(counts, matrix.indices, counts.dtype.type(1))  # `bincount` would copy the indices to 64 bits
    return counts


def reciprocal(values: np.ndarray) -> np.ndarray:
    """1 / values, and 0 where a value is 0."""
    return np.divide(1, values, out=np.zeros(values.shape, np.result_type(values, np.float32)), where=values > 0)


def row_lengths(matrix: sparse.csr_array) -> np.ndarray:
    return joined(over_blocks(lambda block: np.sqrt(with_values(block, block.data**2).sum(axis=1)), matrix))


def unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    return scaled(matrix, reciprocal(row_lengths(matrix)))


def anchor_matrix(anchors: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    """T: left x right, with a 1 at each anchor."""
    return tidy(sparse.coo_array((np.ones(len(anchors)), tuple(anchors.T)), shape=shape))


def users_outside(pairs: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """For each side, whether a user is in none of the (pairs, 2)."""
    left, right = np.ones(shape[0], bool), np.ones(shape[1], bool)
    left[pairs[:, 0]] = right[pairs[:, 1]] = False
    return left, right


def without_users_of(matrix: sparse.csr_array, pairs: np.ndarray) -> sparse.csr_array:
    """A left x right matrix without the entries of any user who is in one of the (pairs, 2)."""
    left, right = users_outside(pairs, matrix.shape)
    return keep_entries(matrix, left[row_of_entries(matrix)] & right[matrix.indices])


def positions_of(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Where some cells are among the entries of a matrix with sorted indices, or -1."""
    if not len(rows):
        return np.zeros(0, np.int32)
    return with_values(matrix, np.arange(1, matrix.nnz + 1, dtype=matrix.indptr.dtype))[rows, columns] - 1
