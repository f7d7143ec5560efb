"""The critical-difference diagram of several methods on several data sets (Demšar, 2006)."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from shna_bench.results.comparison import Row
from shna_bench.results.differences import LEVEL
from shna_bench.results.grid import Grid
from shna_bench.results.leaderboard import TITLES, hits_metric
from shna_bench.results.pages.chart import Chart, finish, new_axes

MARGIN, LINE = 1.2, 0.24  # inches
LABEL_WIDTH = 34  # characters


def critical_difference(methods: int, data_sets: int) -> float:
    """Of Nemenyi's test: two mean ranks that differ by more differ significantly."""
    return float(
        stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) * np.sqrt(methods * (methods + 1) / (12 * data_sets))
    )


def cliques(ranks: np.ndarray, difference: float) -> list[tuple[int, int]]:
    """The first and last positions of each longest run of the rising `ranks` that lie within the `difference`."""
    last = np.searchsorted(ranks, ranks + difference, "right") - 1
    return [(first, int(end)) for first, end in enumerate(last) if first < end and (not first or end > last[first - 1])]


def rank_charts(rows: Sequence[Row], grid: Grid) -> list[Chart]:
    """For the methods that ran on every data set. Variants of one data set are no independent samples, and get none."""
    metric, sources = hits_metric(own for row in rows for own in row.records), {row.records[0].dataset for row in rows}
    means = [row.metrics[metric].mean if metric in row.metrics else np.nan for row in rows]
    scores = pd.Series(means, [grid.data, grid.methods]).unstack().dropna(axis=1)
    if min(scores.shape) < 2 or len(sources) < len(scores):
        return []
    ranks = scores.rank(axis=1, ascending=False).mean().sort_values()
    difference, places = critical_difference(len(ranks), len(scores)), np.arange(len(ranks))
    groups = cliques(ranks.to_numpy(), difference)
    axes = new_axes(f"mean rank by {TITLES[metric]}; lower is better", "", counts=True)
    axes.vlines(ranks, -len(groups) / 2 - 1, places, color="0.6", linewidth=0.8)
    axes.plot(ranks, places, "o", color="tab:blue")
    for number, (first, last) in enumerate(groups):
        axes.plot(
            ranks.iloc[[first, last]] + [-0.03, 0.03],
            [(number - len(groups)) / 2 - 0.5] * 2,
            color="black",
            linewidth=3,
        )
    axes.set_yticks(
        places,
        [textwrap.shorten(f"{rank:.1f} {name}", LABEL_WIDTH) for name, rank in ranks.items()],
        fontsize=9,
        parse_math=False,
    )
    axes.set(xlim=(0.9, len(ranks) + 0.1), ylim=(len(ranks) - 0.5, -len(groups) / 2 - 1))
    axes.grid(False, axis="x")
    axes.figure.set_figheight(MARGIN + LINE * (len(ranks) + len(groups) / 2 + 1))  # type: ignore[union-attr]
    caption = (
        f"The {len(ranks)} methods that ran on all {len(scores)} data sets. A bar joins those that Nemenyi's test "
        "at 5% does not tell apart."
    )
    if len(ranks) > 2 and scores.nunique(axis=1).max() > 1:
        caption += (
            f" Friedman's test that all rank alike has p = {stats.friedmanchisquare(*scores.T.to_numpy()).pvalue:.2g}."
        )
    return [finish(axes, "critical_difference", f"Critical difference: {difference:.2f}", caption)]
