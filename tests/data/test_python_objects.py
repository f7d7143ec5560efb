import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from shna_bench.data.loading import data_fingerprint
from shna_bench.data.memory import InMemory, dataset_from
from shna_bench.data.network import Network
from shna_bench.support.errors import UserError

EDGES, MATRIX = [(0, 1), (1, 2)], np.eye(3, k=1)


@pytest.fixture
def given(loaded):
    return lambda *arguments, **test: loaded(InMemory(dataset_from(*arguments, **test)))


@pytest.mark.parametrize(
    "side",
    [
        nx.DiGraph(EDGES),
        nx.MultiDiGraph(EDGES * 2),
        sparse.coo_matrix(MATRIX * 3),
        MATRIX > 0,
        pd.DataFrame(MATRIX),
        pd.DataFrame(EDGES),
        pd.DataFrame({"weight": 1, "to": [1.0, 2.0], "from": pd.Categorical(["0", "1"])}),
        {"follows": pd.DataFrame(EDGES, columns=["a", "b"])},
        Network(np.arange(3), sparse.csr_array(MATRIX)),
    ],
)
def test_kinds_of_network(given, edge_set, side):
    data = given(side, MATRIX, [(0, 1)])
    assert edge_set(data.left) == {("0", "1"), ("1", "2")}
    assert data_fingerprint(data) == data_fingerprint(given(MATRIX, MATRIX, [(0, 1)]))


@pytest.mark.parametrize(
    "pairs",
    [{(0, 1)}, {"0": 1}, np.array([[0.0, 1.0]]), pd.Series([1], [0]), pd.DataFrame({"right": [1], "left": [0]})],
)
def test_kinds_of_anchors(given, anchors, pairs):
    assert anchors(given(MATRIX, MATRIX, pairs, test=[2])) == {("0", "1"): False, ("2", "2"): True}


def test_an_undirected_graph_with_attributes_and_an_isolated_node(given, edge_set, anchors):
    graph = nx.Graph([((0, 0), "b")])
    graph.add_node("alone", age=3, city="Ulm", tags=["x"])
    data = given(graph, graph, [((0, 0), "b")])
    assert edge_set(data.left) == {("(0, 0)", "b"), ("b", "(0, 0)")}
    assert anchors(data) == {("(0, 0)", "b"): None}
    user = list(data.left.ids).index("alone")
    assert [values[user] for values in data.left.attributes.values()] == [3, "Ulm", "['x']"]


def test_frames_of_posts_and_users(given):
    posts = pd.DataFrame({"user_id": ["a", "b"], "timestamp": pd.to_datetime(["1970-01-02", None]), "place": [None, 4]})
    users = pd.DataFrame({"age": [5]}, index=pd.Index(["a"], name="user"))
    left = given({"posts": posts, "users": users}, MATRIX, {"a": 0}).left
    assert (np.nanmax(left.posts.time), *left.posts.location_names, np.nanmax(left.attributes["age"])) == (
        86_400,
        "4",
        5,
    )


@pytest.mark.parametrize(
    ("side", "pairs", "message"),
    [
        (np.ones((3, 2)), [0], "must be a square matrix"),
        ("follows.csv", [0], "`left` is a str"),
        ({"edges": pd.DataFrame(EDGES)}, [0], "key 'edges'"),
        (nx.Graph([(1, "1")]), [1], "equal as text"),
        (nx.Graph(), [1], "neither follows nor posts"),
        (pd.DataFrame([(1e18, 2.0)]), [2], "too large to be exact"),
        (MATRIX, [(0, 1, 2)], "must be a pair"),
    ],
)
def test_mistakes_get_a_message(given, side, pairs, message):
    with pytest.raises(UserError, match=message):
        given(side, MATRIX, pairs)
