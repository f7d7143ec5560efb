"""Groups of items, as a label for each item or as pairs that join them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def components(pairs: np.ndarray, items: int) -> np.ndarray:
    """(items,): labels from 0, equal for items that some chain of the (pairs, 2) joins."""
    graph = sparse.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(items, items))
    return connected_components(graph, directed=False)[1]


def stars(labels: np.ndarray) -> np.ndarray:
    """(pairs, 2): the first item of each group with each other one. A label below 0 is no group."""
    _, first, group = np.unique(labels, return_index=True, return_inverse=True)
    others = np.flatnonzero((first[group] != np.arange(len(labels))) & (labels >= 0))
    return np.column_stack([first[group[others]], others]).astype(np.int32)
