"""Training the scorers: the middle part of a round. Fold f is scored by a model of the other folds' examples:

    scorer_f = fit(examples_g for every g != f)

A scorer that had seen the fold's own held-out anchors would favour them, and the error would grow from round to round.
A lone fold has so many anchors that it can train on its own.
"""

from collections.abc import Sequence

import numpy as np

from shna_bench.alignment.propagation.learning.fold import FoldState
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.learning.pseudo_labels import training_pairs
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.scorer import Ensemble, Examples, Scorer
from shna_bench.support.threads import thread_map

FEWEST_TO_TRAIN = 10  # true pairs


def train(
    setup: Setup,
    states: Sequence[FoldState],
    measurements: Sequence[Measurement],
    earlier: Sequence[Scorer],
    rng: np.random.Generator,
) -> list[Scorer]:
    """A scorer for each fold, or none if there is too little to train on. They start from any `earlier` ones."""
    folds, (own, *rngs) = range(len(states)), rng.spawn(1 + len(states))
    true = training_pairs(setup, states, own)
    if sum(map(len, true)) < FEWEST_TO_TRAIN:
        return []
    examples = thread_map(lambda fold: _examples(measurements[fold], true[fold]), folds)

    def fit(fold: int) -> Scorer:
        others = _concatenated([*examples[:fold], *examples[fold + 1 :]] or examples)
        return setup.backend.run(earlier[fold].refitted if earlier else Scorer.trained, others, rngs[fold])

    return thread_map(fit, folds)


def _examples(measurement: Measurement, true: np.ndarray) -> Examples:
    """The candidate lists of both users of some true (pairs, 2)."""
    table, (left, right) = measurement.table, measurement.rows_in(true)
    by_left, by_right = (np.flatnonzero(side >= 0) for side in (left, right))
    chosen = np.concatenate([by_left, by_right])
    user = np.concatenate([2 * table.left[by_left], 2 * table.right[by_right] + 1])
    features = table.rows(chosen)
    return Examples(features, Ensemble(measurement.untrained, [])(features), left[chosen] == right[chosen], user)


def _concatenated(pieces: Sequence[Examples]) -> Examples:
    return Examples(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(pieces[0])))
