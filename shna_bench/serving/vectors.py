"""Vectors among the attributes. Random hyperplanes turn them into terms that find candidates (Charikar, 2002)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shna_bench.alignment.propagation.evidence.points import Standardiser
from shna_bench.alignment.propagation.evidence.vectors import vector_columns
from shna_bench.data.network import Network
from shna_bench.serving.terms import Terms, within
from shna_bench.support.affine import affine
from shna_bench.support.hashing import hashes

BANDS = 48  # the terms of a vector. Each says on which side of some hyperplanes it lies
USERS_IN_A_BUCKET = 16


@dataclass(frozen=True, eq=False)
class Vector:
    name: str
    columns: Mapping[str, Sequence[str]]  # its components in each network that has it
    standardiser: Standardiser
    planes: int  # of a band
    are_counts: bool  # whole numbers also count by how rare an equal one is

    def points(self, network: str, attributes: Mapping[str, np.ndarray], users: int) -> np.ndarray:
        """(users, components), standardised. A missing value is 0."""
        gap = np.full(users, np.nan)
        directions, lengths = self.standardiser.encode([attributes.get(name, gap) for name in self.columns[network]])
        return directions * lengths[:, None]

    def terms(self, points: np.ndarray) -> Iterator[Terms]:
        users = np.flatnonzero(points.any(axis=1))
        points = points[users]
        for band, planes in enumerate(np.split(self._planes, BANDS)):
            is_above = affine(planes, np.zeros(self.planes), points.T) > 0
            bucket = (1 << np.arange(self.planes)) @ is_above + (band << self.planes)
            yield Terms.of("bucket", users, within([self.name], hashes(bucket)))
        if self.are_counts:
            keys = hashes((points.view(np.uint32) + (np.arange(points.shape[1]) << 32)).ravel()).reshape(points.shape)
            yield Terms.of("component", users.repeat(points.shape[1]), within([self.name], keys.ravel()))
            yield Terms.of("whole_vector", users, within([self.name], keys.sum(axis=1)))

    @cached_property
    def _planes(self) -> np.ndarray:
        """From hashes, since no generator of random numbers promises the same ones for good."""
        shape = BANDS * self.planes, len(self.standardiser.means)
        return (hashes(1 + np.arange(shape[0] * shape[1])) / 2**64 - 0.5).reshape(shape)


def vectors_in(networks: Mapping[str, Network]) -> list[Vector]:
    """Those of one name are compared. So are those that each network has under a name of its own, if of one length."""
    sides, groups = vector_columns(list(networks.values())), dict[str, dict[str, Sequence[str]]]()
    for network, own in zip(networks, sides, strict=True):
        for name, names in own.items():
            is_shared = sum(name in side for side in sides) >= min(len(sides), 2)
            groups.setdefault(name if is_shared else f"vector_of_{len(names)}", {}).setdefault(network, names)
    vectors = []
    for name, group in groups.items():
        if len(group) >= min(len(sides), 2):
            columns = {network: own[: min(map(len, group.values()))] for network, own in group.items()}
            given = ([networks[network].attributes[key] for key in own] for network, own in columns.items())
            pooled = [np.concatenate(each) for each in zip(*given, strict=True)]
            standardiser = Standardiser.fit(pooled, [own[:0] for own in pooled])
            planes = int(np.log2(max(len(pooled[0]) / USERS_IN_A_BUCKET, 16)))
            vectors.append(Vector(name, columns, standardiser, planes, not any((own % 1 > 0).any() for own in pooled)))
    return vectors


def cosines_and_distances(mine: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(pairs,) each, from (pairs, components). A pair that lacks a vector has a cosine of 0, and a distance of 1."""
    squares = [np.square(own, dtype=float).sum(axis=1) for own in (mine, theirs, mine - theirs)]
    products = (squares[0] + squares[1] - squares[2]) / 2
    is_given = np.minimum(squares[0], squares[1]) > 0
    distances = np.where(is_given, np.sqrt(squares[2] / mine.shape[1]), 1)
    return products / np.where(is_given, np.sqrt(squares[0] * squares[1]), np.inf), distances
