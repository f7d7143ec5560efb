"""Refuse a file that would not fit in memory, before it is parsed."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import psutil

from shna_bench.support.errors import require

GIB = 2**30
MEMORY_A_BYTE = 3  # bytes of memory per byte of file: the text and its cells, which are then spilled
BYTES_A_USER = 85
AS_OBJECTS = 4  # how much more a file takes if it is parsed into Python objects

_limit: ContextVar[float | None] = ContextVar("limit", default=None)


@contextmanager
def reading_within(limit: float) -> Iterator[None]:
    """Limit the memory for reading a file to `limit` bytes inside the block. The default is all physical memory."""
    token = _limit.set(limit)
    try:
        yield
    finally:
        _limit.reset(token)


def require_memory(origin: str, size: int) -> None:
    needed, limit = MEMORY_A_BYTE * size, _limit.get() or psutil.virtual_memory().total
    require(
        needed <= limit,
        f"{origin} holds about {size / GIB:,.1f} GiB of data. Reading it needs {needed / GIB:,.1f} GiB of memory, and "
        f"the limit is {limit / GIB:,.1f} GiB. Give a copy with fewer rows or columns, or raise max_memory_gib to try "
        "anyway.",
    )
