"""95% intervals and paired tests, with two sources of chance: which anchors are hidden, and the seed.

The anchors lie in fixed batches, so seeds and batches form a crossed random-effects design. The variance is that over
the batches plus any excess of the seeds' over their interaction, with Satterthwaite's degrees of freedom. So one seed
is enough, and further seeds on the same anchors do not count as new samples of those.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from shna_bench.evaluation.batches import BATCHES, FOUND, MATCHES, SIZE
from shna_bench.runner.record import RunRecord

CAPTION = "95% intervals over the hidden anchors and any further seeds."
# Metrics that are no mean over the anchors, as the sums of their numerator and of their denominator.
_RATIOS = {"precision": ([FOUND], [MATCHES]), "recall": ([FOUND], [SIZE]), "f1": ([FOUND, FOUND], [MATCHES, SIZE])}


@dataclass(frozen=True)
class Mean:
    value: float
    error: float = np.nan  # the standard error, if there is any sample
    degrees: float = np.nan  # of freedom
    is_over_anchors: bool = False  # or else over the seeds alone

    @property
    def half(self) -> float | None:
        """Half the width of its interval."""
        return None if np.isnan(self.error) else float(special.stdtrit(self.degrees, 0.975) * self.error)

    @property
    def p(self) -> float | None:
        """Of the two-sided t-test that it is 0. Seeds alone give none, as they may share their anchors."""
        if not self.is_over_anchors:
            return None
        return float(2 * special.stdtr(self.degrees, -abs(self.value) / self.error) if self.error else not self.value)


def estimate(records: Sequence[RunRecord], metric: str) -> tuple[float, float | None]:
    """The mean over runs that differ in their seed, and half the width of its interval if there is one."""
    mean = mean_of([own.metrics[metric] for own in records], [_residuals(own, metric) for own in records])
    return mean.value, mean.half


def paired_runs(ours: Sequence[RunRecord], theirs: Sequence[RunRecord]) -> list[tuple[RunRecord, RunRecord]]:
    """Those with the same seed and data."""
    by_seed = {(own.params.get("seed"), own.fingerprint): own for own in theirs}
    return [(own, other) for own in ours if (other := by_seed.get((own.params.get("seed"), own.fingerprint)))]


def gap(ours: Sequence[RunRecord], theirs: Sequence[RunRecord], metric: str) -> Mean | None:
    """`ours` minus `theirs`. None if they share no seed on the same data."""
    if not (pairs := [(a, b) for a, b in paired_runs(ours, theirs) if metric in a.metrics and metric in b.metrics]):
        return None
    values = [a.metrics[metric] - b.metrics[metric] for a, b in pairs]
    return mean_of(values, [_residuals(a, metric) - _residuals(b, metric) for a, b in pairs])


def gap_text(ours: Sequence[RunRecord], theirs: Sequence[RunRecord], metric: str) -> str:
    """For a metric between 0 and 1."""
    if not (mean := gap(ours, theirs, metric)):
        return "unpaired"
    if mean.half is None:
        return f"{mean.value:z.3f}"
    return f"{mean.value:z.3f} [{max(mean.value - mean.half, -1):z.3f}, {min(mean.value + mean.half, 1):z.3f}]"


def error_bars(means: Sequence[float], halves: Sequence[float | None]) -> np.ndarray:
    """(2, means): how far each interval reaches down and up, within 0 and 1."""
    return np.minimum([half or 0 for half in halves], np.clip([means, 1 - np.array(means)], 0, None))


def mean_of(values: Sequence[float], residuals: Sequence[np.ndarray] = ()) -> Mean:
    """Of a value for each seed. `residuals` has each one's share in every batch, which add up to 0, or NaN for none."""
    seeds, mean, shares = len(values), float(np.mean(values)), np.array(residuals, float, ndmin=2)
    by_seed = float(np.var(values, ddof=1)) / seeds if seeds > 1 else np.nan
    shares = (
        np.nan_to_num(shares[:, ~np.isnan(shares).all(axis=0)])
        if not np.isnan(shares).all(axis=1).any()
        else shares[:, :0]
    )
    if (batches := shares.shape[1]) < 2:
        return Mean(mean, by_seed**0.5, seeds - 1)
    by_batch = batches / (batches - 1) * float(np.sum(shares.mean(axis=0) ** 2))
    excess = by_seed - batches / (batches - 1) * shares.var(axis=0, ddof=1).sum() / seeds if seeds > 1 else 0
    if excess <= 0:
        return Mean(mean, by_batch**0.5, batches - 1, True)
    degrees = (by_batch + excess) ** 2 / (by_batch**2 / (batches - 1) + by_seed**2 / (seeds - 1))
    return Mean(mean, (by_batch + excess) ** 0.5, max(degrees, seeds - 1), True)


def _residuals(record: RunRecord, metric: str) -> np.ndarray:
    """(batches,): a ratio estimator, linearised. NaN for an empty batch, and for all if the run lacks the sums."""

    def summed(names: Sequence[str]) -> np.ndarray:
        return np.sum([fold.batches.get(name, [np.nan] * BATCHES) for fold in record.folds for name in names], axis=0)

    above, below = map(summed, _RATIOS.get(metric, ([metric], [SIZE])))
    total = max(below.sum(), 1)
    return np.where(below + summed([SIZE]) > 0, (above - below * above.sum() / total) / total, np.nan)
