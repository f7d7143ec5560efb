"""Excel and OpenDocument workbooks, by calamine. A sheet is read like the text file that it would be saved as.

Of several sheets, the one is taken that is named after what is wanted, such as `follows` or `left follows`.
A cell that is merged over several rows holds its value in each, except in OpenDocument, where calamine does not tell.
"""

import csv
import io
import re
import zipfile
from contextlib import suppress
from dataclasses import replace

from shna_bench.data.formats.base import File, Format, Sign
from shna_bench.data.formats.limits import require_memory
from shna_bench.data.formats.tables.table import Table, warning
from shna_bench.data.formats.unpacking import is_workbook, zip_names
from shna_bench.support.errors import require

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
UNSAVED_FORMULA = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
SHEET_NAMES = {"follows": "follows edges links", "users": "users nodes vertices"}


def read(file: File) -> Table:
    from python_calamine import CalamineWorkbook, MergedCellsNotSupported

    from shna_bench.data.formats.reading import read_inner

    _check_sheets(file)
    book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    cells = {name: book.get_sheet_by_name(name, load_merged_cells=False).to_python(False) for name in book.sheet_names}
    name = _choose([name for name, rows in cells.items() if rows], file)
    rows = [[_text(cell) for cell in row] for row in cells[name]]
    with suppress(MergedCellsNotSupported):
        for (top, column), (bottom, _) in book.get_sheet_by_name(name, load_merged_cells=True).merged_cell_ranges or ():
            for row in rows[top + 1 : bottom + 1] if column < len(rows[0]) else ():
                row[column] = rows[top][column]
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(row[margin:] for row in rows)
    return read_inner(replace(file, origin=f"{file.origin} ({name})"), text.getvalue())


def _check_sheets(file: File) -> None:
    """Check the memory needed, as a sheet is loaded as a dense grid, and warn of formulas with no saved value."""
    for name in zip_names(file.data):
        if name.endswith(".xml"):
            content = zipfile.ZipFile(io.BytesIO(file.data)).read(name)
            require(b"<!ENTITY" not in content, f"{file.origin} defines XML entities, which are never expanded.")
            if unsaved := UNSAVED_FORMULA.findall(content):
                file.notes.append(
                    warning(
                        f"{file.origin} has formulas with no saved value, which count as empty: {len(unsaved):,}, from "
                        f"cell {unsaved[0].decode()}. Open it in a spreadsheet program, and save it again."
                    )
                )
            if cells := re.findall(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*>', content):
                letters = max({column for column, _ in cells}, key=lambda column: (len(column), column))
                width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
                require_memory(file.origin, 24 * width * max(int(row) for _, row in cells))


def _choose(names: list[str], file: File) -> str:
    schema, side = file.schema, file.schema.setting.rpartition(".")[2]
    words = SHEET_NAMES.get(schema.kind, schema.kind).split()
    wanted = {*words, *(side + word for word in words), side * (schema.kind == "follows") or words[0]}
    options = [name for name in names if re.sub(r"[\W_]", "", name.lower()) in wanted] if len(names) > 1 else names
    options = [name for name in names if name == schema.part] if schema.part else options
    key = f", or choose one with {schema.setting}.matrix" if schema.kind == "follows" else ""
    require(len(options) == 1, f"{file.origin} has the filled sheets {names}. Call one {schema.kind!r}{key}.")
    return options[0]


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a workbook keeps 15 digits
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14E}"
    return str(cell)


def recognises(file: File) -> bool:
    return file.data.startswith(OLD_EXCEL) or is_workbook(zip_names(file.data)) or file.ending == ".xlsx"


FORMAT = Format("workbook", (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), Sign.BYTES, recognises, read)
