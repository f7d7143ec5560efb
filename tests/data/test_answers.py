from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from shna_bench import UserError
from shna_bench.data.loading import data_fingerprint, load
from shna_bench.data.memory import dataset_from
from shna_bench.data.persons import without_wrong_anchors
from shna_bench.data.sources.files import Files
from shna_bench.data.writing import write_folder, write_table
from shna_bench.support.cache import Cache
from shna_bench.support.journal import Journal

LEFT, RIGHT = nx.path_graph("abcdé"), nx.path_graph("ABCDE")


def read(content, name="answers.csv", cache=None, **settings):
    if not Path("data").exists():
        write_folder(dataset_from(LEFT, RIGHT, [("a", "A")]), Path("data"))
    Path("data", name).write_bytes(content if isinstance(content, bytes) else content.encode())
    source = Files(path="data", **settings)
    return load(source, name="data", data_dir=None, seed=0, cache=Cache(cache), journal=Journal())


def triples(dataset):
    return list(zip(dataset.answers.left, dataset.answers.right, dataset.answers.same, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "left,right,same\nb,B,yes\né,D,no\n",
        "b,B,yes\né,D,no\né,D,no\n",
        "\ufeffLeft;Right;Same;Comment\r\nb;B;TRUE;sure\r\né;D; No ;\r\n;;;\r\n",
        "left,right,score,same\nb,B,0.5,1\nb,C,0.2,\né,D,0.1,0\n",
        "left,right,same\nb,B,y\nleft,right,same\nb,B,yes\né,D,n\n",
        "same\tright\tleft\nyes\tB\tb\nno\tD\té\n".encode("utf-16"),
        "left,right,same\nb,B,yes\né,D,no\n".encode("cp1252"),
    ],
)
def test_answers_are_read_as_people_and_spreadsheets_save_them(content):
    assert triples(read(content)) == [("b", "B", True), ("é", "D", False)]


@pytest.mark.parametrize(
    ("rows", "shown"),
    [
        ("b,B,yes\nc,C,no\nb,B,no", ["line 2 (b, B, yes)", "line 4 (b, B, no)"]),
        ("b,B,yes\nc,C,\nb,C,yes", ["line 2 (b, B, yes)", "line 4 (b, C, yes)"]),
        ("b,B,yes\nc,B,yes", ["line 2 (b, B, yes)", "line 3 (c, B, yes)"]),
        ("z,Z,no\nb,B,no\na,B,yes", ["answers.csv, line 4 (a, B, yes)", "anchors.csv, line 2 (a, A)"]),
        ("b,A,yes", ["line 2 (b, A, yes)", "line 2 (a, A)"]),
        ("a,A,no", ["line 2 (a, A, no)", "line 2 (a, A)"]),
        ("b,B,maybe", ["line 2 (b, B, maybe)", "yes or no"]),
    ],
)
def test_a_contradiction_shows_its_rows(rows, shown):
    with pytest.raises(UserError) as error:
        read(f"left,right,same\n{rows}\n")
    assert all(text in str(error.value) for text in shown)


def test_answers_need_their_column_but_may_be_none():
    with pytest.raises(UserError, match="no column 'same'"):
        read("left,right,score\nb,B,0.5\n")
    assert read("left,right,same\n").answers is None
    assert read("left,right,same\nb,B,\n").answers is None


def test_answers_about_unknown_users_are_kept_and_bind_nobody():
    dataset = read("left,right,same\nb,gone,yes\nb,B,yes\na,A,yes\n")
    assert len(triples(dataset)) == 3
    assert any("line 2 (b, gone, yes)" in note for note in dataset.notes)
    assert read("left,right,same\nB,b,yes\n").notes[-1].startswith("Warning: Most answers")


def test_a_second_download_is_not_passed_over_in_silence():
    assert "answers (1).csv" in read("left,right,same\nb,B,yes\n", "answers (1).csv").notes[0]
    assert triples(read("left,right,same\nb,B,no\n", "answers (1).csv", answers="answers (1).csv"))


def test_the_cache_and_the_fingerprint_follow_the_answers():
    yes, again, no = (read(f"left,right,same\nb,B,{word}\n", cache=Path("cache")) for word in ("yes", "yes", "no"))
    assert (triples(again), triples(no)) == ([("b", "B", True)], [("b", "B", False)])
    assert data_fingerprint(yes) == data_fingerprint(again) != data_fingerprint(no)


def test_python_takes_frames_triples_and_files_whatever_the_ids():
    ids = ["=1+1", "'-x", " padded ", "007", 'a,"b"\nc', "#1", "NA", "e\u0301"]
    graph, rows = nx.path_graph(ids), [(user, user, number % 2 == 0) for number, user in enumerate(ids)]
    frame = pd.DataFrame(rows, columns=["left", "right", "same"])
    write_table(Path("said.csv"), {name: column.to_numpy() for name, column in frame.items()})
    for answers in (rows, frame, "said.csv", {row[:2]: row[2] for row in rows}):
        assert triples(dataset_from(graph, graph, answers=answers)) == rows
    with pytest.raises(UserError, match="triples"):
        dataset_from(graph, graph, answers=[("007", "007")])


def test_a_second_account_is_no_match_and_stays_marked():
    for _ in range(2):
        dataset = read("left,right,same\nb,B,yes\nb,C, Second account\nd,D,no\n", cache=Path("cache"))
        assert list(dataset.answers.same) == [True, False, False]
        assert list(dataset.answers.is_duplicate) == [False, True, False]
    write_folder(dataset, Path("copy"))
    assert list(pd.read_csv("copy/answers.csv").same) == ["yes", "second account", "no"]


def test_a_wrong_anchor_is_withdrawn_by_align_alone_and_frees_its_users():
    for _ in range(2):
        dataset = read("left,right,same\na,A,no\na,A,Wrong anchor\na,B,yes\n", cache=Path("cache"))
        assert list(dataset.answers.is_wrong_anchor) == [True, False] and len(dataset.anchors) == 1
    rest, count = without_wrong_anchors(dataset)
    assert (len(rest.anchors), count) == (0, 1)
    write_folder(dataset, Path("copy"))
    assert list(pd.read_csv("copy/answers.csv").same) == ["wrong anchor", "yes"]


def test_a_row_within_a_network_names_two_of_its_users():
    dataset = read("left,right,same,within\nb,B,yes,\nC,D,no,right\n")
    assert triples(dataset) == [("b", "B", True)] and dataset.answers_within["right"].right.tolist() == ["D"]
    with pytest.raises(UserError, match=r"line 2 .* Unknown network 'rihgt'"):
        read("left,right,same,within\nC,D,no,rihgt\n")
