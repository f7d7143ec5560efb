"""The whole model of two lists' fields, fitted, and what it says about their candidate pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.one_to_one import CONFIDENT, OneToOne
from shna_bench.alignment.record_linkage.comparison import Comparison
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter, total_weight
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.alignment.record_linkage.pairing import Pairing
from shna_bench.alignment.record_linkage.relatives import Relatives, may_hold_relatives, traits_of
from shna_bench.data.network import Problem
from shna_bench.support.sparse import anchor_matrix, keep_entries, positions_of, row_of_entries, with_values

FEWEST_MATCHES = 0.9  # a model that expects fewer has found none, not even one confident pair


@dataclass(frozen=True, eq=False)
class Linkage:
    """Matrices are left x right."""

    model: FellegiSunter
    candidates: sparse.csr_array
    weights: np.ndarray  # (1 + fields, candidates) as the model gives them. They are kept, as comparing texts is slow
    doubts: sparse.csr_array  # the probability that a pair is two persons, however alike it looks
    exclusive: Sequence[Comparison]  # the fields that must not conflict

    @staticmethod
    def fit(
        pairing: Pairing,
        comparisons: Sequence[Comparison],
        candidates: sparse.csr_array,
        problem: Problem,
        likely_matches: np.ndarray,
    ) -> "Linkage":
        strangers = problem.anchors[:0] if problem.strangers is None else problem.strangers
        model = FellegiSunter.fit(
            comparisons, Groups.fit(pairing.pairs, comparisons), candidates, likely_matches, strangers
        )
        weights = model.weights(row_of_entries(candidates), candidates.indices)

        total = total_weight(weights)
        alike = with_values(keep_entries(candidates, total > 0), total[total > 0])
        doubts = _doubts(alike, model, pairing, problem.anchors, strangers)
        exclusive = [own for own, is_exclusive in zip(comparisons, pairing.is_exclusive, strict=True) if is_exclusive]
        return Linkage(model, candidates, weights, doubts, exclusive)

    @property
    def finds_no_match(self) -> bool:
        return self.model.matches < FEWEST_MATCHES

    def allows(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): whether none of the fields that must not conflict does."""
        return sum((own.differ(left, right) for own in self.exclusive), np.zeros(len(left), int)) == 0


def _doubts(
    alike: sparse.csr_array, model: FellegiSunter, pairing: Pairing, anchors: np.ndarray, strangers: np.ndarray
) -> sparse.csr_array:
    """The probability that each of the pairs that look `alike` is two relatives, or is like those answered no.

    `alike` holds the total weights of the pairs that are likelier a match than two strangers.
    """
    left, right, constraint = row_of_entries(alike), alike.indices, OneToOne(alike.shape, alike.shape)
    probability = constraint.marginals(left, right, alike.data + constraint.prior_log_odds(model.matches))
    is_same, doubts = np.full(alike.nnz, -1), np.zeros(alike.nnz, np.float32)
    for answer, pairs in enumerate((strangers, anchors)):
        is_same[positions_of(anchor_matrix(pairs, alike.shape), left, right) >= 0] = answer
    if may_hold_relatives(model.comparisons):
        traits = traits_of(model.comparisons, pairing.compared, left, right)
        doubts[:] = Relatives.fit(traits, np.where(is_same < 0, probability, 1), is_same).probabilities(traits)
    if (is_same[sure := probability > CONFIDENT] == 0).any():
        states = np.column_stack([own.states(left[sure], right[sure]) for own in model.comparisons])
        doubts[sure] = np.maximum(doubts[sure], _share_refused(states, is_same[sure]))
    return keep_entries(with_values(alike, doubts), doubts > NEGLIGIBLE)


def _share_refused(states: np.ndarray, is_same: np.ndarray) -> np.ndarray:
    """(pairs,): the share answered no among the pairs that agree and differ in the same fields.

    A reviewer may have picked out the wrong ones, so the unanswered count as some yeses: more where they are many.
    """
    pattern = np.unique(states, axis=0, return_inverse=True)[1].ravel()
    unanswered, no, yes = (np.bincount(pattern, is_same == answer) for answer in (-1, 0, 1))
    return (no / (no + yes + 2 * np.sqrt(unanswered)))[pattern]
