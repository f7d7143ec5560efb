"""Learned propagation as a whole."""

import dataclasses
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from small_networks import context_of, everyone, network_of, twin_problem

from shna_bench.alignment.propagation import plan
from shna_bench.alignment.propagation.aligner import Propagate
from shna_bench.alignment.propagation.learning.rounds import Rounds
from shna_bench.data.network import Posts, Problem
from shna_bench.partition.base import Part
from shna_bench.support.cache import fingerprint
from shna_bench.support.threads import using_threads


def aligned(problem, **settings):
    return Propagate(**settings).align(problem, everyone(problem), context_of(problem))


def found(result, counterpart):
    return int(np.sum(counterpart[result.links.left] == result.links.right))


def test_rounds_reach_users_that_one_round_cannot():
    problem, counterpart, _ = twin_problem(0, known=0.08, kept=0.7)
    assert found(aligned(problem, max_rounds=1, without=["start"]), counterpart) < 180
    assert found(aligned(problem, without=["start"]), counterpart) > 250


def test_a_handful_of_anchors_gives_matches_and_estimates():
    problem, counterpart, _ = twin_problem(0, known=0.04, kept=0.9)
    result = aligned(problem)
    assert found(result, counterpart) > 250
    assert result.metrics["expected_precision"] == pytest.approx(
        found(result, counterpart) / len(result.links), abs=0.05
    )
    assert result.metrics["expected_shared"] == pytest.approx(300, abs=15)


def test_scores_are_probabilities_and_min_precision_cuts_them():
    problem, counterpart, _ = twin_problem(0, users=500, known=0.4, kept=0.4)
    default, strict = aligned(problem), aligned(problem, min_precision=0.9)
    pairs = default.candidates
    assert pairs.score.min() >= 0
    assert max(np.bincount(users, pairs.score).max() for users in (pairs.left, pairs.right)) <= 1 + 1e-5
    assert 0 < len(strict.links) < len(default.links) and strict.links.score.min() >= 0.9
    assert found(strict, counterpart) / len(strict.links) > 0.85
    # Estimates come from folds that know fewer anchors, so they err low where every anchor counts, as here.
    precision = found(default, counterpart) / len(default.links)
    assert precision - 0.15 < default.metrics["expected_precision"] < precision + 0.03
    assert default.metrics["expected_recall"] == pytest.approx(found(default, counterpart) / 300, abs=0.1)


def test_evidence_belongs_to_its_match():
    problem, counterpart, _ = twin_problem(0)
    result = aligned(problem)
    left, right = ((side.follows + side.follows.T).toarray() > 0 for side in (problem.left, problem.right))
    shared = np.sum(left[result.links.left] & right[result.links.right][:, counterpart], axis=1)
    np.testing.assert_allclose(result.evidence["shared_neighbours"], shared, atol=1)


@pytest.mark.parametrize("kind", ["posts", "text", "numbers"])
def test_content_counts_where_follows_say_nothing(kind):
    problem, counterpart, _ = twin_problem(0, users=200)
    rng, person = np.random.default_rng(0), np.argsort(counterpart)
    homes, traits = rng.uniform(-50, 50, (200, 2)), rng.standard_normal((200, 6))
    names = ["".join(rng.choice(list("abcdefghijklm"), 9)) for _ in range(200)]

    def network(people, suffix):
        follows = (rng.random((200, 200)) < 0.03) & ~np.eye(200, dtype=bool)
        if kind == "posts":
            authors = np.repeat(np.arange(200, dtype=np.int32), 3)
            return network_of(
                follows, Posts(authors, coordinates=homes[people[authors]] + rng.normal(0, 0.02, (600, 2)))
            )
        if kind == "text":
            return network_of(follows, None, {"name": np.array([names[each] + suffix for each in people], object)})
        noisy = traits[people] + rng.normal(0, 0.05, traits.shape)
        return network_of(follows, None, {f"trait_{number}": column for number, column in enumerate(noisy.T)})

    result = aligned(Problem(network(np.arange(200), ""), network(person, "_1"), problem.anchors))
    assert found(result, counterpart) > 125


def test_matches_stay_inside_the_parts():
    problem, counterpart, _ = twin_problem(0)
    left = np.arange(150, 250, dtype=np.int32)
    result = Propagate().align(problem, [Part(left, np.sort(counterpart[left]))], context_of(problem))
    assert set(result.candidates.left) <= set(left) and set(result.candidates.right) <= set(counterpart[left])
    assert found(result, counterpart) > 90


def test_one_fold_serves_where_anchors_are_many(monkeypatch):
    monkeypatch.setattr(plan, "MANY_ANCHORS", 100)
    problem, counterpart, _ = twin_problem(0, known=0.5, kept=0.7)
    assert [len(each) for each in plan.split_anchors(problem, [], np.random.default_rng(0))] == [37]
    assert found(aligned(problem), counterpart) > 135


@pytest.fixture(scope="module")
def whole():
    problem, counterpart, _ = twin_problem(0, users=150, kept=0.7)
    return problem, counterpart, aligned(problem, max_rounds=3)


def features_named(result, word):
    return any(word in name for name in result.model.features.names)


HAS_INGREDIENT = {
    "learning": lambda result: bool(result.model.scorer.scorers),
    "calibration": lambda result: len(result.model.quantile_map.levels) > 0 or "expected_precision" in result.metrics,
    "margins": lambda result: features_named(result, "margin"),
    "circles": lambda result: features_named(result, "circles") or "circle_similarity" in result.evidence,
    "position": lambda result: features_named(result, "position") or "position_similarity" in result.evidence,
    "start": lambda result: result.plan["seeding"] != "none",
}


@pytest.mark.parametrize("ingredient", HAS_INGREDIENT)
def test_each_ingredient_can_be_left_out_and_takes_no_other_with_it(ingredient, whole):
    problem, counterpart, result = whole
    less = aligned(problem, max_rounds=3, without=[ingredient])
    assert found(less, counterpart) > 40
    assert all(has(result) for has in HAS_INGREDIENT.values())
    assert [name for name, has in HAS_INGREDIENT.items() if not has(less)] == [ingredient]


def leaves(value):
    if dataclasses.is_dataclass(value):
        value = list(vars(value).values())
    return [leaf for each in value for leaf in leaves(each)] if isinstance(value, list | tuple) else [value]


def test_the_fitted_model_is_plain_arrays_and_numbers(whole):
    held = leaves(whole[2].model)
    assert len(held) > 20
    for leaf in held:
        assert isinstance(leaf, int | float | sparse.csr_array) or (type(leaf) is np.ndarray and leaf.dtype != object)


def test_the_fitted_model_scores_pairs_that_it_has_not_seen(whole):
    model = whole[2].model
    names = model.features.names.tolist()
    assert len(set(names)) == len(names) and {"links.cosine.left_margin", "links.degree_gap"} <= set(names)
    # Three candidates of one user: a typical one, and two with more and more of every similarity.
    scorer = model.scorer.scorers[0]
    features = scorer.mean + np.outer(np.float32([0, 3, 6]), scorer.scale * (model.features.untrained > 0))
    log_odds = model.calibration.log_odds(model.scorer(features))
    rivals = model.calibration.constraint.marginals(np.zeros(3, np.int32), np.arange(3, dtype=np.int32), log_odds)
    assert rivals[0] < rivals[1] < rivals[2] and rivals[2] > 0.9


def test_a_round_changes_nothing_that_it_is_given(whole, monkeypatch):
    next_state, rounds = Rounds.next_state, []

    def twice(self, state, journal):
        before = fingerprint(state)
        first, second = (next_state(self, state, journal) for _ in range(2))
        assert fingerprint(state) == before
        assert fingerprint(first.folds, first.scorers) == fingerprint(second.folds, second.scorers)
        rounds.append(first)
        return first

    monkeypatch.setattr(Rounds, "next_state", twice)
    assert fingerprint(aligned(whole[0], max_rounds=3).links) == fingerprint(whole[2].links)
    assert [bool(state.scored) for state in rounds] == [False, False, True], "only the last candidates are kept"


def test_threads_change_nothing():
    problem, results = twin_problem(0, users=700, kept=0.5)[0], []
    for threads in (1, 3):
        with using_threads(threads):
            results.append(aligned(problem, max_rounds=3).links)
    assert all(np.array_equal(*(vars(links)[name] for links in results)) for name in ("left", "right", "score"))


def test_nothing_is_left_to_find():
    problem, counterpart, _ = twin_problem(0, users=60)
    everybody = np.column_stack([np.arange(60, dtype=np.int32), counterpart])
    assert not len(aligned(replace(problem, anchors=everybody)).links)
