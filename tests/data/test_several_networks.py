from pathlib import Path

import pandas as pd
import pytest
from several_networks import known, samples, write_several

import shna_bench
from shna_bench.data.assembling.settings import Side
from shna_bench.data.loading import data_fingerprint, load
from shna_bench.data.memory import multi_dataset_from
from shna_bench.data.network import Dataset
from shna_bench.data.sources.files import Files
from shna_bench.data.sources.named import ArxivLayers, Copenhagen
from shna_bench.support.cache import Cache
from shna_bench.support.errors import UserError
from shna_bench.support.journal import Journal

NETWORKS = samples(persons=10, edges=25, kept=1)


def read(cache=None, **keys):
    source = Files(path="data", **keys)
    return load(source, name="files", data_dir=None, seed=0, cache=Cache(cache), journal=Journal())


def folder(anchors="a,b,c\na0,b0,c0\n", **files):
    write_several("data", NETWORKS, [])
    for name, text in {"anchors": anchors, **files}.items():
        Path(f"data/{name}.csv").write_text(text, encoding="utf-8")


def persons(dataset):
    networks = dataset.networks.values()
    return {tuple(n.ids[u] for n, u in zip(networks, row, strict=True) if u >= 0) for row in dataset.anchors}


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\na0,b0,c0\n,b1,c1\na2,b2,\n",
        "\ufeffC;person;A;B\r\nc0;Ann;a0;b0\r\nc1;Bo;;b1\r\n;Cy;a2;b2\r\n;;;\r\n",
        "a\tb\tc\na0\tb0\t\n\tb0\tc0\n\tb1\tc1\na2\tb2\tnobody\na3\t\t\n",
        "a,b,c\na0,b0,c0\n,b1,c1\na2,b2\n",
    ],
)
def test_anchors_name_any_of_a_persons_accounts(text):
    folder(text)
    assert persons(read()) == {("a0", "b0", "c0"), ("b1", "c1"), ("a2", "b2")}


def test_gaps_do_not_turn_numbers_into_other_ids():
    networks = {name: pd.DataFrame({"source": [1, 2], "target": [2, 3]}) for name in "abc"}
    anchors = [{"a": 1, "b": 1}, {"b": 2, "c": 2}]
    write_several("data", networks, anchors)
    assert "1.0" in Path("data/anchors.csv").read_text()
    for dataset in (read(), *(multi_dataset_from(networks, form) for form in (anchors, pd.DataFrame(anchors)))):
        assert persons(dataset) == {("1", "1"), ("2", "2")}


@pytest.mark.parametrize(
    ("files", "keys", "message"),
    [
        ({"anchors": "a0,b0,c0\na1,b1,c1\n"}, {}, "needs a column for each network .* a, b, c"),
        ({"anchors": "a,b,c\na0,b0,\n,b0,c0\na1,,c0\n"}, {}, "join two in a: .*line 2.*line 3.*line 4"),
        ({"anchors": "a,b,c\nx,y,z\n"}, {}, "No anchor names users of two networks"),
        ({"anchors": "a,b,c,A\na0,b0,c0,a1\n"}, {}, "two columns named 'A'"),
        ({"anchors": "a,b,same\na0,b0,no\n"}, {}, "has the column 'same', but each of its rows must be one person"),
        ({"answers": "a,b,c,same\na1,b1,c1,yes\n"}, {}, "line 2.*about two accounts"),
        ({"answers": "a,b,c,same\n,b0,c0,no\n"}, {}, "contradict the anchors"),
        (
            {"answers": "a,b,c,same\na1,b1,,yes\na2,b2,,no\n,b1,c1,yes\na1,,c1,no\n"},
            {},
            r"two persons by .*line 5 \(a1, c1, no\), but one by .*line 2 \(a1, b1, yes\); .*line 4 \(b1, c1, yes\)",
        ),
        (
            {"anchors": "a,b,c\na0,b0,\n", "answers": "a,b,c,same\n,b0,c0,yes\na0,,c1,yes\n"},
            {},
            r"c0 of c and c1 of c are one by .*line 2 \(b0, c0, yes\); .*anchors.csv, line 2 .*line 3 \(a0, c1, yes\)",
        ),
        ({"answers": "a,b,c,same,within,left\n,,,no,a,a1\n"}, {}, "line 2.*needs both left and right"),
        ({"prior": "left,right,score\na1,b1,1\n"}, {}, "A prior is for a left and a right network only"),
        ({}, {"anchors_format": "ids"}, "dataset.anchors_format"),
        ({}, {"left": Side(undirected=True)}, r"dataset.left cannot apply.*\+dataset.network.a"),
        ({}, {"network": {"d": Side(undirected=True)}}, "dataset.network.d cannot apply"),
        ({}, {"networks": ["a", "d"]}, "dataset.networks names 'd'"),
        ({}, {"networks": []}, "one network or more"),
        ({}, {"network": {"b": Side(source_column="from")}}, r"\+dataset.network.b.source_column"),
    ],
)
def test_faults_are_named(files, keys, message):
    folder(**files)
    with pytest.raises(UserError, match=message):
        read(**keys)


def test_nothing_is_left_out_in_silence():
    folder("a,b,see\na0,b0,c0\n", answers="a,b,d,same\na1,,d1,yes\n")
    Path("data/shop").mkdir()
    Path("data/shop/edges.csv").touch()
    notes = "\n".join(read().notes)
    assert "Warning: data/anchors.csv: these columns name no network, and are unused: see. None is headed c" in notes
    assert "Warning: Answers with fewer than two accounts" in notes and "users: shop" in notes


def test_a_folder_beside_left_and_right_joins_only_if_named():
    write_several("data", samples(["left", "right", "forum"]), known(range(3), ["left", "right", "forum"]))
    two = read()
    assert isinstance(two, Dataset) and "'dataset.networks=[left,right,forum]'" in two.notes[0]
    assert two.notes[0].startswith("Warning")
    assert data_fingerprint(read(networks=["left", "right"])) == data_fingerprint(two)
    assert read(networks=["left", "right", "forum"]).anchors.shape == (3, 3)


def test_the_cache_returns_the_same_data(tmp_path):
    folder(answers="c,a,same\nc1,a1,yes\nc2,a3,no\n", test="a,b\na4,b4\n")
    fresh, cached = read(tmp_path / "cache"), read(tmp_path / "cache")
    assert data_fingerprint(read()) == data_fingerprint(fresh) == data_fingerprint(cached)
    assert list(cached.answers) == [("a", "c")] and cached.answers["a", "c"].left.tolist() == ["a1", "a3"]
    assert cached.networks["a"].ids[cached.anchors[cached.is_test, 0]].tolist() == ["a4"]


@pytest.mark.parametrize(
    ("source", "users", "edges"),
    [(Copenhagen(), [536, 568, 800], 2 * 6418), (ArxivLayers(layers=[4, 13]), None, 2 * 494)],
)
def test_the_public_data_sets(shna_data, source, users, edges):
    dataset = load(source, name="public", data_dir=shna_data, seed=0, cache=Cache(), journal=Journal())
    networks = list(dataset.networks.values())
    assert users in (None, list(map(len, networks))) and networks[-1].follows.nnz == edges
    assert {len(set(ids)) for ids in persons(dataset)} == {1}


def test_keys_name_the_columns_of_one_networks_frames():
    networks, keys = samples(), {"method": "final", "n_jobs": 1, "anchors": known(range(20))}
    networks["b"] = {"follows": networks["b"].set_axis(["p", "q"], axis=1).assign(r="x")[["r", "p", "q"]]}
    columns = {"source_column": "p", "target_column": "q"}
    result = shna_bench.align(networks, dataset={"network": {"b": columns}}, **keys)
    assert (result.persons.network == "b").sum() == 60 and "<th>b</th>" in result._repr_html_()
    with pytest.raises(UserError, match=r"dataset\.network\.d cannot apply"):
        shna_bench.align(networks, dataset={"network": {"d": columns}}, **keys)
