"""Threads for compiled kernels, which release the GIL.

Work is cut into chunks that do not depend on the number of threads, and BLAS stays on one thread, so that no result
depends on `n_jobs`.
"""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  SciPy has its own BLAS, and only a loaded library can be limited
from threadpoolctl import ThreadpoolController

from shna_bench.support.spill import release

RELEASES = 8  # in one pass over some items, so about an eighth of a spilled array that it reads through is in memory

Item = TypeVar("Item")
Result = TypeVar("Result")

# A pool's own threads see the default, so nested work stays serial and never oversubscribes.
_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)
_count: ContextVar[int] = ContextVar("count", default=1)


class _OneBlasThread:
    """Limit BLAS to one thread. The limit is process-wide, so it is lifted only when the last block exits."""

    def __init__(self) -> None:
        self._lock, self._blocks = Lock(), 0
        self._limits: list[Any] = []

    @contextmanager
    def __call__(self, libraries: ThreadpoolController) -> Iterator[None]:
        with self._lock:
            self._blocks += 1
            if any(library["num_threads"] != 1 for library in libraries.info()):
                self._limits.append(libraries.limit(limits=1))
        try:
            yield
        finally:
            with self._lock:
                self._blocks -= 1
                while self._limits and not self._blocks:
                    self._limits.pop().restore_original_limits()


_one_blas_thread = _OneBlasThread()


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Let `thread_map` and `over_rows` use `count` threads inside the block."""
    pool = ThreadPoolExecutor(count) if count > 1 else None
    token, count_token = _pool.set(pool), _count.set(count)
    try:
        libraries = ThreadpoolController()
        # OpenMP's limit belongs to the calling thread.
        with _one_blas_thread(libraries.select(user_api="blas")), libraries.select(user_api="openmp").limit(limits=1):
            yield
    finally:
        _pool.reset(token)
        _count.reset(count_token)
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)


def thread_count() -> int:
    """How many threads the caller may keep busy, for a library that has its own."""
    return _count.get()


def thread_imap(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield the results in order, and release the spilled arrays' pages on the way."""
    pool, work = _pool.get(), list(items)
    for done, result in enumerate(pool.map(function, work) if pool and len(work) > 1 else map(function, work), 1):
        if done * RELEASES % len(work) < RELEASES:
            release()
        yield result


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return list(thread_imap(function, items))


def iter_rows(function: Callable[[int, int], Result], rows: int, smallest: int = 512) -> Iterator[Result]:
    """Yield `function(start, stop)` for consecutive ranges that cover `rows`: at least one, at most 128."""
    step = max(smallest, -(-rows // 128))
    return thread_imap(lambda start: function(start, min(start + step, rows)), range(0, max(rows, 1), step))


def over_rows(function: Callable[[int, int], Result], rows: int, smallest: int = 512) -> list[Result]:
    return list(iter_rows(function, rows, smallest))
