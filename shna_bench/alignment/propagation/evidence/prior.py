"""Evidence from a similarity that the user brings. Only the order of its scores counts, so any scale will do.

    rarity = log(all pairs / rank of the pair's score) / log(users)

It is 0 for a pair with no score, and about 1 where only as many pairs score so high as there are users.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its `stats` is slow to import, and loads on first use
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import (
    Chosen,
    Evidence,
    EvidenceInputs,
    Measures,
    Named,
    Source,
    State,
)
from shna_bench.diagrams.anchored import values_at
from shna_bench.registry import register
from shna_bench.support.products import top_of_product
from shna_bench.support.ranks import Ranks
from shna_bench.support.sparse import column_counts, positions_of, tidy, with_values

FEWEST_TO_TEST = 10  # likely matches
SIGNIFICANCE = 0.001  # a prior is left out unless it beats chance at this level


@dataclass(frozen=True, eq=False)
class Rarity:
    ranks: Ranks  # of the negated scores
    shape: tuple[int, int]

    @staticmethod
    def fit(prior: sparse.csr_array) -> "Rarity":
        return Rarity(Ranks.fit(-prior.data), prior.shape)

    def encode(self, scores: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Some users' scores as rarities, and as their places counted from the lowest score."""
        rank, shape = self.ranks.encode(-scores.data), self.shape
        rarity = np.log(shape[0] * shape[1] / np.maximum(rank, min(shape) / 20)) / np.log(max(shape) + 1)
        return tidy(with_values(scores, rarity + 1e-6)), tidy(with_values(scores, len(self.ranks) + 1 - rank))


class Prior(Source):
    def __init__(self, rarity: sparse.csr_array, proposed: sparse.csr_array) -> None:
        self._rarity, self.proposed = rarity, [proposed]
        self._listed = [np.log1p(count, dtype=np.float32) for count in (np.diff(rarity.indptr), column_counts(rarity))]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        rarity = values_at(self._rarity, pairs)

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            listed = {"left_listed": self._listed[0][left], "right_listed": self._listed[1][right]}
            return {"is_listed": rarity[chosen] > 0} | listed

        similarities = {"rarity": np.square(2 * rarity), "top_rarity": 4 * rarity**8}
        return Measures(similarities, columns, {"prior_similarity": rarity})


def _best_of_each(places: sparse.csr_array, count: int) -> sparse.csr_array:
    sides = places, tidy(places.T)
    by_left, by_right = (top_of_product(side, tidy(sparse.eye_array(side.shape[1])), count) for side in sides)
    return tidy(by_left + by_right.T)


@register("evidence", "prior")
@dataclass(frozen=True)
class PriorEvidence(Evidence):
    """A prior is left out if a Poisson test cannot tell its hits on the likely matches from chance."""

    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        prior, anchors = inputs.problem.prior, inputs.likely_matches
        if prior is None or not prior.nnz:
            return []
        rarity, places = Rarity.fit(prior).encode(prior)
        source = Prior(rarity, _best_of_each(places, max(inputs.content_candidates, inputs.candidates)))
        # A prior may well list no pair of an anchored user, as it is the others that are to be matched.
        tested = anchors[np.diff(prior.indptr)[anchors[:, 0]] > 0]
        found = np.count_nonzero(positions_of(source.proposed[0], *tested.T) >= 0)
        by_chance = np.diff(source.proposed[0].indptr)[tested[:, 0]].sum() / prior.shape[1]
        if (
            len(tested) >= FEWEST_TO_TEST
            and by_chance < len(tested) / 2
            and scipy.stats.poisson.sf(found - 1, by_chance) > SIGNIFICANCE
        ):
            inputs.journal.note(
                f"The prior is left out: it favours {found} of {len(tested)} likely pairs, like chance."
            )
            return []
        return [source]
