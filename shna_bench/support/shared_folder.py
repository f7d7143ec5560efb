"""A folder through which the command hands large arrays to workers that can read it."""

import os
import shutil
import uuid
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from filelock import FileLock

from shna_bench.support.errors import UserError
from shna_bench.support.spill import HUGE_PAGE, joined, writing_to

PREFIX, SETTING = "shna-bench-shared-", "parallel.shared_dir"


class SharedFile:
    """Some bytes in a file, which lasts as long as this object. A pickled copy can read it, and does not own it."""

    def __init__(self, folder: Path, content: np.ndarray) -> None:
        self._path = folder / uuid.uuid4().hex
        weakref.finalize(self, _remove, self._path)
        with writing_to(folder.parent, SETTING):
            self._path.write_bytes(content.data)

    def read(self) -> np.ndarray:
        try:
            with self._path.open("rb") as file:
                return joined(map(_writable, iter(partial(file.read, HUGE_PAGE), b"")))
        except OSError as error:
            raise UserError(
                f"A Dask worker cannot read {self._path}: {error.strerror}. Every worker must reach {SETTING} under "
                "the same path, also one that joins midway."
            ) from error


@contextmanager
def shared_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder that only this user can read, and remove it afterwards, with those of killed runs."""
    for earlier in parent.glob(f"{PREFIX}*/"):
        with suppress(OSError), _owned(earlier):  # a live run holds its lock
            pass
    folder = parent.absolute() / f"{PREFIX}{uuid.uuid4().hex}"
    with ExitStack() as stack:
        with writing_to(parent, SETTING):
            stack.enter_context(_owned(folder))
            folder.mkdir(0o700)
        yield folder


def is_reachable(folder: Path) -> bool:
    return os.access(folder, os.R_OK | os.X_OK)


@contextmanager
def _owned(folder: Path) -> Iterator[None]:
    """Hold a folder's lock during the block, and then remove both."""
    lock = FileLock(f"{folder}.lock", timeout=0)
    lock.acquire()
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()
        _remove(Path(lock.lock_file))


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _writable(content: bytes) -> np.ndarray:
    return np.frombuffer(content, np.uint8).copy()
