"""Map the columns of a header to roles such as source, target and weight."""

import functools
import re
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

import pyarrow as pa

from shna_bench.support.errors import require

NONE = "none"  # as a column setting, it leaves the column out
CONTAINERS = ("numpy", "matlab", "workbook", "parquet", "json")  # formats that may hold a list as well as a matrix
# Likeliest first. Each also matches with "id" after it, and in any case or punctuation.
_USER = "user uid account author screenname username handle node member person id uniqueid entity"
_LEFT = "left source from user1 id1 node1 leftuser src"
_RIGHT = "right target to user2 id2 node2 rightuser dst"
SYNONYMS = {
    "source": "source from src follower fromnode fromuser sourcenode sourceuser node1 user1 id1 usera start user "
    "sender caller head subject protein1 nodea u",
    "target": "target to dst followee tonode touser targetnode targetuser node2 user2 id2 userb end dest destination "
    "tgt followed following follows friend user recipient receiver callee tail object protein2 nodeb v",
    "user": _USER,
    "time": "time timestamp datetime createdat created postedat checkintime utctime timeutc timestampms ts epoch "
    "unixtime when date",
    "date": "date day",
    "location": "location place venue poi loc locationname placename venuename",
    "text": "text fulltext body content message tweet tweettext posttext selftext caption comment review title",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "weight": "weight edgeweight linkweight weights w strength count value score combinedscore frequency freq amount "
    "synapses rating sign confidence",
    "type": "type edgetype linktype",
    # Beside Gephi's `Type`, which is the direction.
    "kind": "relation relationtype relationship layer kind interaction predicate rel label edgelabel",
    "score": "score similarity sim prior weight value probability prob confidence bitscore matchprobability "
    "matchscore matchweight clericalmatchscore ismatch match label",
    "same": "same answer match ismatch issame matched clericalmatchscore label verdict decision duplicate "
    "isduplicate truth correct matchprobability",
    "left": _LEFT,
    "right": _RIGHT,
}


@dataclass(frozen=True)
class Schema:
    """The columns that one kind of table has."""

    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    keeps_others: bool = False
    one_column: bool = False  # a lone column of ids stands for every required one
    chosen: Mapping[str, str | None] = field(default_factory=dict)  # role -> a name, a position from 1, or "none"
    setting: str = ""  # how to name a column, for messages
    format: str | None = None  # as set by the user
    part: str | None = None  # the variable or sheet that the user chose
    known: tuple[pa.ChunkedArray, ...] = ()  # ids of these users from the files read before

    @property
    def ids(self) -> tuple[str, ...]:
        """The roles that hold users' ids."""
        return self.required

    @property
    def is_pairs(self) -> bool:
        """Whether the table holds pairs whose id columns no setting names, so that it needs no header."""
        return len(self.required) == 2 and not any(self.chosen.get(role) for role in self.required)

    @property
    def is_positional(self) -> bool:
        """Whether the user gave the id columns by position. A number above 999 is taken for a column's name."""
        return all(re.fullmatch(r"\d{1,3}", self.chosen.get(role) or "") for role in self.required)

    @property
    def shape(self) -> str | None:
        """The chosen format, unless it names only a container and so leaves open what is inside."""
        return None if self.format in CONTAINERS else self.format

    @property
    def format_key(self) -> str:
        return "dataset.anchors_format" if self.kind == "anchors" else f"{self.setting}.format"

    def known_ids(self) -> pa.Array:
        return pa.chunked_array([chunk for ids in self.known for chunk in ids.chunks], pa.string()).unique()

    def without_ids(self) -> "Schema":
        return replace(self, required=())

    def unchosen(self) -> "Schema":
        return replace(self, chosen={})

    def match(self, header: Sequence[str]) -> dict[str, int]:
        """The position of each role that the header or a setting names."""
        names = [_plain(name) for name in header]
        if self.one_column and len(names) == 1 and names[0] in _spellings(_USER):
            return dict.fromkeys(self.required, 0)
        found: dict[str, int] = {}
        for role in sorted(self.required + self.optional, key=lambda role: not self.chosen.get(role)):
            name = self.chosen.get("type" if role == "kind" else role)
            if name and (role == "kind" or (name == NONE and NONE not in names)):
                continue
            spellings = [_plain(name) or name] if name else _names_of(role)
            free = [names.index(spelling) for spelling in spellings if spelling in names]
            if name and not free and name.isdecimal() and 0 < int(name) <= len(names):
                free = [int(name) - 1]
            if (position := next((index for index in free if index not in found.values()), None)) is not None:
                found[role] = position
        return found

    def is_header(self, cells: Sequence[str]) -> bool:
        return self.match(cells).keys() >= set(self.required)

    def select(self, header: Sequence[str], origin: str, notes: list[str]) -> dict[str, int]:
        """The position of every column to read: roles under their own names, others as " name" in lower case."""
        found = self.match(header)
        for role in self.required + self.optional:
            name = self.chosen.get(role)
            require(
                role in found or not (name not in (None, "", NONE) or role in self.required),
                f"{origin} has no column {name or role!r}; it starts with {', '.join(header)[:200]!r}. "
                + self.mend(role),
            )
        others = {i: " ".join(name.lower().split()) for i, name in enumerate(header) if i not in found.values()}
        others = {i: name for i, name in others.items() if name and not name.startswith("unnamed: ")}
        for role, position in found.items():
            rivals = [header[i] for i in others if _plain(header[i]) == _plain(header[position])]
            require(
                not rivals or not header[position],
                f"{origin} has two columns named {header[position]!r}. Rename or remove one.",
            )
            rivals = [name for name in others.values() if _plain(name) in _names_of(role)]
            if rivals and not self.chosen.get(role) and _plain(header[position]) != role:
                notes.append(f"{origin}: the {role} is read from {header[position]!r}, not from {rivals[0]!r}.")
        if self.kind == "posts":
            others = {i: name for i, name in others.items() if not is_index_name(name)}
            self._note_post_columns(found.keys(), list(others.values()), origin, notes)
            others = {i: name for name, i in {name: i for i, name in others.items()}.items() if name not in SYNONYMS}
        if self.keeps_others:
            names = list(others.values())
            repeated = [name for name, count in Counter(names).items() if count > 1]
            require(not repeated, f"{origin} has two columns named {repeated[:1]}. Rename or remove one.")
            # The space keeps an attribute called "user" apart from the role.
            return found | {f" {name}": position for position, name in others.items()}
        if self.kind in ("follows", "prior", "anchors"):
            self.note_unused(list(others.values()), origin, notes)
        return found

    def _note_post_columns(self, roles: Set[str], names: Sequence[str], origin: str, notes: list[str]) -> None:
        if names:
            has = {"time": "time" in roles, "location": roles & {"location", "latitude"}, "text": "text" in roles}
            keys = " or ".join(self.key(role) for role in has if not has[role]) if self.setting else ""
            mend = f" To use one, set {keys}." if keys else ""
            notes.append(f"{origin}: these columns are unused, except by plugins: {', '.join(names[:20])}.{mend}")

    def note_unused(self, names: Sequence[str], origin: str, notes: list[str]) -> None:
        if unused := [name for name in names if name != "id" and not is_index_name(name)]:
            has_keys = self.kind == "follows" and self.setting
            mend = f" To use one, set {self.key('weight')}, type_column or link_time_column." if has_keys else ""
            notes.append(f"{origin}: these columns are unused: {', '.join(unused[:20])}.{mend}")

    def key(self, role: str) -> str:
        name = {"left": "anchor", "right": "anchor", "kind": "type"}.get(role, role)
        return f"{self.setting.format(role=role)}.{'link_' * (self.kind == 'follows' and role == 'time')}{name}_column"

    def mend(self, role: str) -> str:
        setting = f", or set {self.key(role)} to its name or its position, from 1" if self.setting else ""
        return f"Name that column {role!r} in the header{setting}."


def is_index_name(name: str, *, strictly: bool = False) -> bool:
    """Whether pandas or R would give an index column this name. `strictly` excludes names that data may have too."""
    loose = "" if strictly else "|index|level_0|x|x\\.1|row\\.names|rowname"
    return bool(re.fullmatch(rf"|unnamed: \d+(\.\d+)?|\.\.\.1{loose}", name.strip().lower()))


def starts_with_index(header: Sequence[str]) -> bool:
    if len(header) > 2 and (is_index_name(header[0]) or header[0].lower() == "id") and header[1] in ("0", "V1"):
        return True
    return len(header) > 1 and is_index_name(header[0], strictly=True)


def is_counted(header: Sequence[str]) -> bool:
    """Whether a header is what pandas, R or Spark write for columns without names: `0,1` or `V1,V2`."""
    names = list(header[starts_with_index(header) :])
    styles = ("", 0), ("V", 1), ("X", 1), ("X", 0), ("_c", 0), ("column_", 1), ("Column", 1), ("Var", 1)
    return names == ["x"] or any(
        bool(names) and all(name == f"{prefix}{i}" for i, name in enumerate(names, first)) for prefix, first in styles
    )


def _plain(name: str) -> str:
    """Neo4j puts a column's role or its type after a colon, as in `email:ID(User)` and `weight:float`."""
    name = re.sub(r"^.*:(?=(?:START_|END_)?ID\b)|:(?:int|long|float|double|string|date|datetime)$", "", name)
    return re.sub(r"\(.*\)|[\W_]", "", name.casefold())


def _names_of(role: str) -> list[str]:
    """Each with and without "id" after it, except that a `tweet_id` is no text."""
    return SYNONYMS[role].split() if role == "text" else _spellings(SYNONYMS.get(role, role))


@functools.cache
def _spellings(synonyms: str) -> list[str]:
    return [word + suffix for word in synonyms.split() for suffix in ("", "id")]


SIDE_SCHEMAS = {
    "follows": Schema("follows", ("source", "target"), ("weight", "type", "kind", "time", "date")),
    "posts": Schema(
        "posts", ("user",), ("time", "date", "location", "latitude", "longitude", "text"), keeps_others=True
    ),
    "users": Schema("users", ("user",), keeps_others=True),
}
ANCHORS = Schema("anchors", ("left", "right"), ("same",), one_column=True)
PRIOR = Schema("prior", ("left", "right"), ("score",))
ANSWERS = Schema("answers", ("left", "right"), ("same", "within"))  # `within` is the network of a row's two users
