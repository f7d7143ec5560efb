"""Some accounts of one network, to be asked about or to be stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shna_bench.alignment.record_linkage.columns import Reader
from shna_bench.data.network import Network, Posts
from shna_bench.runner.update.signatures import signatures
from shna_bench.support.hashing import hashes


@dataclass(frozen=True, eq=False)
class Batch:
    network: str
    ids: np.ndarray  # (accounts,) str objects
    attributes: Mapping[str, np.ndarray]  # as in `Network`, and all that are stored
    vectors: Mapping[str, np.ndarray]  # (accounts, components) each, standardised
    posts: Posts | None
    edges: tuple[np.ndarray, np.ndarray]  # (edges,) each: an account, and the hash of its neighbour's id
    signatures: Mapping[str, np.ndarray]  # as in `State`

    @staticmethod
    def of(
        name: str, network: Network, attributes: Mapping[str, np.ndarray], vectors: Mapping[str, np.ndarray]
    ) -> "Batch":
        """All users of a network."""
        account, neighbour = (network.follows + network.follows.T).nonzero() if network.follows.nnz else _NO_EDGES
        edges = account, hashes(network.ids)[neighbour]
        return Batch(name, network.ids, attributes, vectors, network.posts, edges, signatures(network))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def read(self) -> Reader:
        return Reader(self.attributes)

    def take(self, accounts: np.ndarray) -> "Batch":
        """Some distinct accounts, in rising order. They keep their edges to all others."""
        if len(accounts) == len(self):
            return self
        number = np.full(len(self), -1, np.int32)
        number[accounts] = np.arange(len(accounts))
        posts = self.posts and replace(self.posts, user=number[self.posts.user])
        account, neighbour = number[self.edges[0]], self.edges[1]
        return Batch(
            self.network,
            self.ids[accounts],
            {name: values[accounts] for name, values in self.attributes.items()},
            {name: points[accounts] for name, points in self.vectors.items()},
            posts.take(np.flatnonzero(posts.user >= 0)) if posts else None,
            (account[account >= 0], neighbour[account >= 0]),
            {name: values[accounts] for name, values in self.signatures.items()},
        )


_NO_EDGES = np.zeros((2, 0), np.int32)
