"""The constraint that a user has at most one counterpart, and all that follows from it.

Scoring and calibration judge each pair alone. They ask this object wherever pairs compete for a user.
"""

from dataclasses import dataclass, replace

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.marginals import matching_probabilities
from shna_bench.alignment.matching import greedy_matching, optimal_matching
from shna_bench.data.network import Problem
from shna_bench.support.by_user import best_few
from shna_bench.support.sparse import users_outside

CONFIDENT = 0.9  # the probability from which a match is called confident
LEAST_MATCHED = 0.3  # a probability. A pair raises the expected F1 if it is above half of that F1 (Lipton et al., 2014)
LEAST_KEPT = 0.04  # for an earlier match in an update: ten times its odds about reach LEAST_MATCHED


@dataclass(frozen=True)
class OneToOne:
    shape: tuple[int, int]  # all left and right users
    open_users: tuple[int, int]  # m and n: those of them who have no anchor

    @staticmethod
    def of(problem: Problem) -> "OneToOne":
        return OneToOne(problem.shape, problem.shape).reopened(-len(problem.anchors))

    def reopened(self, anchors: int) -> "OneToOne":
        """The constraint if so many anchors were unknown."""
        return replace(self, open_users=(self.open_users[0] + anchors, self.open_users[1] + anchors))

    def free_users(self, matches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each side, whether a user can still be matched beside some (pairs, 2)."""
        return users_outside(matches, self.shape)

    def pairs_among(self, left: int, right: int) -> float:
        return left * right

    def prior_log_odds(self, shared: float) -> float:
        """log(K / ((m - K)(n - K))): the odds of one more pair, if K = `shared` open users are matched already."""
        left, right = self.open_users
        shared = min(max(shared, 0.1), left, right)
        return float(np.log(max(shared, 0.1) / ((left - shared + 1) * (right - shared + 1))))

    def marginals(self, left: np.ndarray, right: np.ndarray, log_odds: np.ndarray, sweeps: int = 10) -> np.ndarray:
        """(pairs,): each pair's probability of being a match, given its rivals."""
        return matching_probabilities(left, right, log_odds, self.shape, sweeps)

    def bounded(self, pairs: ScoredPairs) -> ScoredPairs:
        """The pairs, with their probabilities scaled down where a user's add up to more than 1."""
        sides = pairs.left, pairs.right
        totals = [np.maximum(np.bincount(users, pairs.score), 1).astype(np.float32)[users] for users in sides]
        return replace(pairs, score=pairs.score / np.maximum(*totals))

    def decoys(self, pairs: ScoredPairs, is_true: np.ndarray, users: tuple[int, ...]) -> np.ndarray:
        """(pairs,): how surely another pair holds one of its users, which makes it wrong, scaled up to all `users`."""
        sides = zip((pairs.left, pairs.right), users, strict=True)
        return np.maximum(sum((np.bincount(side, is_true)[side] - is_true) * count / 2 for side, count in sides), 0)

    def greedy(self, pairs: ScoredPairs) -> np.ndarray:
        """The positions of the matches that taking the best pairs first gives."""
        return greedy_matching(pairs)

    def optimal(self, pairs: ScoredPairs) -> np.ndarray:
        """The positions of the matches with the greatest total score."""
        return optimal_matching(pairs)

    def choose(self, candidates: ScoredPairs, least: float | None) -> ScoredPairs:
        """The final matches, best first, down to a probability of `least`.

        With None, the cut is `LEAST_MATCHED`, or sooner where the matches' mean probability would fall below a half.
        If no pair at all is confident, the weaker ones are too often strangers, and there are no matches.
        """
        if not has_confident_pair(candidates):
            return candidates[:0]
        likely = candidates[candidates.score.astype(float) >= (LEAST_MATCHED if least is None else least)]
        matches = likely[self.greedy(likely)]
        return matches if least is not None else matches[np.cumsum(matches.score - 0.5, dtype=float) >= 0]

    def best_rivals(self, pairs: ScoredPairs, candidates: ScoredPairs) -> np.ndarray:
        """For each of some candidates, the probability of the best other pair that has one of its users."""
        rivals = []
        for side, count in zip(("left", "right"), self.shape, strict=True):
            first, second = best_few(getattr(candidates, side), candidates.score, count, 2)[getattr(pairs, side)].T
            rivals.append(np.where(pairs.score == first, second, first))
        return np.maximum(*rivals)


def has_confident_pair(candidates: ScoredPairs) -> bool:
    return bool(candidates.score.max(initial=0) >= CONFIDENT)
