"""Parse columns that label each pair as a match or not."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.columns import Schema
from shna_bench.data.formats.tables.numbers import is_number
from shna_bench.data.formats.tables.table import holds, is_set
from shna_bench.data.formats.tables.values import is_index
from shna_bench.support.errors import UserError

WHOLE = r"([.,]0*)?(e\+?0+)?"
YES = rf"yes|y|true|t|\+?1{WHOLE}|match|same|duplicate|positive|correct|accept(ed)?|confirmed"
NO = rf"no|n|false|f|(0|-1){WHOLE}|(no|non|not|mis)[ _-]?match|different|distinct|negative|wrong|incorrect|reject(ed)?"
SECOND_ACCOUNT = "second account"  # the right person, who has another account in that network: so no match
WRONG_ANCHOR = "wrong anchor"  # a no that also withdraws the anchor of that pair
SPLIT = re.compile(r"(?i)train|test|fold|split|seed")


def verdicts(column: pa.ChunkedArray) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are a yes, and which a no."""
    return says(column, YES), says(column, f"{NO}|{SECOND_ACCOUNT}|{WRONG_ANCHOR}")


def words_of(same: np.ndarray, is_duplicate: np.ndarray | None, is_wrong_anchor: np.ndarray | None) -> np.ndarray:
    """The answers as a file has them."""
    kinds = [np.zeros(len(same), bool) if own is None else own for own in (same, is_duplicate, is_wrong_anchor)]
    return np.select(np.array(kinds, bool), ["yes", SECOND_ACCOUNT, WRONG_ANCHOR], "no")


def says(column: pa.ChunkedArray, pattern: str) -> np.ndarray:
    words = pc.utf8_trim_whitespace(column.cast(pa.string()))
    return holds(pc.match_substring_regex(words, f"^({pattern})$", ignore_case=True))


def with_verdict(
    found: dict[str, int],
    names: Sequence[str],
    column: Callable[[int], pa.ChunkedArray],
    origin: str,
    schema: Schema,
    notes: list[str],
) -> dict[str, int]:
    """The roles of an anchors table, keeping `same` only if it holds yes/no labels.

    Raises if a column with another name holds such labels, since ignoring them would turn non-matches into anchors.
    """
    if "same" in found:
        if _holds_labels(column(found["same"])):
            return found
        notes.append(f"{origin}: the column {names[found['same']]!r} holds no yes or no, so it is unused.")
        found = {role: position for role, position in found.items() if role != "same"}
    for position, name in enumerate(names):
        if position in found.values() or schema.format or SPLIT.search(name) or is_index(column(position)):
            continue
        is_yes, is_no = verdicts(values := column(position))
        is_other = is_set(values) & ~is_yes & ~is_no
        titles = int(np.clip(len(values) - 3, 0, 2))  # a header of two rows may have been read as data
        if is_yes.any() and is_no.any() and not is_other[titles:].any():
            other = f"set {schema.format_key}=table" if schema.setting else "drop it"
            raise UserError(
                f"{origin} has a yes or a no for each pair in the column {name or position + 1!r}. If that tells which "
                f"pairs are anchors, name the columns left, right and same in a header. If all are, {other}."
            )
    return found


def _holds_labels(column: pa.ChunkedArray) -> bool:
    """Whether a column holds match labels, and not names, entity numbers or probabilities that are all 0.5 or more."""
    is_yes, is_no = verdicts(column)
    others = column.filter(~is_yes & ~is_no).drop_null().cast(pa.string()).to_pylist()
    numbers = [float(cell.replace(",", ".")) for cell in others if is_number(cell)]
    count = int(is_yes.sum() + is_no.sum())
    if not numbers or len(numbers) < len(others):
        return count >= max(len(others), 1)
    if max(numbers) > 1:
        return count > 2 * len(others)
    return min(numbers) < 0.5 or bool(is_no.any())
