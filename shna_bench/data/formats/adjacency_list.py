"""An adjacency list: a user and all whom they follow on one line, as `a b c`, `a: b, c` or `a<tab>b,c`.

A count may stand before the list, and a weight after each id, as in `b:0.5`.
NetworkX's multiline form has `user count`, and then a line for each neighbour.
"""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from shna_bench.data.formats.base import File, Format, Sign, text_columns
from shna_bench.data.formats.networkx_edges import read_lines
from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.formats.tables.layout import LINES_SEEN, shape_of
from shna_bench.data.formats.tables.numbers import is_number
from shna_bench.data.formats.tables.table import Table, on_lines, text_column
from shna_bench.support.errors import UserError

ENDINGS = (".adjlist", ".adj")
ROWS_JUDGED = 20_000
HEADED = re.compile(r"\s*([^\s:,]+)\s*:(\s.*|[\d\s,]*)$")
MULTILINE = re.compile(r"(?m)\A(?>(?:#.*\n|\S+ 0\r?\n)*)\S+ \d+\r?\n\S+ \{")


def read(file: File) -> Table:
    if MULTILINE.match(file.head):
        return _multiline(file)
    rows = list(_rows(file))
    shapes = {shape_of(cell) for _, row in rows[1:ROWS_JUDGED] for cell in row}
    is_named = len(rows) > 1 and file.schema.match(rows[0][1]).get("source") == 0 and _is_nested(file)
    if (is_named or (len(rows) > 2 and len(shapes) < 3)) and not shapes.intersection(map(shape_of, rows[0][1])):
        file.notes.append(f"{file.origin}, line {rows.pop(0)[0]} is taken for a header.")
    has_counts = len({len(row) for _, row in rows}) > 2 and all(row[1:2] == [str(len(row) - 2)] for _, row in rows)
    edges = [[row[0], target] for _, row in rows for target in row[1 + has_counts :] if target]
    lines = [number for number, row in rows for target in row[1 + has_counts :] if target]
    users, roles = [row[0] for _, row in rows], ["source", "target"]
    if edges and all(":" not in source and is_number(target.partition(":")[2]) for source, target in edges):
        edges, roles = [[source, *target.split(":")] for source, target in edges], [*roles, "weight"]
    columns = dict(zip(roles, map(tidy, text_columns(edges, len(roles))), strict=True))
    listed = Table(file.origin, {"user": tidy(text_column(list(dict.fromkeys(users)))).drop_null()})
    return on_lines(Table(file.origin, columns, users=listed), lines)


def _multiline(file: File) -> Table:
    lines, edges, users = file.lines(), [], []
    for _, line in lines:
        user, count = line.split()
        users.append(user)
        edges += [(number, f"{user} {rest}") for number, rest in itertools.islice(lines, int(count))]
    return read_lines(file, edges, Table(file.origin, {"user": tidy(text_column(users))}))


def _rows(file: File) -> Iterator[tuple[int, list[str]]]:
    if _is_headed(file):
        return ((number, _pieces(line.replace(":", " ", 1))) for number, line in file.lines())
    if _is_nested(file):
        rows = ((number, row) for number, row in file.rows())
        return ((number, [row[0], *_pieces(" ".join(row[1:]))]) for number, row in rows)
    return file.rows()


def _pieces(text: str) -> list[str]:
    return [piece.strip("'\"") for piece in re.findall(r"[^\s,;|\[\]{}]+", text)]


def _is_headed(file: File) -> bool:
    return all(HEADED.match(line) for _, line in itertools.islice(file.lines(), 20))


def _is_nested(file: File) -> bool:
    """Whether the second cell of a row is itself a list of ids."""
    try:
        rows = [cells for _, cells in itertools.islice(file.rows(), LINES_SEEN)]
    except csv.Error:  # the table's reader names the line
        return False
    if any(len(row) > 2 for row in rows):
        return False
    lists = [pieces for row in rows if len(pieces := _pieces(" ".join(row[1:]))) > 1]
    return (
        3 * len(lists) > len(rows) > 2
        and _share((piece for pieces in lists for piece in pieces), {shape_of(r[0]) for r in rows}) > 0.8
    )


def _share(cells: Iterable[str], shapes: set[str]) -> float:
    found = [shape_of(cell) in shapes for cell in cells]
    return sum(found) / max(len(found), 1)


def recognises(file: File) -> bool:
    if file.has_semicolon_lists:  # the table reader raises an error if these lists stand in an id column
        return file.ending in ENDINGS
    if not file.sample:
        return file.schema.is_pairs and (file.ending == ".adjlist" or _is_nested(file))
    if file.ending in ENDINGS or _is_headed(file) or MULTILINE.match(file.head):
        return True
    # Skip the first row: it may be a header, and R writes its header one cell short.
    if len({len(row) for row in file.sample[1:]}) < 2 and not _is_nested(file):
        return False
    rows = [cells for _, cells in itertools.islice(_rows(file), ROWS_JUDGED)]
    ids = {cell for row in rows for cell in row[:2]}
    shapes, is_whole = {shape_of(cell) for cell in ids}, len(rows) < ROWS_JUDGED
    # A long row alone proves nothing: it could be a title, or an edge with a weight or a remark.
    long = [row for row in rows if len(row) > 2 and _share(row[2:], shapes) >= 0.5]
    if len(long) < 2 or 2 * sum(len(set(row)) for row in long) < sum(map(len, long)):  # a matrix repeats its cells
        return False
    widths, each_once = {len(row) for row in long}, len({row[0] for row in rows}) == len(rows)
    later = [cell for row in long for cell in row[2:]]
    are_ids = sum(cell in ids for cell in later) > 0.5 * len(later)
    if each_once and (len(widths) > 2 or (are_ids and any(len(row) == 1 for row in rows))):
        return True
    could_be_weights = max(widths) < 5 and all(map(is_number, later))
    if (are_ids or not is_whole) and (each_once or not could_be_weights):
        key = file.schema.format_key
        raise UserError(
            f"{file.origin} has rows of uneven length, such as {' '.join(long[0])[:60]!r}. Set {key}=adjacency_list if "
            f"a row is a user and all whom they follow, or {key}=table if it is one edge."
        )
    return False


FORMAT = Format("adjacency_list", ENDINGS, Sign.LOOSE_SHAPE, recognises, read, ("follows",))
