"""The kernel of `products.py`: the largest entries in some rows of a sparse product, within a budget of visits."""

import numpy as np

from shna_bench.support.kernels import kernel, leading_zeros, prefetch

VISITS_PER_ENTRY = 16  # what each entry of a row adds to its budget


@kernel
def top_rows(
    first: tuple, first_row: int, second: tuple, width: int, keep: int, visits: int, start: int, stop: int
) -> tuple:
    """The values, columns, row lengths and origins of some rows. See `products.py` for the arguments."""
    first_starts, inner_nodes, first_values = first
    second_starts, columns, second_values, whole_starts, before = second
    widest = np.diff(first_starts[start : stop + 1]).max() if stop > start else 0
    most = min(visits + VISITS_PER_ENTRY * widest, widest * len(columns))  # that one row can visit
    # `totals` is dense: a hash table would be a quarter slower on small networks, and hardly faster at a million users.
    totals, touched, sums = np.zeros(width, np.float32), np.empty(most, np.uint32), np.empty(most, np.float32)
    top_values, top_columns = np.empty((stop - start) * keep, np.float32), np.empty((stop - start) * keep, np.uint32)
    origins = np.empty(len(top_values) if len(before) else 0, np.uint32)
    kept, visited = np.empty(keep, np.uint32), np.zeros(widest, np.uint64)  # the visits up to each entry's last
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
            length = np.int64(whole_starts[node + 1] - whole_starts[node])
            cost[64 - leading_zeros(length)] += length
        for entry in range(high, first_starts[min(row + 2, stop)]):
            prefetch(second_starts, inner_nodes[entry])
        budget = visits + VISITS_PER_ENTRY * (high - low)
        longest, spare = _affordable(cost, budget)
        found = np.uint64(0)  # unsigned indices need no check for wrapping
        for entry in range(low, high):
            node = np.uint32(inner_nodes[entry])
            begin, end, length = (
                second_starts[node],
                second_starts[node + 1],
                whole_starts[node + 1] - whole_starts[node],
            )
            if length > longest:
                if spare == budget < length <= 2 * longest + 1:
                    # Nothing rarer exists, so take a window. It moves with the row, to spread the candidates.
                    window = begin + (first_row + row) * 7919 % (length - budget) - (before[node] if len(before) else 0)
                    begin, end, length = max(begin, window), max(begin, min(end, window + budget)), budget
                if length > spare:
                    end = begin
                else:
                    spare -= length
            weight = first_values[entry]
            for other in range(np.uint64(begin), np.uint64(end)):
                touched[found] = column = np.uint32(columns[other])
                totals[column] += weight * second_values[other]
                found += np.uint64(1)
            visited[entry - low] = found
        for number in range(found):  # a column's first visit gets its sum, and any other 0
            sums[number], totals[touched[number]] = totals[touched[number]], 0
        size, origin = _find_largest(sums, np.int64(found), kept), 0
        for number in range(size):
            sums[number], touched[number] = sums[kept[number]], touched[kept[number]]
        for number in range(size):  # counting is the fastest way to sort so few
            place = np.int32(0)
            for other in range(size):
                place = np.int32(place + (touched[other] < touched[number]))
            top_values[filled + place], top_columns[filled + place] = sums[number], touched[number]
            if len(origins):
                while visited[origin] <= kept[number]:
                    origin += 1
                origins[filled + place] = origin
        lengths[row - start], filled = size, filled + size
    return top_values[:filled], top_columns[:filled], lengths, origins[:filled]


@kernel
def _affordable(cost: np.ndarray, budget: int) -> tuple[int, int]:
    """The length up to which all lists fit in the budget, and what is left over."""
    for size_class in range(1, 34):
        if cost[size_class] > budget:
            return (1 << (size_class - 1)) - 1, budget
        budget -= cost[size_class]
    return 1 << 33, 0


@kernel
def _find_largest(values: np.ndarray, count: int, kept: np.ndarray) -> int:
    """Fill `kept` with the positions of the largest positive ones among the first `count`; of equals, the earliest."""
    # Positive floats are ordered as their bits. Bisecting those has no branch to mispredict, unlike a heap.
    bits, low, high, above = values.view(np.int32), np.int32(0), np.int32(0), np.int32(0)
    positive, keep = np.int32(0), len(kept)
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
            kept[size] = number
            size += 1
    return size
