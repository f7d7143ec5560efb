"""A meta diagram is a value, written as the matrix that counts its instances.

`a @ b` chains two diagrams, `a * b` stacks them so that they share both ends, and `a.T` walks one backwards.

>>> print(parse("(follow * follow.T) @ anchor @ follow.T"))
(follow * follow.T) @ anchor @ follow.T
"""

from __future__ import annotations

import ast
from dataclasses import dataclass, replace

from shna_bench.support.errors import UserError, require

# relation -> the kinds of node it leads from and to
SCHEMA = {
    "follow": ("user", "user"),
    "anchor": ("user", "user"),
    "write": ("user", "post"),
    "at": ("post", "time"),
    "checkin": ("post", "location"),
    "contain": ("post", "word"),
    "has": ("user", "attribute value"),
    "spells": ("user", "trigram"),
    "profile": ("user", "whole profile"),
}


class Diagram:
    """A meta diagram. Combine diagrams with `@` (chain), `*` (stack) and `.T` (reverse)."""

    @property
    def T(self) -> Diagram:
        raise NotImplementedError

    @property
    def ends(self) -> tuple[str, str]:
        """The kinds of node at the start and at the end."""
        raise NotImplementedError

    @property
    def relations(self) -> tuple[Relation, ...]:
        raise NotImplementedError

    def __matmul__(self, other: Diagram) -> Diagram:
        require(self.ends[1] == other.ends[0], f"'{self}' ends at a {self.ends[1]}, so '{other}' cannot come next.")
        return Chain((*steps_of(self), *steps_of(other)))

    def __mul__(self, other: Diagram) -> Diagram:
        require(self.ends == other.ends, f"'{self}' and '{other}' join different kinds of node, so they cannot stack.")
        return Stack((*layers_of(self), *layers_of(other)))


@dataclass(frozen=True)
class Relation(Diagram):
    """One step of a meta diagram: an edge type of the heterogeneous network.

    Attributes:
        name: One of follow, anchor, write, at, checkin, contain, has, spells and profile.
        backwards: Whether the step runs against the relation's direction.
        scale: For `at` and `checkin`, a factor on the bin size: `at(24)` has time bins 24 times as long, and
            `checkin(10)` cells 10 times as wide.

    Example:
        >>> follow, anchor = Relation("follow"), Relation("anchor")
        >>> print(follow @ anchor @ follow.T)
        follow @ anchor @ follow.T
        >>> Relation("at")(24).ends
        ('post', 'time at scale 24')
    """

    name: str
    backwards: bool = False
    scale: float = 1.0

    def __call__(self, scale: float) -> Relation:
        require(self.name in ("at", "checkin") and scale > 0, "Only 'at' and 'checkin' take a scale, above 0.")
        return replace(self, scale=scale)

    @property
    def T(self) -> Relation:
        return self if self.name == "anchor" else replace(self, backwards=not self.backwards)

    @property
    def ends(self) -> tuple[str, str]:
        start, end = SCHEMA[self.name]
        end += "" if self.scale == 1 else f" at scale {self.scale:g}"
        return (end, start) if self.backwards else (start, end)

    @property
    def relations(self) -> tuple[Relation, ...]:
        return (self,)

    def __str__(self) -> str:
        return self.name + ("" if self.scale == 1 else f"({self.scale:g})") + (".T" if self.backwards else "")


@dataclass(frozen=True)
class Chain(Diagram):
    steps: tuple[Diagram, ...]

    @property
    def T(self) -> Chain:
        return Chain(tuple(step.T for step in reversed(self.steps)))

    @property
    def ends(self) -> tuple[str, str]:
        return self.steps[0].ends[0], self.steps[-1].ends[1]

    @property
    def relations(self) -> tuple[Relation, ...]:
        return tuple(relation for step in self.steps for relation in step.relations)

    def __str__(self) -> str:
        return " @ ".join(map(_bracketed, self.steps))


@dataclass(frozen=True)
class Stack(Diagram):
    layers: tuple[Diagram, ...]

    def __post_init__(self) -> None:
        # Order means nothing in a stack, and sorting lets equal stacks share their counts.
        object.__setattr__(self, "layers", tuple(sorted(self.layers, key=str)))

    @property
    def T(self) -> Stack:
        return Stack(tuple(layer.T for layer in self.layers))

    @property
    def ends(self) -> tuple[str, str]:
        return self.layers[0].ends

    @property
    def relations(self) -> tuple[Relation, ...]:
        return tuple(relation for layer in self.layers for relation in layer.relations)

    def __str__(self) -> str:
        return " * ".join(map(_bracketed, self.layers))


def steps_of(diagram: Diagram) -> tuple[Diagram, ...]:
    return diagram.steps if isinstance(diagram, Chain) else (diagram,)


def layers_of(diagram: Diagram) -> tuple[Diagram, ...]:
    return diagram.layers if isinstance(diagram, Stack) else (diagram,)


def _bracketed(diagram: Diagram) -> str:
    return str(diagram) if isinstance(diagram, Relation) else f"({diagram})"


def parse(text: str) -> Diagram:
    """Parse a meta diagram. The text is never evaluated as code.

    Args:
        text: Relations joined by `@` (chain), `*` (stack) and `.T` (reverse).

    Returns:
        The diagram, which starts and ends at a user.

    Raises:
        UserError: If the text is malformed, or its steps do not fit together.

    Example:
        >>> common_followee = parse("follow @ anchor @ follow.T")
        >>> [relation.name for relation in common_followee.relations]
        ['follow', 'anchor', 'follow']
    """
    try:
        diagram = _from_syntax(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, UserError) as error:
        raise UserError(f"Cannot read the diagram '{text}': {error}") from None
    require(diagram.ends == ("user", "user"), f"The diagram '{text}' must start and end at a user.")
    return diagram


def _from_syntax(node: ast.expr) -> Diagram:
    match node:
        case ast.Name(name) if name in SCHEMA:
            return Relation(name)
        case ast.Call(ast.Name(name), [ast.Constant(int() | float() as scale)], []) if name in SCHEMA:
            return Relation(name)(scale)
        case ast.Attribute(inner, "T"):
            return _from_syntax(inner).T
        case ast.BinOp(first, ast.MatMult(), second):
            return _from_syntax(first) @ _from_syntax(second)
        case ast.BinOp(first, ast.Mult(), second):
            return _from_syntax(first) * _from_syntax(second)
    raise UserError(f"'{ast.unparse(node)}' is unknown. Join {', '.join(SCHEMA)} with '@', '*' and '.T'.")
