"""From a partitioner to matched sub-network pairs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.diagrams.values import one_hot
from shna_bench.partition.base import Division, Part, Partition, Partitioner
from shna_bench.partition.joined import JoinedGraph
from shna_bench.partition.matching import m_scores, match_parts
from shna_bench.partition.multilevel import partition, split_oversized
from shna_bench.partition.overlap import nearest_parts
from shna_bench.support.cache import Arrays, source_of
from shna_bench.support.errors import require

USERS_IN_A_PART = 500  # for k=auto: the geometric mean of the two sides
ANCHORS_IN_A_PART = 20  # k=auto makes fewer parts rather than leave them too few anchors to match and learn from


@dataclass(frozen=True)
class PartSettings:
    k: int | None = None  # parts in each network; None follows the size of the data
    top_s: int | None = None  # the matched pairs that are aligned; None keeps all
    overlap: int = 1  # the parts a user may sit in
    max_part_users: int = 6000  # a side; larger matched pairs are split

    def __post_init__(self) -> None:
        for key, least in (("k", 1), ("top_s", 1), ("overlap", 1), ("max_part_users", 2)):
            value = getattr(self, key)
            require(value is None or value >= least, f"{key} must be {least} or more, not {value}.")


def divide(partitioner: Partitioner | None, settings: PartSettings, problem: Problem, context: Context) -> Division:
    """Partition both networks, match their parts by M-Score, and keep the best pairs."""
    if partitioner is None:
        left, right = (np.zeros(users, np.int32) for users in problem.shape)
        scores = m_scores(left, right, problem.anchors)
        everyone = Part(*(np.arange(users, dtype=np.int32) for users in problem.shape))
        return Division((everyone,), np.zeros((1, 2), np.int32), scores, float(scores.sum()), 0.0)
    with context.journal.stage("partition"):
        cut = _cached_partition(partitioner, _part_count(settings, problem, context), problem, context)
        matched = match_parts(m_scores(cut.left, cut.right, problem.anchors))
        left, right = split_oversized(cut.left, cut.right, matched, settings.max_part_users, context.engine)
        scores = m_scores(left, right, problem.anchors)
        matched = match_parts(scores)
        top20 = float(scores[tuple(matched[:20].T)].mean()) if len(matched) else 0.0
        matched = matched[: settings.top_s]
        parts = _parts(left, right, matched, settings.overlap, context)
    return Division(parts, matched, scores, top20, cut.discrepancy or 0.0, cut.curves, cut.discrepancy_printed or 0.0)


def _part_count(settings: PartSettings, problem: Problem, context: Context) -> int:
    fewest_users = min(problem.shape)
    if settings.k is None:
        by_users = round(math.sqrt(math.prod(problem.shape)) / USERS_IN_A_PART)
        if (k := min(by_users, len(problem.anchors) // ANCHORS_IN_A_PART)) < 2:
            context.journal.note(
                f"k=auto gives one part, as a part should have about {USERS_IN_A_PART} users a side and "
                f"{ANCHORS_IN_A_PART} anchors. So all partitioners give the same result here. Set k to compare them."
            )
        return max(k, 1)
    if settings.k > fewest_users:
        context.journal.note(f"k={settings.k} is above the number of users on a side, so k={fewest_users} is used.")
    return min(settings.k, fewest_users)


def _cached_partition(partitioner: Partitioner, k: int, problem: Problem, context: Context) -> Partition:
    def compute() -> Arrays:
        cut = partition(partitioner, problem, k, context)
        curves = {f"curve_{name}": np.asarray(curve, float) for name, curve in cut.curves.items()}
        measured = np.array([cut.discrepancy, cut.discrepancy_printed])
        return {"left": cut.left, "right": cut.right, "discrepancies": measured, **curves}

    diagrams = context.engine.diagram_set
    key = partitioner, source_of(partitioner), diagrams, source_of(diagrams), k, context.seed, problem
    stored = context.cache.fetch("partition", key, compute, context.journal)
    curves = {name.removeprefix("curve_"): curve for name, curve in stored.items() if name.startswith("curve_")}
    discrepancy, printed = stored["discrepancies"].tolist()
    return Partition(stored["left"], stored["right"], discrepancy, curves, printed)


def _parts(
    left: np.ndarray, right: np.ndarray, matched: np.ndarray, overlap: int, context: Context
) -> tuple[Part, ...]:
    homes = []
    for labels, chosen in zip((left, right), matched.T, strict=True):
        number = np.full(labels.max() + 1, -1, np.int32)
        number[chosen] = np.arange(len(chosen))
        homes.append(number[labels])
    membership = (
        nearest_parts(JoinedGraph.of(context.engine), homes[0], homes[1], overlap) if overlap > 1 else one_hot(homes)
    )
    left_users, right_users = (_users_by_part(side) for side in membership)
    return tuple(Part(left_users[part], right_users[part]) for part in range(len(matched)))


def _users_by_part(membership: sparse.csr_array) -> list[np.ndarray]:
    by_part = membership.tocsc()
    return np.split(by_part.indices.astype(np.int32), by_part.indptr[1:-1])
