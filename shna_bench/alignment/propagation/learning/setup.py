"""What the folds of one run share, and what they ask of the machines that they run on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from shna_bench.alignment.one_to_one import OneToOne
from shna_bench.alignment.propagation.evidence.base import CandidateQuery, Chosen, Source, State
from shna_bench.alignment.propagation.evidence.features import Features, Formula
from shna_bench.alignment.propagation.evidence.other_networks import OtherNetworks
from shna_bench.alignment.propagation.evidence.position import AnchorWalks
from shna_bench.alignment.propagation.plan import Plan
from shna_bench.alignment.record_linkage.linkage import Linkage
from shna_bench.data.network import Problem
from shna_bench.diagrams.anchored import values_at
from shna_bench.partition.membership import PairFilter
from shna_bench.support.sparse import with_values


class FeatureTable(Protocol):
    """The features of some candidate pairs. They are computed on demand, as they may not fit in memory at once."""

    pairs: sparse.csr_array  # left x right; arrays over pairs follow the order of its entries
    left: np.ndarray  # (pairs,)
    right: np.ndarray  # (pairs,)
    features: Features

    def apply(self, formula: Formula, chosen: Chosen = ...) -> np.ndarray:
        """(..., chosen pairs): a function of their (pairs, features)."""

    def rows(self, chosen: Chosen) -> np.ndarray:
        """(chosen pairs, features)."""

    def similarities(self) -> np.ndarray:
        """(similarities, pairs)."""

    def shown(self, chosen: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of `links.csv` for some pairs."""


class RoundBackend(Protocol):
    """Computes with some sources of evidence under one T."""

    def candidates(self, query: CandidateQuery) -> list[sparse.csr_array]:
        """Left x right matrices of the pairs that the sources propose."""

    def features(self, pairs: sparse.csr_array) -> FeatureTable: ...


class Backend(Protocol):
    """Computes with some sources of evidence. Its methods return new backends, and change none."""

    def with_source(self, source: Source) -> "Backend": ...

    def with_only(self, needs_matches: bool) -> "Backend":
        """With only the sources that need matches, or only the content."""

    def under(self, state: State) -> RoundBackend: ...

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a costly function that has no side effects."""


@dataclass(frozen=True, eq=False)
class Setup:
    problem: Problem
    plan: Plan
    constraint: OneToOne
    held_out: Sequence[np.ndarray]  # for each fold, indices of anchors
    backend: Backend
    anchor_walks: AnchorWalks | None  # from these, each fold makes its own evidence of position
    allowed: PairFilter | None  # by the partition
    linkage: Linkage | None  # the model of the profiles' fields
    similarity_weights: np.ndarray | None = None  # (similarities,) in the untrained score; None is equal weights
    other_networks: Sequence[OtherNetworks] = ()  # where they are evidence: for each fold, and last for the final pass

    def capped(self, probabilities: sparse.csr_array) -> sparse.csr_array:
        """A score tells a match from two strangers, and not from two relatives. So the fields set a ceiling."""
        if not (self.linkage and self.linkage.doubts.nnz):
            return probabilities
        ceiling = 1 - values_at(self.linkage.doubts, probabilities)
        return with_values(probabilities, np.minimum(probabilities.data, ceiling))
