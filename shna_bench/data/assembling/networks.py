"""Networks from tables of follows, posts and users."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.assembling.attributes import read_attributes
from shna_bench.data.assembling.columns import Conventions, encode, with_date
from shna_bench.data.assembling.edges import network_of
from shna_bench.data.follows import follow_matrix
from shna_bench.data.formats.tables.cells import as_text, without_nulls
from shna_bench.data.formats.tables.numbers import read_numbers
from shna_bench.data.formats.tables.table import Table, warning
from shna_bench.data.formats.tables.times import read_times
from shna_bench.data.network import Network, Posts
from shna_bench.data.texts import Texts
from shna_bench.support.errors import UserError, require
from shna_bench.support.threads import thread_map

Readers = dict[str, Callable[[], Any]]


@dataclass(frozen=True)
class SideTables:
    side: str
    undirected: bool
    follows: Table | None = None
    posts: Table | None = None
    users: Table | None = None
    nodes: Table | None = None  # the users that the graph of follows lists


def assemble(
    sides: Sequence[SideTables], conventions: Conventions, notes: list[str], is_text: Mapping[str, bool]
) -> list[Network]:
    tables = [table for side in sides for table in (side.nodes, side.users)]
    values = read_attributes(tables, conventions.decimal, notes, is_text)
    return [_network(side, values[2 * i : 2 * i + 2], conventions, notes) for i, side in enumerate(sides)]


def _network(
    tables: SideTables, by_row: Sequence[Mapping[str, np.ndarray]], conventions: Conventions, notes: list[str]
) -> Network:
    side, lists = tables.side, (tables.nodes, tables.users)
    given = [table for table in (tables.follows, tables.posts, *lists) if table is not None]
    where = f": there are no rows in {' and '.join(table.origin for table in given)}" if given else ""
    require(any(given), f"The {side} network has neither follows nor posts nor users{where}.")
    mentions = (tables.follows, "source"), (tables.follows, "target"), *((t, "user") for t in (tables.posts, *lists))
    readers: Readers = {"ids": partial(encode, [table.columns[role] if table else None for table, role in mentions])}
    readers |= _post_readers(tables.posts, conventions, notes) if tables.posts else {}
    columns = dict(zip(readers, thread_map(operator.call, readers.values()), strict=True))  # Arrow releases the GIL
    texts, (source, target, author, *listed) = columns["ids"]
    _note_damaged_ids(texts, side, notes)
    ids = texts.to_numpy(zero_copy_only=False)
    network = Network(ids, follow_matrix(source[:0], target[:0], len(ids)))
    if tables.follows:
        network = network_of(ids, (source, target), tables.follows, side, tables.undirected, conventions, notes)
    attributes: dict[str, np.ndarray] = {}
    for table, users, values in zip(lists, listed, by_row, strict=True):
        if table:
            if twice := sorted(attributes.keys() & values.keys()):
                notes.append(f"{table.origin} replaces these attributes of the graph: {', '.join(twice[:10])}.")
            attributes |= _by_user(table, users, values, len(ids), notes)
    _warn_of_disjoint_ids(tables, network, author, listed[1], notes)
    return replace(network, posts=_posts(author, columns) if tables.posts else None, attributes=attributes)


def _warn_of_disjoint_ids(
    tables: SideTables, network: Network, author: np.ndarray, listed: np.ndarray, notes: list[str]
) -> None:
    has_edge = np.diff(network.follows.indptr) > 0
    has_edge[network.follows.indices] = True
    for table, users in ((tables.posts, author), (tables.users, listed)):
        if table and tables.follows and len(table) >= 10 and not has_edge[users].any():
            cause = "Likely the two spell ids differently, or another column holds them"
            notes.append(warning(f"No user of {table.origin} has an edge in {tables.follows.origin}. {cause}."))


def _note_damaged_ids(ids: pa.Array, side: str, notes: list[str]) -> None:
    """Note ids that look corrupted. They are never changed, since each could be intended."""
    if rounded := ids.filter(pc.match_substring_regex(ids, r"^\d\.\d+E[+-]?\d+$", ignore_case=True)):
        notes.append(
            f"Ids in the {side} network that a spreadsheet seems to have rounded, such as {rounded[0]}: "
            f"{len(rounded):,}. They may join different users; export the ids as text."
        )
    loose = pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(ids, "NFKC")), r"\.0*$|\s+#.*", "")
    group = loose.dictionary_encode().indices.to_numpy()
    if len(alike := np.flatnonzero(np.bincount(group)[group] > 1)):
        example = " and ".join(map(repr, ids.filter(group == group[alike[0]])[:2].to_pylist()))
        notes.append(
            f"Nearly equal ids in the {side} network, such as {example}, kept as different users: {len(alike):,}."
        )
    elif pointed := ids.filter(pc.match_substring_regex(ids, r"^\d+\.0$")):
        notes.append(f"Ids in the {side} network that were written as floats, such as {pointed[0]}: {len(pointed):,}.")


def _post_readers(table: Table, conventions: Conventions, notes: list[str]) -> Readers:
    roles = table.columns.keys()
    require(
        any(role != "user" and not role.startswith(" ") for role in roles),
        f"{table.origin} has no time, location, text, or latitude and longitude. Head the columns so, or name them "
        "with settings such as dataset.left.time_column.",
    )
    require(
        ("latitude" in roles) == ("longitude" in roles),
        f"{table.origin} has only one of latitude and longitude. Add the other, or name it with a setting such as "
        "dataset.left.longitude_column.",
    )
    readers: Readers = {
        "location": lambda: encode([without_nulls(as_text(table, "location"))]),
        "time": lambda: read_times(with_date(table), conventions.day_first, conventions.time_format, notes),
        "latitude": lambda: _degrees(table, "latitude", 90),
        "longitude": lambda: _degrees(table, "longitude", 180),
    }
    readers |= {role: partial(_texts, table, role) for role in roles if role == "text" or role.startswith(" ")}
    return {role: reader for role, reader in readers.items() if role in roles}


def _texts(table: Table, role: str) -> Texts:
    column = table.columns[role]
    if pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return Texts.of(None if value is None else str(value) for value in column.to_pylist())
    return Texts.of(without_nulls(column.cast(pa.string())))


def _posts(author: np.ndarray, columns: Mapping[str, Any]) -> Posts:
    location = names = coordinates = None
    if "location" in columns:
        distinct, (location,) = columns["location"]
        names = distinct.to_numpy(zero_copy_only=False)
    if "latitude" in columns:
        coordinates = np.column_stack([columns["latitude"], columns["longitude"]])
        coordinates[np.isnan(columns["latitude"]) | np.isnan(columns["longitude"])] = np.nan
    texts = {role.strip(): own for role, own in columns.items() if isinstance(own, Texts)}
    return Posts(author, columns.get("time"), location, names, coordinates, texts)


def _degrees(table: Table, role: str, limit: int) -> np.ndarray:
    degrees = read_numbers(table, role, thousands=False)
    if (outside := np.abs(degrees) > limit).any():
        problem = (
            f"is outside -{limit} to {limit}. Give degrees, and check that latitude and longitude are not swapped."
        )
        raise table.error(role, int(outside.argmax()), problem)
    return degrees


def _by_user(
    table: Table, listed: np.ndarray, by_row: Mapping[str, np.ndarray], users: int, notes: list[str]
) -> dict[str, np.ndarray]:
    if len(repeated := np.flatnonzero(np.bincount(listed)[listed] > 1)):
        rows = pd.DataFrame(dict(enumerate(values[repeated] for values in (listed, *by_row.values()))), index=repeated)
        distinct = rows.drop_duplicates()[0]
        if len(clashes := distinct[distinct.duplicated(keep=False)]):
            place = table.where(clashes.index[clashes == clashes.iloc[0]].to_numpy(), quote=True)
            raise UserError(
                f"{place}: one user has different attributes. Keep one row for each user, or head a table in long "
                "form with user, attribute and value."
            )
        notes.append(f"Repeated rows in {table.origin}, each counted once: {len(rows) - len(distinct):,}.")
    attributes = {}
    for name, values in by_row.items():
        attributes[name] = np.full(users, "" if values.dtype == object else np.nan, values.dtype)
        attributes[name][listed] = values
    return attributes
