"""Results as columns, in the user's own ids."""

from collections.abc import Mapping

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Problem
from shna_bench.partition.base import Division
from shna_bench.support.kernels import kernel

Table = dict[str, np.ndarray]

CANDIDATES_PER_USER = 10


def match_table(pairs: ScoredPairs, problem: Problem, evidence: Mapping[str, np.ndarray] | None = None) -> Table:
    """`left,right,score` and any evidence, best first."""
    order = np.argsort(-pairs.score.astype(float), kind="stable")
    columns = {name: np.asarray(values)[order] for name, values in (evidence or {}).items()}
    return pair_table(pairs[order], problem) | columns


def pair_table(pairs: ScoredPairs, problem: Problem) -> Table:
    return {"left": problem.left.ids[pairs.left], "right": problem.right.ids[pairs.right], "score": pairs.score}


def best_candidates(pairs: ScoredPairs, count: int = CANDIDATES_PER_USER) -> ScoredPairs:
    """The pairs that are among the best `count` of their left user or of their right user."""
    kept = np.zeros(len(pairs), bool)
    for users, others in ((pairs.left, pairs.right), (pairs.right, pairs.left)):
        kept[best_positions(users, others, pairs.score, count)] = True
    return pairs[kept]


def best_positions(users: np.ndarray, others: np.ndarray, score: np.ndarray, count: int) -> np.ndarray:
    """Where each user's `count` best pairs are, by user and then best first."""
    best = np.full((users.max(initial=0) + 1, count), -1, np.int64)
    # Limit the dtypes, as Numba compiles the kernel once for each combination.
    score = score if score.dtype == np.float32 else score.astype(np.float64, copy=False)
    _fill_best(best, users.astype(np.int32, copy=False), others.astype(np.int32, copy=False), score)
    return best[best >= 0]


@kernel
def _fill_best(best: np.ndarray, users: np.ndarray, others: np.ndarray, score: np.ndarray) -> None:
    """Keep in each user's row the positions of its best pairs, in order. Ties go to the lower index in `others`."""
    for pair in range(len(users)):
        row = best[users[pair]]
        for place in range(len(row) - 1, -1, -1):
            rival = row[place]
            if rival >= 0 and (-score[rival], others[rival]) < (-score[pair], others[pair]):
                break
            if place + 1 < len(row):
                row[place + 1] = rival
            row[place] = pair


def part_table(division: Division) -> Table:
    """The matched pairs of sub-networks, best first."""
    rows, columns = division.matched.T
    return {
        "left_part": rows,
        "right_part": columns,
        "m_score": division.m_scores[rows, columns] if len(rows) else np.zeros(0),
        "left_users": np.array([len(part.left) for part in division.parts], int),
        "right_users": np.array([len(part.right) for part in division.parts], int),
    }
