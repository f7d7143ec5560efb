"""Sets of meta diagrams. The built-in ones follow Tables 1 to 3 of the paper."""

import math
from dataclasses import dataclass, field
from itertools import combinations

from shna_bench.diagrams.algebra import Diagram, Relation, parse, steps_of
from shna_bench.diagrams.plan import factors_of
from shna_bench.registry import register
from shna_bench.support.errors import require

follow, anchor, write, at, checkin, has = map(Relation, ("follow", "anchor", "write", "at", "checkin", "has"))
contain = Relation("contain")

Diagrams = dict[str, Diagram]


@dataclass(frozen=True)
class DiagramSet:
    """The base class of a set of meta diagrams. Subclass it as a frozen dataclass and override `diagrams`.

    Attributes:
        time_bin: The length of a time bin, in seconds.
        cell: The width of a location cell, in degrees.
        neighbours: The pairs kept per user, in a proximity matrix or as candidates.
        exact: Keep every pair instead, at quadratic cost.
        support: Multiply an aligner's feature by log(1 + the number of instances).
        intra: Further diagrams within a network, by name, as text for `parse`.
        inter: Further diagrams between the networks.
        intra_weights: The weight of each diagram within a network, by name. The default is 1, and 0 removes it.
        inter_weights: The same for the diagrams between the networks.
        rivalry: Normalise an aligner's feature against the other pairs of its two users.

    Example:
        >>> from dataclasses import dataclass
        >>> from shna_bench.diagrams.algebra import parse
        >>> @dataclass(frozen=True)
        ... class Followees(DiagramSet):
        ...     def diagrams(self, between):
        ...         return {"common": parse("follow @ anchor @ follow.T" if between else "follow @ follow.T")}
        >>> print(Followees().diagrams(between=True)["common"])
        follow @ anchor @ follow.T
    """

    time_bin: float = 86400.0
    cell: float = 0.01
    neighbours: int = 20
    exact: bool = False
    support: bool = True
    intra: dict[str, str] = field(default_factory=dict)
    inter: dict[str, str] = field(default_factory=dict)
    intra_weights: dict[str, float] = field(default_factory=dict)
    inter_weights: dict[str, float] = field(default_factory=dict)
    # Keyword-only, so that it does not shift the positions of a subclass's fields.
    rivalry: bool = field(default=True, kw_only=True)

    def diagrams(self, between: bool) -> Diagrams:
        """Define the set's diagrams.

        Args:
            between: True for the diagrams between the networks, False for those within one.

        Returns:
            The diagrams by name, without those that `intra` and `inter` add.
        """
        return {}

    def __post_init__(self) -> None:
        for key in ("time_bin", "cell", "neighbours"):
            require(0 < getattr(self, key) < math.inf, f"diagrams.{key} must be above 0, not {getattr(self, key)}.")
        for between, key in ((False, "intra_weights"), (True, "inter_weights")):
            diagrams = self.with_additions(between)
            for diagram in diagrams.values():
                factors_of(diagram, between=between)
            for name, weight in getattr(self, key).items():
                # A preset may remove a built-in diagram without knowing whether this set has it.
                is_known = name in diagrams or (weight == 0 and name in All().diagrams(between))
                require(is_known, f"diagrams.{key} names '{name}', which is none of {', '.join(diagrams)}.")
                require(0 <= weight < math.inf, f"diagrams.{key}.{name} must be 0 or more, not {weight}.")

    def with_additions(self, between: bool) -> Diagrams:
        """The set's own diagrams, and those that `intra` or `inter` adds."""
        written = self.inter if between else self.intra
        return self.diagrams(between) | {name: parse(text) for name, text in written.items()}

    def weight(self, name: str, between: bool) -> float:
        """A diagram's weight, before the weights are scaled to sum to 1."""
        return (self.inter_weights if between else self.intra_weights).get(name, 1.0)


def _social_paths(between: bool) -> Diagrams:
    if between:
        ends = [(follow, follow.T), (follow.T, follow), (follow, follow), (follow.T, follow.T)]
        return {f"P{number}": first @ anchor @ last for number, (first, last) in enumerate(ends, 1)}
    return {"P1": follow, "P2": follow @ follow, "P3": follow @ follow.T, "P4": follow.T @ follow}


def _social_stacks(between: bool) -> Diagrams:
    """The family f2. Between the networks, both paths run through the same anchor."""
    stacks: Diagrams = {} if between else {"P1xP1": follow * follow.T}
    for (name, path), (other_name, other) in combinations(_social_paths(between).items(), 2):
        if between:
            (first, _, last), (other_first, _, other_last) = steps_of(path), steps_of(other)
            stacks[f"{name}x{other_name}"] = _both(first, other_first) @ anchor @ _both(last, other_last)
        else:
            stacks[f"{name}x{other_name}"] = path * other
    return stacks


def _both(edge: Diagram, other: Diagram) -> Diagram:
    return edge if edge == other else edge * other


def _stacked(these: Diagrams, those: Diagrams) -> Diagrams:
    return {f"{name}x{other}": these[name] * those[other] for name in these for other in those}


# P7 is not in the paper, whose data has no user attributes.
_ATTRIBUTE_PATHS = {"P5": write @ at @ at.T @ write.T, "P6": write @ checkin @ checkin.T @ write.T, "P7": has @ has.T}
_SAME_POST = {"P5xP6": write @ ((at @ at.T) * (checkin @ checkin.T)) @ write.T}


@register("diagrams", "paths")
@dataclass(frozen=True)
class Paths(DiagramSet):
    """The meta paths alone, with no stacking.

    Example:
        >>> list(Paths().diagrams(between=True))
        ['P1', 'P2', 'P3', 'P4', 'P5', 'P6', 'P7']
    """

    def diagrams(self, between: bool) -> Diagrams:
        return _social_paths(between) | _ATTRIBUTE_PATHS


@register("diagrams", "social")
@dataclass(frozen=True)
class Social(DiagramSet):
    """The diagrams that use only follows: the paths P1 to P4 and their stacks.

    Example:
        >>> print(Social().diagrams(between=True)["P1xP2"])
        (follow * follow.T) @ anchor @ (follow * follow.T)
    """

    def diagrams(self, between: bool) -> Diagrams:
        return _social_paths(between) | _social_stacks(between)


@register("diagrams", "attribute")
@dataclass(frozen=True)
class Attribute(DiagramSet):
    """The diagrams that use no follows: shared times, locations and attribute values.

    Example:
        >>> list(Attribute().diagrams(between=True))
        ['P5', 'P6', 'P7', 'P5xP6']
    """

    def diagrams(self, between: bool) -> Diagrams:
        return _ATTRIBUTE_PATHS | _SAME_POST


@register("diagrams", "all")
@dataclass(frozen=True)
class All(DiagramSet):
    """The SHNA paper's full set: the paths, and its families of stacks f2, a2, (f,a), (f,a2) and (f2,a2).

    Here f stands for a path over follows, a for one over attributes, and 2 for a stack of two.

    Example:
        >>> len(All().diagrams(between=True))
        36
    """

    def diagrams(self, between: bool) -> Diagrams:
        f, f2, a, a2 = _social_paths(between), _social_stacks(between), _ATTRIBUTE_PATHS, _SAME_POST
        return f | a | f2 | a2 | _stacked(f, a) | _stacked(f, a2) | _stacked(f2, a2)


@register("diagrams", "words")
@dataclass(frozen=True)
class Words(All):
    """The full set, and the words that posts share: the path P8, alone and stacked on each path over follows.

    These diagrams are ours, and not the paper's.

    Example:
        >>> print(Words().diagrams(between=True)["P8"])
        write @ contain @ contain.T @ write.T
    """

    def diagrams(self, between: bool) -> Diagrams:
        words = {"P8": write @ contain @ contain.T @ write.T}
        return super().diagrams(between) | words | _stacked(_social_paths(between), words)
