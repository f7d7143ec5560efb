"""Greedy one-to-one matching, of users or of parts."""

import numpy as np
from scipy import sparse

from shna_bench.support.kernels import kernel
from shna_bench.support.sparse import row_of_entries


def greedy_positions(left: np.ndarray, right: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The positions, best first, of the pairs whose two ends no better kept pair has taken."""
    order = np.argsort(-scores, kind="stable")
    return order[_is_kept(left[order].astype(np.int32), right[order].astype(np.int32), False)]


def greedy_edges(one: np.ndarray, other: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The same for the edges of one graph, whose nodes may stand at either end."""
    order = np.argsort(-scores, kind="stable")
    return order[_is_kept(one[order].astype(np.int32), other[order].astype(np.int32), True)]


def greedy_pairs(scores: sparse.csr_array) -> np.ndarray:
    """(pairs, 2) the rows and columns, best first, of the greedy matching among a matrix's entries."""
    pairs = np.column_stack([row_of_entries(scores), scores.indices]).astype(np.int32)
    return pairs[greedy_positions(pairs[:, 0], pairs[:, 1], scores.data)]


@kernel
def _is_kept(left: np.ndarray, right: np.ndarray, is_one_graph: bool) -> np.ndarray:
    size = 0
    for pair in range(len(left)):
        size = max(size, left[pair] + 1, right[pair] + 1)
    left_taken = np.zeros(size, np.bool_)
    right_taken = left_taken if is_one_graph else np.zeros(size, np.bool_)
    kept = np.zeros(len(left), np.bool_)
    for pair in range(len(left)):
        if not (left_taken[left[pair]] or right_taken[right[pair]]):
            kept[pair] = left_taken[left[pair]] = right_taken[right[pair]] = True
    return kept
