"""The accuracy that the docs promise on the public benchmarks."""

from functools import partial

import pytest

import shna_bench

pytestmark = pytest.mark.xdist_group("public")  # groups start first, and these are long tests
BEST = {"method": "best", "protocol": "split"}
slow = partial(pytest.param, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("dataset", "keys", "floors"),
    [
        ("yeast", BEST, {"hits_at_1": 0.76, "f1": 0.78}),  # edges alone
        ("maggot_brain", BEST, {"hits_at_1": 0.86, "f1": 0.86}),  # weights
        ("foursquare_twitter_checkins", {"method": "best"}, {"hits_at_1": 0.35}),  # times and places
        ("abt_buy", BEST, {"hits_at_1": 0.95, "f1": 0.95}),  # profiles
        slow("foursquare_twitter_split", BEST, {"hits_at_1": 0.48, "mrr": 0.53, "f1": 0.37}),
        slow("dbp15k_zh_en", BEST | {"dataset.names": "original", "train_ratio": 0}, {"hits_at_1": 0.87}),
        slow("acm_dblp", BEST, {"hits_at_1": 0.76, "f1": 0.815}),
        slow("foursquare_twitter", {"partitioner": "none"}, {"f1": 0.17}),
        slow("foursquare_twitter", {}, {"f1": 0.17}),
        slow("foursquare_twitter_checkins", {}, {"hits_at_1": 0.20}),
    ],
    ids=str,
)
def test_accuracy(shna_data, dataset, keys, floors):
    metrics = shna_bench.evaluate(dataset=dataset, data_dir=str(shna_data), n_jobs=1, **keys).metrics
    assert {name: metrics[name] for name, floor in floors.items() if not metrics[name] >= floor} == {}


# A processor's rounding can change the parts as a seed does. With overlap 3, a seed's share is 0.23 give or take 0.02.
@pytest.mark.parametrize(("overlap", "coverage", "search_space"), [(1, 0.45, 0.03), (3, 0.80, 0.28)])
@pytest.mark.slow
def test_fifty_parts_cover_the_hidden_anchors(shna_data, overlap, coverage, search_space):
    keys = {"k": 50, "top_s": 50, "overlap": overlap, "aligner.threshold": 0.1, "n_jobs": 1}
    metrics = shna_bench.evaluate(dataset="foursquare_twitter", data_dir=str(shna_data), **keys).metrics
    assert metrics["coverage"] >= coverage and metrics["search_space"] <= search_space


def test_fifty_parts_cost_next_to_nothing_on_friends_with_posts(shna_data):
    keys = {"dataset": "foursquare_nyc", "data_dir": str(shna_data), "protocol": "split", "train_ratio": 0.5}
    whole, divided = (
        shna_bench.evaluate(**keys, **own, n_jobs=1).metrics for own in ({"partitioner": "none"}, {"k": 50})
    )
    assert divided["f1"] > whole["f1"] - 0.02 > 0.3 and divided["search_space"] < 0.06
