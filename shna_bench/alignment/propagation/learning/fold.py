"""A cross-fitting fold: what it takes as given, and what it hands from one round to the next.

An anchor in T is evidence for its neighbours, and through them for itself, so its features look better than those of
any unknown pair. A fold therefore treats its held-out anchors as unknown, which makes them fair training examples.
This is cross-fitting (Chernozhukov et al., 2018). Fold f propagates its own matrix

    T_f = (the anchors that it does not hold out) + (its soft matches).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.propagation.learning.setup import Backend, Setup
from shna_bench.support.sparse import (
    anchor_matrix,
    keep_entries,
    positions_of,
    row_of_entries,
    tidy,
    without_users_of,
)

MATCHES_PER_USER = 3  # the mean number of entries in a row of T, at most. It sets the cost of a round


@dataclass(frozen=True, eq=False)
class Fold:
    """What is the same in all of a fold's rounds."""

    setup: Setup
    held_out: np.ndarray  # indices of anchors
    known: sparse.csr_array  # left x right: the anchors that are evidence
    free: tuple[np.ndarray, np.ndarray]  # for each side, whether a user may be matched
    backend: Backend  # with the evidence that depends on the known anchors
    seeds: sparse.csr_array  # left x right: the first soft matches

    @staticmethod
    def of(setup: Setup, held_out: np.ndarray, number: int = -1, doubted: ScoredPairs | None = None) -> "Fold":
        """`number` is its place among the cross-fitting folds, or -1 for a pass after them."""
        problem, backend = setup.problem, setup.backend
        is_known = np.ones(len(problem.anchors), bool)
        is_known[held_out] = False
        free = setup.constraint.free_users(problem.anchors[is_known])
        if doubted:  # their users stay taken, but are no evidence for others
            is_known &= ~np.isin(problem.anchors[:, 0], doubted.left)
        if setup.anchor_walks:
            backend = backend.with_source(setup.anchor_walks.position(is_known, free))
        if setup.other_networks:
            backend = backend.with_source(setup.other_networks[number])
        known = anchor_matrix(problem.anchors[is_known], problem.shape)
        return Fold(setup, held_out, known, free, backend, no_pairs(problem.shape))

    def seeded(self, pairs: sparse.csr_array) -> "Fold":
        return replace(self, seeds=likeliest(self.only_allowed(pairs)))

    def only_allowed(self, pairs: sparse.csr_array) -> sparse.csr_array:
        """Without the pairs that touch a known anchor, were answered with no, conflict, or leave the parts."""
        is_allowed = np.repeat(self.free[0], np.diff(pairs.indptr)) & self.free[1][pairs.indices]
        if (refused := self.setup.problem.refused) is not None:
            at = positions_of(pairs, *refused.T)
            is_allowed[at[at >= 0]] = False
        if self.setup.allowed is not None:
            is_allowed &= self.setup.allowed(row_of_entries(pairs), pairs.indices)
        if self.setup.linkage and self.setup.linkage.exclusive:
            is_allowed &= self.setup.linkage.allows(row_of_entries(pairs), pairs.indices)
        return keep_entries(pairs, is_allowed)


@dataclass(frozen=True, eq=False)
class FoldState:
    """What a round hands to the next. Each matrix is left x right."""

    soft_matches: sparse.csr_array  # the entries of T that are no anchors
    shortlist: sparse.csr_array  # each user's best candidates
    probabilities: sparse.csr_array  # calibrated ones. While matches spread, the soft matches exceed them

    @staticmethod
    def of(pairs: sparse.csr_array, shortlist: sparse.csr_array | None = None) -> "FoldState":
        """The state that starts from some pairs at their probabilities."""
        soft_matches = likeliest(pairs)
        return FoldState(soft_matches, no_pairs(pairs.shape) if shortlist is None else shortlist, soft_matches)

    @property
    def confident_count(self) -> np.floating:
        """About how many soft matches are confident: squaring leaves little of the others."""
        return np.square(self.soft_matches.data).sum()


def no_pairs(shape: tuple[int, int]) -> sparse.csr_array:
    return tidy(sparse.csr_array(shape))


def likeliest(probabilities: sparse.csr_array) -> sparse.csr_array:
    """The likeliest of some pairs, so that T stays sparse."""
    likely = keep_entries(probabilities, probabilities.data > NEGLIGIBLE)
    room = MATCHES_PER_USER * min(likely.shape)
    return (
        likely if likely.nnz <= room else keep_entries(likely, likely.data >= np.partition(likely.data, -room)[-room])
    )


def mean_over_folds(matrices: Sequence[sparse.csr_array], anchors: np.ndarray) -> sparse.csr_array:
    """The mean of one matrix from each fold, for the users who have no anchor."""
    mean = tidy(sum(matrices[1:], matrices[0]) / len(matrices)) if len(matrices) > 1 else matrices[0]
    return without_users_of(mean, anchors)
