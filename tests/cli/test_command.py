import json
import socket
from pathlib import Path

import pandas as pd
import pytest

from shna_bench.results.folder import claimed
from shna_bench.results.record_file import read_record
from shna_bench.support.errors import UserError

CONTRACT = """precision recall f1 precision_judged hits_at_1 hits_at_10 mrr coverage search_space discrepancy
m_score_top20 time_load time_partition time_features time_align time_total peak_memory_mib"""
QUICK = "method=iterclip_md dataset.users=60"


@pytest.mark.draws
def test_a_run_writes_logs_caches_and_keeps_earlier_results(command, store):
    line = "partitioner=shna theta=10 k=4 dataset.users=200 output_dir=run"
    done = command(line, "tracking_uri=auto")
    assert done.status == 0 and "hits_at_1" in done.out and "mlflow ui --backend-store-uri sqlite:///" in done.out
    metrics, record = json.loads(Path("run/metrics.json").read_text()), read_record("run")
    assert all(isinstance(metrics[name + suffix], float) for name in CONTRACT.split() for suffix in ("", "_std"))
    assert metrics["coverage"] == pytest.approx(sum(fold.cumulative_coverage[-1] for fold in record.folds) / 2)
    assert metrics["cached_load"] == metrics["cached_partition"] == 0

    (logged,) = store()
    assert (logged.info.run_name, logged.info.status) == ("shna theta=10 k=4 (synthetic users=200, seed 0)", "FINISHED")
    assert metrics.items() <= logged.data.metrics.items()
    assert logged.data.params["data_fingerprint"] == record.fingerprint and "version.numpy" in logged.data.params
    for curve in ("partition/objective", "partition/discrepancy", "align/label_changes"):
        assert store.client.get_metric_history(logged.info.run_id, f"fold_1/{curve}")
    artifacts = {item.path for at in (None, "fold_0") for item in store.client.list_artifacts(logged.info.run_id, at)}
    assert {"report.html", "figures", "metrics.json"} <= artifacts
    assert {f"fold_0/{name}.csv" for name in ("links", "m_scores", "matched_pairs", "discrepancy_trace")} <= artifacts

    matches = Path("run/fold_0/links.csv").read_text()
    refused = command(line)
    assert refused.status == 2 and "overwrite=true" in refused.err
    Path("run/figures/mine.png").touch()
    again = command(line, "overwrite=true")
    assert Path("run/figures/mine.png").exists()
    assert "time_partition (used the cache)" in again.out
    assert read_record("run").metrics["cached_load"] == read_record("run").metrics["cached_partition"] == 1
    assert Path("run/fold_0/links.csv").read_text() == matches


def test_align_finds_matches_in_a_users_own_folder(command):
    from shna_bench.data.sources.synthetic import Synthetic
    from shna_bench.data.writing import write_folder

    folder = Path("données (v2), l'an=1")
    write_folder(Synthetic(users=300).read(None, 0), folder)
    pd.read_csv(folder / "anchors.csv", dtype=str)[::2].to_csv(
        folder / "anchors.csv", index=False
    )  # some are left to find
    done = command("task=align method=best dataset=files cache_dir=null", f"dataset.path={folder}")
    assert done.status == 0 and "expected_precision" in done.out
    (output,) = Path("outputs").iterdir()
    matches, candidates, anchors = (
        pd.read_csv(path, dtype={"left": str, "right": str})
        for path in (output / "links.csv", output / "candidates.csv", folder / "anchors.csv")
    )
    assert len(matches) and matches.left.is_unique and matches.right.is_unique and matches.score.is_monotonic_decreasing
    assert len(matches.columns) > 3 and len(candidates) > len(matches)
    assert not set(candidates.left) & set(anchors.left) and not set(candidates.right) & set(anchors.right)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("theta=-1", "theta=-1 must be 0 or more"),
        ("theta=high", "theta='high' is not valid"),
        ("thetta=1", "Did you mean theta?"),
        ("+thetta=1", "Did you mean theta?"),
        ("aligner.treshold=1", "Did you mean aligner.threshold?"),
        ("aligner=propogate", "Did you mean propagate?"),
        ("method=bset", "Did you mean best?"),
        ("task=score", "'evaluate', 'align', 'inspect', 'query' or 'add'"),
        ("-m task=inspect seed=0,1", "takes no sweep"),
        ("k=0", "k must be 1 or more, not 0"),
        ("theta", "Write key=value"),
        ("theta=1,2", "has several values. Add -m"),
        ("theta=${nothing}", "key 'nothing' not found"),
        ("partitioner=3", "takes a name, as in partitioner=none"),
        ("~aligner", "aligner is needed"),
        ("dataset=files", "dataset=files needs dataset.path"),
        ("dataset=files dataset.path=absent", "absent does not exist"),
        ("min_precision=0.9", "use method=best"),
        ("parallel.address=x", "needs parallel=dask"),
        ("dataset.users=1000000000", "Lower dataset.users"),
        ("-m theta=1,-1", "theta=-1 must be 0 or more"),
        ("-m method=shna,bset", "Did you mean best?"),
        ("-m dataset=files dataset.path=absent,missing", "absent does not exist"),
        ("-m hydra/launcher=jolib", "Did you mean joblib?"),
    ],
)
def test_a_mistake_exits_2_with_one_message_and_leaves_nothing(command, line, message):
    # The uploader is a process, and slow to start. So it meets only the mistakes found last, and one early one.
    done = command(line, f"tracking_uri={'auto' if 'dataset' in line or 'theta=-1' in line else 'null'}")
    assert done.status == 2 and message in done.err and done.err.count("\n") == 1
    assert not list(Path().glob("outputs/*"))


def test_inspect_writes_what_was_read_and_stops(command):
    line = "task=inspect dataset.users=50 output_dir=seen tracking_uri=auto"
    assert command(line).status == 0 and json.loads(Path("seen/data.json").read_text())["left"]["users"] == 50
    assert [path.name for path in Path("seen").iterdir()] == ["data.json"] and not Path("outputs/mlflow.db").exists()
    assert "overwrite=true" in command(line).err


def test_running_out_of_memory_is_a_message(command, monkeypatch):
    monkeypatch.setattr("shna_bench.runner.fold.divide", lambda *_: bytearray(2**62))
    done = command(QUICK)
    assert done.status == 2 and "out of memory" in done.err


@pytest.mark.parametrize("line", ["method=best partitioner=kmeans", "partitioner=kmeans method=best"])
def test_an_explicit_key_wins_over_the_preset(command, line):
    shown = command(f"{line} --cfg job").out
    assert "_name_: kmeans" in shown and "_name_: propagate" in shown


def test_a_config_file_adds_a_diagram(command):
    Path("mine/diagrams").mkdir(parents=True)
    Path("mine/diagrams/wide.yaml").write_text("defaults: [paths, _self_]\nneighbours: 7\n")
    assert command(f"--config-dir mine diagrams=wide diagrams.inter_weights.P1=2 {QUICK} output_dir=run").status == 0
    assert read_record("run").label == "iterclip_md diagrams=paths diagrams.neighbours=7 diagrams.inter_weights.P1=2"


def test_a_config_file_in_another_encoding_is_explained(command):
    Path("mine/diagrams").mkdir(parents=True)
    Path("mine/diagrams/wide.yaml").write_text("defaults: [paths, _self_]", encoding="utf-16")
    done = command("--config-dir mine diagrams=wide")
    assert done.status == 2 and "starts 'defaults: [paths" in done.err and "Save it as UTF-8" in done.err


def test_results_reach_the_disk_when_mlflow_is_down(command):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))  # bound but not listening
        done = command(f"{QUICK} output_dir=run tracking_uri=http://me:secret@127.0.0.1:{refusing.getsockname()[1]}")
    assert done.status == 0 and done.err.count("MLflow at") == 1 and "secret" not in done.err + done.out
    assert "f1" in read_record("run").metrics


def test_runs_at_once_never_share_a_folder():
    with claimed(None, False, "shna") as first, claimed(None, False, "shna") as second:
        assert first != second
        with pytest.raises(UserError, match="Another run"), claimed(str(first), True, "shna"):
            pass


def test_a_real_benchmark_runs_by_name(command, shna_data):
    done = command("dataset=foursquare_twitter_split protocol=split method=iterclip_md output_dir=run")
    assert done.status == 0 and "321 known anchors" in done.err
    assert read_record("run").metrics["hits_at_10"] > 0.05


@pytest.mark.parametrize(
    "key",
    ["dataset.path", "dataset.anchors", "dataset.right.users", "data_dir", "cache_dir", "previous", "output_dir"],
)
@pytest.mark.parametrize("flag", ["", "-m"])
def test_a_url_in_place_of_a_path_is_refused_without_its_password(command, tmp_path, key, flag):
    done = command(f"{flag} task=align dataset=files {key}=postgresql://me:secret@host/db")
    assert done.status == 2 and f"{key} is a URL" in done.err and "secret" not in done.out + done.err
    assert not any("secret" in str(path) or path.is_file() for path in tmp_path.rglob("*"))
