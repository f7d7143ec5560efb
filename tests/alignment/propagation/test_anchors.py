"""The anchors that people have: none, a handful, popular ones, wrong ones and answers."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from small_networks import context_of, everyone, twin_problem

import shna_bench
from shna_bench.alignment.propagation.aligner import Propagate


def noisy_copies(users=250, kept=0.9):
    graph, rng = nx.powerlaw_cluster_graph(users, 5, 0.3, seed=0), np.random.default_rng(0)
    return [nx.Graph(edge for edge in graph.edges if rng.random() < kept) for _ in range(2)]


def people(rng, users=200):
    names = ["".join(rng.choice(list("abcdefghijklm"), 8)) for _ in range(users)]
    return pd.DataFrame({"user": range(users), "name": names})


def assert_says_it_failed(result):
    assert result.links.empty and "expected_precision" not in result.metrics
    assert any(note.startswith("Warning") and "anchors" in note for note in result.notes)


def test_the_shape_of_the_networks_is_enough():
    result = shna_bench.align(*noisy_copies(), n_jobs=1)
    assert len(result.links) > 230 and (result.links.left == result.links.right).mean() > 0.97
    assert result.metrics["expected_precision"] > 0.9


def test_profiles_are_enough():
    left = people(np.random.default_rng(0))
    links = shna_bench.align({"users": left}, {"users": left.assign(name=left.name.str[1:] + "x")}, n_jobs=1).links
    assert (links.left == links.right).sum() > 190


@pytest.mark.parametrize("anchors", [0, 5, 30])
def test_unrelated_graphs_get_no_matches(anchors):
    left, right = (nx.powerlaw_cluster_graph(200, 5, 0.3, seed=seed) for seed in (1, 2))
    known = [(user, 199 - user) for user in range(50, 50 + anchors)] or None
    assert_says_it_failed(shna_bench.align(left, right, known, n_jobs=1, aligner={"max_rounds": 6}))


def test_profiles_that_coincide_by_chance_get_no_matches():
    rng = np.random.default_rng(0)
    sides = [
        {"user": range(400), "age": rng.integers(18, 70, 400), "floor": rng.integers(1, 20, 400)} for _ in range(2)
    ]
    assert_says_it_failed(shna_bench.align(*({"users": pd.DataFrame(side)} for side in sides), n_jobs=1))


@pytest.mark.parametrize("keys", [{"method": "iterclip_md"}, {"method": "best", "partitioner": "spectral"}])
def test_what_needs_anchors_refuses_and_names_the_method_that_does_not(keys):
    with pytest.raises(shna_bench.UserError, match=r"needs known anchors.*method=best"):
        shna_bench.evaluate(protocol="split", train_ratio=0, dataset={"users": 100}, **keys)


def test_popular_anchors_lead_to_ordinary_users_and_to_true_estimates():
    left, right = noisy_copies(400, kept=0.8)
    pairs = [(user, user) for user in left if user in right]
    keys = {"method": "best", "protocol": "split", "train_ratio": 0.1, "train_choice": "popular", "n_jobs": 1}
    result = shna_bench.evaluate(left, right, pairs, **keys)
    assert result.metrics["recall"] > 0.85
    assert result.links.left.map(lambda user: left.degree[int(user)]).max() <= sorted(dict(left.degree).values())[-40]
    for name in ("precision", "recall"):
        assert result.metrics[f"expected_{name}"] == pytest.approx(result.metrics[name], abs=0.07)


def test_wrong_anchors_are_doubted_and_each_match_has_its_reasons():
    problem, counterpart, _ = twin_problem(0, users=200)
    anchors = problem.anchors.copy()
    anchors[:6, 1] = np.roll(anchors[:6, 1], 1)
    problem = replace(problem, anchors=anchors)
    result = Propagate().align(problem, everyone(problem), context_of(problem))
    assert set(result.doubted.left) <= set(range(6)) and len(result.doubted) >= 5
    assert np.sum(counterpart[result.links.left] == result.links.right) > 135
    assert list(result.reasons) == ["links"] and np.median(result.reasons["links"]) > 3


def test_a_refused_pair_is_no_candidate():
    problem, counterpart, _ = twin_problem(0, users=150)
    problem = replace(problem, refused=np.array([[100, counterpart[100]]], np.int32))
    pairs = Propagate(max_rounds=2).align(problem, everyone(problem), context_of(problem)).candidates
    assert set(range(45, 150)) - set(pairs.left[counterpart[pairs.left] == pairs.right]) == {100}


@pytest.mark.parametrize("are_answers", [False, True])
def test_recall_is_estimated_from_random_anchors_but_not_from_answers(are_answers):
    rng = np.random.default_rng(0)
    left, strangers = people(rng, 400), people(rng, 400)
    right = left.assign(name=left.name.str[1:].where(left.user < 300, strangers.name))
    right.loc[:299:4, "name"] = strangers.name  # these true pairs cannot be found
    known = [(user, user) for user in range(150)]
    given = {"answers": [(*pair, True) for pair in known]} if are_answers else {"anchors": known}
    metrics = shna_bench.align({"users": left}, {"users": right}, n_jobs=1, **given).metrics
    assert metrics.get("expected_recall") == (None if are_answers else pytest.approx(0.75, abs=0.07))
    assert metrics["expected_shared"] == pytest.approx(262 if are_answers else 300, abs=15)


def test_users_whose_names_differ_are_found_by_their_edges_though_the_first_matches_are_all_look_alikes(caplog):
    rng, (left, right) = np.random.default_rng(0), noisy_copies(500, kept=0.75)
    names = people(rng, 500).name
    nx.set_node_attributes(left, dict(names), "name")
    nx.set_node_attributes(right, dict(names.where(rng.random(500) < 0.3, people(rng, 500).name)), "name")
    right.add_edges_from(rng.integers(500, size=(1500, 2)).tolist())  # so that the shape alone gives no seeds
    with caplog.at_level("INFO", "shna_bench"):
        links = shna_bench.align(left, right, n_jobs=1).links
    assert any("on the edges alone" in message for message in caplog.messages)
    assert (links.left == links.right).sum() > 400 and (links.left == links.right).mean() > 0.95
