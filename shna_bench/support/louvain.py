"""The first phase of the Louvain method (Blondel et al., 2008), with a cap on a group's size."""

import numpy as np
from scipy import sparse

from shna_bench.support.kernels import kernel
from shna_bench.support.sparse import arrays

MOST_SWEEPS = 12


def move_nodes(edges: sparse.csr_array, sizes: np.ndarray, cap: int) -> np.ndarray:
    """Each node's group. All start alone, and move to the neighbouring group that adds most modularity."""
    return _move_nodes(arrays(edges), edges.sum(axis=1, dtype=float), sizes, cap)


@kernel
def _move_nodes(edges: tuple, degrees: np.ndarray, sizes: np.ndarray, cap: int) -> np.ndarray:
    starts, neighbours, weights = edges
    nodes, total = len(sizes), max(degrees.sum(), 1e-12)
    group, load, volume = np.arange(nodes).astype(np.int32), sizes.copy(), degrees.copy()
    pull = np.zeros(nodes, np.float32)
    for _ in range(MOST_SWEEPS):
        moved = 0
        for node in range(nodes):
            home = group[node]
            load[home] -= sizes[node]
            volume[home] -= degrees[node]
            for entry in range(starts[node], starts[node + 1]):
                if neighbours[entry] != node:
                    pull[group[neighbours[entry]]] += weights[entry]
            best, best_gain = home, pull[home] - degrees[node] * volume[home] / total
            for entry in range(starts[node], starts[node + 1]):
                other = group[neighbours[entry]]
                if pull[other] > best_gain:
                    gain = pull[other] - degrees[node] * volume[other] / total
                    if gain > best_gain and pull[other] > 0 and load[other] + sizes[node] <= cap:
                        best, best_gain = other, gain
                pull[other] = 0
            group[node] = best
            load[best] += sizes[node]
            volume[best] += degrees[node]
            moved += best != home
        if moved <= nodes // 200:
            break
    return group
