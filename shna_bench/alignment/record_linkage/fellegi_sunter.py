"""Match weights for each field (Fellegi and Sunter, 1969), learned by expectation-maximisation with no labels.

Within a class of pairs, fields are independent. A field's weight is the logarithm of a mixture over the ratios r of
`comparison.py`, and is 0 where a value is missing:

    weight of a field = log(sum over the ways to agree of share(class, field, way) * r(way))

Besides matches and random pairs there is a third class, as Winkler (1993) has for households: related strangers, who
agree in fields that go together, such as town and postcode. Without it EM would take them for the matches wherever
few people are on both sides. Only matches are one-to-one, which tells the two classes apart.

    log-likelihood ratio = sum of the match weights - log(1 + share of related pairs * exp(sum of their weights))
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.alignment.record_linkage.comparison import Agreement, Comparison
from shna_bench.support.affine import affine
from shna_bench.support.sparse import anchor_matrix, keep_rows, positions_of, row_of_entries, union
from shna_bench.support.threads import over_rows, thread_map

PAIRS_TO_FIT = 100_000  # the candidates that EM sees
EM_STEPS = 30
PRIOR_PAIRS = 10  # the weight of the prior mixtures, as a number of pairs
RELATED_DISAGREEMENT = 0.7  # the prior share of unrelated values among related strangers


@dataclass(frozen=True, eq=False)
class FellegiSunter:
    comparisons: Sequence[Comparison]
    mixtures: Sequence[np.ndarray]  # for each field, (matches and related pairs, ways)
    related_share: float  # of all pairs
    matches: float  # how many the fit found, anchors included

    @staticmethod
    def fit(comparisons: Sequence[Comparison], candidates: sparse.csr_array, anchors: np.ndarray) -> "FellegiSunter":
        """Anchors count as certain matches. They may be only the easy ones, as those that EM finds supply the rest."""
        known = anchor_matrix(anchors, candidates.shape)
        is_sampled = np.arange(candidates.shape[0]) % (candidates.nnz // PAIRS_TO_FIT + 1) == 0
        pairs, users = keep_rows(union([candidates, known]), is_sampled), (is_sampled.sum(), candidates.shape[1])
        left, right = row_of_entries(pairs), pairs.indices
        is_known = positions_of(known, left, right) >= 0
        constraint = OneToOne(pairs.shape, (users[0] - is_known.sum(), users[1] - len(anchors)))
        free = constraint.free_users(anchors)
        is_open = free[0][left] & free[1][right]
        compared = thread_map(lambda comparison: comparison.compare(left, right), comparisons)

        priors = [_prior(comparison.usual_mixture()) for comparison in comparisons]
        mixtures, shared, related_share = priors, min(constraint.open_users) / 2, 1 / max(candidates.shape)
        for _ in range(EM_STEPS):
            likelihoods = [_mixed(mixture, own.ratios) for mixture, own in zip(mixtures, compared, strict=True)]
            match, related = totals = np.zeros((2, pairs.nnz))
            for own, likelihood in zip(compared, likelihoods, strict=True):
                totals[:, own.given] += np.log(likelihood)
            related += np.log(related_share)
            no_match = np.logaddexp(0, related)
            log_odds = (match - no_match)[is_open] + constraint.prior_log_odds(shared)
            is_match = is_known.astype(float)
            is_match[is_open] = constraint.marginals(left[is_open], right[is_open], log_odds, sweeps=3)
            members = np.array([is_match, (1 - is_match) * np.exp(related - no_match)], np.float32)

            shared, related_share = is_match[is_open].sum(), (members[1].sum() + 1) / (users[0] * users[1])
            counts = [
                mixture * np.einsum("cp,wp->cw", members[:, own.given] / likelihood, own.ratios) + PRIOR_PAIRS * prior
                for mixture, prior, likelihood, own in zip(mixtures, priors, likelihoods, compared, strict=True)
            ]
            mixtures = [count / count.sum(axis=1, keepdims=True) for count in counts]
        return FellegiSunter(comparisons, mixtures, float(related_share), float(is_match.sum()))

    def weights(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(1 + fields, pairs): what the related class takes from the total, and each field's match weight."""
        weights = np.zeros((1 + len(self.comparisons), len(left)), np.float16)

        def fill(start: int, stop: int) -> None:
            related = np.full(stop - start, np.log(self.related_share))
            for number, (comparison, mixture) in enumerate(zip(self.comparisons, self.mixtures, strict=True), 1):
                agreement = comparison.compare(left[start:stop], right[start:stop])
                own = np.log(_mixed(mixture, agreement.ratios))
                weights[number, start + agreement.given] = own[0]
                related[agreement.given] += own[1]
            weights[0, start:stop] = np.logaddexp(0, related)

        if len(left):
            over_rows(fill, len(left), 1 << 16)
        return weights

    def field_weights(self, field: int, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, Agreement]:
        """One field's match weights in full precision, and the agreement that they come from."""
        weights, agreement = np.zeros(len(left), np.float32), self.comparisons[field].compare(left, right)
        weights[agreement.given] = np.log(_mixed(self.mixtures[field][:1], agreement.ratios)[0])
        return weights, agreement


def _prior(usual: np.ndarray) -> np.ndarray:
    related = np.append(RELATED_DISAGREEMENT, (1 - RELATED_DISAGREEMENT) * usual[1:] / usual[1:].sum())
    return np.array([usual, related])


def _mixed(mixtures: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    return affine(mixtures, np.zeros(len(mixtures)), ratios)
