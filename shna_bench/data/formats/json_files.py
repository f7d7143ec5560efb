"""JSON: a graph; a mapping; or a table as records, columns or lists. JSON Lines are records.

A mapping takes each user to those they follow, to their attributes, or to their counterpart. Any of these may stand
under a key beside metadata.
"""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from shna_bench.data.formats.arrays import WIDEST_LIST
from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.graphs import GRAPH_KINDS, graph_table, unnested
from shna_bench.data.formats.json_graphs import (
    as_graph,
    edges_table,
    is_graph,
    is_undirected,
    node_id,
    node_match_table,
)
from shna_bench.data.formats.limits import AS_OBJECTS, require_memory
from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.formats.tables.columns import is_counted
from shna_bench.data.formats.tables.frames import python_column, typed_table
from shna_bench.data.formats.tables.table import Table
from shna_bench.support.errors import require

ENDINGS = (".json", ".jsonl", ".ndjson", ".cyjs")
START = re.compile(r"""(?>(?:(?://|#).*+\s++)*)(\{\s*"[^\n]*"\s*:|\[\s*([\[{]|("[^"]*"|-?[\d.]+|null)\s*[,\]]))""")
# The keys under which each kind of content may stand, besides its own name.
WRAPPERS = {"follows": "edges links relationships adjacency graph graphs network", "users": "nodes graph graphs"}
ANY_WRAPPER = "data rows records results pairs anchors matches links edges"
METADATA = {"meta", "metadata", "info", "schema", "options"}


def read(file: File) -> Table:
    require_memory(file.origin, AS_OBJECTS * len(file.text))
    return _table(_parse(file), file)


def _table(content: Any, file: File) -> Table:
    if isinstance(content, list):
        return _rows(content, file)
    require(isinstance(content, dict), f"{file.origin} holds a single value. Give a list or a mapping.")
    if isinstance(content.get("graph"), dict) and "nodes" in content["graph"]:
        content = content["graph"]
    if is_graph(content):
        return node_match_table(content, file)
    if {"columns", "data"} <= content.keys():
        return _frame(pd.DataFrame(content["data"], columns=content["columns"], dtype=object), file)
    are_lists = all(isinstance(value, list | dict) for value in content.values())
    lengths = {len(value) for value in content.values()} if are_lists else set()
    is_unnamed = is_counted(list(content)) and len(content) <= WIDEST_LIST < min(lengths, default=0)
    if len(lengths) == 1 and (file.schema.is_header(list(content)) or (is_unnamed and file.schema.kind != "users")):
        return _frame(pd.DataFrame(content, dtype=object), file)
    if (key := _wrapper(content, file)) is not None:
        if unused := [name for name in content if name not in (key, "directed", "undirected", "options")]:
            file.notes.append(f"{file.origin} is read from the key {key!r}. Unused: {', '.join(unused[:10])}.")
        table = _table(content[key], file)
        return replace(table, undirected=is_undirected(content, table.undirected))
    if file.schema.kind != "users" and _are_records(list(content.values()), file):  # pandas' rows by their index
        return _rows(list(content.values()), file)
    return _mapping(content, file)


def _wrapper(content: dict[str, Any], file: File) -> str | None:
    """The key that wraps the content, or None if the keys are user ids, which may be words such as `data` too."""
    kind = file.schema.kind
    metadata = sum(key in METADATA or not isinstance(value, list | dict | None) for key, value in content.items())
    is_alone = 2 * metadata >= len(content) - 1
    for key in f"{kind} {WRAPPERS.get(kind, '')} {ANY_WRAPPER}".split():
        value = content.get(key)
        first = value[0] if isinstance(value, list) and value else None
        lists_ids = kind == "follows" and not isinstance(first, list | dict | None)
        if isinstance(first, list) or _are_records(value, file):
            return key
        if isinstance(value, list | dict) and is_alone and not lists_ids and not _is_mentioned(key, content):
            return key
    tables = [key for key, value in content.items() if _are_records(value, file)]
    require(len(tables) < 2, f"{file.origin} holds the tables {', '.join(tables[:5])}. Save the {kind} alone.")
    return tables[0] if tables else None


def _is_mentioned(key: str, content: dict[str, Any]) -> bool:
    return any(key in value for name, value in content.items() if name != key and isinstance(value, list | dict))


def _are_records(rows: Any, file: File) -> bool:
    """Whether a list starts with records that name the columns."""
    return (
        isinstance(rows, list)
        and bool(rows)
        and all(isinstance(row, dict) and file.schema.is_header(list(unnested(row))) for row in rows[:20])
    )


def _parse(file: File) -> Any:
    def distinct(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(items)) < len(items):
            twice = pd.Index([key for key, _ in items])
            require(False, f"{file.origin} has the key {twice[twice.duplicated()][0]!r} twice. Keep one.")
        return mapping

    try:
        return json.loads(re.sub(rb"\A(\s*(//|#)[^\r\n]*)+", b"", file.text), object_pairs_hook=distinct)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(line) for _, line in file.lines(comments=("#", "%", "//"))]


def _rows(rows: list[Any], file: File) -> Table:
    from shna_bench.data.formats.reading import read_inner

    if all(isinstance(row, dict) for row in rows):
        if len(rows) == 1 and is_graph(rows[0]):
            return node_match_table(rows[0], file)
        if file.schema.kind in GRAPH_KINDS and (graph := as_graph(rows)):
            return node_match_table(graph, file)
        flat = pd.DataFrame(list(map(unnested, rows)), dtype=object)
        # Fields flattened from a nested record count as the two ids only if their names say so.
        is_named = file.schema.is_header(list(flat)) or not any("." in name for name in flat)
        return _frame(flat if is_named else pd.DataFrame(rows, dtype=object), file)
    if file.schema.kind == "follows" and all(isinstance(row, list) and isinstance(row[-1], dict) for row in rows):
        return node_match_table({"edges": rows}, file)
    # Lists may be pairs, a matrix, long rows or a vector, just as the lines of a text file may.
    cells = (row if isinstance(row, list) else [-1 if row is None else row] for row in rows)
    lines = ("\t".join('"' + ("" if c is None else str(c)).replace('"', '""') + '"' for c in row) for row in cells)
    return read_inner(file, "\n".join(lines))


def _frame(frame: pd.DataFrame, file: File) -> Table:
    def column(position: int) -> pa.ChunkedArray:
        values = python_column(frame.iloc[:, position], file.schema)
        return tidy(values) if values.type == pa.string() else values

    if frame.columns.empty:
        frame = pd.DataFrame(columns=list(file.schema.required))
    return replace(typed_table(list(map(str, frame)), column, file.origin, file.schema, file.notes), unit="entry")


def _mapping(content: dict[str, Any], file: File) -> Table:
    kind = file.schema.kind
    require(kind != "posts", f"{file.origin} is a mapping. Give posts as a list of records.")
    if kind == "users":
        _require_alike(content, set(file.schema.known_ids().to_pylist()), file)
        nodes = {user: unnested(v) if isinstance(v, dict) else {"feature": v} for user, v in content.items()}
        return graph_table(nodes, [], file.origin, file.schema, file.notes, undirected=False, ids=list(nodes))
    rows = []
    for user, others in content.items():
        for other in others if isinstance(others, list | dict) else [others]:
            require(
                not isinstance(other, list | bool) and (not isinstance(other, dict) or "id" in other),
                f"{file.origin} has {str(other)[:60]} under the key {user!r}, which is no id. Give a list of records, "
                f"each with {' and '.join(file.schema.required)}.",
            )
            values = others[other] if isinstance(others, dict) else other if isinstance(other, dict) else {}
            rows += [] if other is None else [(user, node_id(other), values)]
    if kind == "follows":
        mentions = Counter([*content, *(row[1] for row in rows)])
        _require_alike(content, {a for a, b, _ in rows if mentions[a] + mentions[b] > 2}, file)
        edges = [(a, b, value if isinstance(value, dict) else {"weight": value}) for a, b, value in rows]
        return edges_table(edges, {user: {} for user in content}, file)
    frame = pd.DataFrame(rows, columns=["left", "right", "score"], dtype=object)
    has_values = bool(rows) and not any(isinstance(row[2], dict) for row in rows)
    frame = frame.rename(columns={"score": "score" if kind == "prior" else "same"})
    return _frame(frame if has_values else frame[["left", "right"]], file)


def _require_alike(content: dict[str, Any], users: set[str], file: File) -> None:
    """Raise if an entry looks like metadata: its type differs from most, and its key is not among `users`."""
    filled = {key: value for key, value in content.items() if value or value == 0}
    shapes = {key: type(value).__name__ if isinstance(value, list | dict) else "id" for key, value in filled.items()}
    usual = max(("list", "dict", "id"), key=list(shapes.values()).count)
    odd = [key for key, shape in shapes.items() if shape != usual and key not in users]
    require(
        not odd,
        f"{file.origin} is read as a mapping of users, but its keys {odd[:5]} look like no users. Remove them, or save "
        f"the {file.schema.kind} as a list of records.",
    )


def recognises(file: File) -> bool:
    if file.ending in ENDINGS and re.search(r"(?m)^\s*[\[{]", file.head):
        return True
    return bool(START.match(file.head)) and file.text[-1000:].rstrip()[-1:] in b"]}"


FORMAT = Format("json", ENDINGS, Sign.WORDS, recognises, read)
