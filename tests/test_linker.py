import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import ParameterGrid
from sklearn.utils import estimator_checks
from sklearn.utils.validation import check_is_fitted

import shna_bench
from shna_bench import Linker, Propagate, UserError
from shna_bench.api import config_from
from shna_bench.runner.settings import settings_from

GRAPH = nx.gnm_random_graph(40, 200, seed=0)
EDGES = nx.to_pandas_edgelist(GRAPH)
KNOWN = [(user, user) for user in range(20)]
QUICK = {"max_rounds": 1, "without": ["start"], "n_jobs": 1}
NAMES = ["".join(letters) for letters in np.random.default_rng(0).choice(list("abcdefghij"), (40, 8))]


@pytest.fixture(scope="module")
def fitted():
    return Linker(seed=3, **QUICK).fit(GRAPH, GRAPH, KNOWN)


def test_it_finds_what_align_finds(fitted):
    result = shna_bench.align(GRAPH, GRAPH, KNOWN, seed=3, aligner={"max_rounds": 1, "without": ["start"]})
    assert len(result.links) == 20 and fitted.notes_ == result.notes
    for own, theirs in ((fitted.matches_, result.links), (fitted.candidates_, result.candidates)):
        assert_frame_equal(own, theirs.astype({"left": int, "right": int}))
    assert_frame_equal(fitted.persons_, result.persons.astype({"user": int}))
    assert fitted.metrics_["expected_precision"] == result.metrics["expected_precision"]
    assert "links.cosine" in fitted.models_["left", "right"].features.names


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_parameters_default_constructible,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_set_params,
    ],
)
def test_it_passes_scikit_learns_checks_of_parameters(check):
    assert check("Linker", Linker()) is None


def test_a_clone_has_the_parameters_and_nothing_learned(fitted):
    copy = clone(fitted)
    assert copy.get_params() == fitted.get_params()
    assert repr(copy) == "Linker(max_rounds=1, n_jobs=1, seed=3, without=['start'])"
    check_is_fitted(fitted)
    with pytest.raises(NotFittedError):
        check_is_fitted(copy)
    assert_frame_equal(pickle.loads(pickle.dumps(fitted)).matches_, fitted.matches_)


def test_its_defaults_are_those_of_method_best_and_it_has_every_key_of_the_aligner():
    assert settings_from(config_from({"method": Linker()})) == settings_from(config_from({"method": "best"}))
    assert vars(Propagate()).keys() <= Linker().get_params().keys()
    (params,) = ParameterGrid({"candidates": np.array([7]), "min_precision": np.array([0.5])})
    assert settings_from(config_from({"method": Linker(**params)})).aligner == Propagate(0.5, candidates=7)


@pytest.mark.parametrize(
    ("side", "name"),
    [
        (nx.relabel_nodes(GRAPH, lambda user: (user, "a")), lambda user: (user, "a")),
        (nx.relabel_nodes(GRAPH, str), str),
        (nx.to_scipy_sparse_array(GRAPH), int),
        (nx.to_pandas_adjacency(nx.relabel_nodes(GRAPH, lambda user: user + 2**60)), lambda user: user + 2**60),
        (pd.concat([EDGES, EDGES.set_axis(["target", "source"], axis=1)]), int),
        ({"users": pd.DataFrame({"name": NAMES}, pd.Index(range(7, 47), name="id"))}, lambda user: user + 7),
        ({"users": pd.DataFrame({"user": [str(user) for user in GRAPH], "age": list(GRAPH), "name": NAMES})}, str),
    ],
    ids=["tuples", "digits as text", "matrix", "labelled matrix", "edges", "index", "text beside numbers"],
)
def test_ids_come_back_as_they_were_given(side, name):
    other = nx.Graph(GRAPH)
    nx.set_node_attributes(other, dict(enumerate(NAMES)), "name")
    linker = Linker(**QUICK).fit(side, other, [(name(user), user) for user in range(20)])
    assert set(zip(linker.matches_.left, linker.matches_.right, strict=True)) == {(name(u), u) for u in range(20, 40)}
    assert {type(user) for user in linker.matches_.left} == {type(name(0))} and linker.matches_.right.dtype == int
    assert set(linker.persons_.query("network == 'left'").user) == set(map(name, GRAPH))


def test_several_networks_keep_integers_beside_gaps():
    anchors = pd.DataFrame({name: range(20) for name in "abc"})
    linker = Linker(**QUICK).fit(dict.fromkeys("abc", GRAPH), anchors=anchors)
    assert (linker.matches_[["a", "b", "c"]].dtypes == "Int64").all()
    assert sorted(linker.matches_.dropna(subset=["a", "c"]).a) == list(range(20, 40))
    assert list(linker.models_) == [("a", "b"), ("a", "c"), ("b", "c")]


def test_fit_takes_the_other_keys_of_align():
    profiles = {"users": pd.DataFrame({"account": range(40), "name": NAMES})}
    keys = {"dataset": {side: {"user_column": "account"} for side in ("left", "right")}}
    first = Linker(n_jobs=1).fit(profiles, profiles, output_dir="first", **keys)
    second = Linker(n_jobs=1).fit(profiles, profiles, answers=[(5, 5, "no")], previous="first", **keys)
    assert len(first.matches_) == 40 and first.changes_ is None
    assert second.changes_[["change", "left"]].to_numpy().tolist() == [["withdrawn", "5"]]


@pytest.mark.parametrize(
    ("linker", "keys", "message"),
    [
        (Linker(max_rounds=0), {}, "max_rounds must be 1 or more"),
        (Linker(without="profiles"), {}, "without='profiles' is not valid"),
        (Linker(), {"seed": 1}, "fit takes no `seed`"),
        (Linker(), {"aligner.max_rounds": 1}, "fit takes no `aligner.max_rounds`"),
        (Linker(), {"datset": "yeast"}, "Did you mean dataset?"),
    ],
)
def test_a_fault_is_named_by_fit(linker, keys, message):
    with pytest.raises(UserError, match=re.escape(message)):
        linker.fit(GRAPH, GRAPH, **keys)


def test_evaluate_takes_a_linker_and_says_when_an_aligner_runs_behind_a_partition():
    def evaluated(**keys):
        return shna_bench.evaluate(GRAPH, GRAPH, list(GRAPH), protocol="split", train_ratio=0.5, **keys)

    aligner = Propagate(max_rounds=1, without=["start"])
    alone, behind = evaluated(aligner=aligner, partitioner="none"), evaluated(aligner=aligner)
    assert len(alone.links) == 20 and not alone.notes
    assert 'add partitioner="none"' in behind.notes[0]
    for result in (
        evaluated(method=Linker(**QUICK)),
        evaluated(aligner=Linker(**QUICK)),
        evaluated(method=Linker(without=["start"]), aligner={"max_rounds": 1}),
        evaluated(method="propagate", aligner={"max_rounds": 1, "without": ["start"]}),
    ):
        assert_frame_equal(result.links, alone.links)
        assert not result.notes
    with pytest.raises(UserError, match="leave out `method`"):
        evaluated(method="shna", aligner=Linker())


def test_every_name_of_the_reference_imports_from_the_top_level():
    reference = (Path(__file__).parents[1] / "docs/reference/python.md").read_text(encoding="utf-8")
    names = re.findall(r"^::: shna_bench\.(.+)$", reference, re.MULTILINE)
    assert sorted(name.rpartition(".")[2] for name in names) == sorted(shna_bench.__all__) == sorted(dir(shna_bench))
    assert all(getattr(shna_bench, name).__name__ == name for name in shna_bench.__all__)
