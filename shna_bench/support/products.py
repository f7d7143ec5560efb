"""The largest entries in each row of a sparse product, at a cost that follows the rows' lengths."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shna_bench.support.executor import LOCAL, Executor
from shna_bench.support.sparse import (
    arrays,
    entries_at,
    index_type,
    keep_rows,
    map_rows,
    over_blocks,
    ranges,
    row_of_entries,
    rows_of,
    stacked,
    tidy,
    transposed,
    with_values,
)
from shna_bench.support.spill import Spool, joined
from shna_bench.support.threads import iter_rows
from shna_bench.support.top_rows import top_rows

VISITS = 2000  # what a row may spend on partial products, besides a few for each of its entries

TopOfProduct = Callable[..., sparse.csr_array]  # `top_of_product`, perhaps bound to an executor
Masks = Sequence[np.ndarray] | None


def top_of_product(
    first: sparse.csr_array, second: sparse.csr_array, keep: int, visits: int = VISITS, executor: Executor = LOCAL
) -> sparse.csr_array:
    """About the `keep` largest entries in each row of `first @ second`, for matrices with no negative entry.

    A row works through its rarest inner nodes first and stops when its visits are spent. So a hub, a popular place or
    a busy hour, which says least about any pair, is what goes unvisited.

    Each worker takes a tile: some rows of `first` with some columns of `second`. The result is that of a single tile.
    """
    if executor.size == 1:
        return executor.run(_top_of_tile, first, 0, _Columns.whole(second), keep, visits)[0]
    rows, columns = executor.grid
    # Each block is sent once, and the workers pass it on.
    blocks = [
        executor.keep(_Columns.of(second, own), worker=at) for at, own in enumerate(ranges(second.shape[1], columns))
    ]
    merged = []
    for row, own in enumerate(ranges(first.shape[0], rows)):
        mine = executor.keep(rows_of(first, own.start, own.stop), worker=row * columns)
        tiles = [
            executor.start(_top_of_tile, mine, own.start, block, keep, visits, worker=worker)
            for worker, block in enumerate(blocks, row * columns)
        ]
        merged.append(executor.start(_merged, keep, *tiles, worker=row * columns + row % columns))
    return stacked(executor.fetch([share])[0] for share in merged)


def best_pairs(
    left: sparse.csr_array,
    right: sparse.csr_array,
    keep: int,
    visits: int = VISITS,
    seekers: Masks = None,
    among: Masks = None,
    top: TopOfProduct = top_of_product,
) -> sparse.csr_array:
    """The entries of `left @ right.T` that are among the `keep` best of their row or of their column.

    Masks for each side may limit whose best entries are sought, the `seekers`, and `among` whom.
    """

    def rows(side: int, masks: Masks) -> sparse.csr_array:
        return (left, right)[side] if masks is None else keep_rows((left, right)[side], masks[side])

    by_row, by_column = (top(rows(side, seekers), transposed(rows(1 - side, among)), keep, visits) for side in range(2))
    return map_rows(lambda one, other: tidy(one.maximum(other)), by_row, transposed(by_column))


class _Columns(NamedTuple):
    """Some consecutive columns of a matrix, and where they lie in its rows. Visits are counted in the whole rows."""

    matrix: sparse.csr_array  # of the whole shape
    whole_starts: np.ndarray  # (rows + 1,)
    before: np.ndarray  # (rows,) the entries in earlier columns; empty if these are all columns

    @staticmethod
    def whole(matrix: sparse.csr_array) -> "_Columns":
        return _Columns(matrix, matrix.indptr, matrix.indptr[:0])

    @staticmethod
    def of(matrix: sparse.csr_array, columns: slice) -> "_Columns":
        def own(block: sparse.csr_array) -> sparse.csr_array:
            return entries_at(block, np.flatnonzero((block.indices >= columns.start) & (block.indices < columns.stop)))

        def before(block: sparse.csr_array) -> np.ndarray:
            return np.diff(np.searchsorted(np.flatnonzero(block.indices < columns.start), block.indptr))

        counts = joined(over_blocks(before, matrix)).astype(matrix.indptr.dtype)
        return _Columns(map_rows(own, matrix), matrix.indptr, counts)


class _Top(NamedTuple):
    values: sparse.csr_array
    origins: np.ndarray  # of a tile's entries: the place, in the row of `first`, of the entry that first led there


def _top_of_tile(first: sparse.csr_array, first_row: int, second: _Columns, keep: int, visits: int) -> _Top:
    width, origins = second.matrix.shape[1], Spool(np.uint32)
    inputs = arrays(first), first_row, (*arrays(second.matrix), *second[1:]), width, min(keep, width), visits

    def blocks() -> Iterator[sparse.csr_array]:
        for values, columns, lengths, own in iter_rows(partial(top_rows, *inputs), first.shape[0], 2048):
            origins.append(own)
            index = index_type(max(len(values), width))
            starts: np.ndarray = np.cumsum(np.append(0, lengths), dtype=index)
            yield sparse.csr_array((values, columns.astype(index), starts), shape=(len(lengths), width))

    return _Top(stacked(blocks()), origins.array())


def _merged(keep: int, *tiles: _Top) -> sparse.csr_array:
    """The best of some tiles that lie side by side. They compete in the order of their visits, as that breaks ties."""
    identity = _Columns.whole(tidy(sparse.eye_array(tiles[0].values.shape[1])))

    def of_block(*blocks: sparse.csr_array) -> sparse.csr_array:
        values, origins = blocks[::2], blocks[1::2]
        visits = np.concatenate([row_of_entries(own).astype(np.int64) << 32 | own.data for own in origins])
        order = np.argsort(visits, kind="stable")
        starts, columns, sums = zip(*map(arrays, values), strict=True)
        parts = np.concatenate(sums)[order], np.concatenate(columns)[order], sum(starts)
        return _top_of_tile(sparse.csr_array(parts, values[0].shape), 0, identity, keep, 0).values

    return map_rows(of_block, *(own for top, origins in tiles for own in (top, with_values(top, origins))))
