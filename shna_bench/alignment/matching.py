"""From scored pairs to one-to-one matches."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from shna_bench.alignment.base import ScoredPairs
from shna_bench.support.greedy import greedy_positions
from shna_bench.support.sparse import row_of_entries

Z_SCORE = 5  # standard deviations in the lower confidence bound of `smoothed_best_cut`
SHARPNESS = 32  # its weighting exponent: a cut 2% worse than the best gets half the weight


def entries_of(matrix: sparse.csr_array) -> ScoredPairs:
    return ScoredPairs(row_of_entries(matrix), matrix.indices, matrix.data)


def greedy_matching(pairs: ScoredPairs) -> np.ndarray:
    """Greedy matching: the positions, best first, of the pairs whose users no better kept pair has taken.

    Both sides rank by the same score, so this is also the stable matching.
    """
    return greedy_positions(pairs.left, pairs.right, pairs.score)


def optimal_matching(pairs: ScoredPairs) -> np.ndarray:
    """Maximum-weight matching: the positions of its pairs, best first. Scores must be positive."""
    if not len(pairs):
        return np.zeros(0, np.intp)
    rows, columns = int(pairs.left.max()) + 1, int(pairs.right.max()) + 1
    # SciPy matches every row, so each row gets a dummy column that stands for no match. Weights are raised by 1 because
    # SciPy reads 0 as a missing entry.
    weights = sparse.csr_array((1 + pairs.score.astype(float), (pairs.left, pairs.right)), shape=(rows, columns))
    padded = sparse.hstack([weights, sparse.eye_array(rows)], format="csr")
    _, partner = min_weight_full_bipartite_matching(padded, maximize=True)
    kept = np.flatnonzero(partner[pairs.left] == pairs.right)
    return kept[np.argsort(-pairs.score[kept], kind="stable")]


def concatenated(pieces: Sequence[ScoredPairs]) -> ScoredPairs:
    return ScoredPairs(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(pieces[0])))


def merge(pieces: Sequence[ScoredPairs]) -> ScoredPairs:
    """The pairs of all pieces, sorted by user. A pair scored in several parts keeps its best score."""
    empty = ScoredPairs(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))
    left, right, score = vars(concatenated([empty, *pieces])).values()
    key = left.astype(np.int64) << 32 | right
    order = np.argsort(key)
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    first = order[starts]
    return ScoredPairs(left[first], right[first], np.maximum.reduceat(score[order], starts))


def fuse(matches: Sequence[ScoredPairs]) -> ScoredPairs:
    """The matches of all parts, best first. Where parts overlap and disagree, the better match wins."""
    merged = merge(matches)
    return merged[greedy_matching(merged)]


def smoothed_best_cut(cuts: np.ndarray, found: np.ndarray, matched: np.ndarray) -> float:
    """The cut with the best precision x recall, given the held-out anchors found and the matches made at each cut.

    found^2 / matched is proportional to precision x recall, but its peak is flat and noisy where matches are few. So
    each count found is replaced by its lower Poisson confidence bound, and the result is a weighted mean of the cuts
    near the peak. At least one count must be above 0.
    """
    lower_bound = (np.sqrt(found + Z_SCORE**2 / 4) - Z_SCORE / 2) ** 2
    quality = lower_bound**2 / np.maximum(matched, 1)
    return float(np.average(cuts, weights=(quality / quality.max()) ** SHARPNESS))
