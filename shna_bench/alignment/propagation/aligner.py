"""Learned propagation: likely links act as soft anchors for the next round."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.alignment.propagation import linking
from shna_bench.alignment.propagation.beliefs import within_one
from shna_bench.alignment.propagation.chain import Chain
from shna_bench.alignment.propagation.constants import (
    FEWEST_ANCHORS,
    LEAST_BORNE_OUT,
    LEAST_BORNE_OUT_IF_CALIBRATED,
    UNFOUNDED,
)
from shna_bench.alignment.propagation.ending import NOBODY, Ending
from shna_bench.alignment.propagation.notes import explain
from shna_bench.alignment.propagation.sources import INGREDIENTS
from shna_bench.alignment.propagation.start import find_start, has_links
from shna_bench.alignment.propagation.teaching import Syllabus
from shna_bench.alignment.propagation.training import Training
from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.partition.base import Part
from shna_bench.partition.seats import sharing_a_part
from shna_bench.registry import register
from shna_bench.support.cache import Checkpoint
from shna_bench.support.crew import Crew
from shna_bench.support.errors import require
from shna_bench.support.sparse import row_of_entries
from shna_bench.support.threads import thread_map


@register("aligner", "propagate")
@dataclass(frozen=True)
class Propagate(Aligner):
    """Each round finds candidates, measures them through the links so far, scores them and makes them one-to-one."""

    needs_anchors = False
    uses = ("weights", "types", "times", "prior")

    min_precision: float | None = None  # keep links at least this probable; None chooses the cut
    max_rounds: int = 20
    candidates: int = 15  # for each user, from each kind of evidence
    without: list[str] = field(default_factory=list)  # ingredients to leave out

    def __post_init__(self) -> None:
        precision = self.min_precision
        require(precision is None or 0 <= precision <= 1, f"min_precision must be from 0 to 1, not {precision}.")
        for key in ("max_rounds", "candidates"):
            require(getattr(self, key) >= 1, f"aligner.{key} must be 1 or more, not {getattr(self, key)}.")
        for name in self.without:
            require(name in INGREDIENTS, f"aligner.without names '{name}', which is none of {', '.join(INGREDIENTS)}.")

    def align(self, problem: Problem, parts: Sequence[Part], context: Context) -> Alignment:
        checkpoint = context.cache.checkpoint(
            "rounds", (self, problem, parts, context.engine.diagram_set, context.seed)
        )
        with context.workers.crew() as crew:
            alignment = self._align(problem, parts, context, crew, checkpoint)
        checkpoint.discard()
        return alignment

    def _align(
        self, problem: Problem, parts: Sequence[Part], context: Context, crew: Crew, checkpoint: Checkpoint
    ) -> Alignment:
        journal, rng, spreads = context.journal, np.random.default_rng(context.seed), has_links(context.engine)
        syllabus = None if "learning" in self.without else Syllabus.of(problem, spreads, rng)
        held_out = [each.anchors for each in syllabus.hold_outs] if syllabus else [NOBODY]
        allowed = sharing_a_part(parts, problem.shape)
        with journal.stage("features"):
            start = find_start(problem, held_out, self.candidates, self.without, context, crew, rng)
            chains = thread_map(lambda anchors: Chain(problem, anchors, start.sources, allowed), held_out)
        for chain, pairs in zip(chains, start.pairs, strict=False):
            chain.believe(chain.only_open(pairs))
        training = Training(chains, syllabus, start.is_founded, context, crew)
        training.run(self.max_rounds if start.pairs or len(problem.anchors) else 1, spreads, checkpoint)

        calibration, unknown_anchors = None, None
        if syllabus and syllabus.is_fair and "calibration" not in self.without:
            calibration, unknown_anchors = training.calibrate(problem)
        # Calibration brings down the scores of wrong links by itself, so it needs less proof.
        carries = training.carries(LEAST_BORNE_OUT_IF_CALIBRATED if calibration else LEAST_BORNE_OUT)
        carries |= syllabus is None and len(problem.anchors) >= FEWEST_ANCHORS
        ending = Ending(problem, training, start.sources, journal)
        doubted = ending.doubted(calibration) if carries and training.scorers else None
        if doubted and calibration:
            calibration, unknown_anchors = training.calibrate(problem, doubted)
        final, beliefs = ending.last_round(allowed, calibration, doubted, spreads)

        left = row_of_entries(beliefs)
        scores = within_one(left, beliefs.indices, beliefs.data) * np.float32(1 if carries else UNFOUNDED)
        candidates = ScoredPairs(left, beliefs.indices, scores)
        links = linking.choose_links(candidates, self.min_precision, calibration is not None)
        is_unfair = syllabus is not None and not syllabus.is_fair and len(problem.anchors) >= FEWEST_ANCHORS
        can_estimate = carries and (calibration is not None or is_unfair)
        explain(problem, syllabus, carries, doubted, journal)
        evidence, reasons = final.grounds(links, training.scorers)
        return Alignment(
            links,
            candidates,
            evidence | {"best_rival": linking.best_rivals(links, candidates, problem.shape)},
            linking.estimates(problem, links, candidates, unknown_anchors) if can_estimate else {},
            {"sure_links": np.array(training.sure)},
            reasons=reasons,
            doubted=doubted,
        )
