"""What the chains begin with: the evidence, and first pairs where anchors are few."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.constants import (
    CHAINS,
    ENOUGH_TO_START,
    FEWEST_ANCHORS,
)
from shna_bench.alignment.propagation.content import content_start
from shna_bench.alignment.propagation.evidence.given import Given, chosen_factors
from shna_bench.alignment.propagation.sources import Sources
from shna_bench.alignment.propagation.structure import structural_starts
from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.diagrams.engine import Engine
from shna_bench.support.crew import Crew
from shna_bench.support.errors import require
from shna_bench.support.journal import Journal, Silence


@dataclass(frozen=True, eq=False)
class Start:
    sources: Sources
    pairs: Sequence[sparse.csr_array] = ()  # for each chain, its first T
    is_founded: bool = False  # whether the pairs are more than chance could give


def has_links(engine: Engine) -> bool:
    return any(factor.anchored for factor in chosen_factors(engine))


def find_start(
    problem: Problem,
    held_out: Sequence[np.ndarray],
    candidates: int,
    without: Collection[str],
    context: Context,
    crew: Crew,
    rng: np.random.Generator,
) -> Start:
    """From the networks' shape if it tells, else from their content."""
    spare = min(len(held_out[0]) / max(len(problem.anchors), 1), 1 / CHAINS)

    def sources_of(engine: Engine, likely: np.ndarray, journal: Journal) -> Sources:
        given = Given(engine, likely, candidates, "refinements" not in without, rng, journal, crew)
        return Sources(given, without, spare)

    def control_sources(control: Problem) -> Sources:
        return sources_of(Engine(control, context.engine.diagram_set), control.anchors, Silence())

    needs_start = len(problem.anchors) < ENOUGH_TO_START and "start" not in without
    starts, likely = [], problem.anchors
    if needs_start and has_links(context.engine):
        known = [np.delete(problem.anchors, numbers, axis=0) for numbers in held_out]
        starts = structural_starts(problem, known, "weights" not in without, context.seed)
    if starts:
        likely = np.unique(np.vstack([likely, np.column_stack((starts[0] * starts[1]).nonzero())]), axis=0)
    sources = sources_of(context.engine, likely, context.journal)
    require(
        sources.shared,
        "Nothing joins the two networks: they do not both have links, posts or attributes that `diagrams` and "
        "`aligner.without` allow, and there is no usable prior.",
    )
    # With no links to spread along, a start only serves to teach the scorer.
    if (
        needs_start
        and not starts
        and sources.content
        and (has_links(context.engine) or len(problem.anchors) < FEWEST_ANCHORS)
    ):
        start, is_founded = content_start(problem, sources, control_sources)
        return Start(sources, [start] * len(held_out), is_founded)
    return Start(sources, starts, bool(starts))
