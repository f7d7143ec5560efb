"""Count all diagrams of the form X T Y' in one pass, where T is a soft matching that changes between calls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.diagrams.counter import AHEAD, FILTER_SIZE, position_of
from shna_bench.support.kernels import inlined, kernel, prefetch
from shna_bench.support.sparse import arrays, keep_rows, map_rows, ones_at, over_blocks, pattern, tidy, with_values
from shna_bench.support.spill import joined, joined_rows
from shna_bench.support.threads import iter_rows, over_rows


@dataclass(frozen=True, eq=False)
class Neighbours:
    """One side's walk matrices (the X or Y of each diagram), stored on their common sparsity pattern."""

    union: sparse.csr_array  # (users, users) ones wherever any walk leads
    by_walk: np.ndarray  # (entries of the union, walks) instances of each walk

    @staticmethod
    def of(walks: Sequence[sparse.csr_array]) -> "Neighbours":
        union = map_rows(lambda first, *others: tidy(sum(others, first)), *walks)
        # These are the largest arrays of a run, and most counts are 0 or 1.
        is_small = all(all(over_blocks(_holds_bytes, walk)) for walk in walks)

        def values(pairs: sparse.csr_array, *blocks: sparse.csr_array) -> np.ndarray:
            columns = [values_at(block, pairs) for block in blocks]
            return np.stack(columns, axis=1, dtype=np.uint8 if is_small else np.float32, casting="unsafe")

        by_walk = joined(over_blocks(values, union, *walks))
        return Neighbours(ones_at(union), by_walk)

    def keep_rows(self, kept: np.ndarray) -> "Neighbours":
        by_walk = self.by_walk.compress(np.repeat(kept, np.diff(self.union.indptr)), axis=0)
        return Neighbours(ones_at(keep_rows(self.union, kept)), by_walk)

    def totals(self) -> np.ndarray:
        """(users, walks): each user's instances of each walk."""
        sums = partial(over_blocks, lambda block: block.astype(np.float32).sum(axis=1))
        return np.column_stack([joined(sums(with_values(self.union, walk))) for walk in self.by_walk.T])


def _holds_bytes(matrix: sparse.csr_array) -> bool:
    return np.array_equal(matrix.data, matrix.data.clip(0, 255).round())


def values_at(matrix: sparse.csr_array, pairs: sparse.csr_array) -> np.ndarray:
    """The values of `matrix` at the entries of `pairs`."""
    values = np.zeros(pairs.nnz, np.float32)
    over_rows(lambda start, stop: _look_up(arrays(matrix), pattern(pairs), start, stop, values), pairs.shape[0], 8192)
    return values


def count_through(
    left: Neighbours,
    crossing: sparse.csr_array,
    weights: np.ndarray,
    right: Neighbours,
    diagrams: np.ndarray,
    pairs: sparse.csr_array,
) -> list[np.ndarray]:
    """For each diagram and then each weighting, (pairs,): the instances, weighted by the entry of T that they cross.

    `diagrams` has a row (left walk, right walk) for each diagram, and those use T = `crossing`. Each column of
    `weights` (entries of `crossing`, weightings) is another T, counted between the unions of the walks.

    A pair (i, j) is counted as if it were matched. If T has (i, v) and (u, j), matching i with j implies the swap that
    matches u with v, so edges from i to u and from j to v count as an instance too. Without this, two neighbours could
    never swap counterparts.
    """
    sides = [(side.union.indptr, side.union.indices, side.by_walk) for side in (left, right)]
    # A tuple's length is part of its type, so the kernel is compiled for these sizes, with its inner loops unrolled.
    sizes = tuple((0,) * size for size in (left.by_walk.shape[1], right.by_walk.shape[1], weights.shape[1] + 1))
    inputs = sides[0], sides[1], (*arrays(crossing), weights), diagrams, sizes, pattern(pairs)
    return joined_rows(iter_rows(partial(_count, *inputs), pairs.shape[0]))


@kernel
def _look_up(matrix: tuple, pairs: tuple, start: int, stop: int, values: np.ndarray) -> None:
    starts, columns, stored = matrix
    pair_starts, partners = pairs
    for row in range(start, stop):
        entry = starts[row]
        for pair in range(pair_starts[row], pair_starts[row + 1]):
            while entry < starts[row + 1] and columns[entry] < partners[pair]:
                entry += 1
            if entry < starts[row + 1] and columns[entry] == partners[pair]:
                values[pair] = stored[entry]


@kernel
def _count(
    left: tuple,
    right: tuple,
    through: tuple,
    diagrams: np.ndarray,
    sizes: tuple,
    pairs: tuple,
    start: int,
    stop: int,
) -> np.ndarray:
    left_starts, left_neighbours, left_walks = left
    right_starts, right_neighbours, right_walks = right
    anchor_starts, counterparts, probability, weights = through
    pair_starts, partners = pairs
    users, walks, others, weightings = len(right_starts) - 1, len(sizes[0]), len(sizes[1]), len(sizes[2]) - 1
    channels, first = walks + weightings, np.uint64(pair_starts[start])
    out = np.empty((len(diagrams) + weightings, pair_starts[stop] - pair_starts[start]), np.float32)
    # For each left user, first compute its row of X T. Each right user reached gets a slot; slot 0 stays empty.
    slot_of, reached = np.zeros(users, np.uint32), np.empty(users + 1, np.uint32)
    carried, hits = np.empty((users + 1, channels), np.float32), np.empty(users + 1, np.uint64)
    for channel in range(channels):
        carried[0, channel] = 0
    may_hold, sums = np.zeros(FILTER_SIZE, np.uint8), np.empty(walks * others + weightings, np.float32)
    mask = np.uint32(FILTER_SIZE - 1)
    for row in range(start, stop):
        if pair_starts[row] == pair_starts[row + 1]:
            continue
        for entry in range(left_starts[row], left_starts[row + 1]):
            anchor = anchor_starts[np.uint32(left_neighbours[entry])]
            prefetch(counterparts, anchor)
            prefetch(probability, anchor)
            prefetch(weights, anchor * weightings)
            prefetch(anchor_starts, left_neighbours[min(entry + 32, len(left_neighbours) - 1)])
        slots = np.uint64(0)  # unsigned indices need no check for wrapping
        for entry in range(np.uint64(left_starts[row]), np.uint64(left_starts[row + 1])):
            neighbour = np.uint32(left_neighbours[entry])
            for anchor in range(np.uint64(anchor_starts[neighbour]), np.uint64(anchor_starts[neighbour + 1])):
                user = np.uint32(counterparts[anchor])
                if not slot_of[user]:
                    slots += np.uint64(1)
                    slot_of[user], reached[slots], may_hold[user & mask] = slots, user, 1
                    for channel in range(channels):
                        carried[slots, channel] = 0
                slot = slot_of[user]
                for walk in range(walks):
                    carried[slot, walk] += left_walks[entry, walk] * probability[anchor]
                for weighting in range(weightings):
                    carried[slot, walks + weighting] += weights[anchor, weighting]
        for pair in range(np.uint64(pair_starts[row]), np.uint64(pair_starts[row + 1])):
            ahead = right_starts[partners[min(np.int64(pair) + AHEAD, len(partners) - 1)]]
            prefetch(right_starts, partners[min(np.int64(pair) + 2 * AHEAD, len(partners) - 1)])
            for line in range(0, 48, 16):
                prefetch(right_neighbours, ahead + line)
                prefetch(right_walks, (ahead + line) * others)
            partner = np.uint32(partners[pair])
            begin, end, found = right_starts[partner], right_starts[partner + 1], np.uint64(0)
            if end - begin > 32 * np.int64(slots):  # binary search in a hub's neighbours, a scan otherwise
                for sought in range(1, np.int64(slots) + 1):
                    position = position_of(right_neighbours, begin, end, np.int32(reached[sought]))
                    hits[found] = position
                    found += np.uint64(position >= 0)
            else:
                for scanned in range(np.uint64(begin), np.uint64(end)):
                    hits[found] = scanned
                    found += may_hold[np.uint32(right_neighbours[scanned]) & mask]
            for total in range(walks * others + weightings):
                sums[total] = 0
            for number in range(found):
                hit = hits[number]
                _add(sums, carried, slot_of[np.uint32(right_neighbours[hit])], right_walks, hit, np.float32(1), sizes)
            if slot_of[partner]:
                for own in range(anchor_starts[row], anchor_starts[row + 1]):
                    position = position_of(right_neighbours, begin, end, counterparts[own])
                    if position >= 0:
                        _add(sums, carried, slot_of[partner], right_walks, np.uint64(position), probability[own], sizes)
            for diagram in range(len(diagrams)):
                out[diagram, pair - first] = sums[diagrams[diagram, 0] * others + diagrams[diagram, 1]]
            for weighting in range(weightings):
                out[len(diagrams) + weighting, pair - first] = sums[walks * others + weighting]
        for cleared in range(1, np.int64(slots) + 1):
            slot_of[reached[cleared]] = may_hold[reached[cleared] & mask] = 0
    return out


@inlined
def _add(
    sums: np.ndarray, carried: np.ndarray, slot: int, right_walks: np.ndarray, entry: int, share: float, sizes: tuple
) -> None:
    walks, others, weightings = len(sizes[0]), len(sizes[1]), len(sizes[2]) - 1
    for walk in range(walks):
        for other in range(others):
            sums[walk * others + other] += share * carried[slot, walk] * right_walks[entry, other]
    for weighting in range(weightings):
        sums[walks * others + weighting] += share * carried[slot, walks + weighting]
