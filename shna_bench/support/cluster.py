"""Work on a dask.distributed cluster."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any
from uuid import uuid4
from weakref import WeakKeyDictionary

import joblib

from shna_bench.support.errors import UserError, require
from shna_bench.support.executor import Executor, Handle
from shna_bench.support.journal import log
from shna_bench.support.workers import Item, Result, Workers

if TYPE_CHECKING:
    from distributed import Client, Future

    from shna_bench.support.payload import Payload
    from shna_bench.support.shared_folder import SharedFile

SECONDS_TO_CONNECT = 5
SECONDS_WITHOUT_WORKERS = 60  # long enough for a nanny or a batch system to replace the last one
ITEMS_PER_THREAD = 2  # one running and one waiting, so no worker idles while its next item travels


@dataclass(frozen=True)
class DaskWorkers(Workers):
    """The workers of the scheduler at `address`; with no address, `n_jobs` processes on this machine's loopback."""

    address: str | None = None
    shared_dir: str | None = None  # that all workers can read; None tries the system's temporary folder

    def check(self) -> None:
        """Raise a `UserError`, within seconds, if the cluster cannot be used."""
        if self.shared_dir is not None:
            require(
                (path := Path(self.shared_dir).expanduser()).is_absolute() and path.is_dir(),
                f"parallel.shared_dir={self.shared_dir} must be the absolute path of a folder that the workers read.",
            )
        if self.address is None:
            _require_dask()
            return
        with self._client() as client:
            _await_workers(client, SECONDS_TO_CONNECT)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, releases_gil: bool = False
    ) -> Iterator[Result]:
        """Yield `function(item)` in order, with a few items for each worker thread in flight."""
        with self._client() as client:
            executor, pending = DaskExecutor(client), deque[Handle]()
            for item in items:
                pending.append(executor.start(function, item))
                while len(pending) >= ITEMS_PER_THREAD * max(1, len(_threads(client))):
                    yield from executor.fetch([pending.popleft()])
            while pending:
                yield from executor.fetch([pending.popleft()])

    @contextmanager
    def executor(self) -> Iterator[Executor]:
        from shna_bench.support.shared_folder import is_reachable, shared_folder
        from shna_bench.support.spill import temporary_folder

        parent = self.shared_dir or temporary_folder()
        opened = shared_folder(Path(parent).expanduser()) if parent else nullcontext()
        with opened as folder, self._client() as client:
            _await_workers(client, SECONDS_WITHOUT_WORKERS)
            if folder and any(own is not True for own in client.run(is_reachable, folder, on_error="return").values()):
                say = log.warning if self.shared_dir else log.info
                say(f"Not every Dask worker can read {parent}, so the data is sent to them. See parallel.shared_dir.")
                folder = None
            yield DaskExecutor(client, folder)

    @contextmanager
    def _client(self) -> Iterator[Client]:
        _require_dask()
        import dask
        from distributed import Client, LocalCluster

        with ExitStack() as stack:
            # Data goes inside its task, not by `scatter`: the scheduler then keeps a copy, in case a worker dies.
            stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}))
            if self.address is None:
                # Dask does not count spilled arrays, so it would take a tile for small and move it to an idle worker.
                stack.enter_context(dask.config.set({"distributed.scheduler.work-stealing": False}))
                cluster = LocalCluster(
                    n_workers=joblib.effective_n_jobs(self.n_jobs),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    # The scheduler serves HTTP even with no dashboard, by default on every interface.
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                )
                address = stack.enter_context(cluster).scheduler_address
            else:
                address = self.address
            try:
                client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
            except (OSError, ValueError) as error:
                raise UserError(
                    f"No Dask scheduler answers at parallel.address={address} ({error}). Give the address that "
                    "`dask scheduler` prints, such as tcp://127.0.0.1:8786, or leave it out for a local cluster."
                ) from error
            yield stack.enter_context(client)


class DaskExecutor(Executor):
    """Each Dask thread counts as a worker. The scheduler recomputes a dead worker's results on another."""

    def __init__(self, client: Client, shared_folder: Path | None = None) -> None:
        self._client, self._threads, self._folder = client, _threads(client), shared_folder
        self.size = len(self._threads)
        # A result may have to be computed again, so it keeps the files of its task and of all that led to it.
        self._files: WeakKeyDictionary[Future, set[SharedFile]] = WeakKeyDictionary()

    def start(self, function: Callable[..., Any], *arguments: Any, worker: int | None = None) -> Handle:
        from distributed import Future

        remote = {at: argument for at, argument in enumerate(arguments) if isinstance(argument, Future)}
        call = function, [None if at in remote else each for at, each in enumerate(arguments)], list(remote)
        # Dask learns how long tasks take by their names.
        name = getattr(function, "__name__", "work").strip("_<>")
        return self._submit(name, partial(_run, max(self.size, 1)), call, list(remote.values()), worker)

    def keep(self, value: Any, worker: int | None = None) -> Handle:
        return self._submit("keep", _unopened, value, [], worker)

    def fetch(self, handles: Sequence[Handle]) -> list[Any]:
        return [_result(self._client, future).open() for future in handles]

    def _submit(self, name: str, task: Callable, value: Any, inputs: list[Future], worker: int | None) -> Future:
        from shna_bench.support.payload import Payload

        payload = Payload.through(self._folder, value)
        where = {} if worker is None else {"workers": [self._threads[worker]], "allow_other_workers": True}
        future = self._client.submit(task, payload, *inputs, key=f"{name}-{uuid4().hex}", **where)
        self._files[future] = payload.files.union(*(self._files[each] for each in inputs))
        return future


def _unopened(payload: Payload) -> Payload:
    return payload


def _require_dask() -> None:
    require(find_spec("distributed"), "parallel=dask needs Dask. Install it: pip install 'dask[distributed]'")


def _run(workers: int, call: Payload, *remote: Payload) -> Payload:
    from shna_bench.support.spill import as_one_of
    from shna_bench.support.threads import using_threads

    with as_one_of(workers):
        function, arguments, positions = call.open()
        values = dict(zip(positions, (payload.open() for payload in remote), strict=True))
        with using_threads(1):  # BLAS rounds differently on more threads, and the matches must equal a local run's
            return type(call)(function(*(values.get(at, argument) for at, argument in enumerate(arguments))))


def _threads(client: Client) -> list[str]:
    """Each worker's address, once for each of its threads."""
    try:
        return [address for address, threads in sorted(client.nthreads().items()) for _ in range(threads)]
    except (OSError, RuntimeError) as error:
        raise _scheduler_lost() from error


def _scheduler_lost() -> UserError:
    return UserError("The connection to the Dask scheduler was lost. Start the scheduler again, then repeat the run.")


def _await_workers(client: Client, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not _threads(client):
        address = client.scheduler.address
        require(
            time.monotonic() < deadline,
            f"The Dask scheduler at {address} has no workers. Start some: dask worker {address}",
        )
        time.sleep(0.2)


def _result(client: Client, future: Future) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    # A timeout on `result` would also cut short the transfer of a large one.
    done = Event()
    future.add_done_callback(lambda _: done.set())
    while not done.wait(1):
        _await_workers(client, SECONDS_WITHOUT_WORKERS)
    try:
        return future.result()
    except CancelledError as error:
        raise _scheduler_lost() from error
    except KilledWorker as error:
        raise UserError(
            "Every Dask worker that took one task died, most likely for lack of memory. "
            "Raise the workers' --memory-limit, add workers, or raise k for smaller parts."
        ) from error
