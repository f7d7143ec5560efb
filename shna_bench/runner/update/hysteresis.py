"""Hysteresis: it takes more to overturn a match than to make one.

An earlier match competes with this run's matches at its new score plus an advantage. It is no evidence for the aligner,
so a wrong one cannot confirm itself from run to run.
"""

from dataclasses import replace

import numpy as np

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.alignment.one_to_one import LEAST_KEPT, LEAST_MATCHED
from shna_bench.runner.questions import has_probabilities
from shna_bench.support.greedy import greedy_positions

# On Jeffreys's scale, odds of 10 to 1 are strong evidence, and 100 to 1 decisive.
ADVANTAGE = 10  # a rival needs so many times the earlier match's odds
RANK_ADVANTAGE = 0.05  # other scores have no scale: an earlier match moves up past this share of the matches


def with_advantage(probability: np.ndarray) -> np.ndarray:
    return ADVANTAGE * probability / (1 + (ADVANTAGE - 1) * probability)


def favoured(scores: np.ndarray, alignment: Alignment) -> np.ndarray:
    """The scores of earlier matches, with their advantage over the alignment's."""
    scores = scores.astype(float)
    if has_probabilities(alignment):
        return with_advantage(scores)
    if not len(scale := np.sort(alignment.links.score.astype(float))):
        return scores
    rank = np.searchsorted(scale, scores) + int(np.ceil(RANK_ADVANTAGE * len(scale)))
    return np.maximum(scores, scale[np.minimum(rank, len(scale) - 1)])


def with_earlier_matches(alignment: Alignment, earlier: ScoredPairs, least: float | None) -> ScoredPairs:
    """The one-to-one matches. `earlier` has this run's scores, and `least` is a probability that every match needs."""
    earlier = earlier[earlier.score.astype(float) >= (_least_score(alignment) if least is None else least)]
    both = (earlier, alignment.links)  # in this order, since the first wins a tie
    left, right, score = (
        np.concatenate([getattr(pairs, name) for pairs in both]) for name in ("left", "right", "score")
    )
    priority = np.append(favoured(earlier.score, alignment), alignment.links.score)
    return ScoredPairs(left, right, score)[greedy_positions(left, right, priority)]


def credited(matches: ScoredPairs) -> ScoredPairs:
    """Today's probability leaves out that an earlier run made the match. With that, weak ones are right this often."""
    return replace(matches, score=np.maximum(matches.score, matches.score.dtype.type(LEAST_MATCHED)))


def _least_score(alignment: Alignment) -> float:
    if has_probabilities(alignment):
        return LEAST_KEPT
    if not len(alignment.links):
        return np.inf
    weakest, near = np.quantile(alignment.links.score.astype(float), [0, RANK_ADVANTAGE])
    return float(weakest - (near - weakest))
