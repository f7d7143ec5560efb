"""`results.tex`: one table for a paper. It needs only the package booktabs, and fits a page of the class article."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shna_bench.evaluation.noise import NOISE_KEYS
from shna_bench.results import intervals
from shna_bench.results.comparison import Row, is_shortened
from shna_bench.results.differences import significant
from shna_bench.results.grid import Grid
from shna_bench.results.leaderboard import TITLES, hits_metric
from shna_bench.results.typeset import escape_latex
from shna_bench.runner.naming import TUNED, show
from shna_bench.runner.record import RunRecord
from shna_bench.support.files import write_text

RESULTS_FILE = "results.tex"
SECONDS = "time_total"
NAME_LETTERS, TITLE_LETTERS = 19, 10  # that surely fit a line of their cells


@dataclass(frozen=True)
class _Size:
    font: str
    spread_font: str
    columns: int  # side by side; further ones go below
    lines: int


_SIZES = _Size(r"\footnotesize", r"\scriptsize", 4, 44), _Size(r"\scriptsize", r"\tiny", 5, 62)


def write_results_table(rows: Sequence[Row], grid: Grid, differences: pd.DataFrame, folder: Path) -> None:
    """With one data set, the columns are metrics. With several, they are the data sets, and show Hits@1."""
    hits, marked = hits_metric(record for row in rows for record in row.records), significant(differences)
    data, at = list(dict.fromkeys(grid.data)), dict(zip(zip(grid.methods, grid.data, strict=True), rows, strict=True))
    metrics = [name for name in (hits, "mrr", "f1") if any(name in row.metrics for row in rows)]
    if not metrics:
        return
    columns = (
        [(name, metrics[0]) for name in data] if len(data) > 1 else [(data[0], own) for own in (*metrics, SECONDS)]
    )
    titles = data if len(data) > 1 else [TITLES.get(metric, "Seconds") for _, metric in columns]
    means = pd.DataFrame(
        {
            column: {
                method: row.metrics[column[1]].mean
                for (method, name), row in at.items()
                if name == column[0] and column[1] in row.metrics
            }
            for column in columns
        },
        dict.fromkeys(grid.methods),
    )
    methods = list(means.iloc[:, : len(data)].rank(ascending=False).mean(axis=1).sort_values(kind="stable").index)
    kept = {grid.methods[own] for own in grid.references.values()}
    size = next((own for own in _SIZES if _lines(methods, titles, own) <= own.lines), _SIZES[-1])
    left_out = 0
    while _lines(methods, titles, size) > size.lines and (last := [own for own in methods[1:] if own not in kept]):
        methods.remove(last[-1])
        left_out += 1

    def cell(method: str, name: str, metric: str) -> str:
        if pd.isna((column := means[name, metric])[method]):
            return "--"
        row = at[method, name]
        if metric == SECONDS:
            return f"{column[method]:.1f}" + r"$^\ddagger$" * is_shortened(row, metric)
        mean, half = intervals.estimate(row.records, metric)
        other = rows[grid.references[name]] if name in grid.references else at[column.idxmax(), name]
        text = rf"\textbf{{{mean:.3f}}}" if 0 < column[method] == column.max() else f"{mean:.3f}"
        text += "" if half is None else rf"{{{size.spread_font}$\pm${min(half, 1):.3f}}}"
        is_tuned = row.records[0].label.endswith(TUNED) and not method.endswith(TUNED)
        marks = "*" * ((row.label, other.label, metric) in marked) + r"\dagger" * is_tuned
        return text + (f"$^{{{marks}}}$" if marks else "")

    body = []
    for first in range(0, len(columns), size.columns):
        panel = slice(first, first + size.columns)
        body += [
            r"\midrule" if first else r"\toprule",
            _line(["Method", *(_wrapped(own, TITLE_LETTERS) for own in titles[panel])]),
            r"\midrule",
        ]
        body += [
            _line([_wrapped(own, NAME_LETTERS), *(cell(own, *column) for column in columns[panel])]) for own in methods
        ]
    caption = " ".join(_caption(rows, grid, TITLES[metrics[0]], "".join(body), left_out))
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        r"\label{tab:results}",
    ]
    lines += [
        size.font,
        r"\setlength{\tabcolsep}{2pt}",
        rf"\begin{{tabular}}{{{'l' * (1 + min(len(columns), size.columns))}}}",
    ]
    write_text(folder / RESULTS_FILE, "\n".join([*lines, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]))


def _caption(rows: Sequence[Row], grid: Grid, title: str, body: str, left_out: int) -> Iterator[str]:
    records, data = [record for row in rows for record in row.records], list(dict.fromkeys(grid.data))
    seeds = sorted({len(row.records) for row in rows})
    references = " or ".join(dict.fromkeys(grid.methods[own] for own in grid.references.values()))
    yield escape_latex(f"{title} by data set." if len(data) > 1 else f"Results on {data[0]}.")
    is_noise_shared = (
        len({tuple(map(record.params.get, NOISE_KEYS)) for record in records}) == 1
    )  # else the columns name it
    yield escape_latex(f"Protocol: {'; or '.join(dict.fromkeys(_protocol(own, is_noise_shared) for own in records))}.")
    yield f"Means over {' to '.join(dict.fromkeys(map(str, (seeds[0], seeds[-1]))))} seed{'s' * (seeds[-1] > 1)}"
    yield r"$\pm$ half their 95\% interval over hidden anchors and seeds, with the best in bold."
    yield rf"$^*$ differs from {escape_latex(references) or 'the best'} (paired $t$-test, Holm's correction, $p<0.05$)."
    notes = {
        r"\dagger}": r"$^\dagger$ tuned, which scored better.",
        r"\ddagger": r"$^\ddagger$ with cached stages.",
        "& --": "-- not run.",
    }
    yield from (note for mark, note in notes.items() if mark in body)
    yield from [f"The {left_out} weakest methods are left out."] * bool(left_out)


def _protocol(record: RunRecord, with_noise: bool) -> str:
    params = record.params
    if params.get("protocol") != "split":
        known = "2-fold cross-validation"
    elif record.data.get("test_anchors") and params.get("train_ratio") and "train_choice" not in params:
        known = "the data's own split"
    else:
        known = f"{100 * float(str(params.get('train_ratio'))):g}% of the anchors known"
    shown = ("train_choice", "holdout", *(NOISE_KEYS if with_noise else ()))
    return ", ".join([known, *(f"{key}={show(params[key])}" for key in shown if key in params)])


def _lines(methods: Sequence[str], titles: Sequence[str], size: _Size) -> int:
    """The table's height, with two lines for each panel's rules."""
    heading = max(len(_broken(own, TITLE_LETTERS)) for own in titles) + 2
    return math.ceil(len(titles) / size.columns) * (heading + sum(len(_broken(own, NAME_LETTERS)) for own in methods))


def _broken(text: str, letters: int) -> list[str]:
    """Into lines, best after a space or an underscore."""
    return [line.replace("_ ", "_") for line in textwrap.wrap(text.replace("_", "_ "), letters + 1)]


def _wrapped(text: str, letters: int) -> str:
    lines = list(map(escape_latex, _broken(text, letters)))
    return lines[0] if len(lines) == 1 else r"\begin{tabular}[t]{@{}l@{}}" + r"\\{}".join(lines) + r"\end{tabular}"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
