"""Early stopping: which round comes next, and when the rounds end.

With c_t confident matches after round t, the rounds end when

    max(c over the last `PATIENCE` rounds) <= growth * max(c over the rounds before them).

Propagation has a tipping point (Yartseva and Grossglauser, 2013), near which matches grow slowly and then take off. So
until they have spread, the growth that suffices is smaller, and no round is light.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

FRESH_ROUNDS = 2  # features change most in the first rounds, so those are full and train new scorers
EARLY_GROWTH, GROWTH = 1.02, 1.1  # the rounds end when confident matches grow by less; before and after they spread
PATIENCE = 2  # rounds over which that growth is measured
USUAL_SLOWING = 0.3  # for the time left: a round's gain as a share of the previous round's,
LIGHT_ROUND_COST = 0.4  # and a light round's time as a share of a full one's


@dataclass(frozen=True)
class Schedule:
    """Each method takes the `counts` of confident matches after each round so far."""

    rounds: int  # at most
    spread: float  # the count from which matches have spread

    def is_light(self, counts: Sequence[float]) -> bool:
        """Whether the next round only scores the shortlists again. Two light rounds never follow each other."""
        is_in_the_middle = FRESH_ROUNDS <= len(counts) < self.rounds - 1
        return is_in_the_middle and self._has_spread(counts) and not self.is_light(counts[:-1])

    def has_ended(self, counts: Sequence[float]) -> bool:
        if len(counts) <= PATIENCE or self.is_light(counts[:-1]):
            return False
        growth = GROWTH if self._has_spread(counts) else EARLY_GROWTH
        return max(counts[-PATIENCE:]) <= growth * max(counts[:-PATIENCE])

    def cost(self, counts: Sequence[float]) -> float:
        """The time of the next round, where a full one takes 1."""
        return LIGHT_ROUND_COST if self.is_light(counts) else 1

    def cost_left(self, counts: Sequence[float]) -> float:
        """That of all rounds to come, if each gains a fixed share of what the one before it gained."""
        forecast, gain = list(counts), max(np.diff([0, *counts])[-1], 0)
        while len(forecast) < self.rounds and not self.has_ended(forecast):
            gain *= USUAL_SLOWING
            forecast.append(forecast[-1] + gain)
        return sum(self.cost(forecast[:done]) for done in range(len(counts), len(forecast)))

    def _has_spread(self, counts: Sequence[float]) -> bool:
        return counts[-1] >= self.spread
