"""The constraint that the accounts of one network fall into persons, who may each have any number.

Scoring and calibration judge each pair alone, the lower user on the left. Persons then come from agglomerative
clustering with average linkage: two clusters merge if the mean probability of the pairs between them is high enough,
leaving out the likeliest. Most of those pairs are no candidates, so a sample of them is scored for each two clusters
that a candidate connects.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from shna_bench.alignment.base import Clustering, ScoredPairs
from shna_bench.alignment.matching import concatenated
from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.data.network import Problem
from shna_bench.support.greedy import greedy_edges

SAMPLED_MEMBERS = 4  # of a cluster; a small one leaves its share of the pairs to the other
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
        joins = [candidates[:0]]
        best = candidates[candidates.score > min(NEIGHBOURS, least)]  # between two clusters, their likeliest pair
        mean, has_changed = best.score, np.bincount(label) > 1
        new = best[:0]
        while True:
            is_stale = has_changed[label[best.left]] | has_changed[label[best.right]]
            renewed, means = _between(label, concatenated([best[is_stale], new]), judge)
            best, mean = concatenated([best[~is_stale], renewed]), np.append(mean[~is_stale], means)
            is_open = (mean > min(NEIGHBOURS, least)) & ~veto(label, label[best.left], label[best.right])
            best, mean, size = best[is_open], mean[is_open], np.bincount(label)

            one, other = label[best.left], label[best.right]
            ready = _reciprocal(one, other, mean, least)
            if not len(chosen := ready[greedy_edges(one[ready], other[ready], mean[ready])]):
                return Clustering(label, score, concatenated(joins))
            joins.append(best[chosen])
            new, one, other = _siblings(label, best[ready]), one[chosen], other[chosen]

            level, target = np.ones(len(size), np.float32), np.arange(len(size))
            for own, rest in ((one, other), (other, one)):  # the smaller part is the newcomer
                level[own] = np.where(size[own] <= size[rest], mean[chosen], 1)
            target[other] = one
            _, target, parts = np.unique(target, return_inverse=True, return_counts=True)
            label, score, has_changed = target[label], np.minimum(score, level[label]), parts > 1


Constraint = OneToOne | Clusters


def constraint_of(problem: Problem) -> Constraint:
    return Clusters(problem.shape, problem.shape) if problem.is_within else OneToOne.of(problem)


def _reciprocal(one: np.ndarray, other: np.ndarray, mean: np.ndarray, least: float) -> np.ndarray:
    """The positions of the pairs of clusters that are likely enough, and about the best for both."""
    best = np.zeros(max(one.max(initial=0), other.max(initial=0)) + 1)
    np.maximum.at(best, np.append(one, other), np.tile(mean, 2))
    return np.flatnonzero((mean >= least) & (mean >= np.maximum(best[one], best[other]) - NEIGHBOURS))


def _siblings(label: np.ndarray, ready: ScoredPairs) -> ScoredPairs:
    """Pairs between the clusters that wait for the same one. Else thousands of copies would join it one at a time."""
    ends, others = np.append(ready.left, ready.right), np.append(ready.right, ready.left)
    order = np.argsort(label[ends], kind="stable")
    hub, others = label[ends[order]], others[order]
    at = np.flatnonzero((hub[1:] == hub[:-1]) & (np.bincount(hub)[hub[1:]] > SAMPLED_MEMBERS**3))
    return ScoredPairs(others[at], others[at + 1], np.zeros(len(at), np.float32))


def _between(label: np.ndarray, pairs: ScoredPairs, judge: Judge) -> tuple[ScoredPairs, np.ndarray]:
    """For each two clusters that some pair connects: the likeliest of a sample of their pairs, and its mean."""
    ends = np.sort(label[np.stack([pairs.left, pairs.right])], axis=0).astype(np.int64)
    one, other = np.divmod(np.unique((ends[0] * len(label) + ends[1])[ends[0] != ends[1]]), len(label))
    if not len(one):
        return pairs[:0], pairs.score[:0]
    size, members = np.bincount(label), np.argsort(label, kind="stable").astype(np.int32)
    rows, columns = (
        np.minimum(size[own], SAMPLED_MEMBERS**2 // np.minimum(size[rest], SAMPLED_MEMBERS))
        for own, rest in ((one, other), (other, one))
    )
    starts, first = np.cumsum(rows * columns) - rows * columns, np.cumsum(size) - size
    group = np.repeat(np.arange(len(one)), rows * columns)
    row, column = np.divmod(np.arange(len(group)) - starts[group], columns[group])
    left, right = np.sort([members[first[one][group] + row], members[first[other][group] + column]], axis=0)
    probability, weight = judge(left, right)
    sample = ScoredPairs(left, right, probability)
    likeliest = np.lexsort((-probability, group))[starts]
    weight[likeliest[rows * columns > 1]] = 0  # so that no one pair can join two clusters
    mean = np.bincount(group, probability * weight) / np.bincount(group, weight)
    return sample[likeliest], mean.astype(np.float32)
