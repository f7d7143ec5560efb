"""GML: keys with numbers, quoted text or lists in brackets.

A graph is undirected unless it says `directed 1`, and an edge may say otherwise. A repeated key makes a list.
"""

import html.entities
import re
import sys
from typing import Any

from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.graphs import GRAPH_KINDS, Graph
from shna_bench.data.formats.limits import AS_OBJECTS, require_memory
from shna_bench.data.formats.tables.frames import id_text
from shna_bench.data.formats.tables.table import Table
from shna_bench.support.errors import UserError, require

START = re.compile(r'(?m)^(?:[ \t]*|\A(?>(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+)+))graph\s*\[')
_GAP = r"(?>(?:\s++|#[^\r\n]*+)*)"  # an atomic group, as early releases of Python 3.11 get `*+` wrong after a group
ENTRY = re.compile(rf'{_GAP}(?:([^\W\d][\w.-]*+){_GAP}("[^"]*"|\[|[^\s\[\]"]+)|(\])|(\Z)|.)')
REAL = re.compile(r"(?ai)[+-]?((\d++\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)")
LIST_MARK = "_networkx_list_start"  # stands before the only item of a list


def read(file: File) -> Table:
    graphs = _listed(_parse(file).get("graph"))
    require(len(graphs) == 1, f"{file.origin} holds {len(graphs)} graphs. Save each in a file of its own.")
    graph, content = Graph(file), graphs[0]
    for node in _listed(content.get("node")):
        id, is_group = _id(node, "id"), bool(node.pop("isGroup", 0))  # yEd's groups, which `gid` points to
        graph.add_node(id, {key: value for key, value in node.items() if key != "gid"}, is_group=is_group)
    for edge in _listed(content.get("edge")):
        ends = _id(edge, "source"), _id(edge, "target")
        for end in ends:
            require(end in graph.nodes or not end, f"{file.origin} has an edge at {end!r}, which is the id of no node.")
        directed = edge.pop("directed", content.get("directed", 0))
        graph.add_edge(*ends, edge, undirected=str(directed).lower() in ("0", "false"))
    return graph.table(content.get("node_default") or {}, content.get("edge_default") or {})


def _parse(file: File) -> dict[str, Any]:
    require_memory(file.origin, AS_OBJECTS * len(file.text))
    text = file.text.decode()
    around: list[dict[str, Any]] = [{}]
    for entry in ENTRY.finditer(text):
        key, word, closing, end = entry.groups()
        if key:
            inner, value = around[-1], {} if word == "[" else _value(word, is_name=key in ("label", "name"))
            if key not in inner:
                inner[key] = [] if value == LIST_MARK else value
            elif isinstance(inner[key], list):
                inner[key].append(value)
            else:
                inner[key] = [inner[key], value]
            around += [value] if isinstance(value, dict) else []
        elif closing and len(around) > 1:
            around.pop()
        elif end is None:
            line, rest = text.count("\n", 0, entry.end()) + 1, text[entry.end() - 1 :][:30]
            raise UserError(f"{file.origin}, line {line}: GML needs a key and a value at {rest!r}. Mend it.")
    require(len(around) == 1, f"{file.origin} ends before its last `]`. Export or download it again.")
    return around[0]


def _value(word: str, *, is_name: bool) -> Any:
    if word[0] == '"':
        return unescaped(word[1:-1])
    if not REAL.fullmatch(word) or (is_name and word.isalpha()):  # a user may be called Nan
        return word
    return int(word) if word.lstrip("+-").isdigit() else float(word)


def unescaped(text: str) -> str:
    """Decode HTML character references such as `&#233;` and `&quot;`."""

    def character(reference: re.Match[str]) -> str:
        if not reference[1]:
            return html.unescape(reference[0]) if reference[0][1:] in html.entities.html5 else reference[0]
        code = int(reference[1][1:], 16) if reference[1][0] == "x" else int(reference[1])
        return chr(code) if code <= sys.maxunicode else reference[0]

    return re.sub(r"&(?:#(\d{1,7}|x[\da-fA-F]{1,6})|\w+);", character, text) if "&" in text else text


def _listed(value: Any) -> list[dict[str, Any]]:
    items = value if isinstance(value, list) else [] if value is None else [value]
    if not all(isinstance(item, dict) for item in items):
        raise ValueError("a graph, a node or an edge lacks its brackets")
    return items


def _id(values: dict[str, Any], key: str) -> str | None:
    value = values.pop(key, None)
    return None if value is None or isinstance(value, list | dict) else id_text(value)


FORMAT = Format("gml", (".gml",), Sign.WORDS, lambda file: START.search(file.head), read, GRAPH_KINDS)
