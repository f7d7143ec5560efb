"""PostgreSQL as MLflow's store, both behind a tracking server and reached directly."""

from pathlib import Path

import pytest

from shna_bench.results.record_file import read_record
from shna_bench.results.tracking import store

pytestmark = pytest.mark.slow
QUICK = "method=iterclip_md diagrams=paths protocol=split n_jobs=1 dataset.users=40"


@pytest.mark.parametrize("reached", ["postgresql", "server_on_postgresql"])
def test_a_sweep_is_stored_whole_and_once(command, request, reached):
    uri = request.getfixturevalue(reached)
    done = command(f"-m {QUICK} seed=0,1 output_dir=s tracking_uri={uri}")
    assert done.status == 0 and "MLflow at" not in done.err and "secret" not in done.out + done.err
    client, experiment = store.connect(uri)
    sweep, *runs = client.search_runs([experiment], order_by=["start_time"])
    assert [run.info.status for run in (sweep, *runs)] == ["FINISHED"] * 3
    for number, run in enumerate(runs):
        assert read_record(f"s/{number}").metrics.items() <= run.data.metrics.items()
        assert run.data.tags["mlflow.parentRunId"] == sweep.info.run_id and "secret" not in str(run.data)
        links = client.download_artifacts(run.info.run_id, "fold_0/links.csv", ".")
        assert Path(links).read_bytes() == Path(f"s/{number}/fold_0/links.csv").read_bytes()
    assert "Sent 0" in command(f"upload s tracking_uri={uri}").out


def test_a_wrong_password_costs_no_result_and_is_not_shown(command, postgresql):
    done = command(f"{QUICK} output_dir=run tracking_uri={postgresql.replace('secret', 'mistyped')}")
    assert done.status == 0 and read_record("run").metrics
    assert "authentication failed" in done.err and "mistyped" not in done.out + done.err
