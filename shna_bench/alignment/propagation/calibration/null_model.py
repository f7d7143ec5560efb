"""Probabilities from scores, with a model of the scores that strangers reach by chance.

This is a two-groups mixture with an empirical null (Efron, 2004), fitted by expectation-maximisation (EM):

- Chance pairs thin out exponentially above some score, as chance hits do in a sequence search. A user has one
  counterpart at most, so the runners-up of matched users are chance pairs for certain. They are the decoys of a
  target-decoy estimate (Elias and Gygi, 2007).
- True pairs have normally distributed scores.
- Of the m left and n right users without an anchor, K are on both sides.

A pair's odds are then (true density / chance density) x K / ((m - K)(n - K)), and belief propagation makes them
one-to-one. No step assumes that the known anchors are a fair sample, or that there are any.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import betainc, expit, ndtr

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.support.by_user import best_few

TAIL = 0.25  # the exponential tail is fitted to this many chance pairs per user, the best-scoring ones,
FEWEST_IN_THE_TAIL = 20  # and to at least so many
FEW_MATCHES = 20  # the decoys of so many matches get half of their greatest weight
SEPARATION = 2.0  # the true pairs' mean score is at least where the tail has thinned by exp(-2)
OPTIMISM = 2.5  # log-odds added to a trained score, as if every user had a counterpart
PAIRS_TO_FIT = 1_000_000  # the best ones; or two for each user, which hold the matches and the whole tail
EM_STEPS = 30  # at most; only a run with few true pairs or none needs them all
SIGNIFICANT = 1e-6  # strict, as it is the least of many p-values, and a pair counts for both of its users

# With no true pair at all, EM takes the top of chance's own tail for them, and an untrained score cannot object. So
# unless other evidence shows that some users are on both sides, the scores must pass a test, or K is 0.
Test = Literal["none", "leads", "mixture"]


@dataclass(frozen=True)
class NullModel:
    tail_start: float  # the score above which chance pairs thin out exponentially,
    rate: float  # how fast they do,
    log_density: float  # and their density there, among all pairs
    mean: float  # of the true pairs' scores
    variance: float
    # A trained score plus this is a log-likelihood ratio itself. The untrained score has none.
    scorer_offset: float | None

    def log_ratio(self, score: np.ndarray) -> np.ndarray:
        """The log-likelihood ratio of a true pair against a chance one. It rises strictly with the score.

        A scorer is too cautious where it has seen few pairs or only easy ones, so the mixture may raise its ratio. But
        only by so much, as the mixture takes any cluster beyond the tail for true, even strangers who share two fields.
        """
        shortfall = np.minimum(score - self.mean, 0)  # a score above the mean is never too good to be true
        true = -(shortfall**2 / self.variance + float(np.log(2 * np.pi * self.variance))) / 2
        chance = self.log_density - self.rate * (score - self.tail_start)
        if self.scorer_offset is None:
            return true - chance
        return np.clip(true - chance, score + self.scorer_offset, score + (self.scorer_offset + OPTIMISM))


@dataclass(frozen=True)
class Calibration:
    """A fitted map from a pair's score to its log-odds, from which the constraint makes probabilities."""

    null_model: NullModel
    shared: float  # K
    constraint: OneToOne

    def log_odds(self, score: np.ndarray) -> np.ndarray:
        return self.null_model.log_ratio(score) + self.constraint.prior_log_odds(self.shared)

    def optimistic_log_odds(self, score: np.ndarray) -> np.ndarray:
        """As if most users had a counterpart, or as many as K if that is more."""
        if (offset := self.null_model.scorer_offset) is None:
            return score
        return score + max(OPTIMISM, offset + self.constraint.prior_log_odds(self.shared))

    def with_held_out(self, anchors: int) -> "Calibration":
        """The map whose prior counts in so many held-out anchors, as true pairs that are yet to be found."""
        return Calibration(self.null_model, self.shared + anchors, self.constraint.reopened(anchors))


@dataclass(frozen=True, eq=False)
class Sample:
    """What the model is fitted to: each user's best few candidates in one fold."""

    pairs: ScoredPairs
    is_anchor: np.ndarray  # (pairs,) the pair is a held-out anchor
    is_open: np.ndarray  # (pairs,) neither user has an anchor. A pair that is neither is wrong
    constraint: OneToOne  # it knows m and n
    held_out: int  # anchors
    test: Test = "none"  # this and the next are as in the plan
    has_correlated_folds: bool = False


def fit(sample: Sample, is_trained: bool, fixed: NullModel | None = None) -> Calibration:
    """Fit the null model and K. With a `fixed` model, only K is estimated."""
    order, constraint = np.argsort(-sample.pairs.score, kind="stable"), sample.constraint
    users = tuple(max(count + sample.held_out, 1) for count in constraint.open_users)
    order = order[: max(PAIRS_TO_FIT, 2 * min(users))]
    pairs, is_anchor, is_open = sample.pairs[order], sample.is_anchor[order], sample.is_open[order]
    score, open_pairs = pairs.score.astype(float), pairs[is_open]

    # EM starts with everyone matched. From nobody matched, the true pairs would be taken for chance's tail for good.
    is_true = is_anchor.astype(float)
    is_true[np.flatnonzero(is_open)[constraint.greedy(open_pairs)]] = 1
    shared, visible = float(is_true[is_open].sum()), 1.0
    for _ in range(EM_STEPS):
        model = fixed or _densities(
            score,
            _chance_weights(is_true, constraint.decoys(pairs, is_true, users)),
            is_open * is_true,  # not the anchors, as they may be only the easy pairs
            users,
            is_trained,
        )
        prior = constraint.prior_log_odds(shared)
        if not (fixed or sample.has_correlated_folds) and model.scorer_offset is not None:
            # K counts only the true pairs that stand out, but the scorer's ratio refers to all of them. Without this,
            # K would shrink in every step where most are invisible. Held-out anchors show the visible share.
            # Where folds are correlated, K may count strangers who support each other, and must not be scaled up.
            model = replace(model, scorer_offset=model.scorer_offset - float(np.log(visible)))
            found = expit(model.log_ratio(score[is_anchor]) + prior).sum()
            visible = max((found + 1) / (sample.held_out + 1), shared / max(min(constraint.open_users), shared, 1))
        log_odds = model.log_ratio(open_pairs.score) + prior
        probability = constraint.marginals(open_pairs.left, open_pairs.right, log_odds, sweeps=3)
        is_true[is_open] = probability
        before, shared = shared, float(probability.sum(dtype=float))
        if abs(shared - before) <= shared / 1000:
            break
    test = "none" if is_trained or fixed else sample.test
    if (test == "leads" and not _leaders_stand_out(sample.pairs, constraint.shape)) or (
        test == "mixture" and not _beats_chance_alone(model, shared, score[is_open], users)
    ):
        model, shared = _densities(score, 1.0 - is_anchor, is_open * is_true, users, is_trained), 0.0
    return Calibration(model, shared, constraint)


def _leaders_stand_out(pairs: ScoredPairs, shape: tuple[int, int]) -> bool:
    """Whether some users' best candidates lead by more than chance allows, by the test of Berk and Jones (1979).

    In an exponential tail, the best score's lead is distributed as twice the second's (Rényi, 1953).
    """
    positive = pairs.score - (pairs.score.min(initial=0) - 1)
    sides = zip((pairs.left, pairs.right), shape, strict=True)
    best = np.vstack([best_few(users, positive, count, 3) for users, count in sides])
    first, second, third = best[best[:, 2] > 0].T.astype(float)
    if not (usual_lead := 2 * (second - third).sum() / max(len(third), 1)):
        return True  # no user has rivals that would show what chance does
    chances, ranks = np.sort(np.exp((second - first) / usual_lead)), np.arange(1, len(third) + 1)
    return bool(betainc(ranks, ranks[::-1], chances)[: len(ranks) // 2 + 1].min() < SIGNIFICANT)


def _beats_chance_alone(model: NullModel, shared: float, score: np.ndarray, users: tuple) -> bool:
    """Whether the mixture fits the scores in the tail better than one exponential does, by Schwarz's criterion (BIC).

    It is stricter than the test of leads, which strangers pass if some of them share a field.
    """
    excess = score[score > model.tail_start] - model.tail_start
    if not (count := len(excess)):
        return False
    mean, deviation = model.mean - model.tail_start, np.sqrt(model.variance)
    chance = np.exp(model.log_density) * users[0] * users[1]  # pairs per unit of score, where the tail starts
    true = shared * np.exp(-(((excess - mean) / deviation) ** 2) / 2) / (deviation * np.sqrt(2 * np.pi))
    expected = chance / model.rate + shared * ndtr(mean / deviation)
    mixture = np.log(chance * np.exp(-model.rate * excess) + true + 1e-300).sum() + count * np.log(count / expected)
    alone = count * (np.log(count / excess.mean()) - 1)
    return bool(mixture - alone > 3 / 2 * np.log(count))


def _chance_weights(is_true: np.ndarray, decoys: np.ndarray) -> np.ndarray:
    """Each pair's weight in the chance distribution.

    The pairs that EM holds to be wrong are many, but lack any strangers that it has taken for true. The decoys are
    few and show those too, so they get up to half of the weight.
    """
    matched = is_true.sum()
    mix = 1 / (matched + FEW_MATCHES) / 2
    return (1 - mix * matched) * (1 - is_true) + mix * decoys


def _densities(score: np.ndarray, chance: np.ndarray, true: np.ndarray, users: tuple, is_trained: bool) -> NullModel:
    """The M-step, from falling scores and their weights in each group."""
    log_pairs = float(np.log(users[0] * users[1]))
    scorer_offset = log_pairs / 2 if is_trained else None  # a scorer's odds are those within one user's list
    if not len(score):
        return NullModel(0, 1, 0, 0, 1, scorer_offset)
    by_chance = np.cumsum(chance) + 1
    end = min(int(np.searchsorted(by_chance, max(TAIL * min(users), FEWEST_IN_THE_TAIL))), len(score) - 1)
    start = score[end]
    rate = by_chance[end] / (chance[:end] @ (score[:end] - start) + 1)
    weight = true + 1e-12
    # True pairs that did not stand clear of chance could not be told from a slight misfit of its tail.
    mean = max(np.average(score, weights=weight), start + SEPARATION / rate)
    variance = np.average((score - mean) ** 2, weights=weight) + 1 / rate**2
    log_density = np.log(by_chance[end] * rate) - log_pairs
    return NullModel(float(start), float(rate), float(log_density), float(mean), float(variance), scorer_offset)
