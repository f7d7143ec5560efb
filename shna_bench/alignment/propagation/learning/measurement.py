"""Candidates and their features: the first part of a round."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.matching import entries_of
from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.alignment.propagation.evidence.base import CandidateQuery, State
from shna_bench.alignment.propagation.learning.fold import Fold, FoldState
from shna_bench.alignment.propagation.learning.setup import FeatureTable, RoundBackend
from shna_bench.alignment.propagation.scorer import Ensemble, Scorer
from shna_bench.support.sparse import tidy, union


@dataclass(frozen=True, eq=False)
class Measurement:
    """One fold's candidates and their features, under one T."""

    table: FeatureTable
    untrained: np.ndarray  # (features,) the weights of the untrained score
    soft_matches: sparse.csr_array  # those in T
    backend: RoundBackend  # it measures further pairs under the same T

    def scores(self, scorers: Sequence[Scorer]) -> np.ndarray:
        """(pairs,)."""
        return self.table.apply(Ensemble(self.untrained, scorers))

    def rows_in(self, pairs: np.ndarray, chosen: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
        """For the left and for the right user of each chosen candidate, its row among some (pairs, 2), or -1."""
        found = []
        for side, users in enumerate((self.table.left, self.table.right)):
            row = np.full(self.table.pairs.shape[side], -1, np.int32)
            row[pairs[:, side]] = np.arange(len(pairs))
            found.append(row[users[chosen]])
        return found


def measure(fold: Fold, state: FoldState, query: CandidateQuery | None = None) -> Measurement:
    """Measure the state's soft matches and shortlist under its T, with any new candidates that a `query` finds."""
    backend = fold.backend.under(State(tidy(fold.known + state.soft_matches), fold.free))
    pairs = union([state.soft_matches, state.shortlist, *(backend.candidates(query) if query else ())])
    pairs = fold.only_allowed(pairs)
    table = backend.features(pairs)
    return Measurement(table, table.features.weighted(fold.setup.similarity_weights), state.soft_matches, backend)


def search(fold: Fold, state: FoldState, is_last: bool = False) -> Measurement:
    """`measure` with new candidates. After the first round, users with a confident match seek no more."""
    users, is_first = fold.free, not state.shortlist.nnz
    if not is_first:
        pairs = entries_of(state.soft_matches)
        confident = np.column_stack([pairs.left, pairs.right])[pairs.score > CONFIDENT]
        left, right = fold.setup.constraint.free_users(confident)
        users = users[0] & left, users[1] & right
    return measure(fold, state, CandidateQuery(users, users, is_first, is_last))
