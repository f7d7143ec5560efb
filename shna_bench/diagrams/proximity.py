"""IntraMD-Pro and InterMD-Pro (Definitions 6 and 7)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.diagrams.counter import Counter, without_diagonal
from shna_bench.support.sparse import reciprocal, row_of_entries, tidy, with_values
from shna_bench.support.spill import release, spilled


def intra_proximity(counter: Counter, weights: np.ndarray, keep: int | None) -> sparse.csr_array:
    """S(x, y) = sum_i w_i (|D_i(x, y)| + |D_i(y, x)|) / (|D_i(x, .)| + |D_i(y, .)|), for x other than y."""
    # One more is kept because a user is usually its own closest neighbour.
    close = counter.candidates(keep and keep + 1)
    pairs = without_diagonal(tidy(close + close.T))
    counts = counter.spilled_counts(pairs)
    loops = counter.factor_counts(tidy(sparse.eye_array(pairs.shape[0])))
    rows = row_of_entries(pairs)
    one_way = np.zeros(pairs.nnz, np.float32)
    for diagram, factors in enumerate(counter.diagrams):
        count = counter.count(diagram, counts)
        totals = with_values(pairs, count).sum(axis=1)
        if len(factors) == 1:
            totals = np.maximum(totals, counter.left_totals[:, factors[0]] - loops[factors[0]])
        one_way += weights[diagram] * count * reciprocal(totals[rows] + totals[pairs.indices])
    directed = with_values(pairs, one_way)
    return tidy(directed + directed.T)


@dataclass(frozen=True, eq=False)
class Totals:
    """A sum over each user's pairs in the whole networks, for each diagram."""

    left: np.ndarray  # (diagrams, left users)
    right: np.ndarray  # (diagrams, right users)

    def take(self, left_users: np.ndarray, right_users: np.ndarray) -> "Totals":
        return Totals(self.left[:, left_users], self.right[:, right_users])

    def fill(self, diagram: int, left: np.ndarray, right: np.ndarray, values: np.ndarray) -> None:
        for totals, users in ((self.left, left), (self.right, right)):
            totals[diagram] = np.bincount(users, values, totals.shape[1])

    def of_both(self, diagram: int, left: np.ndarray, right: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum of each pair's two totals.

        A total that was summed over other pairs may omit this one, so it is raised to at least the pair's own value.
        """
        return np.maximum(self.left[diagram][left], values) + np.maximum(self.right[diagram][right], values)


@dataclass(frozen=True, eq=False)
class InterProximity:
    """s_i(x, y) = 2 |D_i(x, y)| / (|D_i(x, .)| + |D_i(., y)|) for each inter-network diagram i, and features of it."""

    counter: Counter
    instances: Totals
    support: bool  # multiply by log(1 + count), since a high proximity from a single instance is weak evidence
    rivalry: Totals | None  # sums of the features' fourth powers, if features are normalised against competing pairs

    @staticmethod
    def survey(
        counter: Counter, weights: np.ndarray, keep: int | None, support: bool, rivalry: bool
    ) -> tuple["InterProximity", sparse.csr_array, sparse.csr_array]:
        """Count each user's `keep` closest pairs. Returns the proximity, InterMD-Pro, and the weighted sum of features.

        The totals of instances are exact for a diagram with one factor, and else summed over those pairs.
        """
        first_factors = [factors[0] for factors in counter.diagrams]
        instances = Totals(counter.left_totals.T[first_factors], counter.right_totals.T[first_factors])
        rivals = Totals(np.zeros_like(instances.left), np.zeros_like(instances.right)) if rivalry else None
        self, pairs = InterProximity(counter, instances, support, rivals), counter.candidates(keep)
        proximities, features = np.zeros((2, pairs.nnz), np.float32)
        for diagram, entries, left, right, count in self._counts(pairs):
            if len(counter.diagrams[diagram]) > 1:
                instances.fill(diagram, left, right, count)
            proximity, feature = self._values(diagram, left, right, count, fill=True)
            proximities[entries] += weights[diagram] * proximity
            features[entries] += weights[diagram] * feature
        proximities, features = spilled([proximities, features])
        return spilled(self), tidy(with_values(pairs, proximities)), tidy(with_values(pairs, features))

    def take(self, left_users: np.ndarray, right_users: np.ndarray) -> "InterProximity":
        users = left_users, right_users
        rivalry = self.rivalry.take(*users) if self.rivalry else None
        return InterProximity(self.counter.take(*users), self.instances.take(*users), self.support, rivalry)

    def features(self, pairs: sparse.csr_array) -> np.ndarray:
        """(entries of `pairs`, diagrams): what an aligner learns from."""
        features = np.zeros((len(self.counter.diagrams), pairs.nnz), np.float32)
        for diagram, entries, left, right, count in self._counts(pairs):
            features[diagram][entries] = self._values(diagram, left, right, count)[1]
        return features.T

    def _counts(self, pairs: sparse.csr_array) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Each diagram, the entries where it has instances, their two users, and their counts."""
        counts, rows = self.counter.spilled_counts(pairs), spilled(row_of_entries(pairs))
        for diagram in range(len(self.counter.diagrams)):
            count = self.counter.count(diagram, counts)
            entries = np.flatnonzero(count > 0)
            left, right, count = rows[entries], pairs.indices[entries], count[entries]
            release()
            yield diagram, entries, left, right, count

    def _values(
        self, diagram: int, left: np.ndarray, right: np.ndarray, count: np.ndarray, fill: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The proximities and the features."""
        proximity = 2 * count / self.instances.of_both(diagram, left, right, count)
        feature = proximity * np.log1p(count) if self.support else proximity
        if self.rivalry is None:
            return proximity, feature
        # A match must stand out among its two users' other pairs, which a linear model of proximities cannot express.
        sharpened = np.maximum(np.square(np.square(feature)), np.finfo(np.float32).tiny)
        if fill:
            self.rivalry.fill(diagram, left, right, sharpened)
        share = sharpened / (self.rivalry.of_both(diagram, left, right, sharpened) - sharpened)
        # Smaller shares are negligible, and subnormal floats are many times slower.
        return proximity, np.sqrt(np.sqrt(feature)) * np.where(share > 1e-12, share, 0)
