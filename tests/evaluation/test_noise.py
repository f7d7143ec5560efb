from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from small_networks import random_problem

import shna_bench
from shna_bench.data.follows import both_ways
from shna_bench.data.memory import dataset_from
from shna_bench.data.network import Dataset, Ties
from shna_bench.evaluation.noise import Noise
from shna_bench.evaluation.protocols import make_folds
from shna_bench.support.cache import fingerprint


@pytest.fixture
def data():
    """The left side is directed, with two events an edge. The right is undirected, with weights."""
    problem, rng = random_problem(0, left=60, right=70, anchors=50, density=0.1, posts=400), np.random.default_rng(0)
    source, target = (np.repeat(end, 2) for end in problem.left.follows.tocoo().coords)
    left = replace(problem.left, ties=Ties(source, target, time=np.arange(len(source), dtype=float)))
    ties = Ties(*problem.right.follows.tocoo().coords, weight=rng.random(problem.right.follows.nnz) + 1)
    right = both_ways(replace(problem.right, ties=ties, attributes={"x": np.arange(70.0)}))
    return Dataset("toy", left, right, problem.anchors)


def edges(network):
    return set(zip(*network.follows.nonzero(), strict=True))


def test_edges_change_by_the_shares_asked_and_keep_their_ties_and_symmetry(data):
    before, noisy = fingerprint(data), Noise(links_dropped=0.2, links_added=0.5).on_data(data, 0)
    assert fingerprint(data) == before
    for old, new in ((data.left, noisy.left), (data.right, noisy.right)):
        assert len(edges(old) - edges(new)) == pytest.approx(0.2 * len(edges(old)), abs=1)
        assert len(edges(new) - edges(old)) == pytest.approx(0.5 * len(edges(old)), abs=1)
        pairs = list(zip(new.ties.source, new.ties.target, strict=True))
        assert set(pairs) == edges(new) and pairs == sorted(pairs) and not new.follows.diagonal().any()
    assert len(noisy.left.ties) == 2 * noisy.left.follows.nnz
    old, new = (
        {(a, b): w for a, b, w in zip(t.source, t.target, t.weight, strict=True)}
        for t in (data.right.ties, noisy.right.ties)
    )
    assert new and all(new[b, a] == weight == old.get((a, b), weight) for (a, b), weight in new.items())


def test_noise_is_seeded_and_a_larger_share_includes_a_smaller(data):
    def left(seed=0, **shares):
        return edges(Noise(**shares).on_data(data, seed).left)

    assert left(links_dropped=0.1) == left(links_dropped=0.1) != left(1, links_dropped=0.1)
    assert not left(links_dropped=1) and left(links_dropped=0.3) < left(links_dropped=0.1)
    assert left(links_added=0.1) < left(links_added=3)


def test_spoiling_changes_values_and_posts_but_no_authors_or_edges(data):
    noisy = Noise(attributes_spoiled=0.3).on_data(data, 0).right
    assert 18 <= np.sum(noisy.attributes["x"] != data.right.attributes["x"]) <= 21
    assert np.mean(np.nan_to_num(noisy.posts.time) != np.nan_to_num(data.right.posts.time)) == pytest.approx(
        0.3, abs=0.02
    )
    assert (noisy.posts.user == data.right.posts.user).all() and edges(noisy) == edges(data.right)


def test_wrong_anchors_are_those_that_would_be_dropped_and_leave_the_hidden_alone(data):
    (fold,) = make_folds(data, "split", 0.6, 0)
    wrong, fewer = (Noise(**{key: 0.2}).on_fold(fold, 0) for key in ("anchors_wrong", "anchors_dropped"))
    is_right = (wrong.known == fold.known).all(axis=1)
    assert is_right.sum() == 24 and (wrong.known[is_right] == fewer.known).all()
    assert sorted(wrong.known[:, 1]) == sorted(fold.known[:, 1]) and (wrong.hidden == fold.hidden).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"links_dropped": 10}, "links_dropped=10 must be a share"),
        ({"anchors_wrong": -0.1}, "anchors_wrong=-0.1 must be a share"),
        ({"anchors_wrong": 1, "anchors_dropped": 1}, "anchors_wrong and anchors_dropped add up to over 1"),
    ],
)
def test_a_bad_share_is_refused(keys, message):
    with pytest.raises(shna_bench.UserError, match=message):
        shna_bench.evaluate(**keys)


def test_more_edges_than_there_are_pairs_are_refused(data):
    with pytest.raises(shna_bench.UserError, match=r"links_added asks for .* has room for"):
        Noise(links_added=20).on_data(data, 0)


def test_dropped_counterparts_leave_each_side_in_turn_and_the_rest_keeps_its_data():
    graph, ids = nx.gnm_random_graph(100, 400, seed=0), np.arange(100)
    whole = dataset_from(graph, graph, [(user, user) for user in range(80)], prior=np.diag(ids + 1.0))
    some, more = (Noise(counterparts_dropped=share).on_users(whole, 0) for share in (0.5, 0.75))
    assert (len(some.left), len(some.right), len(some.anchors)) == (80, 80, 40)
    left, right = some.anchors.T
    assert np.array_equal(some.left.ids[left], some.right.ids[right])
    assert np.array_equal(some.prior[left, right], some.left.ids[left].astype(int) + 1)
    assert some.left.follows.nnz == 2 * graph.subgraph(map(int, some.left.ids)).number_of_edges()
    assert set(more.left.ids) < set(some.left.ids)


@pytest.mark.parametrize("kind", ["users", "posts", "follows"])
def test_easy_anchors_are_the_pairs_that_look_most_alike(kind):
    users = np.arange(40)
    left, right = (
        {
            "users": pd.DataFrame({"user": users, "name": [f"name{n}" for n in values]}),
            "posts": pd.DataFrame({"user": users, "location": [f"place{n}" for n in values]}),
            "follows": pd.DataFrame({"source": users, "target": values + 100}),
        }[kind]
        for values in (users, np.where(users < 10, users, 49 - users))
    )
    everyone = [*users, *users + 100] if kind == "follows" else users
    data = dataset_from({kind: left}, {kind: right}, [(user, user) for user in everyone])
    (fold,) = make_folds(data, "split", 0.25, 0, "easy")
    assert set(data.left.ids[fold.known[:, 0]].astype(int) % 100) == set(range(10))
