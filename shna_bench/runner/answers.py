"""A person's answers in a run: a yes is an anchor, and a no is never matched."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.data.network import Dataset, Problem
from shna_bench.support.sparse import users_outside


def problem_of(dataset: Dataset, known: np.ndarray) -> Problem:
    """The problem that a method sees: the known anchors, and the answers about users who are in no anchor.

    Any other answer is dropped, as it would repeat a known anchor or give a hidden one away.
    """
    problem, answers = Problem(dataset.left, dataset.right, known, dataset.prior), dataset.answers
    if answers is None:
        return problem
    pairs = np.column_stack(
        [
            pc.index_in(pa.array(ids, pa.string()), pa.array(network.ids, pa.string())).fill_null(-1).to_numpy()
            for ids, network in ((answers.left, dataset.left), (answers.right, dataset.right))
        ]
    )
    free_left, free_right = users_outside(np.vstack([dataset.anchors, known]), problem.shape)
    is_open = (pairs >= 0).all(axis=1) & free_left[pairs[:, 0]] & free_right[pairs[:, 1]]
    anchors = np.vstack([known, pairs[is_open & answers.same]])
    order, refused = np.argsort(anchors[:, 0]), pairs[is_open & ~answers.same]
    is_no = is_open & ~answers.same & (True if answers.is_duplicate is None else ~answers.is_duplicate)
    return replace(
        problem,
        anchors=anchors[order],
        strangers=np.unique(pairs[is_no], axis=0) if is_no.any() else None,
        refused=np.unique(refused, axis=0) if len(refused) else None,
        is_answer=order >= len(known) if len(anchors) > len(known) else None,
    )


def without_refused(alignment: Alignment, problem: Problem) -> Alignment:
    """Remove the pairs that were answered no, so that an aligner need not handle `Problem.refused` itself."""
    if problem.refused is None:
        return alignment
    refused = problem.refused[:, 0].astype(np.int64) << 32 | problem.refused[:, 1]
    has_refusal = ~users_outside(problem.refused, problem.shape)[0]

    def allowed(pairs: ScoredPairs) -> np.ndarray:
        is_refused = has_refusal[pairs.left]
        is_refused[is_refused] = np.isin(
            pairs.left[is_refused].astype(np.int64) << 32 | pairs.right[is_refused], refused
        )
        return ~is_refused

    kept = allowed(alignment.links)
    return replace(
        alignment,
        links=alignment.links[kept],
        candidates=alignment.candidates[allowed(alignment.candidates)],
        evidence={name: np.asarray(values)[kept] for name, values in alignment.evidence.items()},
        reasons={name: np.asarray(values)[kept] for name, values in alignment.reasons.items()},
    )
