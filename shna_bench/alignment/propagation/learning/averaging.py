"""What the folds ended with, averaged. It is all that outlasts their candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.calibration.estimates import FoldResult, recapture
from shna_bench.alignment.propagation.calibration.null_model import Calibration, NullModel
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState, mean_over_folds
from shna_bench.alignment.propagation.learning.inference import Scored
from shna_bench.alignment.propagation.learning.measurement import measure
from shna_bench.alignment.propagation.learning.rounds import Rounds, RoundState
from shna_bench.alignment.propagation.learning.setup import RoundBackend
from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.support.sparse import keep_rows, union
from shna_bench.support.threads import thread_map


@dataclass(frozen=True, eq=False)
class Averages:
    """Matrices are left x right."""

    scorers: Sequence[Scorer]
    confident_counts: Sequence[float]
    fold_matches: Sequence[sparse.csr_array]  # each fold's soft matches
    soft_matches: sparse.csr_array  # their mean
    shortlist: sparse.csr_array  # the union of the folds'
    # The mean optimistic and calibrated probabilities: one matrix each, or none, as a lone fold is not averaged in.
    optimistic: Sequence[sparse.csr_array]
    posterior: Sequence[sparse.csr_array]
    null_model: NullModel  # the median fold's. A later pass holds out fewer anchors, and so has fewer decoys
    unknown_pairs: float | None  # true pairs that are no anchors, by capture-recapture
    backend: RoundBackend  # the first fold's, under its last T


def average(rounds: Rounds, last: RoundState) -> Averages:
    problem, scored, states, scorers = rounds.setup.problem, last.scored, last.folds, last.scorers
    results = [FoldResult(f.held_out, s.posterior(), s.score) for f, s in zip(rounds.folds, scored, strict=True)]
    fold_matches, optimistic, posterior = [state.soft_matches for state in states], [], []
    if len(states) > 1:
        optimistic = [mean_over_folds(thread_map(Scored.optimistic, scored), problem.anchors)]
        posteriors = [result.posterior for result in results]
        if rounds.setup.plan.has_correlated_folds:
            posteriors = thread_map(
                lambda at: _on_half_the_support(rounds.folds[at], at, states[at], scorers, scored[at].calibration),
                range(len(states)),
            )
        posterior = [mean_over_folds(posteriors, problem.anchors)]
    calibrations = sorted((each.calibration for each in scored), key=lambda calibration: calibration.shared)
    return Averages(
        scorers=scorers,
        confident_counts=last.confident_counts,
        fold_matches=fold_matches,
        soft_matches=mean_over_folds(fold_matches, problem.anchors),
        shortlist=union([state.shortlist for state in states]),
        optimistic=optimistic,
        posterior=posterior,
        null_model=calibrations[len(states) // 2].null_model,
        unknown_pairs=recapture(
            problem, [replace(own, posterior=rounds.setup.capped(own.posterior)) for own in results]
        ),
        backend=scored[0].measurement.backend,
    )


def _on_half_the_support(
    fold: Fold, number: int, state: FoldState, scorers: Sequence[Scorer], calibration: Calibration
) -> sparse.csr_array:
    """A fold's probabilities with half of its soft matches left out of T.

    Wrong matches that support each other look confident, and usually the folds expose them by disagreeing. Correlated
    folds would agree, unless each loses another half.
    """
    half = keep_rows(state.probabilities, np.arange(state.probabilities.shape[0]) % 2 == number % 2)
    measurement = measure(fold, FoldState.of(half, state.shortlist))
    return Scored(measurement, measurement.scores(scorers[number : number + 1]), calibration).posterior()
