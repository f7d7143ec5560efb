"""The scorer: a small neural network that turns a pair's features x into log-odds.

    score(x) = untrained(x) + w . x + v . relu(W x + b)

The untrained score is a fixed weighted sum of the similarities. The loss is listwise (Cao et al., 2007): a softmax over
a user's candidates, among which "none of them" has score 0. Each list counts twice, once as it is and once without its
true pair t, where "none" is right:

    loss = -log(exp(score_t) / Z) - log(1 / (Z - exp(score_t))),    Z = 1 + sum of exp(score) over the list.

So half of the examples are simulated unmatched users, and the score is a log-likelihood ratio. scikit-learn has no such
loss, and its per-pair classifiers rank worse with a few hundred anchors to learn from.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from shna_bench.support.affine import affine
from shna_bench.support.kernels import kernel, loose_kernel

HIDDEN_UNITS = 16
UNTRAINED_BIAS = -6.0  # log-odds
LINEAR_PENALTY = 10.0  # L2, so that with few examples the scorer stays near the untrained score
HIDDEN_PENALTY = 0.3  # the same for the hidden layer, times the number of features, as it overfits with many
FIT_STEPS = 25  # of L-BFGS
FIRST_FITS = 3  # a new scorer is fitted so often, each time to a new sample of negatives
HARD_NEGATIVE = 0.005  # a negative with this share of its list's odds is always in the sample,
LEAST_SAMPLING_RATE = 0.1  # and an easier one at least this often
BATCH = 256  # pairs; they stay in the processor's cache between the forward and the backward pass


@dataclass(frozen=True, eq=False)
class Examples:
    """The candidate lists of some users. A user's list may lack its true counterpart."""

    features: np.ndarray  # (pairs, features) float32
    untrained: np.ndarray  # (pairs,) log-odds, which the model corrects
    is_true: np.ndarray  # (pairs,) bool
    user: np.ndarray  # (pairs,) whose list the pair is in


@dataclass(frozen=True, eq=False)
class Scorer:
    """The learned part of the score. Its L2 penalty keeps it small where examples are few."""

    mean: np.ndarray  # (features,) with `scale`, it standardises them
    scale: np.ndarray
    weights: np.ndarray

    @staticmethod
    def trained(examples: Examples, rng: np.random.Generator) -> "Scorer":
        count = examples.features.shape[1]
        sample = examples.features if len(examples.features) else np.zeros((1, count), np.float32)
        weights = np.zeros((count + 1) * (HIDDEN_UNITS + 1) + HIDDEN_UNITS)
        inner, _, outer = _split(weights)
        inner[:, :-1] = rng.normal(0, 0.5 / np.sqrt(count), (count, HIDDEN_UNITS))
        outer[:] = rng.normal(0, 0.1, HIDDEN_UNITS)
        scorer = Scorer(sample.mean(axis=0), sample.std(axis=0) + np.float32(0.05), weights)
        return scorer.refitted(examples, rng, FIRST_FITS)

    def refitted(self, examples: Examples, rng: np.random.Generator, times: int = 1) -> "Scorer":
        """Warm-start from the present weights, as a round's examples differ little from the last round's."""
        scorer, options = self, {"maxiter": FIT_STEPS}
        for _ in range(times):
            data = (scorer._subsampled(examples, rng),)
            scorer = replace(
                self, weights=minimize(loss, scorer.weights, data, "L-BFGS-B", jac=True, options=options).x
            )
        return scorer

    def _subsampled(self, examples: Examples, rng: np.random.Generator) -> Examples:
        """Importance sampling: most negatives are easy, so a sample stands for all, with its odds scaled up."""
        odds = np.exp(np.clip(examples.untrained + self.correction(examples.features), -60, 60), dtype=float)
        share = odds / (1 + np.bincount(examples.user, odds * ~examples.is_true))[examples.user]
        chance = np.where(examples.is_true, 1, np.clip(share / HARD_NEGATIVE, LEAST_SAMPLING_RATE, 1))
        kept = np.flatnonzero(rng.random(len(chance)) < chance)
        kept = kept[np.argsort(examples.user[kept], kind="stable")]
        standard = np.ascontiguousarray((examples.features[kept] - self.mean) / self.scale)
        untrained = examples.untrained[kept] - np.log(chance[kept])
        return Examples(standard, untrained, examples.is_true[kept], examples.user[kept])

    def correction(self, features: np.ndarray) -> np.ndarray:
        """What the model adds to the untrained log-odds."""
        inner, biases, outer = _split(self.weights)
        inner = inner / self.scale[:, None]
        units = affine(inner.T, biases - (self.mean[:, None] * inner).sum(axis=0), features.T)
        np.maximum(units[:-1], 0, out=units[:-1])
        return affine(np.append(outer, 1)[None], np.zeros(1), units)[0]


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Log-odds from (pairs, features): the untrained score plus the mean correction of some scorers."""

    untrained: np.ndarray  # (features,) weights
    scorers: Sequence[Scorer]

    def __call__(self, features: np.ndarray) -> np.ndarray:
        log_odds = affine(self.untrained[None], np.array([UNTRAINED_BIAS]), features.T)[0]
        return log_odds + sum(scorer.correction(features) / len(self.scorers) for scorer in self.scorers)


def loss(weights: np.ndarray, examples: Examples) -> tuple[float, np.ndarray]:
    """The penalised negative log-likelihood and its gradient, for standardised examples sorted by user.

    The linear term's bias is nearly free.
    """
    penalised = HIDDEN_PENALTY * examples.features.shape[1] * weights
    (inner, biases, _), (inner_weights, bias_weights, _) = _split(penalised), _split(weights)
    inner[:, -1], biases[-1] = LINEAR_PENALTY * inner_weights[:, -1], LINEAR_PENALTY / 100 * bias_weights[-1]
    gradient = penalised.copy()
    layers = _split(weights.astype(examples.features.dtype))
    features, untrained, is_true, user = vars(examples).values()
    value = _list_loss(features, untrained, is_true, user, layers, _split(gradient))
    return value + penalised @ weights / 2, gradient


def _split(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of the inner weights, their biases and the outer weights. The last inner unit is the linear term."""
    inner = weights[:-HIDDEN_UNITS].reshape(-1, HIDDEN_UNITS + 1)
    return inner[:-1], inner[-1], weights[-HIDDEN_UNITS:]


@loose_kernel
def _list_loss(
    features: np.ndarray, untrained: np.ndarray, is_true: np.ndarray, user: np.ndarray, layers: tuple, gradients: tuple
) -> float:
    """The loss of a softmax over each user's list. Its gradient is added to `gradients`."""
    (inner, biases, outer), (by_inner, by_biases, by_outer) = layers, gradients
    value, start, zero = 0.0, 0, features.dtype.type(0)
    while start < len(user):
        stop = min(start + BATCH, len(user))
        while stop < len(user) and user[stop] == user[stop - 1]:
            stop += 1
        units, pairs = np.dot(inner.T, features[start:stop].T), range(stop - start)
        log_odds, errors = np.empty(stop - start, features.dtype), np.empty(stop - start, features.dtype)
        for pair in pairs:
            log_odds[pair] = untrained[start + pair] + units[HIDDEN_UNITS, pair] + biases[HIDDEN_UNITS]
        for unit in range(HIDDEN_UNITS):
            bias, weight = biases[unit], outer[unit]
            for pair in pairs:
                active = units[unit, pair] + bias
                units[unit, pair] = active = active if active > zero else zero
                log_odds[pair] += active * weight
        value += _softmax(log_odds, is_true[start:stop], user[start:stop], errors)
        for unit in range(HIDDEN_UNITS):  # each unit's value makes way for its derivative
            weight, by_weight, by_bias = outer[unit], zero, zero
            for pair in pairs:
                by_weight += errors[pair] * units[unit, pair]
                units[unit, pair] = slope = errors[pair] * (weight if units[unit, pair] > zero else zero)
                by_bias += slope
            by_outer[unit] += by_weight
            by_biases[unit] += by_bias
        for pair in pairs:
            units[HIDDEN_UNITS, pair] = errors[pair]
        by_biases[HIDDEN_UNITS] += errors.sum()
        product = np.dot(units, features[start:stop])
        for feature in range(len(inner)):
            for unit in range(HIDDEN_UNITS + 1):
                by_inner[feature, unit] += product[unit, feature]
        start = stop
    return value


@kernel
def _softmax(log_odds: np.ndarray, is_true: np.ndarray, user: np.ndarray, errors: np.ndarray) -> float:
    """The negative log-likelihood, with its derivatives in `errors`. "None of these" is in each list at odds 1."""
    value, start = 0.0, 0
    while start < len(user):
        stop, top, true = start, 0.0, -np.inf  # odds are relative to the best wrong pair's, so that none overflows
        while stop < len(user) and user[stop] == user[start]:
            if is_true[stop]:
                true = log_odds[stop]
            else:
                top = max(top, log_odds[stop])
            stop += 1
        wrong = np.exp(-top)
        for pair in range(start, stop):
            # Denormal numbers are very slow, hence the floor.
            errors[pair] = 0 if is_true[pair] else np.exp(log_odds.dtype.type(max(log_odds[pair] - top, -40.0)))
            wrong += errors[pair]
        without = np.log(wrong) + top  # the loss of the list without its true pair, where "none" is right
        whole = np.logaddexp(without, true)
        missed = np.exp(max(without - whole, -40.0))  # the whole list's chance of anything but its true pair
        value += without + whole - (true if true > -np.inf else 0)
        for pair in range(start, stop):
            errors[pair] = -missed if is_true[pair] else errors[pair] / wrong * (1 + missed)
        start = stop
    return value
