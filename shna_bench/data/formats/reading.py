"""Any file as a table: unpack it, find its format, and read it."""

import functools
import importlib
import pkgutil
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from shna_bench.data import formats
from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.tables.columns import Schema
from shna_bench.data.formats.tables.frames import require_single_ids, with_ids
from shna_bench.data.formats.tables.table import Table
from shna_bench.data.formats.unpacking import unpack
from shna_bench.support.errors import UserError, require


@functools.cache
def all_formats() -> dict[str, Format]:
    modules = (importlib.import_module(f"{formats.__name__}.{m.name}") for m in pkgutil.iter_modules(formats.__path__))
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return {format.name: format for format in sorted(found, key=lambda format: format.sign)}


def read_table(path: Path, schema: Schema, encoding: str | None, notes: list[str]) -> Table:
    if path.is_dir():
        file = File(str(path), path.name, b"", schema, notes, folder=path)
    else:
        file = File(str(path), *unpack(path), schema, notes, encoding)
    table = with_ids(read_content(file), schema, notes)
    require_single_ids(table, schema)
    table = table.spilled()
    pa.default_memory_pool().release_unused()
    return table


def read_content(file: File) -> Table:
    format, kind = all_formats()["parquet"] if file.folder else _format_of(file), file.schema.kind
    require(kind in format.kinds, f"{file.origin} is in the format {format.name}, which holds no {kind}. Give a table.")
    try:
        table = format.read(file)
    except (UserError, MemoryError):
        raise
    except Exception as error:  # the parsers raise many kinds of error on a corrupt file
        raise UserError(
            f"{file.origin} is not a readable {format.name} file ({error}). Export or download it again."
        ) from error
    if kind == "users" and table.users is not None:
        table = table.users
    return replace(table, format=f"{format.name}, {table.format}" if table.format else format.name)


def read_inner(file: File, text: str) -> Table:
    """Read a container's content, rendered as `text`, with the readers of text formats."""
    schema = replace(file.schema, format=file.schema.shape)
    return read_content(replace(file, name="", folder=None, data=text.encode(), schema=schema))


def _format_of(file: File) -> Format:
    known, chosen = all_formats(), file.schema.format
    if chosen in ("permutation", "ids") and file.schema.kind == "anchors":  # these tell what a vector means
        chosen = None
    elif chosen is not None:
        chosen = chosen.removesuffix("_from_1") if chosen.startswith("matrix") else chosen
        names = ", ".join(name for name, format in known.items() if file.schema.kind in format.kinds)
        require(chosen in known, f"{file.schema.format_key} is {chosen!r}, which is no format. Choose from {names}.")
    for format in known.values():
        if format.sign > Sign.BYTES and chosen:
            return known[chosen]
        if (format.sign < Sign.SHAPE or file.schema.kind in format.kinds) and format.recognises(file):
            return format
    raise AssertionError("A table takes any text.")
