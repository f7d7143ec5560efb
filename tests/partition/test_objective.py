"""The synergistic objective and its solvers, against the paper's formulas written out densely."""

from itertools import islice

import numpy as np
import pytest
from finite_differences import numerical_gradient
from scipy import sparse
from scipy.linalg import eigh

from shna_bench.partition.embedding import degrees_of, eigenvectors
from shna_bench.partition.objective import Side, discrepancy
from shna_bench.partition.solvers import descend, minimise, orthonormal

K, THETA, WEIGHTS = 3, 5.0, (1.0, 2.0)


def symmetric(rng, users, density=0.5):
    upper = np.triu(rng.random((users, users)) * (rng.random((users, users)) < density), 1)
    return sparse.csr_array(upper + upper.T)


def instance(seed, rho):
    rng = np.random.default_rng(seed)
    inter = sparse.csr_array(rng.random((7, 9)) * (rng.random((7, 9)) < 0.4))
    sides, starts = [], []
    for across, weight in zip((inter, inter.T.tocsr()), WEIGHTS, strict=True):
        proximity = symmetric(rng, across.shape[0])
        degrees = degrees_of(proximity)
        sides.append(Side(sparse.diags_array(degrees) - proximity, degrees, across, weight, THETA, rho))
        starts.append(rng.standard_normal((across.shape[0], K)))
    return sides, starts


def dense_discrepancy(inter, left, right):
    s = inter.toarray()
    to_left, to_right = s @ right @ right.T @ s.T, s.T @ left @ left.T @ s
    return ((to_left - left @ left.T) ** 2).sum() + ((to_right - right @ right.T) ** 2).sum()


def violation(side, h):
    return ((h.T @ np.diag(side.degrees) @ h - np.eye(K)) ** 2).sum()


def dense_objective(sides, left, right):
    own = zip(sides, (left, right), strict=True)
    cuts = sum(
        side.weight * np.trace(h.T @ side.laplacian.toarray() @ h) + side.rho * violation(side, h) for side, h in own
    )
    return cuts + THETA * dense_discrepancy(sides[0].inter, left, right)


@pytest.mark.parametrize("seed", range(5))
def test_discrepancy_equals_the_dense_definition(seed):
    sides, (left, right) = instance(seed, 0)
    assert discrepancy(sides[0].inter, left, right) == pytest.approx(dense_discrepancy(sides[0].inter, left, right))


@pytest.mark.parametrize("rho", [0, 7.0])
@pytest.mark.parametrize("seed", range(3))
def test_gradients_agree_with_finite_differences(seed, rho):
    sides, (left, right) = instance(seed, rho)
    at_left, at_right = sides[0].at(left), sides[1].at(right)
    by_left = numerical_gradient(lambda h: dense_objective(sides, h, right), left)
    by_right = numerical_gradient(lambda h: dense_objective(sides, left, h), right)
    np.testing.assert_allclose(sides[0].gradient(at_left, at_right), by_left, rtol=1e-4, atol=1e-2)
    np.testing.assert_allclose(sides[1].gradient(at_right, at_left), by_right, rtol=1e-4, atol=1e-2)


@pytest.mark.parametrize(("rho", "allowed_violation"), [(0, 1e-16), (1e3, 1e-2), (1e9, 1e-6)])
@pytest.mark.parametrize("seed", range(3))
def test_both_solvers_descend_and_keep_the_constraint(seed, rho, allowed_violation):
    sides, starts = instance(seed, rho)
    starts = [orthonormal(h, side.degrees) for h, side in zip(starts, sides, strict=True)]
    iterates = list(islice(descend(sides, *starts), 30))
    objectives = [objective for _, _, objective, _ in iterates]
    assert np.all(np.diff(objectives) <= 1e-9) and objectives[-1] < objectives[0]
    left, right, objective, _ = iterates[-1]
    assert objective == pytest.approx(dense_objective(sides, left.h, right.h))
    assert violation(sides[0], left.h) + violation(sides[1], right.h) < allowed_violation


@pytest.mark.parametrize("seed", range(3))
def test_the_staged_penalty_reaches_the_objective_of_the_exact_constraint(seed):
    exact, starts = instance(seed, 0)
    starts = [orthonormal(h, side.degrees) for h, side in zip(starts, exact, strict=True)]
    first, *_, best = minimise(exact, *starts, 200, 1e-7)
    *_, (left, right, objective, _) = minimise(instance(seed, 1e9)[0], *starts, 200, 1e-7)
    assert objective == pytest.approx(best[2], rel=0.02) and objective < 0.8 * first[2]
    assert violation(exact[0], left.h) + violation(exact[1], right.h) < 1e-12


def test_with_theta_zero_descent_reaches_the_spectral_optimum():
    sides, starts = instance(0, 0)
    sides = [Side(side.laplacian, side.degrees, side.inter, 1.0, 0.0) for side in sides]
    starts = [orthonormal(h, side.degrees) for h, side in zip(starts, sides, strict=True)]
    best = sum(eigh(side.laplacian.toarray(), np.diag(side.degrees))[0][:K].sum() for side in sides)
    assert next(islice(descend(sides, *starts), 50, None))[2] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("users", [40, 300], ids=["dense solver", "sparse solver"])
def test_eigenvectors_minimise_the_cut(users):
    proximity = symmetric(np.random.default_rng(0), users, 0.05)
    degrees = degrees_of(proximity)
    laplacian, h = np.diag(degrees) - proximity.toarray(), eigenvectors(proximity, degrees, K, seed=0)
    np.testing.assert_allclose(h.T @ np.diag(degrees) @ h, np.eye(K), atol=1e-6)
    assert np.trace(h.T @ laplacian @ h) == pytest.approx(eigh(laplacian, np.diag(degrees))[0][:K].sum(), rel=1e-3)
