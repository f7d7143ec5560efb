"""Evidence from the types of edges, by the agreement of `labels.py`. A negative weight makes a type of its own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.labels import EdgeLabels, Labelling
from shna_bench.data.network import Ties
from shna_bench.registry import register
from shna_bench.support.sparse import positions_of, row_of_entries

FEWEST_OF_A_MIX = 20  # edges; what a rarer mix of types says cannot be learned


@register("evidence", "types")
@dataclass(frozen=True)
class EdgeTypes(Evidence):
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        if not inputs.edges:
            return []
        sides = [network.ties for network in inputs.networks]
        types = [_types(ties) for ties in sides]
        if all(len(np.unique(side)) < 2 for side in types):
            return []
        codes = [_labels(*side) for side in zip(sides, types, inputs.edges, strict=True)]
        return [EdgeLabels("type_agreement", inputs.edges, [Labelling(codes)])]


def _types(ties: Ties | None) -> np.ndarray:
    if ties is None:
        return np.zeros(0, np.int64)
    types = np.zeros(len(ties), np.int64) if ties.type is None else 2 * (ties.type.astype(np.int64) + 1)
    return types if ties.weight is None else types + (ties.weight < 0)


def _labels(ties: Ties | None, types: np.ndarray, edges: sparse.csr_array) -> np.ndarray:
    """(entries,) each edge's label."""
    if ties is None:
        return np.zeros(edges.nnz, np.int32)
    entries = positions_of(edges, np.append(ties.source, ties.target), np.append(ties.target, ties.source))
    directed, kept = np.append(2 * types, 2 * types + 1), entries >= 0
    has = sparse.csr_array(
        (np.ones(kept.sum(), bool), (entries[kept], directed[kept])), (edges.nnz, directed.max() + 1)
    )
    return TypeLabels.fit(has).encode(has)


@dataclass(frozen=True, eq=False)
class TypeLabels:
    """An edge's label is its mix of types and their directions; if that mix is rare, the commonest type in it.

    Both methods take a matrix of edges x directed types. Mixes and types are named by hashes.
    """

    counts: np.ndarray  # (directed types,) the edges that have each
    mixes: np.ndarray  # those that are not rare
    labels: np.ndarray  # sorted

    @staticmethod
    def fit(has: sparse.csr_array) -> "TypeLabels":
        counts, (mixes, sizes) = np.bincount(has.indices, minlength=has.shape[1]), np.unique_counts(_mixes(has))
        mixes = mixes[sizes >= FEWEST_OF_A_MIX]
        return TypeLabels(counts, mixes, np.unique(_mix_or_type(has, counts, mixes)))

    def encode(self, has: sparse.csr_array) -> np.ndarray:
        """(edges,) positions among `labels`, or -1 for a label that the fit did not see."""
        return pd.Index(self.labels).get_indexer(_mix_or_type(has, self.counts, self.mixes)).astype(np.int32)


def _hashes(has: sparse.csr_array) -> np.ndarray:
    return pd.util.hash_array(np.arange(1, has.shape[1] + 1))


def _mixes(has: sparse.csr_array) -> np.ndarray:
    mix = np.zeros(has.shape[0], np.uint64)
    np.add.at(mix, row_of_entries(has), _hashes(has)[has.indices])
    return mix


def _mix_or_type(has: sparse.csr_array, counts: np.ndarray, mixes: np.ndarray) -> np.ndarray:
    mix, commonest = _mixes(has), np.zeros(has.shape[0], np.int64)
    np.maximum.at(commonest, row_of_entries(has), counts[has.indices] << 32 | has.indices)
    return np.where(np.isin(mix, mixes), mix, _hashes(has)[commonest & 0xFFFFFFFF])
