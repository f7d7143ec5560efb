"""A table of named columns that keeps each row's place in its file, so that a message can point at a line."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from shna_bench.data.network import WARNING
from shna_bench.support import spill
from shna_bench.support.errors import UserError

ROWS_SHOWN = 5
ROWS_AT_ONCE = 1 << 20


def _counted_from_one(rows: np.ndarray) -> np.ndarray:
    return rows + 1


@dataclass(frozen=True, eq=False)
class Table:
    origin: str  # a path, or what a Python object is to its caller
    columns: Mapping[str, pa.ChunkedArray]  # null where a cell is empty
    unit: str = "row"
    positions: Callable[[np.ndarray], np.ndarray] = _counted_from_one  # rows -> their numbers in the origin
    format: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)  # what the origin calls each column
    undirected: bool = False  # the origin says so
    users: "Table | None" = None  # a graph lists its users, with their attributes, beside its edges
    given_ids: Sequence[Iterable[object]] = ()  # the Python objects that its ids are the text of

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def keep(self, mask: np.ndarray) -> "Table":
        if mask.all():
            return self
        columns, positions = {name: column.filter(mask) for name, column in self.columns.items()}, self.positions
        return replace(self, columns=columns, positions=lambda rows: positions(np.flatnonzero(mask)[rows]))

    def spilled(self) -> "Table":
        """The table with its large columns in temporary files, which makes room for reading the next."""
        return replace(self, columns={name: _spilled(column) for name, column in self.columns.items()})

    def where(self, rows: np.ndarray | Sequence[int], *, quote: bool = False) -> str:
        """Such as "anchors.csv, line 3, line 8"; `quote` adds each row's cells."""
        shown = np.asarray(rows[:ROWS_SHOWN])
        places = [f"{self.unit} {position}" for position in self.positions(shown)]
        if quote:
            values = ([column[row].as_py() for column in self.columns.values()] for row in shown)
            cells = (", ".join("" if value is None else str(value) for value in row) for row in values)
            places = [f"{place} ({row})" for place, row in zip(places, cells, strict=True)]
        rest = f" and {len(rows) - ROWS_SHOWN:,} more" if len(rows) > ROWS_SHOWN else ""
        return f"{self.origin}, {', '.join(places)}{rest}"

    def error(self, column: str, row: int, problem: str) -> UserError:
        return UserError(f"{self.where([row])}: the {column.strip()} {self.columns[column][row].as_py()!r} {problem}")


def _spilled(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if column.nbytes < spill.LARGE or pa.types.is_dictionary(column.type):
        return column
    table, spool, ends = pa.table({"": column}), spill.Spool(np.uint8), [0]
    for batch in table.to_batches(ROWS_AT_ONCE):
        spool.append(np.frombuffer(message := batch.serialize(), np.uint8))
        ends.append(ends[-1] + message.size)
    content = pa.py_buffer(spool.array())
    return pa.chunked_array([pa.ipc.read_record_batch(content[a:b], table.schema)[0] for a, b in pairwise(ends)])


def on_lines(table: Table, lines: np.ndarray | Sequence[int]) -> Table:
    """The table with the line of each of its rows."""
    return replace(table, unit="line", positions=np.asarray(lines).__getitem__)


def warning(text: str) -> str:
    """Mark a note as a warning, which results show first."""
    return WARNING + text


def is_set(column: pa.ChunkedArray | pa.Array) -> np.ndarray:
    return column.is_valid().to_numpy(zero_copy_only=False)


def holds(condition: pa.ChunkedArray | pa.Array) -> np.ndarray:
    """A condition on cells as a mask; an empty cell fails it."""
    return condition.fill_null(False).to_numpy(zero_copy_only=False)


def text_column(texts: np.ndarray | Sequence[str | None]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(texts, pa.string())])
