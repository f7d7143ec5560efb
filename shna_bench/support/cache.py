"""Results of slow stages, kept on disk as plain arrays under a hash of what they depend on."""

import dataclasses
import functools
import hashlib
import inspect
import platform
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import numpy as np
from scipy import sparse

from shna_bench.support.errors import UserError
from shna_bench.support.files import atomic_path
from shna_bench.support.journal import Journal
from shna_bench.support.spill import release, spilled

FORMAT_VERSION = 1
# The libraries that read data or compute on it. Another version of one may give another result.
_LIBRARIES = "gensim h5py llvmlite networkx numba numpy pandas pyarrow python-calamine scikit-learn scipy"

Arrays = dict[str, np.ndarray]


def fingerprint(*values: object) -> str:
    """A hash of the content of arrays, sparse arrays, dataclasses, containers and scalars."""
    digest = hashlib.sha256()
    _feed(digest.update, values)
    return digest.hexdigest()[:32]


def _feed(update: Callable[..., None], value: object) -> None:
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OTU":
            update(repr(value.tolist()).encode())
        else:
            update(f"{value.dtype}{value.shape}".encode())
            update(np.ascontiguousarray(value).ravel().view(np.uint8))
            release()
    elif sparse.issparse(value):
        matrix = sparse.csr_array(value)
        _feed(update, (matrix.shape, matrix.indptr, matrix.indices, matrix.data))
    elif dataclasses.is_dataclass(value):
        _feed(update, (type(value).__qualname__, {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}))
    elif isinstance(value, Mapping):
        _feed(update, sorted(value.items()))
    elif isinstance(value, list | tuple):
        update(f"[{len(value)}".encode())
        for item in value:
            _feed(update, item)
    else:
        update(f"{value!r};".encode())


def source_of(component: object) -> bytes:
    """The source file of a component. As part of a cache key, it invalidates a plugin's entries when it is edited."""
    with suppress(TypeError, OSError):
        return Path(inspect.getfile(type(component))).read_bytes()
    # A class typed into a notebook has no file, so its entries last only as long as the class.
    return str(id(type(component))).encode()


@functools.cache
def code_fingerprint() -> str:
    """A hash of all code that can shape a result: this package, its libraries and Python."""
    versions = {name: [found.version for found in metadata.distributions(name=name)] for name in _LIBRARIES.split()}
    source = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    return fingerprint(source, versions, platform.python_version())


@dataclasses.dataclass(frozen=True)
class Cache:
    """A disk cache of NumPy arrays, keyed by content. Changing this package or a numerical library invalidates it.

    Attributes:
        folder: Where the entries are kept. With None, nothing is cached.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import numpy as np
        >>> from shna_bench.support.journal import Journal
        >>> def squares():
        ...     print("computing")
        ...     return {"values": np.arange(3) ** 2}
        >>> with TemporaryDirectory() as folder:
        ...     cache = Cache(Path(folder))
        ...     first, second = (cache.fetch("squares", 3, squares, Journal()) for _ in range(2))
        computing
        >>> second["values"].tolist()
        [0, 1, 4]
    """

    folder: Path | None = None

    def fetch(self, stage: str, key: object, compute: Callable[[], Arrays], journal: Journal) -> Arrays:
        """Load an entry, or compute and store it.

        Args:
            stage: The name of the kind of result, and of its sub-folder.
            key: All that the result depends on: arrays, sparse arrays, dataclasses, containers and scalars.
            compute: Returns the arrays by name. Arrays of Python objects cannot be stored.
            journal: Records a cache hit, and gets a note if an entry is corrupt or cannot be written.

        Returns:
            The arrays by name.
        """
        entry = self.checkpoint(stage, key)
        if (arrays := entry.load(journal)) is None:
            arrays = compute()
            entry.save(lambda: arrays, journal)
        return arrays

    def checkpoint(self, stage: str, key: object) -> "Checkpoint":
        """The entry for `key`, for long work that saves its state repeatedly."""
        if self.folder is None:
            return Checkpoint(stage, None)
        name = f"{fingerprint(code_fingerprint(), key)}.npz"
        return Checkpoint(stage, self.folder / f"v{FORMAT_VERSION}" / stage / name)


@dataclasses.dataclass(frozen=True)
class SpilledCache(Cache):
    """A cache that lasts as long as it is used. Large entries are spilled, so even a kill leaves no file behind."""

    entries: dict[str, Arrays] = dataclasses.field(default_factory=dict, compare=False, repr=False)

    def fetch(self, stage: str, key: object, compute: Callable[[], Arrays], journal: Journal) -> Arrays:
        if (name := fingerprint(stage, key)) in self.entries:
            journal.cached.add(stage)
        else:
            self.entries[name] = spilled(compute())
        return {label: spilled(np.array(array)) for label, array in self.entries[name].items()}  # the caller's own


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    """One entry of the cache, which long work may replace as it goes on. With no path, nothing is kept."""

    stage: str
    path: Path | None

    def load(self, journal: Journal) -> Arrays | None:
        if not (self.path and self.path.exists()):
            return None
        try:
            arrays = _read(self.path)
        except (UserError, MemoryError):
            raise
        except Exception:  # a corrupt entry raises many kinds of error, and is rebuilt in every case
            journal.note(f"The cache entry {self.path} was damaged and is rebuilt.")
            return None
        journal.cached.add(self.stage)
        return arrays

    def save(self, make: Callable[[], Arrays], journal: Journal) -> None:
        if self.path is None:
            return
        arrays = make()
        try:
            with atomic_path(self.path) as scratch:
                np.savez(scratch, allow_pickle=False, _names=np.array(list(arrays)), **arrays)
        except OSError as error:
            journal.note(f"The {self.stage} stage could not be cached: {error}")

    def discard(self) -> None:
        if self.path:
            with suppress(OSError):
                self.path.unlink()


def _read(path: Path) -> Arrays:
    # The archive's checksums catch changed bytes, and the list of names catches lost members.
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return {name: spilled(stored[name]) for name in stored["_names"].tolist()}
