"""Turtle, TriG and RDF/XML, through Oxigraph's parsers, which fetch nothing. They mean what N-Triples do."""

import re
from dataclasses import replace

from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.tables.table import Table
from shna_bench.data.formats.triples import Statement, table_of
from shna_bench.data.formats.xml_files import xml_root

_BASE = "http://relative.invalid/"  # a file's own relative names stay as they are written
_DIRECTIVE = re.compile(r"(?i)@(prefix|base)\s|prefix\s+\S*:\s*<|base\s+<")


def read(file: File) -> Table:
    from pyoxigraph import Literal, NamedNode, RdfFormat, parse

    def term(node: object) -> str:
        return f"<{node.value.removeprefix(_BASE)}>" if isinstance(node, NamedNode) else f"_:{node}"

    statements = []
    syntax = RdfFormat.RDF_XML if _is_xml(file) else RdfFormat.TRIG  # every Turtle file is TriG too
    for number, quad in enumerate(parse(file.text, syntax, base_iri=_BASE, lenient=True), 1):
        own = quad.object
        value, language = (own.value, own.language or "") if isinstance(own, Literal) else (term(own), None)
        statements.append(Statement(number, term(quad.subject), quad.predicate.value, value, language))
    return replace(table_of(file, statements), unit="statement")


def _is_xml(file: File) -> bool:
    return xml_root(file) == "rdf"


def recognises(file: File) -> bool:
    first = next((line for _, line in file.lines(comments=("#",))), "")
    return file.ending in (".ttl", ".trig") or bool(_DIRECTIVE.match(first.lstrip())) or _is_xml(file)


FORMAT = Format("rdf", (".ttl", ".trig", ".rdf", ".owl"), Sign.WORDS, recognises, read, ("follows", "users", "anchors"))
