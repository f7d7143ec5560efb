"""`same_as.nt`: the matches as `owl:sameAs` statements in N-Triples, where their ids are IRIs."""

import re
from itertools import takewhile
from pathlib import Path

from shna_bench.runner.tables import Table
from shna_bench.support.files import write_text

SAME_AS_FILE = "same_as.nt"
_IRI = re.compile(r"""<?((?:[a-zA-Z][\w+.-]*://|urn:)[^\x00-\x20<>"{}|^`\\]+)>?""")


def write_same_as(links: Table, folder: Path) -> None:
    """Nothing is written unless every id is an IRI."""
    lines = []
    for row in zip(*(links[name] for name in takewhile(lambda name: name != "score", links)), strict=True):
        one, other = (_IRI.fullmatch(user) for user in row if user is not None)
        if not (one and other):
            return
        lines.append(f"<{one[1]}> <http://www.w3.org/2002/07/owl#sameAs> <{other[1]}> .\n")
    if lines:
        write_text(folder / SAME_AS_FILE, "".join(lines))
