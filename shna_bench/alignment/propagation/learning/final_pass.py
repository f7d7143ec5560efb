"""The final pass: one more round with no anchor held out, averaged with the folds. It ends in the fitted model.

    ranking = (optimistic probabilities of the final pass + their mean over the folds) / 2
    levels  = (posterior probabilities of the final pass + their mean over the folds) / 2

Optimistic probabilities rank better, because users then compete for each other. Posterior ones are calibrated. So the
k-th best pair of the ranking gets the k-th highest level: quantile mapping.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import entries_of
from shna_bench.alignment.propagation.calibration.quantiles import IDENTITY, QuantileMap
from shna_bench.alignment.propagation.learning.averaging import Averages
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState, mean_over_folds
from shna_bench.alignment.propagation.learning.inference import infer
from shna_bench.alignment.propagation.learning.measurement import Measurement, measure, search
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.model import FittedModel
from shna_bench.alignment.propagation.plan import NO_ANCHORS
from shna_bench.alignment.propagation.scorer import Ensemble
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import anchor_matrix, tidy, union, with_values

MOSTLY_MATCHED = 0.5  # where this share of the users is matched, assignment refinement finds the rest by elimination
REFINEMENT_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class FinalPass:
    model: FittedModel
    candidates: ScoredPairs  # its own and the folds', each with its probability
    measurement: Measurement  # the features of its own


def final_pass(setup: Setup, folds: Averages, doubted: ScoredPairs | None, journal: Journal) -> FinalPass:
    anchors, constraint = setup.problem.anchors, setup.constraint
    with journal.stage("features"):
        fold = Fold.of(setup, NO_ANCHORS, doubted=doubted)
        measurement = search(fold, FoldState.of(folds.soft_matches, folds.shortlist), is_last=True)
    scored, state = infer(fold, measurement, folds.scorers, folds.null_model)

    if setup.plan.may_refine_assignment and state.soft_matches.sum() > MOSTLY_MATCHED * max(constraint.open_users):
        for _ in range(REFINEMENT_ROUNDS):
            state = _towards_best_matching(setup, state, measurement.soft_matches)
            del measurement, scored  # or memory would hold two rounds
            measurement = measure(fold, state)
            scored, state = infer(fold, measurement, folds.scorers, folds.null_model)

    ranking, quantile_map = mean_over_folds([scored.optimistic(), *folds.optimistic], anchors), IDENTITY
    if setup.plan.calibrates:
        quantile_map = QuantileMap.fit(ranking, mean_over_folds([scored.posterior(), *folds.posterior], anchors))
    model = FittedModel(
        features=measurement.table.features,
        scorer=Ensemble(measurement.untrained, folds.scorers),
        calibration=scored.calibration,
        quantile_map=quantile_map,
        soft_matches=state.soft_matches,
        fold_matches=folds.fold_matches,
    )
    candidates = entries_of(setup.capped(with_values(ranking, quantile_map(ranking.data))))
    del ranking
    return FinalPass(model, constraint.bounded(candidates), measurement)


def _towards_best_matching(setup: Setup, state: FoldState, last_matches: sparse.csr_array) -> FoldState:
    """Near-twins keep equal soft scores. To break such ties, move T half way to the state's best matching."""
    pairs = entries_of(state.soft_matches)
    best = pairs[setup.constraint.optimal(pairs)]
    rounded = anchor_matrix(np.column_stack([best.left, best.right]), setup.problem.shape)
    return FoldState.of(tidy((rounded + last_matches) / 2), union([state.shortlist, state.soft_matches]))
