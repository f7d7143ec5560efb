"""Seeding from content: posts, profiles, times and a prior, which need no matches to say something.

The untrained score is calibrated by the null model. With no labels, a similarity shows its worth by its clear winners:
the pairs that stand well above all other candidates of both their users, as in the ratio test of Lowe (2004).

    weight of a similarity ~ (1 + its clear winners)^2
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.features import RUNNERS_UP
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState
from shna_bench.alignment.propagation.learning.inference import infer
from shna_bench.alignment.propagation.learning.measurement import Measurement, search
from shna_bench.alignment.propagation.learning.setup import FeatureTable, Setup
from shna_bench.alignment.propagation.plan import NO_ANCHORS
from shna_bench.support.by_user import best_few


def measure_content(setup: Setup) -> tuple[Fold, Measurement]:
    """The candidates and features of the content alone. It uses no anchor."""
    anchors = setup.problem.anchors
    alone = replace(
        setup,
        problem=replace(setup.problem, anchors=anchors[:0]),
        constraint=setup.constraint.reopened(len(anchors)),
        backend=setup.backend.with_only(needs_matches=False),
        anchor_walks=None,
        allowed=None,
    )
    fold = Fold.of(alone, NO_ANCHORS)
    return fold, search(fold, FoldState.of(fold.seeds))


def seed_from_content(fold: Fold, measurement: Measurement) -> tuple[sparse.csr_array, np.ndarray]:
    """The first soft matches, and each similarity's weight in the untrained score."""
    table = measurement.table
    weights = np.array([(1.0 + _clear_winners(table, np.sqrt(each))) ** 2 for each in table.similarities()])
    weights /= weights.mean()
    _, state = infer(fold, replace(measurement, untrained=table.features.weighted(weights)), scorers=[])
    return state.soft_matches, weights


def _clear_winners(table: FeatureTable, values: np.ndarray) -> int:
    """How many pairs lead both users' second-best values by more than half the spread of their runners-up."""
    is_clear = np.ones(len(values), bool)
    for users, count in zip((table.left, table.right), table.pairs.shape, strict=True):
        best = best_few(users, values, count, 1 + RUNNERS_UP)
        is_clear &= values > (best[:, 1] + (best[:, 1] - best[:, -1]) / 2)[users]
    return int(is_clear.sum())
