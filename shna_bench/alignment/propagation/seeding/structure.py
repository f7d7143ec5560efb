"""Seeding from structure: first matches from the edges alone, by soft graph matching.

The users of highest degree on each side are matched all against all, as in graduated assignment (Gold and Rangarajan,
1996). A soft matching M begins from the similarity of the users' signatures (degrees, triangles), and then repeats

    M <- (M + sinkhorn(signature similarity + log-likelihood ratio of the edges under M)) / 2.

A wrong solution ends as confident as the right one. But it is one of very many, so each fold perturbs the problem in
its own way, and seeds are accepted only if at least two folds agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.alignment.propagation.evidence.weights import strengths
from shna_bench.data.network import Problem
from shna_bench.support.sparse import anchor_matrix, keep_entries, reciprocal, tidy, with_values
from shna_bench.support.threads import thread_map

CORE_USERS = 1100  # a side; the one dense step is over these, and its cost is quadratic
MOST_DENSITY = 0.12  # a denser network keeps its strongest edges
DROPPED_EDGES, SIGNATURE_NOISE = 0.1, 0.5  # enough to make wrong solutions differ, too little to disturb right ones
SEEDING_ROUNDS, SINKHORN_STEPS = 24, 12  # a right solution settles in about ten rounds
LEAST_AGREEMENT = 0.45  # wrong solutions share up to 0.3 of their confident pairs, right ones 0.6 and more
FEWEST_AGREED = 10  # pairs; so few could coincide by chance


def seed_from_structure(
    problem: Problem, held_out: Sequence[np.ndarray], weighted: bool, random_seed: int
) -> list[sparse.csr_array]:
    """Each fold's first soft matches, or no matrices if the folds do not agree."""
    known = [np.delete(problem.anchors, indices, axis=0) for indices in held_out]
    known = [*known, *known] if len(known) == 1 else known  # it takes two to agree
    sides = [
        _Core.of(strengths(side) if weighted else side.follows, problem.anchors[:, n])
        for n, side in enumerate((problem.left, problem.right))
    ]
    rngs = np.random.default_rng([random_seed, 2]).spawn(len(known))
    found = thread_map(
        lambda each: anchor_matrix(_match(sides, known[each], rngs[each]), problem.shape), range(len(known))
    )
    anchors = anchor_matrix(problem.anchors, problem.shape)
    new = [pairs > anchors for pairs in found]
    agreed = np.array([[(one * other).nnz * (one is not other) for other in new] for one in new]).max(axis=1)
    agrees = agreed >= np.maximum(LEAST_AGREEMENT * np.array([pairs.nnz for pairs in new]), FEWEST_AGREED)
    if agrees.sum() < 2:
        return []
    common = tidy(sum(pairs.astype(int) for pairs, is_good in zip(new, agrees, strict=True) if is_good) > 1)
    # A fold that agrees with none takes the others' common pairs. A probability of 1 would make them anchors.
    return [0.95 * (pairs if is_good else common) for pairs, is_good in zip(found, agrees, strict=True)]


def likely_matches(anchors: np.ndarray, seeds: Sequence[sparse.csr_array]) -> np.ndarray:
    """(pairs, 2): the anchors, and the seeds that the first two folds share."""
    if not seeds:
        return anchors
    return np.unique(np.vstack([anchors, np.column_stack((seeds[0] * seeds[1]).nonzero())]), axis=0)


@dataclass(frozen=True, eq=False)
class _Core:
    """The part of one network that is matched: its anchored users, and those of highest degree near them."""

    users: np.ndarray  # sorted
    edges: sparse.csr_array  # among them, each edge once
    signatures: np.ndarray  # (users, features), standardised

    @staticmethod
    def of(directed: sparse.csr_array, anchored: np.ndarray) -> "_Core":
        weights, count = tidy(directed + directed.T), directed.shape[0]
        # In a nearly complete graph, only the strong edges tell users apart.
        room = int(max(MOST_DENSITY * count, 12) * count)
        if weights.nnz > room:
            weights = keep_entries(weights, weights.data >= np.partition(weights.data, -room)[-room])
        edges = with_values(weights, np.ones(weights.nnz, np.float32))
        degree, is_anchored = edges.sum(axis=1), np.bincount(anchored, minlength=count)
        priority = np.where(is_anchored, np.inf, degree * (1 + edges @ is_anchored))
        users = np.sort(np.argsort(-priority, kind="stable")[: CORE_USERS + len(anchored) // 2])
        one_hop = edges @ np.log1p(degree) * reciprocal(degree)
        columns = [np.log1p(degree[users]), one_hop[users], (edges @ one_hop * reciprocal(degree))[users]]
        circles = np.vstack([_circles(edges[some], edges) for some in np.array_split(users, -(-len(users) // 64))])
        signatures = np.column_stack([*columns, np.log1p(circles)])
        signatures = (signatures - signatures.mean(axis=0)) / (signatures.std(axis=0) + 1e-3)
        return _Core(users, tidy(sparse.triu(edges[users][:, users])), signatures.astype(np.float32))


def _circles(rows: sparse.csr_array, edges: sparse.csr_array) -> np.ndarray:
    """(rows, 2): the users two hops away, and the triangles."""
    two_hops = rows @ edges
    return np.column_stack([np.diff(two_hops.indptr), (two_hops * rows).sum(axis=1)])


def _match(sides: Sequence[_Core], known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(pairs, 2): the confident pairs of one perturbed solution."""
    left, right = (keep_entries(side.edges, rng.random(side.edges.nnz) > DROPPED_EDGES) for side in sides)
    left, right = tidy(left + left.T), tidy(right + right.T)
    if not (left.nnz and right.nnz):
        return known[:0]
    mine, theirs = (side.signatures for side in sides)
    similarity = mine @ theirs.T - (mine**2).sum(axis=1, keepdims=True) / 2 - (theirs**2).sum(axis=1) / 2
    similarity += 3 - np.log(np.exp(similarity).mean() * len(theirs) + 1e-9)
    inside = np.isin(known[:, 0], sides[0].users) & np.isin(known[:, 1], sides[1].users)
    rows, columns = (np.searchsorted(side.users, users) for side, users in zip(sides, known[inside].T, strict=True))

    def one_to_one(log_odds: np.ndarray) -> np.ndarray:
        log_odds[rows] = log_odds[:, columns] = -50
        log_odds[rows, columns] = 50
        return sinkhorn(log_odds)

    matching = one_to_one(similarity + SIGNATURE_NOISE * rng.standard_normal(similarity.shape, np.float32))
    survival, sharpness = [0.5 * min(1, ratio) for ratio in (right.nnz / left.nnz, left.nnz / right.nnz)], 0.0
    for _ in range(SEEDING_ROUNDS):
        support = _support(left, right, matching, survival[0]) + _support(right, left, matching.T, survival[1]).T
        matching = (matching + one_to_one(support / 2 + similarity)) / 2
        before, sharpness = sharpness, np.vdot(matching, matching)
        if sharpness > len(mine) / 5 and sharpness < 1.02 * before:
            break
    confident = np.nonzero(matching > CONFIDENT)
    return np.column_stack([side.users[chosen] for side, chosen in zip(sides, confident, strict=True)])


def sinkhorn(log_odds: np.ndarray) -> np.ndarray:
    """Sinkhorn's scaling, where a user may also stay unmatched at odds 1."""
    top = log_odds.max(axis=1, keepdims=True)
    odds, alone = np.exp(np.maximum(log_odds - top, -30)), np.exp(np.clip(-top[:, 0], -30, 30))
    by_column = np.ones(odds.shape[1], odds.dtype)
    for _ in range(SINKHORN_STEPS):
        by_column = 1 / (1 + 1 / (odds @ by_column + alone) @ odds)
    odds *= by_column
    odds /= (odds.sum(axis=1) + alone)[:, None]
    return odds / np.maximum(odds.sum(axis=0), 1)


def _support(edges: sparse.csr_array, others: sparse.csr_array, matching: np.ndarray, survival: float) -> np.ndarray:
    """For each pair, the log-likelihood ratio of the first user's edges. `survival` is the share on both sides."""
    degree = others.sum(axis=1)
    surviving = np.float32(survival) * matching.sum(axis=1, keepdims=True)
    ratio = np.ascontiguousarray((others @ np.ascontiguousarray(matching.T)).T)
    ratio *= surviving * reciprocal(matching @ degree + 1e-12)[:, None]
    ratio *= degree.sum() * reciprocal(degree)
    ratio += 1 - surviving
    return edges @ np.log(ratio, out=ratio)
