"""+experiment=benchmark and +experiment=robustness, on small generated data."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from shna_bench import UserError, registry
from shna_bench.api import config_from
from shna_bench.cli import job
from shna_bench.cli.composing import composer
from shna_bench.cli.plan import plan_sweep
from shna_bench.discovery import discover
from shna_bench.results.pages import benchmark, robustness
from shna_bench.results.record_file import read_record
from shna_bench.runner import naming
from shna_bench.runner.settings import settings_from
from shna_bench.shipped import CONF
from shna_bench.support import journal

SMALL = "dataset=synthetic dataset.users=60 n_jobs=1 output_dir=out"
PLUGIN = """
from dataclasses import dataclass
from shna_bench import UserError, register
from shna_bench.alignment.subnetworks import SubnetworkAligner

@register("aligner", "mine")
@dataclass(frozen=True)
class Mine(SubnetworkAligner):
    hops: int = 1
    kind: str = ""

    def score(self, problem, seed):
        if seed == {refused}:
            raise UserError("Not today.")
        left, right = problem.anchors.T
        return problem.left.follows[:, left] @ problem.right.follows[:, right].T
"""


@pytest.fixture
def ran(monkeypatch, no_reports):
    """The labels of the runs done. Adding None to the list makes the run after the next end as by Ctrl-C."""
    labels, execute = [], job.execute

    def counted(*arguments):
        if labels[-2:-1] == [None]:
            raise KeyboardInterrupt
        run = execute(*arguments)
        labels.append(run.record.label)
        return run

    monkeypatch.setattr(job, "execute", counted)
    monkeypatch.setattr(benchmark, "_time_charts", lambda *_: [])
    return labels


def settings(line):
    with composer(["-m", *line.split()]) as command:
        return [each.settings for each in plan_sweep(command, Path("sweep"), []).jobs]


def write_plugin(refused="None"):
    Path("plugins").mkdir(exist_ok=True)
    Path("plugins/mine.py").write_text(PLUGIN.format(refused=refused))


def test_the_benchmark_holds_every_public_data_set_and_typed_keys_win():
    line = "+experiment=benchmark study.tune=null method=sgm"
    ratios = {run.names["dataset"]: run.options.train_ratio for run in settings(line)}
    with_own_scripts = {"arxiv_layers", "copenhagen"}  # several networks
    with_own_scripts |= {"historical_duplicates", "febrl_duplicates", "cora_citations", "childcare_sites"}  # one
    with_own_scripts |= {"congress_tweets", "acl_authors"}  # they cannot be downloaded
    assert set(ratios) == set(registry.names("dataset")) - {"files", "synthetic", "synthetic_paper"} - with_own_scripts
    assert (ratios["dbp15k_zh_en"], ratios["yeast"]) == (0.3, 0.2)
    runs = settings(f"{line} dataset=dbp15k_zh_en train_ratio=0.1 study.join=[regal,sgm]")
    assert [(run.names["aligner"], run.options.train_ratio) for run in runs] == [("sgm", 0.1), ("regal", 0.1)]


def test_a_long_plan_shows_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(journal, "SECONDS_BETWEEN_PROGRESS", 0)
    with caplog.at_level("INFO", "shna_bench"):
        settings("seed=0,1")
    assert caplog.messages[-1] == "Planning the sweep: 2 of 2 runs"


def test_every_rival_in_the_benchmark_has_valid_settings_to_try():
    config = yaml.safe_load((CONF / "experiment/benchmark.yaml").read_text("utf-8"))
    rivals = set(config["hydra"]["sweeper"]["params"]["method"].split(",")) - {"best", "shna"}
    assert rivals and rivals == set(config["study"]["tune"]) == set(config["study"]["max_tuned_users"])
    for method, tune in config["study"]["tune"].items():
        assert settings_from(config_from({"method": method, "tune": tune})).options.tune == tune


def test_a_typed_key_goes_to_the_joined_plugin_which_has_its_own_name_and_search():
    write_plugin()
    discover()
    Path("own/experiment").mkdir(parents=True)
    Path("own/experiment/two.yaml").write_text(
        "# @package _global_\nhydra: {sweeper: {params: {method: 'regal,final'}}}\n"
        "study: {join: mine, tune: {mine: [{hops: 2}, {kind: 'a, b'}]}}"
    )
    runs = settings("--config-dir own +experiment=two aligner.hops=3 aligner.alpha=0.3")
    labels = ["regal", "final aligner.alpha=0.3", "mine aligner.hops=3", "mine aligner.hops=3 tuned"]
    assert [naming.label_of(run) for run in runs] == labels  # regal has `hops` too
    assert runs[-1].options.tune == [{"kind": "a, b"}]  # the typed key wins
    with pytest.raises(UserError, match=r"Unknown key 'aligner\.hop'"):
        settings("--config-dir own +experiment=two aligner.hop=3")


def test_a_run_is_done_again_after_the_packages_code_has_changed(command, ran, monkeypatch):
    line = f"-m {SMALL} method=regal resume=true protocol=split"
    assert command(line).status == 0
    monkeypatch.setattr(job, "code_fingerprint", lambda: "edited")
    assert "has changed" in command(line).err and ran == ["regal", "regal"]


@pytest.mark.slow
def test_a_killed_benchmark_resumes_and_keeps_only_what_still_holds(command, ran):
    write_plugin()
    line = f"-m +experiment=benchmark {SMALL} method=sgm,regal study.join=mine tune=null"
    ran.append(None)
    assert command(line).status == 130
    ran.remove(None)
    assert command(line).status == 0 and ran == ["sgm", "regal", "mine"]
    assert set(pd.read_csv("out/leaderboard.csv").method) == set(ran)

    Path("plugins/mine.py").write_text(Path("plugins/mine.py").read_text() + "# edited\n")
    assert "has changed" in command(line).err and ran[3:] == ["mine"]
    assert command(f"-m +experiment=benchmark {SMALL} method=regal overwrite=true tune=null").status == 0
    assert pd.read_csv("out/leaderboard.csv").method.tolist() == ran[4:] == ["regal"]
    assert command(line).status == 0 and len(ran) == 5 and len(list(Path("out").glob("*/run.json"))) == 3
    assert command("--config-path out/0/.hydra --config-name config").status == 0


def test_pairs_that_cannot_run_are_marked_with_their_reasons(command, ran):
    write_plugin(refused="seed")
    line = f"-m +experiment=benchmark {SMALL} study.max_users.sgm=50 study.tune=null"
    assert command(f"{line} method=regal,sgm,parrot,isorank train_ratio=0").status == 0
    table = pd.read_csv("out/leaderboard.csv", index_col="method")
    assert table.hits_at_1.notna().tolist() == [True, False, False, False]
    for method, words in {"sgm": "slow above 50", "parrot": "needs known anchors", "isorank": "or a prior"}.items():
        assert all(words in text for text in (table.reason[method], Path("out/report.html").read_text("utf-8")))
    done = command(f"{line} method=mine")
    assert done.status == 2 and "Not today" in done.err


@pytest.mark.slow
def test_a_rival_is_tuned_up_to_its_limit(command, ran):
    assert command(f"-m +experiment=benchmark {SMALL} method=final,sgm study.max_tuned_users.sgm=50").status == 0
    assert ran == ["final", "final tuned", "sgm"]
    assert len(pd.read_csv("out/leaderboard.csv")) == len(pd.read_csv("out/comparison.csv")) == 2
    assert all(text in Path("out/leaderboard.md").read_text("utf-8") for text in ("## Tuning", "max_tuned_users=null"))


def test_resuming_spares_a_single_runs_folder_and_needs_a_sweep(command, ran):
    assert command(f"{SMALL} method=regal").status == 0
    assert command(f"-m {SMALL} method=sgm resume=true").status == 2 and read_record("out").method == "regal"
    assert "Add -m" in command("resume=true").err


@pytest.mark.slow
def test_a_dense_method_is_refused_for_parts_too_large_and_runs_on_smaller(command, ran, monkeypatch):
    monkeypatch.setattr(registry.lookup("aligner", "sgm"), "bytes_per_pair", 2**20)
    line = "dataset.users=100 aligner=sgm partitioner=spectral k=2 n_jobs=1 max_memory_gib=1.5"
    assert "Lower max_part_users" in command(line).err
    assert command(f"{line} max_part_users=25").status == 0


@pytest.mark.draws
def test_robustness_plots_each_kind_of_noise_from_the_clean_run(command, ran, monkeypatch):
    drawn, chart = {}, robustness._chart
    monkeypatch.setattr(robustness, "_chart", lambda lines, key, *rest: chart(drawn.setdefault(key, lines), key, *rest))
    table = "study.table=['train_ratio=0.2,0.5','links_dropped=1','anchors_wrong=0.5','anchors_dropped=0.5']"
    assert command(f"-m +experiment=robustness {SMALL} method=sgm", table).status == 0
    shares = {key: list(lines["sgm"]) for key, lines in drawn.items()}
    assert shares == {"train_ratio": [0.2, 0.5], "links_dropped": [0, 1], "anchors_wrong": [0, 0.5]}
    clean, bare = (runs[0] for runs in drawn["links_dropped"]["sgm"].values())
    assert clean.metrics["links"] > 0 == bare.metrics["links"] and bare.label == "sgm links_dropped=1"
    assert clean.folds[0].batches["anchors"] == bare.folds[0].batches["anchors"]
    assert "Wrong anchors against none" in Path("out/report.html").read_text("utf-8")
