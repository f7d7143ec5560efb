"""The cosine of two users' vectors of edge weights, compared through T.

cosine[i, j] = (A T B')[i, j] / sqrt(|A_i|^2 |B_j|^2),    where both lengths count only matched neighbours.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import CandidateQuery, Measures, Source, State
from shna_bench.alignment.propagation.evidence.edges import SMOOTHING
from shna_bench.diagrams.anchored import Neighbours, count_through
from shna_bench.support.products import VISITS, TopOfProduct, best_pairs
from shna_bench.support.sparse import keep_rows, reciprocal, row_of_entries, tidy, unit_rows, with_values

STRONGEST = 32  # of a user's edges, which search for its candidates


class Overlap(Source):
    """`left` and `right` hold a weighted adjacency matrix for each direction of the edges."""

    needs_matches = True

    def __init__(self, left: Sequence[sparse.csr_array], right: Sequence[sparse.csr_array], candidates: int) -> None:
        self._candidates = candidates
        self.sides = Neighbours.of(left), Neighbours.of(right)
        self._diagrams = np.repeat(np.arange(len(left), dtype=np.int32), 2).reshape(-1, 2)

    def _squares(self) -> Iterator[sparse.csr_array]:
        for side in self.sides:
            yield with_values(side.union, np.square(side.by_walk, dtype=np.float32).sum(axis=1))

    def propose(self, state: State, query: CandidateQuery, top_of_product: TopOfProduct) -> list[sparse.csr_array]:
        """By each user's strongest edges to matched users, which tell users apart even in a complete graph."""
        strongest = []
        for side, squares in enumerate(self._squares()):
            matched = tidy(sparse.diags_array(state.matching.sum(axis=1 - side)))
            strongest.append(unit_rows(top_of_product(keep_rows(squares, query.among[side]), matched, STRONGEST)))
        left = tidy(strongest[0] @ state.matching)
        return [best_pairs(left, strongest[1], self._candidates, VISITS, query.seekers, query.among, top_of_product)]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        no_weights = np.zeros((state.matching.nnz, 0), np.float32)
        dots = np.sum(count_through(self.sides[0], state.matching, no_weights, self.sides[1], self._diagrams, pairs), 0)
        mine, theirs = (
            (squares @ state.matching.sum(axis=1 - side))[users]
            for side, (squares, users) in enumerate(
                zip(self._squares(), (row_of_entries(pairs), pairs.indices), strict=True)
            )
        )
        cosine = dots * reciprocal(np.sqrt((mine + SMOOTHING) * (theirs + SMOOTHING)))
        # In a nearly complete graph all cosines are near 1, so the log of the distance tells more.
        closeness = -np.log(np.maximum(1 - 2 * dots / (mine + theirs + 2 * SMOOTHING), 1e-4))
        distance = np.log(np.maximum(mine + theirs - 2 * dots, 0) + 1)
        return Measures(
            {"cosine": cosine, "closeness": np.square(closeness)},
            lambda chosen, *_: {"distance": 4 * distance[chosen]},
            {"weight_similarity": cosine},
        )
