"""Why each match was made, by feature ablation.

reason(kind) = score(x) - score(x with that kind's features set to their means over the candidates)
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.scorer import Ensemble
from shna_bench.support.sparse import anchor_matrix, positions_of, union

SAMPLED_PAIRS = 8192  # of the candidates, for the features' means

Named = dict[str, np.ndarray]


def explain(scorer: Ensemble, measurement: Measurement, matches: ScoredPairs) -> tuple[Named, Named]:
    """The matches' columns of evidence by name, and their reasons in log-odds by kind of evidence."""
    table = measurement.table
    if (positions_of(table.pairs, matches.left, matches.right) < 0).any():  # only the folds had these candidates
        matched = anchor_matrix(np.column_stack([matches.left, matches.right]), table.pairs.shape)
        table = measurement.backend.features(union([table.pairs, matched]))
    sample = table.rows(np.arange(0, table.pairs.nnz, table.pairs.nnz // SAMPLED_PAIRS + 1))
    means, at = sample.sum(axis=0) / max(len(sample), 1), positions_of(table.pairs, matches.left, matches.right)
    kinds = {str(kind): table.features.kinds == kind for kind in table.features.kinds}
    ablated = partial(_ablated, scorer, means, list(kinds.values()))
    return table.shown(at), dict(zip(kinds, table.apply(ablated, at), strict=True))


def _ablated(score: Ensemble, means: np.ndarray, groups: Sequence[np.ndarray], features: np.ndarray) -> np.ndarray:
    """(groups, pairs): the log-odds that each pair loses when a group of its features is set to their means."""
    return score(features) - np.array([score(np.where(group, means, features)) for group in groups])
