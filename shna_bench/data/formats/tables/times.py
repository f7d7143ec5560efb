"""Times in their usual spellings, as seconds since 1970. A time with no zone is UTC."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.cells import without_gaps, without_nulls
from shna_bench.data.formats.tables.numbers import floats, is_numeric, read_numbers
from shna_bench.data.formats.tables.table import Table, holds, is_set
from shna_bench.support.errors import UserError

SERIAL_1970 = 25_569  # a spreadsheet counts days from 30 December 1899
MONTHS = pa.array(["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"])

_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?[ \x{202f}]?(?P<half>[ap]m)?"
_ZONE = r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?(?: utc)?"
_THEN_CLOCK = rf"(?:(?:t|,? +){_CLOCK}{_ZONE})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH, _DAY, _YEAR = r"(?P<name>[a-z]{3})[a-z]*\.?", r"(?P<day>\d\d?)", r"(?P<year>\d{4}|\d\d)"
SPELLINGS = (
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.]{_DAY}{_THEN_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} +{_DAY} {_CLOCK}{_ZONE} {_YEAR}",  # Twitter's
    rf"(?P<first>\d\d?)[-/.](?P<next>\d\d?)[-/.]{_YEAR}{_THEN_CLOCK}",
    rf"{_WEEKDAY}{_DAY}[- ]{_MONTH}[- ]{_YEAR}{_THEN_CLOCK}",
    rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR}{_THEN_CLOCK}",
    r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)"
    rf"(?:t?(?P<hour>[0-2]\d)(?P<minute>\d\d)(?P<second>\d\d)?{_ZONE})?",
)
_MEND = "Write it like 2012-03-04T05:06:07Z, leave the cell empty, or set dataset.time_format."


def read_times(table: Table, day_first: bool | None, time_format: str | None, notes: list[str]) -> np.ndarray:
    """The column `time`, with NaN for gaps. `day_first` settles a column whose dates could be read both ways."""
    column = table.columns["time"]
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _seconds(column)
    if time_format in ("seconds", "milliseconds"):
        return read_numbers(table, "time", thousands=False) / (1 if time_format == "seconds" else 1000)
    if is_numeric(column) and not time_format and _are_epochs(numbers := floats(column)):
        return _from_epochs(numbers)
    texts = without_nulls(column.cast(pa.string()))
    if time_format:
        return _by_format(table, without_gaps(texts), time_format)
    # Most files use one format that Arrow casts quickly. A failed cast is slow, so it is tried on a sample first.
    for kind in (pa.timestamp("us", "UTC"), pa.timestamp("us"), pa.float64()):
        with suppress(pa.ArrowInvalid):
            texts[:1000].cast(kind)
            if kind != pa.float64():
                return _seconds(texts.cast(kind))
            if _are_epochs(numbers := floats(texts)):
                return _from_epochs(numbers)
    return _by_spelling(table, without_gaps(texts), day_first, notes)


def _seconds(stamps: pa.ChunkedArray) -> np.ndarray:
    return floats(stamps.cast(pa.timestamp("us"), safe=False).cast(pa.int64())) / 1e6


def _are_epochs(numbers: np.ndarray) -> bool:
    """Whether the numbers are Unix times, rather than spreadsheet serial dates or dates such as 201203040506."""
    compact = ((numbers > 1.9e11) & (numbers < 2.1e11)) | ((numbers > 1.9e13) & (numbers < 2.1e13))
    return not ((numbers < 1e8) | (numbers > 1e19) | compact).any()


def _from_epochs(numbers: np.ndarray) -> np.ndarray:
    """Unix times in seconds. The unit (s, ms, us or ns) is the one that gives a date between 1973 and about 5000."""
    return numbers / 1000.0 ** np.searchsorted([1e11, 1e14, 1e17], numbers)


def _by_format(table: Table, texts: pa.ChunkedArray, time_format: str) -> np.ndarray:
    try:
        stamps = pa.chunked_array([pd.to_datetime(texts.to_pandas(), format=time_format, errors="coerce", utc=True)])
    except ValueError as error:
        raise UserError(
            f"dataset.time_format is unusable ({error}). Give a pattern such as '%d.%m.%Y %H:%M'."
        ) from None
    if (bad := is_set(texts) & ~is_set(stamps)).any():
        raise table.error("time", int(bad.argmax()), f"does not fit dataset.time_format, {time_format!r}. Mend either.")
    return _seconds(stamps)


def _spelt(
    texts: pa.Array | pa.ChunkedArray, is_day_first: Callable[[np.ndarray, np.ndarray, np.ndarray], bool]
) -> Iterator[tuple[np.ndarray, dict[str, pa.Array]]]:
    """For each spelling, the rows that it is the first to fit, and their fields by name.

    `is_day_first` is given those rows, and their first and their second number.
    """
    unread = is_set(texts).copy()
    for spelling in SPELLINGS:
        if not unread.any():
            return
        parts = pc.extract_regex(pc.ascii_lower(texts.filter(unread)), f"^{spelling}$")
        if len(rows := np.flatnonzero(unread)[is_set(parts)]):
            fields = dict(zip((field.name for field in parts.type), parts.drop_null().flatten(), strict=True))
            if "first" in fields:
                day_leads = is_day_first(rows, floats(fields["first"]), floats(fields["next"]))
                day, month = ("first", "next") if day_leads else ("next", "first")
                fields |= {"day": fields[day], "month": fields[month]}
            unread[rows] = False
            yield rows, fields


def _by_spelling(table: Table, texts: pa.ChunkedArray, day_first: bool | None, notes: list[str]) -> np.ndarray:
    seconds, unread = np.full(len(texts), np.nan), is_set(texts).copy()
    for rows, fields in _spelt(texts, partial(_is_day_first, table, setting=day_first)):
        seconds[rows], unread[rows] = _from_fields(fields), False
    numeric = unread & holds(pc.match_substring_regex(texts, r"^-?\d+([.,]\d*)?([eE]\+?\d\d?)?$"))
    if numeric.any():
        numbers = floats(pc.replace_substring(texts.filter(numeric), ",", "."))
        seconds[numeric] = _from_numbers(numbers, table.origin, notes)
    if (bad := is_set(texts) & ~(np.abs(seconds) < 3e11)).any():
        raise table.error("time", int(bad.argmax()), f"is not a time that can be read. {_MEND}")
    return seconds


def date_digits(texts: pa.Array, day_first: bool | None = None) -> tuple[pa.Array, np.ndarray, bool]:
    """Lower-case dates as the digits of year, month and day, or null; as seconds, or NaN; and whether days come first.

    Profiles have typing errors, so nothing is refused: impossible dates keep their digits, and unless `day_first` is
    given, the majority says whether the day or the month comes first.
    """

    def is_day_first(rows: np.ndarray, first: np.ndarray, second: np.ndarray) -> bool:
        nonlocal day_first
        day_first = bool(np.sum(first > 12) >= np.sum(second > 12)) if day_first is None else day_first
        return day_first

    digits, seconds = pa.nulls(len(texts), texts.type), np.full(len(texts), np.nan)
    for rows, fields in _spelt(texts, is_day_first):
        if "name" in fields:
            fields["month"] = pc.add(pc.index_in(fields["name"], MONTHS).fill_null(-1), 1).cast(texts.type)
        padded = (pc.ascii_lpad(fields[name], 2, "0") for name in ("year", "month", "day"))
        is_read = np.isin(np.arange(len(texts)), rows)
        digits = pc.replace_with_mask(digits, is_read, pc.binary_join_element_wise(*padded, pa.scalar("", texts.type)))
        seconds[rows] = _from_fields(fields)
    return digits, seconds, day_first is not False


def are_serial_days(numbers: np.ndarray) -> bool:
    return bool(((numbers > 20_000) & (numbers < 80_000)).all())


def _from_numbers(numbers: np.ndarray, origin: str, notes: list[str]) -> np.ndarray:
    if are_serial_days(numbers):
        notes.append(
            f"{origin}: times such as {numbers[0]:g} are read as a spreadsheet's days; else set dataset.time_format."
        )
        return np.round((numbers - SERIAL_1970) * 86_400)
    if early := np.count_nonzero(numbers < 1e8):
        notes.append(f"{origin}: times that fall before 1974 when read as seconds: {early:,}. See dataset.time_format.")
    return _from_epochs(numbers)


def _is_day_first(table: Table, rows: np.ndarray, first: np.ndarray, second: np.ndarray, setting: bool | None) -> bool:
    day_leads, month_leads = rows[first > 12], rows[second > 12]
    if len(day_leads) and len(month_leads):
        problem = f"has the month first, unlike {table.where(day_leads[:1])}. Write all dates one way."
        raise table.error("time", month_leads[0], problem)
    if len(day_leads) or len(month_leads):
        return bool(len(day_leads))
    if setting is None and len(unclear := rows[first != second]):
        raise table.error(
            "time", unclear[0], "could be day-first or month-first. Set dataset.day_first to true or false."
        )
    return bool(setting)


def _from_fields(fields: dict[str, pa.ChunkedArray]) -> np.ndarray:
    """Seconds from the groups of a spelling; NaN for a date or a clock that does not exist."""

    def number(name: str) -> np.ndarray:
        digits = pc.replace_substring(fields[name], ",", ".")
        return floats(pc.ascii_lpad(digits, 1, "0"))

    def equals(name: str, text: str) -> np.ndarray:
        return holds(pc.equal(fields[name], text)) if name in fields else np.zeros(len(fields["year"]), bool)

    year, day, hour, minute, second = map(number, ("year", "day", "hour", "minute", "second"))
    year = np.where(year < 69, year + 2000, np.where(year < 100, year + 1900, year))
    month = floats(pc.index_in(fields["name"], MONTHS).fill_null(-1)) + 1 if "name" in fields else number("month")
    hour = hour + 12 * (equals("half", "pm") & (hour < 12)) - 12 * (equals("half", "am") & (hour == 12))
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    start, stop = (bound.astype("datetime64[D]").astype(np.int64) for bound in (months, months + 1))
    offset = np.where(equals("sign", "-"), -60, 60) * (60 * number("zone_hour") + number("zone_minute"))
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= stop - start) & (minute < 60) & (second < 61)
    clock = 3600 * hour + 60 * minute
    return np.where(exists & (clock <= 86_400), 86_400 * (start + day - 1) + clock - offset + second, np.nan)
