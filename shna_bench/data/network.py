"""The data types that every stage shares. Users are numbered from 0 on each side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TypeVar

import numpy as np
from scipy import sparse

from shna_bench.data.texts import Texts

WARNING = "Warning: "  # the prefix of a note that results show first
TwoNames = tuple[str, str]  # of two networks, as left and right


@dataclass(frozen=True, eq=False)
class Posts:
    """The posts of one network, as columns with one entry per post. A column that the data lacks is None.

    Attributes:
        user: (posts,) int32. The author.
        time: (posts,) float64. Seconds since 1970 UTC, or NaN where missing.
        location: (posts,) int32. An index into `location_names`, or -1 where missing.
        location_names: (locations,) str objects. Equal text on the two sides is the same place.
        coordinates: (posts, 2) float64. Latitude and longitude, or NaN where missing.
        columns: Any further columns, as `Texts` by name. "text" is what the author wrote; others are for plugins. A
            data source may give plain strings.

    Example:
        >>> import numpy as np
        >>> places = np.array(["cafe", "park"], object)
        >>> posts = Posts(user=np.array([0, 0, 1]), location=np.array([1, 0, 1]), location_names=places)
        >>> posts.location_names[posts.location[posts.user == 0]].tolist()
        ['park', 'cafe']
    """

    user: np.ndarray
    time: np.ndarray | None = None
    location: np.ndarray | None = None
    location_names: np.ndarray | None = None
    coordinates: np.ndarray | None = None
    columns: Mapping[str, Texts] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.user)

    @property
    def text(self) -> Texts | None:
        """What each post says, if the data has that."""
        return self.columns.get("text")

    def take(self, rows: np.ndarray) -> "Posts":
        """Select some posts.

        Args:
            rows: Their positions.

        Returns:
            The selected posts, with the same `location_names`.
        """
        time, location, coordinates = (
            None if column is None else column[rows] for column in (self.time, self.location, self.coordinates)
        )
        columns = {name: texts.take(rows) for name, texts in self.columns.items()}
        return Posts(self.user[rows], time, location, self.location_names, coordinates, columns)


@dataclass(frozen=True, eq=False)
class Ties:
    """A network's edge list with weights, types and times. A column that the data lacks is None.

    It covers the same pairs as `Network.follows`, with one entry (a tie) for each type and each timed event of a pair.
    An undirected edge has an entry in each direction. Loaded ties are sorted by source, target, type and time.

    Attributes:
        source: (ties,) int32. The follower.
        target: (ties,) int32. The followee.
        weight: (ties,) float64, finite and never 0. Negative weights count as a separate kind of edge.
        type: (ties,) int32. An index into `type_names`, or -1 where missing.
        type_names: (types,) str objects. The two sides need not share any.
        time: (ties,) float64. Seconds, or NaN where missing.

    Example:
        >>> import numpy as np
        >>> ties = Ties(source=np.array([0, 1]), target=np.array([1, 2]), weight=np.array([0.5, 3.0]))
        >>> ties.take(ties.weight > 1).target.tolist()
        [2]
    """

    source: np.ndarray
    target: np.ndarray
    weight: np.ndarray | None = None
    type: np.ndarray | None = None
    type_names: np.ndarray | None = None
    time: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.source)

    def take(self, rows: np.ndarray) -> "Ties":
        """Select some ties.

        Args:
            rows: A boolean mask, or positions.

        Returns:
            The selected ties, with the same `type_names`.
        """
        columns = {name: column for name, column in vars(self).items() if name != "type_names" and column is not None}
        return replace(self, **{name: column[rows] for name, column in columns.items()})


@dataclass(frozen=True, eq=False)
class Network:
    """An attributed heterogeneous social network (Definition 1 of the SHNA paper).

    Attributes:
        ids: (users,) str objects. The ids that the data uses.
        follows: (users, users) adjacency matrix, with a float32 1 at [follower, followee]. Its indices are sorted,
            and its diagonal is empty.
        posts: The users' posts, if any.
        attributes: For each name, a (users,) array: floats with NaN where missing, or str objects with "".
        ties: The weights, types and times of the edges, or None if they have none.

    Example:
        >>> import numpy as np
        >>> from scipy import sparse
        >>> follows = sparse.csr_array([[0, 1, 0], [0, 0, 1], [0, 0, 0]], dtype=np.float32)
        >>> network = Network(np.array(["ann", "bob", "cy"], object), follows)
        >>> part = network.take(np.array([2, 1]))
        >>> part.ids.tolist(), part.follows.toarray().tolist()
        (['cy', 'bob'], [[0.0, 0.0], [1.0, 0.0]])
    """

    ids: np.ndarray
    follows: sparse.csr_array
    posts: Posts | None = None
    attributes: Mapping[str, np.ndarray] = field(default_factory=dict)
    ties: Ties | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, users: np.ndarray) -> "Network":
        """Take the induced sub-network of some users, with their posts and attributes.

        Args:
            users: Distinct user numbers.

        Returns:
            The sub-network, whose users are numbered in the order given.
        """
        follows = self.follows[users][:, users]
        follows.sort_indices()
        posts, ties = self.posts, self.ties
        number = np.full(0 if posts is None and ties is None else len(self), -1, np.int32)
        if len(number):
            number[users] = np.arange(len(users))
        if ties is not None:
            ties = replace(ties, source=number[ties.source], target=number[ties.target])
            inside = np.flatnonzero((ties.source >= 0) & (ties.target >= 0))
            ties = ties.take(inside[np.lexsort([ties.target[inside], ties.source[inside]])])
        if posts is not None:
            posts = replace(posts, user=number[posts.user])
            posts = posts if len(users) == len(self) else posts.take(np.flatnonzero(posts.user >= 0))
        attributes = {name: values[users] for name, values in self.attributes.items()}
        return Network(self.ids[users], follows, posts, attributes, ties)


@dataclass(frozen=True, eq=False)
class Joint:
    """What the other networks of a run say about two of them. By default there are none, and it says nothing."""

    fold: np.ndarray | None = None  # (known,) the cross-fitting fold that holds out each anchor's person
    # For each fold and then for the final pass: the left and the right users' soft matches in all networks.
    elsewhere: Sequence[tuple[sparse.csr_array, sparse.csr_array]] = ()
    seeds: Sequence[sparse.csr_array] = ()  # for each fold, left x right: the soft matches to start from


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a partitioner or an aligner may see: the two networks and the known anchors.

    Attributes:
        left: The left network.
        right: The right network.
        anchors: (known, 2) int32. The known matches as (left user, right user), one-to-one.
        prior: Left x right float64. A similarity from elsewhere, on any scale.
        refused: (pairs, 2) int32. The pairs that a reviewer has judged to be different people.
        is_answer: (known,) bool. Whether an anchor comes from a reviewer's answer. Those pairs were chosen as
            questions, so they are not a random sample.
        strangers: (pairs, 2) int32. Those of `refused` that were answered no, and not as a second account.
        joint: What other networks say about these two. Not for plugins.
        persons: (users,). Only if both sides are one network, in which duplicates are sought: a number for each user
            whose person is settled, or -1. `anchors` are then known duplicates. Not for plugins.

    Example:
        >>> import networkx as nx
        >>> from shna_bench.data.memory import dataset_from
        >>> data = dataset_from(nx.path_graph(3), nx.path_graph(4), [(0, 0)])
        >>> Problem(data.left, data.right, data.anchors).shape
        (3, 4)
    """

    left: Network
    right: Network
    anchors: np.ndarray
    prior: sparse.csr_array | None = None
    refused: np.ndarray | None = None
    is_answer: np.ndarray | None = None
    strangers: np.ndarray | None = None
    joint: Joint = Joint()
    persons: np.ndarray | None = None

    @property
    def is_within(self) -> bool:
        """Whether both sides are one network."""
        return self.persons is not None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of left and right users."""
        return len(self.left), len(self.right)


@dataclass(frozen=True, eq=False)
class Answers:
    """A reviewer's yes/no answers on pairs. They hold ids, and may name users that are not in the networks.

    Attributes:
        left: (answers,) str objects. The left ids.
        right: (answers,) str objects. The right ids.
        same: (answers,) bool. Whether the two accounts are one person.
        is_duplicate: (answers,) bool, or None if none is. Whether the answer is `second account`: the person has
            another account in one of the two networks. `same` is then False, since the pair must not be matched.
        is_wrong_anchor: Likewise for `wrong anchor`: a no, for which `task=align` withdraws the anchor of that pair.

    Example:
        >>> import networkx as nx
        >>> from shna_bench.data.memory import dataset_from
        >>> graph = nx.path_graph(3)
        >>> answers = dataset_from(graph, graph, answers=[(0, 0, "yes"), (1, 2, "no")]).answers
        >>> answers.left.tolist(), answers.same.tolist()
        (['0', '1'], [True, False])
    """

    left: np.ndarray
    right: np.ndarray
    same: np.ndarray
    is_duplicate: np.ndarray | None = None
    is_wrong_anchor: np.ndarray | None = None


@dataclass(frozen=True)
class Origin:
    """A record of one file that was read.

    Attributes:
        key: The setting that could name the file, such as "left.follows".
        path: The file.
        format: The format that it was read in.
        rows: The number of rows read.
        columns: For each role, the name of the file's column.

    Example:
        >>> origin = Origin("left.follows", "calls.csv", "table", 120, {"source": "caller", "target": "callee"})
        >>> origin.columns["source"]
        'caller'
    """

    key: str
    path: str
    format: str
    rows: int
    columns: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Two networks and all their ground truth. A method never sees one: it gets a `Problem`.

    Attributes:
        name: The name shown in results.
        left: The left network.
        right: The right network.
        anchors: (anchors, 2) int32. The labelled matches as (left user, right user), one-to-one, test ones included.
        is_test: (anchors,) bool. The data's own train/test split, if it has one.
        notes: What reading noticed or repaired.
        prior: As in `Problem`. Every stored entry is a score, even if it is 0 or negative.
        origins: The files that were read.
        answers: Reviewed pairs, consistent with each other and with the anchors.
        persons: Where a person may have several users on a side: for "left" and "right", (users,) each user's true
            person as a number, or -1 if unknown. `anchors` then has one pair for each person on both sides.
        answers_within: Reviewed pairs of one network's users, by its name.
        is_labelled: Whether `persons` are labels to score by, which a method sees only if a key asks for it.

    Example:
        >>> import networkx as nx
        >>> from shna_bench.data.memory import dataset_from
        >>> data = dataset_from(nx.path_graph(3), nx.path_graph(3), anchors=[(0, 0)], test=[(2, 2)])
        >>> data.anchors.tolist(), data.is_test.tolist()
        ([[0, 0], [2, 2]], [False, True])
    """

    name: str
    left: Network
    right: Network
    anchors: np.ndarray
    is_test: np.ndarray | None = None
    notes: tuple[str, ...] = ()
    prior: sparse.csr_array | None = None
    origins: tuple[Origin, ...] = ()
    answers: Answers | None = None
    persons: Mapping[str, np.ndarray] = field(default_factory=dict)
    answers_within: Mapping[str, Answers] = field(default_factory=dict)
    is_labelled: bool = False

    @property
    def networks(self) -> Mapping[str, Network]:
        """The two networks, under the names "left" and "right"."""
        return {"left": self.left, "right": self.right}


@dataclass(frozen=True, eq=False)
class MultiDataset:
    """Any number of named networks and all their ground truth. Fields are as in `Dataset`, unless noted."""

    name: str
    networks: Mapping[str, Network]
    # (persons, networks) int32: each known person's users, two or more, and -1 where unknown. With one network, a user
    # of each person who has several.
    anchors: np.ndarray
    is_test: np.ndarray | None = None  # (persons,)
    notes: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()
    answers: Mapping[TwoNames, Answers] = field(default_factory=dict)
    persons: Mapping[str, np.ndarray] = field(default_factory=dict)
    answers_within: Mapping[str, Answers] = field(default_factory=dict)
    is_labelled: bool = False

    @property
    def pairs(self) -> list[TwoNames]:
        return list(combinations(self.networks, 2))

    def anchors_between(self, names: TwoNames, persons: np.ndarray) -> np.ndarray:
        """(anchors, 2), by left user: the accounts in two networks of those of some persons who have both."""
        pairs = persons[:, [list(self.networks).index(name) for name in names]]
        pairs = pairs[(pairs >= 0).all(axis=1)]
        return pairs[np.argsort(pairs[:, 0])]

    def between(self, names: TwoNames) -> Dataset:
        """Two of the networks, with their anchors and answers."""
        left, right = (self.networks[name] for name in names)
        anchors = self.anchors_between(names, self.anchors)
        return Dataset(self.name, left, right, anchors, answers=self.answers.get(names))


AnyDataset = TypeVar("AnyDataset", bound=Dataset | MultiDataset)


def with_networks(dataset: AnyDataset, networks: Mapping[str, Network]) -> AnyDataset:
    if isinstance(dataset, MultiDataset):
        return replace(dataset, networks=networks)
    return replace(dataset, left=networks["left"], right=networks["right"])


def answers_of(dataset: Dataset | MultiDataset) -> dict[TwoNames, Answers]:
    """All answers by the names of their networks, which are equal for those within one."""
    within = {(name, name): own for name, own in dataset.answers_within.items()}
    if isinstance(dataset, MultiDataset):
        return {**dataset.answers, **within}
    return ({("left", "right"): dataset.answers} if dataset.answers else {}) | within


def with_answers_of(dataset: AnyDataset, answers: Mapping[TwoNames, Answers]) -> AnyDataset:
    """The inverse of `answers_of`."""
    within = {names[0]: own for names, own in answers.items() if names[0] == names[1]}
    if isinstance(dataset, MultiDataset):
        between = {names: own for names, own in answers.items() if names[0] != names[1]}
        return replace(dataset, answers=between, answers_within=within)
    return replace(dataset, answers=answers.get(("left", "right")), answers_within=within)
