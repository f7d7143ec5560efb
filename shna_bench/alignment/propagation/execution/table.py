"""The features of a round's candidate pairs, which lie in one block on each tile's worker."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Chosen
from shna_bench.alignment.propagation.evidence.features import FeatureBlock, Formula, Levels
from shna_bench.support.executor import Executor, Handle
from shna_bench.support.sparse import entries_at, ranges, row_of_entries
from shna_bench.support.spill import spilled
from shna_bench.support.threads import thread_count

ALL = slice(None)
LEVELS_AT_ONCE = 1 << 22  # of a side; the values behind them cannot be spilled while they travel between workers


class Grid(NamedTuple):
    """The numbers of left and of right blocks. Tiles are numbered row by row."""

    rows: int
    columns: int

    def tiles_of(self, left: np.ndarray, right: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        row, column = (
            (np.arange(count) * blocks // count).astype(np.uint16) for count, blocks in zip(shape, self, strict=True)
        )
        return row[left] * self.columns + column[right]

    def tiles_with(self, side: int, block: int) -> list[int]:
        return [tile for tile in range(self.rows * self.columns) if divmod(tile, self.columns)[side] == block]


class TiledTable:
    """Implements `learning.setup.FeatureTable`. `measure(tile, its pairs)` starts a tile's `FeatureBlock`."""

    def __init__(
        self,
        pairs: sparse.csr_array,
        grid: Grid,
        executor: Executor,
        measure: Callable[[int, sparse.csr_array], Handle],
    ) -> None:
        self.pairs, self.left, self.right = pairs, spilled(row_of_entries(pairs)), pairs.indices
        self._grid, self._executor = grid, executor
        self._members = spilled(self._by_tile(ALL))
        self._blocks = [measure(tile, entries_at(pairs, members)) for tile, members in enumerate(self._members)]
        self.features, similarities, self._shown = executor.run(FeatureBlock.layout, self._blocks[0], worker=0)
        self._levels = executor.keep(self._chance_levels(similarities))

    def apply(self, formula: Formula, chosen: Chosen = ALL) -> np.ndarray:
        return self._collect(FeatureBlock.apply, chosen, self._levels, formula)

    def rows(self, chosen: Chosen) -> np.ndarray:
        return self.apply(np.transpose, chosen).T

    def similarities(self) -> np.ndarray:
        return self._collect(FeatureBlock.similarities, ALL)

    def shown(self, chosen: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._shown, self._collect(FeatureBlock.shown, chosen), strict=True))

    def _by_tile(self, chosen: Chosen) -> Sequence[Chosen]:
        """For each tile, which of the chosen pairs it has."""
        if self._executor.size == 1:
            return [ALL]
        tile = self._grid.tiles_of(self.left[chosen], self.right[chosen], self.pairs.shape)
        ends = np.cumsum(np.bincount(tile, minlength=self._executor.size))
        return np.split(np.argsort(tile, kind="stable"), ends[:-1])

    def _shares(self, chosen: Chosen) -> list[tuple[Chosen, Chosen]]:
        """For each tile, which of the chosen pairs it has, and where they are in its block."""
        if isinstance(chosen, slice):
            return [(members, ALL) for members in self._members]
        return [
            (share, chosen if isinstance(members, slice) else np.searchsorted(members, chosen[share]))
            for share, members in zip(self._by_tile(chosen), self._members, strict=True)
        ]

    def _collect(self, method: Callable[..., np.ndarray], chosen: Chosen, *arguments: object) -> np.ndarray:
        """Call a method of every block on its share of the chosen pairs, and put the results in their order."""
        shares, start = self._shares(chosen), self._executor.start
        tasks = [start(method, self._blocks[tile], at, *arguments, worker=tile) for tile, (_, at) in enumerate(shares)]
        pieces = self._executor.fetch(tasks)
        if len(pieces) == 1:
            return pieces[0]
        values = np.empty((*pieces[0].shape[:-1], sum(piece.shape[-1] for piece in pieces)), np.float32)
        for piece, (share, _) in zip(pieces, shares, strict=True):
            values[..., share] = piece
        return values

    def _chance_levels(self, similarities: int) -> Levels:
        levels = [np.empty((count, similarities), np.float32) for count in self.pairs.shape]
        step = max(LEVELS_AT_ONCE // max(self.pairs.shape), thread_count())
        for some in (slice(first, first + step) for first in range(0, similarities, step)):
            tasks = [
                (side, users, self._merge(side, block, users, some))
                for side, (count, blocks) in enumerate(zip(self.pairs.shape, self._grid, strict=True))
                for block, users in enumerate(ranges(count, blocks))
            ]
            for side, users, task in tasks:
                levels[side][users, some] = self._executor.fetch([task])[0]
        return levels

    def _merge(self, side: int, block: int, users: slice, some: slice) -> Handle:
        """A user's pairs lie on all tiles of its block. One of those merges the others' top values with its own."""
        start, tiles = self._executor.start, self._grid.tiles_with(side, block)
        own = tiles.pop((block + side) % len(tiles))  # so that the tiles take turns
        tops = [start(FeatureBlock.top_values, self._blocks[tile], side, users, some, worker=tile) for tile in tiles]
        return start(FeatureBlock.chance_levels, self._blocks[own], side, users, some, *tops, worker=own)
