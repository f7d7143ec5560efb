"""A sweep runs nothing twice, and its runs can be told apart and compared in MLflow."""

import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from shna_bench import dataset_from, write_folder
from shna_bench.results.tracking.metadata import METADATA_FILE, read_metadata


def test_a_key_without_effect_makes_no_second_run_and_one_part_is_said(command, no_reports):
    done = command("-m partitioner=shna,spectral theta=10,80 dataset.users=60 protocol=split output_dir=out")
    assert "theta has no effect on spectral_iter. Runs that would repeat another, left out: 1." in done.err
    assert pd.read_csv("out/comparison.csv").runs.tolist() == [1, 1, 1] and not Path("out/3").exists()
    assert "k=auto gives one part" in done.err


def test_a_reference_is_checked_before_any_run_and_needs_no_experiment(command):
    keys = "-m method=final,regal dataset.users=60 protocol=split output_dir=out"
    done = command(f"{keys} study.reference=regl")
    assert done.status == 2 and "Did you mean regal" in done.err and not Path("out").exists()
    assert not command(f"{keys} study.reference=regal +experiment=benchmark dataset=synthetic study.tune=null").status
    assert set(pd.read_csv("out/differences.csv").minus) == {"regal"}
    assert "against regal" in Path("out/leaderboard.md").read_text("utf-8")
    assert not command(f"{keys} study.reference=final output_dir=plain").status
    assert "differs from final" in Path("plain/results.tex").read_text("utf-8")


@pytest.mark.draws
def test_baselines_have_the_same_figures_and_curves_where_the_compare_view_looks(command, store, monkeypatch):
    monkeypatch.setattr("shna_bench.cli.sweep.report", lambda *_: None)
    assert not command("-m partitioner=shna,spectral k=3 dataset.users=90 protocol=split tracking_uri=auto").status
    _, *runs = store()
    assert runs[1].info.run_name == "spectral_iter k=3 (synthetic protocol=split users=90, seed 0)"
    for run in runs:
        files = {own.path for own in store.client.list_artifacts(run.info.run_id)}
        assert {
            "m_scores.png",
            "partition_discrepancy.png",
        } <= files and "fold_0/partition/discrepancy" in run.data.metrics
        curve = store.client.get_metric_history(run.info.run_id, "fold_0/parts/m_score")
        scores = pd.read_csv(Path(run.data.tags["output_dir"], "fold_0/matched_pairs.csv")).m_score
        assert [own.value for own in sorted(curve, key=lambda own: own.step)] == pytest.approx(scores.tolist())


def test_runs_on_changed_files_have_different_names(command, no_reports):
    for users in (30, 31):
        graph = nx.gnm_random_graph(users, 90, seed=0)
        shutil.rmtree("data", ignore_errors=True)
        write_folder(dataset_from(graph, graph, list(range(10))), Path("data"))
        assert not command(f"task=align method=final dataset.path=data output_dir={users}").status
    names = {read_metadata(Path(folder, METADATA_FILE)).name for folder in ("30", "31")}
    assert len(names) == 2 and all(name.startswith("final (align files path=data, seed 0) ") for name in names)
