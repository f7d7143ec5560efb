"""Anchors, users and posts in the forms that the field saves them in."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from saved_files import saved, workbook
from scipy import io

from shna_bench.data.files import Files, Side
from shna_bench.data.summary import headline, inspected
from shna_bench.support.errors import UserError

USERS = 12
RING = "source,target\n" + "".join(f"{u},{(u + 1) % USERS}\n" for u in range(USERS))
RINGS = {"left/follows.csv": RING, "right/follows.csv": RING, "anchors.csv": "left,right\n3,4\n"}
ORDER = (5 * np.arange(USERS) + 3) % USERS
PAIRS = np.column_stack([np.arange(USERS), ORDER])
FEATURES = np.column_stack([np.arange(USERS) / 4, np.arange(USERS) % 2])


def npy(array):
    return saved(lambda array, file: np.save(file, array), array)


def text(array, **options):
    return saved(lambda array, file: np.savetxt(file, array, **options), array)


ANCHORS = {
    "mapping": json.dumps(dict(PAIRS.tolist())),
    "json pairs": json.dumps(PAIRS.tolist()),
    "npy": npy(PAIRS),
    "npy rows": npy(PAIRS.T),
    "npy matrix": npy(np.eye(USERS)[ORDER]),
    "floats": text(PAIRS),
    "long rows": text(PAIRS.T, fmt="%d"),
    "index": pd.DataFrame(PAIRS).to_csv(),
    "index without a header": pd.DataFrame(PAIRS[::-1]).to_csv(header=False),
    "header of pandas": pd.DataFrame(PAIRS).to_csv(index=False),
    "series": pd.Series(ORDER).iloc[::-1].to_csv(),
    "write.table": '"V1" "V2"\n' + "".join(f'"{a + 1}" {a} {b}\n' for a, b in PAIRS),
    "mat": saved(lambda pairs, file: io.savemat(file, {"gnd": pairs}), PAIRS),
    "workbook": workbook({"a": [["left", "right"], *PAIRS.tolist()]}),
}
VECTORS = [npy(ORDER), text(ORDER, fmt="%d"), text(ORDER[None]), json.dumps(ORDER.tolist()), pd.Series(ORDER).to_csv()]


@pytest.mark.parametrize("form", ANCHORS)
def test_forms_of_anchors(read, anchors, form):
    assert set(anchors(read(RINGS | {"a": ANCHORS[form]}, anchors="a"))) == {(str(a), str(b)) for a, b in PAIRS}


@pytest.mark.parametrize("vector", VECTORS, ids=range(len(VECTORS)))
def test_a_vector_that_could_mean_two_things_is_asked_about(read, anchors, vector):
    files = RINGS | {"anchors.csv": vector}
    with pytest.raises(UserError, match="anchors_format=permutation"):
        read(files)
    assert set(anchors(read(files, anchors_format="permutation"))) == {(str(a), str(b)) for a, b in PAIRS}
    assert set(anchors(read(files, anchors_format="ids"))) == {(str(u), str(u)) for u in range(USERS)}


def test_a_vector_that_can_mean_one_thing_is_read(read, anchors):
    assert set(anchors(read({"left/follows.csv": "1,2\n2,3\n", "anchors.csv": "xb\n-1\nxa\n"}))) == {
        ("1", "xb"),
        ("3", "xa"),
    }
    assert set(anchors(read(RINGS | {"anchors.csv": "7\n2\n"}))) == {("7", "7"), ("2", "2")}
    assert set(anchors(read(RINGS | {"anchors.csv": "3\n1\n0\n2\n"}))) == {(user, user) for user in "0123"}


FRAME = pd.DataFrame(FEATURES)
USER_FORMS = {
    "npy": npy(FEATURES),
    "bare numbers": text(FEATURES),
    "pandas": FRAME.to_csv(),
    "pandas without an index": FRAME.to_csv(index=False),
    "ids first": FRAME.iloc[::-1].to_csv(header=False),
    "ids in the index": FRAME.set_axis(["a", "b"], axis=1).iloc[::-1].to_csv(),
    "index and ids": FRAME.set_axis(["a", "b"], axis=1).iloc[::-1].reset_index(names="user").reset_index().to_csv(),
    "R": "V1,V2,V3\n" + FRAME.iloc[::-1].to_csv(header=False),
    "vectors as text": pd.DataFrame({"user": range(USERS), "x": FEATURES.tolist()}).to_csv(),
    "json": json.dumps(dict(enumerate(FEATURES.tolist()))),
}


@pytest.mark.parametrize("form", USER_FORMS)
def test_features_are_numeric_attributes(read, form):
    left = read(RINGS | {"left/users.csv": USER_FORMS[form]}).left
    assert np.array_equal(np.column_stack(list(left.attributes.values())), FEATURES[left.ids.astype(int)])


def test_features_need_users_that_are_numbered(read):
    with pytest.raises(UserError, match="not numbered 0 to 11"):
        read({"left/users.npy": npy(FEATURES)})


def test_a_word_among_numbers_is_shown(read):
    notes = read({"left/users.csv": "user,height\nann,1.7\nbob,about 1.61\n"}).notes
    assert "line 3: the height 'about 1.61' is not a number" in notes[0]


@pytest.mark.parametrize("header", ["", "a\tb\tc\td\te\n", "user\twhen\tlat\tlon\tplace\n"])
def test_check_ins_by_position(read, header):
    files = {
        "left/posts.txt": header
        + "ann\t1970-01-02T00:00:00Z\t30.2\t-97.7\t22\nbob\t1970-01-02T00:00:00Z\t30.2\t-97.7\t22\n"
    }
    roles = ("user", "time", "latitude", "longitude", "location")
    posts = read(files, left=Side(**{f"{role}_column": str(i) for i, role in enumerate(roles, 1)})).left.posts
    assert (len(posts), posts.time[0], *posts.coordinates[0], *posts.location_names) == (2, 86400, 30.2, -97.7, "22")
    if not header:
        with pytest.raises(UserError, match=r"dataset.left.user_column to its name or its position"):
            read(files)


def test_files_need_no_folder(folder, loaded, monkeypatch):
    monkeypatch.chdir(folder(RINGS | {"anchors.csv": "left,right\n3,4\n4,5\n5,7\n"}))
    sides = {side: Side(follows=f"{side}/follows.csv") for side in ("left", "right")}
    summary = inspected(loaded(Files(anchors="anchors.csv", **sides)))
    assert headline(summary).startswith("Data: left 12 users, 12 edges (directed), 0 posts")
    assert [file["key"] for file in summary["files"]] == ["anchors", "left.follows", "right.follows"]
    assert (summary["anchors"], summary["shared_neighbours"]["mean"]) == (3, pytest.approx(2 / 3))
    sample = summary["left"]["sample_links"]
    assert sample and all(int(edge["target"]) == (int(edge["source"]) + 1) % USERS for edge in sample)


@pytest.mark.parametrize(("shift", "warns"), [(0, False), (1, True)])
def test_anchors_that_count_from_another_number_get_a_warning(read, shift, warns):
    edges = np.array(nx.gnm_random_graph(60, 200, seed=0, directed=True).edges)
    files = {"left/follows.csv": text(edges + shift, fmt="%d"), "right/follows.csv": text(edges, fmt="%d")}
    notes = read(files | {"anchors.csv": "".join(f"{u},{u}\n" for u in range(5, 35))}).notes
    assert any("one file counts users from 0" in note for note in notes) == warns


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"anchors.csv": "left,right\n3,4\n4,x5\n5,x6\n"}, "the right network is misread"),
        ({"left/follows.csv": RING + "3,\n" * 20}, "lack an id"),
        ({"left/follows.csv": RING + "3,3\n" * 20}, "to themselves"),
        ({"prior.csv": "left,right,score\n3,4,1\nx,4,1\ny,4,1\n"}, "spells ids otherwise"),
    ],
)
def test_heavy_losses_open_the_notes_with_a_warning(read, changes, cause):
    first = inspected(read(RINGS | changes))["notes"][0]
    assert first.startswith("Warning: ") and cause in first
