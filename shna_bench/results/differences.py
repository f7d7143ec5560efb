"""Paired differences between rows, and whether they are significant."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from shna_bench.data.writing import write_table
from shna_bench.results import intervals
from shna_bench.results.comparison import Row, half_interval
from shna_bench.results.grid import Grid

SHOWN = ("f1", "hits_at_1", "hits_at_1_expected", "coverage", "search_space")
LEVEL = 0.05
CAPTION = (
    "Mean difference on the same seeds and data, with its 95% interval where there is one. * is significant at 5% by a "
    "paired t-test with Holm's correction. differences.csv has every metric."
)
COLUMNS = ["method", "minus", "metric", "seeds", "difference", "low", "high", "ci95", "p", "p_holm"]


def differences_of(rows: Sequence[Row], tabled: Sequence[Row], grid: Grid) -> pd.DataFrame:
    """Each of the grid's `tabled` rows minus its reference, or else every two `rows`.

    Holm's family is one metric on one data set.
    """
    references = [tabled[grid.references.get(name, at)] for at, name in enumerate(grid.data)]
    pairs = zip(tabled, references, strict=True) if grid.references else combinations(rows, 2)
    lines = [line for row, other in pairs if row is not other for line in _differences(row, other)]
    table = pd.DataFrame(lines, columns=["dataset", *COLUMNS[:-1]]).astype(dict.fromkeys(COLUMNS[4:-1], float))
    table["p_holm"] = np.nan
    for _, family in table.dropna(subset="p").groupby(["dataset", "metric"]):
        table.loc[family.index, "p_holm"] = multipletests(family.p, method="holm")[1]
    return table[COLUMNS]


def significant(differences: pd.DataFrame) -> set[tuple[str, str, str]]:
    """Two rows' labels, in either order, and a metric."""
    found = differences.loc[differences.p_holm < LEVEL, COLUMNS[:3]].to_numpy().tolist()
    return {key for one, other, metric in found for key in ((one, other, metric), (other, one, metric))}


def difference_cells(reference: Row, rows: Sequence[Row], differences: pd.DataFrame) -> list[list[str]]:
    """A table of the reference minus each row that shares seeds with it, header first. Empty if no row does."""
    marked, shown = significant(differences), [name for name in SHOWN if name in reference.metrics]

    def cell(row: Row, metric: str) -> str:
        return intervals.gap_text(reference.records, row.records, metric) + "*" * (
            (reference.label, row.label, metric) in marked
        )

    others = [row for row in rows if row is not reference and intervals.paired_runs(reference.records, row.records)]
    body = [[row.label, *(cell(row, metric) for metric in shown)] for row in others]
    return [[f"{reference.label}, minus", *shown], *body] if body and shown else []


def write_differences(differences: pd.DataFrame, folder: Path) -> None:
    if len(differences):
        write_table(folder / "differences.csv", {name: differences[name].to_numpy() for name in COLUMNS})


def _differences(row: Row, other: Row) -> Iterator[tuple]:
    """For each metric that has an interval. `low` and `high` are Student's over the seeds, and `ci95` is the test's."""
    pairs = intervals.paired_runs(row.records, other.records)
    for metric in row.metrics if pairs else ():
        if (mean := intervals.gap(row.records, other.records, metric)) and mean.half is not None:
            gaps = [
                a.metrics[metric] - b.metrics[metric] for a, b in pairs if metric in a.metrics and metric in b.metrics
            ]
            half = np.nan if len(gaps) < 2 else half_interval(gaps) or 0
            ends = mean.value - half, mean.value + half
            yield (
                row.records[0].dataset,
                row.label,
                other.label,
                metric,
                len(gaps),
                mean.value,
                *ends,
                mean.half,
                mean.p,
            )
