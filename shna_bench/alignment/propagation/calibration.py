"""Making scores true probabilities, from held-out known anchors alone.

The scorer learns only from users who have a counterpart, so it is too sure about users who have none. Nobody is known
to have none. But if the known anchors are a fair sample, a true pair is a held-out anchor with one fixed chance, the
`share`, and pairs that are held-out anchors less often than that must be wrong (Elkan and Noto, 2008).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from shna_bench.alignment.propagation.constants import (
    CONFIDENCE_PENALTY,
    FEATURE_PENALTY,
    LEAST_CALIBRATED,
    LEAST_SPREAD,
    USERS_AT_STAKE,
)
from shna_bench.support.affine import affine
from shna_bench.support.threads import over_rows

CONFIDENCE_COLUMNS = 3


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Pairs that chains scored, and what their held-out anchors say of them."""

    probability: np.ndarray  # (pairs,) before calibration
    columns: np.ndarray  # (pairs, columns) from `columns_of`
    confirmed: np.ndarray  # (pairs,) bool: the pair is a held-out anchor
    refuted: np.ndarray  # (pairs,) bool: one of its users belongs to another held-out anchor
    is_link: np.ndarray  # (pairs,) bool: the pair is in the chain's one-to-one matching
    weight: np.ndarray  # (pairs,) how many pairs it stands for, as those with no verdict may be sampled


def columns_of(probability: np.ndarray, log_odds: np.ndarray, features: np.ndarray) -> np.ndarray:
    bounded = np.clip(probability, LEAST_CALIBRATED, 1 - 1e-6)
    return np.vstack([logit(bounded), np.log(bounded), log_odds, features.T]).T


def estimate_share(outcomes: Outcomes, least: float) -> float:
    """The chance that a true pair is a held-out anchor: where confirmations level off as links get surer.

    It is at `least` when every user has a counterpart.
    """
    columns = outcomes.columns[outcomes.is_link, :CONFIDENCE_COLUMNS].astype(float)
    confirmed, refuted = outcomes.confirmed[outcomes.is_link], outcomes.refuted[outcomes.is_link]
    weight = outcomes.weight[outcomes.is_link]
    standard = (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 0.05)
    guess = logit(min(2 * least, 0.45))  # decides only when there are next to no confirmations

    def loss(weights: np.ndarray) -> float:
        share, caught = expit(weights[:2]) * (1, 0.5)
        # Where all links are alike, the verdicts cannot tell many true from few, and the links' own confidence decides.
        true = expit(columns[:, 0] / 2 + weights[2] + standard @ weights[3:])
        yes, no = share * true, caught * (1 - true)
        likelihood = np.where(confirmed, yes, np.where(refuted, no, 1 - yes - no))
        # Calling sure links wrong takes evidence, or a chance pattern among them could halve every score.
        penalty = (weights[0] - guess) ** 2 + 0.1 * weights[2:] @ weights[2:] + min(weights[2], 0) ** 2
        return penalty / 2 - weight @ np.log(likelihood + 1e-300)

    start = np.array([guess, guess, 0, 0, 0, 0])
    bounds = [(logit(min(least, 0.5)), 0), *[(None, None)] * (len(start) - 1)]
    return float(expit(minimize(loss, start, method="L-BFGS-B", bounds=bounds).x[0]))


class Calibration:
    """A softmax over three cases: the pair is true; a user of it has another counterpart; neither has any."""

    def __init__(self, outcomes: Outcomes, share: float, caution: float = CONFIDENCE_PENALTY) -> None:
        self._mean, self._scale = outcomes.columns.mean(axis=0), outcomes.columns.std(axis=0) + 0.05
        # Where all pairs are faint, a small scale would let a handful of verdicts turn the ranking upside down.
        self._scale[:CONFIDENCE_COLUMNS] = np.maximum(self._scale[:CONFIDENCE_COLUMNS], LEAST_SPREAD)
        design = self._design(outcomes.columns)
        start, data = np.zeros(2 * len(design)), (design, outcomes, share, caution)
        fit = minimize(self.loss, start, data, "L-BFGS-B", jac=True, options={"maxiter": 150})
        self._weights = fit.x.reshape(2, -1).astype(np.float32)

    @staticmethod
    def loss(
        flat: np.ndarray, design: np.ndarray, outcomes: Outcomes, share: float, caution: float = CONFIDENCE_PENALTY
    ) -> tuple[float, np.ndarray]:
        """The penalised negative log-likelihood of the verdicts, and its gradient."""
        weights, chances = flat.reshape(2, -1), np.array([[share], [min(USERS_AT_STAKE * share, 0.9)]])

        def terms(start: int, stop: int) -> tuple[float, np.ndarray]:
            some = slice(start, stop)
            seen = np.array([outcomes.confirmed[some], outcomes.refuted[some]])
            cases = _cases(outcomes.probability[some], weights.astype(design.dtype) @ design[:, some])
            shown = cases * chances
            silence, unseen = outcomes.weight[some] * ~(seen[0] | seen[1]), 1 - shown[0] - shown[1]
            pull = silence * shown / unseen - seen
            errors = (pull - cases * (pull[0] + pull[1])).astype(design.dtype)
            return -np.log(shown[seen]).sum() - silence @ np.log(unseen), errors @ design[:, some].T

        values, gradients = zip(*over_rows(terms, design.shape[1], 8192), strict=True)
        penalty = np.where(np.arange(len(design)) <= CONFIDENCE_COLUMNS, caution, FEATURE_PENALTY)
        return sum(values) + (penalty * weights**2).sum() / 2, sum(gradients, penalty * weights).ravel()

    def apply(self, probability: np.ndarray, columns: np.ndarray) -> np.ndarray:
        fading = np.minimum(probability / LEAST_CALIBRATED, 1)
        slopes = self._weights[:, 1:] / self._scale
        # The fit never saw fainter pairs, so it has ever less say in their order.
        shifts = self._weights[:, :1] + fading * affine(slopes, -(slopes * self._mean).sum(axis=1), columns.T)
        return fading * _cases(probability, shifts)[0]

    def of_features(self, features: np.ndarray, probability: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
        return self.apply(probability, columns_of(probability, log_odds, features))

    def _design(self, columns: np.ndarray) -> np.ndarray:
        """(1 + columns, pairs)."""
        return np.vstack([np.ones(len(columns), np.float32), ((columns - self._mean) / self._scale).T])


def _cases(probability: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """(2, pairs): the first two cases' chances. With no shifts, the first is the probability that came in."""
    bounded = np.clip(probability, LEAST_CALIBRATED, 1 - 1e-6)
    odds = np.exp(np.clip(shifts, -40, 40), dtype=float)
    odds[0] *= 2 * bounded / (1 - bounded)
    return odds / (1 + odds[0] + odds[1])
