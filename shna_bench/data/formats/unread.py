"""Recognise unsupported formats, so that they are refused by name and not misread as a table."""

import re

from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.tables.table import Table
from shna_bench.data.formats.xml_files import xml_root
from shna_bench.support.errors import UserError

PICKLE = "a Python pickle, which could run code and is never loaded"
STARTS = {
    rb"\x80[\x02-\x05]|\((?:dp|lp)\d+\n|ccopy_reg\n": PICKLE,
    rb"SQLite format 3\0": "an SQLite database",
    rb"(?s).{8}DUCK.\0\0\0": "a DuckDB database",
    rb"\x89HDF": "an HDF5 file",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"RD[AX]\d\n|X\n\0\0\0": "saved by R",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a document or a picture",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data itself",
    rb"(?i)(?>(?:\s*(?://|#).*\n|\s*/\*[^*]*\*/)*)\s*(?:strict\s+)?(?:di)?graph\b[^\n,\[]*\s*\{": "a Graphviz DOT file",
    rb"(?i)\s*dl[\s,]+n[rc]?\s*=": "a UCINET DL file",
    rb"(?:\[?\([^()\r\n]+,[^()\r\n]+\),?(?:\r?\n|(?<=,) )){3}": "a list of Python tuples",
    rb"nodedef>": "a GDF file",
    rb"\(tlp ": "a Tulip file",
    rb">>(?:graph6|sparse6|digraph6)<<": "a graph6 file",
    rb"(?>(?:\d+(?: [^\r\n]*)?\r?\n)+)#\r?\n\d+ \d+": "a Trivial Graph Format file, or has a stray line `#`",
}


def kind_of(file: File) -> str | None:
    if (root := xml_root(file)) not in (None, "graphml", "gexf", "rdf") and re.search(rb"</|/>", file.data[-1000:]):
        return f"an XML or HTML document (<{root}>)"
    starts = list(STARTS.items())[: None if file.schema.kind == "follows" else -1]
    return next((kind for start, kind in starts if re.match(start, file.data[: 1 << 18])), None)


def read(file: File) -> Table:
    raise UserError(f"{file.origin} is {kind_of(file)}. Save the data as CSV, Parquet or GraphML.")


FORMAT = Format("unread", (), Sign.BYTES, kind_of, read)
