"""DIMACS: `p edge users edges`, then `e source target` for undirected edges or `a source target weight` for arcs."""

import re

from shna_bench.data.formats.arrays import numbered_users
from shna_bench.data.formats.base import File, Format, Sign, text_columns
from shna_bench.data.formats.tables.table import Table, on_lines
from shna_bench.support.errors import require

PROBLEM = re.compile(r"(?>(?:c\b.*+\s++)*)p +[a-z]+ +(\d+) +\d+\s")


def read(file: File) -> Table:
    problem = PROBLEM.match(file.head)
    require(problem, f"{file.origin} lacks the line `p edge <users> <edges>`. Add it.")
    rows = {number: line.split() for number, line in file.lines(comments=("c", "p", "n"))}
    marks = {row[0] for row in rows.values()}
    require(marks in ({"e"}, {"a"}), f"{file.origin} must have only lines of `e` or of `a`, not of {sorted(marks)}.")
    roles = ("source", "target", "weight")[: max(3, *map(len, rows.values())) - 1]
    columns = dict(zip(roles, text_columns(list(rows.values()), len(roles) + 1)[1:], strict=True))
    users = numbered_users(file.origin, int(problem[1]) if problem else 0, first=1)
    return on_lines(Table(file.origin, columns, undirected=marks == {"e"}, users=users), list(rows))


FORMAT = Format("dimacs", (".dimacs", ".col", ".gr"), Sign.WORDS, lambda f: PROBLEM.match(f.head), read, ("follows",))
