"""Files as other programs export them: what a file declares is used, named as unused, or asked about."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from shna_bench.data.files import Files, Side
from shna_bench.data.memory import dataset_from
from shna_bench.support.cache import Cache
from shna_bench.support.errors import UserError

RING = [(user, (user + step) % 8) for user in range(8) for step in (1, 3)]
NODES = '<node id="a"/><node id="b"/><node id="c"/>'
PATH = ["a>b", "b>c"]
BOTH_WAYS = ["1>2", "2>1", "2>3", "3>2"]


@pytest.fixture
def left(read):
    def left(content, kind="follows", **side):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        files = {"left/follows.csv": None, "anchors.csv": None, "file": content}
        return read(files, left=Side(**{kind: "file"}, **side))

    return left


def edges(data):
    """Each as `source>target`, then its weight, type and time."""
    network, ties = data.left, data.left.ties
    ends = (ties.source, ties.target) if ties else network.follows.nonzero()
    columns = [[f"{a}>{b}" for a, b in zip(*(network.ids[end] for end in ends), strict=True)]]
    if ties:
        columns += [] if ties.weight is None else [[f"{weight:g}" for weight in ties.weight]]
        columns += [] if ties.type is None else [ties.type_names[ties.type]]
        columns += [] if ties.time is None else [[f"@{time:g}" for time in ties.time]]
    return sorted(map(" ".join, zip(*columns, strict=True)))


def profiles(data):
    rows = {id: {name: v[i] for name, v in data.left.attributes.items()} for i, id in enumerate(data.left.ids)}
    return {id: {name: v for name, v in row.items() if v != "" and not pd.isna(v)} for id, row in rows.items()}


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="directed">{body}</graph></graphml>'


def gexf(edges, nodes=NODES, declared=""):
    body = f"{declared}<nodes>{nodes}</nodes><edges>{edges}</edges>"
    return f'<gexf><graph defaultedgetype="directed" timeformat="dateTime">{body}</graph></gexf>'


def gml(body):
    return f'Creator "me" graph [ directed 1 node [ id 1 label "a" ] node [ id 2 label "b" ] {body} ]'


def rows(header, row):
    return header + "\n" + "".join(row.format(a, b, i=i) + "\n" for i, (a, b) in enumerate(RING))


def drawn(id, label):
    shape = f'<y:ShapeNode><y:Geometry x="3" y="{len(id)}"/><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode>'
    return f'<node id="{id}"><data key="g">{shape}</data>'


AB, BC = '<edge source="a" target="b"', '<edge source="b" target="c"'
RECORDS = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
EDGES = {
    "gml, exponents": (
        gml("edge [ source 1 target 2 weight 2e-06 ] edge [ source 2 target 1 weight 4E3 ]"),
        ["a>b 2e-06", "b>a 4000"],
    ),
    "gml, an edge's direction": (gml("edge [ source 1 target 2 directed 0 ]"), ["a>b", "b>a"]),
    "graphml, nested": (
        graphml(f'<node id="team"><graph edgedefault="undirected">{NODES}{BC}/></graph></node>{AB}/>'),
        [*PATH, "c>b"],
    ),
    "graphml, a default for all and a key with no name": (
        graphml(f'{AB}/>{BC}><data key="weight">2</data></edge>', '<key id="weight"><default>7</default></key>'),
        ["a>b 7", "b>c 2"],
    ),
    "graphml, hexadecimal weights under a late key": (
        graphml(
            f'{NODES}{AB}/>{BC}><data key="w">0x1.8p+1</data></edge><key id="w" attr.name="weight" attr.type="float"/>'
        ),
        ["a>b 1", "b>c 3"],
    ),
    "graphml, undirected parallel edges": (
        graphml(f'{AB} weight="2"/><edge source="b" target="a" weight="3"/>{BC}/>').replace('"directed', '"undirected'),
        ["a>b 5", "b>a 5", "b>c 1", "c>b 1"],
    ),
    "gexf, kinds": (gexf(f'{AB} kind="kin"/>{AB} kind="work" type="mutual"/>'), ["a>b kin", "a>b work", "b>a work"]),
    "gexf, types of NetworkX": (gexf(f'{AB} type="call"/>{BC} type="text"/>'), ["a>b call", "b>c text"]),
    "gexf, spells and dates": (
        gexf(f'{AB}><spells><spell start="1970-01-01T00:00:05"/><spell timestamp="1970-01-02"/></spells></edge>'),
        ["a>b @5", "a>b @86400"],
    ),
    "gexf, lists of times": (
        gexf(f'{AB} timestamps="&lt;[1.0, 4.0]>"/>{BC} intervals="&lt;[2, 3]; [5, 6]>"/>'),
        ["a>b @1", "a>b @4", "b>c @2", "b>c @5"],
    ),
    "gexf, changing weights": (
        gexf(
            f'{AB}><attvalues><attvalue for="weight" value="6" start="10"/><attvalue for="weight" value="4" start="9"/>'
            f'</attvalues></edge>{BC} start="1"/>'
        ),
        ["a>b 4 @9", "a>b 6 @10", "b>c 1 @1"],
    ),
    "pajek, two modes": ('*Vertices 3 1\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n0 1\n', ["a>c", "c>a"]),
    "pajek, a project with drawing": (
        "*Network n\n*Vertices 3\n*Arcs\n1 2 c Blue\n2 3 4 w 9\n*Vector v\n*Vertices 3\n1\n2\n3\n",
        ["1>2 1", "2>3 4"],
    ),
    "lgl": ("# a\nb 2\n# b\nc 3\n", ["a>b 2", "b>a 2", "b>c 3", "c>b 3"]),
    "no lgl": ("# 1\n1 2\n# 2\n2 1\n", ["1>2", "2>1"]),
    "metis, even rows": ("4 4\n2 4\n1 3\n2 4\n1 3\n", ["1>2", "1>4", "2>1", "2>3", "3>2", "3>4", "4>1", "4>3"]),
    "metis, user weights": ("3 2 10\n7 2\n8 1 3\n9 2\n", BOTH_WAYS),
    "metis, sizes and two weights": ("3 2 110 2\n1 7 7 2\n1 8 8 1 3\n1 9 9 2\n", BOTH_WAYS),
    "metis, all weights": ("3 2 011\n7 2 5\n8 1 5 3 6\n9 2 6\n", ["1>2 5", "2>1 5", "2>3 6", "3>2 6"]),
    "no metis, though the counts fit": ("2 2 10\n4 5 6\n5 6 7\n", ["4>5 6", "5>6 7"]),
    "lists beside the ids": ("a,b,x;y\nb,c,x;z\n", ["a>b x;y", "b>c x;z"]),
    "ids with semicolons": ("source,target\nk;a,k;b\nk;b,k;c\n", ["k;a>k;b", "k;b>k;c"]),
    "ids with commas": ("a,x;b,x\nb,x;c,x\n", ["a,x>b,x", "b,x>c,x"]),
    "no metis": ('"2 3"\n4 5\n5 6\n', ["4>5", "5>6"]),
    "openke": ("2\n5 6 0\n6 7 1\n", ["5>6 0", "6>7 1"]),
    "json beside a name": ({"name": "club", "edges": [["a", "b"], ["b", "c"]]}, PATH),
    "json, declared undirected": ({"directed": False, "links": RECORDS[:1]}, ["a>b", "b>a"]),
    "json under any key": ({"count": 2, "found": RECORDS}, PATH),
    "json, a mapping beside metadata": ({"meta": {"v": 1}, "follows": {"a": ["b"], "b": ["c"]}}, PATH),
    "json, a user called data": ({"data": ["a"], "a": "b"}, ["a>b", "data>a"]),
    "json, users called data and info": ({"data": {"info": {}}, "info": {"data": {}}}, ["data>info", "info>data"]),
    "json, ends as records": ([{"source": {"id": "a", "age": 3}, "target": {"id": "b"}}], ["a>b"]),
    "json of Cytoscape": ({"elements": [{"data": data} for data in ({"id": "a"}, *RECORDS)]}, PATH),
    "json of Gephi": (
        {
            "options": {"type": "mixed"},
            "nodes": [{"key": key} for key in "abc"],
            "edges": [RECORDS[0] | {"attributes": {"weight": 3}}, RECORDS[1] | {"undirected": True}],
        },
        ["a>b 3", "b>c 1", "c>b 1"],
    ),
    "neo4j's import": (":START_ID(U),:END_ID(U),weight:float,:TYPE\na,b,2,X\nb,c,3,Y\n", ["a>b 2 X", "b>c 3 Y"]),
    "twin names": ("no,gene_b,gene_a,lab\n7,b,a,x\n9,c,b,y\n", PATH),
    "twin names above words": ("gene1,gene2\na,b\nb,c\n", PATH),
    "twin ids": ("ann_a,ann_b\nbob_a,bob_b\n", ["ann_a>ann_b", "bob_a>bob_b"]),
    "twin names in a comment": ("#ID A\tID B\tAlias A\tAlias B\na\tb\tx1\tx2\nb\tc\tx2\tx3\n", PATH),
    "an id in brackets": ("source,target\n[deleted],a\n", ["[deleted]>a"]),
}


@pytest.mark.parametrize("case", EDGES)
def test_edges(left, case):
    content, expected = EDGES[case]
    assert edges(left(content)) == expected


@pytest.mark.parametrize("header", ["", "source,target\n"])
def test_lists_with_semicolons_are_no_ids(left, header):
    content = header + "a,b;c\nb,a;c\nc,a;b\n"
    with pytest.raises(UserError, match=r"'b;c' is a list.*dataset\.left\.format=adjacency_list"):
        left(content)
    assert edges(left(content, format="adjacency_list")) == ["a>b", "a>c", "b>a", "b>c", "c>a", "c>b"]
    assert edges(left(content, format="table")) == ["a>b;c", "b>a;c", "c>a;b"]


def test_an_id_may_hold_a_semicolon(left):
    assert edges(left("source,target\nfungi;yeast,plants;moss\n")) == ["fungi;yeast>plants;moss"]


def test_a_metis_file_must_fit_its_user_weights(left):
    with pytest.raises(UserError, match="no METIS header"):
        left("3 2 10\n2\n1 3\n2\n", format="metis")


def test_naming_a_container_leaves_the_shape_open(left, tmp_path):
    matrix = np.zeros((6, 6))
    matrix[0, 1] = matrix[1, 2] = 1
    np.save(tmp_path / "numpy.npy", matrix)
    savemat(tmp_path / "matlab.mat", {"a": matrix})
    pd.DataFrame(matrix, index=list("abcdef"), columns=list("abcdef")).to_parquet(tmp_path / "parquet.parquet")
    pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]}).to_excel(tmp_path / "workbook.xlsx", index=False)
    (tmp_path / "json.json").write_text('[["a", "b"], ["b", "c"]]')
    expected = {"numpy": ["0>1", "1>2"], "matlab": ["1>2", "2>3"], "parquet": PATH, "workbook": PATH, "json": PATH}
    for name, rows in expected.items():
        assert edges(left(next(tmp_path.glob(f"{name}.*")).read_bytes(), format=name)) == rows


APOC = [
    {"type": "node", "id": "7", "labels": ["U"], "properties": {"age": 3}},
    {"type": "relationship", "id": "7", "label": "KNOWS", "start": {"id": "7"}, "end": {"id": "8"}},
]
GEPHI = "".join(f'<data key="{key}">{i}</data>' for i, key in enumerate(["x", "y", "size", "r", "g", "b", "age"]))
PROFILES = {
    "yEd": (
        graphml(
            f"{drawn('n0', 'a')}</node>{drawn('n1', 'team')}<graph>{drawn('n1::n0', 'b')}</node></graph></node>"
            '<edge source="n0" target="n1::n0"/>',
            '<key id="g" for="node" yfiles.type="nodegraphics"/>',
        ),
        {"a": {}, "b": {}},
    ),
    "Gephi's drawing": (graphml(f'<node id="a">{GEPHI}</node>{AB}/>'), {"a": {"age": 6}, "b": {}}),
    "true coordinates": (graphml(f'<node id="a" x="1" y="2"/>{AB}/>'), {"a": {"x": 1, "y": 2}, "b": {}}),
    "Cytoscape's bookkeeping": (
        {
            "elements": {
                "nodes": [
                    {"data": {"id": id, "SUID": 9, "selected": False, "shared_name": "x", "key": id}} for id in "ab"
                ],
                "edges": [{"data": RECORDS[0]}],
            }
        },
        {"a": {}, "b": {}},
    ),
    "odd types": (
        graphml(
            f'<node id="a"><data key="v">1, 2</data><data key="t"> true </data><data key="new">x</data></node>{AB}/>',
            '<key id="v" attr.type="vector_float"/><key id="t" attr.type="boolean"/>',
        ),
        {"a": {"v_0": 1, "v_1": 2, "t": "true", "new": "x"}, "b": {}},
    ),
    "gexf, a gap": (
        gexf(
            f"{AB}/>",
            "".join(
                f'<node id="{id}"><attvalues><attvalue for="0" value="{age}"/></attvalues></node>'
                for id, age in (("a", "null"), ("b", 3))
            ),
            '<attributes class="node"><attribute id="0" title="age" type="short"/></attributes>',
        ),
        {"a": {}, "b": {"age": 3}},
    ),
    "gml, long text and Inf": (
        gml('node [ id 3 label "c" bio "x\n\n&#233;" rank Inf home [ town "Ulm" ] ] edge [ source 1 target 2 ]'),
        {"a": {}, "b": {}, "c": {"bio": "x\n\né", "home.town": "Ulm"}},
    ),
    "neo4j's JSON": ("\n".join(map(json.dumps, APOC)), {"7": {"labels": "['U']", "age": 3}, "8": {}}),
    "neo4j's CSV": (
        "_id,_labels,age,_start,_end,_type\n7,:U,3,,,\n8,,,,,\n,,,7,8,KNOWS\n",
        {"7": {"_labels": ":U", "age": 3}, "8": {}},
    ),
    "n-triples": (
        '<k:a> <k:p> _:b .\n<k:a> <http://k/name> "A \\"x\\" \\u00e9"@en .\n_:b <http://k/age> "3"^^<k:int> .\n',
        {"k:a": {"name": 'A "x" é', "k:p.age": 3}},
    ),
}
USERS = {
    "tabbed triples": (
        'a\thttp://k/name\t"Zoe"@en\na\thttp://k/name\t"Ann\nb\thttp://k/age\t3\n',
        {"a": {"name": '"Ann; Zoe'}, "b": {"age": 3}},
    ),
    "long form": (
        "entity,attribute,value\na,age,3\na,town,Ulm\nb,age,4\n",
        {"a": {"age": 3, "town": "Ulm"}, "b": {"age": 4}},
    ),
    "neo4j's import": ("mail:ID(U),:LABEL\nu1,User\nu2,User\n", {"u1": {":label": "User"}, "u2": {":label": "User"}}),
    "splink": ("unique_id,age\na,3\n", {"a": {"age": 3}}),
    "a range as the index": (
        pd.DataFrame({"age": [3, 4]}, pd.RangeIndex(5, 7, name="user")).to_parquet(),
        {"5": {"age": 3}, "6": {"age": 4}},
    ),
}


@pytest.mark.parametrize(
    ("kind", "case"), [*(("follows", case) for case in PROFILES), *(("users", case) for case in USERS)]
)
def test_attributes(left, kind, case):
    content, expected = (PROFILES if kind == "follows" else USERS)[case]
    assert profiles(left(content, kind)) == expected


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (graphml(f"{AB}/><hyperedge/>"), "hyperedges"),
        (gexf(f'{AB}><spells><spell start="1" end="2"/></spells></edge>'), "the times when edges end"),
        ("*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "unused: *Partition p"),
        ({"name": "club", "edges": RECORDS}, "Unused: name"),
        (rows("idA,idB,nameA,nameB", "u{0},u{1},x{0},x{1}"), "unused: namea, nameb"),
        (rows("", "u{0},u{1},x{0},x{1}"), "Unused: 3, 4"),
    ],
)
def test_what_is_unused_is_named(left, content, note):
    assert note in " ".join(left(content).notes)


INTERACTIONS = rows("#Number\tGene A\tGene B\tSymbol A\tSymbol B\tScore", "9{i}\t{0}\t{1}\tG{0}\tG{1}\t-")


@pytest.mark.parametrize(
    ("content", "kind", "message"),
    [
        (INTERACTIONS, "follows", "dataset.left.source_column"),
        (rows("call,who,whom", "9{i}0,{0},{1}"), "follows", "dataset.left.source_column"),
        (rows("Address,Boosts,Notify,Languages", "u{i}@x,true,false,"), "follows", "only true or false"),
        ("shop,town\nrose inn,north\nold mill,north\n", "users", "dataset.left.user_column"),
        ("code,role\nu1,Admin\nu2,Member\nu3,Admin\n", "users", "dataset.left.user_column"),
        (pd.DataFrame({"source": ["a"], "target": [["b", "c"]]}).to_parquet(), "follows", "a list or a mapping"),
        ([{"source": "a", "target": ["b"]}], "follows", "a list or a mapping"),
        ([{"friend": {"number": "1", "page": "x"}}], "follows", "has no column 'source'"),
        (rows("record,who,whom", "r{i},u{0},u{1}").replace("r0,", "r99,"), "follows", "dataset.left.source_column"),
        ("u1,true\nu2,false\n", "follows", "only true or false"),
        ("p edge 2 1\ne 1\n", "follows", "neither follows nor posts"),
        ({"a": [["b", 2]], "b": [["c", 3]]}, "follows", "which is no id"),
        ({"title": "club", "a": ["b"], "b": ["a"]}, "follows", "'title'.* look like no users"),
        ("# 1\n2 5\n# 2\n3 6\n", "follows", "format=lgl"),
        (gml("edge [ source 1 target 9 ]"), "follows", "'9', which is the id of no node"),
        (graphml('<node id="a" x="1"/><node id="a" x="2"/>'), "follows", "two nodes with the id 'a'"),
        (b"\x91" * 8 + b"DUCK@" + bytes(500), "follows", "a DuckDB database"),
        (bytes(range(256)) * 4, "users", "is not text"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(left, content, kind, message):
    with pytest.raises(UserError, match=message):
        left(content, kind)


@pytest.mark.parametrize("ends", [("Gene A", "Gene B"), ("2", "3")])
def test_the_keys_settle_an_unknown_header(left, ends):
    data = left(INTERACTIONS, source_column=ends[0], target_column=ends[1])
    assert edges(data) == sorted(f"{a}>{b}" for a, b in RING)


@pytest.mark.parametrize(
    "content",
    [
        "left,right,label\nann,xa,1\nbob,xa,0\nbob,xb,1\n007,xc,\n",
        "unique_id_l,unique_id_r,clerical_match_score\nann,xa,1.0\nbob,xa,0.0\nbob,xb,1.0\n",
        "_id,ltable_id,rtable_id,is_match\n0,ann,xa,True\n1,bob,xa,False\n2,bob,xb,True\n",
        "left,right,label\nann,xa,1.0e+00\nbob,xa,0.0e+00\nbob,xb,1.0e+00\nTotal,,2\n",
        '{"ann": {"xa": 1}, "bob": {"xa": 0, "xb": 1}}',
    ],
)
def test_a_pair_labelled_no_is_an_answer_and_no_anchor(read, anchors, content):
    data = read({"anchors.csv": content, "answers.csv": "left,right,same\n007,xc,yes\n"})
    assert set(anchors(data)) == {("ann", "xa"), ("bob", "xb")}
    said = zip(data.answers.left, data.answers.right, data.answers.same, strict=True)
    assert set(said) == {("bob", "xa", False), ("007", "xc", True)}


def test_twins_after_two_other_columns_are_no_ids(read, anchors):
    data = read({"anchors.csv": "fb,tw,town_a,town_b\nann,xa,Ulm,Ulm\nbob,xb,Rom,Ulm\n"})
    assert set(anchors(data)) == {("ann", "xa"), ("bob", "xb")}


def test_a_no_among_the_test_pairs_reaches_no_method(read, anchors):
    data = read({"test.csv": "left,right,label\n007,xc,1\nNA,xd,0\n"})
    assert (anchors(data)["007", "xc"], len(data.anchors), data.answers) == (True, 3, None)


def test_labels_from_python_are_obeyed_too():
    pairs = pd.DataFrame({"left": [0, 1], "right": [0, 2], "match": [True, False]})
    assert dataset_from(np.eye(3, k=1), np.eye(3, k=1), pairs).anchors.tolist() == [[0, 0]]


@pytest.mark.parametrize(
    "column", ["label\nann,xa,Ann\nbob,xb,Bob", "label\nann,xa,0\nbob,xb,7", "train\nann,xa,1\nbob,xb,0"]
)
def test_a_column_that_judges_nothing_takes_no_anchor_away(read, column):
    assert len(read({"anchors.csv": f"left,right,{column}\n"}).anchors) == 2


@pytest.mark.parametrize("header", ["", "left,right,checked\n"])
def test_a_yes_and_a_no_under_no_known_name_are_asked_about(read, header):
    files = {"anchors.csv": f"{header}ann,xa,1\nbob,xb,0\n"}
    with pytest.raises(UserError, match="anchors_format=table"):
        read(files)
    assert len(read(files, anchors_format="table").anchors) == 2


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"anchors.csv": "left,right,label\nann,xa,0.6\nbob,xb,0\n"}, "line 2.*`label` must be yes or no"),
        (
            {"anchors.csv": "left,right,label\nann,xa,0\n", "answers.csv": "ann,xa,yes\n"},
            r"\(ann, xa, 0\).*\(ann, xa, yes\)",
        ),
        ({"prior.csv": "source_dataset_l,source_dataset_r,id_l,id_r,score\np,p,ann,xa,1\n"}, "source data sets"),
    ],
)
def test_pairs_that_cannot_be_taken_as_they_are(read, files, message):
    with pytest.raises(UserError, match=message):
        read(files)


def test_splinks_predictions_are_a_prior(read):
    header = "match_weight,match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r,town_l,town_r"
    data = read({"prior.csv": f"{header}\n2,0.8,p,q,ann,xb,Ulm,Ulm\n-2,0.2,p,q,bob,xc,Rom,Ulm\n"})
    prior = data.prior.tocoo()
    found = zip(data.left.ids[prior.row], data.right.ids[prior.col], prior.data, strict=True)
    assert set(found) == {("ann", "xb", 0.8), ("bob", "xc", 0.2)}


@pytest.mark.parametrize(("pair", "id"), [("<k:a>,xa", "<k:a>"), ("k:a,xa", "k:a")])
def test_ids_of_triples_keep_their_brackets_if_the_anchors_do(read, anchors, pair, id):
    data = read({"left/follows.csv": "<k:a> <k:p> <k:b> .\n", "anchors.csv": pair})
    assert set(anchors(data)) == {(id, "xa")}


def test_merged_cells_and_formulas_without_values(left):
    book = openpyxl.Workbook()
    for row in (["source", "target", "weight"], ["a", "b", "=1+1"], [None, "c", "=2+2"]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save("book.xlsx")
    data = left(Path("book.xlsx").read_bytes())
    assert edges(data) == ["a>b", "a>c"]
    assert "no saved value, which count as empty: 2, from cell C2" in data.notes[0]


def test_a_folder_of_parts_is_found_and_its_cache_follows_each_part(folder, loaded, tmp_path):
    path = folder({"left/follows.csv": None, "anchors.csv": None})
    (parts := path / "left/follows.parquet").mkdir(parents=True)
    (parts / "_SUCCESS").touch()
    for count, record in enumerate(RECORDS, 1):
        pd.DataFrame([record]).to_parquet(parts / f"part-{count}.parquet")
        assert edges(loaded(Files(str(path)), cache=Cache(tmp_path / "cache"))) == PATH[:count]
    (parts / "more.csv").touch()
    with pytest.raises(UserError, match=r"folder with more\.csv"):
        loaded(Files(str(path)))


def test_a_file_beyond_the_runs_memory_is_refused_by_name(command):
    Path("many.net").write_text("*Vertices 9000000\n*Arcs\n1 2\n")
    done = command("task=inspect dataset.left.follows=many.net dataset.right.follows=many.net max_memory_gib=1.5")
    assert done.status == 2 and "many.net" in done.err and "the limit is 1.5 GiB" in done.err
