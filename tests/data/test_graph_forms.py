"""One graph, saved in each way that the field has, reads back as itself or asks for the key that settles it."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from saved_files import mat73, saved, workbook, zipped
from scipy import sparse

from shna_bench.data.files import Side
from shna_bench.support.errors import UserError

USERS = 24
GRAPH = nx.gnm_random_graph(USERS, 70, seed=3)
PAIRS = np.array(sorted(GRAPH.to_directed().edges))
ONCE = PAIRS[PAIRS[:, 0] < PAIRS[:, 1]]
MATRIX = nx.to_numpy_array(GRAPH, dtype=int)
FRAME = pd.DataFrame(PAIRS)
EDGES = {(a, b) for a, b in PAIRS.tolist()}


def lines(form, pairs=PAIRS, first=0):
    return "".join(form.format(a + first, b + first, i=i) + "\n" for i, (a, b) in enumerate(pairs))


def lists(form, mark=" ", first=0):
    return "".join(form.format(u, mark.join(str(v + first) for v in GRAPH[u])) + "\n" for u in GRAPH)


def tarred(content):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("out.edges")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


PLAIN = lines("{},{}").encode()
VERTICES = f"*Vertices {USERS}\n" + "".join(f'{u + 1} "{u}" 0.1 0.2\n' for u in GRAPH)
LEDA_NODES = f"{USERS}\n" + "".join(f"|{{{u}}}|\n" for u in GRAPH)
CSR = sparse.csr_array(MATRIX)
FROM_0 = {
    "graphml": saved(nx.write_graphml, GRAPH),
    "graphml in utf-16": saved(nx.write_graphml, GRAPH, encoding="utf-16"),
    "graphml of igraph": saved(nx.write_graphml, nx.convert_node_labels_to_integers(GRAPH, label_attribute="name"))
    .replace(b'id="', b'id="n')
    .replace(b'source="', b'source="n')
    .replace(b'target="', b'target="n')
    .replace(b'"nd0', b'"d0'),
    "graphml, mixed": '<graphml><graph edgedefault="directed">'
    + lines('<edge source="{}" target="{}" directed="false"/>', ONCE[9:])
    + lines('<edge source="{}" target="{}"/>', [*ONCE[:9], *ONCE[:9, ::-1]])
    + "</graph></graphml>",
    "gexf, mixed": "<gexf><graph><nodes>"
    + "".join(f'<node id="x{u}" label="{u}"/>' for u in GRAPH)
    + "</nodes><edges>"
    + lines('<edge id="{i}" source="x{}" target="x{}"/>', ONCE[9:])
    + lines('<edge source="x{}" target="x{}" type="directed"/>', [*ONCE[:9], *ONCE[:9, ::-1]])
    + "</edges></graph></gexf>",
    "adjacency list, header": "user,following\n" + lists('{},"{}"', ","),
    "adjacency list, counts": "".join(f"{u} {len(GRAPH[u])} {' '.join(map(str, GRAPH[u]))}\n" for u in GRAPH),
    "adjacency list, weights": lists("{} {}:2.5", ":2.5 "),
    "index with a name": FRAME.reset_index().to_csv(index=False),
    "json of pandas": FRAME.to_json(),
    "parquet matrix": pd.DataFrame(MATRIX).rename(columns=str).to_parquet(),
    "npz of columns": saved(lambda a, f: np.savez(f, row=a[:, 0], col=a[:, 1]), PAIRS),
    "gexf": saved(nx.write_gexf, GRAPH),
    "gexf 1.3": saved(nx.write_gexf, GRAPH).replace(b"www.gexf.net/1.2draft", b"gexf.net/1.3"),
    "gml": saved(nx.write_gml, GRAPH),
    "gml without labels": 'Creator "é"\ngraph\n[\n'
    + "".join(f"node [ id {u} ]\n" for u in GRAPH)
    + lines("edge [ source {} target {} ]")
    + "]",
    "pajek": saved(nx.write_pajek, nx.relabel_nodes(GRAPH, str)),
    "pajek, arcs and edges": VERTICES
    + "*Arcs\n"
    + lines("{} {}", [*ONCE[:9], *ONCE[:9, ::-1]], 1)
    + "*Edges\n"
    + lines("{} {} 1", ONCE[9:], 1),
    "pajek matrix": VERTICES + "*Matrix\n" + saved(lambda m, f: np.savetxt(f, m, "%d"), MATRIX).decode(),
    "leda": f"LEDA.GRAPH\nstring\nint\n-2\n{LEDA_NODES}70\n" + lines("{} {} 0 |{{0}}|", ONCE, 1),
    "leda without direction": f"LEDA.GRAPH\nstring\nvoid\n{LEDA_NODES}140\n" + lines("{} {} 0 |{{}}|", first=1),
    "sif": lines("{}\tpp\t{}"),
    "sif of lists": lists("{} binds {}"),
    "adjacency list": saved(nx.write_adjlist, GRAPH.to_directed()),
    "adjacency list, commas": lists("{},{}", ","),
    "adjacency list, colon": lists("{}: [{}]", ", "),
    "adjacency list, nested": lists("{}\t{}", ","),
    "adjacency list, multiline": saved(nx.write_multiline_adjlist, GRAPH.to_directed()),
    "networkx edges": saved(nx.write_edgelist, GRAPH.to_directed()),
    "networkx edges, commas": lines("{},{},{{'weight': np.float64(1.0), 'colour': 'red'}}"),
    "node-link": json.dumps(
        {
            "directed": False,
            "nodes": [{"id": u} for u in GRAPH],
            "links": [{"source": a, "target": b} for a, b in GRAPH.edges],
        },
        indent=1,
    ),
    "node-link by position": json.dumps(
        {
            "nodes": [{"name": str(u)} for u in reversed(range(USERS))],
            "links": [{"source": USERS - 1 - a, "target": USERS - 1 - b} for a, b in EDGES],
        }
    ),
    "adjacency json": json.dumps(nx.adjacency_data(GRAPH)),
    "cytoscape json": json.dumps(nx.cytoscape_data(GRAPH)),
    "json mapping": json.dumps(nx.to_dict_of_lists(GRAPH)),
    "json dicts": json.dumps(nx.to_dict_of_dicts(GRAPH)),
    "json in a code fence": f"```json\n// links\n{json.dumps(PAIRS.tolist(), indent=1)}\n```\n",
    "leda, old line ends": f"LEDA.GRAPH\nstring\nint\n-2\n{LEDA_NODES}70\n".replace("\n", "\r")
    + lines("{} {} 0 |{{}}|", ONCE, 1),
    "json pairs": json.dumps(PAIRS.tolist()),
    "json long rows": json.dumps(PAIRS.T.tolist()),
    **{
        f"json {way}": FRAME.set_axis(["from", "to"], axis=1).to_json(orient=way)
        for way in ("records", "columns", "split")
    },
    "json lines": FRAME.set_axis(["from", "to"], axis=1).to_json(orient="records", lines=True),
    **{
        f"npy {name}": saved(lambda a, f: np.save(f, a), array)
        for name, array in {
            "pairs": PAIRS,
            "floats": PAIRS * 1.0,
            "rows": PAIRS.T,
            "matrix": MATRIX > 0,
            "text": PAIRS.astype(str),
        }.items()
    },
    "npz of scipy": saved(lambda m, f: sparse.save_npz(f, m), sparse.coo_matrix(MATRIX)),
    "npz of one array": saved(lambda a, f: np.savez(f, a), PAIRS),
    "npz of parts": saved(
        lambda m, f: np.savez(f, adj_data=m.data, adj_indices=m.indices, adj_indptr=m.indptr, adj_shape=m.shape), CSR
    ),
    "npz of edge_index": saved(lambda a, f: np.savez(f, edge_index=a, x=None), PAIRS.T),
    "parquet": FRAME.rename(columns=str).iloc[::-1].sample(frac=1, random_state=0).to_parquet(),
    "feather": saved(pd.DataFrame.to_feather, FRAME.set_axis(["src", "dst"], axis=1)),
    "workbook": workbook({"notes": [["by me"]], "Edges": [["source", "target"], *PAIRS.tolist()]}),
    "workbook matrix": workbook({"one": [["", *range(USERS)], *([u, *row] for u, row in enumerate(MATRIX.tolist()))]}),
    "zip": zipped({"a/edges.csv": PLAIN, "__MACOSX/._edges.csv": b"x"}),
    "tar": tarred(PLAIN),
    **{module.__name__: module.compress(saved(nx.write_gml, GRAPH)) for module in (gzip, bz2, lzma)},
    "zstd": pa.compress(PLAIN, "zstd", asbytes=True),
    "matrix of pandas": pd.DataFrame(MATRIX).to_csv(),
    "matrix with a corner": pd.DataFrame(MATRIX).to_csv(index_label="id", sep=";"),
    "matrix without a corner": pd.DataFrame(MATRIX).to_csv(index_label=False, sep=" "),
    "matrix with blanks": pd.DataFrame(MATRIX).replace(0, np.nan).to_csv(),
    "matrix labelled above": pd.DataFrame(MATRIX).to_csv(index=False),
    "matrix labelled beside": pd.DataFrame(MATRIX).to_csv(header=False),
    "matrix with columns reordered": pd.DataFrame(MATRIX).iloc[:, ::-1].to_csv(),
    "bare matrix": saved(lambda m, f: np.savetxt(f, m), MATRIX),
    "long rows": saved(lambda m, f: np.savetxt(f, m), PAIRS.T),
    "long rows of pandas": FRAME.T.to_csv(),
    "long rows with names": FRAME.set_axis(["source", "target"], axis=1).T.to_csv(header=False),
    "index": FRAME.to_csv(),
    "index, separator at the end": FRAME.to_csv(lineterminator=",\n"),
    "index, tabs": FRAME.sample(frac=1, random_state=0).to_csv(sep="\t"),
    "index twice": FRAME.reset_index(names="Unnamed: 0").set_axis(["Unnamed: 0", "from", "to"], axis=1).to_csv(),
    "index without a header": FRAME.to_csv(header=False),
    "index and unknown names": FRAME.set_axis(["who", "whom"], axis=1).to_csv(),
    "header of pandas": FRAME.to_csv(index=False),
    "header of R": "V1,V2\n" + lines("{},{}"),
    "write.table": '"V1" "V2"\n' + lines('"{i}" {} {}'),
    "write.table with names": '"from" "to"\n' + lines('"{i}" {} {}'),
    "floats": "source,target\n" + lines("{}.0,{}"),
    "layer first": lines("7 {} {} 1"),
    "word first": lines("friend,{},{}"),
    "number between": lines("{}\t99\t{}"),
    "arrow between": lines("{} -> {}"),
    "counts first": f"{USERS} 140\n" + lines("{} {}"),
    "snap": "# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n" + lines("{}\t{}", ONCE),
    "gephi, mixed": "Source,Target,Type\n"
    + lines("{},{},Undirected", ONCE[9:])
    + lines("{},{},Directed", [*ONCE[:9], *ONCE[:9, ::-1]]),
}
FROM_1 = {
    "matrix market": saved(lambda m, f: scipy.io.mmwrite(f, m), CSR),
    "matrix market, dense": saved(lambda m, f: scipy.io.mmwrite(f, m, symmetry="general"), MATRIX),
    "matrix market, one %": f"%MatrixMarket matrix coordinate pattern symmetric\n{USERS} {USERS} 70\n"
    + lines("{1} {0}", ONCE, 1),
    "konect": "% sym unweighted\n" + lines("{} {} ", ONCE, 1),
    "pajek without labels": f"*vertices {USERS}\n*edgeslist\n"
    + "".join(f"{u + 1} {' '.join(str(v + 1) for v in GRAPH[u])}\n" for u in GRAPH),
    "dimacs": f"c a graph\np edge {USERS} 70\n" + lines("e {} {}", ONCE, 1),
    "metis": f"{USERS} 70\n" + lists("{1}", first=1),
    "bare matrix": pd.DataFrame(MATRIX).to_csv(header=False, index=False),
    "matrix of R": pd.DataFrame(MATRIX, range(1, USERS + 1), [f"V{u + 1}" for u in GRAPH]).to_csv(),
    "header of pandas": (FRAME + 1).to_csv(index=False),
    "mat": saved(lambda m, f: scipy.io.savemat(f, {"Problem": {"A": m, "name": "x"}}), CSR * 1.0),
    "mat 7.3": mat73({"A": CSR, "n": np.array([[USERS]])}),
}


@pytest.fixture
def left(read):
    """Read the content under a name that tells nothing."""

    def left(content, anchors="3", name="graph", **side):
        files = {"left/follows.csv": None, name: content, "anchors.csv": f"left,right\n{anchors},xa\n"}
        return read(files, left=Side(follows=name, **side))

    return left


@pytest.mark.parametrize(("first", "form"), [(0, form) for form in FROM_0] + [(1, form) for form in FROM_1])
def test_each_form_is_known_by_its_content(left, edge_set, first, form):
    network = left((FROM_0, FROM_1)[first][form], anchors=first * USERS).left
    assert {(int(a) - first, int(b) - first) for a, b in edge_set(network)} == EDGES
    assert (len(network), network.ties, network.attributes) == (USERS, None, {})


RING = [(u, (u + step) % USERS) for u in range(USERS) for step in (1, 5)]


@pytest.mark.parametrize(
    ("content", "key", "expected"),
    [
        (FROM_0["bare matrix"], {"format": "matrix"}, EDGES),
        (FROM_0["bare matrix"], {"format": "matrix_from_1"}, {(a + 1, b + 1) for a, b in EDGES}),
        (
            "".join(f"{u} {(u + 1) % USERS} {(u + 5) % USERS}\n" for u in range(USERS)),
            {"format": "adjacency_list"},
            set(RING),
        ),
        ("1 2 3\n2 3\n3 1 2\n", {"format": "adjacency_list"}, {(1, 2), (1, 3), (2, 3), (3, 1), (3, 2)}),
        (
            "".join(f"{i % 12 + 50} {a} {b}\n" for i, (a, b) in enumerate(PAIRS)),
            {"source_column": 2, "target_column": 3},
            EDGES,
        ),
    ],
    ids=["from 0", "from 1", "even lists", "uneven rows", "many layers"],
)
def test_what_a_file_does_not_show_is_asked(left, edge_set, content, key, expected):
    with pytest.raises(UserError) as error:
        left(content)
    assert all(f"dataset.left.{name}={value}" in str(error.value) for name, value in key.items())
    assert {(int(a), int(b)) for a, b in edge_set(left(content, **key).left)} == expected


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_graph_files_keep_labels_attributes_lone_users_and_ties(left, write):
    graph = nx.MultiDiGraph(
        [
            ("ann lee", "bob", {"weight": 2.5, "relation": "kin"}),
            ("ann lee", "bob", {"weight": -1.0, "relation": "foe"}),
        ]
    )
    graph.add_node("Renée", city="Ulm")
    network = left(saved(write, graph), anchors="bob").left
    assert dict(zip(network.ids, network.attributes["city"], strict=True)) == {"ann lee": "", "bob": "", "Renée": "Ulm"}
    assert (network.follows.nnz, list(network.attributes)) == (1, ["city"])
    assert (network.ties.weight.tolist(), network.ties.type_names[network.ties.type].tolist()) == (
        [-1, 2.5],
        ["foe", "kin"],
    )


@pytest.mark.parametrize(("anchor", "ids", "attributes"), [("bob", ["ann", "bob"], []), ("8", ["7", "8"], ["label"])])
def test_users_go_by_the_id_or_label_that_the_anchors_use(left, anchor, ids, attributes):
    network = left(
        'graph [ node [ id 7 label "ann" ] node [ id 8 label "bob" ] edge [ source 7 target 8 ] ]', anchor
    ).left
    assert (sorted(network.ids), list(network.attributes)) == (ids, attributes)


@pytest.mark.parametrize(("pairs", "looks_so"), [(ONCE, True), (ONCE[:, ::-1], True), (PAIRS, False), (RING, False)])
def test_edges_listed_once_look_undirected(left, pairs, looks_so):
    assert any("dataset.left.undirected=true" in note for note in left(lines("{} {}", pairs)).notes) == looks_so


def test_a_first_edge_from_0_to_1_is_no_header(left, edge_set):
    assert ("0", "1") in edge_set(left(lines("{},{}", RING)).left)


def test_ids_that_are_floats_in_every_file_stay_so(left):
    assert "3.0" in left(lines("{}.0,{}.0"), anchors="3.0").left.ids
    assert "3" in left(lines("{},{}"), anchors="3.0").left.ids


ENTITY = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaa">]><{0}><graph><node id="&a;"/></graph></{0}>'
HUGE = saved(
    lambda header, file: np.lib.format.write_array_header_1_0(file, header),
    {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)},
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ENTITY.format("graphml"), "defines XML entities"),
        (ENTITY.format("gexf").encode("utf-16"), "defines XML entities"),
        (saved(lambda a, f: np.save(f, a), np.array([{}, {}])), "holds pickled Python objects"),
        (HUGE, "GiB of data"),
        ("*Vertices 9999999999999\n", "GiB of data"),
        ("%%MatrixMarket matrix coordinate real general\n99999999999 99999999999 1\n1 2 1\n", "GiB of data"),
        (zipped({"a.csv": PLAIN, "b.csv": PLAIN}), "holds 2 files"),
        (FROM_0["graphml"][:900], "not a readable graphml"),
        (FROM_0["leda"].rsplit("\n", 2)[0], "promises 70 edges"),
        ("My matrix\n" + FROM_0["matrix of pandas"], "looks like a matrix"),
        (FROM_0["bare matrix"].replace(b" 1.0", b" x1.0", 1), "line 1: 'x1.0"),
        ('{"nodes": [{"id": ""}], "links": []}', "id is empty"),
        ("<html><body>Not found</body></html>", "is an XML or HTML document"),
        ("digraph G {\n a -> b;\n}\n", "is a Graphviz DOT file"),
        ("% bip unweighted\n1 1\n", "is bipartite, and numbers its two kinds of users apart"),
        (workbook({"a": [[1, 2]], "b": [[3, 4]]}), "dataset.left.matrix"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(left, content, message):
    with pytest.raises(UserError, match=message):
        left(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data}, zipfile.ZIP_DEFLATED)])
def test_a_file_that_unpacks_beyond_memory_is_refused(left, monkeypatch, pack):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"total": 10**6}))
    with pytest.raises(UserError, match="GiB of data"):
        left(pack(b"3,4\n" * 10**5))
