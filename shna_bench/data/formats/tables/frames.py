"""Columns under a header, or under none, as a `Table` whose columns are named by role."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.cells import as_text, blank_where
from shna_bench.data.formats.tables.columns import NONE, Schema, is_counted, is_index_name, starts_with_index
from shna_bench.data.formats.tables.named_ends import WIDEST_GUESSED, named_ends, paired_columns, require_plausible_ends
from shna_bench.data.formats.tables.numbers import is_numeric, not_numbers
from shna_bench.data.formats.tables.positions import (
    features_table,
    other_positions,
    pair_positions,
    user_position,
)
from shna_bench.data.formats.tables.table import Table, holds, is_set, text_column, warning
from shna_bench.data.formats.tables.values import is_index
from shna_bench.data.formats.tables.verdicts import with_verdict
from shna_bench.data.vectors import FEWEST_COMPONENTS
from shna_bench.support.errors import require

Header = Sequence[str | None]  # None throughout where there is none
Column = Callable[[int], pa.ChunkedArray]
NESTED = r"""(?s)^(\[\s*(['"\[{(].*|-?\d+([, ][\d.,\s-]*)?)\]|\{\s*['"].*\})$"""


def frame_table(frame: pd.DataFrame, schema: Schema, origin: str, notes: list[str]) -> Table:
    """The table of a data frame. Unlike a file's cells, its text is neither trimmed nor unescaped."""
    if not schema.is_header([str(name) for name in frame.columns]):
        is_named = schema.chosen.get("user") or schema.is_header([str(name) for name in frame.index.names])
        if any(frame.index.names) and (is_named or schema.kind != "users" or frame.index.nlevels > 1):
            frame = frame.reset_index()
        elif schema.kind == "users" and not schema.chosen.get("user"):
            frame = frame.rename_axis("").reset_index()
    header = list(map(str, frame.columns))
    table = typed_table(header, lambda i: python_column(frame.iloc[:, i], schema), origin, schema, notes)
    table = with_ids(replace(table, positions=lambda rows: rows), schema, notes)
    if not any(isinstance(cell, tuple) for cell in frame.head(1).to_numpy().ravel()):  # NetworkX's nodes may be tuples
        require_single_ids(table, schema)
    columns = {f"column {i + 1}": i for i in range(len(header))} | {name: i for i, name in enumerate(header)}
    positions = [columns[table.headers[role]] for role in schema.ids if role in table.headers]
    # With no column of ids, the users are the rows' numbers.
    return replace(table, given_ids=[frame.iloc[:, i] for i in positions] or [range(len(frame) + 1)])


def typed_table(header: Header, column: Column, origin: str, schema: Schema, notes: list[str]) -> Table:
    column = functools.cache(column)
    if schema.kind == "users":
        header, column = _with_components(header, column)
    return by_header(header, column, Table(origin, {}), schema, notes)


def _with_components(header: Header, column: Column) -> tuple[Header, Column]:
    """Each column of vectors as one for each component. All but the first go last, so that no other column moves."""
    names, columns = list(header), [column(position) for position in range(len(header))]
    for position, name in enumerate(header):
        if pa.types.is_large_list(columns[position].type):
            columns[position], *others = components(columns[position])
            names[position] = f"{name}_0"
            names += [f"{name}_{number}" for number in range(1, 1 + len(others))]
            columns += others
    return names, columns.__getitem__


def components(lists: pa.ChunkedArray) -> list[pa.ChunkedArray]:
    """The columns of numeric lists that have one length, or are empty or null."""
    is_given = holds(pc.greater(pc.list_value_length(lists), 0))
    rows = pa.array(np.cumsum(is_given) - 1, mask=~is_given)
    matrix = pc.list_flatten(lists).to_numpy().reshape(is_given.sum(), -1)
    return [pa.chunked_array([pa.array(values.astype(np.float64), from_pandas=True).take(rows)]) for values in matrix.T]


def by_header(header: Header, column: Column, grid: Table, schema: Schema, notes: list[str]) -> Table:
    """Assign roles to columns, by the header or else by their values. `grid` supplies the origin and line numbers."""
    origin, names = grid.origin, [name or "" for name in header]
    is_nameless = None in header or (is_counted(names) and not schema.unchosen().is_header(names))
    has_index = None not in header and starts_with_index(names)
    if is_nameless and any(names) and str(len(names) - has_index) in set(schema.chosen.values()) - set(names):
        # Under the header 0,1,2 a setting of 3 shows that all are positions.
        return by_header([None] * (len(names) - has_index), lambda i: column(i + has_index), grid, schema, notes)
    if schema.is_header(names) and not is_nameless:
        found = schema.select(names, origin, notes)
        # Drop an index column, which as an attribute would leak the order of the rows.
        found = {
            role: i for role, i in found.items() if not (role[0] == " " and is_index_name(role) and is_index(column(i)))
        }
    else:
        columns = [column(position) for position in range(len(header))]
        if schema.kind == "users" and not schema.chosen.get("user") and (is_nameless or has_index):
            return _nameless_users(names, columns, grid, schema, notes)
        is_unknown = schema.is_pairs and (is_nameless or not schema.match(names).keys() & set(schema.required))
        if is_unknown:
            found = _pair_columns(names, columns, grid, schema, notes, is_nameless=is_nameless, has_index=has_index)
        else:
            if None in header and not schema.is_header(names):
                start = ", ".join(str(c[0]) for c in columns[:8] if len(c))
                role = next(role for role in schema.required if role not in schema.match(names))
                require(False, f"{origin} has no column {role!r}; it starts with {start[:200]!r}. {schema.mend(role)}")
            found = schema.select(names, origin, notes if not is_nameless or len(schema.required) == 1 else [])
            if schema.kind == "users" and is_nameless:
                others = [i for i in range(has_index, len(names)) if i != found["user"]]
                found = {"user": found["user"]} | {f" feature_{number}": i for number, i in enumerate(others)}
            if is_counted(names) and any(name in names for name in schema.chosen.values() if name):
                notes.append(f"{origin} has the header {','.join(names)[:40]}, so a column's number is its name there.")
        if len(schema.required) == 2 and is_nameless and not is_unknown:
            found |= other_positions(_without(columns, [0] * has_index), found, origin, schema, notes)
    if schema.kind == "anchors":
        found = with_verdict(found, names, column, origin, schema, notes)
    headers = {role: names[i] or f"column {i + 1}" for role, i in found.items()}
    return replace(grid, columns={role: column(i) for role, i in found.items()}, headers=headers)


def _pair_columns(
    names: list[str],
    columns: list[pa.ChunkedArray],
    grid: Table,
    schema: Schema,
    notes: list[str],
    *,
    is_nameless: bool,
    has_index: bool,
) -> dict[str, int]:
    """The columns of a table of pairs whose header, if any, has none of the usual names for the two ids."""
    origin, paired = grid.origin, [] if is_nameless else paired_columns(names)
    ends = named_ends(names, columns, origin, notes) if paired else None
    is_in_order = ends is None or max(ends) == 1 + has_index
    if ends is None:
        is_vector = schema.one_column and has_index and len(names) == 2 and is_index(columns[0])
        skipped = int(has_index and (len(names) > 2 or is_vector))
        require(
            is_nameless
            or grid.columns
            or min([len(names), *schema.match(names).values()]) - skipped == 2
            or len(names) - skipped < 2,
            f"{origin} has no column {schema.required[0]!r}; it has {', '.join(names)[:200]!r}. "
            + schema.mend(schema.required[0]),
        )
        first, second = (i + skipped for i in pair_positions(columns[skipped:], origin, schema, notes).values())
        ends = first, second
        if not is_nameless:
            require_plausible_ends(names, columns, ends, origin, schema)
    found = dict(zip(schema.required, ends, strict=True))
    found = {role: i for role, i in schema.match(names).items() if i not in ends} | found
    for role in schema.optional:
        name = schema.chosen.get(role)
        require(role in found or name in (None, "", NONE), f"{origin} has no column {name!r} for the {role}.")
    # With a header, the roles of other columns are guessed from values only in a narrow table. Paired columns such as
    # `age_a` and `age_b` describe the users and not the edge, so they are skipped.
    is_narrow = is_in_order and len(names) - has_index <= WIDEST_GUESSED
    may_guess = is_nameless or is_narrow or schema.kind != "follows"
    others = sorted({i for pair in paired for i in pair} if may_guess else range(len(names)))
    others = [i for i in others if i not in found.values() and names[i]]
    if others:
        schema.note_unused([names[i].lower() for i in others], origin, notes)
    return found | other_positions(_without(columns, [0] * has_index + others), found, origin, schema, notes)


def _without(columns: list[pa.ChunkedArray], positions: list[int]) -> list[pa.ChunkedArray]:
    return [pa.chunked_array([pa.nulls(len(c))]) if i in positions else c for i, c in enumerate(columns)]


def _nameless_users(
    names: list[str], columns: list[pa.ChunkedArray], grid: Table, schema: Schema, notes: list[str]
) -> Table:
    """Read a users table with no id column by name: the ids are its first column, its index or its row numbers."""
    is_named = any(names) and not is_counted(names)
    has_index = any(names) and starts_with_index(names)
    options = [1, 0] if has_index and is_index(columns[0]) and len(schema.known_ids()) else [0]
    position = user_position(columns, options, schema)
    if position is None:
        features = columns[has_index:]
        are_numbers = all(is_numeric(c) or not not_numbers(c[:100].cast(pa.string())).any() for c in features)
        start = ", ".join(names if is_named else (str(c[0]) for c in columns[:8] if len(c)))[:200]
        require(
            are_numbers and not is_named and (not has_index or is_index(columns[0])),
            f"{grid.origin} has no column 'user'; it starts with {start!r}. {schema.mend('user')}",
        )
        table = features_table(features, grid.origin, schema, notes)
        return replace(grid, columns=table.columns, format=table.format)
    if not has_index or position:
        notes.append(f"{grid.origin} names no column of users, so column {position + 1} is taken for their ids.")
    others = {
        " " + (" ".join(names[i].lower().split()) if is_named else f"feature_{number}"): columns[i]
        for number, i in enumerate(range(position + 1, len(columns)))
    }
    return replace(grid, columns={"user": columns[position], **others}, headers={"user": f"column {position + 1}"})


def id_text(value: object) -> str:
    """As text, spelled as a data frame's ids are: 3.0 is 3."""
    return str(int(value) if isinstance(value, float | np.floating) and value.is_integer() else value)


def id_texts(values: Iterable[object]) -> np.ndarray:
    return np.array(list(map(id_text, values)), object)


def python_column(values: pd.Series, schema: Schema | None = None) -> pa.ChunkedArray:
    try:
        column = pa.table({"values": pa.array(values, from_pandas=True)})["values"]
    except (pa.ArrowException, OverflowError, TypeError):  # mixed types, or integers past 64 bits
        column = text_column([None if gap else str(value) for value, gap in zip(values, values.isna(), strict=True)])
    column = flat(column, schema)
    return blank_where(column, pc.equal(column, "")) if column.type == pa.string() else column


def flat(column: pa.ChunkedArray, schema: Schema | None = None) -> pa.ChunkedArray:
    """A column of numbers, times or plain strings. In a table of users, vectors stay lists for `typed_table`."""
    if schema and schema.kind == "users" and _holds_vectors(column):
        return column.cast(pa.large_list(column.type.value_type))
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_nan(column), None, column)
    if pa.types.is_integer(column.type) or pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return column
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return text_column([None if value is None else str(value) for value in column.to_pylist()])


def _holds_vectors(column: pa.ChunkedArray) -> bool:
    if not isinstance(column.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        return False
    lengths = set(pc.list_value_length(column).unique().to_pylist()) - {0, None}
    return len(lengths) == 1 and min(lengths) >= FEWEST_COMPONENTS and is_numeric(pc.list_flatten(column[:0]))


def require_single_ids(table: Table, schema: Schema) -> None:
    """Raise if an id column holds lists or mappings written as text. `[deleted]` and a GUID in braces are allowed."""
    for role in schema.required:
        start = table.columns[role][:1000]
        is_nested = holds(pc.match_substring_regex(start, NESTED))
        if is_nested.any() and 2 * holds(pc.match_substring_regex(start, r"^[\[{]")).sum() > len(start):
            problem = "is a list or a mapping, and no id. Give one id a cell, as pandas' `explode` does for lists."
            raise table.error(role, int(is_nested.argmax()), problem)


def with_ids(table: Table, schema: Schema, notes: list[str]) -> Table:
    """Ids as text, without the rows that lack one."""
    texts = {role: as_text(table, role) for role in schema.ids if role in table.columns}
    table = replace(table, columns={**table.columns, **texts})
    if not schema.required:
        return table
    complete = np.logical_and.reduce([is_set(table.columns[role]) for role in schema.required])
    if not complete.all():
        notes.append(
            f"Rows left out for an empty id: {(~complete).sum():,} ({table.where(np.flatnonzero(~complete))})."
        )
        if 2 * complete.sum() < len(complete):
            notes.append(
                warning(f"Most rows of {table.origin} lack an id. Likely the separator or a column is misread.")
            )
    if not complete.any() and not table.users:
        notes.append(f"{table.origin} has no rows.")
    return table.keep(complete)
