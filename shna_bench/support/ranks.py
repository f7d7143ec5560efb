"""An empirical distribution, which ranks new values among those that it was fitted to."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Ranks:
    ordered: np.ndarray  # the finite values, rising

    @staticmethod
    def fit(values: np.ndarray) -> "Ranks":
        return Ranks(np.sort(values[np.isfinite(values)]))

    def __len__(self) -> int:
        return len(self.ordered)

    def bounds(self, values: np.ndarray) -> np.ndarray:
        """(2, values): how many fitted values lie below each, and how many up to it. NaN where it is not finite."""
        order = np.argsort(values)  # a search in order stays in the processor's cache
        rising, counts = values[order], np.empty((2, len(values)))
        counts[:, order] = np.searchsorted(self.ordered, rising, "left"), np.searchsorted(self.ordered, rising, "right")
        counts[:, ~np.isfinite(values)] = np.nan
        return counts

    def encode(self, values: np.ndarray) -> np.ndarray:
        """Ranks from 1, where ties share their mean."""
        return self.bounds(values).mean(axis=0) + 0.5
