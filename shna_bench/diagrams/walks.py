"""The sparse matrices that count walks along relations in one network."""

import operator
from functools import cached_property, partial, reduce

import numpy as np
from scipy import sparse

from shna_bench.data.network import Network, Posts
from shna_bench.diagrams import terms, values
from shna_bench.diagrams.algebra import Chain, Diagram, Relation, Stack
from shna_bench.diagrams.plan import Joint, Walk
from shna_bench.support.sparse import column_counts, keep_entries, map_rows, tidy, transposed
from shna_bench.support.spill import spilled

LEFT, RIGHT = 0, 1
COMMON_WORD = 0.05  # the share of the users beyond which a word is no node

_USER_VALUES = {"has": values.attribute_values, "spells": values.trigrams, "profile": values.whole_profiles}


class Walks:
    """Counts and caches walks in either network. A column for a value means the same on both sides."""

    def __init__(self, left: Network, right: Network, time_bin: float, cell: float) -> None:
        self._networks = left, right
        self._posts = [Posts(np.zeros(0, np.int32)) if side.posts is None else side.posts for side in self._networks]
        self._time_bin, self._cell = time_bin, cell
        self._post_codes: dict[Relation, values.Codes] = {}
        self._counted: dict[tuple[Walk, int], sparse.csr_array] = {}
        self._distinct: list[sparse.csr_array] = []

    def has(self, relation: Relation, side: int) -> bool:
        """Whether one side's data holds anything of the relation."""
        if relation.name == "write":
            return len(self._posts[side]) > 0
        if relation.name in ("at", "checkin"):
            return bool((self._codes(relation)[side] >= 0).any())
        if relation.name == "contain":
            return bool(self._posts[side].text)
        if relation.name == "has":
            return values.has_attributes(self._networks, side)
        return relation.name == "anchor" or self.count((Relation(relation.name),), side).nnz > 0

    def count(self, walk: Walk, side: int) -> sparse.csr_array:
        """Users x the nodes where `walk` ends. Equal matrices are one object, like F and F' when undirected."""
        if (walk, side) not in self._counted:
            for each_side, matrix in self._count(walk, side).items():
                self._counted[walk, each_side] = self._interned(spilled(tidy(matrix)))
        return self._counted[walk, side]

    def count_once(self, left: Walk, right: Walk) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Count one walk in each network without caching the result."""
        counted = self._count(left, LEFT)
        if left != right or RIGHT not in counted:
            counted[RIGHT] = self._count(right, RIGHT)[RIGHT]
        return tidy(counted[LEFT]), tidy(counted[RIGHT])

    def forget(self) -> None:
        """Free the memory of what was counted."""
        self._post_codes, self._counted, self._distinct = {}, {}, []

    def _count(self, walk: Walk, side: int) -> dict[int, sparse.csr_array]:
        """The walk's matrix by side. Values are encoded for both sides together, so a walk to a value returns both."""
        match walk:
            case ():
                return {side: sparse.eye_array(len(self._networks[side]), format="csr")}
            case (Relation(name, backwards=False),) if name in _USER_VALUES:
                return dict(enumerate(_USER_VALUES[name](self._networks)))
            case (Relation("write"), Relation("at" | "checkin") | Joint() as value):
                codes = self._codes(value)
                width = 1 + max(int(own.max(initial=0)) for own in codes)
                return {
                    each: map_rows(partial(_values_of_posts, codes[each], width), self.count(walk[:1], each))
                    for each in (LEFT, RIGHT)
                }
        return {side: reduce(operator.matmul, (self._step(step, side) for step in walk))}

    def _step(self, step: Diagram | Joint, side: int) -> sparse.csr_array:
        match step:
            case Chain(steps):
                return self._count(steps, side)[side]
            case Stack(layers):
                return reduce(partial(map_rows, operator.mul), (self._step(layer, side) for layer in layers))
            case Relation(backwards=True):
                return transposed(self._step(step.T, side))
            case Relation("follow"):
                return self._networks[side].follows
            case Relation("write"):
                authors = values.one_hot([self._posts[side].user])[0]
                authors.resize(len(self._posts[side]), len(self._networks[side]))
                return authors.T.tocsr()
            case Relation("at" | "checkin") | Joint():
                return values.one_hot(self._codes(step))[side]
            case Relation("contain"):
                return self._words[side]
        return self.count((step,), side)

    @cached_property
    def _words(self) -> list[sparse.csr_array]:
        """For each side, posts x words. The commonest words would outnumber all others, and are left out."""
        sides = [terms.post_words(own) for own in self._posts]
        users = [column_counts(tidy(self.count((Relation("write"),), side) @ own)) for side, own in enumerate(sides)]
        is_kept = users[0] + users[1] <= max(COMMON_WORD * sum(map(len, self._networks)), 2)
        return [keep_entries(own, is_kept[own.indices]) for own in sides]

    def _codes(self, value: Relation | Joint) -> values.Codes:
        if isinstance(value, Joint):
            return spilled(reduce(values.combine, map(self._codes, value.values)))
        value = value.T if value.backwards else value
        if value not in self._post_codes:
            if value.name == "at":
                codes = values.time_bins(self._posts, self._time_bin * value.scale)
            elif value.scale == 1:
                codes = values.locations(self._posts, self._cell)
            else:
                codes = values.cells(self._posts, self._cell * value.scale)
            self._post_codes[value] = spilled(codes)
        return self._post_codes[value]

    def _interned(self, matrix: sparse.csr_array) -> sparse.csr_array:
        for known in self._distinct:
            arrays = ("indptr", "indices", "data")
            if known.shape == matrix.shape and all(
                np.array_equal(getattr(known, a), getattr(matrix, a)) for a in arrays
            ):
                return known
        self._distinct.append(matrix)
        return matrix


def _values_of_posts(codes: np.ndarray, width: int, written: sparse.csr_array) -> sparse.csr_array:
    """Users x values, from users x posts and each post's value."""
    own = codes[written.indices]
    listed = sparse.csr_array((written.data, own.clip(0), written.indptr), shape=(written.shape[0], width))
    return tidy(keep_entries(listed, own >= 0))
