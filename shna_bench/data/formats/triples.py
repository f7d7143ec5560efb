"""N-Triples: `<subject> <predicate> <object> .` a line. An object in quotes is a literal, and so an attribute.

Its own parser takes the lines of real dumps that a strict one refuses, such as those with no final dot.
Users may also be triples divided by tabs, as in OpenEA's `attr_triples`. There every object is a literal.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shna_bench.data.formats.base import File, Format, Sign, text_columns
from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.formats.tables.long_form import widened
from shna_bench.data.formats.tables.table import Table, on_lines
from shna_bench.support.errors import UserError, require

_NODE, _TAG = r"<[^<>\s]*>|_:\S*[^\s.]", r"(?:@[\w-]+|\^\^\S*[^\s.])?"
TRIPLE = re.compile(
    rf'\s*({_NODE})\s*(<[^<>\s]*>)\s*({_NODE}|"(?>(?:[^"\\]++|\\.)*)"{_TAG})\s*(?:(?:{_NODE})\s*)?(?:\.\s*)?(?:#.*)?'
)
TABBED = re.compile(r"([^\t]+)\t([^\t]+)\t(.*)")
LITERAL = re.compile(rf'(?s)\s*"(.*)"(?:@([\w-]+)|{_TAG})\s*\.?\s*')
PREDICATE = re.compile(r"<?(\w+://\S+|[a-z]+:[A-Za-z]\w*)>?")
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
SAME = re.compile(r"(sameAs|exactMatch|equivalent\w+)$")
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
SCHEMA_TYPE = re.compile(r"^<http://www\.w3\.org/.*#\w*(Class|Property|Ontology|Datatype)>$")
SCHEMA_LINK = re.compile(r"^http://www\.w3\.org/.*#(subClassOf|subPropertyOf|domain|range|equivalentClass)$")


class Statement(NamedTuple):
    line: int
    subject: str  # an IRI, or a blank node as `_:name`
    predicate: str
    value: str
    language: str | None  # of a literal, or "" if it names none; None if the value is no literal


def read(file: File) -> Table:
    return table_of(file, list(_statements(file)))


def _statements(file: File) -> Iterator[Statement]:
    for number, line in file.lines(comments=("#",)):
        triple = TRIPLE.fullmatch(line)
        if not (found := triple or (TABBED.fullmatch(line) if file.schema.kind == "users" else None)):
            raise UserError(f"{file.origin}, line {number}: {line[:80]!r} is no subject, predicate and object.")
        subject, predicate, value = found[1], _unescaped(found[2].strip("<>")), found[3]
        if quoted := LITERAL.fullmatch(value):
            yield Statement(number, subject, predicate, _unescaped(quoted[1]), quoted[2] or "")
        else:
            yield Statement(number, subject, predicate, value, None if triple else "")


def table_of(file: File, statements: Sequence[Statement]) -> Table:
    """Edges, with the users' attributes; or anchors. An IRI comes in angle brackets."""
    # Files that were written to go with this one may keep the brackets in their ids.
    keeps_brackets = any(id.startswith("<") for id in file.schema.known_ids()[:100].to_pylist())

    def name(term: str) -> str:
        return _unescaped(term[1:-1]) if term[0] == "<" and term[-1] == ">" and not keeps_brackets else term

    kind, edges, literals, lines = file.schema.kind, [], [], []
    for line, subject, predicate, value, language in (
        statements if kind == "anchors" else _about_users(file, statements)
    ):
        if language is not None:
            literals.append((name(subject), predicate, value, language.lower()))
        elif kind == "users" or predicate == TYPE:
            literals.append((name(subject), predicate, name(value), ""))
        else:
            edges.append((name(subject), name(value), predicate))
            lines.append(line)
    source, target, types = map(tidy, text_columns(edges, 3))
    if kind == "anchors":
        others = [one for one in {*types.unique().to_pylist(), *(row[1] for row in literals)} if not SAME.search(one)]
        require(not others, f"{file.origin} has triples of {min(others, default='')}. Keep only those of owl:sameAs.")
        return on_lines(Table(file.origin, {"left": source, "right": target}), lines)
    # A predicate with texts in several languages is an attribute for each, as in `label@de`.
    languages = Counter(predicate for predicate, language in {(row[1], row[3]) for row in literals} if language)
    named = [(user, f"{key}@{tag}" if tag and languages[key] > 1 else key, text) for user, key, text, tag in literals]
    subjects, predicates, values = map(tidy, text_columns(named, 3))
    users = widened(file.origin, subjects, predicates, values, file.notes)
    typed = {} if file.schema.chosen.get("type") == "none" else {"type": types}
    return on_lines(Table(file.origin, {"source": source, "target": target, **typed}, users=users), lines)


def _about_users(file: File, statements: Sequence[Statement]) -> list[Statement]:
    """Without what is said of classes, properties and blank nodes. A blank node's own texts go to its holder."""
    vocabulary = {own.value for own in statements if own.predicate == TYPE}
    vocabulary |= {own.subject for own in statements if own.predicate == TYPE and SCHEMA_TYPE.search(own.value)}
    vocabulary |= {end for own in statements if SCHEMA_LINK.search(own.predicate) for end in (own.subject, own.value)}
    holders = {own.value: own for own in statements if own.language is None and own.value.startswith("_:")}

    def is_user(term: str) -> bool:
        return term not in vocabulary and not term.startswith("_:")

    kept = []
    for own in statements:
        if own.language is not None and (holder := holders.get(own.subject)):
            own = own._replace(
                subject=holder.subject, predicate=f"{holder.predicate}.{re.split('[/#]', own.predicate)[-1]}"
            )
        if is_user(own.subject) and (own.language is not None or own.predicate == TYPE or is_user(own.value)):
            kept.append(own)
    if left_out := len(statements) - len(kept):
        file.notes.append(
            f"{file.origin}: statements about classes, properties or blank nodes, left out: {left_out:,}."
        )
    return kept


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
