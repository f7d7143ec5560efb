"""All the evidence of one run: that from edges, and each other kind that the data has."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.diagrams import edge_factors, walks_of
from shna_bench.alignment.propagation.evidence.edges import Circles, SharedNeighbours, normalised_adjacency
from shna_bench.alignment.propagation.evidence.kinds import BUILT_IN_KINDS
from shna_bench.alignment.propagation.evidence.position import AnchorWalks
from shna_bench.data.network import Posts, Problem
from shna_bench.support.errors import require
from shna_bench.support.sparse import tidy


class EvidenceCollection:
    """The evidence that all folds share.

    Attributes:
        sources: Those that are the same for every fold.
        content: Those among them that need no matches.
        anchor_walks: What each fold makes its source of position from.
        linkage: The model of the profiles' fields, if any are compared.
        kinds: The names of the kinds in use.
    """

    def __init__(
        self, inputs: EvidenceInputs, kinds: Mapping[str, Evidence], without: Collection[str], held_out_share: float
    ) -> None:
        self.sources: list[Source] = []
        if factors := edge_factors(inputs.engine):
            candidates = inputs.affordable(inputs.candidates)
            neighbours = SharedNeighbours([walks_of(inputs.engine, factor) for factor in factors], candidates)
            self.sources, inputs = [neighbours], replace(inputs, edges=neighbours.edges)
        self.has_edges = bool(factors)
        others = [source for name, kind in kinds.items() for source in _sources_of(name, kind, inputs)]
        inputs.engine.walks.forget()  # to free their memory
        steps = [normalised_adjacency(edges) for edges in inputs.edges]
        if steps and "circles" not in without:
            self.sources.append(Circles(steps, inputs))
        self.sources += others
        self.anchor_walks = AnchorWalks(steps, inputs, held_out_share) if steps and "position" not in without else None
        self.content = [source for source in self.sources if not source.needs_matches]
        self.linkage = next((source.linkage for source in others if source.linkage), None)
        self.kinds = ["edges"] * self.has_edges + list(dict.fromkeys(source.kind for source in others))

        for name, sides in _held_by_side(inputs.problem).items():
            if sum(sides) == 1 and name not in self.kinds and name not in without:
                side, are = "left" if sides[0] else "right", "is" if name == "text" else "are"
                inputs.journal.note(f"The {name} of the {side} side {are} left out, as the other side has none.")
        require(
            self.sources,
            "Nothing joins the two networks: they do not both have edges, posts or attributes that `diagrams` and "
            "`aligner.without` allow, and there is no usable prior.",
        )


def _sources_of(name: str, kind: Evidence, inputs: EvidenceInputs) -> list[Source]:
    sources, shape = kind.sources(inputs), inputs.problem.shape
    is_valid = isinstance(sources, list) and all(isinstance(source, Source) for source in sources)
    require(is_valid, f"The evidence '{name}' must return a list of Source objects.")
    if not sources and name not in BUILT_IN_KINDS:
        inputs.journal.note(f"The evidence '{name}' is left out, as it finds nothing to use in this data.")
    for source in sources:
        source.kind, source.proposed = name, [tidy(pairs) for pairs in source.proposed]
        is_valid = all(pairs.shape == shape for pairs in source.proposed)
        require(is_valid, f"The evidence '{name}' must propose pairs in matrices of {shape[0]} x {shape[1]} users.")
    return sources


def _held_by_side(problem: Problem) -> dict[str, list[bool]]:
    """For each kind of evidence that needs both sides, whether each side has it."""
    sides = problem.left, problem.right
    return {
        "edges": [side.follows.nnz > 0 for side in sides],
        "posts": [bool(side.posts and _has_time_or_place(side.posts)) for side in sides],
        "text": [bool(side.posts and side.posts.text) for side in sides],
        "profiles": [bool(side.attributes) for side in sides],
        "times": [side.ties is not None and side.ties.time is not None for side in sides],
    }


def _has_time_or_place(posts: Posts) -> bool:
    return any(column is not None for column in (posts.time, posts.location, posts.coordinates))
