"""Training the scorers: the middle part of a round. Fold f is scored by a model of the other folds' examples:

    scorer_f = fit(examples_g for every g != f)

A scorer that had seen the fold's own held-out anchors would favour them, and the error would grow from round to round.
A lone fold has so many anchors that it can train on its own.
"""

from collections.abc import Sequence

import numpy as np

from shna_bench.alignment.propagation.learning.fold import FoldState
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.learning.pseudo_labels import refused_pairs, training_pairs
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.scorer import Ensemble, Examples, Scorer
from shna_bench.support.sparse import anchor_matrix, keep_entries, positions_of, union, users_outside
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
    refused = refused_pairs(setup)

    def examples_of(fold: int) -> Examples:
        return _concatenated([_examples(measurements[fold], true[fold]), *_refusals(measurements[fold], refused[fold])])

    examples = thread_map(examples_of, folds)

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


def _refusals(measurement: Measurement, refused: np.ndarray) -> list[Examples]:
    """The (pairs, 2) that were answered no, as a list for each left user in which "none" is right."""
    if not len(refused):
        return []
    # They are no candidates. So they are measured anew, beside their users' candidates, which set their margins.
    table, shape = measurement.table, measurement.table.pairs.shape
    left, right = users_outside(refused, shape)
    beside = keep_entries(table.pairs, ~(left[table.left] & right[table.right]))
    table = measurement.backend.features(union([beside, anchor_matrix(refused, shape)]))
    features, user = table.rows(positions_of(table.pairs, *refused.T)), 2 * (max(shape) + refused[:, 0])
    return [Examples(features, Ensemble(measurement.untrained, [])(features), np.zeros(len(user), bool), user)]


def _concatenated(pieces: Sequence[Examples]) -> Examples:
    return Examples(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(pieces[0])))
