"""The engine that counts meta diagrams and turns the counts into proximities."""

from functools import cached_property

import numpy as np
from scipy import sparse

from shna_bench.data.network import Problem
from shna_bench.diagrams.algebra import Diagram, Relation
from shna_bench.diagrams.counter import Counter
from shna_bench.diagrams.plan import factors_of
from shna_bench.diagrams.proximity import InterProximity, intra_proximity
from shna_bench.diagrams.sets import Diagrams, DiagramSet
from shna_bench.diagrams.walks import LEFT, RIGHT, Walks
from shna_bench.support.errors import require
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import anchor_matrix, map_rows, tidy

_DATA_NAMES = {
    "follow": "follows",
    "write": "posts",
    "at": "post times",
    "checkin": "post locations",
    "contain": "post text",
    "has": "user attributes of the same name",
}


class Engine:
    """Counts a set of meta diagrams on one problem, lazily. A plugin gets one as `context.engine`.

    Args:
        problem: The two networks and the known anchors.
        diagram_set: The diagrams and their settings.
        journal: Receives a note about diagrams that the data cannot support.
        intra: A cache of each side's `intra_proximity`. It does not depend on the anchors, so engines for the same
            networks may share one.

    Example:
        >>> import networkx as nx
        >>> from shna_bench.data.memory import dataset_from
        >>> from shna_bench.data.network import Problem
        >>> from shna_bench.diagrams.algebra import parse
        >>> from shna_bench.diagrams.sets import Social
        >>> data = dataset_from(nx.path_graph(3), nx.path_graph(3), [(0, 0)])
        >>> engine = Engine(Problem(data.left, data.right, data.anchors), Social())
        >>> engine.feeds(parse("follow @ anchor @ follow.T")), engine.feeds(parse("has @ has.T"))
        (True, False)
    """

    def __init__(
        self,
        problem: Problem,
        diagram_set: DiagramSet,
        journal: Journal | None = None,
        intra: dict[int, sparse.csr_array] | None = None,
    ) -> None:
        self.problem, self.diagram_set = problem, diagram_set
        self.walks = Walks(problem.left, problem.right, diagram_set.time_bin, diagram_set.cell)
        self.keep = None if diagram_set.exact else diagram_set.neighbours
        self._journal = journal or Journal()
        self._intra = {} if intra is None else intra

    @cached_property
    def inter_diagrams(self) -> Diagrams:
        """The inter-network diagrams that both sides have data for. The others are dropped, with a note."""
        wanted, usable = self._wanted(between=True), self._usable(LEFT, RIGHT)
        relations = {Relation(r.name, scale=r.scale) for diagram in wanted.values() for r in diagram.relations}
        lacking = sorted({_DATA_NAMES[r.name] for r in relations if not self.feeds(r)})
        has_profiles = self.problem.left.attributes and self.problem.right.attributes
        require(
            usable,
            f"No diagram of this set joins the two networks, as they do not both have {' or '.join(lacking)}. "
            + (
                "Use method=best, which also compares attributes whose names differ."
                if has_profiles
                else "Choose other `diagrams`, or give both sides data of the same kind."
            ),
        )
        if lacking:
            self._journal.note(
                f"{len(wanted) - len(usable)} of {len(wanted)} inter-network diagrams drop out, "
                f"as the networks do not both have: {', '.join(lacking)}."
            )
        return usable

    def feeds(self, diagram: Diagram, sides: tuple[int, ...] = (LEFT, RIGHT)) -> bool:
        """Check that there is data to count a diagram on.

        Args:
            diagram: Any diagram.
            sides: The networks to check: 0 is the left, and 1 the right.

        Returns:
            Whether each of `sides` has data for every relation in the diagram.
        """
        return all(self.walks.has(relation, side) for relation in set(diagram.relations) for side in sides)

    def counter(self, diagrams: Diagrams, sides: tuple[int, int], anchors: np.ndarray | None = None) -> Counter:
        """Prepare some diagrams for counting.

        Args:
            diagrams: The diagrams, by name.
            sides: The networks where they start and end: (0, 1) is from left to right, and (0, 0) within the left.
            anchors: (anchors, 2) pairs to use in place of the known anchors.

        Returns:
            A counter that finds candidate pairs and counts each diagram's instances between them.
        """
        crossing = anchor_matrix(self.problem.anchors if anchors is None else anchors, self.problem.shape)
        numbers: dict[tuple[int, int, bool], int] = {}
        matrices: list[tuple[sparse.csr_array, sparse.csr_array]] = []
        products = []

        def across(walks: sparse.csr_array) -> sparse.csr_array:
            return tidy(walks @ crossing)

        for diagram in diagrams.values():
            product = []
            for factor in factors_of(diagram, between=sides[0] != sides[1]):
                first, second = self.walks.count(factor.first, sides[0]), self.walks.count(factor.second, sides[1])
                key = id(first), id(second), factor.anchored
                if key not in numbers:
                    numbers[key] = len(matrices)
                    matrices.append((map_rows(across, first) if factor.anchored else first, second))
                product.append(numbers[key])
            products.append(tuple(product))
        return Counter.of(matrices, products)

    def intra_proximity(self, side: int) -> sparse.csr_array:
        """Compute IntraMD-Pro, the meta diagram proximity within one network.

        Args:
            side: 0 for the left network, 1 for the right.

        Returns:
            A symmetric users x users matrix that keeps each user's closest neighbours.
        """
        if side not in self._intra:
            if diagrams := self._usable(side, side):
                counter, weights = self.counter(diagrams, (side, side)), self._weights(diagrams, between=False)
                self._intra[side] = intra_proximity(counter, weights, self.keep)
            else:
                self._intra[side] = tidy(sparse.csr_array((self.problem.shape[side],) * 2))
        return self._intra[side]

    @property
    def inter_features(self) -> InterProximity:
        """Each inter-network diagram's feature, ready to evaluate at any pairs."""
        return self._survey[0]

    def inter_proximity(self) -> sparse.csr_array:
        """Compute InterMD-Pro, the meta diagram proximity between the two networks.

        Returns:
            A left x right matrix that keeps each user's closest pairs. It is empty if no diagram has data.
        """
        return self._survey[1] if self._joins_the_sides else tidy(sparse.csr_array(self.problem.shape))

    def inter_evidence(self, anchors: np.ndarray | None = None) -> sparse.csr_array:
        """The weighted sum of the diagrams' features, left x right. `anchors`, if given, replace the known ones."""
        if not self._joins_the_sides:
            return self.inter_proximity()
        return (self._survey if anchors is None else self._survey_with(anchors))[2]

    @cached_property
    def _joins_the_sides(self) -> bool:
        return bool(self._usable(LEFT, RIGHT))  # a block of a large network may lack what the whole has

    @cached_property
    def _survey(self) -> tuple[InterProximity, sparse.csr_array, sparse.csr_array]:
        return self._survey_with(self.problem.anchors)

    def _survey_with(self, anchors: np.ndarray) -> tuple[InterProximity, sparse.csr_array, sparse.csr_array]:
        diagrams, settings = self.inter_diagrams, self.diagram_set
        counter, weights = self.counter(diagrams, (LEFT, RIGHT), anchors), self._weights(diagrams, between=True)
        return InterProximity.survey(counter, weights, self.keep, settings.support, settings.rivalry)

    def _wanted(self, between: bool) -> Diagrams:
        diagrams = self.diagram_set.with_additions(between)
        return {name: diagram for name, diagram in diagrams.items() if self.diagram_set.weight(name, between) > 0}

    def _usable(self, *sides: int) -> Diagrams:
        wanted = self._wanted(between=sides[0] != sides[1])
        fed = {r: self.feeds(r, sides) for r in {r for diagram in wanted.values() for r in diagram.relations}}
        return {name: diagram for name, diagram in wanted.items() if all(fed[r] for r in diagram.relations)}

    def _weights(self, diagrams: Diagrams, between: bool) -> np.ndarray:
        weights = np.array([self.diagram_set.weight(name, between) for name in diagrams], np.float32)
        return weights / weights.sum()
