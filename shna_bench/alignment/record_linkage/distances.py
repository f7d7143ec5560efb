"""The distances between a left and a right column's values.

- edit, for typing errors: the optimal string alignment distance, with the words in alphabetical order.
- start, for nicknames and initials: the Jaro-Winkler distance.
- containment, for a name within a longer name or a handle: the share of the shorter text that is outside the longest
  common subsequence.
- space, for numbers, times and places: the Euclidean distance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.edit_distances import edit_distances
from shna_bench.alignment.record_linkage.spelling import spelling_keys, words_of_style
from shna_bench.data.texts import Texts
from shna_bench.support.hashing import hashes

NO_TEXT, NULL, NO_CODE = pa.scalar("", pa.large_string()), pa.scalar(None, pa.large_string()), pa.scalar(-1, pa.int32())


@dataclass(frozen=True, eq=False)
class Style:
    """What two whole columns show about how their values compare."""

    digits: int  # that both have at the end of a date or a phone number, or 0 for other values
    words: Sequence[str]  # that one side favours
    distances: Sequence[str]  # that apply. Fractions have no spelling to compare


class Values:
    """The values of two paired columns. Without a `style`, they show their own.

    Attributes:
        codes: For each side, (users,): an index into `texts`, or -1 where missing.
        texts: The distinct values of both sides, in Latin letters.
        equals: For each of those, a hash that it shares with the same words in another order.
        spellings: Likewise, one that it shares with other spellings of it, and with it in other scripts.
    """

    def __init__(self, left: Column, right: Column, style: Style | None = None) -> None:
        digits = style.digits if style else common_digits([left, right])
        latin = last_digits(pa.concat_arrays([left.texts, right.texts]), digits)
        is_latin = (left.written is None and right.written is None) or bool(left.name_part or right.name_part)
        pooled = latin if is_latin else pa.concat_arrays([left.in_own_script, right.in_own_script])
        distinct = pc.if_else(pc.equal(latin, NO_TEXT), NULL, pooled).dictionary_encode()
        codes, self.texts = np.asarray(distinct.indices.fill_null(NO_CODE)), distinct.dictionary
        self.codes = [codes[: len(left.texts)].copy(), codes[len(left.texts) :].copy()]
        ordered = words_in_order(self.texts)
        self.equals = hashes(ordered)
        if not is_latin:
            self.texts = latin.take(np.unique(codes, return_index=True)[1][int((codes < 0).any()) :])
            ordered = words_in_order(self.texts)
        self._words, self._letters = Texts.of(ordered), Texts.of(pc.replace_substring(self.texts, " ", ""))
        self._points = [side.points for side in (left, right) if side.points is not None and left.kind == right.kind]
        is_spelled = not self._points or left.kind == "date" or not any((side % 1 > 0).any() for side in self._points)
        distances = ["space"] * bool(self._points) + ["edit", "start", "containment"] * is_spelled
        self.style = style or Style(digits, words_of_style(self.texts, self.codes), distances)
        self.spellings, self.names = hashes(spelling_keys(self.texts, self.style.words)), self.style.distances

    def distances(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """(distances, pairs), for pairs of users who both have a value."""
        found = []
        if "space" in self.names:
            gaps = np.linalg.norm(self._points[0][left] - self._points[1][right], axis=1)
            found.append(np.where(np.isnan(gaps), np.inf, gaps))  # an impossible date is near no other
        if "edit" in self.names:
            found += list(edit_distances(self._words, self._letters, self.codes[0][left], self.codes[1][right]))
        return np.array(found, np.float64)

    def random_pairs(self, count: int) -> list[np.ndarray]:
        """Left and right users who have a value. The draw is fixed, so that `task=inspect` sees what a run does."""
        rng, given = np.random.default_rng(0), [np.flatnonzero(side >= 0) for side in self.codes]
        return [rng.choice(side, count if all(map(len, given)) else 0) for side in given]


def common_digits(columns: Sequence[Column]) -> int:
    """Dates and phone numbers lose the century or country code that one column lacks. Other values give 0."""
    if {column.kind for column in columns} not in ({"date"}, {"digits"}, {"digits", "number"}):
        return 0
    lengths = [np.asarray(pc.utf8_length(column.texts)) for column in columns]
    return min(int(np.quantile(side[side > 0], 0.25)) if side.any() else 1 for side in lengths)


def last_digits(texts: pa.Array, digits: int) -> pa.Array:
    return pc.utf8_slice_codeunits(texts, -digits) if digits else texts


def words_in_order(texts: pa.Array) -> pa.Array:
    """Texts whose words are parted by single spaces, with those in alphabetical order."""
    lists = pc.split_pattern(texts, " ")
    words = pa.table({"text": pc.list_parent_indices(lists), "word": lists.flatten()})
    ordered = words.sort_by([("text", "ascending"), ("word", "ascending")])["word"].combine_chunks()
    return pc.binary_join(pa.ListArray.from_arrays(lists.offsets, ordered), pa.scalar(" ", texts.type))
