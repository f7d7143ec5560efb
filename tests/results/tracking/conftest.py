"""One real MLflow server on loopback for the whole session, and for each test a proxy before it that fails on cue."""

import http.client
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil
import pytest

from shna_bench.results.tracking import store

LOOPBACK = "127.0.0.1"


def free_port():
    with socket.create_server((LOOPBACK, 0)) as free:
        return free.getsockname()[1]


@pytest.fixture(scope="session")
def server_port(tmp_path_factory):
    with mlflow_server(tmp_path_factory.mktemp("server"), "sqlite:///mlflow.db") as port:
        yield port


@pytest.fixture
def postgresql():
    """The URI of a new PostgreSQL server, with the password `secret`."""
    if not shutil.which("initdb"):
        pytest.skip("needs PostgreSQL's programs on the PATH")
    owner, port = "nobody" if os.getuid() == 0 else None, free_port()  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:  # `tmp_path` is closed to another user
        Path(folder, "password").write_text("secret")
        shutil.chown(folder, owner or os.getuid())
        run = partial(subprocess.run, cwd=folder, user=owner, check=True)
        run(["initdb", "-D", "data", "-U", "me", "--pwfile=password", "--auth=scram-sha-256", "-E", "UTF8"])
        run(["pg_ctl", "start", "-D", "data", "-l", "log", "-o", f"-h {LOOPBACK} -p {port} -k {folder}"])
        try:
            yield f"postgresql://me:secret@{LOOPBACK}:{port}/postgres"
        finally:
            run(["pg_ctl", "stop", "-D", "data", "-m", "immediate"])


@pytest.fixture
def server_on_postgresql(postgresql, tmp_path_factory):
    with mlflow_server(tmp_path_factory.mktemp("server"), postgresql) as port:
        yield f"http://{LOOPBACK}:{port}"


@contextmanager
def mlflow_server(folder, backend):
    port = free_port()
    options = f"--host {LOOPBACK} --port {port} --workers 1 --backend-store-uri {backend}".split()
    environment = {**os.environ, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with (folder / "log").open("w") as log:
        server = psutil.Popen(
            [sys.executable, "-m", "mlflow", "server", *options],
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        store.import_mlflow()
        while True:
            assert server.poll() is None, (folder / "log").read_text()
            with suppress(OSError), socket.create_connection((LOOPBACK, port)):
                break
            time.sleep(0.2)
        from mlflow import MlflowClient

        MlflowClient(f"http://{LOOPBACK}:{port}").search_runs(["0"])  # the first answer is slow
        yield port
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in (*server.children(recursive=True), server):
                process.kill()
        server.wait()


class Relay(BaseHTTPRequestHandler):
    def relay(self):
        proxy, body = self.server, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.received.append(self.path.encode() + body)
        fault = next((cues.pop(0) for part, cues in proxy.cues.items() if part in self.path and cues), None)
        status, answer = fault, b"not now"
        if not isinstance(fault, int):
            server = http.client.HTTPConnection(LOOPBACK, proxy.upstream)
            server.request(self.command, self.path, body, dict(self.headers))
            response = server.getresponse()
            status, answer = response.status, response.read()
            server.close()
        if fault == "slow":  # the server did the work, but the client gives up on its answer
            self.rfile.read(1)
            return
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    do_GET = do_POST = do_PUT = relay

    def log_message(self, *_):
        pass


class Proxy(ThreadingHTTPServer):
    """`cues` maps a part of a request's path to the faults of its next requests: a status, or "slow"."""

    def __init__(self, upstream, experiment):
        from mlflow import MlflowClient

        super().__init__((LOOPBACK, 0), Relay)
        self.upstream, self.experiment, self.cues, self.received = upstream, experiment, {}, []
        self.uri, self.client = f"http://{LOOPBACK}:{self.server_port}", MlflowClient(f"http://{LOOPBACK}:{upstream}")

    def runs(self, experiment=None):
        found = self.client.get_experiment_by_name(experiment or self.experiment)
        return self.client.search_runs([found.experiment_id], order_by=["start_time"]) if found else []

    def files(self, run, folder=None):
        items = self.client.list_artifacts(run.info.run_id, folder)
        return {name for item in items for name in (self.files(run, item.path) if item.is_dir else [item.path])}


@pytest.fixture
def proxy(server_port, monkeypatch):
    with Proxy(server_port, uuid.uuid4().hex) as proxy:
        monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", proxy.experiment)
        monkeypatch.setenv("MLFLOW_TRACKING_URI", proxy.uri)
        monkeypatch.setattr("shna_bench.results.tracking.sender.PAUSES", (0, 0))  # an uploader process keeps its own
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        yield proxy
        proxy.shutdown()
