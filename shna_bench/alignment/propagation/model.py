"""What a run of `method=best` has learned."""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from shna_bench.alignment.propagation.calibration.null_model import Calibration
from shna_bench.alignment.propagation.calibration.quantiles import QuantileMap
from shna_bench.alignment.propagation.evidence.features import Features
from shna_bench.alignment.propagation.scorer import Ensemble


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Plain arrays and numbers. It refers to no data and to no worker, and knows users only by their numbers."""

    features: Features
    scorer: Ensemble  # from (pairs, features) to scores
    calibration: Calibration  # from scores to log-odds, under its constraint
    quantile_map: QuantileMap  # from optimistic probabilities to the reported ones
    soft_matches: sparse.csr_array  # left x right: T without the anchors, after the final pass
    fold_matches: Sequence[sparse.csr_array]  # the same for each cross-fitting fold, after the last round
