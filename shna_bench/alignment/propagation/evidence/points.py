"""Evidence from vectors, such as embeddings or counts of words, compared in full.

An encoder's cosines may all lie above 0.9, so a pair's plain cosine counts by its standard score among random pairs,
after Fisher's transformation. Where true pairs have z about 4, the log-likelihood ratio is 4 (z - 2), and the untrained
score gives a similarity's root that weight:

    z = (artanh(cosine) - its mean) / its standard deviation,    sqrt(similarity) = z - 2

A softplus keeps that above 0, and an arsinh draws in large values. Both keep the order of the cosines.

Components may also have unlike units, so the standardised vectors x are compared too: by their cosine, and by
exp(-4 |x_i - x_j|). The scorer learns which of the three to trust. Candidates are the nearest by either cosine.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Named, Source, State
from shna_bench.support.kernels import loose_kernel
from shna_bench.support.neighbours import nearest_pairs
from shna_bench.support.sparse import reciprocal, row_of_entries, union
from shna_bench.support.threads import over_rows

NEUTRAL_Z = 2.0  # halfway between chance and the true pairs that can just be told from it
LINEAR_UP_TO = 1.5  # above that. With more, near-twins tie at the most log-odds; with less, noise in edges parts them
SAMPLED_VECTORS = 1000  # a side; their pairs show what chance achieves
FEWEST_TO_TEST = 10  # matches, or vectors a side, that can show two spaces to be unrelated
LEAST_ALIKE_SPACES = 0.1  # the axes of unrelated spaces correlate at about 0, those of one encoder on like texts near 1

Components = Sequence[np.ndarray]  # of one side's vector, each (users,)


@dataclass(frozen=True, eq=False)
class Standardiser:
    means: np.ndarray  # (components,)
    deviations: np.ndarray

    @staticmethod
    def fit(left: Components, right: Components) -> "Standardiser":
        moments = []
        for pooled in map(np.concatenate, zip(left, right, strict=True)):
            given = pooled[np.isfinite(pooled)]
            moments.append((given.mean(), max((given - given.mean()).std(), 1e-12)) if len(given) else (0, 1))
        return Standardiser(*np.array(moments).T)

    def encode(self, components: Components) -> tuple[np.ndarray, np.ndarray]:
        """The users' directions from the mean, as (users, components), and their distances from it.

        A missing value goes to the mean. Heavy tails are drawn in, so that no few users set the scale.
        """
        columns = zip(components, self.means, self.deviations, strict=True)
        scores = (np.where(np.isfinite(values), values - mean, 0) / deviation for values, mean, deviation in columns)
        points = _matrix([np.arcsinh(each, dtype=np.float32) for each in scores])
        lengths = _lengths(points)
        points *= reciprocal(lengths)[:, None]
        return points, lengths


def numbers_source(left: Components, right: Components, candidates: int) -> "Numbers":
    """With no `candidates`, it only measures the pairs that others propose."""
    points, lengths = zip(*map(Standardiser.fit(left, right).encode, (left, right)), strict=True)
    typical = max(np.sqrt(np.square(np.concatenate(lengths)).mean()), 1e-9)
    source = Numbers(points, [side / typical for side in lengths])
    source.proposed = [nearest_pairs(points[0], points[1], candidates)] if candidates else []
    return source


def vectors_source(left: Components, right: Components, candidates: int, share: float) -> "Vectors":
    """Several vectors each get a `share` of the weight, so that their sum stays below `MOST_LOG_ODDS`."""
    standardised, units = numbers_source(left, right, candidates), [unit_vectors(left), unit_vectors(right)]
    chance = _fisher(sample_of(units[0]) @ sample_of(units[1]).T)
    moments = (float(chance.mean()), max(float(chance.std()), 1e-6)) if chance.size else (0.0, 1.0)
    source = Vectors(Numbers(standardised.points, standardised.lengths), units, *moments, share)
    source.proposed = [union([*standardised.proposed, nearest_pairs(units[0], units[1], candidates)])]
    return source


class Numbers(Source):
    """Numeric attributes as one point, so that values count when they are close and not only when they are equal."""

    def __init__(self, points: Sequence[np.ndarray], lengths: Sequence[np.ndarray]) -> None:
        self.points, self.lengths = points, lengths

    def similarities(self, left: np.ndarray, right: np.ndarray) -> Named:
        cosine, mine, theirs = _cosines(self.points, left, right), self.lengths[0][left], self.lengths[1][right]
        closeness = np.exp(-4 * np.sqrt(np.maximum(mine**2 + theirs**2 - 2 * mine * theirs * cosine, 0)))
        return {"closeness": closeness, "standardised_cosine": np.maximum(cosine, 0) ** 4}

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        similarities = self.similarities(row_of_entries(pairs), pairs.indices)
        return Measures(similarities, shown={"number_similarity": similarities["closeness"]})


class Vectors(Source):
    """Adds the plain cosine. A pair that lacks a vector has no similarity, and the scorer is told why."""

    def __init__(
        self, numbers: Numbers, units: Sequence[np.ndarray], mean: float, deviation: float, share: float
    ) -> None:
        """`mean` and `deviation` are those of random pairs' transformed cosines."""
        self._numbers, self._units, self._mean, self._deviation, self._share = numbers, units, mean, deviation, share
        self._is_given = [_lengths(side) > 0 for side in units]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        left, right = row_of_entries(pairs), pairs.indices
        is_given = self._is_given[0][left] & self._is_given[1][right]
        excess = np.logaddexp(0, 2 * (self._z(left, right) - NEUTRAL_Z)) / 2
        plain = np.square(self._share * LINEAR_UP_TO * np.arcsinh(excess / LINEAR_UP_TO))
        similarities = {"cosine": plain, **self._numbers.similarities(left, right)}

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            return {"has_vectors": is_given[chosen]}

        return Measures({name: values * is_given for name, values in similarities.items()}, columns, self._shown)

    def seems_unrelated(self, matches: np.ndarray) -> bool:
        """Whether known matches are no nearer than chance; with too few, whether the sides vary along other axes."""
        matches = matches[self._is_given[0][matches[:, 0]] & self._is_given[1][matches[:, 1]]]
        if len(matches) >= FEWEST_TO_TEST:
            return self._z(matches[:, 0], matches[:, 1]).mean() * np.sqrt(len(matches)) < 2.5  # within chance
        return _likeness_of_axes(*map(sample_of, self._units)) < LEAST_ALIKE_SPACES

    def cosines(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return _cosines(self._units, left, right)

    def _z(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return (_fisher(self.cosines(left, right)) - self._mean) / self._deviation

    def _shown(self, left: np.ndarray, right: np.ndarray) -> Named:
        cosine, closeness = self.cosines(left, right), self._numbers.similarities(left, right)["closeness"]
        return {
            "attribute_similarity": cosine,
            "profile_similarity": cosine > 0.99999,
            "number_similarity": np.where(self._is_given[0][left] & self._is_given[1][right], closeness, np.nan),
        }


def _likeness_of_axes(left: np.ndarray, right: np.ndarray) -> float:
    """The correlation of two samples' second moments, less those of even noise; 1 if either is just such noise."""
    if min(len(left), len(right)) < FEWEST_TO_TEST:
        return 1.0
    even = 1 / left.shape[1]  # the mean squared cosine of directions drawn evenly
    own = [np.square(side @ side.T)[np.triu_indices(len(side), 1)].mean() - even for side in (left, right)]
    return (np.square(left @ right.T).mean() - even) / np.sqrt(own[0] * own[1]) if min(own) > even else 1.0


def _fisher(cosines: np.ndarray) -> np.ndarray:
    return np.arctanh(cosines * np.float32(0.999))  # finite for equal vectors too


def sample_of(units: np.ndarray) -> np.ndarray:
    given = np.flatnonzero(units.any(axis=1))
    return units[given[:: len(given) // SAMPLED_VECTORS + 1]]


def unit_vectors(components: Components) -> np.ndarray:
    """The vectors at length 1, or 0 where missing."""
    scale = reciprocal(np.sqrt(sum(np.nan_to_num(column) ** 2 for column in components)))
    return _matrix([(np.nan_to_num(column) * scale).astype(np.float32) for column in components])


def _matrix(columns: Components) -> np.ndarray:
    return np.ascontiguousarray(np.array(columns).T)


def _lengths(points: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", points, points))


def _cosines(sides: Sequence[np.ndarray], left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(pairs,): the dot products of some left and right rows."""
    return np.concatenate(over_rows(lambda a, b: _dots(*sides, left[a:b], right[a:b]), len(left), 1 << 14))


@loose_kernel
def _dots(mine: np.ndarray, theirs: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    dots = np.empty(len(left), np.float32)
    for pair in range(len(left)):
        one, other, total = mine[left[pair]], theirs[right[pair]], np.float32(0)
        for component in range(len(one)):
            total += one[component] * other[component]
        dots[pair] = total
    return dots
