"""Groups of items, as a label for each item or as pairs that join them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components


def components(pairs: np.ndarray, items: int) -> np.ndarray:
    """(items,): labels from 0, equal for items that some chain of the (pairs, 2) joins."""
    return connected_components(_graph(pairs, items), directed=False)[1]


def path_between(pairs: np.ndarray, items: int, start: int, end: int) -> list[int]:
    """The items on a shortest chain of the (pairs, 2). There must be one."""
    path, (_, before) = [start], breadth_first_order(_graph(pairs, items), end, directed=False)
    while path[-1] != end:
        path.append(int(before[path[-1]]))
    return path


def stars(labels: np.ndarray) -> np.ndarray:
    """(pairs, 2): the first item of each group with each other one. A label below 0 is no group."""
    _, first, group = np.unique(labels, return_index=True, return_inverse=True)
    others = np.flatnonzero((first[group] != np.arange(len(labels))) & (labels >= 0))
    return np.column_stack([first[group[others]], others]).astype(np.int32)


def _graph(pairs: np.ndarray, items: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape=(items, items))
