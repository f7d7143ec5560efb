"""What fields mean: spellings, roles, groups, relatives and the keys about them. All persons are synthetic."""

import itertools

import numpy as np
import pandas as pd
import pytest

import shna_bench
from shna_bench.alignment.base import ColumnKeys
from shna_bench.alignment.record_linkage import comparison, relatives
from shna_bench.alignment.record_linkage.columns import columns_of, standardised
from shna_bench.alignment.record_linkage.comparison import AGREES, DIFFERS, MISSING, Comparison
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.alignment.record_linkage.names import nicknames
from shna_bench.alignment.record_linkage.pairing import Pairing
from shna_bench.alignment.record_linkage.relatives import Relatives
from shna_bench.data.memory import dataset_from

COUNT = 160


def words(rng, count=COUNT, letters=7):
    return pd.Series(["".join(each) for each in rng.choice(list("abdegiklmnoprstu"), (count, letters))])


def persons(seed=0):
    rng = np.random.default_rng(seed)
    born = pd.to_datetime(rng.integers(-9000, 9000, COUNT), unit="D").strftime("%Y-%m-%d")
    table = {"first": rng.choice(sorted(nicknames())[::20], COUNT), "last": words(rng), "dob": born}
    table |= {
        "street": "1 " + words(rng) + " road",
        "town": words(rng, 20).sample(COUNT, replace=True, random_state=rng).to_numpy(),
    }
    return pd.DataFrame(table)


def changed(table, rows, *columns, seed=1):
    """With another person's values in some rows of some columns."""
    table = table.copy()
    table.loc[rows, list(columns)] = persons(seed).loc[rows, list(columns)]
    return table


def sides(left, right):
    return [{"users": table.assign(user=table.index)} for table in (left, right)]


def linked(left, right, answers=None, **params):
    return shna_bench.Linker(n_jobs=1, **params).fit(*sides(left, right), answers=answers)


def own_scores(linker):
    """For each row, the probability that it is the other list's row of that number."""
    pairs = linker.candidates_.query("left == right")
    return pairs.set_index("left").score.reindex(range(COUNT), fill_value=0).to_numpy()


def column(name, values):
    return columns_of({name: np.array(values, object)})[0]


@pytest.mark.parametrize(
    ("name", "left", "right", "way"),
    [
        ("firm", "BMP Ltd", "B.M.P. Ltd", comparison.EQUAL),
        ("firm", "BMP Ltd", "B M P Ltd", comparison.EQUAL),
        ("name", "Юлия Щукенко", "Yuliya Shchukenko", comparison.SPELLING),
        ("name", "王伟", "王薇", comparison.SPELLING),
        ("name", "Åse Møller", "Aase Moeller", comparison.SPELLING),
        ("mail", "mary49@mail.example", "m.ary49@mail.example", comparison.SPELLING),
        ("first_name", "William", "Bill", comparison.NICKNAME),
        ("full_name", "Bill Jones", "JONES, WILLIAM", comparison.NICKNAME),
        ("full_name", "Bill Jones", "William Smith", None),
        ("gender", "M", "male", comparison.EQUAL),
    ],
)
def test_two_values_agree_in_one_way(name, left, right, way):
    fitted, first = Comparison.fit(column(name, [left]), column(name, [right])), np.zeros(1, int)
    ratios = fitted.compare(first, first).ratios[:, 0]
    ways = [each for each in (comparison.EQUAL, comparison.SPELLING, comparison.NICKNAME) if ratios[each]]
    assert ways == ([] if way is None else [way])


def test_words_that_one_list_favours_are_a_matter_of_spelling():
    left = persons()[["street", "town"]].assign(street=lambda table: "Flat " + table.street)
    right = left.assign(street=left.street.mask(left.index % 3 == 0, left.street.str.replace("Flat", "Apt")))
    fitted, rows = Comparison.fit(column("street", left.street), column("street", right.street)), np.arange(COUNT)
    assert np.array_equal(fitted.compare(rows, rows).ratios[comparison.SPELLING] > 0, rows % 3 == 0)
    assert not fitted.compare(rows, np.roll(rows, 1)).ratios[comparison.SPELLING].any()


def test_placeholders_are_missing_and_names_that_resemble_them_are_not():
    blanks = ["Unknown", "(none)", "N.A.", "not given", "000-000-0000", "noemail@x.example", "1900-01-01", "XXXX"]
    assert standardised("x", np.array(blanks, object)).placeholders == len(blanks)
    assert standardised(
        "x", np.array(["Na", "Nonell", "0", "1900", "1900-01-02", "Unknown Pleasures", "Иван Nil"], object)
    ).is_given.all()
    table = persons()[["last", "town"]]
    table.loc[0] = "unknown"
    linker = linked(table, table)
    assert set(linker.matches_.left) == set(range(1, COUNT)) and any("1 in the left last" in n for n in linker.notes_)


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("Vorname", ["Xaver"], "given_name"),
        ("col_1", ["Mary", "John", "Zsofi"], "given_name"),
        ("family_name", ["Okafor"], "surname"),
        ("name", ["Mary Okafor", "John Li"], "name"),
        ("name", ["Sony Bravia 40", "Canon lens"], None),
        ("date_of_birth", ["1980-02-03"], "birth_date"),
        ("signup", ["1980-02-03"], None),
        ("birth_city", ["Lyon"], None),
        ("col_2", ["F", "M"], "sex"),
        ("col_3", ["12 High Street", "3 Mill Rd"], "address"),
        ("ip_address", ["10.0.0.1"], None),
        ("contact", ["ann@mail.example"], "email"),
        ("mobile", ["+44 20 7946 0018"], "phone"),
        ("phone_model", ["Pixel"], None),
        ("soc_sec_id", ["1378454"], "identifier"),
    ],
)
def test_a_role_comes_from_the_header_and_the_values(name, values, role):
    assert column(name, values).role == role


def test_a_given_name_is_not_sought_in_the_surname():
    left = persons()[["first", "last"]]
    left.loc[0] = "kale", "malin"
    right = pd.DataFrame({"name": left["last"] + ", " + left["first"]})
    right.loc[0] = "SMALLACOMBE, SUE"
    data = dataset_from(*sides(left, right))
    pairs = Pairing.fit([data.left, data.right], data.anchors, ColumnKeys()).pairs
    row = data.right.ids.tolist().index("0")
    assert [pair[1].texts[row].as_py() for pair in pairs] in (["sue", "smallacombe"], ["smallacombe", "sue"])
    assert [sum(pair[0].texts.to_numpy(False) == pair[1].texts.to_numpy(False)) for pair in pairs] == [COUNT - 1] * 2


def test_each_group_counts_once():
    groups = Groups(address=[0, 1], users=1000, names=[2, 3], holders=[4])
    weights = np.array([[9, -5, 2.0], [4, -5, 2], [3, 3, -4], [4, 4, 5], [12, 2, 6]])
    once = groups.counted_once(weights, moved=0.1)
    address = np.log(0.1 + 0.9 * np.exp([9, -10, 4]))
    np.testing.assert_allclose([once[:2].sum(axis=0), once[2:].sum(axis=0)], [address, [12, 7, 6 - 4]])


def test_the_classes_of_relatives_against_brute_force():
    model = Relatives(np.array([0.7, 0.2, 0.06, 0.04]), np.random.default_rng(0).uniform(0.01, 0.3, 6))
    traits = np.array(list(itertools.product([MISSING, AGREES, DIFFERS], repeat=6)))[::7]
    joint = np.tile(model.shares, (len(traits), 1))
    for row, kind, trait in np.ndindex(*joint.shape, 6):
        rate = relatives.CONFLICTS[kind - 1, trait] if kind else np.nan
        rate = model.error_rates[trait] if np.isnan(rate) else rate
        joint[row, kind] *= {MISSING: 1, AGREES: 1 - rate, DIFFERS: rate}[traits[row, trait]]
    np.testing.assert_allclose(model.probabilities(traits), 1 - joint[:, 0] / joint.sum(axis=1))


def test_relatives_are_told_from_those_who_moved():
    left = persons()
    right = changed(changed(left, range(30), "first", "dob"), range(30, 60), "street", "town")
    right = changed(changed(right, range(60, 66), "first"), range(66, 72), "dob")
    scores = own_scores(linked(left, right))
    assert scores[:30].max() < 0.1 and scores[60:72].max() < 0.5
    assert scores[30:60].min() > 0.9 and scores[72:].min() > 0.9


def test_what_may_be_a_twin_or_an_error_is_asked_about_and_the_answers_teach_the_rest():
    left = persons()
    right, unclear = changed(left, range(20), "first"), range(10, 20)
    linker = linked(left, right)
    assert 0.1 < np.median(own_scores(linker)[:20]) < 0.9
    assert len(set(linker.questions_.left.unique()[:20]) & set(range(20))) >= 17
    after_no, after_yes = (linked(left, right, [(row, row, said) for row in range(10)]) for said in ("no", "yes"))
    assert np.median(own_scores(after_no)[unclear]) < 0.05 and np.median(own_scores(after_yes)[unclear]) > 0.9


def test_a_name_that_differs_as_a_whole_makes_no_twin():
    left = persons()
    assert np.median(own_scores(linked(left, changed(left, range(40), "first", "last")))[:40]) > 0.9


def test_given_names_may_differ_where_all_fields_have_such_errors():
    right = left = persons()
    for number, name in enumerate(["first", "last", "dob"]):
        right = changed(right, range(20 * number, 20 * number + 20), name)
    assert np.median(own_scores(linked(left, right))[:20]) > 0.9


def test_answers_of_no_teach_on_fields_with_no_role_too():
    left = persons().assign(first=words(np.random.default_rng(5)), street=words(np.random.default_rng(6)))
    right = left.assign(first=left["first"].mask(left.index < 60, words(np.random.default_rng(7))))
    left, right = (table.drop(columns="dob").set_axis(list("abcd"), axis=1) for table in (left, right))
    before, after = linked(left, right), linked(left, right, [(row, row, "no") for row in range(40)])
    assert np.median(own_scores(before)[40:60]) > 0.9 and own_scores(after)[40:60].max() < 0.3
    assert own_scores(after)[60:].min() > 0.9


def test_a_minority_that_agrees_in_one_field_alone_is_found():
    rng = np.random.default_rng(3)
    left = pd.DataFrame({name: words(rng, letters=9) for name in "abcd"})
    right = left.assign(**{name: left[name].mask(left.index < 40, words(rng, letters=9)) for name in "abc"})
    assert own_scores(linked(left, right))[:40].min() > 0.9


def test_several_columns_of_addresses_are_one_set():
    rng = np.random.default_rng(0)
    left = pd.DataFrame({name: words(rng) + "@mail.example" for name in ("email", "email_2", "email_3")})
    right = pd.DataFrame({"email": left.to_numpy()[range(COUNT), np.arange(COUNT) % 3]})
    matches = linked(left, right).matches_
    assert (matches.left == matches.right).sum() == COUNT
    assert matches["match_weight_email+email_2+email_3~email"].min() > 5


@pytest.mark.parametrize("rows", [1, 3])
def test_a_few_persons_who_share_nothing_do_no_harm(rows):
    left, right = (persons(seed)[:rows].assign(email="", email_2="") for seed in (0, 1))
    assert linked(left, right.assign(dob="unknown", street="?"), must_not_conflict=["last"]).matches_.empty
    assert linked(left, right, [(0, 0, "no")]).matches_.empty


def test_an_anchor_that_differs_in_every_field_is_doubted_though_it_has_no_rival():
    left = persons()
    right = changed(left, range(3), *left.columns)
    linker = shna_bench.Linker(n_jobs=1).fit(*sides(left, right), anchors=range(30))
    assert sorted(linker.doubted_anchors_.left) == [0, 1, 2]


def test_columns_that_must_not_conflict_rule_a_pair_out():
    left = persons().assign(member=[f"m{row}" for row in range(COUNT)])
    right = left.assign(member=["m900", "", *left.member[2:]])
    assert own_scores(linked(left, right))[:2].min() > 0.9
    assert (own_scores(linked(left, right, must_not_conflict=["member"]))[:2] > 0).tolist() == [False, True]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"roles": {"frist": "surname"}}, "aligner.roles: Unknown attribute 'frist'. Did you mean first?"),
        ({"roles": {"first": "forename"}}, "it should be 'given_name', 'surname'"),
        ({"must_not_conflict": ["dob"], "paired_columns": [("dob", None)]}, "Unknown paired attribute 'dob'"),
        ({"must_not_conflict": ["dob"], "without": ["profiles"]}, "must_not_conflict needs the profiles"),
    ],
)
def test_a_wrong_key_is_named(params, message):
    with pytest.raises(shna_bench.UserError) as error:
        linked(persons(), persons(), **params)
    assert message in str(error.value)


def test_inspect_shows_the_roles_and_a_key_corrects_them(command, tmp_path):
    for side in ("left", "right"):
        (tmp_path / "data" / side).mkdir(parents=True)
        persons().rename(columns={"last": "ref"}).to_csv(tmp_path / "data" / side / "users.csv", index_label="user")
    found = command("task=inspect method=best dataset.path=data").out
    assert "first (given_name) with first (given_name)" in found and "ref (text) with ref (text)" in found
    corrected = command("task=inspect method=best dataset.path=data aligner.roles={ref:surname,first:null}").out
    assert "first (text) with first (text)" in corrected and "ref (surname) with ref (surname)" in corrected
