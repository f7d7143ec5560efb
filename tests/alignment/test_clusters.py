"""Average linkage under the constraint of clusters, against brute force on given probabilities."""

from itertools import combinations

import numpy as np
import pytest

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.clusters import Clusters


def clustered(probability, least=0.3, candidates=None, start=None, apart=()):
    users, calls = len(probability), []
    left, right = np.int32(np.triu_indices(users, 1) if candidates is None else np.transpose(candidates))

    def judge(left, right):
        calls.append(len(left))
        return probability[left, right], np.ones(len(left))

    def veto(label, one, other):
        banned = {frozenset(label[list(pair)]) for pair in apart}
        return np.array([frozenset(ends) in banned for ends in zip(one, other, strict=True)], bool)

    start, pairs = (
        np.arange(users) if start is None else np.array(start),
        ScoredPairs(left, right, probability[left, right]),
    )
    return Clusters((users,) * 2, (users,) * 2).choose(pairs, start, least, judge, veto), calls


def groups(clustering):
    return {frozenset(np.flatnonzero(clustering.label == label).tolist()) for label in set(clustering.label)}


def planted(sizes):
    person = np.repeat(np.arange(len(sizes)), sizes)
    return np.float32(person[:, None] == person) * np.float32(0.99), person


def by_brute_force(probability, least):
    def mean(pair):
        values = np.sort(probability[np.ix_(*map(list, pair))], axis=None)
        return values[: max(len(values) - 1, 1)].mean()

    clusters = {frozenset([user]) for user in range(len(probability))}
    while len(clusters) > 1 and mean(best := max(combinations(clusters, 2), key=mean)) >= least:
        clusters = clusters - set(best) | {best[0] | best[1]}
    return clusters


@pytest.mark.parametrize("seed", range(8))
def test_the_clusters_are_those_of_merging_the_best_two_at_a_time(seed):
    rng = np.random.default_rng(seed)
    same = planted(rng.integers(1, 5, 6))[0] > 0
    noisy = np.triu(np.where(same, rng.uniform(0.35, 1, same.shape), rng.random(same.shape) ** 12), 1)
    probability = np.float32(noisy + noisy.T)
    found, expected = groups(clustered(probability)[0]), by_brute_force(probability, 0.3)
    assert found == expected


@pytest.mark.parametrize("sizes", [(2, 1), (2, 2), (3, 1), (5, 9)])
def test_one_bad_pair_joins_no_two_persons(sizes):
    probability, person = planted(sizes)
    probability[0, -1] = probability[-1, 0] = 0.9
    assert clustered(probability)[0].label.tolist() == person.tolist()


def test_pairs_that_are_no_candidates_count_too():
    chain = [(user, user + 1) for user in range(5)]
    together, apart = planted([6])[0], planted([3, 3])[0]
    apart[2, 3] = apart[3, 2] = 0.5
    assert len(groups(clustered(together, candidates=chain)[0])) == 1
    assert len(groups(clustered(apart, candidates=chain)[0])) == 2


def test_known_persons_stay_whole_and_vetoed_users_apart():
    probability = planted([3, 1, 1])[0]
    found = groups(clustered(probability, start=[0, 1, 2, 3, 3], apart=[(0, 1)])[0])
    assert frozenset([3, 4]) in found and not any({0, 1} <= group for group in found) and len(found) == 3


def test_a_user_has_the_score_of_the_merge_that_brought_it_in():
    probability = planted([3])[0]
    probability[2, :2] = probability[:2, 2] = 0.6
    clustering = clustered(probability)[0]
    assert clustering.score.tolist() == pytest.approx([0.99, 0.99, 0.6]) and len(clustering.joins) == 2


def test_copies_that_all_found_the_same_one_merge_in_few_steps():
    clustering, calls = clustered(planted([1000])[0], candidates=[(0, user) for user in range(1, 1000)])
    assert len(groups(clustering)) == 1 and len(calls) < 60 and sum(calls) < 60_000
