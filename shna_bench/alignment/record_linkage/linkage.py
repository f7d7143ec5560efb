"""The whole model of two lists' fields, fitted, and what it says about their candidate pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.clusters import Constraint, constraint_of
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.comparison import Comparison
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter, total_weight
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.alignment.record_linkage.pairing import Pair, Pairing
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
    pairs: Sequence[Pair]  # each field's columns, without their users
    relatives: Relatives | None
    columns: Sequence[Sequence[Column]]  # each side's that are compared

    @staticmethod
    def fit(
        pairing: Pairing,
        comparisons: Sequence[Comparison],
        candidates: sparse.csr_array,
        problem: Problem,
        likely_matches: np.ndarray,
    ) -> "Linkage":
        strangers = problem.anchors[:0] if problem.strangers is None else problem.strangers
        constraint = replace(constraint_of(problem), open_users=problem.shape)
        if problem.is_within:
            candidates = keep_entries(candidates, row_of_entries(candidates) < candidates.indices)
        groups = Groups.fit(pairing.pairs, comparisons)
        model = FellegiSunter.fit(comparisons, groups, candidates, likely_matches, strangers, constraint)
        weights = model.weights(row_of_entries(candidates), candidates.indices)

        total = total_weight(weights)
        alike = with_values(keep_entries(candidates, total > 0), total[total > 0])
        relatives, doubts = _doubts(alike, model, pairing, problem.anchors, strangers, constraint)
        exclusive = [own for own, is_exclusive in zip(comparisons, pairing.is_exclusive, strict=True) if is_exclusive]
        pairs = [(mine.without_users(), theirs.without_users()) for mine, theirs in pairing.pairs]
        return Linkage(model, candidates, weights, doubts, exclusive, pairs, relatives, pairing.compared)

    @property
    def finds_no_match(self) -> bool:
        return self.model.matches < FEWEST_MATCHES

    @property
    def contested(self) -> tuple[int, int]:
        """For each side, how many users fit someone beyond chance and beyond doubt, who also fits another so.

        The class of related strangers takes in duplicates, so it is left out here.
        """
        shape, rows, columns = self.candidates.shape, row_of_entries(self.candidates), self.candidates.indices
        at = np.flatnonzero(self.weights[1:].sum(axis=0, dtype=np.float32) > np.log(shape[0] * shape[1]))
        at = at[self.doubts_about(rows[at], columns[at]) < 1 - CONFIDENT]
        return len(at) - len(np.unique(columns[at])), len(at) - len(np.unique(rows[at]))

    def weights_of(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """As `FellegiSunter.weights`, for any pairs."""
        at = positions_of(self.candidates, left, right)
        weights = self.weights[:, at] if self.candidates.nnz else np.empty((len(self.weights), len(at)), np.float16)
        weights[:, at < 0] = self.model.weights(left[at < 0], right[at < 0])
        return weights

    def doubts_about(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): as `doubts`, for any pairs."""
        doubts = np.append(self.doubts.data, np.float32(0))[positions_of(self.doubts, left, right)]
        at = positions_of(self.candidates, left, right)
        is_judged = at >= 0
        is_judged[is_judged] = total_weight(self.weights[:, at[is_judged]]) > 0
        if self.relatives and not is_judged.all():
            traits = traits_of(self.model.comparisons, self.columns, left[~is_judged], right[~is_judged])
            doubts[~is_judged] = self.relatives.probabilities(traits)
        return doubts

    def allows(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(pairs,): whether none of the fields that must not conflict does."""
        return sum((own.differ(left, right) for own in self.exclusive), np.zeros(len(left), int)) == 0


def _doubts(
    alike: sparse.csr_array,
    model: FellegiSunter,
    pairing: Pairing,
    anchors: np.ndarray,
    strangers: np.ndarray,
    constraint: Constraint,
) -> tuple[Relatives | None, sparse.csr_array]:
    """The probability that each of the pairs that look `alike` is two relatives, or is like those answered no.

    `alike` holds the total weights of the pairs that are likelier a match than two strangers.
    """
    left, right, relatives = row_of_entries(alike), alike.indices, None
    probability = constraint.marginals(left, right, alike.data + constraint.prior_log_odds(model.matches))
    is_same, doubts = np.full(alike.nnz, -1), np.zeros(alike.nnz, np.float32)
    for answer, pairs in enumerate((strangers, anchors)):
        is_same[positions_of(anchor_matrix(pairs, alike.shape), left, right) >= 0] = answer
    if may_hold_relatives(model.comparisons):
        traits = traits_of(model.comparisons, pairing.compared, left, right)
        relatives = Relatives.fit(traits, np.where(is_same < 0, probability, 1), is_same)
        doubts[:] = relatives.probabilities(traits)
    if (is_same[sure := probability > CONFIDENT] == 0).any():
        states = np.column_stack([own.states(left[sure], right[sure]) for own in model.comparisons])
        doubts[sure] = np.maximum(doubts[sure], _share_refused(states, is_same[sure]))
    return relatives, keep_entries(with_values(alike, doubts), doubts > NEGLIGIBLE)


def _share_refused(states: np.ndarray, is_same: np.ndarray) -> np.ndarray:
    """(pairs,): the share answered no among the pairs that agree and differ in the same fields.

    A reviewer may have picked out the wrong ones, so the unanswered count as some yeses: more where they are many.
    """
    pattern = np.unique(states, axis=0, return_inverse=True)[1].ravel()
    unanswered, no, yes = (np.bincount(pattern, is_same == answer) for answer in (-1, 0, 1))
    return (no / (no + yes + 2 * np.sqrt(unanswered)))[pattern]
