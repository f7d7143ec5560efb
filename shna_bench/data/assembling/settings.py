"""The settings of `dataset=files`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import product

from shna_bench.support.errors import require, require_path

SIDES = ("left", "right")


@dataclass(frozen=True)
class Side:
    """One network's files and columns. Whatever is None is detected.

    Paths are relative to the data folder. A column is given by its name or by its position from 1, and "none" leaves
    an optional column out.

    Attributes:
        follows: The file of edges.
        posts: The file of posts.
        users: The file of user attributes.
        undirected: Whether each edge stands for a follow in both directions.
        source_column: The follower in `follows`.
        target_column: The followee in `follows`.
        user_column: The user's id in `posts` and `users`.
        time_column: The time of a post, or of an edge if there are no posts.
        location_column: The named place of a post.
        latitude_column: The latitude of a post.
        longitude_column: The longitude of a post.
        anchor_column: This side's column in the anchor files.
        matrix: This side's variable in a `.mat` or an `.npz`, or its sheet in a workbook.
        format: The format of `follows`, such as "adjacency_list".
        weight_column: The weight of an edge.
        type_column: The type of an edge.
        link_time_column: The time of an edge.
        answers: The file of reviewed pairs within this network.
        text_column: What a post says.

    Example:
        >>> from shna_bench.data.files import Files, Side
        >>> calls = Side(follows="calls.csv", source_column="caller", target_column="callee")
        >>> Files(path="my_data", left=calls).left.follows
        'calls.csv'
    """

    follows: str | None = None
    posts: str | None = None
    users: str | None = None
    undirected: bool = False
    source_column: str | None = None
    target_column: str | None = None
    user_column: str | None = None
    time_column: str | None = None
    location_column: str | None = None
    latitude_column: str | None = None
    longitude_column: str | None = None
    anchor_column: str | None = None
    matrix: str | None = None
    format: str | None = None
    weight_column: str | None = None
    type_column: str | None = None
    link_time_column: str | None = None
    answers: str | None = None
    text_column: str | None = None


@dataclass(frozen=True)
class FileSettings:
    path: str | None = None
    left: Side = field(default_factory=Side)
    right: Side = field(default_factory=Side)
    anchors: str | None = None
    test: str | None = None
    # These resolve what is ambiguous in a file.
    encoding: str | None = None
    day_first: bool | None = None
    time_format: str | None = None  # seconds, milliseconds, or a strptime pattern
    decimal: str | None = None  # comma or point
    prior: str | None = None
    anchors_format: str | None = None  # ids or permutation for one column, or the name of a format
    answers: str | None = None
    networks: list[str] | None = None  # the sub-folders to read
    network: dict[str, Side] = field(default_factory=dict)  # by name, as `left` is for the left network
    person_column: str | None = None  # of the profiles; accounts with one value in it are one person
    duplicates: bool | list[str] = False  # as the run's key

    def __post_init__(self) -> None:
        for key in ("path", "anchors", "test", "prior", "answers"):
            require_path(f"dataset.{key}", getattr(self, key))
        for name, key in product((*SIDES, *self.network), ("follows", "posts", "users", "answers")):
            require_path(f"{key_of(name)}.{key}", getattr(self.side(name), key))
        require(
            self.decimal in (None, "comma", "point"), f"dataset.decimal is {self.decimal!r}; set it to comma or point."
        )

    def side(self, name: str) -> Side:
        return getattr(self, name) if name in SIDES else self.network.get(name, Side())


def key_of(name: str) -> str:
    """The key under which a network's files and columns are set."""
    return f"dataset.{name}" if name in SIDES else f"+dataset.network.{name}"


def with_duplicates(key: bool | Sequence[str], networks: Collection[str]) -> list[str]:
    """The networks in which a person may have several accounts, by the key `duplicates`. A lone one always is."""
    for name in () if isinstance(key, bool) else key:
        require(name in networks, f"duplicates names {name!r}, which is none of the networks {', '.join(networks)}.")
    return [name for name in networks if len(networks) == 1 or (key if isinstance(key, bool) else name in key)]
