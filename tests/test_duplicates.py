"""One person, several accounts. All persons here are synthetic."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from people import as_left, as_right, people

import shna_bench
from shna_bench import Linker, UserError

PERSONS = 120


def everyone(seed=0):
    rng = np.random.default_rng(seed)

    def words(letters, distinct=10**6):
        vocabulary = ["".join(rng.choice(list("abdegiklmnoprstu"), letters)) for _ in range(min(distinct, PERSONS))]
        return rng.choice(vocabulary, PERSONS, replace=distinct < PERSONS)

    return pd.DataFrame(
        {
            "first_name": words(6, 40),
            "last_name": words(8),
            "dob": pd.to_datetime(rng.integers(12_000, size=PERSONS), unit="D").strftime("%Y-%m-%d"),
            "phone": rng.integers(2 * 10**9, 10**10, PERSONS).astype(str),
            "town": words(7, 15),
        }
    )


def listed(prefix, persons, copies):
    """`copies(person)` records of each, the later ones with errors. An id has the person and the record's number."""
    people, rows = everyone(), []
    for person in persons:
        for number in range(copies(person)):
            row = people.iloc[person].to_dict() | {"user": f"{prefix}{person}-{number}"}
            changes = [{}, {"last_name": row["last_name"][:-1] + "x"}, {"phone": ""}, {"town": ""}]
            rows.append(row | changes[number % 4])
    return pd.DataFrame(rows)


def person_of(ids):
    return ids.str.extract(r"(\d+)-", expand=False).astype(int)


def are_right(persons):
    pairs = set(zip(persons.person, person_of(persons.user), strict=True))
    return len(pairs) == persons.person.nunique() == person_of(persons.user).nunique()


def ids_of(result):
    return result.persons.set_index("user").person


ONE = listed("a", range(PERSONS), lambda person: 1 + person % 4)
LEFT, RIGHT = listed("l", range(90), lambda p: 1 + p % 3), listed("r", range(30, PERSONS), lambda p: 1 + p % 4)


def align(*networks, **keys):
    return shna_bench.align(*networks, **{"n_jobs": 1, **keys})


def written(folder, **tables):
    for name, table in tables.items():
        (path := folder / f"{name.replace('_', '/')}.csv").parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False)
    return {"_name_": "files", "path": str(folder)}


def answers(*rows):
    return pd.DataFrame(rows, columns=["left", "right", "same"])


def test_a_folder_with_one_list_gives_its_persons_their_pairs_and_one_record_each(tmp_path):
    result = align(dataset=written(tmp_path / "data", left_users=ONE), output_dir=tmp_path / "run")
    assert are_right(result.persons) and result.metrics["duplicates"] == len(ONE) - PERSONS
    pairs, merged = (pd.read_csv(tmp_path / "run" / f"{name}.csv", dtype=str) for name in ("duplicates", "merged"))
    assert (person_of(pairs.left) == person_of(pairs.right)).all() and len(pairs) >= len(ONE) - PERSONS
    assert set(pairs.network) == {"left"} and pairs.match_weight_dob.astype(float).min() > 0
    person = merged.person.astype(int).map(person_of(result.persons.groupby("person").user.first()))
    merged, true = merged.set_index(person).sort_index(), everyone()
    assert merged[["phone", "town", "dob"]].equals(true[["phone", "town", "dob"]].set_axis(merged.index))
    assert (merged.last_name == true.last_name)[merged.accounts.astype(int) != 2].all()
    assert merged.disagreed.fillna("").tolist() == ["last_name" * (p % 4 > 0) for p in range(PERSONS)]
    assert "Found 180 duplicates" in (tmp_path / "run" / "report.html").read_text()


def test_a_right_folder_that_cannot_be_read_does_not_make_it_one_list(tmp_path):
    with pytest.raises(UserError, match="right has neither"):
        align(dataset=written(tmp_path, left_users=ONE, right_people=ONE))


def test_one_of_several_networks_does_not_take_their_anchors_for_its_duplicates(tmp_path):
    anchors = pd.DataFrame({"left": ["a0-0"], "right": ["a4-0"]})
    result = align(dataset=written(tmp_path, left_users=ONE, right_users=ONE, anchors=anchors) | {"networks": ["left"]})
    assert are_right(result.persons) and "about several networks: anchors.csv" in " ".join(result.notes)


def test_with_default_keys_each_shared_person_has_one_match_and_the_summary_names_the_key():
    result = align(LEFT, RIGHT)
    assert sorted(person_of(result.links.left)) == sorted(person_of(result.links.right)) == list(range(30, 90))
    assert (person_of(result.links.left) == person_of(result.links.right)).all() and result.links.score.min() > 0.9
    assert not result.persons.duplicated(["person", "network"]).any() and result.merged is result.duplicates is None
    assert "about 227 duplicates" in (page := result._repr_html_()) and "duplicates=true" in page
    assert not any("Warning" in note for note in result.notes)
    sure = result.candidates[result.candidates.score > 0.9]
    assert set(sure.right) == set(RIGHT.user[person_of(RIGHT.user) < 90]), "a second account scores as the first does"


def test_with_the_key_persons_hold_whole_clusters_and_paired_columns_become_one():
    right = RIGHT.rename(columns={"town": "city"}).assign(phone="+1 " + RIGHT.phone.where(RIGHT.phone != ""))
    result = align(LEFT, right, duplicates=True, prefer="right")
    assert are_right(result.persons) and len(result.links) == 60 and len(result.persons_wide) == PERSONS
    merged = result.merged
    assert list(merged) == ["person", "accounts", "dob", "first_name", "last_name", "phone", "town", "disagreed"]
    assert merged.phone.str.startswith("+1 ").sum() == 90 and set(merged.disagreed) == {"", "last_name"}
    assert merged.town.notna().all() and merged.accounts.sum() == len(LEFT) + len(RIGHT)


def test_the_key_may_name_networks_among_several():
    third = listed("c", range(60), lambda person: 2)
    result = align({"shop": LEFT, "crm": RIGHT, "chat": third}, duplicates=["shop", "crm"])
    persons = result.persons
    assert are_right(persons[persons.network != "chat"]) and set(result.duplicates.network) == {"shop", "crm"}
    chat = persons[persons.network == "chat"]
    assert chat.person.is_unique and (chat.basis == "inferred").sum() == 60
    with pytest.raises(UserError, match="duplicates names 'sohp'"):
        align({"shop": LEFT, "crm": RIGHT}, duplicates=["sohp"])


def test_the_newest_record_can_be_preferred():
    dated = ONE.assign(seen="2020-01-0" + (ONE.user.str[-1] == "1").map({True: "9", False: "1"}))
    merged = align(dated, prefer="seen").merged
    assert merged.last_name.str.endswith("x").equals(merged.accounts > 1)
    for key, message in (("town", "needs dates or numbers"), ("sen", "Did you mean")):
        with pytest.raises(UserError, match=message):
            align(dated, prefer=key)


def test_anchors_and_answers_join_and_part_the_accounts_of_one_list():
    said = answers(("a0-0", "a4-0", "yes"), ("a1-1", "a1-0", "no"))
    result = align(ONE, anchors=[("a8-0", "a12-0"), ("a12-0", "a16-0")], answers=said)
    person, basis = ids_of(result), result.persons.set_index("user").basis
    assert person["a0-0"] == person["a4-0"] and person["a8-0"] == person["a16-0"] and person["a1-0"] != person["a1-1"]
    assert basis[["a0-0", "a8-0", "a2-0", "a1-0"]].tolist() == ["answer", "anchor", "inferred", "alone"]
    with pytest.raises(UserError, match="contradict the anchors"):
        align(ONE, anchors=[("a0-0", "a4-0"), ("a4-0", "a8-0")], answers=[("a8-0", "a0-0", False)])


def test_between_two_networks_anchors_and_answers_may_give_a_person_two_accounts(tmp_path):
    dataset = written(
        tmp_path,
        left_users=LEFT,
        right_users=RIGHT,
        anchors=pd.DataFrame({"left": ["l36-0", "l36-0"], "right": ["r36-0", "r92-0"]}),
        answers=answers(
            *[("l48-0", "r48-0", "yes"), ("l48-0", "r96-0", "second account")],
            *[("l60-0", "r60-0", "yes"), ("l60-0", "r100-0", "yes")],
        ),
        right_answers=answers(("r33-0", "r33-1", "no"), ("r104-0", "r108-0", "yes")),
    )
    person = ids_of(align(dataset=dataset, duplicates=True))
    for accounts in (["l36-0", "r36-0", "r92-0"], ["l48-0", "r48-0", "r96-0"], ["l60-0", "r60-0", "r100-0"]):
        assert person[accounts].nunique() == 1
    assert person["r104-0"] == person["r108-0"] and person["r33-0"] != person["r33-1"]
    for duplicates in (False, ["left"]):
        with pytest.raises(UserError, match="or add duplicates=true"):
            align(dataset=dataset, duplicates=duplicates)


def test_values_that_must_not_conflict_keep_accounts_apart():
    persons = align(ONE, aligner={"must_not_conflict": ["last_name"]}).persons.merge(ONE)
    assert persons.groupby("person").last_name.nunique().max() == 1 and persons.person.nunique() == PERSONS + 90
    with pytest.raises(UserError, match="lastname"):
        align(ONE, aligner={"must_not_conflict": ["lastname"]})


def test_a_list_with_no_duplicates_and_its_households_stay_as_they_are():
    singles = listed("a", range(PERSONS), lambda person: 1)
    others = everyone(seed=1)
    spouses = singles.assign(user="s" + singles.user, first_name=others.first_name, dob=others.dob)[:60]
    for table in (singles, pd.concat([singles, spouses])):
        assert align(table).metrics["duplicates"] == 0


def test_a_few_rows_are_enough_and_so_is_an_e_mail_address():
    assert are_right(align(listed("a", range(8), lambda person: 1 + (person < 2))).persons)
    names = ONE.first_name + "." + person_of(ONE.user).astype(str)
    assert are_right(align({"users": pd.DataFrame({"user": ONE.user, "email": names + "@mail.example"})}).persons)


def test_variants_that_are_equal_in_nothing_are_not_merged_but_exact_copies_are():
    people = everyone()[:40]
    names = [f"{a} {b} player {colour}" for a, b in people.values[:, :2] for colour in ("red", "blue", "green")]
    products = pd.DataFrame(
        {"user": range(PERSONS), "title": names, "about": [f"our {name} with cable" for name in names]}
    )
    result = align(pd.concat([products, products[:2].assign(user=[200, 201])]))
    assert result.metrics["duplicates"] == 2 and "variants of a product" in result.notes[0]


def test_an_update_keeps_ids_and_answers_and_lists_who_joined_and_left(tmp_path):
    first = align(ONE[~ONE.user.isin(["a3-3", "a4-0"])], answers=[("a0-0", "a8-0", True)], output_dir=tmp_path / "may")
    june = ONE[ONE.user != "a7-3"]
    second = align(june, previous=tmp_path / "may", output_dir=tmp_path / "june", answers=[("a1-0", "a1-1", False)])
    before, after = ids_of(first), ids_of(second)
    assert (after.reindex(before.index).dropna() != before.drop("a7-3")).sum() == 1 and after["a0-0"] == after["a8-0"]
    assert after["a3-3"] == before["a3-0"] and after["a4-0"] > before.max()
    changes = second.changes.assign(who=person_of(second.changes.right))
    assert sorted(zip(changes.who, changes.change, changes.reason, strict=True)) == [
        (1, "withdrawn", "answer"),
        (3, "added", "evidence"),
        (7, "withdrawn", "gone"),
    ]
    again = align(june, previous=tmp_path / "june", seed=1)
    assert again.changes.empty and ids_of(again).sort_index().equals(after.sort_index())


def test_an_update_may_begin_to_merge_duplicates_and_may_stop(tmp_path):
    runs = [align(LEFT, RIGHT, output_dir=tmp_path / "0")]
    runs.append(align(LEFT, RIGHT, duplicates=True, previous=tmp_path / "0", output_dir=tmp_path / "1"))
    runs.append(align(LEFT, RIGHT, previous=tmp_path / "1", output_dir=tmp_path / "0", overwrite=True))
    matched = runs[0].links.left
    assert all(ids_of(run)[matched].equals(ids_of(runs[0])[matched]) for run in runs) and are_right(runs[1].persons)
    for run, change in zip(runs[1:], ("added", "withdrawn"), strict=True):
        assert (
            run.changes.change.tolist() == [change] * 227
            and (run.changes.left_network == run.changes.right_network).all()
        )


def test_a_users_own_merged_file_is_never_replaced_or_removed(tmp_path):
    (own := tmp_path / "merged.csv").write_text("mine")
    with pytest.raises(UserError, match="no run wrote"):
        align(ONE, output_dir=tmp_path)
    assert own.read_text() == "mine"


def test_evaluation_takes_true_persons_from_a_column_that_is_no_evidence():
    keys = {"method": "best", "n_jobs": 1, "dataset": {"person_column": "who"}}
    labelled = ONE.assign(who=person_of(ONE.user))
    assert shna_bench.evaluate(labelled, **keys).metrics["pairwise_f1"] == 1
    shuffled = shna_bench.evaluate(labelled.assign(who=np.random.default_rng(0).permutation(labelled.who)), **keys)
    assert shuffled.metrics["pairwise_f1"] < 0.05 and shuffled.metrics["duplicates"] == len(ONE) - PERSONS
    sides = [side.assign(who=person_of(side.user)) for side in (LEFT, RIGHT)]
    metrics = shna_bench.evaluate(*sides, duplicates=True, **keys).metrics
    assert metrics["f1"] == metrics["hits_at_1"] == metrics["bcubed_f1"] == 1
    result = align(labelled, dataset={"person_column": "who"})
    assert "who" not in result.merged and "anchor" not in set(result.persons.basis)


def test_a_graph_gives_mere_guesses_until_some_duplicates_are_known():
    graph, rng = nx.gnm_random_graph(300, 3000, seed=0), np.random.default_rng(0)
    for user in range(60):
        graph.add_edges_from((user + 1000, other) for other in list(graph[user]) if rng.random() < 0.8)
    blind = Linker(n_jobs=1).fit(graph)
    assert blind.matches_.empty and "mere guesses" in blind.notes_[0]
    assert (blind.candidates_.left - blind.candidates_.right).abs()[:50].eq(1000).all()
    pairs = Linker(n_jobs=1).fit(graph, anchors=[(user, user + 1000) for user in range(20)]).duplicates_
    assert (pairs.left - pairs.right).abs().eq(1000).all() and len(pairs) >= 36


def test_posts_find_the_accounts_that_noise_split():
    rng = np.random.default_rng(0)
    user = np.repeat(np.arange(200), 40)
    posts = pd.DataFrame(
        {"user": user, "location": rng.integers(1000, size=(200, 6))[user, rng.integers(6, size=len(user))]}
    )
    assert shna_bench.evaluate({"posts": posts}, method="best", users_split=0.3, n_jobs=1).metrics["pairwise_f1"] > 0.9


def test_other_aligners_refuse_by_name():
    with pytest.raises(UserError, match="aligner=final matches one to one"):
        align(LEFT, RIGHT, method="final", duplicates=True)
    with pytest.raises(UserError, match="one network, and aligner=final"):
        align(ONE, method="final")


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("cora_citations", 0.85),
        ("childcare_sites", 0.86),
        pytest.param("febrl_duplicates", 0.998, marks=pytest.mark.slow),
    ],
)
def test_public_lists_are_merged_with_no_labels(name, least, shna_data):
    assert (
        shna_bench.evaluate(dataset=name, method="best", data_dir=shna_data, n_jobs=1).metrics["pairwise_f1"] >= least
    )


def test_a_yes_names_the_match_where_duplicates_are_merged_unasked():
    everyone = people(30)
    left = as_left(everyone.loc[[*range(30), *range(10)]]).assign(user=range(40))
    said = [(user + 30 * (user % 2), 1000 + user, "yes") for user in range(4)]
    said += [(user + 30 * (1 - user % 2), 1000 + user, "second account") for user in range(4)]
    result = shna_bench.align(left, as_right(everyone[:20]), answers=said, n_jobs=1)
    person = result.persons.set_index("user").person
    assert result.metrics["duplicates"] and all((person[str(a)] == person[str(b)]) == (c == "yes") for a, b, c in said)
