"""Metrics summed over fixed batches of hidden anchors, for batch-means intervals and paired comparisons of runs."""

import zlib

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Problem
from shna_bench.evaluation.metrics import ranking_scores

BATCHES = 50
SIZE, MATCHES, FOUND = "anchors", "matches", "found"


def ranked(
    candidates: ScoredPairs, hidden: np.ndarray, problem: Problem
) -> tuple[dict[str, float], dict[str, list[float]]]:
    """The ranking metrics; and for each batch, the number of its anchors and the sum over them of each metric.

    An anchor's batch follows from its left user's id, and so is the same for every method, fold and seed.
    """
    if not len(hidden):
        return {}, {}
    batch = _batches(problem, hidden[:, 0])
    scores = ranking_scores(candidates, hidden, problem.shape)
    summed = {SIZE: np.ones((2, len(hidden))), **scores}
    sums = {name: np.bincount(batch, score.mean(axis=0), BATCHES).tolist() for name, score in summed.items()}
    return {name: float(score.mean()) for name, score in scores.items()}, sums


def matched(matches: ScoredPairs, hidden: np.ndarray, problem: Problem) -> dict[str, list[float]]:
    """For each batch, the number of matches of its left users, and how many of those are right."""
    right_of, batch = np.full(problem.shape[0], -1), _batches(problem, matches.left)
    right_of[hidden[:, 0]] = hidden[:, 1]
    counted = {MATCHES: np.ones(len(matches)), FOUND: right_of[matches.left] == matches.right}
    return {name: np.bincount(batch, own, BATCHES).astype(float).tolist() for name, own in counted.items()}


def _batches(problem: Problem, users: np.ndarray) -> np.ndarray:
    return np.array([zlib.crc32(name.encode(errors="replace")) % BATCHES for name in problem.left.ids[users]], int)
