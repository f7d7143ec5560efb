"""N-Triples: `<subject> <predicate> <object> .` a line. An object in quotes is a literal, and so an attribute.

Users may also be triples divided by tabs, as in OpenEA's `attr_triples`. There every object is a literal.
"""

import itertools
import re

from shna_bench.data.formats.base import File, Format, Sign, text_columns
from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.formats.tables.long_form import widened
from shna_bench.data.formats.tables.table import Table, on_lines
from shna_bench.support.errors import require

_NODE, _TAG = r"<[^<>\s]*>|_:\S*[^\s.]", r"(?:@[\w-]+|\^\^\S*[^\s.])?"
TRIPLE = re.compile(
    rf'\s*({_NODE})\s*(<[^<>\s]*>)\s*({_NODE}|"(?>(?:[^"\\]++|\\.)*)"{_TAG})\s*(?:(?:{_NODE})\s*)?(?:\.\s*)?(?:#.*)?'
)
TABBED = re.compile(r"([^\t]+)\t([^\t]+)\t(.*)")
LITERAL = re.compile(rf'(?s)\s*"(.*)"{_TAG}\s*\.?\s*')
PREDICATE = re.compile(r"<?(\w+://\S+|[a-z]+:[A-Za-z]\w*)>?")
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
SAME = re.compile(r"(sameAs|exactMatch|equivalent\w+)$")


def read(file: File) -> Table:
    kind = file.schema.kind
    # Files that were written to go with this one may keep the brackets in their ids.
    keeps_brackets = any(id.startswith("<") for id in file.schema.known_ids()[:100].to_pylist())

    def name(term: str) -> str:
        return _unescaped(term[1:-1]) if term[0] == "<" and term[-1] == ">" and not keeps_brackets else term

    edges, literals, lines = [], [], []
    for number, line in file.lines(comments=("#",)):
        triple = TRIPLE.fullmatch(line)
        if not (found := triple or (TABBED.fullmatch(line) if kind == "users" else None)):
            require(False, f"{file.origin}, line {number}: {line[:80]!r} is no subject, predicate and object.")
            continue
        subject, predicate, value = name(found[1]), _unescaped(found[2].strip("<>")), found[3]
        if quoted := LITERAL.fullmatch(value):
            literals.append((subject, predicate, _unescaped(quoted[1])))
        elif kind == "users":
            literals.append((subject, predicate, name(value) if triple else value))
        else:
            edges.append((subject, name(value), predicate))
            lines.append(number)
    source, target, types = map(tidy, text_columns(edges, 3))
    if kind == "anchors":
        others = [one for one in {*types.unique().to_pylist(), *(row[1] for row in literals)} if not SAME.search(one)]
        require(not others, f"{file.origin} has triples of {min(others, default='')}. Keep only those of owl:sameAs.")
        return on_lines(Table(file.origin, {"left": source, "right": target}), lines)
    subjects, predicates, values = map(tidy, text_columns(literals, 3))
    users = widened(file.origin, subjects, predicates, values, file.notes)
    typed = {} if file.schema.chosen.get("type") == "none" else {"type": types}
    return on_lines(Table(file.origin, {"source": source, "target": target, **typed}, users=users), lines)


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        return ESCAPES.get(escape[1], escape[1]) if len(escape[1]) == 1 else chr(int(escape[1][1:], 16))

    if "\\" not in text:
        return text
    text = re.sub(r"""\\(u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[tbnrf"'\\])""", character, text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # Java escapes an emoji as two halves


def recognises(file: File) -> bool:
    first = [line for _, line in itertools.islice(file.lines(comments=("#",)), 5)]
    if file.ending == ".nt" or (first and TRIPLE.fullmatch(first[0])):
        return True
    rows = [line.split("\t") for line in first]
    if file.schema.kind != "users" or file.schema.chosen.get("user") or not rows or {*map(len, rows)} != {3}:
        return False
    # A column of home pages has URIs too, but they are all distinct, and each user has one row.
    repeats = len({row[0] for row in rows}) < len(rows) or len({row[1] for row in rows}) < len(rows)
    is_tagged = any(re.search(r'"(@[\w-]+|\^\^\S+)$', row[2]) for row in rows)
    return is_tagged or (all(PREDICATE.fullmatch(row[1]) for row in rows) and (repeats or "triples" in file.name))


FORMAT = Format("triples", (".nt", ".nq"), Sign.WORDS, recognises, read, ("follows", "users", "anchors"))
