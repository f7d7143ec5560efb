"""A real scheduler and two worker processes on loopback."""

import gc
import json
import os
import socket
import subprocess
import sys
import threading
import time
import warnings
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import shna_bench
from shna_bench import UserError
from shna_bench.alignment.propagation import plan
from shna_bench.alignment.propagation.learning import rounds
from shna_bench.support import cluster, payload, shared_folder, spill
from shna_bench.support.cluster import DaskWorkers

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
pytestmark = pytest.mark.xdist_group("dask")

RUN = {"method": "shna", "dataset.users": 400, "k": 8, "protocol": "split", "train_ratio": 0.5, "n_jobs": 1}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def started(folder, workers):
    """Yield the scheduler's address, and its process followed by the workers'."""
    dask, file = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    start = partial(subprocess.Popen, cwd=folder, stderr=subprocess.DEVNULL)
    processes = [start([*dask, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file])]
    try:
        options = ("--no-nanny", "--nthreads", "1", "--local-directory", folder, "--scheduler-file", file)
        processes += [start([*dask, "worker", *LOOPBACK, *options]) for _ in range(workers)]
        with distributed.Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=120)
        yield json.loads(file.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster"), workers=2) as (address, _):
        yield address


def on(address):
    return {"parallel": "dask", "parallel.address": address}


def test_results_come_in_order_and_items_are_drawn_lazily(address):
    drawn = []

    def items():
        for item in range(20):
            drawn.append(item)
            yield item

    results = DaskWorkers(address=address).map(lambda item: time.sleep(0.3 * (item == 0)) or item * 2, items())
    assert next(results) == 0
    assert len(drawn) == 2 * cluster.ITEMS_PER_THREAD
    assert list(results) == list(range(2, 40, 2))


@pytest.mark.parametrize("kind", [UserError, TimeoutError])
def test_an_error_in_the_work_reaches_the_caller(address, kind):
    def fail(item):
        raise kind("from the worker")

    with pytest.raises(kind, match="from the worker"):
        list(DaskWorkers(address=address).map(fail, [1]))


def test_dask_knows_the_size_of_a_result_and_warns_of_no_large_task(address):
    import dask

    def settings():
        return list(warnings.filters), dask.config.get("distributed.admin.large-graph-warning-threshold")

    with warnings.catch_warnings(action="error", category=UserWarning):
        before = settings()
        with DaskWorkers(address=address).executor() as executor:
            handle = executor.start(np.zeros, 2_000_000)
            executor.run(len, bytes(20_000_000))
            handle.result()
            assert handle.client.nbytes([handle.key], summary=False)[handle.key] == pytest.approx(16e6, rel=0.001)
        assert settings() == before


def test_a_worker_spills_its_share_of_what_one_machine_would_spill(address):
    def spills(size):
        return spill.is_spilled(spill.spilled(np.ones(size, np.uint8)))

    half = spill.LARGE // 2
    with DaskWorkers(address=address).executor() as executor:
        assert [executor.run(spills, half), executor.run(spills, half - 1), spills(half)] == [True, False, False]


def test_large_arrays_go_through_the_shared_folder_and_stay_while_a_result_needs_them(address, tmp_path):
    array = np.arange(1_000_000)
    with DaskWorkers(address=address, shared_dir=str(tmp_path)).executor() as executor:
        kept = executor.keep(array, worker=0)
        sums = [executor.start(np.sum, kept, worker=worker) for worker in range(2)]
        del kept
        assert executor.fetch(sums) == [array.sum()] * 2
        assert [path.stat().st_size for path in tmp_path.glob("*/*")] == [array.nbytes]
        del sums
        gc.collect()
        assert not list(tmp_path.glob("*/*"))
    assert not list(tmp_path.iterdir())


def test_arrays_are_sent_if_a_worker_cannot_read_the_folder(address, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(shared_folder, "is_reachable", lambda folder: False)
    with DaskWorkers(address=address, shared_dir=str(tmp_path)).executor() as executor:
        kept = executor.keep(np.ones(1_000_000))
        assert executor.run(np.sum, kept) == 1_000_000 and not list(tmp_path.glob("*/*"))
    assert f"Not every Dask worker can read {tmp_path}" in caplog.text
    with pytest.raises(UserError, match=r"parallel\.shared_dir=absent must be the absolute path of a folder"):
        DaskWorkers(address=address, shared_dir="absent").check()


def test_arrays_are_sent_if_the_command_can_write_no_folder(address, monkeypatch):
    monkeypatch.setattr(spill, "temporary_folder", lambda: None)
    with DaskWorkers(address=address).executor() as executor:
        assert executor.run(np.sum, np.ones(1_000_000)) == 1_000_000


def test_the_folder_of_a_killed_run_is_cleared_and_that_of_a_live_one_is_not(tmp_path):
    for folder in (killed := tmp_path / f"{shared_folder.PREFIX}killed", other := tmp_path / "other"):
        folder.mkdir()
        (folder / "block").touch()
    with shared_folder.shared_folder(tmp_path) as live, shared_folder.shared_folder(tmp_path):
        assert live.exists() and not killed.exists()
    assert list(tmp_path.iterdir()) == [other]


@pytest.mark.parametrize("aligner", ["iterclip_md", "isorank"])
def test_matches_equal_the_local_run(address, aligner):
    local = shna_bench.evaluate(**RUN, aligner=aligner).links
    assert len(local)
    assert_frame_equal(shna_bench.evaluate(**RUN, aligner=aligner, **on(address)).links, local, check_exact=True)


@pytest.mark.slow
def test_matches_equal_the_local_run_when_a_worker_is_killed_midway(tmp_path, monkeypatch):
    local = shna_bench.evaluate(**RUN).links
    victim, plain_map = tmp_path / "victim", DaskWorkers.map

    def map_with_a_victim(self, function, items, **options):
        def work(numbered):
            number, item = numbered
            if number == 3 and not victim.exists():  # say who holds this item, and hold it until killed
                victim.with_suffix(".new").write_text(str(os.getpid()))
                victim.with_suffix(".new").rename(victim)
                time.sleep(600)
            return function(item)

        return plain_map(self, work, enumerate(items), **options)

    monkeypatch.setattr(DaskWorkers, "map", map_with_a_victim)
    with started(tmp_path, workers=2) as (address, (_, *workers)):
        finished = threading.Event()

        def kill():
            while not finished.wait(0.05):
                if victim.exists():
                    return next(worker for worker in workers if worker.pid == int(victim.read_text())).kill()

        threading.Thread(target=kill).start()
        try:
            matches = shna_bench.evaluate(**RUN, **on(address)).links
        finally:
            finished.set()
        assert sorted(worker.poll() is None for worker in workers) == [False, True]
    assert_frame_equal(matches, local, check_exact=True)


@pytest.mark.slow
def test_best_gives_the_local_matches_though_a_worker_dies_with_its_tiles(tmp_path, monkeypatch):
    keys = {"method": "best", "dataset.users": 600, "protocol": "split", "train_ratio": 0.5, "aligner.max_rounds": 3}
    monkeypatch.setattr(plan, "MANY_USERS", 0)  # one fold, as on the data that needs a cluster
    monkeypatch.setattr(payload, "WORTH_A_FILE", 1000)
    local, step = shna_bench.evaluate(**keys).links, rounds.train
    with started(tmp_path, workers=2) as (address, (_, victim, _)):

        def step_with_a_kill(setup, states, *others):
            assert setup.backend.grid == (1, 2)
            if states[0].shortlist.nnz:  # a later round's pairs are measured, and only the workers have the measures
                victim.kill()
            return step(setup, states, *others)

        monkeypatch.setattr(rounds, "train", step_with_a_kill)
        matches = shna_bench.evaluate(**keys, **on(address)).links
        assert victim.poll() is not None
    assert len(local)
    assert_frame_equal(matches, local, check_exact=True)


def test_no_address_starts_a_local_cluster():
    assert set(DaskWorkers(n_jobs=1).map(lambda _: os.getpid(), range(3))).isdisjoint([os.getpid()])


def test_a_local_clusters_tasks_stay_with_their_workers():
    with DaskWorkers(n_jobs=1).executor() as executor:
        handle = executor.start(os.getpid)
        assert executor.fetch([handle]) != [os.getpid()]
        assert not handle.client.run_on_scheduler(lambda dask_scheduler: "stealing" in dask_scheduler.extensions)


def test_a_scheduler_with_no_workers_and_then_its_loss_are_user_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 2)
    with started(tmp_path, workers=0) as (address, (scheduler,)):
        with pytest.raises(UserError, match="has no workers"):
            DaskWorkers(address=address).check()

        def items():
            scheduler.kill()
            yield 1

        with pytest.raises(UserError, match="scheduler was lost"):
            list(DaskWorkers(address=address).map(abs, items()))


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}"])
def test_an_unreachable_scheduler_is_a_user_error(form, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 1)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(UserError, match="No Dask scheduler answers"):
            DaskWorkers(address=form.format(unanswered.getsockname()[1])).check()


def test_missing_dask_is_a_user_error(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UserError, match="pip install"):
        DaskWorkers().check()
