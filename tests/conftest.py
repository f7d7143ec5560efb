import copy
import functools
import gc
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from threadpoolctl import ThreadpoolController

from shna_bench import discovery, registry
from shna_bench.cli import main
from shna_bench.results.tracking import store as tracking_store

# Tests must reach neither the developer's own MLflow server nor MLflow's makers.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID", "MLFLOW_RUN_ID"):
    os.environ.pop(name, None)
# On small data, workers and threads cost more than they save. So n_jobs=auto means 1, and a test that wants more says
# so. BLAS keeps to one thread, as in a run. Both must be set before NumPy loads, and the tests' processes inherit them.
for name in ("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[name] = "1"
gc.set_threshold(50_000)  # as in the command: the libraries' objects are many, and live to the end


@pytest.fixture(scope="session", autouse=True)
def less_overhead():
    """Work that hundreds of small runs would repeat, and that shapes no result."""
    load, parsed = yaml.load, {}

    def load_once(stream, Loader):  # Hydra parses each file of conf/ three times a command
        text = stream.read() if hasattr(stream, "read") else stream
        if (key := (text, Loader.__name__)) not in parsed:
            if text is not stream:
                stream.seek(0)  # an error names the stream's file
            parsed[key] = load(stream, Loader)
        return copy.deepcopy(parsed[key])

    libraries = functools.cache(lambda _: ThreadpoolController())  # only an import loads another
    client, empty_store = tracking_store._client, []

    def client_of_a_copy(uri):  # MLflow migrates each new store through all its schemas
        if ".partial" not in uri:
            return client(uri)
        path = tracking_store._sqlite_path(uri)
        if empty_store:
            path.write_bytes(empty_store[0])
        made = client(uri)
        empty_store.append(path.read_bytes())
        return made

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(yaml, "load", load_once)
        patch.setattr("shna_bench.support.threads.ThreadpoolController", lambda: libraries(len(sys.modules)))
        patch.setattr(os, "fsync", lambda _: None)
        patch.setattr(tracking_store, "_client", client_of_a_copy)
        patch.setattr("shna_bench.runner.peak.SECONDS_BETWEEN_SAMPLES", 5)  # a run's end is still sampled
        yield


@pytest.fixture(scope="module", autouse=True)
def quick_collections():
    """Each of statsmodels' corrections collects garbage, which takes long among the objects of all earlier tests."""
    gc.freeze()


@pytest.fixture(scope="session")
def shna_data():
    """The folder of the public benchmarks."""
    folder = os.environ.get("SHNA_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public benchmarks: set SHNA_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def own_folder_and_registry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_components", {kind: dict(named) for kind, named in registry._components.items()})
    monkeypatch.setattr(discovery, "_tried", set(discovery._tried))


@pytest.fixture
def command(capsys):
    """The command, inside this process. It tracks only if given a `tracking_uri`."""

    def run(line, *arguments):
        status = 0
        try:
            main([*([] if line.startswith("upload") else ["tracking_uri=null"]), *line.split(), *arguments])
        except SystemExit as end:
            status = end.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def python():
    """A fresh interpreter, which must succeed."""

    def run(*arguments, **options):
        done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def store(tmp_path):
    """A function that lists the runs in the default MLflow store, oldest first."""

    def runs():
        from mlflow import MlflowClient

        runs.client = MlflowClient(f"sqlite:///{tmp_path.resolve()}/outputs/mlflow.db")
        experiment = runs.client.get_experiment_by_name("shna_bench")
        return runs.client.search_runs([experiment.experiment_id], order_by=["start_time"])

    return runs


@pytest.fixture(autouse=True)
def blank_figures(request, monkeypatch):
    """Drawing is slow, so unless a test is marked `draws`, a run has no figures and a sweep's are empty files."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("shna_bench.results.pages.run._charts", lambda _: [])
        monkeypatch.setattr("matplotlib.backends.backend_agg.FigureCanvasAgg.print_png", lambda *_: None)


@pytest.fixture
def no_reports(monkeypatch):
    """A test of many runs that reads no page can do without them."""
    monkeypatch.setattr("shna_bench.results.pages.run.write_run_report", lambda *_: None)
    monkeypatch.setattr("shna_bench.results.pages.sweep.write_report", lambda *_, **__: None)
