"""Quantile mapping: the k-th best pair of a ranking gets the k-th highest of some calibrated probabilities."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class QuantileMap:
    """A rising, piecewise linear map, so ties stay ties. With no levels it changes nothing."""

    levels: np.ndarray  # (points,) rising values of the ranking
    targets: np.ndarray  # (points,) their probabilities

    @staticmethod
    def fit(ranking: sparse.csr_array, probabilities: sparse.csr_array) -> "QuantileMap":
        count = min(ranking.nnz, probabilities.nnz, sum(ranking.shape))  # the fainter pairs are only scaled
        if not count:
            return IDENTITY
        old, new = (np.sort(np.partition(each.data, -count)[-count:]) for each in (ranking, probabilities))
        levels, level, sizes = np.unique(old, return_inverse=True, return_counts=True)
        targets = np.bincount(level, new) / sizes + 1e-9 * levels  # or probabilities of 0 would undo the order
        return QuantileMap(levels, targets)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        if not len(self.levels):
            return values
        mapped, is_high = values * np.float32(self.targets[0] / max(self.levels[0], 1e-30)), values > self.levels[0]
        mapped[is_high] = np.interp(values[is_high], self.levels, self.targets)
        return mapped


IDENTITY = QuantileMap(np.zeros(0), np.zeros(0))
