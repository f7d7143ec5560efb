"""One cross-fitting fold: propagation from all anchors but some held-out ones.

An anchor in T is evidence for its neighbours, and through them for itself, so its features look better than those of
any unknown pair. A fold therefore treats its held-out anchors as unknown, which makes them fair training examples.
This is cross-fitting (Chernozhukov et al., 2018). Fold f propagates its own matrix

    T_f = (the anchors that it does not hold out) + (its soft matches).
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.propagation.calibration import null_model
from shna_bench.alignment.propagation.calibration.estimates import FoldResult
from shna_bench.alignment.propagation.calibration.null_model import NullModel, Sample
from shna_bench.alignment.propagation.constants import (
    CONFIDENT,
    FEWEST_PSEUDO_LABELS,
    MATCHES_PER_USER,
    NEGLIGIBLE,
    OPTIMISM,
    SHORTLIST,
)
from shna_bench.alignment.propagation.evidence.base import CandidateQuery, State
from shna_bench.alignment.propagation.evidence.features import best_few, weighted
from shna_bench.alignment.propagation.learning.scorer import Ensemble, Examples, Scorer
from shna_bench.alignment.propagation.learning.setup import FeatureTable, Setup
from shna_bench.alignment.propagation.marginals import entries_of, matching_probabilities, prior_log_odds
from shna_bench.support.sparse import (
    anchor_matrix,
    keep_entries,
    positions_of,
    row_of_entries,
    tidy,
    union,
    users_outside,
    with_values,
)
from shna_bench.support.threads import thread_map


class Fold:
    """A round calls `search` or `remeasure`, and then `infer`. It hands three left x right matrices to the next round.

    Attributes:
        probabilities: The calibrated probabilities of the likelier pairs.
        soft_matches: The entries of T that are not anchors. While matches spread, they exceed the probabilities.
        shortlist: Each user's best candidates.
    """

    def __init__(
        self, setup: Setup, held_out: np.ndarray, doubted: ScoredPairs | None = None, number: int = -1
    ) -> None:
        self.held_out, self._setup, problem = held_out, setup, setup.problem
        self._seeds = self.probabilities = self.soft_matches = self.shortlist = tidy(sparse.csr_array(problem.shape))
        is_known = np.ones(len(problem.anchors), bool)
        is_known[held_out] = False
        self._free = users_outside(problem.anchors[is_known], problem.shape)
        if doubted:  # their users stay taken, but are no evidence for others
            is_known &= ~np.isin(problem.anchors[:, 0], doubted.left)
        self._known = anchor_matrix(problem.anchors[is_known], problem.shape)
        self._backend = setup.backend
        if setup.anchor_walks:
            self._backend = setup.backend.with_source(setup.anchor_walks.position(is_known, self._free))
        if setup.other_networks:
            self._backend = self._backend.with_source(setup.other_networks[number])
        self._open_users = problem.shape[0] - len(problem.anchors), problem.shape[1] - len(problem.anchors)

    @property
    def confident_count(self) -> np.floating:
        """About how many soft matches are confident: squaring leaves little of the others."""
        return np.square(self.soft_matches.data).sum()

    def seed(self, pairs: sparse.csr_array) -> None:
        self.set_soft_matches(self._only_allowed(pairs))
        self._seeds = self.probabilities = self.soft_matches

    def set_soft_matches(self, probabilities: sparse.csr_array) -> None:
        """Keep the likeliest of some pairs, so that T stays sparse."""
        likely = keep_entries(probabilities, probabilities.data > NEGLIGIBLE)
        room = MATCHES_PER_USER * min(likely.shape)
        if likely.nnz > room:
            likely = keep_entries(likely, likely.data >= np.partition(likely.data, -room)[-room])
        self.soft_matches = likely

    def search(self, is_last: bool = False) -> None:
        """Find new candidates, and measure them with the shortlist. Users with a confident match seek no more."""
        users, is_first = self._free, not self.shortlist.nnz
        if not is_first:
            pairs = entries_of(self.soft_matches)
            confident = np.column_stack([pairs.left, pairs.right])[pairs.score > CONFIDENT]
            left, right = users_outside(confident, self.soft_matches.shape)
            users = users[0] & left, users[1] & right
        self._measure(CandidateQuery(users, users, is_first, is_last))

    def search_for(self, pairs: np.ndarray) -> None:
        """As `search`, for the users of some (pairs, 2) alone."""
        seekers = [~side for side in users_outside(pairs, self.soft_matches.shape)]
        self._measure(CandidateQuery(self._free, seekers))

    def remeasure(self) -> None:
        """Measure the shortlist under the present T, and seek no new candidates."""
        self._measure(None)

    def features_of(self, pairs: sparse.csr_array) -> FeatureTable:
        """The features of any pairs, under the T of the last measurement."""
        return self._backend.features(pairs)

    def free_memory(self) -> None:
        """Drop the last round's candidates."""
        for name in ("table", "score"):
            vars(self).pop(name, None)

    def examples(self, true: np.ndarray) -> Examples:
        """Training examples: the candidate lists of both users of some true (pairs, 2)."""
        table = self.table
        left, right = self._pair_indices(true, table.left, table.right)
        by_left, by_right = (np.flatnonzero(side >= 0) for side in (left, right))
        chosen = np.concatenate([by_left, by_right])
        user = np.concatenate([2 * table.left[by_left], 2 * table.right[by_right] + 1])
        features = table.rows(chosen)
        return Examples(features, Ensemble(self.untrained_weights, [])(features), left[chosen] == right[chosen], user)

    def rescore(self, scorers: Sequence[Scorer]) -> None:
        self.score = self.table.apply(Ensemble(self.untrained_weights, scorers))

    def infer(self, scorers: Sequence[Scorer], fixed: NullModel | None = None) -> None:
        """Score the candidates, fit the null model unless it is `fixed`, and renew the three matrices."""
        plan = self._setup.plan
        self.rescore(scorers)
        is_listed, is_sampled = self._among_best(SHORTLIST, 3)
        self.shortlist = keep_entries(self.table.pairs, is_listed)
        self.null_model, self.shared = null_model.fit(self._sample(is_sampled), bool(scorers), fixed)
        posterior = self.posterior(len(self.held_out))
        self.probabilities = keep_entries(posterior, posterior.data > NEGLIGIBLE)
        # A match that T lacks may stop the spreading, so T is optimistic. But strangers with similar content would
        # support each other in it, so with correlated folds the optimism ends once there are confident matches.
        is_cautious = plan.has_correlated_folds and np.sum(posterior.data > CONFIDENT) >= FEWEST_PSEUDO_LABELS
        self.set_soft_matches(self.optimistic() if plan.propagates and not is_cautious else posterior)

    def posterior(self, more: int = 0) -> sparse.csr_array:
        """Each candidate's probability under the null model. The prior counts in `more` pairs known to be true."""
        users = self._open_users[0] + more, self._open_users[1] + more
        return self._one_to_one(self.null_model.log_ratio(self.score) + prior_log_odds(self.shared + more, users))

    def optimistic(self) -> sparse.csr_array:
        """The probabilities if most users had a counterpart, or as many as the null model finds if that is more."""
        if (offset := self.null_model.scorer_offset) is None:
            return self._one_to_one(self.score)
        return self._one_to_one(self.score + max(OPTIMISM, offset + prior_log_odds(self.shared, self._open_users)))

    def result(self) -> FoldResult:
        return FoldResult(self.held_out, self.posterior(), self.score)

    def _measure(self, query: CandidateQuery | None) -> None:
        self.free_memory()  # first, or memory would hold two rounds
        self.measured_under = self.soft_matches
        self._backend = self._backend.with_state(State(tidy(self._known + self.soft_matches), self._free))
        found = self._backend.candidates(query) if query else []
        pairs = self._only_allowed(union([self.soft_matches, self.shortlist, *found]))
        del found
        self.table = self.features_of(pairs)
        self.untrained_weights = weighted(self.table.untrained, self._setup.similarity_weights)

    def _only_allowed(self, pairs: sparse.csr_array) -> sparse.csr_array:
        """Without the pairs that touch a known anchor, were answered with no, or leave the partition's parts."""
        is_allowed = np.repeat(self._free[0], np.diff(pairs.indptr)) & self._free[1][pairs.indices]
        refused = self._setup.problem.refused
        if refused is not None:
            at = positions_of(pairs, *refused.T)
            is_allowed[at[at >= 0]] = False
        if self._setup.allowed is not None:
            is_allowed &= self._setup.allowed(row_of_entries(pairs), pairs.indices)
        return keep_entries(pairs, is_allowed)

    def _sample(self, is_sampled: np.ndarray) -> Sample:
        pairs = ScoredPairs(self.table.left, self.table.right, self.score)[is_sampled]
        left, right = self._pair_indices(self._setup.problem.anchors[self.held_out], pairs.left, pairs.right)
        is_open = np.maximum(left, right) < 0
        was_ruled_out = np.zeros(len(pairs), bool)
        if self._seeds.nnz and not self._setup.plan.propagates:  # edges would bring evidence that seeding lacked
            was_ruled_out = positions_of(self._seeds, pairs.left, pairs.right) < 0
        return Sample(
            pairs,
            is_anchor=(left == right) & ~is_open,
            is_open=is_open,
            was_ruled_out=was_ruled_out,
            open_users=self._open_users,
            held_out=len(self.held_out),
            may_be_strangers=self._setup.plan.may_be_strangers,
            has_correlated_folds=self._setup.plan.has_correlated_folds,
        )

    def _pair_indices(self, true: np.ndarray, left: np.ndarray, right: np.ndarray) -> list[np.ndarray]:
        """For each of the `left` and of the `right` users, the row of the (pairs, 2) `true` that holds it, or -1."""
        indices = []
        for side, users in enumerate((left, right)):
            index = np.full(self._known.shape[side], -1, np.int32)
            index[true[:, side]] = np.arange(len(true))
            indices.append(index[users])
        return indices

    def _one_to_one(self, log_odds: np.ndarray) -> sparse.csr_array:
        table = self.table
        return with_values(table.pairs, matching_probabilities(table.left, table.right, log_odds, table.pairs.shape))

    def _among_best(self, *counts: int) -> np.ndarray:
        """(counts, pairs): whether a pair is among so many best candidates of either of its users."""
        positive = self.score - (self.score.min(initial=0) - 1)

        def by_side(side: int) -> np.ndarray:
            users = (self.table.left, self.table.right)[side]
            best = best_few(users, positive, self.table.pairs.shape[side], max(counts))
            return np.array([positive >= best[:, count - 1].copy()[users] for count in counts])

        return np.logical_or(*thread_map(by_side, range(2)))


def mean_over_folds(matrices: Sequence[sparse.csr_array], anchors: np.ndarray) -> sparse.csr_array:
    """The mean of one matrix from each fold, for the users who have no anchor."""
    mean = tidy(sum(matrices[1:], matrices[0]) / len(matrices)) if len(matrices) > 1 else matrices[0]
    left, right = users_outside(anchors, mean.shape)
    return keep_entries(mean, left[row_of_entries(mean)] & right[mean.indices])
