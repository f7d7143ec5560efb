"""The kernels, losses and marginals of learned propagation, against brute force and finite differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from finite_differences import numerical_gradient
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.alignment.propagation.calibration.quantiles import QuantileMap
from shna_bench.alignment.propagation.evidence import labels
from shna_bench.alignment.propagation.scorer import Examples, Scorer, loss
from shna_bench.alignment.propagation.seeding.structure import sinkhorn
from shna_bench.diagrams.anchored import Neighbours, count_through
from shna_bench.support.by_user import best_few
from shna_bench.support.sparse import arrays, pattern, row_of_entries, tidy, with_values


def random_matrix(rng, shape, density):
    return tidy(sparse.csr_array(rng.random(shape) * (rng.random(shape) < density)))


def through(left, weighted, matching, right):
    """The instances through T, and through the two users whom a pair would displace."""
    return left @ weighted @ right.T + (left @ weighted) * (matching @ right.T)


@pytest.mark.parametrize(("left_density", "right_density"), [(0.3, 0.3), (0.01, 0.95)], ids=["even", "hubs"])
def test_counts_through_soft_anchors_equal_dense_products(left_density, right_density):
    rng = np.random.default_rng(0)
    xs = [random_matrix(rng, (70, 70), left_density) for _ in range(2)]
    ys = [random_matrix(rng, (90, 90), right_density) for _ in range(2)]
    matching, pairs = random_matrix(rng, (70, 90), 0.015), random_matrix(rng, (70, 90), 0.3)
    weights, diagrams = rng.random((matching.nnz, 1), np.float32), np.array([[0, 0], [0, 1], [1, 0]], np.int32)
    left, right = Neighbours.of(xs), Neighbours.of(ys)
    expected = [through(xs[x], matching, matching, ys[y]) for x, y in diagrams]
    expected.append(through(left.union, with_values(matching, weights[:, 0]), matching, right.union))
    at_pairs = [matrix.toarray()[row_of_entries(pairs), pairs.indices] for matrix in expected]
    assert np.any(at_pairs)
    np.testing.assert_allclose(count_through(left, matching, weights, right, diagrams, pairs), at_pairs, rtol=1e-4)


@pytest.mark.parametrize(("left_density", "right_density"), [(0.3, 0.3), (0.02, 0.95)], ids=["even", "hubs"])
def test_label_sums_equal_a_count_for_each_pair_of_labels(left_density, right_density):
    rng = np.random.default_rng(1)
    edges = random_matrix(rng, (60, 60), left_density), random_matrix(rng, (90, 90), right_density)
    matching, pairs = random_matrix(rng, (60, 90), 0.015), random_matrix(rng, (60, 90), 0.3)
    codes = [rng.integers(3, size=side.nnz, dtype=np.int32) for side in edges]
    gains, cells = rng.random((2, 3), np.float32), tidy(sparse.csr_array([[1, 2, 3], [0, 4, 0], [0, 0, 0]]))
    sides = [(s.indptr, s.indices, c, gain, s.data) for s, c, gain in zip(edges, codes, gains, strict=True)]
    table, sums = (cells.indptr, cells.indices, np.column_stack([cells.data] * 2), 3), np.zeros((2, pairs.nnz), "f")
    labels._add_up(*sides, table, arrays(matching), pattern(pairs), *sums, 0, 60)
    expected = np.zeros((2, 60, 90))
    for a, b in product(range(3), repeat=2):
        x, y = with_values(edges[0], 1.0 * (codes[0] == a)), with_values(edges[1], 1.0 * (codes[1] == b))
        expected[0] += (cells[a, b] + gains[0, a] + gains[1, b]) * through(x, matching, matching, y)
        expected[1] += cells[a, b] * through(x * edges[0], matching, matching, y * edges[1])
    assert expected.any()
    np.testing.assert_allclose(sums, expected[:, row_of_entries(pairs), pairs.indices], rtol=1e-4)


def test_sinkhorn_scaling_finds_a_clear_assignment_and_keeps_within_one():
    rng = np.random.default_rng(0)
    best, log_odds = rng.permutation(30), rng.normal(0, 1, (30, 30))
    log_odds[np.arange(30), best] += 8
    log_odds[:, 0] += 9  # everyone's first choice, which only one can have
    matching = sinkhorn(log_odds)
    assert np.array_equal(matching.argmax(axis=1), linear_sum_assignment(log_odds, maximize=True)[1])
    assert max(matching.sum(axis=0).max(), matching.sum(axis=1).max()) <= 1 + 1e-6
    assert sinkhorn(log_odds - 40).max() < 1e-6


def test_each_users_best_few_equal_brute_force():
    rng = np.random.default_rng(0)
    users, values = rng.integers(12, size=40, dtype=np.int32), rng.integers(5, size=40).astype(np.float32)
    expected = [sorted([*values[users == user], 0, 0, 0], reverse=True)[:3] for user in range(12)]
    assert np.array_equal(best_few(users, values, 12, 3), expected)


def enumerated_probabilities(left, right, odds):
    total, marginals = 0.0, np.zeros(len(odds))
    for chosen in map(np.array, product([False, True], repeat=len(odds))):
        if len(set(left[chosen])) == len(set(right[chosen])) == chosen.sum():
            total, marginals = total + odds[chosen].prod(), marginals + chosen * odds[chosen].prod()
    return marginals / total


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("left", "right", "tolerance"),
    [([0, 0, 1, 1, 2, 3, 3], [0, 1, 1, 2, 2, 2, 3], 1e-4), ([0, 0, 0, 1, 1, 1, 2, 2, 2], [0, 1, 2] * 3, 0.1)],
    ids=["exact on a tree", "close with cycles"],
)
def test_marginals_against_all_matchings(seed, left, right, tolerance):
    left, right = np.array(left, np.int32), np.array(right, np.int32)
    odds = np.exp(np.random.default_rng(seed).normal(0, 1.5, len(left))).astype(np.float32)
    constraint = OneToOne((4, 4), (4, 4))
    marginals = constraint.marginals(left, right, np.log(odds))
    np.testing.assert_allclose(marginals, enumerated_probabilities(left, right, odds), atol=tolerance)
    tripled = constraint.bounded(ScoredPairs(left, right, 3 * marginals)).score
    assert max(np.bincount(users, tripled).max() for users in (left, right)) <= 1 + 1e-6


def test_the_scorer_has_the_right_gradient_and_learns():
    rng = np.random.default_rng(0)
    user, is_true = np.repeat(np.arange(200), 5), np.tile(np.arange(5) == 0, 200)
    features = (rng.standard_normal((1000, 3)) + np.outer(is_true, [4, 0, 0])).astype(np.float32)
    examples = Examples(features, np.zeros(1000, np.float32), is_true, user)
    scorer = Scorer.trained(examples, rng)
    assert np.mean(scorer.correction(features).reshape(200, 5).argmax(axis=1) == 0) > 0.95
    weights, data = rng.normal(0, 0.3, len(scorer.weights)), replace(examples, features=features.astype(float))
    expected = numerical_gradient(lambda at: loss(at, data)[0], weights)
    np.testing.assert_allclose(loss(weights, data)[1], expected, rtol=1e-4, atol=1e-4)
    assert 0 < loss(1e4 * np.sign(scorer.weights), data)[0] < np.inf
    sure = replace(data, untrained=np.where(is_true, 1000.0, -1000.0))
    assert loss(0 * weights, sure)[0] == pytest.approx(0), "certainty must not earn a negative loss"


def test_the_loss_counts_each_list_with_its_true_pair_and_without():
    odds, is_true, user = np.array([6.0, 2, 1, 3, 4]), np.arange(5) == 0, np.array([0, 0, 0, 1, 1])
    weights = Scorer.trained(Examples(np.ones((5, 1), "f"), odds, is_true, user), np.random.default_rng(0)).weights
    value = loss(0 * weights, Examples(np.ones((5, 1)), np.log(odds), is_true, user))[0]
    assert value == pytest.approx(-np.log(6 / 10 * 1 / 4 * 1 / 8 * 1 / 8))


def test_quantile_mapping_keeps_the_order_and_its_ties():
    ranking, levels = (tidy(sparse.diags_array(each)) for each in ([0.2, 0.9, 0.5, 0.5], [0.4, 0.1, 0.7, 0.2]))
    mapped = QuantileMap.fit(ranking, levels)
    np.testing.assert_allclose(mapped(ranking.data), [0.1, 0.7, 0.3, 0.3], rtol=1e-6)
    np.testing.assert_allclose(mapped(np.float32([0.1, 0.7, 1])), [0.05, 0.5, 0.7], rtol=1e-6)
