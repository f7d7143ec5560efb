import getpass
import json
import shlex
import shutil
import sqlite3
import subprocess
import sys
import time
import uuid
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from shna_bench.results.record_file import read_record
from shna_bench.results.tracking.store import SQLITE, resolve

pytestmark = pytest.mark.xdist_group("mlflow")
QUICK = "method=iterclip_md diagrams=paths protocol=split n_jobs=1 dataset.users=40"
RELEASED = Path(__file__).parents[2] / "released/run"
WAITING = """
import time
from dataclasses import dataclass

from shna_bench import register
from shna_bench.alignment.iterclip import IterClip


@register("aligner", "waiting")
@dataclass(frozen=True)
class Waiting(IterClip):
    seconds: float = 0.0

    def align(self, problem, parts, context):
        time.sleep(self.seconds)
        return super().align(problem, parts, context)
"""


def released_run(folder="old"):
    """A folder of release 0.1.0, with a time of its own so that it is a run of its own."""
    shutil.copytree(RELEASED, folder)
    record = json.loads(Path(folder, "run.json").read_text())
    record["metrics"]["time_total"] = uuid.uuid4().int % 10**9 / 7
    Path(folder, "run.json").write_text(json.dumps(record))
    return record


def statuses(runs):
    return [run.info.status for run in runs]


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.3)


def test_a_sweep_outlasts_passing_faults_and_is_tagged(command, proxy, monkeypatch, no_reports):
    for line in ("init -q", "-c user.name=a -c user.email=a@b -c commit.gpgsign=false commit -q --allow-empty -m a"):
        subprocess.run(["git", *line.split()], check=True)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "2")
    proxy.cues = {"runs/create": [429], "log-batch": [503], "links.csv": ["slow"], "runs/update": [429]}
    done = command(f"-m {QUICK} seed=0,1 output_dir=s tracking_uri={proxy.uri.replace('//', '//me:secret@')}")
    assert done.status == 0 and "MLflow at" not in done.err and not any(proxy.cues.values())
    sweep, *runs = proxy.runs()
    assert statuses([sweep, *runs]) == ["FINISHED"] * 3 and "comparison.csv" in proxy.files(sweep)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], text=True).strip()
    for number, run in enumerate(runs):
        assert read_record(f"s/{number}").metrics.items() <= run.data.metrics.items()
        assert {"fold_0/links.csv", ".hydra/config.yaml", ".hydra/overrides.yaml", "shna_bench.log"} <= proxy.files(run)
        tags = [run.data.tags[f"mlflow.{name}"] for name in ("parentRunId", "user", "source.name", "source.git.commit")]
        assert tags == [sweep.info.run_id, getpass.getuser(), "shna-bench", commit]
    assert b"secret" not in b"".join(proxy.received) and "secret" not in done.out + done.err
    shutil.move("s", "moved")
    assert "Sent 0" in command("upload moved").out


def test_a_run_takes_the_given_id_keeps_ids_back_and_ends_though_a_file_is_refused(command, proxy, monkeypatch):
    from mlflow.entities import Param

    for side in ("left", "right"):
        Path("data", side).mkdir(parents=True)
        Path("data", side, "follows.csv").write_text("".join(f"person_{n},person_{n + 1}\n" for n in range(20)))
    Path("data/anchors.csv").write_text("".join(f"person_{n},person_{n}\n" for n in (*range(10), "unknown")))
    given = proxy.client.create_run(proxy.client.create_experiment(proxy.experiment), run_name="mine").info.run_id
    proxy.client.log_batch(given, params=[Param("seed", "00")])
    monkeypatch.setenv("MLFLOW_RUN_ID", given)
    proxy.cues = {"config.yaml": [413] * 2}
    keys = "task=align method=iterclip_md dataset.path=data output_dir=run"
    done = command(f"{keys} track_ids=false tracking_uri=auto")
    (run,) = proxy.runs()
    assert done.status == 0 and done.err.count("MLflow at") == 1 and "shna-bench upload" in done.err
    assert (run.info.run_name, run.info.status, run.data.params["task"]) == ("mine", "FINISHED", "align")

    proxy.cues.clear()
    assert "Sent 1" in command("upload run").out and len(proxy.runs()) == 1
    assert {"metrics.json", ".hydra/config.yaml"} <= proxy.files(run)
    assert all(
        "person_" in Path("run", name).read_text()
        for name in ("run.json", "shna_bench.log", "report.html", "review.json", "questions.csv")
    )
    assert b"person_" not in b"".join(proxy.received).replace(b"person_column", b"")  # that is a key


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_a_killed_parallel_sweep_keeps_the_run_that_ended(proxy):
    Path("plugins").mkdir()
    Path("plugins/waiting.py").write_text(WAITING)
    keys = f"-m {QUICK} aligner=waiting aligner.seconds=0,600 hydra/launcher=joblib hydra.launcher.n_jobs=2"
    sweep = psutil.Popen([sys.executable, "-m", "shna_bench", *keys.split()])
    try:
        until(lambda: sorted(statuses(proxy.runs())) == ["FINISHED", "RUNNING", "RUNNING"] or sweep.poll() is not None)
    finally:
        for process in (sweep, *sweep.children(recursive=True)):
            process.kill()
        sweep.wait()
    until(lambda: "RUNNING" not in statuses(proxy.runs()))
    assert sorted(statuses(proxy.runs())) == ["FINISHED", "KILLED", "KILLED"]
    assert [run.data.params["aligner.seconds"] for run in proxy.runs() if "f1" in run.data.metrics] == ["0.0"]


def test_an_upload_sends_released_folders_once_whatever_fails(command, proxy, monkeypatch):
    records = [released_run(f"old/{number}") for number in range(2)]
    for name in ("old/comparison.csv", "old/0/mine.txt"):
        Path(name).write_text(uuid.uuid4().hex)
    proxy.cues = {"": [503] * 3}
    down = command("upload old")
    assert down.status == 2 and "Upload again later" in down.err and len(proxy.received) == 3

    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "2")
    proxy.cues = {"runs/create": ["slow"], "links.csv": [503] * 3}
    assert command("upload old").status == 2
    assert statuses(proxy.runs()) == ["FINISHED"] * 3  # the second run tried anew
    assert "Sent 1" in command("upload old").out and "Sent 0" in command("upload old old/1").out
    runs = [run for run in proxy.runs() if "mlflow.parentRunId" in run.data.tags]
    assert {run.data.metrics["time_total"] for run in runs} == {record["metrics"]["time_total"] for record in records}
    for run in runs:
        assert "fold_1/links.csv" in proxy.files(run) and "mine.txt" not in proxy.files(run)
        assert len(proxy.client.get_metric_history(run.info.run_id, "f1")) == 1
    assert len(proxy.runs()) == 3


def test_a_run_that_the_release_logged_is_not_sent_again(command, proxy):
    record = released_run()
    run = proxy.client.create_run(proxy.client.create_experiment(proxy.experiment)).info.run_id
    proxy.client.log_param(run, "data_fingerprint", record["fingerprint"])
    proxy.client.log_metric(run, "time_total", record["metrics"]["time_total"])
    assert "Sent 1" in command("upload old").out  # which completes the run left open
    assert "Sent 0" in command("upload old").out and statuses(proxy.runs()) == ["FINISHED"]


def test_an_experiment_by_id_and_a_deleted_one(command, proxy, monkeypatch):
    released_run()
    number = proxy.client.create_experiment(f"{proxy.experiment}_2")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", number)
    assert "Unset one" in command("upload old").err
    monkeypatch.delenv("MLFLOW_EXPERIMENT_NAME")
    proxy.client.delete_experiment(number)
    assert f"mlflow experiments restore -x {number}" in command("upload old").err
    proxy.client.restore_experiment(number)
    assert command("upload old track_ids=false").status == 0
    (run,) = proxy.runs(f"{proxy.experiment}_2")
    assert not {"run.json", "fold_0/links.csv"} & proxy.files(run) and "mlflow.note.content" not in run.data.tags


def test_a_local_store_follows_its_project_to_an_odd_folder(command, monkeypatch, tmp_path):
    from mlflow import MlflowClient

    for project, run in (("first%20place", "a"), ("second %41 place", "b")):
        if run == "b":
            monkeypatch.chdir(tmp_path)
            Path("first%20place").rename(project)
        released_run(f"{tmp_path}/{project}/{run}")
        monkeypatch.chdir(tmp_path / project)
        assert command(f"upload {run}").status == 0
    assert [path.name for path in tmp_path.iterdir()] == [project]
    client = MlflowClient(resolve("auto"))
    runs = client.search_runs([client.get_experiment_by_name("shna_bench").experiment_id])
    assert len(runs) == 2 and all(client.list_artifacts(run.info.run_id) for run in runs)
    assert resolve(f"{SQLITE}{Path.cwd()}/outputs/mlflow.db") == resolve("auto")
    with closing(sqlite3.connect("outputs/mlflow.db.before_move")) as backup:
        ((earlier,),) = backup.execute("SELECT artifact_uri FROM runs")
    assert "first" in earlier


def test_the_printed_uri_needs_no_quoting_in_any_shell():
    uri = resolve(SQLITE + r"C:\my runs\it's.db")
    assert shlex.quote(uri) == uri and not set(uri) & set("\\ '")
