"""HTML. Every piece of text passes through `escape` here."""

from __future__ import annotations

import base64
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from shna_bench.support.files import atomic_path, write_text

if TYPE_CHECKING:  # Matplotlib is slow to import
    from shna_bench.results.pages.chart import Chart

STYLE = """
:root { color-scheme: light dark; --ink: #1c2430; --soft: #4d5866; --line: #dde3ea; --paper: #fff; --shade: #f2f5f8;
        --warm: #fff2e0; --orange: #9a4408; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e3e8ef; --soft: #a3aebc; --line: #333c48; --paper: #1b2129; --shade: #11161c; --warm: #382814;
          --orange: #f0a35e; }
}
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 1280px;
       margin: auto; padding: 1.5rem; }
h1 { font-size: 1.6rem; margin: 0; }
h2 { font-size: 1.2rem; margin: 2rem 0 .6rem; border-bottom: 2px solid var(--line); }
h1, p, li, .text { overflow-wrap: anywhere; }
p, figcaption { color: var(--soft); margin: .4rem 0; }
.warning { color: var(--orange); background: var(--warm); border-left: 4px solid #d97706; padding: .6rem .8rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .8rem; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .35rem; text-align: right; vertical-align: top; border-bottom: 1px solid var(--line); }
th { background: var(--shade); }
td span { white-space: nowrap; }
td small { display: block; color: var(--soft); }
.text { text-align: left; white-space: pre-wrap; min-width: 7.5rem; }
.columns { display: flex; flex-wrap: wrap; gap: 0 3rem; align-items: start; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(460px, 100%), 1fr)); gap: 1.5rem; }
figure { margin: 0; }
figcaption { font-size: .85rem; }
img { width: 100%; }
"""


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def warning(text: str) -> str:
    return f'<p class="warning">{escape(text)}</p>'


def bullets(items: Iterable[str]) -> str:
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return listed and f"<ul>{listed}</ul>"


def table(
    rows: Sequence[Sequence[str]],
    text_columns: int = 1,
    strong: Collection[tuple[int, int]] = (),
    links: Sequence[Mapping[str, str]] = (),
) -> str:
    """The first row is the header. Columns after the first `text_columns` hold numbers. `strong` cells are bold.

    Each further row may have `links` in its first cell: their addresses, by their texts.
    """

    def cell(row: int, column: int, text: str) -> str:
        tag = "td" if row else "th"
        if column < text_columns:
            own = links[row - 1] if links and row and not column else {}
            anchors = " ".join(f'<a href="{escape(address)}">{escape(name)}</a>' for name, address in own.items())
            value = f"<b>{escape(text)}</b>" if (row, column) in strong else escape(text)
            return f'<{tag} class="text">{value}{anchors and f"<small>{anchors}</small>"}</{tag}>'
        # Lines may break inside a name, before a deviation and inside an interval, or the table would outgrow the page.
        if not row:
            return f"<th>{escape(text).replace('_', '_<wbr>')}</th>"
        value, bracket, interval = escape(text).partition(" [")
        value = value.replace(" ±", "</span> <span>±")
        value = f"<b>{value}</b>" if (row, column) in strong else value
        return f"<td><span>{value}</span>{bracket and f'<small>{bracket}{interval}</small>'}</td>"

    lines = ("".join(cell(number, column, text) for column, text in enumerate(row)) for number, row in enumerate(rows))
    return '<div class="scroll"><table>' + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table></div>"


def side_by_side(*blocks: str) -> str:
    return f'<div class="columns">{"".join(blocks)}</div>'


def gallery(charts: Sequence[Chart]) -> str:
    figures = "".join(
        f'<figure id="{escape(chart.name)}"><img alt="{escape(chart.title)}" '
        f'src="data:image/png;base64,{base64.b64encode(chart.png).decode()}">'
        f"<figcaption>{escape(chart.caption)}</figcaption></figure>\n"
        for chart in charts
    )
    return figures and f'<div class="charts">{figures}</div>'


def section(heading: str, *blocks: str) -> str:
    """Nothing, if the blocks are all empty."""
    return f"<section><h2>{escape(heading)}</h2>\n{''.join(blocks)}</section>\n" if any(blocks) else ""


def document(title: str, body: str, style: str = "") -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>{STYLE}{style}</style></head>\n<body>{body}</body></html>\n"
    )


def write_page(folder: Path, title: str, blocks: Sequence[str], charts: Sequence[Chart]) -> Path:
    return write_document(folder, document(title, f"<h1>{escape(title)}</h1>\n{''.join(blocks)}"), charts)


def write_document(folder: Path, markup: str, charts: Sequence[Chart]) -> Path:
    """Write figures/*.png, then report.html, whose path is returned."""
    for chart in charts:
        with atomic_path(folder / "figures" / f"{chart.name}.png") as scratch:
            scratch.write_bytes(chart.png)
    write_text(path := folder / "report.html", markup)
    return path
