"""The report of +experiment=benchmark."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.ticker import LogLocator, NullFormatter

from shna_bench.results import intervals
from shna_bench.results.leaderboard import TITLES, Leaderboard, Sheet
from shna_bench.results.pages import page
from shna_bench.results.pages.chart import Chart, finish, line_style, new_axes
from shna_bench.runner.record import RunRecord


def write_benchmark_report(
    board: Leaderboard, folder: Path, reference: str | None = None, ranks: Sequence[Chart] = ()
) -> Path:
    charts = [chart for number, data in enumerate(board.data) for chart in _time_charts(board, data, number)]
    first, *others = map(board.score_sheet, board.metrics)
    records = board.records
    blocks = [
        describe_runs(records),
        *map(section_of, [first, *board.gap_sheets(board.metric, reference), *board.reason_sheets()]),
        page.section("Ranks over the data sets", page.gallery(ranks)),
        page.section("Accuracy by method, against time", page.gallery(charts)),
        *map(section_of, [*others, board.time_sheet(), *board.tuning_sheets()]),
        notes_section(records),
    ]
    return page.write_page(folder, "Benchmark", blocks, [*ranks, *charts])


def section_of(sheet: Sheet) -> str:
    table = page.table(sheet.cells, sheet.text_columns, sheet.strong)
    return page.section(sheet.title, table, page.paragraph(sheet.caption))


def describe_runs(records: Sequence[RunRecord]) -> str:
    seeds = ", ".join(dict.fromkeys(str(record.params["seed"]) for record in records))
    return page.paragraph(f"Runs: {len(records)}. Seeds: {seeds}. comparison.csv has every metric of every row.")


def notes_section(records: Sequence[RunRecord]) -> str:
    noted: dict[str, dict[str, None]] = {}
    for record in records:
        for note in record.notes:
            noted.setdefault(note, {})[record.dataset] = None
    return page.section("Notes", page.bullets(f"{note} ({', '.join(data)})" for note, data in noted.items()))


def _time_charts(board: Leaderboard, data: str, position: int) -> list[Chart]:
    axes = new_axes("seconds (log scale)", TITLES[board.metric])
    for number, method in enumerate(board.methods):
        if (method, data) in board.runs and not board.is_blank(method, data):
            mean, half = intervals.estimate(board.runs[method, data], board.metric)
            style = line_style(number, 0)
            style.update(linestyle="none", markersize=7, label=method)
            axes.errorbar(board.seconds(method, data), mean, intervals.error_bars([mean], [half]), **style)
    if not axes.containers:
        return []
    axes.set(xscale="log", ylim=(-0.02, min(axes.get_ylim()[1] + 0.02, 1.02)))
    axes.set_xlim(axes.get_xlim()[0] / 1.5, axes.get_xlim()[1] * 1.5)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    caption = f"Up and to the left is better. {intervals.CAPTION}"
    return [finish(axes, f"accuracy_by_time_{position}", data.replace("$", r"\$"), caption)]
