"""From features to scores, to probabilities, and to the next T: the last part of a round."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.alignment.propagation.calibration import null_model
from shna_bench.alignment.propagation.calibration.null_model import Calibration, NullModel, Sample
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState, likeliest
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.support.by_user import among_best
from shna_bench.support.sparse import keep_entries, with_values

SHORTLIST = 10  # each user's best candidates, which the next round measures again
SAMPLED = 3  # and those that the null model is fitted to
ENOUGH_CONFIDENT = 60  # matches; they keep spreading with no optimism


@dataclass(frozen=True, eq=False)
class Scored:
    """One fold's candidates with their scores, and the map from those to probabilities."""

    measurement: Measurement
    score: np.ndarray  # (pairs,)
    calibration: Calibration

    def posterior(self, held_out: int = 0) -> sparse.csr_array:
        """Each candidate's calibrated probability. The prior counts in so many `held_out` anchors."""
        return self._marginals(self.calibration.with_held_out(held_out).log_odds(self.score))

    def optimistic(self) -> sparse.csr_array:
        """The probabilities if most users had a counterpart."""
        return self._marginals(self.calibration.optimistic_log_odds(self.score))

    def _marginals(self, log_odds: np.ndarray) -> sparse.csr_array:
        table = self.measurement.table
        return with_values(table.pairs, self.calibration.constraint.marginals(table.left, table.right, log_odds))


def infer(
    fold: Fold, measurement: Measurement, scorers: Sequence[Scorer], fixed: NullModel | None = None
) -> tuple[Scored, FoldState]:
    """Score the candidates, fit the null model unless it is `fixed`, and give the state for the next round."""
    plan, table, score = fold.setup.plan, measurement.table, measurement.scores(scorers)
    is_listed, is_sampled = among_best((table.left, table.right), table.pairs.shape, score, SHORTLIST, SAMPLED)
    shortlist = keep_entries(table.pairs, is_listed)
    calibration = null_model.fit(_sample(fold, measurement, score, is_sampled), bool(scorers), fixed)
    scored = Scored(measurement, score, calibration)
    posterior = fold.setup.capped(scored.posterior(len(fold.held_out)))
    # A match that T lacks may stop the spreading, so T is optimistic. But strangers with similar content would
    # support each other in it, so with correlated folds the optimism ends once there are confident matches.
    is_cautious = plan.has_correlated_folds and np.sum(posterior.data > CONFIDENT) >= ENOUGH_CONFIDENT
    soft_matches = likeliest(
        fold.setup.capped(scored.optimistic()) if plan.propagates and not is_cautious else posterior
    )
    return scored, FoldState(soft_matches, shortlist, keep_entries(posterior, posterior.data > NEGLIGIBLE))


def _sample(fold: Fold, measurement: Measurement, score: np.ndarray, is_sampled: np.ndarray) -> Sample:
    setup, pairs = fold.setup, ScoredPairs(measurement.table.left, measurement.table.right, score)[is_sampled]
    left, right = measurement.rows_in(setup.problem.anchors[fold.held_out], is_sampled)
    is_open = np.maximum(left, right) < 0
    return Sample(
        pairs,
        is_anchor=(left == right) & ~is_open,
        is_open=is_open,
        constraint=setup.constraint,
        held_out=len(fold.held_out),
        test=setup.plan.test_of_chance,
        has_correlated_folds=setup.plan.has_correlated_folds,
    )
