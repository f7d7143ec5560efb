"""What a sweep writes and shows when its runs have ended."""

from collections.abc import Mapping
from pathlib import Path

from shna_bench.cli.display import show_comparison, show_table
from shna_bench.cli.job import recorded_params
from shna_bench.cli.plan import SweepPlan
from shna_bench.results.comparison import compare, write_comparison
from shna_bench.results.folder import SEARCH_FILE, stored_results
from shna_bench.results.leaderboard import Leaderboard, SkippedRun, write_leaderboard
from shna_bench.results.record_file import read_record
from shna_bench.runner import naming
from shna_bench.support.journal import log
from shna_bench.support.staging import staged


def report(plan: SweepPlan, finished: list[Path], reasons: Mapping[int, str], root: Path, is_search: bool) -> None:
    """Write the comparison and the report, and print their table. `reasons` has the skipped jobs, by position."""
    from shna_bench.results.pages import benchmark, ranks, robustness, sweep  # these are slow to import
    from shna_bench.results.paper_files import write_paper_files

    records = [read_record(folder) for folder in finished]
    left_out = ((plan.jobs[position].settings, reasons[position]) for position in sorted(reasons))
    skipped = [SkippedRun(naming.label_of(run), recorded_params(run), reason) for run, reason in left_out]
    data_keys, reference = plan.study.data_keys, plan.study.reference
    board = Leaderboard(records, skipped, data_keys) if plan.study.report == "leaderboard" else None
    comparison = compare(board.records if board else records)
    if reference and reference.split(" ")[0] not in {own.method for own in records}:
        log.warning(f"No run of study.reference={reference} has finished, so all methods are compared with each other.")
        reference = None
    earlier = [path for path in stored_results(root) if not (is_search and path.name == SEARCH_FILE)]
    with staged(root, earlier) as scratch:
        write_comparison(comparison, scratch)
        if plan.study.report:
            rows, grid, _ = write_paper_files(comparison.rows, reference, scratch, data_keys)
        if board:
            reference = next((grid.methods[at] for at in grid.references.values()), None)
            write_leaderboard(board, scratch, reference)
            benchmark.write_benchmark_report(board, scratch, reference, ranks.rank_charts(rows, grid))
        elif plan.study.report == "robustness":
            robustness.write_robustness_report(records, skipped, scratch)
        else:
            sweep.write_report(finished, scratch, reference, links_from=root)
    if board:
        sheet = board.score_sheet(board.metric)
        show_table(list(zip(*sheet.cells, strict=True)))  # transposed, as the data sets have the longer names
        print(sheet.caption)
    else:
        show_comparison(comparison)
    if skipped:
        print(f"Runs left out: {len(skipped)}. The report gives each one's reason.")
