"""A table of text, header first, as Markdown or LaTeX. `strong` holds the row and column of each bold cell."""

import re
from collections.abc import Callable, Collection, Sequence

Cells = Sequence[Sequence[str]]
Places = Collection[tuple[int, int]]

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def markdown(cells: Cells, caption: str, strong: Places = (), text_columns: int = 1) -> str:
    header, *rows = _formatted(cells, lambda text: text.replace("|", r"\|"), strong, "**{}**")
    lines = [header, ["---" if column < text_columns else "---:" for column in range(len(header))], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{caption}\n"


def latex(cells: Cells, caption: str, strong: Places = (), text_columns: int = 1) -> str:
    header, *rows = (" & ".join(row) + r" \\" for row in _formatted(cells, escape_latex, strong, r"\textbf{{{}}}"))
    begin = r"\begin{tabular}{" + "l" * text_columns + "r" * (len(cells[0]) - text_columns) + "}"
    return "\n".join([f"% {caption}", begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]) + "\n"


def _formatted(cells: Cells, escape: Callable[[str], str], strong: Places, bold: str) -> list[list[str]]:
    return [
        [(bold if (row, column) in strong else "{}").format(escape(text)) for column, text in enumerate(line)]
        for row, line in enumerate(cells)
    ]


def escape_latex(text: str) -> str:
    return re.sub(r"[\\~^±<>|&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)
