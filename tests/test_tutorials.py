"""The tutorials' commands and code run as printed, and what the text says of their results holds."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from tutorials import follow

pytestmark = pytest.mark.xdist_group("tutorials")  # groups start first, and these are the longest tests


def pairs(table):
    return set(zip(table.left, table.right, strict=True))


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def test_the_analyst_finds_matches_and_improves_them_with_answers():
    _, inspected, first_run, _, _, compared, _, updated, _, three, _, cleaned, in_python = follow("analyst")
    truth, answers = pairs(pd.read_csv("truth.csv")), pd.read_csv("my_data/answers.csv")
    first, second, third = (pd.read_csv(f"{run}/links.csv") for run in ("first", "second", "third"))

    assert len(truth) == 240 and inspected.count("300 users") == 2 and "Anchors: 60" in inspected
    assert "by chance" in inspected

    assert f"Found {len(first)} new" in first_run
    assert len(pairs(first) & truth) > max(100, 0.85 * len(first))
    assert all(Path("first", name).exists() for name in ("candidates.csv", "questions.csv", "report.html"))

    assert answers.left.nunique() == 20 and set(answers.same) == {"yes", "no"}
    assert not pairs(answers) & pairs(second)
    before, after = (
        int(wrong) + int(missing) for wrong, missing in re.findall(r"(\d+) wrong, (\d+) missing", compared)
    )
    assert after < before

    changes = pd.read_csv("updated/changes.csv")
    assert set(second.left[:10]) <= {*changes.left[changes.reason == "gone"], *changes.previous_left}
    assert len(changes) <= 20
    assert ((changes.change == "moved") & (changes.left == "new_" + changes.previous_left)).sum() == 5
    assert "moved (changes.csv)" in updated and "5 accounts came, and 10 went" in updated
    earlier, later = (pd.read_csv(f"{run}/persons.csv").query("basis == 'answer'") for run in ("second", "updated"))
    assert len(earlier) and earlier.to_numpy().tolist() == later.to_numpy().tolist()

    persons = pd.read_csv("three/persons_wide.csv", dtype=str)
    whole = persons.dropna(subset=["left.user", "right.user", "forum.user"])
    assert "left and forum" in three and 2 * len(whole) > len(persons)
    assert (whole["forum.user"] == "forum_" + whole["right.user"]).mean() > 0.95

    merged, customers = pd.read_csv("cleaned/merged.csv"), pd.read_csv("customers/left/users.csv")[:200]
    assert "Found 50 duplicates" in cleaned and (merged.disagreed == "surname").sum() == 50
    assert sorted(zip(merged.surname, merged.phone, strict=True)) == sorted(
        zip(customers.surname, customers.phone, strict=True)
    )

    assert third.equals(second) and Path("third/report.html").exists()
    assert f"Expected precision: {metrics('second')['expected_precision']:.2f}" in in_python


def test_the_researcher_compares_methods_and_adds_one():
    evaluated, helped, compared, _, joined = follow("researcher")

    assert all(name in evaluated for name in ("hits_at_1", "mrr", "precision", "recall", "f1"))
    assert all(Path("shna", name).exists() for name in ("fold_0/links.csv", "report.html"))
    assert all(name in helped for name in ("parrot", "foursquare_twitter", "train_ratio"))

    assert "parrot" in compared and "jaccard" not in compared and "jaccard" in joined
    board = pd.read_csv("comparison/leaderboard.csv")
    assert len(board) == 4 and board.reason.isna().all() and (board.hits_at_1 > 0.03).all()
    assert all(Path("comparison", name).exists() for name in ("leaderboard.md", "leaderboard.tex", "report.html"))

    results = Path("comparison/results.tex").read_text("utf-8")
    assert "\njaccard & " in results and "differs from jaccard" in results

    # The plugin's run is the only one added, and its key has an effect.
    assert len(list(Path("comparison").glob("*/run.json"))) == 5  # with the tuned run of parrot
    assert 0 < metrics("jaccard")["links"] < metrics("comparison/4")["links"]
