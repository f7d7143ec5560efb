"""The report of one run."""

from __future__ import annotations

import csv
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from shna_bench.data.formats.tables.cells import tidy
from shna_bench.data.network import WARNING
from shna_bench.data.summary import file_rows, headline
from shna_bench.results.comparison import format_value, pair_rows
from shna_bench.results.pages import page
from shna_bench.results.pages.review import review_markup
from shna_bench.results.record_file import read_record
from shna_bench.results.review.changes import changes_in
from shna_bench.results.review.file import read_review
from shna_bench.results.summary_text import advice, has_parts, outcome, shown_metrics
from shna_bench.runner.record import RunRecord

if TYPE_CHECKING:  # Matplotlib is slow to import, and the page of task=align can do without
    from shna_bench.results.pages.chart import Chart

TOP_MATCHES = 20


def write_run_report(folder: Path | str) -> Path:
    """Write `report.html`, and any `figures/*.png`, from the files in a finished run's folder.

    Args:
        folder: The run's `output_dir`. It must hold `run.json`. With `review.json` too, as from `task=align`, the
            report is the interactive page for review.

    Returns:
        The path of `report.html`.

    Raises:
        UserError: If the folder holds no finished run, or one in a format that this release cannot read.

    Example:
        >>> import networkx as nx
        >>> import shna_bench
        >>> from shna_bench.report import write_run_report
        >>> graph, anchors = nx.karate_club_graph(), [(user, user) for user in range(10)]
        >>> result = shna_bench.align(graph, graph, anchors, method="final", n_jobs=1, output_dir="karate")
        >>> write_run_report("karate").as_posix()
        'karate/report.html'
    """
    folder = Path(folder)
    record, review = read_record(folder), read_review(folder)
    charts = _charts(record) if review is None or has_parts(record) else []
    opening = [*(page.warning(note) for note in record.notes if note.startswith(WARNING)), _summary(record)]
    notes = page.section("Notes", page.bullets(note for note in record.notes if not note.startswith(WARNING)))
    pairs = pair_rows(record)
    metrics = page.section("Metrics", page.table(_metrics(record)), page.table(pairs) if pairs else "")
    figures = page.section("Figures", page.gallery(charts))
    if review is None:
        blocks = [*opening, _data(record), notes, page.side_by_side(metrics, _top_matches(folder)), figures]
        return page.write_page(folder, record.name, [*blocks, _settings(record)], charts)
    details = [_data(record), page.side_by_side(metrics, _settings(record)), figures]
    return page.write_document(
        folder, review_markup(record, review | changes_in(folder), opening, notes, details), charts
    )


def _charts(record: RunRecord) -> list[Chart]:
    from shna_bench.results.pages import curves, heatmap

    folds = record.folds
    # A partitioner that does not iterate gets the figure of its one discrepancy, to set beside the others'.
    single = [
        {"discrepancy": [fold.metrics["discrepancy"]]} if has_parts(record) and "discrepancy" in fold.metrics else {}
        for fold in folds
    ]
    return [
        *heatmap.m_score_charts(folds[0].m_scores),
        *curves.coverage_charts({f"fold {number}": [fold] for number, fold in enumerate(folds)}),
        *curves.trace_charts(
            "partition", [fold.partition_curves or own for fold, own in zip(folds, single, strict=True)]
        ),
        *curves.trace_charts("alignment", [fold.aligner_curves for fold in folds]),
        *curves.slowest_parts_charts(record.label, folds[0]),
    ]


def _summary(record: RunRecord) -> str:
    if not (lines := outcome(record)):
        return ""
    found, *rest = lines + ([headline(record.data)] if record.data else [])
    return page.side_by_side(
        page.section(found.rstrip("."), *map(page.paragraph, rest)),
        page.section("What would help most", page.bullets(advice(record))),
    )


def _settings(record: RunRecord) -> str:
    settings = [["setting", "value"], *([key, str(value)] for key, value in record.params.items() if value is not None)]
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    return page.section(
        "Settings", page.table(settings, 2), page.paragraph(f"Data fingerprint {record.fingerprint}. {versions}")
    )


def _data(record: RunRecord) -> str:
    if not record.data:
        return ""
    files = page.table(file_rows(record.data), 4) if record.data["files"] else ""
    return page.section("Data", page.paragraph(headline(record.data).removeprefix("Data: ")), files)


def _metrics(record: RunRecord) -> list[list[str]]:
    metrics, several = record.metrics, len(record.folds) > 1
    rows = [["metric", f"mean ± deviation over {len(record.folds)} folds" if several else "value"]]
    for name, value in shown_metrics(record).items():
        if value or not name.startswith("cached_"):
            deviation = f" ± {format_value(name, metrics.get(f'{name}_std', 0))}" if several else ""
            rows.append([name, format_value(name, value) + deviation])
    return rows


def _top_matches(folder: Path) -> str:
    name = next((name for name in ("links.csv", "fold_0/links.csv") if (folder / name).exists()), None)
    if name is None:
        return ""
    with (folder / name).open(encoding="utf-8-sig", newline="") as file:
        header, *matches = islice(csv.reader(file), 1 + TOP_MATCHES)
    if not matches:
        return page.section("Top matches", page.paragraph("The run found no matches."))
    # The CSV file escapes ids that look like spreadsheet formulas. The page shows the original ids.
    width = header.index("score")
    ids = (tidy(pa.chunked_array([match[:width]])).fill_null("").to_pylist() for match in matches)
    rows = [[*pair, *map(_number, match[width:])] for pair, match in zip(ids, matches, strict=True)]
    return page.section(
        "Top matches", page.table([header, *rows], width), page.paragraph(f"All matches are in {name}.")
    )


def _number(text: str) -> str:
    try:
        return f"{float(text):.4g}"
    except ValueError:  # a plugin's evidence may be words
        return text
