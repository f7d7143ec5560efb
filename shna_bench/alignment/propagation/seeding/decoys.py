"""Pairs within one network as decoys (Elias and Gygi, 2007) for the pairs between two.

Two strangers who share a rare word lie beyond any tail, and nothing in their scores tells them from a match. But they
are as common within a network as between two. So the probability that a pair is strangers is the ratio of the two
densities at its score, which an isotonic regression gives.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression

from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.support.sparse import with_values


def doubts_by_decoys(between: Measurement, within: Sequence[Measurement], weights: np.ndarray) -> sparse.csr_array:
    """That probability for each candidate. `weights` are the similarities', which all measurements must share."""

    def scores(own: Measurement) -> np.ndarray:
        return replace(own, untrained=own.table.features.weighted(weights)).scores([])

    # One decoy more, above all pairs: the best few may all lie between the networks by luck (Barber and Candès, 2015).
    targets, decoys = scores(between), [scores(own)[own.table.left < own.table.right] for own in within]
    score = np.concatenate([targets, *decoys, [np.inf]])
    order = np.argsort(-score, kind="stable")
    share = np.empty(len(score))
    share[order] = isotonic_regression(order >= len(targets)).x
    users = np.array(between.table.pairs.shape, float)
    ratio = share / np.maximum(1 - share, 1e-9) * users.prod() / max((users * (users - 1) / 2).sum(), 1)
    return with_values(between.table.pairs, np.minimum(ratio[: len(targets)], 1).astype(np.float32))
