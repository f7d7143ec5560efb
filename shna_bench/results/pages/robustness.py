"""The report of +experiment=robustness: accuracy as one kind of noise grows and the others stay as in the first run."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.ticker import PercentFormatter

from shna_bench.results import intervals
from shna_bench.results.leaderboard import EXPECTED, TITLES, Sheet, SkippedRun, data_names, reason_sheets
from shna_bench.results.pages import page
from shna_bench.results.pages.benchmark import describe_runs, notes_section, section_of
from shna_bench.results.pages.chart import Chart, finish, line_style, new_axes
from shna_bench.runner.record import RunRecord

AXES = {
    "train_ratio": "anchors known",
    "links_dropped": "edges dropped",
    "links_added": "edges added",
    "attributes_spoiled": "attributes spoiled",
    "anchors_wrong": "known anchors that are wrong",
}
CONTROL = "anchors_dropped"  # withholds the anchors that anchors_wrong corrupts
_KEYS = (*AXES, CONTROL)

Lines = dict[str, dict[float, list[RunRecord]]]  # method -> share -> a run for each seed


def write_robustness_report(records: Sequence[RunRecord], skipped: Sequence[SkippedRun], folder: Path) -> Path:
    names = data_names([record.params for record in records], ("dataset.", "protocol", "train_choice"))
    methods = list(dict.fromkeys(map(_method, records)))
    blocks, charts = [describe_runs(records)], []
    for position, data in enumerate(dict.fromkeys(names)):
        own = [record for record, name in zip(records, names, strict=True) if name == data]
        by_key = {key: _lines(own, key) for key in AXES}
        varied = {key: lines for key, lines in by_key.items() if any(len(line) > 1 for line in lines.values())}
        drawn = [_chart(lines, key, methods, position) for key, lines in varied.items()]
        blocks += [page.section(data, page.gallery(drawn)), *map(section_of, _wrong_against_lacking(own, data))]
        charts += drawn
    missing = [(_method(run), str(run.params["dataset"]), run.reason) for run in skipped]
    blocks += [*map(section_of, reason_sheets(missing)), notes_section(records)]
    return page.write_page(folder, "Robustness", blocks, charts)


def _method(run: RunRecord | SkippedRun) -> str:
    return " ".join(word for word in run.label.split(" ") if word.partition("=")[0] not in _KEYS)


def _lines(records: Sequence[RunRecord], key: str) -> Lines:
    """The runs whose noise differs from the first run's in `key` alone."""
    lines: Lines = {}
    for record in records:
        if all(record.params.get(other) == records[0].params.get(other) for other in _KEYS if other != key):
            share = float(str(record.params.get(key, 0)))
            lines.setdefault(_method(record), {}).setdefault(share, []).append(record)
    return lines


def _chart(lines: Lines, key: str, methods: list[str], position: int) -> Chart:
    axes = new_axes(f"share of {AXES[key]}", TITLES[EXPECTED])
    for method, line in lines.items():
        shares = sorted(line)
        means, halves = zip(*(intervals.estimate(line[share], EXPECTED) for share in shares), strict=True)
        style = line_style(methods.index(method), len(shares))
        axes.errorbar(shares, means, intervals.error_bars(means, halves), label=method, elinewidth=0.8, **style)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylim(-0.02, min(axes.get_ylim()[1], 1.02))
    return finish(axes, f"{key}_{position}", AXES[key].capitalize(), f"Means by {key}, with {intervals.CAPTION}")


def _wrong_against_lacking(records: Sequence[RunRecord], data: str) -> list[Sheet]:
    wrong, lacking = _lines(records, "anchors_wrong"), _lines(records, CONTROL)
    cells = [["method", "share", "wrong", "lacking", "difference"]]
    for method, line in wrong.items():
        for share in sorted(line.keys() & lacking.get(method, {}).keys() - {0}):
            both = line[share], lacking[method][share]
            scores = (f"{intervals.estimate(runs, EXPECTED)[0]:.3f}" for runs in both)
            cells.append([method, f"{share:.0%}", *scores, intervals.gap_text(*both, EXPECTED)])
    caption = f"{TITLES[EXPECTED]} with some known anchors wrong, and with them withheld. Paired {intervals.CAPTION}"
    return [Sheet(f"Wrong anchors against none, on {data}", cells, caption)] if len(cells) > 1 else []
