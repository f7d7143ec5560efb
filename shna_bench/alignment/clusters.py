"""The constraint that the accounts of one network fall into persons, who may each have any number.

Scoring and calibration judge each pair alone, the lower user on the left. Persons then come from agglomerative
clustering with average linkage: two clusters merge if the mean probability of the pairs between them is high enough,
leaving out the likeliest. Most of those pairs are no candidates, so a sample of them is scored for each two clusters
that a candidate connects.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from shna_bench.alignment.base import Clustering, ScoredPairs
from shna_bench.alignment.matching import concatenated
from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.data.network import Problem
from shna_bench.support.greedy import greedy_edges

SAMPLED_MEMBERS = 4  # of a cluster; a small one leaves its share of the pairs to the other
RENEWED = 3  # of a cluster's edges, in one step
NEIGHBOURS = 0.02  # a probability; clusters below it are not compared again, and a merge within it of the best is a tie

# From some pairs' left and right users to their probabilities, and their weights in a mean.
Judge = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
# From each user's cluster and some pairs of clusters to whether those must stay apart.
Veto = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Clusters:
    shape: tuple[int, int]  # the network's users, twice
    open_users: tuple[int, int]

    def free_users(self, matches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A match takes no user away."""
        return np.ones(self.shape[0], bool), np.ones(self.shape[1], bool)

    def pairs_among(self, left: int, right: int) -> float:
        return left * right / 2

    def prior_log_odds(self, shared: float) -> float:
        """The odds that a pair is one person, if K = `shared` pairs are."""
        return float(np.log(max(shared, 0.1) / max(self.pairs_among(*self.open_users) - shared, 1)))

    def marginals(self, left: np.ndarray, right: np.ndarray, log_odds: np.ndarray, sweeps: int = 0) -> np.ndarray:
        """(pairs,): each pair's probability. Pairs are no rivals."""
        return expit(log_odds)

    def choose(self, candidates: ScoredPairs, start: np.ndarray, least: float, judge: Judge, veto: Veto) -> Clustering:
        """Merge the clusters of `start`, down to a mean probability of `least`."""
        label, score = np.unique(start, return_inverse=True)[1], np.ones(len(start), np.float32)
        joins, has_changed, faintest = [candidates[:0]], np.bincount(label) > 1, min(NEIGHBOURS, least)
        edges = _Edges.of(candidates[candidates.score > faintest], is_stale=False)
        while True:
            edges = edges.among(label, has_changed).renewed(label, judge)
            edges = edges[(edges.mean > faintest) & ~veto(label, *edges.ends(label))]
            ready = _reciprocal(edges[~edges.is_stale], label, least)
            if not len(ready.mean) and not edges.is_stale.any():
                return Clustering(label, score, concatenated(joins))
            chosen = ready[greedy_edges(*ready.ends(label), ready.mean)]
            joins.append(chosen.pairs)
            edges = _Edges.joined([edges, _Edges.of(_siblings(label, ready.pairs), is_stale=True)])

            size, (one, other) = np.bincount(label), chosen.ends(label)
            level, target = np.ones(len(size), np.float32), np.arange(len(size))
            for own, rest in ((one, other), (other, one)):  # the smaller part is the newcomer
                level[own] = np.where(size[own] <= size[rest], chosen.mean, 1)
            target[other] = one
            _, target, parts = np.unique(target, return_inverse=True, return_counts=True)
            label, score, has_changed = target[label], np.minimum(score, level[label]), parts > 1


Constraint = OneToOne | Clusters


def constraint_of(problem: Problem) -> Constraint:
    return Clusters(problem.shape, problem.shape) if problem.is_within else OneToOne.of(problem)


@dataclass(frozen=True, eq=False)
class _Edges:
    """Pairs of clusters that may merge."""

    pairs: ScoredPairs  # for each, the likeliest pair of their users
    mean: np.ndarray  # the probability of all their pairs
    is_stale: np.ndarray  # whether a cluster has grown since that was estimated

    @staticmethod
    def of(pairs: ScoredPairs, is_stale: bool) -> "_Edges":
        return _Edges(pairs, pairs.score, np.full(len(pairs), is_stale))

    @staticmethod
    def joined(pieces: Sequence["_Edges"]) -> "_Edges":
        mean, is_stale = (np.concatenate([vars(own)[name] for own in pieces]) for name in ("mean", "is_stale"))
        return _Edges(concatenated([own.pairs for own in pieces]), mean, is_stale)

    def __getitem__(self, chosen: np.ndarray) -> "_Edges":
        return _Edges(self.pairs[chosen], self.mean[chosen], self.is_stale[chosen])

    def ends(self, label: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return label[self.pairs.left], label[self.pairs.right]

    def among(self, label: np.ndarray, has_changed: np.ndarray) -> "_Edges":
        """After some merges: one edge for each two clusters, best first."""
        one, other = np.sort(self.ends(label), axis=0)
        order = np.argsort(-self.mean, kind="stable")
        order = order[~pd.Index((one * len(label) + other)[order]).duplicated() & (one != other)[order]]
        return replace(self, is_stale=self.is_stale | has_changed[one] | has_changed[other])[order]

    def renewed(self, label: np.ndarray, judge: Judge) -> "_Edges":
        """With each cluster's first few stale edges estimated again. Most others will vanish in later merges."""
        ends = pd.Series(np.column_stack(self[self.is_stale].ends(label)).ravel())
        is_due = self.is_stale.copy()
        is_due[is_due] = ends.groupby(ends).cumcount().to_numpy().reshape(-1, 2).min(axis=1) < RENEWED
        return (
            _Edges.joined([self[~is_due], _sampled(label, *self[is_due].ends(label), judge)]) if is_due.any() else self
        )


def _reciprocal(edges: _Edges, label: np.ndarray, least: float) -> _Edges:
    """The edges that are likely enough, and about the best of both their clusters."""
    best, (one, other) = np.zeros(len(label)), edges.ends(label)
    np.maximum.at(best, np.append(one, other), np.tile(edges.mean, 2))
    return edges[(edges.mean >= least) & (edges.mean >= np.maximum(best[one], best[other]) - NEIGHBOURS)]


def _siblings(label: np.ndarray, ready: ScoredPairs) -> ScoredPairs:
    """Pairs between the many clusters that wait for one and the same. Else they would join it one at a time."""
    ends, others = np.append(ready.left, ready.right), np.append(ready.right, ready.left)
    order = np.argsort(label[ends], kind="stable")
    hub, others = label[ends[order]], others[order]
    at = np.flatnonzero((hub[1:] == hub[:-1]) & (np.bincount(hub)[hub[1:]] > SAMPLED_MEMBERS**2))
    return ScoredPairs(others[at], others[at + 1], np.ones(len(at), np.float32))


def _sampled(label: np.ndarray, one: np.ndarray, other: np.ndarray, judge: Judge) -> _Edges:
    """The edges between some clusters, from a sample of their pairs."""
    size, members = np.bincount(label), np.argsort(label, kind="stable").astype(np.int32)
    rows, columns = (
        np.minimum(size[own], SAMPLED_MEMBERS**2 // np.minimum(size[rest], SAMPLED_MEMBERS))
        for own, rest in ((one, other), (other, one))
    )
    starts, first = np.cumsum(rows * columns) - rows * columns, np.cumsum(size) - size
    edge = np.repeat(np.arange(len(one)), rows * columns)
    row, column = np.divmod(np.arange(len(edge)) - starts[edge], columns[edge])
    left, right = np.sort([members[first[one][edge] + row], members[first[other][edge] + column]], axis=0)
    probability, weight = judge(left, right)
    likeliest = np.lexsort((-probability, edge))[starts]
    weight[likeliest[rows * columns > 1]] = 0  # so that no one pair can join two clusters
    mean = np.bincount(edge, probability * weight) / np.bincount(edge, weight)
    return _Edges(ScoredPairs(left, right, probability)[likeliest], mean.astype(np.float32), np.zeros(len(one), bool))
