"""Parse the columns of a users table as numbers or text. A column has the same type on both sides."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.cells import blank_where, without_gaps, without_nulls
from shna_bench.data.formats.tables.frames import components
from shna_bench.data.formats.tables.numbers import is_numeric, not_numbers, read_numbers
from shna_bench.data.formats.tables.table import Table, holds, is_set, warning
from shna_bench.data.vectors import FEWEST_COMPONENTS

SAMPLED_CELLS = 1000
CODE = r"^(0\d+|\d{10,}|\+\d{7,})$"  # postcodes, phone numbers and ids are labels, not amounts
_NUMBER = r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan)"
_NUMBERS = rf"\s*({_NUMBER}[\s,]+)+{_NUMBER}\s*"
VECTOR = rf"(?i)^(\[{_NUMBERS}\]|\{{{_NUMBERS}\}}|\({_NUMBERS}\)|{_NUMBERS})$"
FRACTIONS = r"^[\s(\[{]*(np\.float\d+\()?-?\d\.\d"  # how an embedding starts, however it was printed
# Without square brackets, a few numbers may be a place or a phone number, and whole ones between spaces may be codes.
_MORE = rf"([\s,]+{_NUMBER}){{{FEWEST_COMPONENTS - 1}}}"
MAY_BE_VECTOR = rf"(?i)^(\[|[{{(]\s*{_NUMBER}{_MORE}|({_NUMBER}[\s,]+)*-?\d*\.\d+(e[+-]?\d+)?{_MORE})"


def read_attributes(
    tables: Sequence[Table | None], decimal: str | None, notes: list[str], is_text: Mapping[str, bool]
) -> list[dict[str, np.ndarray]]:
    """For each table, its attributes by row. `is_text` has the types that are settled already."""
    tables = [_with_vectors(table, is_text, notes) if table else None for table in tables]
    columns = [(table, name) for table in tables if table for name in table.columns if name != "user"]
    texts = {
        name
        for table, name in columns
        if (is_text[name.strip()] if name.strip() in is_text else _is_text(table, name, notes))
    }
    return [
        {
            name.strip(): _text(table.columns[name]) if name in texts else read_numbers(table, name, decimal)
            for name in table.columns
            if name != "user"
        }
        if table
        else {}
        for table in tables
    ]


def _is_text(table: Table, name: str, notes: list[str]) -> bool:
    column = table.columns[name]
    if pa.types.is_floating(column.type):
        return False
    texts = column.cast(pa.string())
    if len(texts) > 10 * SAMPLED_CELLS:
        sample = texts.take(np.random.default_rng(0).integers(len(texts), size=SAMPLED_CELLS))
        if not_numbers(sample).sum() > 2 / 3 * SAMPLED_CELLS:  # so words are the majority, which calls for no note
            return True
    codes = np.flatnonzero(holds(pc.match_substring_regex(texts, CODE)))
    words = np.flatnonzero([] if is_numeric(column) else not_numbers(texts))
    if 0 < len(words) <= is_set(texts).sum() / 2:
        notes.append(str(table.error(name, words[0], "is not a number, so the whole column is read as text.")))
    elif not len(words) and 0 < len(codes) < is_set(texts).sum() / 20:
        notes.append(str(table.error(name, codes[0], "looks like a code, so the whole column is read as text.")))
    return len(words) + len(codes) > 0


def _with_vectors(table: Table, settled: Collection[str], notes: list[str]) -> Table:
    """Expand each column of vectors, such as `[0.5, 1]`, into one column per component."""
    columns: dict[str, pa.ChunkedArray] = {}
    for name, column in table.columns.items():
        may_be_vectors = name != "user" and name.strip() not in settled and column.type == pa.string()
        parts = _components(table, name, notes) if may_be_vectors else []
        columns |= {f"{name}_{index}": part for index, part in enumerate(parts)} or {name: column}
    return replace(table, columns=columns)


def _components(table: Table, name: str, notes: list[str]) -> list[pa.ChunkedArray]:
    """Nothing unless the cells are vectors of one length. Lists of whole numbers may well be text, such as tags."""
    cells = table.columns[name]
    if not pc.any(pc.match_substring_regex(cells, MAY_BE_VECTOR)).as_py():
        return []
    cells = without_gaps(blank_where(cells, pc.is_in(cells, pa.array(["[]", "{}", "()"]))))
    is_vector = holds(pc.match_substring_regex(cells, VECTOR))
    if (is_odd := is_set(cells) & ~is_vector).any():
        problem = "is no whole vector of numbers"
    else:
        lists = pc.split_pattern_regex(pc.utf8_trim(cells, "[]{}() \t\r\n"), r"[\s,]+")
        lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
        usual = np.bincount(lengths, is_vector).argmax()
        if not (is_odd := is_vector & (lengths != usual)).any():
            return components(lists.cast(pa.list_(pa.float64()))) if usual else []
        problem = f"has {lengths[is_odd][0]:,} numbers where most have {usual:,}"
    if 2 * holds(pc.match_substring_regex(cells, FRACTIONS)).sum() > is_set(cells).sum():
        place = table.where([int(is_odd.argmax())])
        notes.append(warning(f"{place}: the {name.strip()} {problem}, so the whole column is read as text."))
    return []


def _text(column: pa.ChunkedArray) -> np.ndarray:
    return without_nulls(column.cast(pa.string())).fill_null("").to_numpy(zero_copy_only=False)
