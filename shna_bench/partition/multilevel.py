"""Two-level partitioning for a `k` too large for an eigensolver, and splitting of parts that came out too large."""

from functools import partial

import numpy as np

from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.diagrams.engine import Engine
from shna_bench.diagrams.sets import DiagramSet
from shna_bench.diagrams.values import one_hot
from shna_bench.partition.base import Partition, Partitioner
from shna_bench.partition.blocks import bounded_blocks
from shna_bench.partition.embedding import degrees_of
from shna_bench.partition.joined import JoinedGraph
from shna_bench.partition.subproblems import subproblems
from shna_bench.partition.transitions import discrepancies
from shna_bench.support.errors import require
from shna_bench.support.journal import Silence
from shna_bench.support.sparse import reciprocal, scaled, tidy
from shna_bench.support.threads import thread_map, using_threads

MOST_DIRECT_PARTS = 128
PARTS_IN_A_BLOCK = 24


def members(labels: np.ndarray, count: int) -> list[np.ndarray]:
    """For each label below `count`, its sorted users."""
    order = np.argsort(labels, kind="stable").astype(np.int32)
    return np.split(order, np.cumsum(np.bincount(labels, minlength=count))[:-1])


def partition(partitioner: Partitioner, problem: Problem, k: int, context: Context) -> Partition:
    """Partition the whole networks, or above `MOST_DIRECT_PARTS` parts, each block of a coarse Louvain cut."""
    if k <= MOST_DIRECT_PARTS:
        thread_map(context.engine.intra_proximity, range(2))
        return _checked(partitioner, problem, k, context)
    users_in_part = sum(problem.shape) / k
    graph = JoinedGraph.of(context.engine)
    block = bounded_blocks(graph.edges, graph.sizes, int(PARTS_IN_A_BLOCK * users_in_part))
    blocks = list(zip(*(members(block[nodes], block.max() + 1) for nodes in (graph.left, graph.right)), strict=True))
    del graph
    work = partial(_partition_block, partitioner, context.engine.diagram_set, users_in_part, context.seed)
    labels = [np.zeros(users, np.int64) for users in problem.shape]
    pieces: list[Partition] = []
    results = context.workers.map(work, subproblems(problem, blocks))
    for users, piece in zip(blocks, context.journal.counting(results, len(blocks), "Partition", "blocks"), strict=True):
        for side, within, local in zip(labels, users, (piece.left, piece.right), strict=True):
            side[within] = len(pieces) << 32 | local.astype(np.int64)
        pieces.append(piece)
    left, right = (np.unique(side, return_inverse=True)[1] for side in labels)
    printed = sum(piece.discrepancy_printed or 0 for piece in pieces)
    return Partition(left, right, sum(piece.discrepancy or 0 for piece in pieces), _summed_curves(pieces), printed)


def _partition_block(
    partitioner: Partitioner, diagrams: DiagramSet, users_in_part: float, seed: int, problem: Problem
) -> Partition:
    k = min(round(sum(problem.shape) / users_in_part), *problem.shape)
    if k < 2:
        return Partition(np.zeros(len(problem.left), np.int64), np.zeros(len(problem.right), np.int64))
    with using_threads(1):
        return _checked(partitioner, problem, k, Context(Engine(problem, diagrams, Silence()), seed))


def _checked(partitioner: Partitioner, problem: Problem, k: int, context: Context) -> Partition:
    result = partitioner.partition(problem, k, context)
    sides = np.asarray(result.left), np.asarray(result.right)
    for labels, users in zip(sides, problem.shape, strict=True):
        require(
            labels.shape == (users,) and labels.dtype.kind in "iu" and labels.min() >= 0,
            f"The partitioner {type(partitioner).__name__} must give every user a part, as an integer from 0.",
        )
    left, right = (np.unique(labels, return_inverse=True)[1] for labels in sides)
    measured, printed = result.discrepancy, result.discrepancy_printed
    if measured is None or printed is None:
        of_parts = _discrepancies_of_parts(left, right, context.engine)
        measured, printed = of_parts[0] if measured is None else measured, of_parts[1] if printed is None else printed
    return Partition(left, right, measured, result.curves, printed)


def _discrepancies_of_parts(left: np.ndarray, right: np.ndarray, engine: Engine) -> tuple[float, float]:
    """For hard parts, H marks each user's part, scaled so that H' D H = I."""
    degrees = [degrees_of(engine.intra_proximity(side)) for side in range(2)]
    confidences = [
        scaled(one_hot([labels.astype(np.int32)])[0].astype(float), None, np.sqrt(reciprocal(np.bincount(labels, d))))
        for labels, d in zip((left, right), degrees, strict=True)
    ]
    return discrepancies(engine, confidences, degrees)


def _summed_curves(pieces: list[Partition]) -> dict[str, np.ndarray]:
    """Sum the blocks' curves. A block that converged early is padded with its last value."""
    summed = {}
    for name in sorted({name for piece in pieces for name in piece.curves}):
        curves = [piece.curves[name] for piece in pieces if len(piece.curves.get(name, ()))]
        longest = max(map(len, curves), default=0)
        summed[name] = np.sum([np.pad(curve, (0, longest - len(curve)), "edge") for curve in curves], axis=0)
    return summed


def split_oversized(
    left: np.ndarray, right: np.ndarray, matched: np.ndarray, most_users: int, engine: Engine
) -> tuple[np.ndarray, np.ndarray]:
    """New labels in which each matched pair with more than `most_users` on a side is cut into smaller pairs."""
    too_large = np.maximum(np.bincount(left)[matched[:, 0]], np.bincount(right)[matched[:, 1]]) > most_users
    if not too_large.any():
        return left, right
    graph, labels = JoinedGraph.of(engine), (left.copy(), right.copy())
    unused = max(left.max(), right.max()) + 1
    for pair in matched[too_large]:
        users = [np.flatnonzero(side == label) for side, label in zip((left, right), pair, strict=True)]
        nodes, node_of_user, sizes = np.unique(
            np.concatenate([graph.left[users[0]], graph.right[users[1]]]), return_inverse=True, return_counts=True
        )
        # The cap counts both sides together, which bounds each side however unbalanced a block is.
        block = bounded_blocks(tidy(graph.edges[nodes][:, nodes]), sizes, most_users)[node_of_user]
        labels[0][users[0]], labels[1][users[1]] = np.split(unused + block, [len(users[0])])
        unused += block.max() + 1
    return np.unique(labels[0], return_inverse=True)[1], np.unique(labels[1], return_inverse=True)[1]
