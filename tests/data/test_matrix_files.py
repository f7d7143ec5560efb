import numpy as np
import pytest
from saved_files import mat73, saved
from scipy import io, sparse

from shna_bench.data.files import Files, Side
from shna_bench.support.errors import UserError

A, B = np.eye(3, k=1), np.eye(4, k=1)
GND = np.array([[1, 2], [2, 3], [3, 4]])
H = np.zeros((4, 3))
H[1, 0] = 1
SPLIT = {("1", "2"): False, ("2", "3"): True, ("3", "4"): True}
NPZ = {"edge_index1": [[0, 1], [1, 2]], "edge_index2": [[1], [0]], "pos_pairs": [[0, 1]], "test_pairs": [[2, 0]]}


@pytest.fixture
def mat(tmp_path, loaded):
    def mat(variables, **settings):
        io.savemat(tmp_path / "data.mat", variables)
        return loaded(Files(str(tmp_path / "data.mat"), **settings))

    return mat


@pytest.fixture
def npz(tmp_path, loaded):
    def npz(arrays, **settings):
        np.savez(tmp_path / "data.npz", **arrays)
        return loaded(Files(str(tmp_path / "data.npz"), **settings))

    return npz


@pytest.mark.parametrize(
    "variables",
    [
        {"a": A, "b": B, "gnd": GND, "H": H},
        {"b": sparse.csc_array(B), "a": sparse.csc_array(A), "gndtruth": GND * 1.0, "H": sparse.csc_array(H)},
        {"a": A, "b": B, "gnd": GND[1:], "H": H},
        {"a": A, "b": B, "gnd": GND.T, "H": H.T},
    ],
)
def test_mat_variations(mat, edge_set, anchors, variables):
    data = mat(variables)
    assert edge_set(data.left) == {("1", "2"), ("2", "3")}
    assert anchors(data) == SPLIT


@pytest.mark.parametrize("prior", [np.full((4, 3), 0.25), np.ones((4, 3)), H * 0.9])
def test_a_prior_is_no_split(mat, anchors, prior):
    data = mat({"a": A, "b": B, "gnd": GND, "H": prior})
    assert anchors(data) == dict.fromkeys(SPLIT)
    assert "H is a prior" in data.notes[0]


def test_networks_of_equal_size_are_told_apart_by_their_edges(mat, edge_set):
    path, turned = np.eye(4, k=1), np.roll(np.eye(4, k=1), 1, (0, 1))
    variables = {"turned": turned, "path": path, "gnd": [[1, 2], [2, 3], [3, 4], [4, 1]]}
    assert ("1", "2") in edge_set(mat(variables).left)
    assert ("4", "1") in edge_set(mat(variables, left=Side(matrix="turned")).left)


def test_mat_features(mat):
    data = mat({"a": A, "b": B, "gnd": GND, "a_node_feat": np.diag([1, 2, 3]), "b_node_feat": sparse.eye_array(4, 3)})
    assert list(data.left.attributes) == list(data.right.attributes) == ["feature_0", "feature_1", "feature_2"]
    assert dict(zip(data.left.ids, data.left.attributes["feature_1"], strict=True)) == {"1": 0, "2": 2, "3": 0}


def test_npz(npz, edge_set, anchors):
    data = npz(NPZ | {"x1": np.ones((5, 2)), "x2": np.ones((2, 2))}, right=Side(undirected=True))
    assert (len(data.left), edge_set(data.left)) == (5, {("0", "1"), ("1", "2")})
    assert edge_set(data.right) == {("0", "1"), ("1", "0")}
    assert anchors(data) == {("0", "1"): False, ("2", "0"): True}


def test_mistakes_get_a_message(mat, npz, loaded, tmp_path):
    with pytest.raises(UserError, match="count users from 1"):
        mat({"a": A, "b": B, "gnd": GND - 1})
    with pytest.raises(UserError, match=r"dataset\.left\.matrix"):
        mat({"a": A, "gnd": GND})
    with pytest.raises(UserError, match="lacks edge_index2"):
        npz({"edge_index1": [[0], [1]]})
    with pytest.raises(UserError, match="x1 holds pickled Python objects"):
        npz(NPZ | {"x1": np.array([{}], object)})
    for name in ("data.mat", "data.npz"):
        (tmp_path / name).write_bytes(b"<html>")
        with pytest.raises(UserError, match="download it again"):
            loaded(Files(str(tmp_path / name)))


@pytest.mark.parametrize("version", ["4", "7.3"])
def test_other_versions_of_mat(tmp_path, loaded, edge_set, anchors, version):
    variables = {"a": sparse.csc_array(A), "b": B, "gnd": GND * 1.0, "H": sparse.csc_array(H)}
    content = (
        mat73(variables) if version == "7.3" else saved(lambda v, file: io.savemat(file, v, format="4"), variables)
    )
    (tmp_path / "data.mat").write_bytes(content)
    data = loaded(Files(str(tmp_path / "data.mat")))
    assert (edge_set(data.left), anchors(data)) == ({("1", "2"), ("2", "3")}, SPLIT)


def test_a_mat_with_weights_types_and_a_prior_and_no_anchors(mat):
    layers = np.empty((1, 2), object)
    layers[0] = [sparse.csc_array(A * [0, 1, 0]), sparse.csc_array(A * [0, 0, 1])]
    data = mat({"a": A * [0, 5, 7], "b": B, "a_edge_label": layers, "H": H * 0.9})
    ties, prior = data.left.ties, data.prior.tocoo()
    assert dict(zip(ties.type_names[ties.type], ties.weight, strict=True)) == {"1": 5, "2": 7}
    assert (*data.left.ids[prior.row], *data.right.ids[prior.col], *prior.data, len(data.anchors)) == ("1", "2", 0.9, 0)


def test_an_npz_with_weights_and_with_features_saved_as_none(npz):
    data = npz(NPZ | {"x1": None, "x2": None, "edge_weight1": [2, 3]})
    assert (data.left.attributes, sorted(data.left.ties.weight)) == ({}, [2, 3])
    assert "x1 is a Python object" in data.notes[0]
