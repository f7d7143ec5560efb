"""Evidence from the weights of edges, by the cosine of `overlap.py` and the agreement of `labels.py`.

Where two users have several timed events, their number counts as the edge's weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.labels import EdgeLabels, ranked
from shna_bench.alignment.propagation.evidence.overlap import Overlap
from shna_bench.data.network import Network, Ties
from shna_bench.diagrams.anchored import values_at
from shna_bench.registry import register
from shna_bench.support.sparse import tidy, with_values


@dataclass(frozen=True)
class WeightScale:
    """One network's typical weights, so that no unit changes the result."""

    tie: float  # the median of single ties
    edge: float  # and of an edge's sum, in that unit

    @staticmethod
    def fit(ties: Ties, shape: tuple[int, int]) -> "WeightScale":
        tie = float(np.median(_weights(ties)))
        return WeightScale(tie, float(np.median(_summed(ties, tie, shape).data)))

    def encode(self, ties: Ties, shape: tuple[int, int]) -> sparse.csr_array:
        """The edges, weighted by log(1 + 2 weight / a typical weight)."""
        summed = _summed(ties, self.tie, shape)
        return tidy(with_values(summed, np.log1p(2 * summed.data / self.edge) + 1e-30))


def _weights(ties: Ties) -> np.ndarray:
    return np.ones(len(ties)) if ties.weight is None else np.abs(ties.weight)  # signs count as types


def _summed(ties: Ties, unit: float, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((_weights(ties) / unit, (ties.source, ties.target)), shape=shape)


def strengths(network: Network) -> sparse.csr_array:
    """The edges, with their scaled weights if they have any."""
    ties, shape = network.ties, network.follows.shape
    if ties is None or not len(ties) or (ties.weight is None and ties.time is None):
        return network.follows
    return WeightScale.fit(ties, shape).encode(ties, shape)


@register("evidence", "weights")
@dataclass(frozen=True)
class EdgeWeights(Evidence):
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        if not inputs.edges:
            return []
        sides = [strengths(network) for network in inputs.networks]
        if all(side.data.min() == side.data.max() for side in sides):
            return []
        directions = [sides]
        if any((side != side.T).nnz for side in sides):
            directions.append([tidy(side.T) for side in sides])
        labellings = []
        for direction in directions:
            values = [values_at(side, edges) for side, edges in zip(direction, inputs.edges, strict=True)]
            labellings.append(ranked([np.where(side > 0, side, np.nan) for side in values]))
        left, right = ([direction[side] for direction in directions] for side in range(2))
        return [
            Overlap(left, right, inputs.candidates),
            EdgeLabels("weight_agreement", inputs.edges, labellings),
        ]
