"""How a text table is laid out: its separator, its header, and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from shna_bench.data.formats.tables.columns import Schema, is_counted

SEPARATORS = "\t;,| "  # the rarer a character is inside values, the earlier it comes
LINES_SEEN = 300
WEIGHTED_WITH_COMMA = re.compile(r"[^\s,]+ +[^\s,]+( +-?\d+(,\d+)?)+\s*")

csv.field_size_limit(2**31 - 1)  # a text may be longer than the default of 131,072 characters


@dataclass(frozen=True)
class Layout:
    separator: str
    first_cells: list[str]  # the header, or else the first row
    has_header: bool
    skipped_lines: int  # before the first row
    skipped_bytes: int


def split(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n")
    if separator == " ":
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def shape_of(cell: str) -> str:
    return re.sub(r"\d+", "0", cell.strip())


def resemble_ids(cells: Iterable[str], ids: Iterable[str]) -> bool:
    """Whether each cell equals one of `ids` up to its digits.

    Among user7 and user8, `user1,user2` is then no header.
    """
    return set(map(shape_of, cells)) <= set(map(shape_of, ids))


def commas_divide(lines: Sequence[str]) -> bool:
    """Whether rows such as `a,b;c` are separated by commas, judged by which split gives overlapping ends."""
    if not all(re.match(r"[^,;]+,[^\s,;]", line) for line in lines):  # `Doe, Jane` is one id
        return False

    def overlaps(marks: str) -> list[bool]:
        pairs = [cells for line in lines if len(cells := re.split(marks, line.replace('"', "").strip())) > 1]
        ends = [[{spell(pair[i]) for pair in pairs} for i in (0, 1)] for spell in (str.strip, shape_of)]
        return [4 * len(sources & targets) > len(sources) for sources, targets in ends]

    return overlaps("[,;]") > overlaps(";")


def find_layout(data: bytes, schema: Schema, origin: str, notes: list[str]) -> Layout | None:
    """None for a file with no rows and no header."""
    raw = [
        match[0] for _, match in zip(range(LINES_SEEN), re.finditer(rb"[^\r\n]*(?:\r\n?|\n|\Z)", data), strict=False)
    ]
    lines = {
        i: text for i, line in enumerate(raw) if (text := line[:100_000].decode(errors="ignore")).strip(" \t\r\n,;")
    }
    plain = {
        i: line
        for i, line in lines.items()
        if not line.lstrip().startswith(("#", "% ", "%%", "%sym", "%asym", "%bip", "```", "sep="))
    }
    if not plain:
        return None
    widths = {sep: {i: len(_filled(split(line, sep))) for i, line in plain.items()} for sep in SEPARATORS}
    if layout := _with_row_names(plain, raw, schema):
        return layout
    header = None if schema.is_positional else _find_header(lines, plain, widths, schema)
    separator, index = header or _find_first_row(plain, widths, schema)
    if not header and len(schema.required) == 2 and _is_header_in_comment(lines.get(index - 1, ""), plain, separator):
        header = separator, (index := index - 1)
    start = index + 1 if header else index
    if all(width == 1 for i, width in widths[separator].items() if i >= index):
        separator = _final_separator({i: line for i, line in plain.items() if i >= start}, widths) or separator
    if above := [i for i in plain if i < index]:
        notes.append(
            f"{origin}: lines above the table, left out: {len(above)} (from {plain[above[0]].strip()[:60]!r})."
        )
    before = lines.get(index - 1, "")
    if not header and re.match(r"#[^\s#]", before) and len(split(before, separator)) == widths[separator][index]:
        notes.append(f"{origin}, line {index}: {before.strip()!r} is read as a comment. If it is a row, quote the id.")
    cells = split(lines[index].lstrip("#% ") if header else lines[index], separator)
    if not header:  # the first edge may lack the weight that others have
        cells = split(raw[index].decode(), separator)
        cells += (
            [""]
            * (max(width for i, width in widths[separator].items() if i >= index) - len(cells))
            * (schema.kind == "follows")
        )
    return Layout(separator, [cell.strip() for cell in cells], bool(header), start, sum(map(len, raw[:start])))


def _with_row_names(plain: dict[int, str], raw: list[bytes], schema: Schema) -> Layout | None:
    """Detect R's `write.table`, whose header has no cell for the column of row names."""
    (index, first), *others = plain.items()
    for separator in SEPARATORS:
        header, rows = split(first, separator), [split(line, separator) for _, line in others]
        if len(rows) < 2 or any(len(row) != len(header) + 1 for row in rows):
            continue
        names = [row[0] for row in rows]
        is_quoted = first.startswith('"') and all(line.startswith('"') for _, line in others)
        is_counting = names == [str(i + 1) for i in range(len(rows))]
        is_header = schema.is_header(header) and not schema.is_positional
        is_default = header == ["x"] or (header[0] == "V1" and is_counted(header))
        if len(set(names)) == len(names) and (
            is_default or (is_header and (is_counting or is_quoted) and len(header) > 1)
        ):
            skipped = sum(map(len, raw[: index + 1]))
            return Layout(separator, ["", *(cell.strip() for cell in header)], True, index + 1, skipped)
    return None


def _final_separator(rows: dict[int, str], widths: dict[str, dict[int, int]]) -> str | None:
    """The separator that ends each row and divides none, as in one column that was saved beside empty ones."""
    for separator in ";,|":
        if rows and all(row.rstrip().endswith(separator) and widths[separator][i] == 1 for i, row in rows.items()):
            return separator
    return None


def _filled(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _usual(widths: list[int]) -> int:
    """The most common width. A tie goes to the last seen, since titles come first."""
    return Counter(reversed(widths)).most_common(1)[0][0] if widths else 0


def _find_header(
    lines: dict[int, str], plain: dict[int, str], widths: dict[str, dict[int, int]], schema: Schema
) -> tuple[str, int] | None:
    """The line that names the columns. A title or a comment may hold the same words, but has another width."""
    found = []
    for rank, separator in enumerate(SEPARATORS):
        for index, line in list(lines.items())[:50]:
            is_comment = index not in plain
            cells = _filled(split(line.lstrip("#% "), separator))
            if not schema.is_header(cells) or (is_comment and index > min(plain)):
                continue
            others = (
                cell for other in plain.values() if other.strip() != line.strip() for cell in split(other, separator)
            )
            if schema.is_pairs and resemble_ids(cells, others):
                continue
            if widths[separator].get(index - 1) == len(cells) and _is_like_rows(line, plain, separator):
                continue  # a row with a cell such as `User`
            below = _usual([width for i, width in widths[separator].items() if i > index])
            if len(cells) == below or not (is_comment or (separator == " " and below == 1)):
                # "user" alone heads one column only if no separator divides the rows.
                divided = len(cells) == 1 and any(_usual(list(widths[sep].values())) > 1 for sep in "\t;,")
                found.append((divided or len(cells) < below, is_comment, separator == " ", -len(cells), index, rank))
    return (SEPARATORS[min(found)[-1]], min(found)[-2]) if found else None


def _is_like_rows(line: str, plain: dict[int, str], separator: str) -> bool:
    """Whether any cell of a line resembles another in its column."""
    rows = [split(other, separator) for other in plain.values() if other.strip() != line.strip()]
    cells = enumerate(split(line, separator))
    return any(cell and resemble_ids([cell], (row[i] for row in rows if i < len(row))) for i, cell in cells)


def _is_header_in_comment(line: str, plain: dict[int, str], separator: str) -> bool:
    """Detect a header behind a `#`, as databases write it. A space-separated line could be prose, and is ignored."""
    cells = split(text := line.lstrip("# "), separator)
    is_full = len(cells) == _usual([len(split(row, separator)) for row in plain.values()]) > 2
    are_words = all(re.search(r"[^\W\d]", cell) for cell in cells)
    is_comment = line.startswith("#") and separator != " " and not (separator == "," and ", " in line)
    return is_comment and is_full and are_words and not _is_like_rows(text, plain, separator)


def _find_first_row(plain: dict[int, str], widths: dict[str, dict[int, int]], schema: Schema) -> tuple[str, int]:
    separator = next((sep for sep in SEPARATORS if _usual(list(widths[sep].values())) > 1), ",")
    if separator == "," and all(WEIGHTED_WITH_COMMA.fullmatch(line) for line in plain.values() if "," in line):
        separator = " " if _usual(list(widths[" "].values())) > 2 else ","
    if separator == ";" and schema.kind == "follows" and commas_divide(list(plain.values())):
        separator = ","
    usual = _usual(list(widths[separator].values()))
    lengths = {i: len(split(line, separator)) for i, line in plain.items()}
    pairs = {i: [cell.strip() for cell in split(line, separator)[:2]] for i, line in plain.items()}

    def is_row(index: int) -> bool:
        """Whether a line is data rather than a title, which has no ids, and another width or a blank line below."""
        others = [cell for i, pair in pairs.items() if i != index for cell in pair]
        if index == min(plain) and usual > 4 and re.fullmatch(rf"\d+ {usual - 1}\s*", plain[index]):
            return False  # the size of a table of embeddings
        if is_counted([cell.strip() for cell in split(plain[index], separator)]) and widths[separator][index] == usual:
            return True
        if widths[separator][index] >= min(usual, 2) and any(resemble_ids([cell], others) for cell in pairs[index]):
            return True
        stands_apart = index + 1 not in plain and " " in pairs[index][0] and index != max(plain)
        # A header may name last columns that the rows leave empty.
        is_full = widths[separator][index] > usual and lengths[index] == _usual(list(lengths.values()))
        return (widths[separator][index] == usual or is_full) and not stands_apart

    return separator, next(filter(is_row, plain), min(plain))
