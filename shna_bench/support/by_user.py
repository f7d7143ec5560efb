"""Kernels between arrays over pairs and tables over users."""

from collections.abc import Sequence

import numpy as np

from shna_bench.support.kernels import kernel, prefetch
from shna_bench.support.threads import thread_map


def among_best(users: Sequence[np.ndarray], shape: Sequence[int], values: np.ndarray, *counts: int) -> np.ndarray:
    """(counts, pairs): whether a pair is among so many best of either of its left and right `users`."""
    positive = values - (values.min(initial=0) - 1)

    def by_side(side: int) -> np.ndarray:
        best = best_few(users[side], positive, shape[side], max(counts))
        return np.array([positive >= best[:, count - 1].copy()[users[side]] for count in counts])

    return np.logical_or(*thread_map(by_side, range(2)))


@kernel
def by_user(table: np.ndarray, users: np.ndarray) -> np.ndarray:
    """(columns, users) from a (all users, columns) table, in which a user's values cost one read from memory."""
    columns = np.empty((table.shape[1], len(users)), table.dtype)
    for number in range(len(users)):
        ahead = users[min(number + 16, len(users) - 1)] * table.shape[1]
        prefetch(table, ahead)
        prefetch(table, ahead + table.shape[1] - 1)
        user = np.uint32(users[number])
        for column in range(np.uint32(table.shape[1])):
            columns[column, number] = table[user, column]
    return columns


@kernel
def best_few(users: np.ndarray, values: np.ndarray, count: int, few: int) -> np.ndarray:
    """(count, few): the largest values of each user's pairs in falling order, or 0."""
    best = np.zeros((count, few), np.float32)
    for pair in range(len(values)):
        prefetch(best, np.int64(users[min(pair + 16, len(values) - 1)]) * few + few - 1)
        user, value, place = np.uint32(users[pair]), values[pair], few - 1
        if value > best[user, place]:
            while place and best[user, place - 1] < value:
                best[user, place] = best[user, place - 1]
                place -= 1
            best[user, place] = value
    return best
