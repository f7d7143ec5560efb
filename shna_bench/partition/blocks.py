"""Cutting a graph of any size into blocks of bounded size, in time proportional to its edges.

This is the Louvain method (Blondel et al., 2008) with a cap on a group's size, which no library's version has.
"""

import numpy as np
from scipy import sparse

from shna_bench.diagrams.values import one_hot
from shna_bench.support.louvain import move_nodes
from shna_bench.support.sparse import tidy


def bounded_blocks(edges: sparse.csr_array, sizes: np.ndarray, cap: int) -> np.ndarray:
    """A block for each node, such that well-connected nodes stay together and a block's sizes total `cap` at most."""
    block = np.arange(len(sizes))
    while True:
        groups, group = np.unique(move_nodes(edges, sizes, cap), return_inverse=True)
        block, merged = group[block], len(sizes) - len(groups)
        sizes = np.bincount(group, sizes).astype(np.int64)
        if merged <= len(groups) // 100:
            return _pack(sizes, cap)[block]
        members = one_hot([group.astype(np.int32)])[0]
        edges = tidy(members.T.tocsr() @ (edges @ members))


def _pack(sizes: np.ndarray, cap: int) -> np.ndarray:
    """Pack groups into blocks by next-fit decreasing, so that isolated users do not each get their own block."""
    block = np.empty(len(sizes), np.int64)
    current = load = 0
    for group in np.argsort(-sizes, kind="stable").tolist():
        if load and load + sizes[group] > cap:
            current, load = current + 1, 0
        block[group] = current
        load += sizes[group]
    return block
