"""Adding and removing accounts."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from people import as_left, as_right

import shna_bench
from shna_bench import Linker, UserError
from shna_bench.runner.persons import INFERRED


def ids_of(persons):
    return persons.set_index(["network", "user"]).person


def changes(linker):
    rows = linker.changes_[["change", "left", "right", "previous_left", "previous_right"]]
    return [" ".join(row.dropna()) for _, row in rows.iterrows()]


def test_new_accounts_join_their_persons_or_get_new_ids_and_a_full_run_goes_on_from_that(linker, everyone):
    before, added = ids_of(linker.persons_), linker.add(as_right(everyone[87:92]))
    assert added.user.tolist() == list(range(1087, 1092)) and added.basis.tolist() == ["inferred"] * 3 + ["alone"] * 2
    assert added.person.tolist() == [*before["left"][[87, 88, 89]], before.max() + 1, before.max() + 2]
    assert sorted(changes(linker)) == ["added 87 1087", "added 88 1088", "added 89 1089"] and not linker.notes_
    after = linker.persons_
    assert ids_of(after)[before.index].equals(before) and after[after.user == 87].basis.item() == "inferred"
    assert_frame_equal(after[after.user >= 1087].sort_values("user", ignore_index=True), added)

    assert linker.add(as_left(everyone[91:92]), "left").person.item() == added.person[4]
    linker.save("model")
    sides = as_left(everyone[:92].drop(90)), as_right(everyone.loc[[*range(40), *range(87, 92)]])
    run = shna_bench.align(*sides, previous="model", n_jobs=1)
    assert run.changes.empty
    assert ids_of(run.persons.astype({"user": int})).sort_index().equals(ids_of(linker.persons_).sort_index())


def test_one_by_one_gives_the_persons_of_a_batch_in_few_segments(linker, fitted, everyone):
    accounts = as_right(everyone[86:93])
    each = pd.concat([linker.add(accounts[at : at + 1]) for at in range(len(accounts))], ignore_index=True)
    assert [len(own) for own in linker._model.networks["right"].segments] == [40, 5, 2]
    found = linker.query(as_left(everyone[90:93]), "left").drop_duplicates("account")
    assert found.user.tolist() == [1090, 1091, 1092]
    linker._model = fitted._model
    assert linker.add(accounts).person.equals(each.person)


def test_a_known_id_is_refused_and_a_second_account_stays_alone(linker, everyone):
    with pytest.raises(UserError, match="right has already, such as '1039': 1"):
        linker.add(as_right(everyone[39:42]))
    assert len(linker.persons_) == 130
    added = linker.add(pd.concat([as_right(everyone.loc[[3, 50]], 2000), as_right(everyone.loc[[50]], 3000)]))
    assert added.basis.tolist() == ["alone", "inferred", "alone"] and "stay alone" in linker.notes_[0]


def test_a_weak_match_gives_way_and_the_id_stays_with_one_of_its_accounts(linker, everyone):
    person = ids_of(linker.persons_)["left", 3]
    for name, network in linker._model.networks.items():
        at = np.flatnonzero(network.members.person == person)
        assert (network.members.basis[at] == INFERRED).all()
        rows = pd.DataFrame(vars(network.members[at])).assign(score=0.4)
        linker._model = linker._model.with_network(name, members=network.members.changed(at, rows))
    assert linker.add(as_right(everyone[3:4], 2000)).person.item() == person
    assert changes(linker) == ["moved 3 2003 1003"]
    rows = linker.persons_.set_index("user")
    assert rows.person[1003] == rows.person.max() and rows.basis[1003] == "alone" and rows.score[3] > 0.9


def test_a_new_fit_is_due_after_many_accounts_or_unlike_ones(linker, fitted, everyone):
    linker.add(as_left(everyone[90:120]), "left")
    assert not linker.notes_
    linker._model, late = fitted._model, as_left(everyone[120:])
    linker.add(late.assign(last_name=late.phone, height=None), "left")
    assert [note.split(", as ")[1] for note in linker.notes_] == [
        "40 accounts were added to the 90 of left.",
        "the latest accounts of left are unlike the fit's in height, last_name.",
    ]


def test_with_duplicates_a_person_takes_any_number_of_accounts_also_from_one_batch(everyone):
    copies = as_left(everyone[:20]).assign(user=range(500, 520), phone=None)
    linker = Linker(n_jobs=1).fit(pd.concat([as_left(everyone[:60]), copies]))
    before = ids_of(linker.persons_)["left"]
    added = linker.add(as_left(everyone.loc[[3, 30, 100, 100, 101, 100]]).assign(user=range(600, 606)))
    new = before.max() + 1
    assert added.person.tolist() == [before[3], before[30], new, new, new + 1, new]
    assert sorted(linker.changes_.right) == ["600", "601", "603", "605"] and added.basis[2] == "inferred"
    linker.remove([3, 602])
    assert linker._model.state().mains("left").person.is_unique
    assert set(linker._model.state().mains("left").person) == set(linker.persons_.person)


def test_among_three_networks_an_account_has_candidates_in_both_others(everyone):
    networks = {name: as_left(everyone[:users]) for name, users in (("crm", 40), ("shop", 35), ("forum", 30))}
    linker = Linker(n_jobs=1, without=["other_networks"]).fit(networks)
    found = linker.query(as_left(everyone[33:34]), "forum")
    assert found[found.score > 0.9][["network", "user"]].sort_values("network").to_numpy().tolist() == [
        ["crm", 33],
        ["shop", 33],
    ]
    assert linker.add(as_left(everyone[33:34]), "forum").person.item() == found.person[0]
    assert sorted(linker.changes_.left_network) == ["crm", "shop"] and set(linker.changes_.right_network) == {"forum"}


def test_a_removed_account_is_in_no_answer_table_or_file(linker, everyone, tmp_path):
    def stored():
        return b"".join(path.read_bytes() for path in (tmp_path / "model").iterdir())

    linker.save("model")
    asked, secrets = as_right(everyone[7:9], 2000), [own.encode() for own in everyone.loc[7, ["last_name", "phone"]]]
    expected = linker.query(asked[1:]).iloc[0]
    with pytest.raises(UserError, match="does not have, such as '999'"):
        linker.remove([7, 999], "left")
    assert all(own in stored() for own in secrets)
    linker.remove(7, "left")
    partner = linker.persons_[linker.persons_.user == 1007].iloc[0]
    assert partner.basis == "alone" and np.isnan(partner.score)
    linker.remove(1007)
    assert not any(own in stored().lower() for own in secrets)
    for own in (linker, Linker.load("model")):
        found = own.query(asked)
        assert 7 not in {*found.user, *own.persons_.user, *own.matches_.left} and len(own.matches_) == 39
        assert found[found.account == 2008].iloc[0][["user", "person"]].tolist() == [8, expected.person]
    assert 7 not in {*linker.candidates_.left}

    other = Linker.load("model")
    linker.remove(8, "left")
    with pytest.raises(UserError, match="has changed since"):
        other.remove(9, "left")
