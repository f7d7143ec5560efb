"""Evidence from a user's position among the anchors, which reaches users who have no matched neighbour.

A user's position is its row of R, the random walks with restart (Tong et al., 2006) from every known anchor:

    R <- E + CONTINUE * S R,    with S the normalised adjacency matrix, and E one-hot at each anchor's user.

The similarity of two users is the cosine of their rows.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import CandidateQuery, EvidenceInputs, Measures, Source, State
from shna_bench.alignment.propagation.evidence.edges import VISITS
from shna_bench.diagrams.counter import row_products
from shna_bench.support.products import TopOfProduct, best_pairs
from shna_bench.support.sparse import anchor_matrix, keep_entries, keep_rows, map_rows, tidy, unit_rows

WALK_STEPS, CONTINUE = 4, 0.85  # of a walk from an anchor; the second is its chance of going on rather than restarting
NEAREST_ANCHORS = 32  # that a user's position keeps
WELL_MATCHED = 0.15  # below this share of users with a confident match, only position can rank the rest
MOST_CANDIDATES, MOST_POSITION_PAIRS = 300, 3_000_000  # that position then proposes for each user, and in all


class AnchorWalks:
    """R for each side, users x anchors. A row keeps its nearest anchors, and spare ones for those a fold holds out."""

    def __init__(self, steps: Sequence[sparse.csr_array], inputs: EvidenceInputs, held_out_share: float) -> None:
        self._walks, self._candidates = [], max(1, inputs.candidates // 3)
        keep = round(inputs.affordable(NEAREST_ANCHORS) / (1 - held_out_share))
        for step, users in zip(steps, inputs.problem.anchors.T, strict=True):
            walks = start = anchor_matrix(np.column_stack([users, np.arange(len(users))]), (step.shape[0], len(users)))
            for _ in range(WALK_STEPS):
                reached = inputs.top_of_product(step, walks, keep, VISITS // 2)
                walks = map_rows(lambda own, more: tidy(own + CONTINUE * more), start, reached)
            self._walks.append(walks)

    def position(self, is_known: np.ndarray, free: Sequence[np.ndarray]) -> "Position":
        """The source for a fold that knows some of the anchors."""

        def rows(walks: sparse.csr_array, is_free: np.ndarray) -> sparse.csr_array:
            walks = keep_rows(walks, is_free)
            return unit_rows(keep_entries(walks, is_known.take(walks.indices)))

        return Position([map_rows(rows, *side) for side in zip(self._walks, free, strict=True)], self._candidates)


class Position(Source):
    needs_matches = True

    def __init__(self, sides: Sequence[sparse.csr_array], candidates: int) -> None:
        self.sides, self._candidates = sides, candidates

    def propose(self, state: State, query: CandidateQuery, top_of_product: TopOfProduct) -> list[sparse.csr_array]:
        users, keep, visits = state.matching.shape, self._candidates, VISITS
        many = min(MOST_CANDIDATES, MOST_POSITION_PAIRS // sum(users))
        if query.is_last and many > keep and np.square(state.matching.data).sum() <= WELL_MATCHED * min(users):
            keep, visits = many, 100 * many  # few users are matched, so only position can rank the rest
        elif not query.is_first:  # positions never change, so the shortlist has the best pairs already
            return []
        return [best_pairs(self.sides[0], self.sides[1], keep, visits, query.seekers, query.among, top_of_product)]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        cosine = row_products(self.sides[0], self.sides[1], pairs)[0]
        return Measures({"position": cosine}, shown={"position_similarity": cosine})
