"""What every comparison writes for a paper: `differences.csv` and `results.tex`."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd

from shna_bench.results.comparison import Row
from shna_bench.results.differences import differences_of, write_differences
from shna_bench.results.grid import Grid
from shna_bench.results.results_table import write_results_table


def write_paper_files(
    rows: Sequence[Row], reference: str | None, folder: Path, data_keys: Mapping[str, Collection[str]] | None = None
) -> tuple[list[Row], Grid, pd.DataFrame]:
    """It returns the rows of the table, which lacks a search's trials and the runs for figures, with their grid."""
    tabled = [row for row in rows if row.records[0].in_table and "holdout" not in row.records[0].params] or list(rows)
    grid = Grid.of([row.records[0] for row in tabled], [row.label for row in tabled], reference, data_keys)
    differences = differences_of(rows, tabled, grid)
    write_differences(differences, folder)
    write_results_table(tabled, grid, differences, folder)
    return tabled, grid, differences
