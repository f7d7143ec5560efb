"""Every decision that depends on the data. A run makes them once, logs them and stores them in `run.json`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shna_bench.alignment.propagation.calibration.null_model import Test
from shna_bench.alignment.propagation.evidence.collection import EvidenceCollection
from shna_bench.alignment.propagation.evidence.other_networks import OtherNetworks
from shna_bench.data.network import Problem

FOLDS = 4  # two take half the time, but cost 0.01 in Hits@1
MANY_ANCHORS, MANY_USERS = 8000, 50_000  # from either, one fold has enough labels or several would cost too much
ENOUGH_ANCHORS = 250  # from so many, matches spread without seeding
NO_ANCHORS = np.zeros(0, np.intp)
Seeding = Literal["none", "structure", "content", "paths"]


@dataclass(frozen=True)
class Plan:
    evidence: list[str]  # the kinds that the data has and the settings allow
    folds: int  # for cross-fitting
    held_out_anchors: int  # by all folds together
    seeding: Seeding
    max_rounds: int
    learns: bool  # if not, the untrained score is used
    calibrates: bool  # if not, the optimistic probabilities are reported
    propagates: bool  # both sides have edges, so a new match is evidence for its neighbours
    # Content (posts, profiles, times, a prior) leads all folds to the same look-alikes, and edges then let those
    # support each other. So where a run has both, agreement between its folds proves little.
    has_correlated_folds: bool
    may_co_train: bool  # after the rounds, if the edges alone find pairs that the content ruled out
    has_light_rounds: bool  # once matches have spread, every other round only scores the shortlists again
    may_refine_assignment: bool  # in the final pass, if most users are matched by then
    test_of_chance: Test  # by which untrained scores must show that anyone is on both sides

    @staticmethod
    def of(
        problem: Problem,
        held_out: Sequence[np.ndarray],
        evidence: EvidenceCollection,
        has_structural_seeds: bool,
        max_rounds: int,
        without: Collection[str],
    ) -> "Plan":
        has_edges, learns = evidence.has_edges, "learning" not in without
        is_correlated = has_edges and bool(evidence.content)
        has_few_anchors = len(problem.anchors) < ENOUGH_ANCHORS
        can_seed = needs_seeds(problem, has_edges, without) and bool(evidence.content)
        seeding: Seeding = "structure" if has_structural_seeds else "content" if can_seed else "none"
        kinds = evidence.kinds
        if problem.joint.elsewhere:
            kinds = [*kinds, OtherNetworks.kind]
            seeding = "paths" if has_edges and any(seeds.nnz for seeds in problem.joint.seeds) else seeding
        return Plan(
            evidence=kinds,
            folds=len(held_out),
            held_out_anchors=sum(map(len, held_out)),
            seeding=seeding,
            max_rounds=max_rounds if seeding != "none" or len(problem.anchors) else 1,  # else nothing can spread
            learns=learns,
            calibrates="calibration" not in without,
            propagates=has_edges,
            has_correlated_folds=is_correlated,
            # With one fold, one more round would cost much. And so many anchors are seldom all look-alikes.
            may_co_train=is_correlated
            and learns
            and (has_few_anchors or len(held_out) > 1)
            and not problem.joint.elsewhere,
            # A scorer with few anchors to learn from improves in every round, even after the matches have spread.
            has_light_rounds=not (learns and has_few_anchors),
            may_refine_assignment=has_edges and has_few_anchors,
            test_of_chance=_test_of_chance(evidence),
        )

    def __str__(self) -> str:
        return (
            f"evidence from {', '.join(self.evidence)}; seeding: {self.seeding}; "
            f"cross-fitting folds: {self.folds}, with {self.held_out_anchors:,} anchors held out."
        )


def _test_of_chance(evidence: EvidenceCollection) -> Test:
    if evidence.linkage:
        return "mixture" if evidence.linkage.finds_no_match else "none"
    return "none" if evidence.has_edges else "leads"  # with edges, the leads only grow in later rounds


def split_anchors(problem: Problem, without: Collection[str], rng: np.random.Generator) -> list[np.ndarray]:
    """For each cross-fitting fold, the indices of the anchors that it holds out."""
    if "learning" in without:
        return [NO_ANCHORS]
    order = rng.permutation(len(problem.anchors))
    is_small = len(order) < MANY_ANCHORS and max(problem.shape) < MANY_USERS
    if (given := problem.joint.fold) is not None:
        return [order[given[order] == fold] for fold in range(FOLDS if is_small else 1)]
    if is_small:
        return np.array_split(order, FOLDS)
    return [order[: min(len(order) // FOLDS, MANY_ANCHORS)]]


def held_out_share(problem: Problem, held_out: Sequence[np.ndarray]) -> float:
    """The share of the anchors that one fold holds out."""
    return min(len(held_out[0]) / max(len(problem.anchors), 1), 1 / FOLDS)


def needs_seeds(problem: Problem, has_edges: bool, without: Collection[str]) -> bool:
    return "start" not in without and (len(problem.anchors) < ENOUGH_ANCHORS or not has_edges)
