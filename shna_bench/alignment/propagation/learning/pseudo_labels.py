"""The pairs that the scorers train on: held-out anchors, pseudo-labels, and the pairs that were answered no.

A pseudo-label is a match that the run itself has made, used as if it were known: self-training (Yarowsky, 1995). A
pair qualifies if its mean probability over the folds exceeds `LIKELY`, or `CONFIDENT` where the folds are correlated.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import entries_of
from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.alignment.propagation.learning.fold import FoldState, mean_over_folds
from shna_bench.alignment.propagation.learning.setup import Setup

LIKELY = 0.6  # a probability; a mean over the folds above it needs most of them to agree
TRAINING_ANCHORS = 1200  # more only cost time
PSEUDO_LABELS = 300  # and up to twice as many where the anchors are fewer than this
FEWEST_PSEUDO_LABELS = 60  # if the confident matches are fewer, likely ones make up this number


def training_pairs(setup: Setup, folds: Sequence[FoldState], rng: np.random.Generator) -> list[np.ndarray]:
    """For each fold, (pairs, 2): its held-out anchors and its share of a random sample of the pseudo-labels.

    Pseudo-labels join even many anchors, as those may be only the easy or the popular pairs.
    """
    anchors, labels = setup.problem.anchors, _pseudo_labels(setup, folds)
    count = max(2 * PSEUDO_LABELS - len(anchors), PSEUDO_LABELS)
    drawn = rng.permutation(np.column_stack([labels.left, labels.right]))[:count]
    return [
        np.concatenate([anchors[held_out[: TRAINING_ANCHORS // len(folds)]], share])
        for held_out, share in zip(setup.held_out, np.array_split(drawn, len(folds)), strict=True)
    ]


def refused_pairs(setup: Setup) -> list[np.ndarray]:
    """For each fold, (pairs, 2): its share of those that were answered no, and whose users are still to be matched."""
    pairs, folds = (
        setup.problem.anchors[:0] if setup.problem.strangers is None else setup.problem.strangers,
        setup.plan.folds,
    )
    left, right = setup.constraint.free_users(setup.problem.anchors)
    pairs = pairs[left[pairs[:, 0]] & right[pairs[:, 1]]][:TRAINING_ANCHORS]
    return [pairs[fold::folds] for fold in range(folds)]


def _pseudo_labels(setup: Setup, folds: Sequence[FoldState]) -> ScoredPairs:
    labels = reserve = _likely([fold.probabilities for fold in folds], setup.problem.anchors)
    if setup.plan.has_correlated_folds:
        # Strangers among the pseudo-labels would train the scorer to find more of their kind.
        labels = labels[labels.score > CONFIDENT]
    elif len(labels) < FEWEST_PSEUDO_LABELS:
        # Uncorrelated folds seldom agree on a wrong pair, even in their optimistic soft matches.
        reserve = _likely([fold.soft_matches for fold in folds], setup.problem.anchors)
    return labels if len(labels) >= FEWEST_PSEUDO_LABELS else reserve[:FEWEST_PSEUDO_LABELS]


def _likely(probabilities: Sequence[sparse.csr_array], anchors: np.ndarray) -> ScoredPairs:
    """The pairs that most folds agree on, best first."""
    pairs = entries_of(mean_over_folds(probabilities, anchors))
    pairs = pairs[pairs.score > LIKELY]
    return pairs[np.argsort(-pairs.score, kind="stable")]
