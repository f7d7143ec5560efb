"""Opening the MLflow store: quietly, without telemetry, and safely beside other processes."""

from __future__ import annotations

import importlib
import os
import sqlite3
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from filelock import FileLock

from shna_bench.support.errors import UserError, require
from shna_bench.support.files import atomic_path

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Experiment

SQLITE = "sqlite:///"
DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
DEFAULT_URI = f"{SQLITE}outputs/mlflow.db"
DEFAULT_EXPERIMENT = "shna_bench"
ARTIFACTS = "mlartifacts"  # beside a SQLite store
SECONDS_FOR_LOCK = 300  # many runs may queue behind the one that creates the store
TESTED_SCHEMAS = ("f4a9b2c7d1e6", "a8f7c2d654e9")  # the Alembic revisions of MLflow 3.18 and 3.19

_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # MLflow's own retries wait minutes for a server that is down, so the sender makes its own.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    # With no connection left open, a new store can be moved into place.
    "MLFLOW_SQLALCHEMYSTORE_POOLCLASS": "NullPool",
}


def resolve(tracking_uri: str) -> str:
    """The URI meant by the `tracking_uri` key. A SQLite path is made absolute and escaped, so it suits any shell."""
    uri = (os.environ.get("MLFLOW_TRACKING_URI") or DEFAULT_URI) if tracking_uri == "auto" else tracking_uri
    path = _sqlite_path(uri)
    return _sqlite_uri(path) if path else uri


def locked(uri: str) -> AbstractContextManager:
    """A file lock for a SQLite store, which allows one writer at a time. Other stores need none."""
    path = _sqlite_path(uri)
    if not path:
        return nullcontext()
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(f"{path}.lock", timeout=SECONDS_FOR_LOCK)


def import_mlflow() -> None:
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    importlib.import_module("mlflow")


def connect(uri: str, run_id: str | None = None) -> tuple[MlflowClient, str]:
    """A client, and the id of the experiment to log to, which is that of `run_id` if given. Hold `locked(uri)`."""
    import_mlflow()
    path = _sqlite_path(uri)
    if path and not path.exists():
        _create(path)
    client = _client(uri)
    artifacts = path.parent / ARTIFACTS if path else None
    if run_id:
        experiment = client.get_experiment(client.get_run(run_id).info.experiment_id)
    else:
        experiment = _chosen_experiment(client, artifacts)
    require(
        experiment.lifecycle_stage == "active",
        f"The experiment {experiment.name!r} is deleted. Set MLFLOW_EXPERIMENT_NAME to another name, or restore it: "
        f"set MLFLOW_TRACKING_URI to this store and run `mlflow experiments restore -x {experiment.experiment_id}`",
    )
    if path:
        _follow_move(path, experiment)
    return client, experiment.experiment_id


def _create(path: Path) -> None:
    """Make a SQLite store aside, as one whose migration was cut short would never open again."""
    from sqlalchemy import Engine, event

    def unsynced(connection: sqlite3.Connection, _: object) -> None:
        """The file is synced once, as it moves into place. Syncing each step would double the time."""
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")

    event.listen(Engine, "connect", unsynced)
    try:
        with atomic_path(path) as scratch:
            _client(_sqlite_uri(scratch)).get_experiment_by_name(DEFAULT_EXPERIMENT)
    finally:
        event.remove(Engine, "connect", unsynced)


def _client(uri: str) -> MlflowClient:
    """A client, after a trial connection: MLflow itself would wait minutes for a database that is down."""
    from mlflow import MlflowClient
    from sqlalchemy import NullPool, create_engine

    dialect = uri.partition(":")[0].partition("+")[0]
    if dialect in DATABASES:
        names = ("ssl_ca", "ssl_cert", "ssl_key") if dialect == "mysql" else ()
        options = {name: value for name in names if (value := os.environ.get(f"MLFLOW_MYSQL_{name.upper()}"))}
        create_engine(uri, poolclass=NullPool, connect_args=options).connect().close()
    return MlflowClient(uri)


def _chosen_experiment(client: MlflowClient, artifacts: Path | None) -> Experiment:
    name, number = os.environ.get("MLFLOW_EXPERIMENT_NAME"), os.environ.get("MLFLOW_EXPERIMENT_ID")
    if number:
        experiment = client.get_experiment(number)
        require(
            not name or name == experiment.name,
            f"MLFLOW_EXPERIMENT_ID={number} is {experiment.name!r}, but MLFLOW_EXPERIMENT_NAME is {name!r}. Unset one",
        )
        return experiment
    name = name or DEFAULT_EXPERIMENT
    # If another process creates it first, this fails, and the retry finds it.
    return client.get_experiment_by_name(name) or client.get_experiment(
        client.create_experiment(name, artifacts.as_uri() if artifacts else None)
    )


def _follow_move(path: Path, experiment: Experiment) -> None:
    """Update the artifact paths of a store that has moved. They are absolute, and MLflow has no call to change them."""
    old, new = experiment.artifact_location, (path.parent / ARTIFACTS).as_uri()
    if old == new or not (old.startswith("file:") and old.endswith(f"/{ARTIFACTS}")):
        return
    try:
        _rewrite_locations(path, experiment, old, new)
    except (sqlite3.Error, OSError) as error:  # nothing was changed
        raise UserError(
            f"The store has moved, and its tables cannot be updated ({error}), so its artifacts would go to {old}. "
            "Move it back, or set MLFLOW_EXPERIMENT_NAME to a new name"
        ) from error


def _rewrite_locations(path: Path, experiment: Experiment, old: str, new: str) -> None:
    artifacts = path.parent / ARTIFACTS
    with closing(sqlite3.connect(path)) as database, database:
        number = int(experiment.experiment_id)
        runs = database.execute("SELECT run_uuid FROM runs WHERE experiment_id = ?", [number]).fetchall()
        moved = [(old, new, run) for (run,) in runs if (artifacts / run).is_dir()]
        if not (moved or experiment.name == DEFAULT_EXPERIMENT):  # any other may be kept elsewhere on purpose
            return
        (schema,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
        if schema not in TESTED_SCHEMAS:
            raise sqlite3.NotSupportedError(f"this release is not tested with its schema, {schema}")
        with atomic_path(Path(f"{path}.before_move")) as scratch, closing(sqlite3.connect(scratch)) as backup:
            database.backup(backup)
        database.executemany("UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE run_uuid = ?", moved)
        database.execute("UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", [new, number])


def _sqlite_uri(path: Path) -> str:
    return SQLITE + quote(path.as_posix(), safe="/:")


def _sqlite_path(uri: str) -> Path | None:
    if not uri.startswith(SQLITE) or "?" in uri or ":memory:" in uri:
        return None
    text = uri.removeprefix(SQLITE)
    path, literal = Path(unquote(text)).expanduser(), Path(text).expanduser()
    is_literal = literal.parent.is_dir() and not path.parent.is_dir()  # as `sqlite:///$PWD/...` gives
    return (literal if is_literal else path).resolve()
