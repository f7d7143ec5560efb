"""Spilling: large arrays lie in memory-mapped temporary files, and only the pages in use count as memory.

The files are in the system's temporary folder (`TMPDIR`) and have no names. So each vanishes with its array, even if
the process is killed. They are filled by plain writes, since a write to a mapping would crash on a full disk.
"""

import ctypes
import dataclasses
import mmap
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from threading import Lock
from typing import IO, Any, TypeVar
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from shna_bench.support.errors import UserError

LARGE = 1 << 24  # bytes; a smaller array stays in memory
HUGE_PAGE = 1 << 21  # bytes; Linux maps what was written in multiples of it with fewer pages, which are faster to find

Value = TypeVar("Value")

_mappings: WeakSet[mmap.mmap] = WeakSet()
_lock = Lock()
_workers: ContextVar[int] = ContextVar("workers", default=1)
# glibc keeps freed memory for reuse, which would undo the spilling.
_trim_heap = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def spilled(value: Value) -> Value:
    """The value with its large arrays in files. It may be an array, a CSR array, or a container of those."""
    held: Any = value
    if type(held) is np.ndarray:
        if _is_large(held.nbytes) and held.flags.c_contiguous and not held.dtype.hasobject and not is_spilled(held):
            spool = Spool(held.dtype)
            spool.append(held)
            held = spool.array().reshape(held.shape)
    elif isinstance(held, sparse.csr_array):
        if _is_large(held.indices.nbytes):
            held = sparse.csr_array(tuple(spilled([held.data, held.indices, held.indptr])), shape=held.shape)
    elif isinstance(held, list):
        held = [spilled(item) for item in held]
    elif isinstance(held, dict):
        held = {key: spilled(item) for key, item in held.items()}
    elif dataclasses.is_dataclass(held) and not isinstance(held, type):
        names = [field.name for field in dataclasses.fields(held) if field.init]
        held = dataclasses.replace(held, **{name: spilled(getattr(held, name)) for name in names})
    return held


@contextmanager
def as_one_of(workers: int) -> Iterator[None]:
    """Spill a worker's share of any array that one machine would spill whole. Else small shares would add up."""
    token = _workers.set(min(workers, LARGE // HUGE_PAGE))  # a smaller file is not worth a descriptor
    try:
        yield
    finally:
        _workers.reset(token)


def _is_large(size: int) -> bool:
    return size * _workers.get() >= LARGE


def release() -> None:
    """Let the system take back the pages of all spilled arrays. Those that are used again come back by themselves."""
    if _mappings and hasattr(mmap, "MADV_DONTNEED"):
        with _lock:
            mappings = list(_mappings)
        for mapping in mappings:
            mapping.madvise(mmap.MADV_DONTNEED)


class Spool:
    """A flat array that is written piece by piece, and moves to a file once it is large. No piece may change later."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._pending, self._bytes = np.dtype(dtype), [np.zeros(0, np.uint8)], 0
        self._file: IO[bytes] | None = None

    def append(self, piece: np.ndarray) -> None:
        self._pending.append(np.ascontiguousarray(piece, self._dtype).reshape(-1).view(np.uint8))
        self._bytes += len(self._pending[-1])
        if self._file is None and _is_large(self._bytes):
            self._file = _temporary_file()
        if self._file:
            with writing_to(tempfile.gettempdir(), "TMPDIR"):
                for content in self._pending:
                    _write_by_pages(self._file, content)
            self._pending = []

    def array(self) -> np.ndarray:
        if self._file is None:
            return np.concatenate(self._pending).view(self._dtype)
        with writing_to(tempfile.gettempdir(), "TMPDIR"), self._file:
            self._file.flush()
            return np.frombuffer(_mapped(self._file), self._dtype)


def _write_by_pages(file: IO[bytes], content: np.ndarray) -> None:
    """The file's buffer holds one huge page, and reaches the system only when it is full."""
    for piece in np.split(content, range(-file.tell() % HUGE_PAGE, len(content), HUGE_PAGE)):
        if not file.tell() % HUGE_PAGE:
            file.flush()
        file.write(piece.data)


def joined(pieces: Iterable[np.ndarray]) -> np.ndarray:
    """One or more arrays, concatenated as they come."""
    first = list(islice(rest := iter(pieces), 2))
    if len(first) == 1:
        return spilled(first[0])
    spool, length = Spool(first[0].dtype), 0
    for piece in chain(first, rest):
        spool.append(piece)
        length += len(piece)
    return spool.array().reshape(length, *first[0].shape[1:])


def joined_rows(pieces: Iterable[np.ndarray]) -> list[np.ndarray]:
    """The rows of one or more matrices that stand side by side."""
    first = next(rest := iter(pieces))
    spools = [Spool(first.dtype) for _ in first]
    for piece in chain([first], rest):
        for spool, row in zip(spools, piece, strict=True):
            spool.append(row)
    return [spool.array() for spool in spools]


def _mapped(file: IO[bytes]) -> mmap.mmap:
    mapping = mmap.mmap(file.fileno(), 0)  # writable, or Numba would compile each kernel again for such arrays
    with _lock:
        _mappings.add(mapping)
    if _trim_heap:
        _trim_heap(0)
    return mapping


def is_spilled(array: np.ndarray) -> bool:
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    return isinstance(owner, mmap.mmap) and owner in _mappings


@contextmanager
def writing_to(folder: object, setting: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(
            f"Temporary data cannot be kept in {folder}: {error.strerror}. Make room, or set {setting} to a writable "
            "folder on a larger disk."
        ) from error


def temporary_folder() -> str | None:
    """None if no folder can be written, as in a read-only container. One that TMPDIR names must be usable."""
    if named := os.environ.get("TMPDIR"):  # `tempfile` would silently pass on to the system's folder
        with writing_to(named, "TMPDIR"), tempfile.TemporaryFile(dir=named, buffering=0) as probe:
            probe.write(b"probe")
    try:
        return tempfile.gettempdir()
    except FileNotFoundError:
        return None


def _temporary_file() -> IO[bytes] | None:
    if (folder := temporary_folder()) is None:
        return None
    with writing_to(folder, "TMPDIR"):
        return tempfile.TemporaryFile(buffering=HUGE_PAGE)
