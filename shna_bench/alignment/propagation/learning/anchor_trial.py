"""The trial of anchors: one more pass that holds out all suspects together, as wrong anchors are often swapped."""

from dataclasses import replace

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.propagation.calibration import doubted_anchors
from shna_bench.alignment.propagation.evidence.base import CandidateQuery
from shna_bench.alignment.propagation.learning.averaging import Averages
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState
from shna_bench.alignment.propagation.learning.inference import infer
from shna_bench.alignment.propagation.learning.measurement import measure
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.scorer import Ensemble
from shna_bench.support.sparse import anchor_matrix, positions_of, tidy, users_outside


def try_anchors(setup: Setup, folds: Averages) -> ScoredPairs | None:
    """The doubted anchors, each with the probability that it is right. None if none is suspect."""
    problem = setup.problem
    if not folds.scorers:
        return None

    def untrained_scores(pairs: np.ndarray) -> np.ndarray:
        table = folds.backend.features(anchor_matrix(pairs, problem.shape))
        return table.apply(Ensemble(table.features.untrained, []))[positions_of(table.pairs, *pairs.T)]

    suspects, missed = doubted_anchors.suspects(problem.anchors, setup.held_out, folds.fold_matches, untrained_scores)
    if not missed:
        return None
    # After the folds, the other networks know the suspects' persons, so their paths would vouch for any anchor.
    silent = [source.without_matches() for source in setup.other_networks[-1:]]
    pairs, fold = problem.anchors[suspects], Fold.of(replace(setup, allowed=None, other_networks=silent), suspects)
    state = FoldState.of(tidy(folds.soft_matches + anchor_matrix(pairs, problem.shape)))
    query = CandidateQuery(fold.free, seekers=[~side for side in users_outside(pairs, problem.shape)])
    scored, _ = infer(fold, measure(fold, state, query), folds.scorers, folds.null_model)
    by_fields: np.ndarray | float = 0.0
    if setup.linkage:
        weights = setup.linkage.model.weights(*problem.anchors.T)[1:].sum(axis=0, dtype=float)
        by_fields = doubted_anchors.odds_by_fields(weights[suspects], np.delete(weights, suspects))
    return doubted_anchors.doubts(pairs, scored.posterior(len(suspects)), missed, by_fields)
