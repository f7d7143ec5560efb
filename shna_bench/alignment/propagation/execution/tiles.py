"""The backend of the folds: a two-dimensional block partition of all pairs of users.

Each side's users are split into blocks of consecutive numbers, which keeps communities together. A tile is one left
block with one right block. Its worker holds those users' rows of the evidence, and measures every candidate pair
between them, so no pair is lost at a border. A single machine has a single tile.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import CandidateQuery, Source, State
from shna_bench.alignment.propagation.evidence.features import FeatureBlock
from shna_bench.alignment.propagation.execution.table import Grid, TiledTable
from shna_bench.support.executor import Executor, Handle
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import keep_entries, keep_rows, map_rows, ranges


class Tiles:
    """Implements `learning.setup.Backend`. Tile t is on worker t."""

    def __init__(self, executor: Executor, sources: Sequence[Source], margins: bool = True) -> None:
        self.grid, self.executor, self.margins = Grid(*executor.grid), executor, margins
        self.sources = list(sources)
        self._handles = [self._distribute(source) for source in sources]  # for each source, for each tile

    def with_source(self, source: Source) -> "Tiles":
        other = copy.copy(self)
        other.sources, other._handles = [*self.sources, source], [*self._handles, self._distribute(source)]
        return other

    def with_only(self, needs_matches: bool) -> "Tiles":
        other, kept = copy.copy(self), [at for at, own in enumerate(self.sources) if own.needs_matches == needs_matches]
        other.sources, other._handles = [self.sources[at] for at in kept], [self._handles[at] for at in kept]
        return other

    def under(self, state: State) -> "TilesInRound":
        return TilesInRound(self, state, self.executor.keep(state))

    def sources_at(self, tile: int) -> list[Handle]:
        return [handles[tile] for handles in self._handles]

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.executor.run(function, *arguments)

    def _distribute(self, source: Source) -> list[Handle]:
        """The source as each tile holds it. Each block is sent once, and the workers pass it on."""
        executor, common = self.executor, copy.copy(source)
        common.sides, common.proposed, common.linkage = (), (), None
        handle = executor.keep(common, worker=0)
        blocks = [
            [
                executor.keep(_block(side, block, count), worker=self.grid.tiles_with(number, block)[0])
                for block in range(count)
            ]
            for number, (side, count) in enumerate(zip(source.sides, self.grid, strict=False))
        ]
        sides = list(product(*blocks)) if blocks else [()] * executor.size
        return [executor.start(_assembled, handle, *sides[tile], worker=tile) for tile in range(executor.size)]


@dataclass(frozen=True, eq=False)
class TilesInRound:
    """Implements `learning.setup.RoundBackend`."""

    tiles: Tiles
    state: State
    handle: Handle  # the state, on the workers

    def candidates(self, query: CandidateQuery) -> list[sparse.csr_array]:
        top = partial(top_of_product, executor=self.tiles.executor)
        proposed = (pairs for source in self.tiles.sources for pairs in source.propose(self.state, query, top))
        return [_sought(pairs, query) for pairs in proposed]

    def features(self, pairs: sparse.csr_array) -> TiledTable:
        def measure(tile: int, own: sparse.csr_array) -> Handle:
            inputs = own, self.tiles.margins, self.handle, *self.tiles.sources_at(tile)
            return self.tiles.executor.start(FeatureBlock, *inputs, worker=tile)

        return TiledTable(pairs, self.tiles.grid, self.tiles.executor, measure)


def _sought(pairs: sparse.csr_array, query: CandidateQuery) -> sparse.csr_array:
    """Those of some left x right pairs that the query asks for."""

    def of_block(block: sparse.csr_array, among: np.ndarray, seekers: np.ndarray) -> sparse.csr_array:
        block = keep_rows(block, among)
        has_seeker = np.repeat(seekers, np.diff(block.indptr)) | query.seekers[1].take(block.indices)
        return keep_entries(block, has_seeker & query.among[1].take(block.indices))

    return map_rows(of_block, pairs, query.among[0], query.seekers[0])


def _in_block(users: int, block: int, count: int) -> np.ndarray:
    is_in = np.zeros(users, bool)
    is_in[ranges(users, count)[block]] = True
    return is_in


def _block(side: Any, block: int, count: int) -> Any:
    if count == 1:
        return side
    if sparse.issparse(side):
        return keep_rows(side, _in_block(side.shape[0], block, count))
    return side.keep_rows(_in_block(side.union.shape[0], block, count))


def _assembled(common: Source, *sides: Any) -> Source:
    source = copy.copy(common)
    source.sides = sides
    return source
