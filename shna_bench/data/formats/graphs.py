"""Convert a graph's nodes and edges, with their attributes, to a table of edges and an attached table of users."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shna_bench.data.formats.base import File
from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.formats.tables.columns import Schema
from shna_bench.data.formats.tables.frames import id_text, id_texts, python_column
from shna_bench.data.formats.tables.table import Table, text_column
from shna_bench.support.errors import UserError, require

GRAPH_KINDS = ("follows", "users")
NAMES = ("label", "name")
DRAWING = ("graphics", "viz", "labelgraphics", "shape_type")
BOOKKEEPING = ("id", "key", "networkx_key", "edge id", "suid")  # of edges
# Node attributes that drawing programs add: those that identify the program, and its other ones. `x` and `y` alone are
# kept, as they may be real coordinates.
PROGRAMS = (
    ({"x", "y", "size"}, {"z", "r", "g", "b", "color"}),  # Gephi
    ({"x", "y", "vx", "vy"}, {"index", "fx", "fy"}),  # D3
    ({"suid"}, {"selected", "shared name", "shared_name"}),  # Cytoscape
)
WRAPPERS = ("attributes", "properties", "data", "metadata")

Attributes = Mapping[Any, Any]
Edge = tuple[Any, Any, Attributes]


def graph_table(
    nodes: Mapping[Any, Attributes],
    edges: Sequence[Edge],
    origin: str,
    schema: Schema,
    notes: list[str],
    *,
    undirected: bool | Sequence[bool],
    ids: Sequence[str] | None = None,
) -> Table:
    """The table of a graph.

    `undirected` is one flag for all edges or one per edge. `ids` gives each node's id, by default the node as text.
    """
    texts = text_column(id_texts(nodes) if ids is None else ids)
    require(
        len(texts.unique()) == len(nodes), f"{origin} has nodes that are equal as text, like 1 and '1'. Relabel them."
    )
    texts = texts if ids is None else tidy(texts)
    require(not texts.null_count, f"{origin} has a node whose id is empty. Give it one.")
    number = {node: index for index, node in enumerate(nodes)}
    columns = {
        role: texts.take(np.fromiter((number[edge[end]] for edge in edges), np.int64, len(edges)))
        for end, role in enumerate(("source", "target"))
    }
    headers = {}
    if schema.kind == "follows":
        keys = [key for key in _keys(edge[2] for edge in edges) if str(key).lower() not in BOOKKEEPING]
        for role, position in schema.without_ids().select(list(map(str, keys)), origin, notes).items():
            values = [edge[2].get(keys[position]) for edge in edges]
            if role == "weight":  # pandas would take NaN for a gap
                values = ["nan" if isinstance(value, float) and np.isnan(value) else value for value in values]
            columns[role] = python_column(pd.Series(values, dtype=object))
            headers[role] = str(keys[position])
    if not isinstance(undirected, bool):
        if any(undirected) and not all(undirected):
            columns["undirected"] = pa.chunked_array([undirected])
        undirected = all(undirected)
    users = Table(origin, {"user": texts, **_attributes(list(nodes.values()), origin)}, "node")
    return Table(origin, columns, "edge", headers=headers, undirected=undirected, users=users, given_ids=[nodes])


def labelled_table(
    file: File,
    nodes: Mapping[Any, Attributes],
    edges: Sequence[Edge],
    *,
    undirected: bool | Sequence[bool],
    by_label: bool = True,
) -> Table:
    """The table of a graph file, whose nodes have an id and may have a label or a name.

    Users are identified by whichever of these the anchors use. If the anchors do not tell, `by_label` decides.
    """
    nodes = {node: unnested(values) for node, values in nodes.items()}
    options: dict[Any, list[str]] = {}
    chosen = file.schema.chosen.get("user")
    for key in _keys(nodes.values()):
        if str(key).lower() in NAMES or key == chosen:
            values = [node.get(key) for node in nodes.values()]
            if not any(value in (None, "") for value in values) and len(set(id_texts(values))) == len(nodes):
                options[key] = list(id_texts(values))
            elif by_label and not options:
                file.notes.append(f"{file.origin}: the nodes' {key} is missing or repeated, so it is not their id.")
    own = {None: list(id_texts(nodes))}
    options = options | own if by_label else own | options
    known = set(file.schema.known_ids().to_pylist())
    best = max(options, key=lambda key: len(known.intersection(options[key])))
    if chosen == "id" or (chosen and chosen in options):
        best = chosen if chosen in options else None
    elif best != next(iter(options)):
        file.notes.append(f"{file.origin}: users go by the nodes' {best or 'id'}, as the anchors do.")
    keys = _keys(nodes.values())
    if bookkeeping := _bookkeeping(keys):
        names = ", ".join(bookkeeping)
        file.notes.append(f"{file.origin}: a drawing program's attributes are unused: {names}. To use one, rename it.")
    # A copy of the id must not become an attribute, since equal ids are no evidence.
    copies = [key for key in keys if _copies(nodes, key, options[best]) or _copies(nodes, key, own[None])]
    if unused := {*bookkeeping, *copies}:
        nodes = {node: {key: v for key, v in values.items() if key not in unused} for node, values in nodes.items()}
    return graph_table(nodes, edges, file.origin, file.schema, file.notes, undirected=undirected, ids=options[best])


@dataclass
class Graph:
    """Collects a file's nodes and edges, where each edge is listed once and has a direction of its own."""

    file: File
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    undirected: list[bool] = field(default_factory=list)
    groups: set[str] = field(default_factory=set)  # nodes that hold others

    def add_node(self, id: str | None, values: dict[str, Any], *, is_group: bool = False) -> None:
        if not id:
            raise UserError(f"{self.file.origin} has a node whose id is empty. Give it one.")
        if (earlier := self.nodes.get(id)) and any(earlier.get(key, v) != v for key, v in values.items()):
            raise UserError(f"{self.file.origin} has two nodes with the id {id!r}. Make the ids distinct.")
        self.nodes[id] = earlier | values if earlier else values
        if is_group:
            self.groups.add(id)

    def add_edge(self, source: str | None, target: str | None, values: dict[str, Any], *, undirected: bool) -> None:
        if not source or not target:
            raise UserError(f"{self.file.origin} has an edge that lacks its source or its target. Give it both.")
        if undirected and target < source:  # so that parallel edges add up, whichever end each names first
            source, target = target, source
        self.edges.append((source, target, values))
        self.undirected.append(undirected)

    def table(self, node_default: Attributes, edge_default: Attributes, *, by_label: bool = True) -> Table:
        ends: dict[str, dict[str, Any]] = {end: {} for edge in self.edges for end in edge[:2]}
        if idle := self.groups - ends.keys():
            self.file.notes.append(f"{self.file.origin}: groups of nodes, which are no users: {len(idle):,}.")
        nodes = {node: {**node_default, **self.nodes.get(node, {})} for node in self.nodes | ends if node not in idle}
        edges = [(a, b, {**edge_default, **values}) for a, b, values in self.edges] if edge_default else self.edges
        return labelled_table(self.file, nodes, edges, undirected=self.undirected, by_label=by_label)


def unnested(values: Attributes) -> Attributes:
    """Flatten nested mappings to keys such as `address.city`. A wrapper such as `data` adds no prefix."""
    if not any(isinstance(value, dict) for value in values.values()):
        return values
    flat = {key: value for key, value in values.items() if not isinstance(value, dict)}
    for key, inner in values.items():
        if isinstance(inner, dict) and str(key).lower() not in DRAWING:
            for name, value in unnested(inner).items():
                flat[name if key in WRAPPERS and name not in flat else f"{key}.{name}"] = value
    return flat


def _bookkeeping(keys: Sequence[str]) -> list[str]:
    present = {key.lower() for key in keys}
    names = {name for signs, others in PROGRAMS if signs <= present for name in signs | others}
    return [key for key in keys if key.lower() in names]


def _copies(nodes: Mapping[Any, Attributes], key: Any, ids: Sequence[str]) -> bool:
    return all(key in values and id_text(values[key]) == id for values, id in zip(nodes.values(), ids, strict=True))


def _keys(attributes: Iterable[Attributes]) -> list[Any]:
    return [key for key in dict.fromkeys(key for one in attributes for key in one) if str(key).lower() not in DRAWING]


def _attributes(nodes: Sequence[Attributes], origin: str) -> dict[str, Any]:
    """The nodes' attributes as columns. A vector gives one column per component."""
    columns: dict[str, Any] = {}
    for key in _keys(nodes):
        name = " ".join(str(key).lower().split())
        name = "user attribute" if name == "user" else name
        require(f" {name}" not in columns, f"{origin} has two node attributes named {name!r}. Rename or remove one.")
        values = [node[key].tolist() if hasattr(node.get(key), "tolist") else node.get(key) for node in nodes]
        given = [value for value in values if value is not None]
        if given and all(_is_vector(value) and len(value) == len(given[0]) for value in given):
            matrix = np.array([[np.nan] * len(given[0]) if value is None else value for value in values], np.float64)
            columns |= {f" {name}_{i}": python_column(pd.Series(column)) for i, column in enumerate(matrix.T)}
        elif given:
            columns[f" {name}"] = python_column(pd.Series(values, dtype=object))
    return columns


def _is_vector(value: object) -> bool:
    return (
        isinstance(value, list | tuple)
        and bool(value)
        and all(isinstance(x, int | float | numbers.Real) for x in value)
    )
