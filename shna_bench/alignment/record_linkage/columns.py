"""Standardising: each attribute's kind of value is recognised, and its values are written one way.

| Kind        | Standard form                                                                  |
|-------------|--------------------------------------------------------------------------------|
| date        | The digits of year, month and day, even if a typing error made them impossible |
| digits      | Phone numbers and other codes: the digits alone, less any leading zeros        |
| coordinates | A point on the unit sphere, from two columns or from "latitude, longitude"     |
| e-mail      | As text, less any +tag                                                         |
| URL         | As text, less the scheme and "www."                                            |
| text        | Words in lower case, with no accents or punctuation, as in `spelling.py`       |
| number      | Its digits                                                                     |

A placeholder, such as `unknown` or `000-000-0000`, is a missing value.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.record_linkage.names import NamePart
from shna_bench.alignment.record_linkage.roles import Role, one_spelling_of, roles_of
from shna_bench.alignment.record_linkage.spelling import are_placeholders, as_written, is_ascii, romanised
from shna_bench.data.formats.tables.times import SPELLINGS, date_digits
from shna_bench.support.threads import thread_map

SAMPLED_USERS = 2000  # they bound the cost of recognising and pairing columns
MOST_OF_A_KIND = 0.8  # the share of a column's values that must look like dates, say, as some have typing errors
_POINT = r"^\(?\s*(?P<north>-?\d{1,2}\.\d+)\s*[,; ]\s*(?P<east>-?\d{1,3}\.\d+)\s*\)?$"
_AXIS = re.compile(r"(?i)(.*?)(?:(?P<north>latitude|lat)|longitude|lon|lng|long)(|[ _.\-].*)")
PATTERNS = {
    "date": "|".join(f"^{re.sub(r'[(][?]P<[a-z_]+>', '(?:', spelling)}$" for spelling in SPELLINGS),
    "coordinates": _POINT,
    "digits": r"^(?:tel:)?[+(]{0,2}(?:\d[ ()./-]{0,3}){7,}$",
    "e-mail": r"^\S+@\S+\.\S+$",
    "URL": r"^(?:https?://|www\.)\S+$",
}


@dataclass(frozen=True, eq=False)
class Column:
    """One attribute of one side, or several that are read as one."""

    names: tuple[str, ...]
    kind: str
    texts: pa.Array  # (users,) the standard form in Latin letters, or "" where missing
    points: np.ndarray | None = None  # (users, dimensions) where values have a distance; NaN where missing
    written: pa.Array | None = None  # (users,) the standard form in its own script, if any value has another
    role: Role | None = None
    placeholders: int = 0  # how many values were taken as missing
    slots: int = 1  # the values that a user may have. The arrays then hold all users' first, then their second...
    # With the above, these say how to read further users' values alike.
    day_first: bool = True
    parts: Sequence["Column"] = ()  # the columns that are read as this one, without their users
    name_part: NamePart | None = None
    units: np.ndarray | None = None  # (2, points): numbers as given, and in the other side's unit

    def of_users(self, users: np.ndarray) -> "Column":
        points = None if self.points is None else self.points[users]
        written = None if self.written is None else self.written.take(users)
        return replace(self, texts=self.texts.take(users), points=points, written=written)

    def without_users(self) -> "Column":
        return replace(self.of_users(np.zeros(0, int)), written=None, placeholders=0)

    def as_name_part(self, part: NamePart) -> "Column":
        return replace(self, texts=part.of(self.texts), written=None, name_part=part)

    def in_units(self, units: np.ndarray) -> "Column":
        return replace(self, points=np.interp(np.asarray(self.points), units[0], units[1]), units=units)

    @property
    def in_own_script(self) -> pa.Array:
        return self.texts if self.written is None else self.written

    @cached_property
    def is_text(self) -> bool:
        """Whether its characters say something beside those of other columns."""
        return self.kind not in ("number", "coordinates") and bool(self.is_given.any())

    @cached_property
    def is_given(self) -> np.ndarray:
        return np.asarray(pc.not_equal(self.texts, ""))


def columns_of(attributes: Mapping[str, np.ndarray], roles: Mapping[str, Role | None] | None = None) -> list[Column]:
    """All attributes with their roles, in the order of their names. A latitude and its longitude make one column.

    `roles` corrects the roles that are found.
    """
    places = _places(attributes)
    singles = attributes.keys() - set().union(*places)
    others = {own.names[0]: own for own in thread_map(lambda name: standardised(name, attributes[name]), singles)}
    found = roles_of({name: (own.kind, _sample(own.texts).to_pylist()) for name, own in others.items()})
    columns = [_coordinates(names, *(attributes[name] for name in names)) for names in places]
    columns += [_in_role(own, (roles or {}).get(name, found[name])) for name, own in others.items()]
    return sorted(columns, key=lambda column: column.names)


def _in_role(column: Column, role: Role | None) -> Column:
    if role != "sex":
        return replace(column, role=role)
    distinct = column.texts.dictionary_encode()
    texts = pa.array(map(one_spelling_of, distinct.dictionary.to_pylist()), column.texts.type).take(distinct.indices)
    return replace(column, texts=texts, written=None, role=role)


def standardised(name: str, values: np.ndarray, like: Column | None = None) -> Column:
    """With a column that they are `like`, the values' kind is not recognised anew."""
    is_number = values.dtype.kind == "f"
    values = np.where(np.isfinite(values), values, np.nan) if is_number else values
    given = _digits_of(values) if is_number else pc.utf8_lower(pc.utf8_trim_whitespace(as_strings(values)))
    is_placeholder = are_placeholders(given)
    texts = pc.if_else(is_placeholder, "", given) if is_placeholder.any() else given
    kind = like.kind if like else _kind_of(texts)
    if is_number and kind != "date":
        column = Column((name,), "number", texts, np.where(is_placeholder, np.nan, values)[:, None])
    else:
        column = _of_texts(name, texts, kind, like.day_first if like else None)
    return replace(column, placeholders=int(is_placeholder.sum()))


class Reader:
    """Reads some users' attributes as those of other users were read."""

    def __init__(self, attributes: Mapping[str, np.ndarray]) -> None:
        self._attributes, self._standardised = attributes, dict[tuple, Column]()

    def __call__(self, like: Column) -> Column:
        if like.parts:
            column = (as_set if like.slots > 1 else joined)(list(map(self, like.parts)))
        elif len(like.names) > 1:
            column = _coordinates(like.names, *(self._attributes[name] for name in like.names))
        else:
            if (key := (name := like.names[0], like.kind, like.day_first)) not in self._standardised:
                self._standardised[key] = standardised(name, self._attributes[name], like)
            column = _in_role(self._standardised[key], like.role)
        column = column if like.name_part is None else column.as_name_part(like.name_part)
        return column if like.units is None else column.in_units(like.units)


def _of_texts(name: str, texts: pa.Array, kind: str, day_first: bool | None) -> Column:
    match kind:
        case "date":
            digits, seconds, day_first = date_digits(texts, day_first)
            texts = pc.coalesce(digits, _only_digits(texts))
            return Column((name,), kind, texts, seconds[:, None], day_first=day_first)
        case "coordinates":
            axes = pc.extract_regex(texts, _POINT).flatten()
            return _coordinates((name,), *(axis.cast(pa.float64()).to_numpy(zero_copy_only=False) for axis in axes))
        case "digits":
            return Column((name,), kind, pc.utf8_ltrim(_only_digits(texts), "0"))
        case "e-mail":
            texts = pc.replace_substring_regex(texts, r"^mailto:|\+[^@]*", "")
        case "URL":
            texts = pc.replace_substring_regex(texts, r"^(https?://)?(www\.)?", "")
    if is_ascii(texts):
        return Column((name,), kind, as_written(texts))
    return Column((name,), kind, romanised(texts), written=as_written(texts))


def joined(columns: Sequence[Column]) -> Column:
    """Several columns as one text, such as a first and a last name."""
    if len(columns) == 1:
        return columns[0]

    def text(parts: list[pa.Array]) -> pa.Array:
        texts = pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))
        return pc.utf8_trim(pc.replace_substring_regex(texts, " +", " "), " ")

    names, roles = tuple(name for column in columns for name in column.names), {column.role for column in columns}
    written = text([own.in_own_script for own in columns]) if any(own.written for own in columns) else None
    role: Role | None = "name" if roles == {"given_name", "surname"} else "address" if roles == {"address"} else None
    texts, parts = text([column.texts for column in columns]), [column.without_users() for column in columns]
    return Column(names, "text", texts, written=written, role=role, parts=parts)


def as_set(columns: Sequence[Column]) -> Column:
    """Several columns of one role as one set of values, such as a person's e-mail addresses."""
    names, first = tuple(name for column in columns for name in column.names), columns[0]
    texts, kind = (
        pa.concat_arrays([column.texts for column in columns]),
        "digits" if first.role == "phone" else first.kind,
    )
    return Column(
        names, kind, texts, role=first.role, slots=len(columns), parts=[own.without_users() for own in columns]
    )


def as_strings(values: np.ndarray) -> pa.Array:
    return pa.array(values, pa.large_string(), from_pandas=True).fill_null("")


def _sample(texts: pa.Array) -> pa.Array:
    given = texts.filter(pc.not_equal(texts, ""))
    return given[:: len(given) // SAMPLED_USERS + 1]


def _kind_of(texts: pa.Array) -> str:
    sample = _sample(texts)
    for kind, pattern in PATTERNS.items():
        if len(sample) and np.mean(pc.match_substring_regex(sample, pattern)) >= MOST_OF_A_KIND:
            return kind
    return "text"


def _only_digits(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, r"\D", "")


def _digits_of(numbers: np.ndarray) -> pa.Array:
    codes, distinct = pd.factorize(numbers)
    texts = [f"{number + 0:.15g}" for number in distinct.tolist()]
    return pa.array([*texts, ""], pa.large_string()).take(codes % (len(texts) + 1))


def _places(attributes: Mapping[str, np.ndarray]) -> list[tuple[str, ...]]:
    """The names of each latitude and its longitude, as `home_lat` and `home_lon`."""
    axes: dict[tuple[str, str], dict[bool, str]] = {}
    for name, values in attributes.items():
        parts = _AXIS.fullmatch(name)
        if parts and values.dtype.kind == "f" and not (np.abs(values) > (90 if parts["north"] else 360)).any():
            axes.setdefault((parts[1], parts[3]), {})[bool(parts["north"])] = name
    return [(names[True], names[False]) for names in axes.values() if len(names) == 2]


def _coordinates(names: tuple[str, ...], north: np.ndarray, east: np.ndarray) -> Column:
    texts = pc.binary_join_element_wise(_digits_of(north), _digits_of(east), pa.scalar(",", pa.large_string()))
    north, east = np.radians(north), np.radians(east)
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return Column(names, "coordinates", pc.if_else(np.isfinite(north + east), texts, ""), points)
