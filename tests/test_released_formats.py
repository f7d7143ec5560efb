"""The formats of input that the releases read. Like `test_released_interface.py`, this file may only grow."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from saved_files import saved, workbook
from scipy import io

from shna_bench.data.files import Files, Side

LINKS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]
FROM_1 = [(source + 1, target + 1) for source, target in LINKS]
GRAPH = nx.DiGraph(LINKS)
MATRIX = nx.to_numpy_array(GRAPH, dtype=int)


def lines(pattern, rows):
    return "".join(pattern.format(*row) + "\n" for row in rows)


# Each holds the same ring. By name: the file's ending, its content and the first id.
FORMATS = {
    "table": ("csv", "source,target\n" + lines("{},{}", LINKS), 0),
    "parquet": ("parquet", pd.DataFrame(LINKS, columns=["source", "target"]).to_parquet(), 0),
    "workbook": ("xlsx", workbook({"follows": [("source", "target"), *LINKS]}), 0),
    "matrix": ("txt", lines("{} {} {} {} {}", MATRIX), 0),
    "matrix_from_1": ("txt", lines("{} {} {} {} {}", MATRIX), 1),
    "rows": ("txt", "0 1 2 3 4\n1 2 3 4 0\n", 0),
    "adjacency_list": ("adjlist", lines("{}: {}", LINKS), 0),
    "networkx_edges": ("edgelist", lines("{} {} {{'weight': 2}}", LINKS), 0),
    "sif": ("sif", lines("{} pp {}", LINKS), 0),
    "graphml": ("graphml", "\n".join(nx.generate_graphml(GRAPH)), 0),
    "gexf": ("gexf", "\n".join(nx.generate_gexf(GRAPH)), 0),
    "gml": ("gml", "\n".join(nx.generate_gml(GRAPH)), 0),
    "pajek": ("net", "*Vertices 5\n*Arcs\n" + lines("{} {}", FROM_1), 1),
    "leda": ("gw", "LEDA.GRAPH\nvoid\nvoid\n-1\n5\n" + "|{}|\n" * 5 + "5\n" + lines("{} {} 0 |{{}}|", FROM_1), 1),
    "json": ("json", json.dumps([{"source": source, "target": target} for source, target in LINKS]), 0),
    "matrix_market": ("mtx", "%%MatrixMarket matrix coordinate pattern general\n5 5 5\n" + lines("{} {}", FROM_1), 1),
    "dimacs": ("dimacs", "p edge 5 5\n" + lines("e {} {}", FROM_1), 1),
    "metis": ("metis", "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", 1),
    "numpy": ("npy", saved(lambda value, file: np.save(file, value), MATRIX), 0),
    "matlab": ("mat", saved(lambda value, file: io.savemat(file, value), {"follows": MATRIX}), 1),
    # Since cbc6508:
    "lgl": ("lgl", lines("# {}\n{}", LINKS), 0),
    "neo4j": ("csv", "_id,_labels,_start,_end\n" + lines("{},:U,,", LINKS) + lines(",,{},{}", LINKS), 0),
    "triples": ("nt", lines("<{}> <follows> <{}> .", LINKS), 0),
}


def links_of(network, first=0):
    return {tuple(int(network.ids[user]) - first for user in link) for link in np.transpose(network.follows.nonzero())}


def read(follows, side=None, **keys):
    Path("follows.csv").write_text(follows)
    side = Side(follows="follows.csv", **side or {})
    return Files(left=side, right=side, **keys).read(None, 0)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_read(name):
    ending, content, first = FORMATS[name]
    Path(f"ring.{ending}").write_bytes(content.encode() if isinstance(content, str) else content)
    Path("known.csv").write_text(f"left,right\n{first},{first}\n")
    # The release read these three rightly only where their content, and not the key, named the format.
    side = Side(follows=f"ring.{ending}", format=None if name in ("workbook", "numpy", "matlab") else name)
    network = Files(left=side, right=side, anchors="known.csv").read(None, 0).left
    expected = {*LINKS, *(link[::-1] for link in LINKS)} if name in ("dimacs", "metis", "lgl") else set(LINKS)
    assert links_of(network, first) == expected


@pytest.mark.parametrize(("meaning", "right"), [("ids", [0, 1, 2, 3, 4]), ("permutation", [1, 2, 3, 4, 0])])
def test_one_column_of_anchors(meaning, right):
    Path("known.txt").write_text("1\n2\n3\n4\n0\n")
    data = read(FORMATS["table"][1], anchors="known.txt", anchors_format=meaning)
    anchors = sorted((int(data.left.ids[a]), int(data.right.ids[b])) for a, b in data.anchors)
    assert anchors == list(enumerate(right))


@pytest.mark.parametrize(
    ("keys", "weights", "times"),
    [
        ({"decimal": "comma", "time_format": "seconds"}, [1.234, 2.5], [1000, 2000]),
        ({"decimal": "point", "time_format": "milliseconds"}, [1234, 2500], [1, 2]),
    ],
)
def test_columns_of_links_by_name(keys, weights, times):
    columns = {"weight_column": "w", "type_column": "x", "link_time_column": "y"}
    ties = read("source;target;w;x;y\n0;1;1,234;p;1000\n1;0;2,500;q;2000\n", columns, **keys).left.ties
    assert (sorted(ties.weight), sorted(ties.type_names), sorted(ties.time)) == (weights, ["p", "q"], times)


@pytest.mark.parametrize(("name", "first"), [("both.mat", 1), ("both.npz", 0)])
def test_both_networks_in_one_file(name, first):
    known = np.array([[0, 0], [1, 1], [2, 2]])
    io.savemat("both.mat", {"one": MATRIX, "two": MATRIX, "gnd": known + 1})
    np.savez("both.npz", edge_index1=np.transpose(LINKS), edge_index2=np.transpose(LINKS), pos_pairs=known)
    data = Files(path=name).read(None, 0)
    assert links_of(data.left, first) == links_of(data.right, first) == set(LINKS)
    assert sorted(int(user) - first for user in data.left.ids[data.anchors[:, 0]]) == [0, 1, 2]
