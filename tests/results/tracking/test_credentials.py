import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from sqlalchemy.exc import OperationalError

from shna_bench.results.tracking import store
from shna_bench.results.tracking.content import log_file
from shna_bench.results.tracking.credentials import (
    masked,
    without_credentials,
    without_typed_credentials,
    yaml_without_credentials,
)
from shna_bench.support.errors import UserError

ODBC = "mssql+pyodbc:///?odbc_connect=DRIVER={ODBC Driver 18 for SQL Server};SERVER=db;" + "A=b c;" * 9 + "PWD=hid den"
CLEANED = {
    **{
        f"postgresql://me:{word}@db:5432/runs": "postgresql://db:5432/runs" for word in ("hid/den", "hid@den", "12/hid")
    },
    **{f"http://me:{word}@db/a": "http://db/a" for word in ("hid?den", "hid?den=1", "hid#den", "hid den", "hid%2Fden")},
    "https://hidden@db/repo.git": "https://db/repo.git",
    "postgresql://db/runs?user=me&password=hid@den&sslmode=require": "postgresql://db/runs?sslmode=require",
    "http://db:5000/?access_token=hid@den": "http://db:5000/",
    "http://db:5000?jwt=hidden#x": "http://db:5000",
    "mssql://db;PWD=hidden": "mssql://db",
    "mssql+pyodbc:///?odbc_connect=PWD%3Dhidden": "mssql+pyodbc:///",
    ODBC: "mssql+pyodbc:///",
}


@pytest.mark.parametrize("uri", CLEANED)
def test_credentials_leave_uris_keys_and_configs(uri):
    clean = CLEANED[uri]
    for form in ("{}", "tracking_uri={}", "seed=1 tracking_uri='{}' k=2", 'Settings: {{"a": "{}"}}'):
        assert without_credentials(form.format(uri)) == form.format(clean)
    config = yaml.safe_dump({"keys": [f"tracking_uri='{uri}'"], "uri": uri, "seed": 1})
    assert "hid" not in without_typed_credentials(config, [f"tracking_uri='{uri}'"])
    assert yaml.safe_load(yaml_without_credentials(config)) == {
        "keys": [f"tracking_uri='{clean}'"],
        "uri": clean,
        "seed": 1,
    }


@pytest.mark.parametrize("uri", ["sqlite:////me@home/a%20b.db", "sqlite:///C:/a.db?timeout=30", "http://[::1]:5000/a"])
def test_a_uri_without_credentials_stays(uri):
    assert without_credentials(uri) == uri


def test_an_error_that_quotes_a_piece_of_the_password_is_masked():
    message = masked("No host 'den@db' for password of url: /DEN", "http://me:hid@den@db/?password=x1")
    assert message == "No host '***@db' for password of url: /***"


def test_only_hydras_own_record_keeps_what_was_typed(command, no_reports, monkeypatch):
    monkeypatch.setattr("shna_bench.results.tracking.tracker._start_uploader", lambda: None)  # so nothing connects
    uri = "postgresql://me:hidden/1@db/runs?password=hidden2"
    keys = f"method=iterclip_md diagrams=paths protocol=split n_jobs=1 dataset.users=40 tracking_uri={uri}"
    lines = [
        f"-m {keys} seed=0 output_dir=s hydra.verbose=true",
        f"{keys} --cfg job",
        f"{keys} --x={uri}",
        f"k={uri}",
        f"upload s {uri}",
    ]
    done, sent = [command(line) for line in lines], []
    assert [one.status for one in done] == [0, 0, 2, 2, 2]
    client = SimpleNamespace(log_artifact=lambda run, path, place: sent.append(Path(path).read_text()))
    for name in (".hydra/config.yaml", ".hydra/overrides.yaml"):
        log_file(client, "run", Path("s/0"), name)
    assert len(sent) == 2 and all("postgresql://db/runs" in text and "hidden" not in text for text in sent)
    assert not any("hidden" in one.out + one.err for one in done)
    holding = {path.name for path in Path("s").rglob("*") if path.is_file() and b"hidden2" in path.read_bytes()}
    assert holding == {"config.yaml", "hydra.yaml", "overrides.yaml", "multirun.yaml"}


def test_a_database_that_is_down_fails_without_mlflows_pauses(monkeypatch):
    store.import_mlflow()
    monkeypatch.setattr("time.sleep", lambda _: pytest.fail("MLflow waited"))
    with pytest.raises(OperationalError):
        store.connect("sqlite:///absent/runs.db?timeout=1")


@pytest.mark.parametrize("schema, cause", [("later", "not tested with"), (store.TESTED_SCHEMAS[0], "no such table")])
def test_a_moved_store_with_other_tables_is_left_unchanged(tmp_path, schema, cause):
    store.import_mlflow()
    from mlflow.entities import Experiment

    (tmp_path / "mlartifacts/a").mkdir(parents=True)
    old = "file:///old/mlartifacts"
    with closing(sqlite3.connect("runs.db")) as database:
        database.executescript(f"CREATE TABLE runs AS SELECT 'a' run_uuid, 1 experiment_id, '{old}/a' artifact_uri")
        database.executescript(f"CREATE TABLE alembic_version AS SELECT '{schema}' version_num")
        with pytest.raises(UserError, match=f"{cause}.*MLFLOW_EXPERIMENT_NAME"):
            store._follow_move(tmp_path / "runs.db", Experiment("1", "shna_bench", old, "active"))
        assert database.execute("SELECT artifact_uri FROM runs").fetchall() == [(f"{old}/a",)]
