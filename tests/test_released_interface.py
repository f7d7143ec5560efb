"""What the releases offered. A program written against one must keep working, so this file may only grow.

`released/` holds what release 69c536a (0.1.0) wrote: its keys and signatures, a run folder and a cache entry.
`released/6e6fa29/` holds the keys and signatures that the next one added, and the files for `test_released_files.py`.
`released/cbc6508/` holds those that 0.3.0 added, and the files for `test_released_persons.py`.
"""

import csv
import dataclasses
import inspect
import json
import pkgutil
import re
import shutil
from collections import defaultdict
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import sparse
from several_networks import known, samples

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.alignment.propagation.evidence.base import Evidence, Measures, Source
from shna_bench.alignment.subnetworks import SubnetworkAligner
from shna_bench.data.base import DataSource
from shna_bench.data.memory import dataset_from
from shna_bench.data.network import Dataset, Network, Posts
from shna_bench.data.writing import write_folder
from shna_bench.diagrams.algebra import parse
from shna_bench.diagrams.sets import DiagramSet
from shna_bench.partition.base import Partition, Partitioner
from shna_bench.report import write_run_report, write_sweep_report
from shna_bench.testing import check_component

RELEASED = Path(__file__).parent / "released"
RELEASES = {"69c536a": RELEASED, "6e6fa29": RELEASED / "6e6fa29", "cbc6508": RELEASED / "cbc6508"}


def of_every_release(file):
    return [
        pytest.param(name, content, id=f"{release}-{name}")
        for release, folder in RELEASES.items()
        for name, content in json.loads((folder / file).read_text()).items()
    ]


PRESETS = {
    "shna": ("shna", "iterclip_md"),
    "spectral_iter": ("spectral", "iterclip_md"),
    "kmeans_iter": ("kmeans", "iterclip_md"),
    "best": ("none", "propagate"),
    **{name: ("none", name) for name in ("iterclip_md", "mna_md", "deepwalk", "metapath2vec")},
    "shna_printed": ("shna", "iterclip_md"),
    **{name: ("none", name) for name in ("isorank", "final", "parrot", "regal", "sgm", "ione")},
}
CHOICES = {
    "dataset": """synthetic synthetic_paper files foursquare_twitter foursquare_twitter_split acm_dblp yeast abt_buy
        foursquare_twitter_checkins facebook_twitter maggot_brain calls_texts flickr_lastfm dbp15k_zh_en
        foursquare_nyc dbpedia_growing febrl historical_people arxiv_layers copenhagen""",
    "diagrams": "all paths social attribute",
    "partitioner": "shna spectral kmeans none louvain",
    "aligner": "iterclip_md mna_md deepwalk metapath2vec propagate final parrot regal sgm isorank ione",
    "experiment": "paper benchmark robustness",
}
# By component, its keys that take one of a few words.
WORDS = {
    "partitioner=shna": {
        "partitioner.solver": "stiefel penalty",
        "partitioner.start": "joint separate",
        "partitioner.clustering": "joint separate",
        "aligner.matching": "greedy optimal",
    },
    "method=metapath2vec": {
        "aligner.meta_path": "auto follow followee follower time location time_location attribute",
        "objective": "auto null mrr hits_at_1 hits_at_10 recall precision_judged precision f1 hits_at_1_expected",
        "train_choice": "auto random popular easy",
        "n_jobs": "auto -1",
    },
}
SCORES = "precision recall f1 precision_judged accuracy hits_at_1 hits_at_10 mrr coverage"
ALWAYS = """search_space discrepancy m_score_top20 links parts time_load time_partition time_features time_align
    time_total cached_load cached_partition cached_align peak_memory_mib"""
COLUMNS = {
    "links.csv": "left,right,score",
    "matched_pairs.csv": "left_part,right_part,m_score,left_users,right_users",
    "m_scores.csv": "left_part,right_part,m_score",
}
INGREDIENTS = ["learning", "calibration", "margins", "circles", "position", "refinements"]
LATER_INGREDIENTS = ["start", "posts", "profiles", "weights", "types", "times", "prior", "other_networks"]
NOISE = ["links_dropped", "links_added", "attributes_spoiled", "anchors_wrong", "anchors_dropped"]
LATER_NOISE = ["counterparts_dropped"]
EVIDENCE = """circle position place spot town region time fine_time event fine_event long_event region_event attribute
    profile spelling number"""


def header(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return next(csv.reader(file))


def assert_columns(folder, columns):
    for name, released in columns.items():
        assert header(folder / name)[: released.count(",") + 1] == released.split(",")


def assert_metrics(folder, names):
    metrics = json.loads((folder / "metrics.json").read_text())
    assert {name + suffix for name in names.split() for suffix in ("", "_std")} <= metrics.keys()
    assert all(isinstance(value, int | float) for value in metrics.values())


def twins(users=150):
    left = nx.gnm_random_graph(users, 6 * users, seed=0)
    return left, nx.relabel_nodes(left, "r{}".format), [(user, f"r{user}") for user in range(users // 2)]


def choices_with_their_keys():
    """Every released choice and key, in few commands: each takes one choice from each group."""
    groups = defaultdict(lambda: defaultdict(dict))
    for case in of_every_release("keys.json"):
        choice, keys = case.values
        groups[choice.partition("=")[0]][choice] |= keys
    for turn in zip_longest(*(group.items() for group in groups.values())):
        chosen = dict(filter(None, turn))
        line = " ".join(chosen)
        yield pytest.param(line, {key: value for keys in chosen.values() for key, value in keys.items()}, id=line)


@pytest.mark.parametrize(("choices", "keys"), list(choices_with_their_keys()))
def test_each_choice_takes_each_of_its_keys(command, choices, keys):
    done = command(f"{choices} --cfg job", *(f"{key}={value}" for key, value in keys.items()))
    assert done.status == 0, done.err
    config = pd.json_normalize(yaml.safe_load(done.out)).columns
    assert {key for key, value in keys.items() if value != "{}"} <= set(config)


def test_the_presets_keep_their_components(command):
    for method, components in PRESETS.items():
        config = yaml.safe_load(command(f"method={method} --cfg job").out)
        assert (config["partitioner"]["_name_"], config["aligner"]["_name_"]) == components
    assert command("+experiment=paper --cfg job").status == 0


def test_help_lists_each_choice(command):
    shown = command("--help").out
    assert {"upload", *" ".join(CHOICES.values()).split()} <= set(re.findall(r"\w+", shown))


@pytest.mark.parametrize("choice", WORDS)
def test_each_key_takes_each_of_its_words(command, choice):
    # Unlike --cfg, task=inspect builds the components, and so checks the values.
    words = {key: text.split() for key, text in WORDS[choice].items()}
    for turn in range(max(map(len, words.values()))):
        keys = (f"{key}={own[turn % len(own)]}" for key, own in words.items())
        done = command(f"task=inspect protocol=split dataset.users=30 {choice}", *keys)
        assert done.status == 0, done.err


@pytest.mark.parametrize("release", ["6e6fa29", "cbc6508"])
def test_a_command_without_the_later_keys_keeps_its_meaning(command, release):
    config = yaml.safe_load(command("--cfg job").out)
    later = json.loads((RELEASES[release] / "keys.json").read_text())["method=shna"]
    assert {key: config[key] for key in later} == {key: yaml.safe_load(value) for key, value in later.items()}


@pytest.mark.parametrize(
    ("experiment", "study", "keys"),
    [
        ("paper", "table figures_only when", {"k": 50, "top_s": 30}),
        (
            "benchmark",
            "report join when max_users tune max_tuned_users",
            {"output_dir": "outputs/benchmark", "resume": True},
        ),
        ("robustness", "report join when table", {"output_dir": "outputs/robustness", "resume": True}),
    ],
)
def test_the_experiments_keep_their_keys(command, experiment, study, keys):
    config = yaml.safe_load(command(f"+experiment={experiment} --cfg job").out)
    assert set(study.split()) <= config["study"].keys()
    assert keys.items() <= config.items()


def test_a_users_own_config_files_are_found(command):
    Path("mine/diagrams").mkdir(parents=True)
    Path("mine/diagrams/hourly.yaml").write_text("defaults: [all, _self_]\ntime_bin: 3600\n")
    config = yaml.safe_load(command("--config-dir mine diagrams=hourly --cfg job").out)
    assert config["diagrams"]["time_bin"] == 3600
    Path("mine/config.yaml").write_text("theta: 7\nmethod: best\n")
    config = yaml.safe_load(command("--config-path mine --cfg job").out)
    assert (config["theta"], config["aligner"]["_name_"]) == (7, "propagate")


@pytest.mark.parametrize(("name", "released"), of_every_release("signatures.json"))
def test_names_stay_importable_and_keep_their_arguments(name, released):
    parameters = list(inspect.signature(pkgutil.resolve_name(name)).parameters.values())
    now = {parameter.name: parameter for parameter in parameters}
    for position, (argument, kind, is_optional) in enumerate(released):
        if kind == "POSITIONAL_OR_KEYWORD":
            assert (parameters[position].name, parameters[position].kind.name) == (argument, kind)
        assert now.pop(argument).default is not inspect.Parameter.empty or not is_optional
    assert all(new.default is not new.empty or new.kind.name.startswith("VAR") for new in now.values())


@pytest.mark.draws
def test_an_evaluation_writes_the_released_files(command):
    assert command("dataset.users=300 k=3 output_dir=out").status == 0
    out = Path("out")
    for fold in ("fold_0", "fold_1"):
        assert_columns(out / fold, COLUMNS | {"discrepancy_trace.csv": "iteration,discrepancy"})
    assert_metrics(out, f"{SCORES} {ALWAYS} threshold iterations discrepancy_printed")
    record, released = (json.loads((folder / "run.json").read_text()) for folder in (out, RELEASED / "run"))
    assert released.keys() <= record.keys()
    assert released["folds"][0].keys() <= record["folds"][0].keys()
    assert {"objective", "discrepancy"} <= record["folds"][0]["partition_curves"].keys()
    assert (out / "report.html").exists()
    assert list(out.glob("figures/*.png"))


def test_an_alignment_writes_the_released_files(command):
    rng, (graph, _, anchors) = np.random.default_rng(0), twins()
    posts = pd.DataFrame({"user": rng.integers(150, size=600), "time": 1.3e9 + rng.integers(10**7, size=600)})
    posts = posts.assign(latitude=rng.uniform(40, 45, 600), longitude=rng.uniform(5, 9, 600))
    users = pd.DataFrame({"user": range(150), "name": [f"name {n}" for n in range(150)], "age": rng.random(150)})
    side = {"follows": nx.to_pandas_edgelist(graph), "posts": posts, "users": users}
    write_folder(dataset_from(side, side, [(user, user) for user, _ in anchors]), Path("data"))
    keys = "task=align method=best dataset=files dataset.path=data min_precision=0.5 output_dir=out"
    assert command(keys).status == 0
    out = Path("out")
    assert_columns(out, COLUMNS | {"candidates.csv": "left,right,score"})
    evidence = {"shared_neighbours", "best_rival", *(f"{name}_similarity" for name in EVIDENCE.split())}
    assert evidence <= set(header(out / "links.csv"))
    assert_metrics(out, f"{ALWAYS} expected_precision expected_recall")


def test_a_sweep_writes_the_released_files(command):
    assert command("-m method=iterclip_md dataset.users=200 seed=0,1 protocol=split output_dir=out").status == 0
    for name in ("0/run.json", "1/fold_0/links.csv", "comparison.md", "comparison.tex", "report.html"):
        assert Path("out", name).exists()
    assert {"method", "dataset", "runs", "f1", "f1_std", "f1_ci95"} <= set(header(Path("out/comparison.csv")))


@pytest.mark.parametrize(
    ("line", "status"), [("--help", 0), ("--version", 0), ("thetta=1", 2), ("dataset=files dataset.path=none", 2)]
)
def test_exit_statuses(command, line, status):
    assert command(line).status == status


@pytest.mark.parametrize(("event", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 1)])
def test_exit_statuses_of_a_run_that_breaks_off(command, event, status):
    @shna_bench.register("aligner", "breaking")
    @dataclass(frozen=True)
    class Breaking(Aligner):
        def align(self, problem, parts, context):
            raise event

    try:
        ended = command("partitioner=none aligner=breaking dataset.users=100").status
    except ZeroDivisionError:
        ended = 1  # as the interpreter ends
    assert ended == status


def test_the_python_calls():
    left, right, anchors = twins()
    result = shna_bench.align(left, right, anchors, aligner={"without": INGREDIENTS[2:]}, **{"aligner.max_rounds": 3})
    assert [field.name for field in dataclasses.fields(result)][:4] == ["links", "candidates", "metrics", "notes"]
    assert len(result.links) > 50
    assert ("r" + result.links.left == result.links.right).all()
    assert list(result.candidates.columns[:3]) == ["left", "right", "score"]
    assert len(shna_bench.align(left, right, anchors, aligner={"without": INGREDIENTS}).candidates)
    scored = shna_bench.evaluate(left, right, anchors[:50], test=anchors[50:], method="iterclip_md")
    assert scored.candidates is None
    assert set(scored.links.fold) == {0}
    assert issubclass(shna_bench.UserError, ValueError)
    with pytest.raises(shna_bench.UserError, match="theta=-1 must be"):
        shna_bench.evaluate(theta=-1)


def test_the_python_calls_take_a_prior_and_answers():
    left, right, anchors = twins(40)
    prior = pd.DataFrame({"left": range(40), "right": [f"r{user}" for user in range(40)], "score": np.arange(40) + 1})
    given = {"prior": prior, "answers": [(30, "r30", True), (31, "r31", False)]}
    result = shna_bench.align(left, right, anchors, **given, aligner={"without": INGREDIENTS + LATER_INGREDIENTS})
    for table in (result.questions, result.doubted_anchors):
        assert list(table.columns[:3]) == ["left", "right", "score"]
    pairs = set(zip(result.candidates.left, result.candidates.right, strict=True))
    assert pairs and not pairs & {("30", "r30"), ("31", "r31")}
    scored = shna_bench.evaluate(left, right, anchors[:10], test=anchors[10:], **given, method="final")
    assert scored.metrics["hits_at_1"] > 0.5
    assert not list(Path().iterdir())


def test_the_python_calls_take_several_networks_and_settings_to_try():
    networks, anchors = samples(persons=30, edges=150), pd.DataFrame(known(range(15)))
    result = shna_bench.align(networks, anchors=anchors, method="final")
    assert list(result.links)[:4] == ["a", "b", "c", "score"] and result.changes is None
    assert list(result.persons)[:5] == ["person", "network", "user", "score", "basis"] and len(result.persons) == 90
    assert {"person", "score", "basis", "a.user", "b.user", "c.user"} <= set(result.persons_wide)
    shna_bench.evaluate(
        *twins(40), method="final", protocol="split", train_ratio=0.5, tune=[{"alpha": 0.1}], output_dir="out"
    )
    assert len(json.loads(Path("out/run.json").read_text())["folds"][0]["trials"]) == 2


@pytest.mark.parametrize("key", [*NOISE, *LATER_NOISE, "holdout"])
def test_noise_and_holdout_take_effect(key):
    keys = {"dataset": "synthetic", "dataset.users": 60, "protocol": "split", "train_ratio": 0.5}
    clean, changed = (shna_bench.evaluate(**keys, method="iterclip_md", **{key: share}) for share in (0, 0.5))
    assert not changed.links.equals(clean.links)


def test_diagrams_keep_their_relations(command):
    keys = []
    for number, relation in enumerate(["follow", "write @ at(24)", "write @ checkin(10)", "has", "spells", "profile"]):
        back = " @ ".join(f"{step}.T" for step in reversed(relation.split(" @ ")))
        keys.append(f"+diagrams.intra.mine{number}='{relation} @ {back}'")
    done = command("task=inspect dataset.users=30", *keys)
    assert done.status == 0, done.err


@dataclass(frozen=True)
class Ring(DataSource):
    users: int = 40

    def read(self, data_dir, seed):
        numbers = np.arange(self.users, dtype=np.int32)
        follows = sparse.csr_array(np.roll(np.eye(self.users, dtype=np.float32), 1, axis=1))
        posts = Posts(numbers, numbers * 86400.0, None, None, None)
        network = Network(numbers.astype(str).astype(object), follows, posts, {"age": numbers + 1.0})
        return Dataset("ring", network, network, np.column_stack([numbers, numbers]), None, ())


@dataclass(frozen=True)
class OnePath(DiagramSet):
    def diagrams(self, between):
        return {"path": parse("follow @ anchor @ follow.T" if between else "follow")}


@dataclass(frozen=True)
class ByDegree(Partitioner):
    def partition(self, problem, k, context):
        return Partition(*(np.diff(side.follows.indptr) % k for side in (problem.left, problem.right)), None, {})


@dataclass(frozen=True)
class SharedFriends(SubnetworkAligner):
    def score(self, problem, seed):
        left, right = problem.anchors.T
        return problem.left.follows[:, left] @ problem.right.follows[:, right].T


@dataclass(frozen=True)
class Closest(Aligner):
    min_precision: float | None = None

    def align(self, problem, parts, context):
        context.journal.note(f"seed {context.seed}, cut {self.min_precision}")
        context.journal.progress("half way")
        closeness = context.engine.inter_proximity().toarray()
        closeness[problem.anchors[:, 0]] = closeness[:, problem.anchors[:, 1]] = -1
        stored = context.cache.fetch("closest", closeness, lambda: {"closeness": closeness}, context.journal)
        left, right = parts[0].left, parts[0].right
        (best,) = context.workers.map(np.argmax, [stored["closeness"][np.ix_(left, right)]], releases_gil=True)
        pair = ScoredPairs(left[[best // len(right)]], right[[best % len(right)]], np.ones(1))
        return Alignment(pair, pair, {"reason": np.ones(1)}, {"own": 7.0}, {"curve": np.ones(2)}, ())


@pytest.mark.parametrize("component", [Ring(), OnePath(), ByDegree(), SharedFriends(), Closest()], ids=repr)
def test_a_plugin_of_each_kind_conforms(component):
    check_component(component)


def test_plugins_run_by_name(command):
    plugins = {"dataset": Ring, "diagrams": OnePath, "partitioner": ByDegree, "aligner": Closest}
    for kind, plugin in plugins.items():
        shna_bench.register(kind, "mine")(plugin)
    done = command("dataset.users=30 k=2 min_precision=0.5 output_dir=out", *(f"{kind}=mine" for kind in plugins))
    assert done.status == 0, done.err
    assert "seed 0, cut 0.5" in done.err
    assert json.loads(Path("out/metrics.json").read_text())["own"] == 7
    assert "reason" in header(Path("out/fold_0/links.csv"))


@dataclass(frozen=True)
class SameNumber(Evidence):
    shown: str = "same"

    def sources(self, inputs):
        left, right = (np.char.lstrip(network.ids.astype(str), "r") for network in inputs.networks)
        same = sparse.csr_array(left[:, None] == right, shape=inputs.problem.shape, dtype=float)
        return [Listed(same, self.shown)]


class Listed(Source):
    def __init__(self, same, shown):
        self.same, self.proposed, self.shown = same, [same], shown

    def measure(self, state, pairs):
        is_same = self.same.toarray()[pairs.tocoo().coords]
        return Measures([is_same], shown={self.shown: is_same})


def test_a_kind_of_evidence_runs_by_name():
    shna_bench.register("evidence", "mine")(SameNumber)
    links = shna_bench.align(*twins(40), aligner={"evidence": [{"mine": {"shown": "hunch"}}], "max_rounds": 1}).links
    assert len(links) > 10 and links.hunch.all()


def test_an_aligners_class_variables_keep_their_defaults():
    assert (Aligner.needs_anchors, Aligner.uses) == (True, ())
    assert (SubnetworkAligner.bytes_per_pair, SubnetworkAligner.kept_per_user) == (0, None)


def test_an_aligners_class_variables_take_effect():
    @dataclass(frozen=True)
    class Dense(SubnetworkAligner):
        needs_anchors, kept_per_user = False, 1

        def score(self, problem, seed):
            return 1 + np.eye(*problem.shape)

    class Anchored(Dense):
        needs_anchors = True

    class Huge(Dense):
        bytes_per_pair = 2**40

    left, right, _ = twins(40)
    assert len(shna_bench.align(left, right, aligner=Dense()).candidates) == 40
    for refused, message in ((Anchored(), "needs known anchors"), (Huge(), "GiB of memory")):
        with pytest.raises(shna_bench.UserError, match=message):
            shna_bench.align(left, right, aligner=refused)


def test_a_released_run_folder_opens():
    folder = shutil.copytree(RELEASED / "run", Path("run"))
    link = pd.read_csv(folder / "fold_0/links.csv").iloc[0]
    f1 = f"{json.loads((folder / 'metrics.json').read_text())['f1']:.3f}"
    page = write_run_report(folder).read_text()
    assert all(text in page for text in (link.left, link.right, f1))
    assert f1 in write_sweep_report([folder], "sweep").read_text()


def test_a_released_cache_entry_is_never_misread():
    keys = {"dataset": "synthetic", "dataset.users": 60, "k": 2}
    fresh, cache = shna_bench.evaluate(**keys).links, shutil.copytree(RELEASED / "cache", Path("cache"))
    (released,) = cache.glob("v1/load/*.npz")
    pd.testing.assert_frame_equal(shna_bench.evaluate(cache_dir=cache, **keys).links, fresh)
    # A key holds a hash of the code, so the entry was passed over. Under today's key it must read rightly too.
    (entry,) = set(cache.glob("v*/load/*.npz")) - {released}
    if entry.parts[1] == "v1":  # a later format never opens it
        shutil.copy(released, entry)
    again = shna_bench.evaluate(cache_dir=cache, **keys)
    pd.testing.assert_frame_equal(again.links, fresh)
    assert len(fresh) and again.metrics["cached_load"] == 1
