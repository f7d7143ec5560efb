"""Active learning: choosing the users to ask a reviewer about."""

import numpy as np

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.data.network import Network, Problem
from shna_bench.runner.tables import best_positions

QUESTIONS = 200  # enough for one sitting; after that, a new run with the answers asks better ones
CHOICES = 5  # candidates shown for each user


def has_probabilities(alignment: Alignment) -> bool:
    """Whether the scores are probabilities: they lie in [0, 1], and come with log-odds or an expected precision."""
    scores = alignment.candidates.score
    claims = bool(alignment.reasons) or "expected_precision" in alignment.metrics
    return claims and bool(scores.min(initial=0) >= 0 and scores.max(initial=0) <= 1)


def best_of_each(pairs: ScoredPairs, count: int = CHOICES) -> ScoredPairs:
    """Each left user's best pairs, by user and then best first."""
    return pairs[best_positions(pairs.left, pairs.right, pairs.score, count)]


def choose_questions(problem: Problem, matches: ScoredPairs, candidates: ScoredPairs, are_chances: bool) -> ScoredPairs:
    """The best candidates of the left users whose answers should fix most errors, the most useful user first."""
    return rated_questions(problem, matches, candidates, are_chances)[0]


def rated_questions(
    problem: Problem, matches: ScoredPairs, candidates: ScoredPairs, are_chances: bool
) -> tuple[ScoredPairs, np.ndarray]:
    """The questions, and for each of their pairs the errors that an answer about its left user should fix.

    An answer removes the user's match if it is wrong, and makes the right one if it is among those shown. So a sure
    match is not asked about, nor is a user with no likely candidate. A new anchor also helps its neighbours.
    """
    shown, users = best_of_each(candidates), problem.shape[0]
    chance = shown.score.astype(float) if are_chances else _guessed_chances(shown)
    partner = np.full(users, -1)
    partner[matches.left] = matches.right
    is_match = partner[shown.left] == shown.right
    wrong = np.bincount(shown.left[is_match], 1 - chance[is_match], users)
    missed = np.bincount(shown.left[~is_match], chance[~is_match], users)
    worth = wrong + missed * (1 + _benefit_to_neighbours(problem.left, np.minimum(wrong + missed, 1)))
    asked = np.flatnonzero(np.bincount(shown.left, minlength=users))
    asked = asked[np.argsort(-worth[asked], kind="stable")[:QUESTIONS]]
    place = np.full(users, -1)
    place[asked] = np.arange(len(asked))
    shown = shown[place[shown.left] >= 0]
    shown = shown[np.argsort(place[shown.left], kind="stable")]
    return shown, worth[shown.left]


def _benefit_to_neighbours(network: Network, uncertainty: np.ndarray) -> np.ndarray:
    """For each user, the sum over its neighbours of their uncertainty divided by their degree."""
    follows = network.follows
    degree = np.diff(follows.indptr) + np.bincount(follows.indices, minlength=len(network))
    share = (uncertainty / np.maximum(degree, 1)).astype(np.float32)
    return follows @ share + share @ follows


def _guessed_chances(shown: ScoredPairs) -> np.ndarray:
    """Pseudo-probabilities from the scores' ranks. They fall steeply, so that only the best pairs count as likely."""
    weight = (np.searchsorted(np.sort(shown.score), shown.score, "right") / max(len(shown), 1)) ** CHOICES
    return weight / np.maximum(np.bincount(shown.left, weight), 1)[shown.left]
