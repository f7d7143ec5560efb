"""Evidence from the times and places of posts, and from any custom meta diagram that crosses no anchor.

Each is a TF-IDF cosine, as in `shared_values.py`, over bins of time, cells of space, or both together.
"""

from dataclasses import dataclass
from functools import partial

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.diagrams import chosen_factors, factor_of
from shna_bench.alignment.propagation.evidence.profiles import SAME_ATTRIBUTE
from shna_bench.alignment.propagation.evidence.shared_values import shared_values
from shna_bench.diagrams.algebra import Diagram, parse
from shna_bench.registry import register


def _same(value: str) -> Diagram:
    return parse(f"write @ {value} @ {value}.T @ write.T")


def _same_event(time: str, place: str) -> Diagram:
    return parse(f"write @ (({time} @ {time}.T) * ({place} @ {place}.T)) @ write.T")


_NAMED = {
    "time": _same("at"),
    "place": _same("checkin"),
    "event": _same_event("at", "checkin"),
}
# No one bin or cell suits all data. Each of these joins the diagram that it refines, and the model weighs it.
_REFINEMENTS = {
    "time": {"fine_time": _same("at(0.01)")},
    "place": {"spot": _same("checkin(0.1)"), "town": _same("checkin(10)"), "region": _same("checkin(100)")},
    "event": {
        "fine_event": _same_event("at(0.04)", "checkin"),
        "long_event": _same_event("at(30)", "checkin(10)"),
        "region_event": _same_event("at", "checkin(100)"),
    },
}


@register("evidence", "posts")
@dataclass(frozen=True)
class PostsEvidence(Evidence):
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        engine, known = inputs.engine, {factor_of(diagram): name for name, diagram in _NAMED.items()}
        factors = [factor for factor in chosen_factors(engine) if not factor.anchored]
        named = {
            known.get(each, f"diagram_{number}"): each for number, each in enumerate(factors) if each != SAME_ATTRIBUTE
        }
        for name in list(named) if inputs.refine else []:
            named |= {
                finer: factor_of(each) for finer, each in _REFINEMENTS.get(name, {}).items() if engine.feeds(each)
            }
        walks = {name: partial(engine.walks.count_once, factor.first, factor.second) for name, factor in named.items()}
        return [shared_values(walks, inputs.content_candidates, inputs.top_of_product)] if walks else []
