import gzip
import pickle
import unicodedata

import pandas as pd
import pytest

from shna_bench.data.files import Files, Side
from shna_bench.data.loading import data_fingerprint
from shna_bench.support.errors import UserError

FOLLOWS = "left/follows.csv"
EDGES = [("ann", "bob"), ("bob", "007"), ("007", "ann"), ("NA", "1234567890123456789"), ("Renée", "ann")]


def text(row="{},{}\n", header="source,target\n"):
    return header + "".join(row.format(*edge) for edge in EDGES)


FORMS = {
    "clean": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{f"separator {mark!r}": text().replace(",", mark) for mark in (";", "\t", " ", "|", "   ", ", ")},
    **{f"line end {end!r}": text().replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,\n", "\n \n", ",\n")},
    **{
        f"header {h}": text(header=f"{h}\n") for h in ("From,TO", " Source ID , Target ID ", "# src,dst", "node1,node2")
    },
    "no header": text(header=""),
    "no header, weights": text("{} {} 0.5\n", ""),
    "no header, title": text(header="My edges from here to there\n"),
    "no header, decimal commas": text("{} {} 0,5\n", ""),
    "no header, some weights": text("{} {} 2\n", "").replace(" 2\n", "\n", 1),
    "no header, title with a comma": text(header="My export, March\n\n"),
    "snap": text("{}\t{}\n", "# Nodes: 6, edges: 5\n# FromNodeId\tToNodeId\n"),
    "title": text(header="Follows from source to target\nExported,2024\n\nsource,target\n"),
    "comments": text('{},{}\n# checked, "twice\n#ok\n'),
    "quotes": text('"{}", "{}"\n'),
    "other order": text("{1},x,{0}\n", "user,note,follower\n"),
    "joined files": text() + "source,target\n",
    "decomposed": unicodedata.normalize("NFD", text()),
    "gzip": gzip.compress(text().encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_edges(read, edge_set, form):
    assert edge_set(read({FOLLOWS: FORMS[form]}).left) == set(EDGES)


@pytest.mark.parametrize("name", ["follows.tsv", "Follows.TXT", "follows.csv.gz", "follows.parquet"])
def test_other_file_names(read, name):
    content = gzip.compress(text().encode()) if name.endswith("gz") else text()
    if name.endswith("parquet"):
        content = pd.DataFrame(EDGES, columns=["From", "To"]).to_parquet()
    assert data_fingerprint(read({FOLLOWS: None, f"left/{name}": content})) == data_fingerprint(read())


def test_files_and_columns_named_in_the_settings(read, edge_set, anchors):
    files = {FOLLOWS: None, "e.dat": text("{1},{0}\n", "whom,who\n"), "anchors.csv": None, "k.csv": "t,f\nxa,ann\n"}
    left = Side(follows="e.dat", source_column="who", target_column="whom", anchor_column="f", undirected=True)
    data = read(files, left=left, right=Side(anchor_column="t"), anchors="k.csv")
    assert edge_set(data.left) == {*EDGES, *(edge[::-1] for edge in EDGES)}
    assert anchors(data) == {("ann", "xa"): None}


def test_ids_that_read_like_a_header_stay_ids(read, edge_set):
    data = read({FOLLOWS: "user3,user4\nuser1,user2\n", "anchors.csv": "user1,xa\nuser3,xb\n"})
    assert edge_set(data.left) == {("user3", "user4"), ("user1", "user2")}
    assert len(data.anchors) == 2


def test_an_unknown_header_above_numbers_is_left_out(read, edge_set):
    data = read({FOLLOWS: "who,whom\n1,2\n2,3\n", "anchors.csv": "1,xa\n"})
    assert edge_set(data.left) == {("1", "2"), ("2", "3")}
    assert "taken for a header" in data.notes[0]


def test_an_id_may_start_with_a_hash(read, edge_set):
    assert ("#tag", "ann") in edge_set(read({FOLLOWS: text() + "#tag,ann\n"}).left)


def test_a_code_page_that_cannot_be_told_takes_a_setting(read):
    name = "Юля"
    files = {FOLLOWS: f"source,target\nann,bob\n{name},ann\n".encode("cp1251")}
    with pytest.raises(UserError, match=r"follows.csv, line 3 .*dataset.encoding"):
        read(files)
    assert name in read(files, encoding="cp1251").left.ids


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("ann,bob\nann,bob\n", "Repeated edges in the left network, each counted once: 2."),
        ("ann,ann\n", "Self-follows left out of the left network: 1."),
        ("# note\nann,\n", "line 8"),
        ("ann\n", "too few cells"),
    ],
)
def test_dirty_rows_are_counted(read, edge_set, rows, note):
    data = read({FOLLOWS: text() + rows})
    assert edge_set(data.left) == set(EDGES)
    assert note in " ".join(data.notes)


@pytest.mark.parametrize(("odd", "note"), [("ANN", "'ann' and 'ANN'"), ("1.23457E+18", "rounded"), ("5.0", "floats")])
def test_damaged_ids_are_kept_and_noted(read, odd, note):
    data = read({FOLLOWS: f"{text()}{odd},bob\n"})
    assert odd in data.left.ids
    assert note in data.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({FOLLOWS: None}, "neither follows.csv nor posts.csv"),
        ({FOLLOWS: ""}, "no rows in .*follows.csv"),
        ({"left/follows.tsv": text()}, "Choose with dataset.left.follows"),
        ({"left/posts.docx": "x"}, "posts.docx is not in a format"),
        ({FOLLOWS: pickle.dumps(EDGES)}, "is a Python pickle"),
        ({FOLLOWS: gzip.compress(text().encode())[:30]}, "follows.csv cannot be read"),
        ({FOLLOWS: None, "left/follows.parquet": "x"}, "not a readable parquet"),
        ({FOLLOWS: text() + "Lee, Ann,bob\n"}, "line 7: 'Lee, Ann,bob' has 3 cells"),
        ({FOLLOWS: text() + 'ann,"bob\nbob,ann\n'}, "line 7: a quote"),
        ({FOLLOWS: text(header="source,whom\n")}, "dataset.left.target_column"),
        ({"left/posts.csv": "who,time\nann,2012-01-01\n"}, "dataset.left.user_column"),
        ({"left/posts.csv": "user,mood\nann,hi\n"}, "has no time, location, text"),
        ({"left/posts.csv": "user,time,Time\nann,1,2\n"}, "two columns named"),
    ],
)
def test_mistakes_get_a_message(read, changes, message):
    with pytest.raises(UserError, match=message):
        read(changes)


@pytest.mark.parametrize(("path", "message"), [(None, "needs dataset.path"), ("nowhere", "nowhere does not exist")])
def test_a_missing_path_gets_a_message(loaded, path, message):
    with pytest.raises(UserError, match=message):
        loaded(Files(path))
