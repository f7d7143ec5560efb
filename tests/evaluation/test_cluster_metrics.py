"""The metrics of clusters against their definitions, and the noise that splits users."""

from itertools import combinations

import numpy as np
import pytest

from shna_bench.data.sources.synthetic import Synthetic
from shna_bench.evaluation.clusters import cluster_metrics
from shna_bench.evaluation.noise import Noise


@pytest.mark.parametrize("seed", range(5))
def test_pairwise_and_b_cubed_scores_follow_their_definitions(seed):
    rng = np.random.default_rng(seed)
    found, true, is_hidden = rng.integers(8, size=30), rng.integers(-1, 8, 30), rng.random(30) < 0.7
    in_found, in_true = found[:, None] == found, ((true[:, None] == true) & (true >= 0)) | np.eye(30, dtype=bool)
    pairs = [(a, b) for a, b in combinations(range(30), 2) if is_hidden[a] or is_hidden[b]]
    both, made, real = (sum(same[pair] for pair in pairs) for same in (in_found & in_true, in_found, in_true))
    precision, recall = (((in_found & in_true).sum(1) / same.sum(1))[is_hidden].mean() for same in (in_found, in_true))
    assert cluster_metrics(found, true, is_hidden) == pytest.approx(
        {
            "pairwise_precision": both / made,
            "pairwise_recall": both / real,
            "pairwise_f1": 2 * both / (made + real),
            "bcubed_precision": precision,
            "bcubed_recall": recall,
            "bcubed_f1": 2 * precision * recall / (precision + recall),
        }
    )


def test_split_users_keep_all_their_edges_and_posts_between_their_two_accounts():
    whole = Synthetic(users=100).read(None, 0)
    split = Noise(users_split=0.2).with_second_accounts(whole, seed=0)
    assert len(split.anchors) == len(whole.anchors)
    for name, network in split.networks.items():
        before, names = whole.networks[name], np.array([user.rstrip("+") for user in network.ids], object)
        assert len(network) == 120 and len(set(zip(names, split.persons[name], strict=True))) == 100
        assert len(set(split.persons[name])) == 100
        edges = [
            sorted(zip(*(ids[ends] for ends in own.follows.nonzero()), strict=True))
            for ids, own in ((names, network), (before.ids, before))
        ]
        assert edges[0] == edges[1] and sorted(names[network.posts.user]) == sorted(before.ids[before.posts.user])
        is_second = network.ids != names
        assert 0.03 < is_second[network.follows.indices].mean() < 0.2 and is_second[network.posts.user].any()
