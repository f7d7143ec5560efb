"""From probabilities to links, and what to expect of them."""

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.links import best_cut, greedy_matching
from shna_bench.alignment.propagation.constants import (
    ALWAYS_LINKED,
    BEST_LINKED,
    NEARLY_ALL_FOUND,
    NEVER_LINKED,
    WORTH_OF_HUBS,
)
from shna_bench.alignment.propagation.sheet import best_few
from shna_bench.alignment.propagation.teaching import degrees
from shna_bench.data.network import Problem


def choose_links(candidates: ScoredPairs, least: float | None, is_calibrated: bool) -> ScoredPairs:
    """The one-to-one links of a probability of `least` or more; with None, those worth their risk."""
    cut = (NEVER_LINKED if is_calibrated else ALWAYS_LINKED) if least is None else least
    likely = candidates[candidates.score.astype(float) >= cut]
    links = likely[greedy_matching(likely)]
    if least is None:
        return links[: max(best_cut(links.score), np.count_nonzero(links.score >= ALWAYS_LINKED))]
    return links


def estimates(problem: Problem, links: ScoredPairs, candidates: ScoredPairs, unknown: float | None) -> dict[str, float]:
    """`unknown` is the number of true pairs left to find, if fair anchors suggest one."""
    true, found = float(links.score.sum(dtype=float)), float(candidates.score.sum(dtype=float))
    metrics, by_hubs = {"expected_precision": true / max(len(links), 1)}, _unknown_by_hubs(problem, candidates)
    if unknown is not None:  # few anchors suggest too few
        unknown += max(by_hubs - unknown, 0) * WORTH_OF_HUBS / (WORTH_OF_HUBS + len(problem.anchors))
    elif by_hubs and found >= NEARLY_ALL_FOUND * by_hubs:  # else the rest may be missed, or may have no counterpart
        unknown = max(by_hubs, found)
    return metrics if unknown is None else metrics | {"expected_recall": true / max(unknown, true, 1)}


def _unknown_by_hubs(problem: Problem, candidates: ScoredPairs) -> float:
    """About how many true pairs are not known, judged without the known ones.

    Nearly every well-linked user who has a counterpart is found. The others are taken to have one as often.
    """
    if not (problem.left.follows.nnz and problem.right.follows.nnz):
        return 0
    counts = []
    for side, (network, users) in enumerate(((problem.left, candidates.left), (problem.right, candidates.right))):
        matched = np.bincount(users, candidates.score, len(network))
        matched[problem.anchors[:, side]] = 1
        hubs = np.argsort(-degrees(network), kind="stable")[: max(int(BEST_LINKED * len(network)), 1)]
        counts.append(matched[hubs].mean() * len(network))
    return max(min(counts) - len(problem.anchors), 0)


def best_rivals(links: ScoredPairs, candidates: ScoredPairs, shape: tuple[int, int]) -> np.ndarray:
    """For each link, the probability of the best pair that competes with it."""
    partner = np.full(shape[0], -1, np.int32)
    partner[links.left] = links.right
    scores = np.where(partner[candidates.left] == candidates.right, np.float32(0), candidates.score)
    left, right = (
        best_few(users, scores, n, 1)[:, 0] for users, n in zip((candidates.left, candidates.right), shape, strict=True)
    )
    return np.maximum(left[links.left], right[links.right])
