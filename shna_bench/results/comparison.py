"""The table that compares runs. Runs that differ only in their seed share a row."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

from shna_bench.data.writing import write_table
from shna_bench.results import typeset
from shna_bench.runner.record import RunRecord
from shna_bench.support.files import write_text

# The columns of the printed tables. The CSV file has every metric.
HEADLINE = (
    "precision",
    "recall",
    "f1",
    "hits_at_1",
    "hits_at_1_expected",
    "mrr",
    "expected_precision",
    "expected_recall",
    "coverage",
    "search_space",
    "time_features",
    "time_align",
    "time_total",
)
# For each time, the metrics that say whether the cache shortened it. Features are made inside the aligner.
CACHE_FLAGS = {
    "time_load": ("cached_load",),
    "time_partition": ("cached_partition",),
    "time_features": ("cached_align",),
    "time_align": ("cached_align",),
    "time_total": ("cached_load", "cached_partition", "cached_align"),
}


PAIR_METRICS = ("links", "expected_precision", "precision", "recall", "f1", "hits_at_1")  # shown for each two networks


@dataclass(frozen=True)
class Estimate:
    mean: float
    std: float  # over every fold of every seed
    ci95: float | None  # half the width of Student's 95% interval over the seeds' means; None with one seed


@dataclass(frozen=True)
class Row:
    label: str  # with the data set, if the table has several
    records: list[RunRecord]  # one for each seed
    metrics: dict[str, Estimate]


@dataclass(frozen=True)
class Comparison:
    rows: list[Row]

    @property
    def table_rows(self) -> list[Row]:
        """The rows, without those that a study runs only for its figures."""
        return [row for row in self.rows if any(record.in_table for record in row.records)]

    @property
    def caption(self) -> str:
        caption = "Mean ± standard deviation over folds"
        if any(own.ci95 is not None for row in self.table_rows for own in row.metrics.values()):
            caption += " and seeds [95% confidence interval over seeds]"
        cached = any(name.startswith("cached_") and e.mean for row in self.rows for name, e in row.metrics.items())
        return f"{caption}. Times are seconds a fold{'; * had stages from the cache' if cached else ''}."

    def cells(self) -> list[list[str]]:
        """The headline columns as text, header first."""
        names = [name for name in HEADLINE if any(name in row.metrics for row in self.table_rows)]
        body = [[row.label, *(_cell(row, name) for name in names)] for row in self.table_rows]
        return [["method", *names], *body]

    def markdown(self) -> str:
        return typeset.markdown(self.cells(), self.caption)

    def latex(self) -> str:
        return typeset.latex(self.cells(), self.caption)


def compare(records: Sequence[RunRecord]) -> Comparison:
    """A row for each distinct configuration, in the order first met. A repeat of a run is no further seed."""
    groups: dict[str, dict[tuple[object, str], RunRecord]] = {}
    for record in records:
        seeds = groups.setdefault(repr(sorted({**record.params, "seed": None}.items())), {})
        seeds.setdefault((record.params.get("seed"), record.fingerprint), record)
    runs = [list(seeds.values()) for seeds in groups.values()]
    labels = _labels([group[0] for group in runs])
    return Comparison([Row(label, group, _estimates(group)) for label, group in zip(labels, runs, strict=True)])


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """Write comparison.csv, comparison.md and comparison.tex."""
    rows = comparison.table_rows
    columns = {
        "method": np.array([row.label for row in rows], object),
        "dataset": np.array([row.records[0].dataset for row in rows], object),
        "runs": np.array([len(row.records) for row in rows]),
    }
    for name in dict.fromkeys(name for row in rows for name in row.metrics):
        for suffix, part in (("", "mean"), ("_std", "std"), ("_ci95", "ci95")):
            columns[name + suffix] = np.array([getattr(row.metrics.get(name), part, None) for row in rows], float)
    write_table(folder / "comparison.csv", columns)
    write_text(folder / "comparison.md", comparison.markdown())
    write_text(folder / "comparison.tex", comparison.latex())


def half_interval(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean; None for fewer than two values."""
    if len(values) < 2:
        return None
    return float(special.stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1)) / math.sqrt(len(values))


def format_value(name: str, value: float) -> str:
    """A metric with as many digits as are worth reading."""
    if name.startswith(("peak_", "links", "parts", "duplicates")) or abs(value) >= 1000:
        return f"{value:.0f}"
    if name.startswith("time_"):
        return f"{value:.2f}"
    return f"{value:.6f}" if name == "accuracy" else f"{value:.3f}"


def _labels(records: list[RunRecord]) -> list[str]:
    """Each record's label, plus any further settings that are needed to tell the records apart."""
    labels = []
    for record in records:
        extra = [
            f"{key}={value}"
            for key, value in record.params.items()
            if key != "seed"
            and f" {key}=" not in record.label
            and any(
                other.params.get(key, value) != value
                for other in records
                if other.label == record.label or key.startswith(("dataset", "task", "protocol", "train_"))
            )
        ]
        labels.append(" ".join([record.label, *extra]))
    return labels


def _estimates(records: list[RunRecord]) -> dict[str, Estimate]:
    estimates = {}
    for name in dict.fromkeys(name for record in records for fold in record.folds for name in fold.metrics):
        by_seed: dict[object, list[float]] = {}
        for record in records:
            for fold in record.folds:
                if name in fold.metrics:
                    by_seed.setdefault(record.params.get("seed"), []).append(fold.metrics[name])
        values = [value for folds in by_seed.values() for value in folds]
        # The folds of one seed share their data, so only seeds count as independent repeats.
        ci95 = half_interval([statistics.fmean(folds) for folds in by_seed.values()])
        estimates[name] = Estimate(statistics.fmean(values), statistics.pstdev(values), ci95)
    return estimates


def _cell(row: Row, name: str) -> str:
    estimate = row.metrics.get(name)
    if estimate is None:
        return ""
    text = f"{format_value(name, estimate.mean)} ± {format_value(name, estimate.std)}"
    if estimate.ci95 is not None:
        ends = np.clip(estimate.mean + estimate.ci95 * np.array([-1, 1]), 0, None if name.startswith("time_") else 1)
        low, high = (format_value(name, end) for end in ends)
        text += f" [{low}, {high}]"
    return text + "*" * is_shortened(row, name)


def is_shortened(row: Row, time: str) -> bool:
    """Whether the cache shortened a time."""
    return any(flag in row.metrics and row.metrics[flag].mean for flag in CACHE_FLAGS.get(time, ()))


def pair_rows(record: RunRecord) -> list[list[str]]:
    """For a run of several networks, a table of each two's metrics, with its header. Else no rows."""
    pairs, metrics = [pair["networks"] for pair in record.data.get("pairs", ())], record.metrics
    shown = [name for name in PAIR_METRICS if name in metrics]
    rows = [["networks", *shown]] if pairs else []
    for left, right in pairs:
        values = {name: metrics.get(f"{left}/{right}/{name}") for name in shown}
        rows.append(
            [f"{left} and {right}", *("" if v is None else format_value(name, v) for name, v in values.items())]
        )
    return rows
