"""All that comes before the rounds: the folds, the evidence, the plan and the seeds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import Field
from shna_bench.alignment.one_to_one import CONFIDENT, OneToOne
from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs
from shna_bench.alignment.propagation.evidence.collection import EvidenceCollection
from shna_bench.alignment.propagation.evidence.diagrams import edge_factors
from shna_bench.alignment.propagation.evidence.fields import fields_of
from shna_bench.alignment.propagation.evidence.other_networks import OtherNetworks
from shna_bench.alignment.propagation.execution.tiles import Tiles
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.plan import Plan, held_out_share, needs_seeds, split_anchors
from shna_bench.alignment.propagation.seeding.content import seed_from_content
from shna_bench.alignment.propagation.seeding.structure import likely_matches, seed_from_structure
from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.partition.base import Part
from shna_bench.partition.membership import sharing_a_part
from shna_bench.support.executor import Executor
from shna_bench.support.journal import log
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import keep_entries


def prepare(
    problem: Problem,
    parts: Sequence[Part],
    context: Context,
    executor: Executor,
    kinds: Mapping[str, Evidence],
    candidates: int,
    max_rounds: int,
    without: Collection[str],
) -> tuple[Setup, Sequence[sparse.csr_array], list[Field]]:
    """What the folds share; each fold's first soft matches, if any; and the fields that the profiles are weighed by."""
    engine, joint, rng = context.engine, problem.joint, np.random.default_rng(context.seed)
    held_out, has_edges = split_anchors(problem, without, rng), bool(edge_factors(engine))

    # Seeding from structure comes before the evidence, which uses its seeds to pair columns and to test a prior.
    seeds: Sequence[sparse.csr_array] = []
    if has_edges and not joint.seeds and needs_seeds(problem, has_edges, without):
        seeds = seed_from_structure(problem, held_out, "weights" not in without, context.seed)
    confident_seeds = seeds or [keep_entries(each, each.data >= CONFIDENT) for each in joint.seeds]
    inputs = EvidenceInputs(
        engine=engine,
        likely_matches=likely_matches(problem.anchors, confident_seeds),
        candidates=candidates,
        refine="refinements" not in without,
        rng=rng,
        journal=context.journal,
        top_of_product=partial(top_of_product, executor=executor),
    )
    evidence = EvidenceCollection(inputs, kinds, without, held_out_share(problem, held_out))

    plan = Plan.of(problem, held_out, evidence, bool(seeds), max_rounds, without)
    log.info(f"Plan: {plan}")
    backend = Tiles(executor, evidence.sources, margins="margins" not in without)
    allowed = sharing_a_part(parts, problem.shape)
    setup = Setup(
        problem, plan, OneToOne.of(problem), held_out, backend, evidence.anchor_walks, allowed, evidence.linkage
    )

    if plan.seeding == "paths":
        seeds = joint.seeds
    elif plan.seeding == "content":
        pairs, weights = seed_from_content(setup)
        seeds = [pairs] * plan.folds
        if not has_edges:  # the weights cover content alone, so they serve later rounds only if that is all there is
            setup = replace(setup, similarity_weights=np.append(weights, 1) if joint.elsewhere else weights)
    setup = replace(setup, other_networks=[OtherNetworks(*sides) for sides in joint.elsewhere])
    return setup, seeds, fields_of(evidence.linkage.model) if evidence.linkage else []
