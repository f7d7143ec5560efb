"""The chart that opens a sweep's report."""

import textwrap
from collections.abc import Sequence

from shna_bench.results import intervals
from shna_bench.results.comparison import Row
from shna_bench.results.leaderboard import TITLES, hits_metric
from shna_bench.results.pages.chart import Chart, finish, line_style, new_axes

MARGIN, LINE = 1.1, 0.17  # inches
LABEL_WIDTH = 30  # characters


def accuracy_charts(rows: Sequence[Row]) -> list[Chart]:
    """Each row's accuracy with its interval; no chart if no anchors were hidden."""
    rows = [row for row in rows if TITLES.keys() & row.records[0].metrics.keys()]
    if not rows:
        return []
    axes, has_intervals = new_axes("higher is better", ""), False
    for number, metric in enumerate([hits_metric(record for row in rows for record in row.records), "mrr", "f1"]):
        found = {at: intervals.estimate(row.records, metric) for at, row in enumerate(rows) if metric in row.metrics}
        if found:
            means, halves = zip(*found.values(), strict=True)
            style = line_style(number, 0)
            style.update(linestyle="none", label=TITLES[metric])
            axes.errorbar(
                means, [at + (number - 1) / 4 for at in found], xerr=intervals.error_bars(means, halves), **style
            )
            has_intervals |= any(half is not None for half in halves)
    labels = [textwrap.fill(row.label, LABEL_WIDTH) for row in rows]
    axes.set_yticks(range(len(rows)), labels, fontsize=9, parse_math=False)
    axes.set_yticks([at + 0.5 for at in range(len(rows))], minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(False, axis="y")
    axes.grid(axis="y", which="minor", color="0.85")
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlim=(-0.01, min(axes.get_xlim()[1], 1.01)))
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.set_figheight(MARGIN + LINE * len(rows) * max(2, *(label.count("\n") + 1 for label in labels)))
    caption = f"Means, with {intervals.CAPTION}" if has_intervals else "Means."
    return [finish(axes, "accuracy_by_method", "Accuracy by method", caption)]
