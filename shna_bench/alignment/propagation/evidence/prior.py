"""Evidence from a similarity that the user brings."""

import numpy as np
import scipy  # its `stats` is slow to import, and loads on first use
from scipy import sparse

from shna_bench.alignment.propagation.constants import BY_CHANCE, FEWEST_TO_JUDGE
from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Source, State
from shna_bench.alignment.propagation.evidence.given import Given
from shna_bench.diagrams.anchored import values_at
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import column_counts, positions_of, tidy, with_values


class Prior(Source):
    """Scores count by their rank among all pairs, so any scale will do. A pair with no score ranks last."""

    kind = "prior"

    def __init__(self, prior: sparse.csr_array, candidates: int) -> None:
        self._prior = prior
        users = min(prior.shape)
        better = scipy.stats.rankdata(-prior.data)
        # How rare so high a score is, from 0 if all pairs have one to 1 if only as many do as there are users.
        rarity = np.log(prior.shape[0] * prior.shape[1] / np.maximum(better, users / 20)) / np.log(max(prior.shape) + 1)
        self._rarity = tidy(with_values(prior, rarity + 1e-6))
        self._listed = [np.log1p(count, dtype=np.float32) for count in (np.diff(prior.indptr), column_counts(prior))]
        order = tidy(with_values(prior, prior.nnz + 1 - better))
        by_left, by_right = (
            top_of_product(side, tidy(sparse.eye_array(side.shape[1])), candidates) for side in (order, tidy(order.T))
        )
        self.proposed = [tidy(by_left + by_right.T)]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        rarity = values_at(self._rarity, pairs)

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> list[np.ndarray]:
            return [rarity[chosen] > 0, self._listed[0][left], self._listed[1][right]]

        return Measures([np.square(2 * rarity), 4 * rarity**8], columns, {"prior_similarity": rarity})


def sources(given: Given) -> list[Source]:
    prior, anchors = given.problem.prior, given.likely
    if prior is None or not prior.nnz:
        return []
    source = Prior(prior, max(given.from_content, given.candidates))
    # A prior may well list no pair of an anchored user, as it is the others that are to be linked.
    judges = anchors[np.diff(prior.indptr)[anchors[:, 0]] > 0]
    found = np.count_nonzero(positions_of(source.proposed[0], *judges.T) >= 0)
    by_chance = np.diff(source.proposed[0].indptr)[judges[:, 0]].sum() / prior.shape[1]
    if (
        len(judges) >= FEWEST_TO_JUDGE
        and by_chance < len(judges) / 2
        and scipy.stats.poisson.sf(found - 1, by_chance) > BY_CHANCE
    ):
        given.journal.note(f"The prior is left out: it favours {found} of {len(judges)} likely pairs, like chance.")
        return []
    return [source]
