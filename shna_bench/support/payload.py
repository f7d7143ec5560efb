"""Send any Python value through Dask as opaque bytes."""

import io
import pickle
from pathlib import Path
from threading import Lock
from typing import Any

import cloudpickle
import numpy as np

from shna_bench.support.shared_folder import SharedFile
from shna_bench.support.spill import is_spilled, spilled

WORTH_A_FILE = 1 << 20  # bytes; a smaller array is sent, also where there is a shared folder

Packed = tuple[bytes, list[np.ndarray | SharedFile]]  # a pickle, and apart from it the memory of its arrays
_UNOPENED = object()


class Payload:
    """A value that is pickled only when it leaves its process, and unpickled only where it is used.

    Without this wrapper, Dask would search the value for tasks, unpickle it on the scheduler, and pickle a plugin's
    class by reference, which a worker cannot import.
    """

    def __init__(self, value: Any = _UNOPENED, packed: Packed | None = None) -> None:
        self._value, self._packed, self._lock = value, packed, Lock()

    @staticmethod
    def through(folder: Path | None, value: Any) -> "Payload":
        """A payload whose large arrays travel as files in a shared folder, if there is one."""
        pickled, buffers = _pack(value)
        stored = [SharedFile(folder, own) if folder and own.nbytes >= WORTH_A_FILE else own for own in buffers]
        return Payload(packed=(pickled, stored))

    @property
    def files(self) -> set[SharedFile]:
        return {buffer for buffer in self._packed[1] if isinstance(buffer, SharedFile)} if self._packed else set()

    def open(self) -> Any:
        with self._lock:
            if self._value is _UNOPENED and self._packed:
                pickled, buffers = self._packed
                copies = [_copy(buffer) for buffer in buffers]
                self._value = pickle.loads(pickled, buffers=[copy.data for copy in copies])
                # The received message can now be freed. Files are still passed on by name.
                pairs = zip(buffers, copies, strict=True)
                self._packed = pickled, [buffer if isinstance(buffer, SharedFile) else copy for buffer, copy in pairs]
            return self._value

    def __reduce__(self) -> tuple:
        return _received, (self._packed or _pack(self._value),)

    def __sizeof__(self) -> int:
        """The bytes that it holds in memory. Dask places tasks and spills results by this."""
        pickled, buffers = self._packed or _pack(self._value)
        return len(pickled) + sum(own.nbytes for own in buffers if isinstance(own, np.ndarray) and not is_spilled(own))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.strides == (0,) and len(value):  # NumPy would write each repeat
            return np.broadcast_to, (value[0], len(value))
        return super().reducer_override(value)


def _pack(value: Any) -> tuple[bytes, list[Any]]:
    """No array is copied."""
    file, buffers = io.BytesIO(), list[pickle.PickleBuffer]()
    _Pickler(file, protocol=5, buffer_callback=buffers.append).dump(value)
    return file.getvalue(), [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers]


def _received(packed: Packed) -> Payload:
    return Payload(packed=packed)


def _copy(buffer: np.ndarray | SharedFile) -> np.ndarray:
    """This process's own, aligned in memory as kernels expect."""
    if isinstance(buffer, SharedFile):
        return buffer.read()
    return copy if is_spilled(copy := spilled(buffer)) else buffer.copy()
