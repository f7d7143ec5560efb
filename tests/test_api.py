import json
from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import shna_bench
from shna_bench import UserError
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.api import config_from
from shna_bench.fields import build
from shna_bench.runner import budget, naming
from shna_bench.runner.presets import defaults
from shna_bench.runner.settings import settings_from

TINY = {"dataset": "synthetic", "dataset.users": 60}


def test_align_answers_in_the_users_ids_and_writes_nothing(tmp_path):
    left = nx.gnm_random_graph(200, 1200, seed=0)
    right = nx.relabel_nodes(left, lambda user: f"r{user}")
    result = shna_bench.align(left, right, [(user, f"r{user}") for user in range(80)])
    matches = result.links
    assert list(matches.columns[:3]) == list(result.candidates.columns) == ["left", "right", "score"]
    assert len(matches) > 100 and (matches.right == "r" + matches.left.astype(str)).mean() > 0.9
    assert matches.score.is_monotonic_decreasing and matches.left.astype(int).min() >= 80
    assert "expected_precision" in result.metrics and "f1" not in result.metrics
    assert not list(tmp_path.iterdir())


def test_the_calls_need_no_hydra_or_mlflow_and_import_only_what_is_chosen(python):
    code = f"import sys, shna_bench; shna_bench.evaluate(method='iterclip_md', **{TINY}); print(*sys.modules)"
    loaded = set(python("-c", code).stdout.split())
    assert "shna_bench.alignment.iterclip" in loaded
    assert not loaded & {"hydra", "mlflow", "gensim", "shna_bench.alignment.propagation.aligner"}


def test_evaluate_can_write_a_run_folder(tmp_path):
    result = shna_bench.evaluate(method="iterclip_md", output_dir=tmp_path / "run", **TINY)
    assert json.loads((tmp_path / "run/metrics.json").read_text()) == result.metrics
    assert set(result.links.fold) == {0, 1}


@pytest.mark.parametrize(
    ("keys", "label"),
    [
        ({}, "shna theta=80"),
        ({"theta": 10, "beta": 2, "k": 50}, "shna theta=10 k=50 beta=2"),
        ({"partitioner.theta": 5}, "shna theta=5"),
        ({"partitioner": "none", "method": "shna", "theta": 10, "k": 50}, "iterclip_md"),
        ({"method": "best", "partitioner": "spectral"}, "spectral+propagate"),
        ({"method": "best", "min_precision": 0.9, "diagrams": "paths"}, "best min_precision=0.9 diagrams=paths"),
        ({"method": "iterclip_md", "aligner": {"threshold": 0.5}}, "iterclip_md aligner.threshold=0.5"),
    ],
)
def test_labels_say_what_runs(keys, label):
    assert naming.label_of(settings_from(config_from(keys))) == label


def test_the_config_file_and_the_classes_agree_on_defaults():
    settings = settings_from(config_from({}))
    assert settings.parts == type(settings.parts)() and settings.partitioner == type(settings.partitioner)()
    assert defaults()["cache_dir"] == "outputs/cache" and settings.cache.folder is None


@dataclass(frozen=True)
class Inner:
    depth: int = 1
    width: int = 1


@dataclass(frozen=True)
class Outer:
    path: str
    inner: Inner = Inner(width=5)
    steps: tuple[float, ...] = ()
    weights: dict[str, float] = field(default_factory=lambda: {"a": 1.0})


def test_typed_fields_become_keys():
    given = {"path": 2024, "inner": {"depth": "3"}, "steps": [1, 2], "weights": {"b": 2}}
    assert build(Outer, given) == Outer("2024", Inner(3, 5), (1.0, 2.0), {"a": 1.0, "b": 2.0})
    for faulty, message in [
        ({}, "x.path is needed"),
        ({"path": "p", "inner": {"deph": 1}}, "Did you mean x.inner.depth"),
        ({"path": "p", "inner": {"depth": 1.5}}, "x.inner.depth=1.5"),
    ]:
        with pytest.raises(UserError, match=message):
            build(Outer, faulty, "x.")


@dataclass(frozen=True)
class Faulty(Aligner):
    fault: str

    def align(self, problem, parts, context):
        left, right = (np.setdiff1d(np.arange(problem.shape[side]), problem.anchors[:, side])[:2] for side in (0, 1))
        good = ScoredPairs(left, right, np.ones(2))
        return {
            "one-to-one": Alignment(replace(good, right=right[[0, 0]]), good),
            "out of range": Alignment(replace(good, left=left + 10**6), good),
            "finite": Alignment(good, replace(good, score=np.array([1, np.nan]))),
            "each pair once": Alignment(good, good[[0, 0]]),
            "known anchor": Alignment(replace(good, left=problem.anchors[:2, 0]), good),
            "return an Alignment": good,
        }[self.fault]


@pytest.mark.parametrize(
    "fault", ["one-to-one", "out of range", "finite", "each pair once", "known anchor", "return an Alignment"]
)
def test_a_faulty_aligner_is_named(fault):
    with pytest.raises(UserError, match=f"aligner=Faulty .*{fault}"):
        shna_bench.evaluate(partitioner=None, aligner=Faulty(fault), **TINY)


@pytest.mark.parametrize(("method", "gib"), [("shna", 6), ("best", 3)])
def test_a_million_users_fit_in_a_few_gib_unless_exact(method, gib):
    keys = {"dataset.users": 10**6, "max_memory_gib": gib, "method": method}
    settings = settings_from(config_from(keys))
    size = budget.size_ahead(settings.dataset)
    budget.require_fit(size, settings)
    with pytest.raises(UserError, match=r"Lower hydra\.launcher\.n_jobs"):
        budget.require_fit(size, settings, runs_at_once=2)
    with pytest.raises(UserError, match=r"GiB.*diagrams\.exact=false"):
        budget.require_fit(size, settings_from(config_from({**keys, "diagrams.exact": True})))


def test_the_limit_of_an_enclosing_cgroup_binds(tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text("1000000\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "membership").write_text("0::/job/step\n")
    assert budget.memory_limit(tmp_path, tmp_path / "membership") == 1_000_000


def test_a_prior_and_no_anchors_reach_the_aligner():
    seen = []

    @dataclass(frozen=True)
    class Looking(Aligner):
        needs_anchors = False

        def align(self, problem, parts, context):
            seen.append((len(problem.anchors), problem.prior.nnz))
            none = ScoredPairs(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
            return Alignment(none, none)

    ring = np.roll(np.eye(6), 1, axis=1)
    shna_bench.align(ring, ring, prior=sparse.eye_array(6, format="csr"), aligner=Looking())
    shna_bench.evaluate(ring, ring, range(6), prior=sparse.eye_array(6, format="csr"), aligner=Looking())
    assert seen == [(0, 6), (3, 6), (3, 6)]


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"theta": 5, "k": 7}, "theta and k have no effect with partitioner=none."),
        ({"partitioner": "spectral", "alpha": 2, "k": 2}, "alpha has no effect with partitioner=spectral."),
        ({"partitioner": "shna", "theta": 5, "partitioner.theta": 6}, "theta has no effect where the partitioner is"),
        ({"protocol": "split"}, "protocol has no effect under task=align."),
        ({"train_ratio": 0.5}, "train_ratio has no effect except under task=evaluate protocol=split."),
        ({"resume": True}, "resume has no effect in Python"),
        ({"partitioner": "shna", "theta": 5, "k": 2}, None),
    ],
)
def test_a_key_with_no_effect_is_named(keys, note):
    notes = [each for each in shna_bench.align(method="iterclip_md", **TINY, **keys).notes if "no effect" in each]
    assert [each[: len(note or "")] for each in notes] == ([note] if note else [])
