"""All that reports, comparisons and tracking know of a finished run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class MScores:
    """The non-zero entries of the M-Score matrix: left parts by right parts."""

    shape: list[int]
    rows: list[int]
    columns: list[int]
    values: list[float]
    matched: list[list[int]]  # row and column of each matched pair, best first


@dataclass(frozen=True)
class Trial:
    """One setting that `tune` tried."""

    keys: dict[str, Any]  # of the aligner, where they depart from the run's
    mrr: float  # on held-out known anchors

    @property
    def name(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.keys.items()) or "no change"

    @staticmethod
    def best_of(trials: list["Trial"]) -> "Trial":
        """Of equally good trials the first, which is the run's own setting."""
        return max(trials, key=lambda trial: trial.mrr)


@dataclass(frozen=True)
class FoldRecord:
    """Curves hold a value for each iteration."""

    metrics: dict[str, float]
    partition_curves: dict[str, list[float]]  # such as `objective` and `discrepancy`
    aligner_curves: dict[str, list[float]]  # such as `label_changes`
    slowest_parts: list[list[float]]  # label changes of the ten parts that took most iterations, slowest first
    m_scores: MScores
    cumulative_coverage: list[float]  # [i]: share of hidden anchors in the best i + 1 parts; empty under task=align
    cumulative_pairs: list[int]  # [i]: distinct pairs of users in the best i + 1 parts
    batches: dict[str, list[float]] = field(default_factory=dict)  # see evaluation/batches.py; empty in older folders
    plan: dict[str, object] = field(default_factory=dict)  # as in `Alignment`; empty in older folders
    trials: list[Trial] = field(default_factory=list)  # with `tune`

    @staticmethod
    def of(metrics: Mapping[str, float], **others: Any) -> "FoldRecord":
        """The record of a fold with no one partition, and so with no curves."""
        finite = {name: float(value) for name, value in metrics.items() if math.isfinite(value)}
        return FoldRecord(finite, {}, {}, [], MScores([1, 1], [], [], [], []), [], [], **others)


@dataclass(frozen=True)
class RunRecord:
    name: str  # the label, the data set and the seed, as in MLflow
    label: str  # the method, then the settings that depart from its defaults: "shna theta=10"
    method: str  # the preset that equals what ran, else "<partitioner>+<aligner>", or the aligner alone
    # Flat settings, such as `task`, `seed`, `partitioner`, `aligner` and `aligner.threshold`. A key that had no effect
    # is absent: `theta` with another partitioner, `k` with none.
    params: dict[str, object]
    dataset: str
    fingerprint: str  # of the data
    notes: list[str]
    metrics: dict[str, float]  # as in metrics.json
    folds: list[FoldRecord]
    versions: dict[str, str] = field(default_factory=dict)  # of Python, this package, its libraries and plugins
    in_table: bool = True  # False for a run that a study makes for its figures alone
    data: dict[str, Any] = field(default_factory=dict)  # what was read, as in data.json; empty in older folders
    review: dict[str, int] = field(default_factory=dict)  # under task=align, `Findings.counts`
    persons: dict[str, int] = field(default_factory=dict)  # under task=align, `Persons.counts`; empty in older folders
    changes: dict[str, int] = field(default_factory=dict)  # with `previous`, the counts of matches and accounts
    duplicates: dict[str, int] = field(default_factory=dict)  # under task=align, `Merging.counts`
