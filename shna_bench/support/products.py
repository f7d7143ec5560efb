"""The largest entries in each row of a sparse product, at a cost that follows the rows' lengths."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from shna_bench.support.executor import LOCAL, Executor
from shna_bench.support.kernels import kernel, leading_zeros, prefetch
from shna_bench.support.sparse import arrays, index_type, keep_rows, map_rows, rows_of, stacked, tidy, transposed
from shna_bench.support.threads import iter_rows

VISITS = 2000  # what a row may spend on partial products, and
VISITS_PER_ENTRY = 16  # what each of its entries adds to that

TopOfProduct = Callable[..., sparse.csr_array]  # `top_of_product`, perhaps bound to an executor
Masks = Sequence[np.ndarray] | None


def top_of_product(
    first: sparse.csr_array, second: sparse.csr_array, keep: int, visits: int = VISITS, executor: Executor = LOCAL
) -> sparse.csr_array:
    """About the `keep` largest entries in each row of `first @ second`, for matrices with no negative entry.

    A row works through its rarest inner nodes first and stops when its visits are spent. So a hub, a popular place or
    a busy hour, which says least about any pair, is what goes unvisited.
    """
    shared, shares = executor.keep(second), []
    bounds = [*np.searchsorted(first.indptr, np.arange(executor.size) * first.nnz // executor.size), first.shape[0]]
    for worker, (start, stop) in enumerate(pairwise(map(int, bounds))):
        rows = rows_of(first, start, stop)
        shares.append(executor.start(_top_of_rows, rows, start, shared, keep, visits, worker=worker))
    return stacked(executor.fetch([share])[0] for share in shares)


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


def _top_of_rows(
    first: sparse.csr_array, first_row: int, second: sparse.csr_array, keep: int, visits: int
) -> sparse.csr_array:
    width = second.shape[1]

    def block(start: int, stop: int) -> sparse.csr_array:
        inputs = arrays(first), first_row, arrays(second), width, min(keep, width), visits
        values, columns, lengths = _top_rows(*inputs, start, stop)
        index = index_type(max(len(values), width))
        starts: np.ndarray = np.cumsum(np.append(0, lengths), dtype=index)
        return sparse.csr_array((values, columns.astype(index), starts), shape=(stop - start, width))

    return stacked(iter_rows(block, first.shape[0], 2048))


@kernel
def _top_rows(
    first: tuple, first_row: int, second: tuple, width: int, keep: int, visits: int, start: int, stop: int
) -> tuple:
    first_starts, inner_nodes, first_values = first
    second_starts, columns, second_values = second
    widest = np.diff(first_starts[start : stop + 1]).max() if stop > start else 0
    most = min(visits + VISITS_PER_ENTRY * widest, widest * len(columns))  # that one row can visit
    # `totals` is dense: a hash table would be a quarter slower on small networks, and hardly faster at a million users.
    totals, touched, sums = np.zeros(width, np.float32), np.empty(most, np.uint32), np.empty(most, np.float32)
    top_values, top_columns = np.empty((stop - start) * keep, np.float32), np.empty((stop - start) * keep, np.uint32)
    lengths, filled, cost = np.zeros(stop - start, np.int32), 0, np.empty(65, np.int64)
    for row in range(start, stop):
        low, high = first_starts[row], first_starts[row + 1]
        if low == high:
            continue
        for size_class in range(len(cost)):  # class c has the lists of 2^(c-1) to 2^c - 1; classes replace a sort
            cost[size_class] = 0
        for entry in range(low, high):
            node = np.uint32(inner_nodes[entry])
            prefetch(columns, second_starts[node])
            prefetch(second_values, second_starts[node])
            length = np.int64(second_starts[node + 1] - second_starts[node])
            cost[64 - leading_zeros(length)] += length
        for entry in range(high, first_starts[min(row + 2, stop)]):
            prefetch(second_starts, inner_nodes[entry])
        budget = visits + VISITS_PER_ENTRY * (high - low)
        longest, spare = _affordable(cost, budget)
        found = np.uint64(0)  # unsigned indices need no check for wrapping
        for entry in range(low, high):
            begin, end = second_starts[inner_nodes[entry]], second_starts[inner_nodes[entry] + 1]
            if end - begin > longest:
                if spare == budget < end - begin <= 2 * longest + 1:
                    # Nothing rarer exists, so take a window. It moves with the row, to spread the candidates.
                    begin += (first_row + row) * 7919 % (end - begin - budget)
                    end = begin + budget
                if end - begin > spare:
                    continue
                spare -= end - begin
            weight = first_values[entry]
            for other in range(np.uint64(begin), np.uint64(end)):
                touched[found] = column = np.uint32(columns[other])
                totals[column] += weight * second_values[other]
                found += np.uint64(1)
        for number in range(found):  # a column's first visit gets its sum, and any other 0
            sums[number], totals[touched[number]] = totals[touched[number]], 0
        size = _move_largest_ahead(sums, touched, np.int64(found), keep)
        for number in range(size):  # counting is the fastest way to sort so few
            place = np.int32(0)
            for other in range(size):
                place = np.int32(place + (touched[other] < touched[number]))
            top_values[filled + place], top_columns[filled + place] = sums[number], touched[number]
        lengths[row - start], filled = size, filled + size
    return top_values[:filled], top_columns[:filled], lengths


@kernel
def _affordable(cost: np.ndarray, budget: int) -> tuple[int, int]:
    """The length up to which all lists fit in the budget, and what is left over."""
    for size_class in range(1, 34):
        if cost[size_class] > budget:
            return (1 << (size_class - 1)) - 1, budget
        budget -= cost[size_class]
    return 1 << 33, 0


@kernel
def _move_largest_ahead(values: np.ndarray, labels: np.ndarray, count: int, keep: int) -> int:
    """Move the `keep` largest positive values among the first `count` to the front. Of equals, the earliest stay."""
    # Positive floats are ordered as their bits. Bisecting those has no branch to mispredict, unlike a heap.
    bits, low, high, above = values.view(np.int32), np.int32(0), np.int32(0), np.int32(0)
    positive = np.int32(0)
    for number in range(count):
        high, positive = np.maximum(high, bits[number]), np.int32(positive + (bits[number] > 0))
    if positive <= keep:
        high, above = np.int32(0), np.int32(keep)
    while high - low > 1 and above < keep:  # more than `keep` lie above `low`, and `above` lie above `high`
        middle, larger = np.int32(high - np.minimum((high - low) // 2, 1 << 25)), np.int32(0)
        for number in range(count):
            larger = np.int32(larger + (bits[number] > middle))
        if larger > keep:
            low = middle
        else:
            high, above = middle, larger
    size, ties = 0, keep - above
    for number in range(count):
        if bits[number] > high or (ties and bits[number] == high):
            ties -= bits[number] == high
            bits[size], labels[size] = bits[number], labels[number]
            size += 1
    return size
