"""Estimates of precision, of recall and of the number of people on both sides.

Expected precision is the mean probability of the matches. Recall also needs the true pairs that look like chance, and
those are counted by capture-recapture (the Lincoln-Petersen estimator). If the anchors are a fair sample, a fold finds
the same share of the unknown true pairs as of its held-out anchors:

    unknown true pairs = new true pairs found * held-out anchors / held-out anchors found
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.data.network import Problem
from shna_bench.support.sparse import column_counts, positions_of, row_of_entries, users_outside

FEWEST_RECAPTURED = 20  # held-out anchors; a rate from fewer is too rough to report
POPULAR = 0.75  # anchors are no fair sample if they outrank this share of the users in degree,
EASY = 0.07  # or if the share of new matches that they outscore is this far from a half
NEARLY_EVERYONE = 0.9  # with this share of the smaller side's users found, few true pairs can be invisible


@dataclass(frozen=True, eq=False)
class FoldResult:
    held_out: np.ndarray  # indices of anchors
    posterior: sparse.csr_array  # left x right
    score: np.ndarray  # (entries of the posterior,)


def recapture(problem: Problem, folds: Sequence[FoldResult]) -> float | None:
    """The number of true pairs that are not anchors; None unless the anchors pass as a fair sample.

    A pair with probability p counts as found by p. A new pair is also true only with probability p, so it counts p^2.
    """
    marked, anchors, others = 0, [], []
    left_is_open, right_is_open = users_outside(problem.anchors, problem.shape)
    for fold in folds:
        posterior = fold.posterior
        # A person is asked about the hardest pairs, so answers are no fair sample.
        sample = fold.held_out if problem.is_answer is None else fold.held_out[~problem.is_answer[fold.held_out]]
        at = positions_of(posterior, *problem.anchors[sample].T)
        marked, at = marked + len(sample), at[at >= 0]
        anchors.append([fold.score[at], posterior.data[at]])
        at = np.flatnonzero(posterior.data > NEGLIGIBLE)
        at = at[left_is_open[row_of_entries(posterior)[at]] & right_is_open[posterior.indices[at]]]
        others.append([fold.score[at], posterior.data[at] ** 2 / len(folds)])
    (score, found), (new_score, new_found) = np.hstack(anchors), np.hstack(others)
    if found.sum() < FEWEST_RECAPTURED or not len(new_score) or _popularity(problem) > POPULAR:
        return None
    # An anchor from a fair sample outscores half of the new matches, on average.
    order = np.argsort(new_score)
    outscored = np.interp(score, new_score[order], np.cumsum(new_found[order]) / new_found.sum(), left=0)
    is_fair = abs(np.average(outscored, weights=found) - 0.5) <= EASY
    return float(new_found.sum() * marked / found.sum()) if is_fair else None


def estimates(
    problem: Problem, matches: ScoredPairs, candidates: ScoredPairs, by_recapture: float | None
) -> dict[str, float]:
    """The `expected_` metrics. Recall is given only if capture-recapture applies, or nearly every user is matched."""
    right, above_chance = float(matches.score.sum(dtype=float)), float(candidates.score.sum(dtype=float))
    most = min(problem.shape) - len(problem.anchors)
    unknown = min(max(above_chance, by_recapture or 0), most)
    metrics = {"expected_shared": len(problem.anchors) + unknown}
    if len(matches):
        metrics["expected_precision"] = right / len(matches)
        if by_recapture is not None:
            metrics["expected_recall"] = right / unknown
        elif above_chance >= NEARLY_EVERYONE * most:
            metrics["expected_recall"] = right / most
    return metrics


def _popularity(problem: Problem) -> float:
    """The chance that an anchored user has a higher degree than a random user, on the side where that is likelier."""
    chances = []
    for network, users in zip((problem.left, problem.right), problem.anchors.T, strict=True):
        degree = np.diff(network.follows.indptr) + column_counts(network.follows)
        users_of_degree = np.bincount(degree)
        below = (np.cumsum(users_of_degree) - users_of_degree / 2) / len(network)
        chances.append(below[degree[users]].mean())
    return float(max(chances))
