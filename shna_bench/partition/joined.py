"""Both networks as one graph, in which the two users of a known anchor are one node."""

import operator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.diagrams.engine import Engine
from shna_bench.support.sparse import map_rows, tidy, transposed


@dataclass(frozen=True, eq=False)
class JoinedGraph:
    edges: sparse.csr_array  # (nodes, nodes), symmetric
    left: np.ndarray  # (left users,) each user's node
    right: np.ndarray  # (right users,)

    @staticmethod
    def of(engine: Engine) -> "JoinedGraph":
        """Join the follow graphs. A side with no follows uses meta diagram proximities, which cost more, as edges."""
        problem = engine.problem
        left, right = np.arange(len(problem.left), dtype=np.int32), np.full(len(problem.right), -1, np.int32)
        right[problem.anchors[:, 1]] = problem.anchors[:, 0]
        size = len(left) + len(right) - len(problem.anchors)
        right[right < 0] = np.arange(len(left), size)
        sides = [(problem.left.follows, left), (problem.right.follows, right)]
        pieces = [(f if f.nnz else engine.intra_proximity(side), nodes, nodes) for side, (f, nodes) in enumerate(sides)]
        if not all(follows.nnz for follows, _ in sides):
            pieces.append((engine.inter_proximity(), left, right))
        edges = sparse.csr_array((size, size), dtype=np.float32)
        for matrix, rows, columns in pieces:
            if matrix.nnz:
                edges = map_rows(operator.add, edges, _between_nodes(matrix, rows, columns, size))
        return JoinedGraph(tidy(map_rows(operator.add, edges, transposed(edges))), left, right)

    @property
    def sizes(self) -> np.ndarray:
        """(nodes,) the users in each node: 1 or 2."""
        return np.bincount(np.concatenate([self.left, self.right]))


def _between_nodes(matrix: sparse.csr_array, rows: np.ndarray, columns: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix at a mean weight of 1, with each user's node in place of the user."""
    ends = np.repeat(rows, np.diff(matrix.indptr)), columns[matrix.indices]
    return sparse.csr_array((matrix.data / matrix.data.mean(), ends), shape=(size, size))
