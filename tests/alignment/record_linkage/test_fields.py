"""Profiles field by field, on synthetic persons."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from small_networks import network_of

import shna_bench
from shna_bench.alignment.propagation.evidence import profiles
from shna_bench.alignment.propagation.evidence.fields import MatchWeights, fields_of
from shna_bench.alignment.record_linkage.columns import columns_of, standardised
from shna_bench.alignment.record_linkage.comparison import Comparison
from shna_bench.alignment.record_linkage.linkage import Linkage
from shna_bench.alignment.record_linkage.pairing import Pairing, pair_columns
from shna_bench.data.network import Problem
from shna_bench.support.errors import UserError
from shna_bench.support.sparse import tidy

NO_ANCHORS = np.zeros((0, 2), np.int32)
PAIRED = {
    ("born", "birth_date"),
    ("city", "town"),
    ("first", "name"),
    ("last", "name"),
    ("first+last", "handle"),
    ("phone", "mobile"),
}


def words(rng, count, distinct):
    syllables = np.array([a + b for a in "bdfghjklmnprstvw" for b in "aeiou"], object)
    return pd.Series(rng.choice(rng.choice(syllables, (distinct, 3)).sum(axis=1), count))


def lists(count=300):
    """The same persons in two styles. Row i of each is person i."""
    rng = np.random.default_rng(0)
    first, last, city = words(rng, count, 60), words(rng, count, 200), words(rng, count, 30)
    born = pd.Series(pd.to_datetime(rng.integers(-9000, 9000, count), unit="D"))
    phone = pd.Series(rng.integers(2 * 10**9, 10**10, count)).astype(str)
    left = {"first": first, "last": last, "city": city, "born": born.dt.strftime("%Y-%m-%d")}
    left |= {"phone": "(" + phone.str[:3] + ") " + phone.str[3:]}
    right = {"name": (last + ", " + first).str.upper(), "handle": first.str[:4] + last.str[:5] + phone.str[-2:]}
    right |= {"town": city, "birth_date": born.dt.strftime("%m/%d/%Y"), "mobile": "+1" + phone}
    return [pd.DataFrame(side).mask(rng.random((count, 5)) < 0.1, "") for side in (left, right)]


def columns(table):
    return columns_of(
        {name: values.to_numpy(None if values.dtype == float else object) for name, values in table.items()}
    )


def pairing(left, right, setting=()):
    pairs = pair_columns(columns(left), columns(right), NO_ANCHORS, setting)
    return {tuple("+".join(column.names) for column in pair) for pair in pairs}


def compared(left, right):
    return Comparison.fit(
        *(standardised("x", np.array(side, object if isinstance(side[0], str) else float)) for side in (left, right))
    )


def linkage_of(pairs, candidates):
    left, right = (network_of(sparse.csr_array((users, users))) for users in candidates.shape)
    pairing = Pairing([list(side) for side in zip(*pairs, strict=True)], pairs, [False] * len(pairs))
    comparisons = [Comparison.fit(*pair) for pair in pairs]
    return Linkage.fit(pairing, comparisons, candidates, Problem(left, right, NO_ANCHORS), NO_ANCHORS)


def fitted(left, right):
    pairs = pair_columns(columns(left), columns(right), NO_ANCHORS)
    candidates = tidy(sparse.diags_array([1.0] * 11, offsets=range(-5, 6), shape=(len(left), len(right))))
    return {field.left[0]: field.weigh for field in fields_of(linkage_of(pairs, candidates).model)}


def align(left, right, **keys):
    return shna_bench.align(*({"users": side.assign(user=side.index)} for side in (left, right)), n_jobs=1, **keys)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["1953-08-19", "1962-06-03"], ["08/19/1953", "6/3/1962"]),
        (["1953-08-19", "1962-06-03"], ["19.08.53", "03.06.62"]),
        (["19 Aug 1953", "June 3, 1962"], [19530819, 19620603]),
        (["1853-81-19", "1962-06-03"], ["1853/81/19", "1962-06-03 00:00:00"]),
        (["(212) 628-8883", "212.317.2272"], ["+12126288883", "+1 212 317 2272"]),
        (["020 7946 0018", "020 7946 0991"], ["+44 20 7946 0018", "0044 20 7946 0991"]),
        (["Ann+shop@mail.example", "bo@mail.example"], ["ann@mail.example", "mailto:BO@mail.example"]),
        (["https://www.ann.example/", "http://bo.example"], ["www.ann.example", "https://bo.example/"]),
        (["Zoé O'Neil", "Bo Li"], ["ONEIL, ZOE", "li bo"]),
        (["李 明", "Иван Петров"], ["明 李", "ПЕТРОВ Иван"]),
        (["2913", "4810"], [2913, 4810]),
    ],
)
def test_one_value_in_two_spellings_is_equal(left, right):
    ratios = compared(left, right).compare(np.array([0, 1, 0, 1]), np.array([0, 1, 1, 0])).ratios
    assert (ratios[1] > 0).tolist() == [True, True, False, False]


def test_the_ratios_of_equal_values_and_shared_words_by_hand():
    comparison = compared(["ann lee", "ann lee", "bo lee", "cy", ""], ["lee ann", "bo day", "cy"])
    agreement = comparison.compare(np.array([0, 2, 3, 4]), np.array([0, 0, 2, 0]))
    given, ratios = agreement.given, agreement.ratios
    # Of 7 values, "ann lee" has 3, "cy" 2 and the word "lee" 4. A side has 5 values once and 1 twice; 7 words once.
    assert given.tolist() == [0, 1, 2]
    assert ratios[1] == pytest.approx([6 / (1 + 3 / 6), 0, 6 / (3 / 6)])
    assert ratios[2, 1] == pytest.approx(6 / (2 + 3 / 8) / 2)


@pytest.mark.parametrize("kind", ["words", "numbers"])
def test_no_way_to_agree_favours_strangers(kind):
    """A likelihood ratio has a mean of 1 over random pairs. Less is cautious; more would overstate the evidence."""
    rng = np.random.default_rng(0)
    values = list(
        words(rng, 1200, 150) + " " + words(rng, 1200, 8) if kind == "words" else rng.normal(size=1200).round(2)
    )
    means = compared(values[:600], values[600:]).compare(*np.indices((600, 600)).reshape(2, -1)).ratios.mean(axis=1)
    assert means.max() < 1.2 and means[[1, 2, -1]].min() > 0.7


def test_rare_agreement_counts_most_and_disagreement_counts_against():
    left, right = lists()
    cases = {"rare": ("zyx", "zyx"), "near": ("zorobabel", "zorobable"), "missing": ("zed", ""), "other": ("zz", "qq")}
    cases["common"] = (left.city.mode()[0] or left.city[left.city != ""].mode()[0],) * 2
    for row, values in enumerate(cases.values()):
        left.loc[row, "city"], right.loc[row, "town"] = values
    rows = np.arange(len(cases))
    weight = dict(zip(cases, fitted(left, right)["city"](rows, rows), strict=True))
    assert weight["rare"] > weight["common"] > 2 and weight["near"] > weight["missing"] == 0 and weight["other"] < -2


def test_a_field_weighed_within_its_group_weighs_as_among_all_fields():
    rng = np.random.default_rng(0)
    first, last, place = words(rng, 200, 60), words(rng, 200, 200), rng.integers(50, size=200)
    persons = pd.DataFrame({"job": words(rng, 200, 9), "first": first, "last": last, "email": first + last + "@x.org"})
    persons = persons.assign(**{name: words(rng, 50, 5000)[place].to_numpy() for name in ("street", "town")})
    pairs = pair_columns(columns(persons), columns(persons), NO_ANCHORS)
    model = linkage_of(pairs, tidy(sparse.eye_array(200) + sparse.eye_array(200, k=1))).model
    assert model.groups.address and model.groups.holders
    left, right = np.arange(200), np.append(np.arange(100), rng.integers(200, size=100))
    whole = model.weights_of([own.compare(left, right) for own in model.comparisons], 200)[1:]
    assert np.allclose([field.weigh(left, right) for field in fields_of(model)], whole, atol=1e-5)


def test_an_initial_and_a_near_place_count_for_a_pair():
    rng = np.random.default_rng(0)
    left = lists()[0].assign(lat=rng.uniform(-60, 60, 300), lon=rng.uniform(-180, 180, 300))
    right = left.drop(columns=["lat", "lon"]).assign(first=left["first"].str[:1] + ".")
    right["where"] = [f"{a + 0.01:.4f}, {b:.4f}" for a, b in zip(left.lat, left.lon, strict=True)]
    weigh, rows = fitted(left, right), np.flatnonzero(left["first"] != "")
    for name, least in (("first", 1.5), ("lat", 4)):
        assert weigh[name](rows, rows).mean() > least and weigh[name](rows, np.roll(rows, 1)).mean() < -2


def test_strangers_who_share_fields_that_go_together_are_no_matches():
    """Street, postcode and town are one fact. Counted thrice, they would make every neighbour a match."""
    rng = np.random.default_rng(0)
    place = rng.integers(150, size=600)
    persons = pd.DataFrame({name: words(rng, 150, 5000)[place].to_numpy() for name in ("street", "postcode", "town")})
    persons = persons.assign(first=words(rng, 600, 100), last=words(rng, 600, 400), job=words(rng, 600, 50))
    matches = align(persons[:310], persons[290:]).links
    assert (matches.left == matches.right).sum() == 20 and len(matches) <= 21


def test_columns_are_paired_by_their_content_even_beside_thirty_rows():
    left, right = lists()
    assert pairing(left[:200], right[100:]) == pairing(left[:280], right[260:290]) == PAIRED
    assert pairing(right[260:290], left[:280]) == {pair[::-1] for pair in PAIRED}


def test_the_key_corrects_the_pairing():
    left, right = lists()
    changed = pairing(left, right, [("city", "handle"), ("phone", None), (None, "birth_date")])
    assert changed == PAIRED - {("city", "town"), ("phone", "mobile"), ("born", "birth_date")} | {("city", "handle")}
    assert {pair for pair in pairing(left, right, [("last+first", "name")]) if "name" in pair} == {
        ("last+first", "name")
    }
    with pytest.raises(UserError, match=r"aligner.paired_columns: Unknown right attribute 'twon'.*Did you mean town"):
        pairing(left, right, [("city", "twon")])


def test_inspect_shows_the_pairing_that_the_key_makes(command, tmp_path):
    for side, table in zip(("left", "right"), lists(), strict=True):
        (tmp_path / "data" / side).mkdir(parents=True)
        table.to_csv(tmp_path / "data" / side / "users.csv", index_label="user")
    keys = "method=best aligner.paired_columns=[[city,null],[first+last,name]]"
    done = command(f"task=inspect dataset.path={tmp_path}/data output_dir={tmp_path}/out {keys}")
    assert (
        "born (birth_date) with birth_date (birth_date)" in done.out
        and "first+last (name) with name (name)" in done.out
    )
    stored = json.loads((tmp_path / "out" / "data.json").read_text())["paired_columns"]
    assert ["city"] not in [pair["left"]["columns"] for pair in stored] and len(stored) == 3


def test_a_run_shows_each_fields_weight_for_any_number_of_fields():
    left, right = lists()
    more = {f"extra {name}": words(np.random.default_rng(ord(name)), 300, 50) for name in "abcdef"}
    matches = align(left.assign(**more)[:200], right.assign(**more)[100:]).links
    assert (matches.left == matches.right).sum() == len(matches) == 100
    assert sum(name.startswith("match_weight_") for name in matches) == 12
    assert matches["match_weight_born~birth_date"].median() > 5 and matches["match_weight_extra a"].min() > 2


def test_odd_columns_do_no_harm():
    odd = {"empty": [""] * 4, "same": ["x"] * 4, "signs": ["!", "?", "-", ""], "one": ["", "", "", "a"]}
    odd |= {"gaps": [np.nan] * 4, "huge": [1e30, -1e30, 0.0, np.inf], "long": ["ab " * 500, "b", "", "2001-01-01"]}
    for mine, theirs in itertools.product(odd, repeat=2):
        left, right = columns(pd.DataFrame({"a": odd[mine]})), columns(pd.DataFrame({"b": odd[theirs][::-1]}))
        pairs = pair_columns(left, right, np.array([[0, 0], [1, 1], [3, 3]]), [("a", "b")])
        every = tidy(sparse.csr_array(np.ones((4, 4))))
        measures = MatchWeights(linkage_of(pairs, every)).measure(None, every)
        assert np.isfinite([*measures.similarities.values(), *measures.shown(*every.nonzero()).values()]).all()


def test_too_many_columns_to_pair_by_content_are_refused_before_any_is_judged():
    left, right = (pd.DataFrame({f"{side}{at}": ["ab", "cd"] for at in range(101)}) for side in "lr")
    with pytest.raises(UserError, match="10,201 pairs of columns to judge by content, and the limit is 10,000"):
        pairing(left, right)
    assert len(pairing(left, left)) == 101


def test_large_lists_score_fewer_candidates_and_keep_their_matches(monkeypatch):
    tables = [{"users": side.reset_index(names="user")} for side in lists()]
    whole = shna_bench.align(*tables)
    monkeypatch.setattr(profiles, "MANY_PAIRS", 0)
    cut = shna_bench.align(*tables)
    assert len(cut.candidates) < 0.8 * len(whole.candidates)
    assert cut.candidates.groupby("left").size().min() >= 6
    assert (cut.links.left == cut.links.right).sum() >= (whole.links.left == whole.links.right).sum() > 290
