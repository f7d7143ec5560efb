"""From similarities on any scale to cautious log-odds, with no labels.

At most one of a user's candidates is true, so its runners-up show what chance achieves. Under true log-odds the best
chance scores thin out as exp(-x), and the gaps between them therefore give the unit.
"""

import numpy as np

from shna_bench.alignment.propagation.constants import DECOY_LOG_ODDS, DECOYS, OWN_UNIT
from shna_bench.alignment.propagation.features import FeatureTable
from shna_bench.alignment.propagation.sheet import best_few


def cautious_log_odds(table: FeatureTable) -> np.ndarray:
    scores, total = np.zeros(table.pairs.nnz, np.float32), 0.0
    for values in map(np.sqrt, table.similarities()):
        weight = (1 + _clear_winners(table, values)) ** 2
        scores, total = scores + weight * values, total + weight
    scores /= total
    levels, units = [], []
    for users, count in zip((table.left, table.right), table.pairs.shape, strict=True):
        decoys = best_few(users, scores, count, 1 + DECOYS)[:, 1:]
        gaps, is_full = (decoys[:, :-1] - decoys[:, -1:]).mean(axis=1), decoys[:, -1] > 0
        usual = gaps[is_full].mean() if is_full.any() else scores.sum() / (5 * len(scores) + 1)
        levels.append(decoys[users, 1])  # the first decoy may be a twin
        units.append((OWN_UNIT * gaps + (1 - OWN_UNIT) * usual + 3e-4)[users])
    return (2 * scores - levels[0] - levels[1]) / (units[0] + units[1]) + np.float32(DECOY_LOG_ODDS)


def _clear_winners(table: FeatureTable, values: np.ndarray) -> int:
    """How many pairs stand well clear of both their users' other candidates. A similarity with few says little."""
    is_clear = np.ones(len(values), bool)
    for users, count in zip((table.left, table.right), table.pairs.shape, strict=True):
        best = best_few(users, values, count, 1 + DECOYS)
        is_clear &= values > (best[:, 1] + (best[:, 1] - best[:, -1]) / 2)[users]
    return int(is_clear.sum())
