"""Match weights for each field (Fellegi and Sunter, 1969), learned by expectation-maximisation with no labels.

Within a class of pairs, fields are independent. A field's weight is the logarithm of a mixture over the ratios r of
`comparison.py`, and is 0 where a value is missing:

    weight of a field = log(sum over the ways to agree of share(class, field, way) * r(way))

Besides matches and random pairs there is a third class, as Winkler (1993) has for households: related strangers, who
agree in fields that go together, such as town and postcode. Without it EM would take them for the matches wherever
few people are on both sides. Only matches are one-to-one, which tells the two classes apart.

    log-likelihood ratio = sum of the match weights - log(1 + share of related pairs * exp(sum of their weights))
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.clusters import Constraint
from shna_bench.alignment.record_linkage.comparison import Agreement, Comparison
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.support.affine import affine
from shna_bench.support.sparse import anchor_matrix, keep_rows, positions_of, row_of_entries, union
from shna_bench.support.threads import over_rows, thread_map

PAIRS_TO_FIT = 100_000  # the candidates that EM sees
EM_STEPS = 30
PRIOR_PAIRS = 10  # the weight of the prior mixtures, as a number of pairs
RELATED_DISAGREEMENT = 0.7  # the prior share of unrelated values among related strangers
PERSONAL = ("birth_date", "identifier")  # roles in which those agree no more than any strangers do
MOVED = 0.1  # the prior share of matches with another address


@dataclass(frozen=True, eq=False)
class FellegiSunter:
    comparisons: Sequence[Comparison]
    groups: Groups
    mixtures: Sequence[np.ndarray]  # for each field, (matches and related pairs, ways)
    moved: float  # the share of matches with another address
    related_share: float  # of all pairs
    matches: float  # how many the fit expects among all users, anchors included

    @staticmethod
    def fit(
        comparisons: Sequence[Comparison],
        groups: Groups,
        candidates: sparse.csr_array,
        anchors: np.ndarray,
        strangers: np.ndarray,
        constraint: Constraint,
    ) -> "FellegiSunter":
        """Anchors count as matches, and the (pairs, 2) `strangers` as none.

        The anchors may be only the easy matches, as those that EM finds supply the rest.
        """
        known, refused = (anchor_matrix(pairs, candidates.shape) for pairs in (anchors, strangers))
        is_sampled = np.arange(candidates.shape[0]) % (candidates.nnz // PAIRS_TO_FIT + 1) == 0
        pairs, users = keep_rows(union([candidates, known]), is_sampled), (is_sampled.sum(), candidates.shape[1])
        left, right = row_of_entries(pairs), pairs.indices
        is_known = positions_of(known, left, right) >= 0
        constraint = replace(constraint, open_users=(users[0] - is_known.sum(), users[1] - len(anchors)))
        free = constraint.free_users(anchors)
        is_open = free[0][left] & free[1][right] & (positions_of(refused, left, right) < 0)
        compared = thread_map(lambda comparison: comparison.compare(left, right), comparisons)

        priors, shared = [_prior(comparison) for comparison in comparisons], min(constraint.open_users) / 2
        model = FellegiSunter(comparisons, groups, priors, MOVED, 1 / max(candidates.shape), 0)
        for _ in range(EM_STEPS):
            likelihoods, weights = model._independent(compared, pairs.nnz)
            match, related = (groups.counted_once(own, model.moved).sum(axis=0, dtype=float) for own in weights)
            related += np.log(model.related_share)
            no_match = np.logaddexp(0, related)
            log_odds = (match - no_match)[is_open] + constraint.prior_log_odds(shared)
            is_match = is_known.astype(float)
            is_match[is_open] = constraint.marginals(left[is_open], right[is_open], log_odds, sweeps=3)
            members = np.array([is_match, (1 - is_match) * np.exp(related - no_match)], np.float32)
            # The parts of an address show how they are written only where it stayed the same.
            stayed = members * [groups.stayed(own, model.moved) for own in weights]

            mixtures = []
            for at, (own, likelihood, mixture) in enumerate(zip(compared, likelihoods, model.mixtures, strict=True)):
                seen = (stayed if at in groups.address else members)[:, own.given] / likelihood
                classes = zip(model._by_class(own), seen.astype(np.float32), strict=True)
                counts = mixture * [np.einsum("wp,p->w", *each) for each in classes] + PRIOR_PAIRS * priors[at]
                mixtures.append(counts / counts.sum(axis=1, keepdims=True))
            shared, matches = is_match[is_open].sum(), float(is_match.sum())
            moved = (matches - stayed[0].sum() + PRIOR_PAIRS * MOVED) / (matches + PRIOR_PAIRS)
            related_share = float(members[1].sum() + 1) / constraint.pairs_among(*users)
            model = FellegiSunter(comparisons, groups, mixtures, float(moved), related_share, matches)
        return replace(model, matches=model.matches / is_sampled.mean())

    def weights(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(1 + fields, pairs): what the related class takes from the total, and each field's match weight."""
        weights = np.zeros((1 + len(self.comparisons), len(left)), np.float16)

        def fill(start: int, stop: int) -> None:
            compared = (comparison.compare(left[start:stop], right[start:stop]) for comparison in self.comparisons)
            weights[:, start:stop] = self.weights_of(compared, stop - start)

        if len(left):
            over_rows(fill, len(left), 1 << 16)
        return weights

    def weights_of(self, compared: Iterable[Agreement], pairs: int) -> np.ndarray:
        """As `weights`, from each field's agreement, and in full precision."""
        match, related = (self.groups.counted_once(own, self.moved) for own in self._independent(compared, pairs)[1])
        return np.vstack([np.logaddexp(0, related.sum(axis=0) + float(np.log(self.related_share))), match])

    def field_weights(self, field: int, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): one field's match weights. Only the fields of its group are compared."""
        needed = self.groups.around(field)
        group = replace(self, groups=self.groups.among(needed), mixtures=[self.mixtures[at] for at in needed])
        compared = (self.comparisons[at].compare(left, right) for at in needed)
        return group.weights_of(compared, len(left))[1 + needed.index(field)]

    def _by_class(self, agreement: Agreement) -> tuple[np.ndarray, np.ndarray]:
        """The ratios for matches and for related strangers.

        What relates strangers is shared by several users, so no value that they share is rarer than one in all users.
        Without that bound the class would take in the matches that agree in one field alone.
        """
        return agreement.ratios, np.minimum(agreement.ratios, np.float32(self.groups.users))

    def _independent(self, compared: Iterable[Agreement], pairs: int) -> tuple[list[np.ndarray], np.ndarray]:
        """Each field's likelihood ratios where it has values, and their logarithms as (classes, fields, pairs)."""
        likelihoods, weights = [], np.zeros((2, len(self.mixtures), pairs), np.float32)
        for at, (mixtures, own) in enumerate(zip(self.mixtures, compared, strict=True)):
            classes = zip(mixtures, self._by_class(own), strict=True)
            likelihoods.append(np.vstack([affine(mixture[None], np.zeros(1), ratios) for mixture, ratios in classes]))
            weights[:, at, own.given] = np.log(likelihoods[-1])
        return likelihoods, weights


def total_weight(weights: np.ndarray) -> np.ndarray:
    """(pairs,): the log-likelihood ratio of a match, from what `FellegiSunter.weights` gives."""
    return weights[1:].sum(axis=0, dtype=np.float32) - weights[0]


def _prior(comparison: Comparison) -> np.ndarray:
    usual, unrelated = comparison.usual_mixture(), 1 if comparison.role in PERSONAL else RELATED_DISAGREEMENT
    return np.array([usual, np.append(unrelated, (1 - unrelated) * usual[1:] / usual[1:].sum())])
