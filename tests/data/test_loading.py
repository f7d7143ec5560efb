from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from shna_bench.data import numbering
from shna_bench.data.loading import data_fingerprint
from shna_bench.data.memory import InMemory, dataset_from
from shna_bench.data.network import Dataset, Network, Posts
from shna_bench.data.sources.files import Files
from shna_bench.support.cache import Cache
from shna_bench.support.errors import UserError
from shna_bench.support.journal import Journal

PATH = sparse.eye_array(2000, k=1)
SMALL = Network(np.array(["a", "b"], object), sparse.csr_array(np.eye(2, k=1)))


def test_numbers_depend_on_seed_side_and_id_alone(loaded):
    source = InMemory(dataset_from(PATH, PATH, range(2000)))
    data = loaded(source)
    assert data.anchors[:, 0].tolist() == list(range(2000))
    assert (data.left.ids == data.right.ids[data.anchors[:, 1]]).all()
    orders = [network.ids.astype(int) for network in (data.left, data.right, loaded(source, seed=1).left)]
    assert np.abs(np.corrcoef([*orders, np.arange(2000)]) - np.eye(4)).max() < 0.1
    assert (loaded(InMemory(dataset_from(PATH, PATH, [(5, 9)]))).right.ids == data.right.ids).all()


def test_a_large_networks_communities_get_consecutive_numbers_whatever_the_order_of_the_data(monkeypatch):
    monkeypatch.setattr(numbering, "MANY_USERS", 100)
    cliques = sparse.csr_array(np.kron(np.eye(10), 1 - np.eye(12)), dtype=np.float32)
    network, anchors = Network(np.arange(120).astype(str).astype(object), cliques), np.zeros((0, 2), np.int32)
    shuffled = network.take(np.random.default_rng(0).permutation(120))
    one, other = (numbering.renumbered(Dataset("", side, side, anchors), 0) for side in (network, shuffled))
    assert not (one.left.follows != cliques).nnz and data_fingerprint(one) == data_fingerprint(other)
    assert np.mean(one.left.ids == one.right.ids) < 0.1  # equal ids and equal edges still give no equal numbers


def test_the_cache_follows_content_and_keeps_notes(folder, loaded, tmp_path):
    posts, users = "user,time,place,lat,lon\nann,,Café,1,2\n", "user,age,city\nann,3,Köln\n"
    path = folder({"left/posts.csv": posts, "left/users.csv": users, "test.csv": "007,xc\n"})
    source, cache, journals = Files(str(path)), Cache(tmp_path), [Journal() for _ in range(3)]
    first, second = (loaded(source, cache=cache, journal=journal) for journal in journals[:2])
    assert data_fingerprint(first) == data_fingerprint(second) == data_fingerprint(loaded(source))
    assert journals[0].notes == journals[1].notes != []
    (path / "left/users.csv").write_text("user,age\nann,4\n")
    assert np.nanmax(loaded(source, cache=cache, journal=journals[2]).left.attributes["age"]) == 4
    assert [journal.cached for journal in journals] == [set(), {"load"}, set()]


def test_a_plugins_loose_types_are_mended(loaded, edge_set):
    posts = Posts(np.array([0, 1]), location=np.array([2, 0]), location_names=np.array(["x", "unused", "x"]))
    left = Network(np.array([7, 8]), sparse.coo_matrix([[1, 5], [0, 0]]), posts, {"room": np.array([1, 2])})
    right = replace(SMALL, attributes={"room": np.array(["1", "B"])})
    data = loaded(InMemory(Dataset("", left, right, np.array([[0, 0]]))))
    assert edge_set(data.left) == {("7", "8")}
    assert (data.left.follows.dtype, data.left.follows.indices.dtype, data.anchors.dtype) == ("f4", "i4", "i4")
    assert (data.left.posts.location.tolist(), data.left.posts.location_names.tolist()) == ([0, 0], ["x"])
    assert sorted(data.left.attributes["room"]) == ["1", "2"]
    assert len(data.notes) == 2


@pytest.mark.parametrize(
    ("change", "pairs", "message"),
    [
        ({}, [[0, 2]], "anchors' right users must be integers from 0 to 1"),
        ({}, [[0, 0], [1, 0]], r"one-to-one, but rows \[0, 1\]"),
        ({"ids": np.array(["a", "a"])}, [[0, 0]], "two users with the id 'a'"),
        ({"follows": PATH}, [[0, 0]], "2 ids but follows"),
        ({"follows": sparse.csr_array((2, 2))}, [[0, 0]], "neither follows nor posts"),
        ({"posts": Posts(np.array([2]))}, [[0, 0]], "posts' users must be integers from 0 to 1"),
        ({"attributes": {"age": np.ones(3)}}, [[0, 0]], "one value a user"),
    ],
)
def test_a_plugins_faults_get_a_message(loaded, change, pairs, message):
    with pytest.raises(UserError, match=message):
        loaded(InMemory(Dataset("", replace(SMALL, **change), SMALL, np.array(pairs))))
