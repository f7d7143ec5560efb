"""The report of a sweep: its comparison table, and each figure of the SHNA paper that its runs have data for."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from urllib.parse import quote

from shna_bench.results import differences
from shna_bench.results.comparison import Comparison, Row, compare
from shna_bench.results.leaderboard import data_names, hits_metric
from shna_bench.results.pages import accuracy, curves, page, paper, ranks, theta
from shna_bench.results.paper_files import write_paper_files
from shna_bench.results.record_file import read_record
from shna_bench.support.errors import require


def write_sweep_report(run_folders: Iterable[Path | str], folder: Path | str, reference: str | None = None) -> Path:
    """Compare finished runs in one `report.html`, with its `figures/*.png`.

    Runs that differ only in their seed share a row. Paired differences go to `differences.csv`, and a table for a paper
    to `results.tex`.

    Args:
        run_folders: The `output_dir` of each run. The runs need not come from one sweep.
        folder: Where to write. It is created if it is missing.
        reference: The method that each other is compared with, as the key `study.reference` names it.

    Returns:
        The path of `report.html`.

    Raises:
        UserError: If no run is given, or a folder holds no finished run.

    Example:
        >>> import networkx as nx
        >>> import shna_bench
        >>> from shna_bench.report import write_sweep_report
        >>> graph, anchors = nx.karate_club_graph(), [(user, user) for user in range(34)]
        >>> for method in ("final", "regal"):
        ...     result = shna_bench.evaluate(graph, graph, anchors, method=method, n_jobs=1, output_dir=method)
        >>> write_sweep_report(["final", "regal"], "comparison").as_posix()
        'comparison/report.html'
    """
    return write_report(run_folders, Path(folder), reference, links_from=Path(folder))


def write_report(run_folders: Iterable[Path | str], folder: Path, reference: str | None, links_from: Path) -> Path:
    """`links_from` is the folder that the page will be in."""
    runs = [(read_record(run), Path(run, "report.html")) for run in run_folders]
    records = [record for record, _ in runs]
    require(records, "There are no runs to report on. Name the folder of at least one finished run.")
    rows = compare(records).rows
    gridded, grid, gaps = write_paper_files(rows, reference, folder)
    metric = next((own for own in (hits_metric(records), "f1") if any(own in row.metrics for row in rows)), "")
    tabled, leaders = _best_first([row for row in rows if row.records[0].in_table] or rows, metric)
    shown = theta.representatives(rows)
    lines = {row.label: [fold for record in row.records for fold in record.folds] for row in shown}
    divided = [row for row in shown if len(row.records[0].folds[0].slowest_parts) > 1]
    divided.sort(key=_order_for_convergence)
    slowest = curves.slowest_parts_charts(divided[0].label, divided[0].records[0].folds[0]) if divided else []
    charts = {
        "Partition and matching": [*theta.partition_charts(rows), *curves.coverage_charts(lines)],
        "Convergence": [*curves.convergence_charts(lines), *slowest],
        "Matches by θ": theta.match_charts(rows),
    }

    noted: dict[str, dict[str, None]] = {}
    for row in rows:
        for note in (note for record in row.records for note in record.notes):
            noted.setdefault(note, {})[row.label] = None
    notes = (note if len(by) == len(rows) else f"{note} ({', '.join(by)})" for note, by in noted.items())

    lead = [*accuracy.accuracy_charts(tabled.rows), *ranks.rank_charts(gridded, grid)]
    usual = [row for row in tabled.rows if theta.theta_of(row) == theta.PAPER_THETA][:1]
    compared = [gridded[at] for at in grid.references.values()] or (usual if len(leaders) == 1 else []) or leaders
    gap_tables = [
        page.table(cells) for row in compared if (cells := differences.difference_cells(row, tabled.rows, gaps))
    ]
    pages = {id(run): quote(Path(os.path.relpath(own, links_from)).as_posix()) for run, own in runs if own.exists()}
    links = [
        {f"seed {own.params.get('seed')}": pages[id(own)] for own in row.records if id(own) in pages}
        for row in tabled.rows
    ]
    strong = {(number, 0) for number, row in enumerate(tabled.rows, 1) if metric and any(row is own for own in leaders)}
    order = f" Rows are sorted by {metric}, with the best on each data set in bold." if metric else ""

    seeds = ", ".join(dict.fromkeys(str(record.params.get("seed")) for record in records))
    blocks = [
        page.paragraph(f"Runs: {len(records)}. Seeds: {seeds}. Curves are means over folds and seeds."),
        page.section("Accuracy", page.gallery(lead)),
        *(
            page.section(f"The paper's table on {dataset}", page.table(cells), page.paragraph(paper.CAPTION))
            for dataset, cells in paper.paper_tables(rows)
        ),
        page.section(
            "Comparison", page.table(tabled.cells(), 1, strong, links), page.paragraph(tabled.caption + order)
        ),
        page.section("Paired differences", *gap_tables, page.paragraph(differences.CAPTION) * bool(gap_tables)),
        *(page.section(heading, page.gallery(group)) for heading, group in charts.items()),
        page.section("Notes", page.bullets(notes)),
    ]
    title = f"Comparison on {', '.join(dict.fromkeys(record.dataset for record in records))}"
    return page.write_page(folder, title, blocks, [*lead, *(chart for group in charts.values() for chart in group)])


def _best_first(rows: Sequence[Row], metric: str) -> tuple[Comparison, list[Row]]:
    """The rows by data set and then by the metric, and each data set's first. A search's trials go last."""
    groups: dict[str, list[Row]] = {}
    for row, data in zip(rows, data_names([row.records[0].params for row in rows]), strict=True):
        groups.setdefault(data, []).append(row)
    for own in groups.values():
        own.sort(key=lambda row: ("holdout" in row.records[0].params, -getattr(row.metrics.get(metric), "mean", 0)))
    return Comparison([row for own in groups.values() for row in own]), [own[0] for own in groups.values()]


def _order_for_convergence(row: Row) -> tuple[bool, bool, int]:
    """The paper's theta comes first, then any theta. Of such rows, the one whose slowest part took most rounds."""
    own = theta.theta_of(row)
    return own != theta.PAPER_THETA, own is None, -len(row.records[0].folds[0].slowest_parts[0])
