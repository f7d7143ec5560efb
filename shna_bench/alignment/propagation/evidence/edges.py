"""Evidence from edges: neighbours that are matched with each other.

With A and B the two adjacency matrices, the soft count of shared neighbours is

    shared[i, j] = (A T B')[i, j].

It is taken for each meta diagram (follows in, out and mutual), and with matched hubs weighted down as in the index of
Adamic and Adar (2003). Circles are the same count two hops out.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import (
    CandidateQuery,
    Chosen,
    EvidenceInputs,
    Measures,
    Named,
    Source,
    State,
)
from shna_bench.diagrams.anchored import Neighbours, count_through
from shna_bench.diagrams.counter import without_diagonal
from shna_bench.support.by_user import by_user
from shna_bench.support.products import TopOfProduct
from shna_bench.support.sparse import (
    keep_entries,
    keep_rows,
    map_rows,
    ones_at,
    reciprocal,
    row_of_entries,
    scaled,
    times,
    transposed,
    unit_rows,
    with_values,
)
from shna_bench.support.spill import spilled
from shna_bench.support.threads import thread_map

VISITS = 1000  # the partial products that the search for one user's candidates may compute
LEAST_PROPOSING_SHARE = 0.05  # of the likeliest soft match; fainter ones count as evidence but propose no candidates
SMOOTHING = 0.3  # keeps one shared neighbour of two users of low degree from looking like a perfect match
CIRCLE = 32  # the users two hops away that a user's circle keeps
# The weightings of T in `SharedNeighbours._weights`, each with the factor on its count before the logarithm.
GAINS = {"shared": 2, "shared_mild": 6, "shared_strong": 10, "shared_root": 6, "shared_cube": 6}


class SharedNeighbours(Source):
    """The counts X T Y' of the anchored diagrams, and each user's matched neighbours that the other user lacks."""

    needs_matches = True

    def __init__(self, walks: Sequence[tuple[sparse.csr_array, sparse.csr_array]], candidates: int) -> None:
        """`walks` holds (X, Y) for each diagram, with equal matrices as one object."""
        distinct = [list({id(pair[side]): pair[side] for pair in walks}.values()) for side in range(2)]
        numbers = [{id(walk): number for number, walk in enumerate(side)} for side in distinct]
        self._diagrams = np.array(sorted({(numbers[0][id(x)], numbers[1][id(y)]) for x, y in walks}), np.int32)
        self.sides = [Neighbours.of(side) for side in distinct]
        self._candidates = candidates
        self._degrees = [np.diff(edges.indptr).astype(np.float32) for edges in self.edges]
        self._degree_features = [_degree_features(side) for side in self.sides]

    @property
    def edges(self) -> list[sparse.csr_array]:
        return [side.union for side in self.sides]

    def _weights(self, matching: sparse.csr_array) -> np.ndarray:
        """(entries of T, 5): T itself; with hubs weighted down mildly, and strongly; and sqrt(T) and T^3 mildly."""
        degrees = np.sqrt(self._degrees[0][row_of_entries(matching)] * self._degrees[1][matching.indices])
        t, mild, strong = matching.data, 1 / np.log(2 + degrees), 1 / np.sqrt(1 + degrees)
        return np.column_stack([t, t * mild, t * strong, np.sqrt(t) * mild, t**3 * mild])

    def propose(self, state: State, query: CandidateQuery, top_of_product: TopOfProduct) -> list[sparse.csr_array]:
        """Each user's best counterparts by the cosine of their neighbours, with hubs weighted down."""
        weighted = with_values(state.matching, self._weights(state.matching)[:, 1].copy())
        inferred = state.matching.data[state.matching.data < 1]
        matching = keep_entries(weighted, state.matching.data > LEAST_PROPOSING_SHARE * inferred.max(initial=0))
        matchings = matching, matching.T.tocsr()

        def to_matched(side: int) -> sparse.csr_array:
            weights, is_matched = weighted.sum(axis=1 - side), np.diff(matchings[side].indptr) > 0

            def of_block(edges: sparse.csr_array, among: np.ndarray) -> sparse.csr_array:
                edges = keep_rows(edges, among)
                scale = 1 / np.sqrt(edges @ weights + SMOOTHING)
                return scaled(keep_entries(edges, is_matched.take(edges.indices)), scale)

            return map_rows(of_block, self.edges[side], query.among[side])

        def best(side: int) -> sparse.csr_array:
            seekers = query.seekers[side]
            over = map_rows(lambda step, seeks: keep_rows(step, seeks) @ matchings[side], steps[side], seekers)
            return top_of_product(over, back[side], self._candidates, VISITS)

        steps = [to_matched(side) for side in range(2)]
        back = thread_map(transposed, steps[::-1])
        return [best(0), transposed(best(1))]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        weights = self._weights(state.matching)
        counts = count_through(self.sides[0], state.matching, weights, self.sides[1], self._diagrams, pairs)
        by_diagram, weighted = counts[: len(self._diagrams)], counts[len(self._diagrams) :]

        def matched(side: int) -> np.ndarray:
            """(users, 3): each user's neighbours that have a match, under the first three weightings."""
            sums = [with_values(state.matching, weights[:, number].copy()).sum(axis=1 - side) for number in range(3)]
            return times(self.sides[side].union, np.column_stack(sums))

        totals = [matched(side) for side in range(2)]
        cosine = scaled(with_values(pairs, weighted[1]), *(1 / np.sqrt(side[:, 1] + SMOOTHING) for side in totals)).data
        tables = [
            spilled(np.hstack([total[:, ::2], profile]))
            for total, profile in zip(totals, self._degree_features, strict=True)
        ]

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            sides = {"left": by_user(tables[0], left), "right": by_user(tables[1], right)}
            diagrams = enumerate(by_diagram if len(by_diagram) > 1 else (), 1)
            features = {f"diagram_{number}": np.log1p(2 * count[chosen]) for number, count in diagrams}
            for (name, gain), count in zip(GAINS.items(), weighted, strict=True):
                features[f"log_{name}"] = np.log1p(gain * count[chosen])
            for row, (form, count, unit) in enumerate((("", weighted[0], 1.0), ("_strong", weighted[2], 0.2))):
                shared = count[chosen]
                for side, own in sides.items():
                    features[f"{side}_share{form}"] = shared / (own[row] + unit)
                    features[f"{side}_unshared{form}"] = np.log1p(np.maximum(own[row] - shared, 0) / unit)
            for side, (_, _, degree, around, *by_walk) in sides.items():
                features |= {f"{side}_degree": degree, f"{side}_neighbour_degree": around}
                features |= {f"{side}_degree_{number}": own for number, own in enumerate(by_walk, 1)}
            return features | {"degree_gap": np.abs(features["left_degree"] - features["right_degree"])}

        return Measures({"cosine": cosine, "shared_strong": weighted[2]}, columns, {"shared_neighbours": weighted[0]})


def _degree_features(side: Neighbours) -> np.ndarray:
    """(users, features): log degree about its mean, that of the neighbours, and the degree by each kind of walk."""
    degrees = np.diff(side.union.indptr).astype(np.float32)
    logs = np.log1p(degrees)
    return np.column_stack([logs - logs.mean(), times(side.union, logs) * reciprocal(degrees), np.log1p(side.totals())])


def normalised_adjacency(edges: sparse.csr_array) -> sparse.csr_array:
    """D^-1/2 A D^-1/2: a step of a random walk, in the form that favours hubs least."""
    scale = np.sqrt(reciprocal(np.diff(edges.indptr).astype(np.float32)))
    return scaled(edges, scale, scale)


class Circles(Source):
    """How well two users' circles match through T. A friend that one network lacks is often still two hops away."""

    needs_matches = True

    def __init__(self, steps: Sequence[sparse.csr_array], inputs: EvidenceInputs) -> None:
        keep = inputs.affordable(CIRCLE) + 1  # with the user itself
        circles = (unit_rows(without_diagonal(inputs.top_of_product(step, step, keep))) for step in steps)
        self.sides = [Neighbours(ones_at(circle), circle.data.reshape(-1, 1)) for circle in circles]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        no_weights, one_diagram = np.zeros((state.matching.nnz, 0), np.float32), np.zeros((1, 2), np.int32)
        overlap = count_through(self.sides[0], state.matching, no_weights, self.sides[1], one_diagram, pairs)[0]
        return Measures({"circles": overlap}, shown={"circle_similarity": overlap})
