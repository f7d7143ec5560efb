"""The null model, on scores drawn from known distributions, and on lists that share few persons."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import shna_bench
from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.alignment.propagation.calibration import null_model

USERS = 1000
ONE_TO_ONE = OneToOne((USERS, USERS), (USERS, USERS))


def drawn(rng, shared):
    """The best pairs, where chance scores are exponential and the first `shared` users are their own counterparts."""
    scores = rng.exponential(0.5, (USERS, USERS)).astype(np.float32)
    scores[range(shared), range(shared)] = rng.normal(8, 1.5, shared)
    is_best = (scores >= np.sort(scores, axis=1)[:, [-3]]) | (scores >= np.sort(scores, axis=0)[[-3]])
    left, right = (users.astype(np.int32) for users in np.nonzero(is_best))
    return ScoredPairs(left, right, scores[is_best])


def fitted(pairs, test="none"):
    nobody = np.zeros(len(pairs), bool)
    sample = null_model.Sample(pairs, nobody, ~nobody, ONE_TO_ONE, 0, test)
    return null_model.fit(sample, is_trained=False)


@pytest.mark.parametrize("shared", [50, 300, 950])
def test_the_model_finds_the_distributions_and_gives_the_true_posterior(shared):
    pairs = drawn(np.random.default_rng(shared), shared)
    calibration = fitted(pairs)
    model = calibration.null_model
    assert calibration.shared == pytest.approx(shared, abs=2 * np.sqrt(shared))
    assert (model.rate, model.mean) == pytest.approx((2, 8), rel=0.15)
    exact = -(((pairs.score - 8) / 1.5) ** 2) / 2 - np.log(1.5 * np.sqrt(2 * np.pi)) + 2 * pairs.score - np.log(2)
    ours, truth = (
        ONE_TO_ONE.marginals(pairs.left, pairs.right, log_odds)
        for log_odds in (
            calibration.log_odds(pairs.score),
            exact + np.log(shared / (USERS - shared) ** 2),
        )
    )
    assert np.abs(ours - truth)[truth > 0.1].mean() < 0.07


@pytest.mark.parametrize("shared", [50, 300, 950])
def test_two_pairs_for_each_user_give_the_fit_of_all(shared, monkeypatch):
    pairs = drawn(np.random.default_rng(shared), shared)
    whole = fitted(pairs)
    monkeypatch.setattr(null_model, "PAIRS_TO_FIT", 0)
    cut, score = fitted(pairs), np.linspace(4, 10, 7)
    assert len(pairs) > 3 * USERS and cut.shared == pytest.approx(whole.shared, rel=0.02)
    assert cut.log_odds(score) == pytest.approx(whole.log_odds(score), abs=0.2)


@pytest.mark.parametrize("test", ["leads", "mixture"])
def test_pure_chance_fails_each_test_and_true_pairs_pass_it(test):
    for seed in range(3):
        pairs = drawn(np.random.default_rng(seed), 0)
        calibration = fitted(pairs, test)
        assert calibration.shared == 0 and np.sum(calibration.log_odds(pairs.score) > 0) < 10
    pairs = drawn(np.random.default_rng(0), 100)
    assert fitted(pairs, test) == fitted(pairs)


def test_true_pairs_that_look_like_chance_do_not_drag_the_others_down():
    """Nine in ten true pairs have no evidence. The scorer's ratio is exact, and held-out anchors show that share."""
    rng, shared, held_out, shift = np.random.default_rng(0), 700, 200, 4
    z = rng.normal(size=(USERS, USERS))
    z[range(shared), range(shared)] += shift * (rng.random(shared) < 0.1)
    exact = np.log(0.9 + 0.1 * np.exp(shift * z - shift**2 / 2))
    left, right = np.nonzero((z >= np.sort(z, axis=1)[:, [-3]]) | (z >= np.sort(z, axis=0)[[-3]]))
    pairs = ScoredPairs(left.astype(np.int32), right.astype(np.int32), np.float32(exact[left, right] - np.log(USERS)))
    is_open, users = np.minimum(left, right) >= held_out, (USERS - held_out,) * 2
    sample = null_model.Sample(pairs, (left == right) & ~is_open, is_open, ONE_TO_ONE.reopened(-held_out), held_out)
    likely = np.sum(null_model.fit(sample, is_trained=True).log_odds(pairs.score[is_open]) > 0)
    truth = np.sum(exact[left, right][is_open] + np.log((shared - held_out) / users[0] ** 2) > 0)
    assert 0.7 * truth <= likely <= 2 * truth


def column(values):
    return {"users": pd.DataFrame({"user": range(len(values)), "value": list(values)})}


@pytest.mark.parametrize("shared", [0, 10])
def test_random_vectors_match_only_where_persons_are_shared(shared):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(2, 400, 32))
    right[:shared] = left[:shared] + rng.normal(0, 0.3, (shared, 32))
    matches = shna_bench.align(column(left), column(right), n_jobs=1).links
    assert len(matches) == (matches.left == matches.right).sum() == shared


@pytest.mark.parametrize("shared", [0, 60])
def test_a_code_that_two_rows_share_by_chance_makes_no_match(shared):
    """Some ninety pairs share one of their thirty codes, as do as many within the lists."""
    left, right = np.random.default_rng(1).integers(10**5, 10**6, (2, 300, 30)).astype(str)
    right[:shared, :10] = left[:shared, :10]
    matches = shna_bench.align(*(column([" ".join(codes) for codes in side]) for side in (left, right)), n_jobs=1).links
    sure = matches[matches.score >= 0.9]
    assert (sure.left == sure.right).sum() == shared and len(sure) <= 1.1 * shared


@pytest.mark.parametrize("scorer_offset", [None, 5.0])
def test_the_likelihood_ratio_keeps_the_order_of_the_scores(scorer_offset):
    model = replace(fitted(drawn(np.random.default_rng(0), 50)).null_model, scorer_offset=scorer_offset)
    assert (np.diff(model.log_ratio(np.linspace(-5, 30, 200))) > 0).all()


def lists(left, right, shared):
    """Synthetic persons, who often share a street or a name. The right side has typing errors in most records."""
    rng, count = np.random.default_rng(0), left + right - shared
    fields = {}
    for name, values in {"first": 150, "last": 600, "street": 400, "town": 60, "code": 5000}.items():
        words = np.array(["".join(rng.choice(list("abcdeiklmnorstu"), 7)) for _ in range(values)], object)
        fields[name] = rng.choice(words, count)
    persons = pd.DataFrame(fields).assign(user=range(count))
    others = pd.concat([persons[:shared], persons[left:]])
    for name in fields:
        is_mistyped = (rng.random(right) < 0.4) & (others.user % 5 > 0)
        others[name] = others[name].mask(is_mistyped, others[name].str[:3] + "x" + others[name].str[4:])
    return {"users": persons[:left]}, {"users": others}


@pytest.mark.parametrize(
    ("sizes", "known", "as_answers"),
    [
        ((500, 500, 25), [], False),
        ((500, 500, 30), range(22), True),
        ((400, 400, 250), range(0, 250, 5), False),
        ((600, 30, 20), [], False),
        ((400, 400, 250), range(230), False),
    ],
    ids=["few shared", "few shared and answered", "the anchors are the exact copies", "small batch", "most are known"],
)
def test_the_persons_on_both_sides_are_matched_and_no_strangers(sizes, known, as_answers):
    pairs, unknown = [(user, user) for user in known], sizes[2] - len(known)
    given = {"answers": [(*pair, True) for pair in pairs]} if as_answers else {"anchors": pairs or None}
    result = shna_bench.align(*lists(*sizes), n_jobs=1, **given)
    right = (result.links.left == result.links.right).sum()
    assert 2 * right / (len(result.links) + unknown) >= 0.85
    sure = result.links[result.links.score >= 0.9]
    assert (sure.left == sure.right).mean() >= 0.95 and len(sure) >= 0.7 * unknown
    assert result.metrics["expected_precision"] == pytest.approx(right / len(result.links), abs=0.15)
    assert result.metrics.get("expected_recall", 1) == pytest.approx(right / unknown, abs=0.1)
    assert result.metrics["expected_shared"] == pytest.approx(sizes[2], abs=10)


@pytest.mark.parametrize("least", [None, 0])
@pytest.mark.parametrize(("best", "count"), [(0.89, 0), (0.91, 2)])
def test_weaker_pairs_are_matched_only_beside_a_confident_one(best, count, least):
    users = np.arange(2, dtype=np.int32)
    assert len(ONE_TO_ONE.choose(ScoredPairs(users, users, np.array([best, 0.7], np.float32)), least)) == count


@pytest.mark.parametrize("min_precision", [None, 0])
def test_lists_of_strangers_give_no_matches(min_precision):
    result = shna_bench.align(*lists(400, 400, 0), n_jobs=1, min_precision=min_precision)
    assert result.links.empty and len(result.candidates)
    assert any("no matches are made" in note for note in result.notes)


@pytest.mark.parametrize(
    ("dataset", "floor"), [pytest.param("febrl", 0.97, marks=pytest.mark.slow), ("historical_people", 0.70)]
)
def test_public_lists_with_a_twentieth_of_their_true_pairs(shna_data, dataset, floor):
    keys = {"protocol": "split", "train_ratio": 0, "counterparts_dropped": 0.95, "data_dir": str(shna_data)}
    assert shna_bench.evaluate(dataset=dataset, method="best", n_jobs=1, **keys).metrics["f1"] >= floor
