"""Standardising: each attribute's kind of value is recognised, and its values are written one way.

| Kind        | Standard form                                                                  |
|-------------|--------------------------------------------------------------------------------|
| date        | The digits of year, month and day, even if a typing error made them impossible |
| digits      | Phone numbers and other codes: the digits alone, less any leading zeros        |
| coordinates | A point on the unit sphere, from two columns or from "latitude, longitude"     |
| e-mail      | As text, less any +tag                                                         |
| URL         | As text, less the scheme and "www."                                            |
| text        | Words in lower case, with no accents or punctuation                            |
| number      | Its digits                                                                     |
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.times import SPELLINGS, date_digits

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
    texts: pa.Array  # (users,) the standard form, or "" where missing
    points: np.ndarray | None = None  # (users, dimensions) where values have a distance; NaN where missing

    @cached_property
    def is_text(self) -> bool:
        """Whether its characters say something beside those of other columns."""
        return self.kind not in ("number", "coordinates") and bool(self.is_given.any())

    @cached_property
    def is_given(self) -> np.ndarray:
        return np.asarray(pc.not_equal(self.texts, ""))


def columns_of(attributes: Mapping[str, np.ndarray]) -> list[Column]:
    """All attributes, in the order of their names. A latitude and its longitude make one column."""
    places = _places(attributes)
    columns = [_coordinates(names, *(attributes[name] for name in names)) for names in places]
    columns += [standardised(name, attributes[name]) for name in attributes.keys() - set().union(*places)]
    return sorted(columns, key=lambda column: column.names)


def standardised(name: str, values: np.ndarray) -> Column:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.nan)
        texts = _digits_of(values)
        if _kind_of(texts) != "date":
            return Column((name,), "number", texts, values[:, None])
    else:
        texts = pc.utf8_lower(pc.utf8_trim_whitespace(as_strings(values)))
    match kind := _kind_of(texts):
        case "date":
            digits, seconds = date_digits(texts)
            return Column((name,), kind, pc.coalesce(digits, _only_digits(texts)), seconds[:, None])
        case "coordinates":
            axes = pc.extract_regex(texts, _POINT).flatten()
            return _coordinates((name,), *(axis.cast(pa.float64()).to_numpy(zero_copy_only=False) for axis in axes))
        case "digits":
            return Column((name,), kind, pc.utf8_ltrim(_only_digits(texts), "0"))
        case "e-mail":
            texts = pc.replace_substring_regex(texts, r"^mailto:|\+[^@]*", "")
        case "URL":
            texts = pc.replace_substring_regex(texts, r"^(https?://)?(www\.)?", "")
    words = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKD"), r"[\p{Mn}'\x{2019}-]", "")
    return Column((name,), kind, pc.utf8_trim(pc.replace_substring_regex(words, r"[^\pL\pN\p{Mc}]+", " "), " "))


def joined(columns: Sequence[Column]) -> Column:
    """Several columns as one text, such as a first and a last name."""
    if len(columns) == 1:
        return columns[0]
    texts = pc.binary_join_element_wise(*(column.texts for column in columns), pa.scalar(" ", pa.large_string()))
    names = tuple(name for column in columns for name in column.names)
    return Column(names, "text", pc.utf8_trim(pc.replace_substring_regex(texts, " +", " "), " "))


def as_strings(values: np.ndarray) -> pa.Array:
    return pa.array(pd.Series(values, dtype=object).fillna("").astype(str).to_numpy(object), pa.large_string())


def _kind_of(texts: pa.Array) -> str:
    given = texts.filter(pc.not_equal(texts, ""))
    sample = given[:: len(given) // SAMPLED_USERS + 1]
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
