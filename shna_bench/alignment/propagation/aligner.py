"""Learned propagation, step by step.

As in percolation graph matching (Yartseva and Grossglauser, 2013), known matches are evidence for their neighbours.
Here the score of a pair is learned, and the matches are soft: a left x right matrix T holds the anchors at 1, and other
pairs at their probability. Each round recomputes T:

    T <- one_to_one(null_model(scorer(features(candidates, T))))
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial

import numpy as np

from shna_bench.alignment.base import Aligner, Alignment, Capabilities, ColumnKeys, ScoredPairs
from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.matching import concatenated
from shna_bench.alignment.one_to_one import LEAST_KEPT, OneToOne, has_confident_pair
from shna_bench.alignment.propagation.calibration.estimates import estimates
from shna_bench.alignment.propagation.duplicates import find_duplicates
from shna_bench.alignment.propagation.evidence.base import Evidence
from shna_bench.alignment.propagation.evidence.encoder import EncoderEvidence, loaded
from shna_bench.alignment.propagation.evidence.fields import fields_of
from shna_bench.alignment.propagation.evidence.kinds import BUILT_IN_KINDS, Choice, plugin_kinds
from shna_bench.alignment.propagation.explanation import explain
from shna_bench.alignment.propagation.learning.anchor_trial import try_anchors
from shna_bench.alignment.propagation.learning.final_pass import FinalPass, final_pass
from shna_bench.alignment.propagation.preparation import Preparation
from shna_bench.alignment.propagation.propagate import STAGES, propagate
from shna_bench.alignment.record_linkage.field_model import FieldModel
from shna_bench.alignment.record_linkage.roles import Role
from shna_bench.context import Context
from shna_bench.data.network import WARNING, Problem
from shna_bench.partition.base import Part
from shna_bench.partition.membership import sharing_a_part
from shna_bench.registry import register
from shna_bench.support.cache import Checkpoint, fingerprint, source_of
from shna_bench.support.errors import require
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import anchor_matrix, positions_of

INGREDIENTS = (
    "learning",
    "calibration",
    "margins",
    "circles",
    "position",
    "refinements",
    "start",
    "other_networks",
    *BUILT_IN_KINDS,
)


@register("aligner", "propagate")
@dataclass(frozen=True)
class Propagate(Aligner):
    """The aligner of `method=best`. It gives each match a probability, and needs no anchors.

    Attributes:
        min_precision: Keep the matches with at least this probability. None chooses the cut.
        max_rounds: The most rounds of propagation.
        candidates: How many candidates each user gets from shared neighbours. Other evidence adds in proportion.
        without: Ingredients of the method, or kinds of evidence, to leave out.
        evidence: Further kinds of evidence, from plugins. Each is a name, `{name: fields}` or an instance.
        paired_columns: Corrections to the pairing of attributes, each a left and a right name. `a+b` reads two
            columns as one, and None leaves the other column unpaired.
        roles: Corrections to what columns say about a person, by their names. None is no role.
        must_not_conflict: Paired columns in which two different values rule a pair out.
        encoder: The name or the folder of a sentence encoder, which compares posts and text attributes by meaning.

    Example:
        >>> import networkx as nx
        >>> import shna_bench
        >>> graph = nx.gnm_random_graph(100, 600, seed=0)
        >>> anchors = [(user, user) for user in range(40)]
        >>> matches = shna_bench.align(graph, graph, anchors, aligner=Propagate(max_rounds=2)).links
        >>> int((matches.left == matches.right).sum())
        60
    """

    needs_anchors = False
    uses = ("weights", "types", "times", "prior", "text")

    min_precision: float | None = None
    max_rounds: int = 20
    candidates: int = 15
    without: list[str] = field(default_factory=list)
    evidence: list[Choice] = field(default_factory=list)
    paired_columns: list[tuple[str | None, str | None]] = field(default_factory=list)
    roles: dict[str, Role | None] = field(default_factory=dict)
    must_not_conflict: list[str] = field(default_factory=list)
    encoder: str | None = None

    def __post_init__(self) -> None:
        precision = self.min_precision
        require(precision is None or 0 <= precision <= 1, f"min_precision must be from 0 to 1, not {precision}.")
        for key in ("max_rounds", "candidates"):
            require(getattr(self, key) >= 1, f"aligner.{key} must be 1 or more, not {getattr(self, key)}.")
        for name in self.without:
            require(name in INGREDIENTS, f"aligner.without names '{name}', which is none of {', '.join(INGREDIENTS)}.")
        for key in self._column_keys.given:
            require("profiles" not in self.without, f"{key} needs the profiles, which aligner.without leaves out.")
        self.plugins()  # so that a wrong name or field is refused before any data is read

    def plugins(self) -> dict[str, Evidence]:
        """The kinds of evidence that `evidence` names."""
        return plugin_kinds(self.evidence)

    def _further_kinds(self) -> dict[str, Evidence]:
        return self.plugins() | ({"encoder": EncoderEvidence(self.encoder)} if self.encoder else {})

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities(
            proposes_candidates=True,
            finds_duplicates=True,
            keeps_model=True,
            check=partial(loaded, self.encoder) if self.encoder else None,
            uses_other_networks="other_networks" not in self.without,
            column_keys=self._column_keys,
            plugins={f"evidence.{name}": kind for name, kind in self.plugins().items()},
        )

    def align(self, problem: Problem, parts: Sequence[Part], context: Context) -> Alignment:
        """The numbers are those of the steps in docs/explanations/best.md."""
        if problem.is_within:
            return self._within(problem, context)
        journal, checkpoints = context.journal, self._checkpoints(problem, parts, context)
        with context.workers.executor() as executor:
            # 1 and 2. Fit the evidence, plan and seed.
            with journal.stage("features"):
                keys = self._column_keys, self._further_kinds(), self.candidates, self.max_rounds, self.without
                setup, seeds = Preparation(executor, *keys).prepare(context, sharing_a_part(parts, problem.shape))

            # 3 to 6. Propagate, and learn the scorers on the way.
            folds = propagate(setup, seeds, context.seed, checkpoints, journal)

            # 7. Try the suspect anchors, and finish the model with all others.
            with journal.stage("features"):
                doubted = try_anchors(setup, folds)
            final = final_pass(setup, folds, doubted, journal)

            # 8. Choose the matches, and explain them.
            candidates = final.candidates
            matches = setup.constraint.choose(candidates, self.min_precision)
            chosen, runners_up = self._explained(final, matches, setup.constraint)
        for checkpoint in checkpoints:
            checkpoint.discard()
        _note_doubts(problem, candidates, doubted, journal)
        return replace(
            chosen,
            runners_up=runners_up,
            metrics=estimates(problem, matches, candidates, folds.unknown_pairs) if setup.plan.calibrates else {},
            curves={"sure_links": np.array(folds.confident_counts)},
            doubted=doubted,
            plan=asdict(setup.plan),
            fields=fields_of(setup.linkage.model) if setup.linkage else [],
            model=final.model,
            contested=setup.linkage.contested if setup.linkage else (0, 0),
            field_model=FieldModel.of(setup.linkage) if setup.linkage else None,
        )

    def _explained(self, final: FinalPass, matches: ScoredPairs, constraint: OneToOne) -> list[Alignment]:
        """The matches with their evidence; and likewise the other likely pairs, which an update may prefer."""
        candidates, least = final.candidates, LEAST_KEPT if self.min_precision is None else self.min_precision
        likely = candidates[candidates.score >= max(least, NEGLIGIBLE)]
        is_match = (
            positions_of(
                anchor_matrix(np.column_stack([matches.left, matches.right]), constraint.shape),
                likely.left,
                likely.right,
            )
            >= 0
        )
        pairs = concatenated([matches, likely[~is_match]])
        columns, reasons = explain(final.model.scorer, final.measurement, pairs)
        columns["best_rival"] = constraint.best_rivals(pairs, candidates)
        return [
            Alignment(
                pairs[some],
                candidates if some.stop == len(matches) else pairs[:0],
                {name: values[some] for name, values in columns.items()},
                reasons={kind: values[some] for kind, values in reasons.items()},
            )
            for some in (slice(len(matches)), slice(len(matches), None))
        ]

    def _within(self, problem: Problem, context: Context) -> Alignment:
        # A user's runners-up may be its own duplicates, so they show no margin over chance.
        without = [*self.without, "margins", "position", "start"]
        keys = self._column_keys.within(problem.left.attributes), self._further_kinds(), self.candidates, 1, without
        with context.workers.executor() as executor:
            with context.journal.stage("features"):
                setup, _ = Preparation(executor, *keys).planned(context, None)
            return find_duplicates(setup, self.min_precision, np.random.default_rng(context.seed), context.journal)

    @property
    def _column_keys(self) -> ColumnKeys:
        return ColumnKeys(self.paired_columns, self.roles, self.must_not_conflict)

    def _checkpoints(self, problem: Problem, parts: Sequence[Part], context: Context) -> list[Checkpoint]:
        """Where the rounds are saved. A killed run resumes from it only if nothing that shapes them has changed."""
        plugin_code = [source_of(plugin) for plugin in self.plugins().values()]
        key = self, plugin_code, problem, parts, context.engine.diagram_set, context.seed
        digest = context.cache.folder and fingerprint(key)
        return [context.cache.checkpoint("rounds", (digest, stage)) for stage in STAGES]


def _note_doubts(problem: Problem, candidates: ScoredPairs, doubted: ScoredPairs | None, journal: Journal) -> None:
    """Tell the user if no match can be trusted, and if some anchors look wrong."""
    known = len(problem.anchors)
    if not has_confident_pair(candidates) and known < min(problem.shape):
        journal.note(
            f"{WARNING}no new pair scores clearly above chance, so no matches are made and the candidates are "
            "mere guesses. Either no one else is on both sides, or the evidence is too weak: then give "
            f"{'more ' if known else ''}anchors, pairs of accounts that you know to be one person."
        )
    if doubted:
        journal.note(
            f"{len(doubted):,} of the {known:,} known anchors look wrong, as their users fit others far better, "
            "or differ in most fields."
        )
