"""A saved model: `model.json`, and a file for each array or table. docs/guides/saved-model.md has the format.

A file is named by its checksum, and `model.json` is replaced last. So a folder holds the old model or the new one,
whole, and saving again writes only what has changed. Nothing is unpickled, and only the classes below are built.
"""

import dataclasses
import hashlib
import io
import json
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from shna_bench.alignment.propagation.evidence.points import Standardiser
from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.comparison import Chance
from shna_bench.alignment.record_linkage.distances import Style
from shna_bench.alignment.record_linkage.field_model import Field, FieldModel
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.alignment.record_linkage.names import NamePart
from shna_bench.alignment.record_linkage.relatives import Relatives
from shna_bench.data.assembling.settings import FileSettings, Side
from shna_bench.results.model_files import MODEL_FILE, model_files, require_room_for_model
from shna_bench.serving.model import Direction, Model
from shna_bench.serving.postings import Postings
from shna_bench.serving.segments import Members, Segment, StoredNetwork
from shna_bench.serving.vectors import Vector
from shna_bench.support.errors import UserError, require
from shna_bench.support.files import atomic_path, write_text

FORMAT_VERSION = 1
_CLASSES = {
    own.__name__: own
    for own in (
        *(
            Model,
            Direction,
            Scorer,
            StoredNetwork,
            Members,
            Segment,
            Postings,
            FileSettings,
            Side,
            Vector,
            Standardiser,
        ),
        *(FieldModel, Field, Column, NamePart, Chance, Style, Groups, Relatives),
    )
}


def write_model(model: Model, folder: Path) -> str:
    """Write the folder, which the caller has locked, and return the model's checksum."""
    earlier, needed = set(model_files(folder)), {folder / MODEL_FILE}
    require_room_for_model(folder)

    def stored(content: Any, ending: str) -> str:
        needed.add(path := folder / f"{hashlib.sha256(content).hexdigest()}{ending}")
        if not (path.exists() and _is_intact(path)):
            with atomic_path(path) as scratch:
                scratch.write_bytes(content)
        return path.name

    checksum = ""
    try:
        checksum = _checksum(tree := _encoded(model, stored))
        content = {"format_version": FORMAT_VERSION, "checksum": checksum, "model": tree}
        write_text(folder / MODEL_FILE, json.dumps(content, separators=(",", ":")))
    except OSError as error:
        raise UserError(f"Cannot write the model to {folder}: {error}. Make room, or name another folder.") from error
    finally:
        for path in earlier - needed if stored_checksum(folder) == checksum else needed - earlier:
            path.unlink(missing_ok=True)
    return checksum


def read_model(folder: Path) -> tuple[Model, str]:
    """The model, whose files are checked and then mapped into memory, and its checksum."""
    content = _manifest(folder)
    with ThreadPoolExecutor() as pool:
        is_intact = {path: pool.submit(_is_intact, path) for path in model_files(folder)[1:]}
        return _decoded(content["model"], folder, is_intact), content["checksum"]


def stored_checksum(folder: Path) -> str | None:
    """That of the model in a folder, if it has a sound one."""
    try:
        return _manifest(folder)["checksum"]
    except UserError:
        return None


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / MODEL_FILE
    require(path.is_file(), f"{folder} has no {MODEL_FILE}. Name a folder that Linker.save or save_model=true wrote.")
    try:
        content = json.loads(path.read_bytes())
        if (version := content["format_version"]) == FORMAT_VERSION and content["checksum"] != _checksum(
            content["model"]
        ):
            raise ValueError("its checksum differs")
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise UserError(f"{path} is damaged ({error}). Restore the folder, or fit again.") from error
    require(
        version == FORMAT_VERSION,
        f"{path} has format {version}, and this release reads format {FORMAT_VERSION}. Install a newer release.",
    )
    return content


def _checksum(tree: object) -> str:
    return hashlib.sha256(json.dumps(tree).encode()).hexdigest()


def _is_intact(path: Path) -> bool:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == path.stem


def _encoded(value: Any, stored: Any) -> Any:
    """As JSON, in which each object has one key that says what it is."""
    if isinstance(value, np.ndarray):
        np.save(buffer := io.BytesIO(), value, allow_pickle=False)
        return {"array": stored(buffer.getbuffer(), ".npy")}
    if isinstance(value, pa.Array | pa.Table):
        table, sink = value if isinstance(value, pa.Table) else pa.table({"values": value}), pa.BufferOutputStream()
        with pa.ipc.new_file(sink, table.schema) as writer:
            writer.write_table(table)
        return {"table" if table is value else "column": stored(sink.getvalue(), ".arrow")}
    if dataclasses.is_dataclass(value):
        return {
            type(value).__name__: {
                own.name: _encoded(getattr(value, own.name), stored) for own in dataclasses.fields(value)
            }
        }
    if isinstance(value, Mapping):
        return {"dict": {key: _encoded(own, stored) for key, own in value.items()}}
    if isinstance(value, list | tuple):
        return {"tuple" if isinstance(value, tuple) else "list": [_encoded(own, stored) for own in value]}
    return value.item() if isinstance(value, np.generic) else value


def _decoded(tree: Any, folder: Path, is_intact: Mapping[Path, Future[bool]]) -> Any:
    if not isinstance(tree, dict):
        return tree
    ((kind, content),) = tree.items()
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(_decoded(own, folder, is_intact) for own in content)
    if kind not in ("array", "column", "table"):
        require(kind in {"dict", *_CLASSES}, f"{folder / MODEL_FILE} names {kind}, which is no part of a model.")
        return _CLASSES.get(kind, dict)(**{key: _decoded(own, folder, is_intact) for key, own in content.items()})
    path = folder / Path(content).name
    try:
        require(path in is_intact, f"{path} is missing. Restore the folder, or fit again.")
        require(
            is_intact[path].result(), f"{path} is damaged, as its checksum differs. Restore the folder, or fit again."
        )
        if kind == "array":  # copy-on-write, or Numba would compile each kernel again for read-only arrays
            return np.asarray(np.load(path, mmap_mode="c"))
        table = pa.ipc.open_file(pa.memory_map(str(path))).read_all()
    except OSError as error:
        raise UserError(f"{path} cannot be read ({error.strerror}). Restore the folder, or fit again.") from error
    return table if kind == "table" else table.column(0).chunk(0) if len(table) else pa.array([], table.column(0).type)
