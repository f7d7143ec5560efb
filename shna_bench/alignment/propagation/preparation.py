"""All that comes before the rounds: the folds, the evidence, the plan and the seeds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ColumnKeys
from shna_bench.alignment.one_to_one import CONFIDENT, OneToOne
from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs
from shna_bench.alignment.propagation.evidence.collection import EvidenceCollection
from shna_bench.alignment.propagation.evidence.diagrams import edge_factors
from shna_bench.alignment.propagation.evidence.kinds import built_in_kinds
from shna_bench.alignment.propagation.evidence.other_networks import OtherNetworks
from shna_bench.alignment.propagation.execution.tiles import Tiles
from shna_bench.alignment.propagation.learning.fold import no_pairs
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.plan import Plan, held_out_share, needs_seeds, split_anchors
from shna_bench.alignment.propagation.seeding.content import measure_content, seed_from_content
from shna_bench.alignment.propagation.seeding.decoys import doubts_by_decoys
from shna_bench.alignment.propagation.seeding.structure import likely_matches, seed_from_structure
from shna_bench.context import Context
from shna_bench.data.network import Network, Problem
from shna_bench.diagrams.engine import Engine
from shna_bench.partition.membership import PairFilter
from shna_bench.support.executor import Executor
from shna_bench.support.journal import Collector, log
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import keep_entries, tidy

Seeds = Sequence[sparse.csr_array]  # each fold's first soft matches, or none


@dataclass(frozen=True, eq=False)
class Preparation:
    """The aligner's keys, and the workers that hold the evidence."""

    executor: Executor
    column_keys: ColumnKeys
    plugins: Mapping[str, Evidence]
    candidates: int
    max_rounds: int
    without: Collection[str]

    def prepare(self, context: Context, allowed: PairFilter | None) -> tuple[Setup, Seeds]:
        """What the folds share, and their seeds."""
        joint, (setup, seeds) = context.engine.problem.joint, self.planned(context, allowed)
        log.info(f"Plan: {setup.plan}")
        if setup.plan.seeding == "paths":
            seeds = joint.seeds
        elif setup.plan.seeding == "content":
            fold, measurement = measure_content(setup)
            pairs, weights = seed_from_content(fold, measurement)
            seeds = [pairs] * setup.plan.folds
            if not setup.plan.propagates:  # the weights cover content alone, so they serve later only if that is all
                setup = replace(setup, similarity_weights=np.append(weights, 1) if joint.elsewhere else weights)
            if pairs.max() > 0.5:
                setup = self._with_decoys(context, setup, measurement, weights)
        return replace(setup, other_networks=[OtherNetworks(*sides) for sides in joint.elsewhere]), seeds

    def _with_decoys(self, context: Context, setup: Setup, between: Measurement, weights: np.ndarray) -> Setup:
        """If profiles seed matches although their fields show none, the pairs within each network set a ceiling."""
        if not (setup.linkage and setup.linkage.finds_no_match and setup.plan.evidence == ["profiles"]):
            return setup
        alone, within = replace(self, column_keys=ColumnKeys(), plugins={}), []
        for side in (setup.problem.left, setup.problem.right):
            profiles = Network(side.ids, no_pairs((len(side),) * 2), attributes=side.attributes)
            itself = np.column_stack([np.arange(len(side))] * 2)
            problem = Problem(profiles, profiles, itself[:0], refused=itself, persons=np.full(len(side), -1))
            within.append(measure_content(alone.planned(quietly(context, problem), None)[0])[1])
            if np.count_nonzero(within[-1].untrained) != np.count_nonzero(between.untrained):
                return setup  # its columns give other similarities
        # The last similarity is the fields' total weight, which each fit has on a scale of its own.
        doubts = setup.linkage.doubts.maximum(doubts_by_decoys(between, within, np.append(weights[:-1], 0)))
        return replace(setup, linkage=replace(setup.linkage, doubts=tidy(doubts)))

    def planned(self, context: Context, allowed: PairFilter | None) -> tuple[Setup, Seeds]:
        """The setup, and any seeds from structure."""
        engine, without, rng = context.engine, self.without, np.random.default_rng(context.seed)
        problem, joint = engine.problem, engine.problem.joint
        held_out, has_edges = split_anchors(problem, without, rng), bool(edge_factors(engine))

        # Seeding from structure comes before the evidence, which uses its seeds to pair columns and to test a prior.
        seeds: Seeds = []
        if has_edges and not joint.seeds and needs_seeds(problem, has_edges, without):
            seeds = seed_from_structure(problem, held_out, "weights" not in without, context.seed)
        confident_seeds = seeds or [keep_entries(each, each.data >= CONFIDENT) for each in joint.seeds]
        inputs = EvidenceInputs(
            engine=engine,
            likely_matches=likely_matches(problem.anchors, confident_seeds),
            candidates=self.candidates,
            refine="refinements" not in without,
            rng=rng,
            journal=context.journal,
            top_of_product=partial(top_of_product, executor=self.executor),
            cache=context.cache,
        )
        kinds = built_in_kinds(without, profiles={"keys": self.column_keys}) | dict(self.plugins)
        evidence = EvidenceCollection(inputs, kinds, without, held_out_share(problem, held_out))

        plan = Plan.of(problem, held_out, evidence, bool(seeds), self.max_rounds, without)
        backend = Tiles(self.executor, evidence.sources, margins="margins" not in without)
        walks, linkage = evidence.anchor_walks, evidence.linkage
        return Setup(problem, plan, OneToOne.of(problem), held_out, backend, walks, allowed, linkage), seeds


def quietly(context: Context, problem: Problem) -> Context:
    """The context for a problem that the method sets itself, whose notes would mislead the user."""
    journal = Collector()
    return replace(context, engine=Engine(problem, context.engine.diagram_set, journal), journal=journal)
