"""What an aligner is given and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:  # plugins import this module, and `--help` imports plugins
    import numpy as np

    from shna_bench.context import Context
    from shna_bench.data.network import Problem
    from shna_bench.partition.base import Part

PairedColumns = Sequence[tuple[str | None, str | None]]


@dataclass(frozen=True, eq=False)
class ScoredPairs:
    """Distinct pairs of users, each with a score. Indexing selects pairs, as it would in an array.

    Attributes:
        left: (pairs,) int32: indices of left users.
        right: (pairs,) int32: indices of right users.
        score: (pairs,) finite floats. Higher is likelier, and any score ranks above an absent pair.

    Example:
        >>> import numpy as np
        >>> pairs = ScoredPairs(np.array([0, 1]), np.array([5, 2]), np.array([0.3, 0.9]))
        >>> pairs[pairs.score > 0.5].right.tolist()
        [2]
    """

    left: np.ndarray
    right: np.ndarray
    score: np.ndarray

    def __len__(self) -> int:
        return len(self.score)

    def __getitem__(self, chosen: np.ndarray | slice) -> ScoredPairs:
        return ScoredPairs(self.left[chosen], self.right[chosen], self.score[chosen])


@dataclass(frozen=True, eq=False)
class Field:
    """Attributes of the two sides that are compared with each other."""

    left: tuple[str, ...]  # their names
    right: tuple[str, ...]
    # From left and right users, each (pairs,), to match weights: log-likelihood ratios, or 0 where a value is missing.
    weigh: Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Clustering:
    """The persons within one network."""

    label: np.ndarray  # (users,) each one's person, numbered from 0
    score: np.ndarray  # (users,) the probability of the weakest merge that brought it to its person; 1 if none did
    joins: ScoredPairs  # for each merge, the likeliest pair


@dataclass(frozen=True, eq=False)
class Alignment:
    """An aligner's answer. No match or candidate has a user with a known anchor, or leaves the matched parts.

    Attributes:
        links: The matches: one-to-one, best first.
        candidates: Every scored pair, in any order. Ranks come from these.
        evidence: Further columns of `links.csv`, each (matches,).
        metrics: Figures that need no hidden anchor, such as `expected_precision`.
        curves: Values by iteration, such as `label_changes`.
        part_label_changes: For each part, its label changes by iteration.
        reasons: For each kind of evidence, (matches,): the log-odds that it adds to a match's score, or takes from it.
        doubted: Known anchors that look wrong, each with the probability that it is right.
        plan: What the aligner decided from the data, as values that JSON can hold. It is kept in `run.json`.
        fields: The attributes that were compared, which the review page shows side by side. Not for plugins.
        model: What the aligner has learned, if it keeps that. Not for plugins.
        clustering: For a problem within one network, its persons. `links` are then pairs of their accounts, and not
            one-to-one. Not for plugins.
        contested: For each side, how many users fit someone who has a counterpart as good. Not for plugins.
        field_model: What was learned about the attributes, for new accounts. Not for plugins.
        runners_up: As `links`, the likely pairs that were passed over, with evidence and reasons. Not for plugins.

    Example:
        >>> import numpy as np
        >>> candidates = ScoredPairs(np.array([0, 0]), np.array([3, 4]), np.array([0.8, 0.1]))
        >>> len(Alignment(links=candidates[:1], candidates=candidates).links)
        1
    """

    links: ScoredPairs
    candidates: ScoredPairs
    evidence: Mapping[str, np.ndarray] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[str, np.ndarray] = field(default_factory=dict)
    part_label_changes: Sequence[np.ndarray] = ()
    reasons: Mapping[str, np.ndarray] = field(default_factory=dict)
    doubted: ScoredPairs | None = None
    plan: Mapping[str, object] = field(default_factory=dict)
    fields: Sequence[Field] = ()
    model: Any = None
    clustering: Clustering | None = None
    contested: tuple[int, int] = (0, 0)
    field_model: Any = None
    runners_up: Alignment | None = None


@dataclass(frozen=True)
class ColumnKeys:
    """What a user has said about the columns of profiles, by the aligner's keys of these names."""

    paired_columns: PairedColumns = ()
    roles: Mapping[str, str | None] = field(default_factory=dict)
    must_not_conflict: Sequence[str] = ()

    @property
    def given(self) -> list[str]:
        """The keys that are set."""
        return [f"aligner.{name}" for name, value in vars(self).items() if value]

    def within(self, names: Collection[str]) -> ColumnKeys:
        """The keys as they apply to one network, whose columns have these names and need no pairing."""
        paired = [[name for text in entry if text for name in text.split("+")] for entry in self.paired_columns]
        exclusive = {*self.must_not_conflict}.union(*(own for own in paired if {*own} & {*self.must_not_conflict}))
        roles = {name: role for name, role in self.roles.items() if name in names}
        return ColumnKeys((), roles, sorted(exclusive.intersection(names)))


@dataclass(frozen=True)
class Capabilities:
    """What the runner may ask of an aligner beyond `align`. Not for plugins."""

    proposes_candidates: bool = False  # so it needs no proximities from the meta diagrams
    uses_other_networks: bool = False  # it reads `Problem.joint`, and its model serves the next pass
    finds_duplicates: bool = False  # it takes a problem within one network
    keeps_model: bool = False  # its alignments have what `serving` needs
    check: Callable[[], object] | None = None  # it raises, before any data is read, if something is not installed
    column_keys: ColumnKeys | None = None  # what it was told about attributes; None if it pairs none of unlike names
    plugins: Mapping[str, object] = field(default_factory=dict)  # the further components that it runs, by their keys


class Aligner(ABC):
    """A method that matches users. Subclass as a frozen dataclass: its typed fields become its config.

    Attributes:
        needs_anchors: If so, a run with no anchors is refused.
        uses: Which of "weights", "types", "times", "prior" and "text" it takes into account. A run names the others.

    Example:
        >>> import numpy as np
        >>> from dataclasses import dataclass
        >>> @dataclass(frozen=True)
        ... class Abstain(Aligner):
        ...     def align(self, problem, parts, context):
        ...         nobody = ScoredPairs(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        ...         return Alignment(nobody, nobody)
        >>> import shna_bench
        >>> shna_bench.evaluate(aligner=Abstain(), partitioner="none", dataset={"users": 100}).metrics["recall"]
        0.0
    """

    needs_anchors: ClassVar[bool] = True
    uses: ClassVar[tuple[str, ...]] = ()

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities()

    @abstractmethod
    def align(self, problem: Problem, parts: Sequence[Part], context: Context) -> Alignment:
        """Find new matches.

        Args:
            problem: The two networks and the known anchors.
            parts: The matched pairs of sub-networks. Only two users in one of them may be paired.
            context: The seed, the workers, the cache and the journal.

        Returns:
            The matches, and all scored candidates.
        """
