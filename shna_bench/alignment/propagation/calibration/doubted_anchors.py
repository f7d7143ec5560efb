"""Finding wrong anchors by cross-validation, as label noise is found (Brodley and Friedl, 1999).

An anchor is suspect if the fold that held it out did not find it again. The suspects are then held out together and
scored once more. With b the probability of a user's best other candidate, Bayes' rule gives

    odds that a suspect is wrong = prior odds * product over its two users of (b + SURPRISE) / (1 - b + SURPRISE).

A suspect is also judged as a pair, by the fields of its profiles. With their likelihood ratio L, its odds of being
wrong gain prior odds / L. So two accounts that differ in every field are doubted, even if neither fits another.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.support.sparse import positions_of, row_of_entries

WRONG_ANCHORS = 0.05  # the prior probability that an anchor is wrong
NEAR_MISS = 3  # an anchor among so many of its user's first candidates is not doubted
SURPRISE = 0.02  # how often even a confident match is wrong


def suspects(
    anchors: np.ndarray,
    held_out: Sequence[np.ndarray],
    soft_matches: Sequence[sparse.csr_array],
    score: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, float]:
    """The indices of the suspect anchors, and the share of the held-out ones that their folds missed.

    Of the anchors that no fold held out, the same share is suspect: those with the lowest `score`.
    """
    missed = [own[_at(found, anchors[own]) < 0.5] for own, found in zip(held_out, soft_matches, strict=True)]
    tested = np.concatenate(held_out)
    share, untested = sum(map(len, missed)) / max(len(tested), 1), np.delete(np.arange(len(anchors)), tested)
    if share and len(untested):
        missed.append(untested[np.argsort(score(anchors[untested]))[: math.ceil(share * len(untested))]])
    return np.sort(np.concatenate(missed)), share


def odds_by_fields(weights: np.ndarray, of_others: np.ndarray) -> np.ndarray:
    """The odds that suspects are wrong, from their fields' total weights and those of the anchors that are not suspect.

    Other evidence may confirm anchors whose fields all differ. Those show how common that is, and so bound the ratio.
    """
    least = np.mean(of_others < 0) if len(of_others) else 0
    return WRONG_ANCHORS / (1 - WRONG_ANCHORS) / np.maximum(np.exp(np.clip(weights, -20, 20)), least)


def doubts(
    pairs: np.ndarray, posterior: sparse.csr_array, missed_share: float, by_fields: np.ndarray | float
) -> ScoredPairs:
    """Those of the suspect (pairs, 2) that are probably wrong, each with the probability that it is right."""
    odds_wrong = np.full(len(pairs), WRONG_ANCHORS / max(missed_share, WRONG_ANCHORS / 2))
    as_anchored = _at(posterior, pairs)
    for side, users in enumerate((row_of_entries(posterior), posterior.indices)):
        own, best = np.zeros((2, posterior.shape[side]), np.float32)
        own[pairs[:, side]] = as_anchored
        np.maximum.at(best, users, posterior.data)
        ahead = np.bincount(users, posterior.data > own[users], len(own))
        # A near miss is most likely the run's own mistake between look-alikes.
        odds_wrong *= ((ahead >= NEAR_MISS) * (best + SURPRISE) / (1 - best + SURPRISE))[pairs[:, side]]
    score = (1 / (1 + odds_wrong + by_fields)).astype(np.float32)
    doubted = np.argsort(score, kind="stable")[: np.count_nonzero(score < 0.5)]
    return ScoredPairs(pairs[:, 0], pairs[:, 1], score)[doubted]


def _at(matrix: sparse.csr_array, pairs: np.ndarray) -> np.ndarray:
    return np.append(matrix.data, 0)[positions_of(matrix, *pairs.T)]
