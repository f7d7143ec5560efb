"""Whether the given names, and the surnames, of many pairs conflict. Each word is sought in the whole other name."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.record_linkage.comparison import AGREES, DIFFERS, MISSING
from shna_bench.alignment.record_linkage.edit_distances import COMPARED_LETTERS, edit_distances
from shna_bench.alignment.record_linkage.names import nicknames
from shna_bench.data.texts import Texts

MOST_EDITS = 0.34  # of a mistyped word, as a share of its letters; one edit is always allowed


class _Words(NamedTuple):
    """The words of one side's names, in the order of the pairs."""

    texts: pa.Array
    pair: np.ndarray  # (words,)
    is_listed: np.ndarray  # (words,) in the table of nicknames
    parts: tuple[np.ndarray, np.ndarray]  # (words,) each: whether it counts for the given name, and for the surname


def name_traits(left: Sequence[pa.Array], right: Sequence[pa.Array]) -> np.ndarray:
    """(pairs, 2): whether the given name and the surname are missing, agree or differ.

    Each side has the pairs' given names, surnames and full names. A part differs if on both sides it has a word that is
    nowhere in the other's name, in any form.
    """
    pairs, sides = len(left[0]), [_words_of(left), _words_of(right)]
    counts = [np.bincount(side.pair, minlength=pairs) for side in sides]
    # Each left word with each right word of its pair.
    repeats = counts[1][sides[0].pair]
    mine = np.repeat(np.arange(len(repeats)), repeats)
    theirs = np.arange(len(mine)) + np.repeat(np.cumsum(counts[1])[sides[0].pair] - np.cumsum(repeats), repeats)
    fits = _may_be_one_name(sides[0], sides[1], mine, theirs)
    absent = [~_any(at[fits], len(side.pair)) for side, at in zip(sides, (mine, theirs), strict=True)]

    def on_both_sides(marks: Sequence[np.ndarray]) -> np.ndarray:
        return np.logical_and(*(_any(side.pair[own], pairs) for side, own in zip(sides, marks, strict=True)))

    traits = np.empty((pairs, 2), np.int8)
    for part, marks in enumerate(zip(sides[0].parts, sides[1].parts, strict=True)):
        differs = on_both_sides(list(map(np.logical_and, marks, absent)))
        traits[:, part] = np.where(differs, DIFFERS, np.where(on_both_sides(marks), AGREES, MISSING))
    # With no word in common, nothing of a relative's name is left either: it may be in another language or script.
    traits[(np.minimum(*counts) > 1) & ~_any(sides[0].pair[mine[fits]], pairs)] = MISSING
    return traits


def _words_of(names: Sequence[pa.Array]) -> _Words:
    """A full name stands in for a missing part. Its listed words, if it has any, are then the given name."""
    pairs, lists = len(names[0]), pc.ascii_split_whitespace(pa.concat_arrays(names))
    texts, (column, pair) = lists.flatten(), np.divmod(np.asarray(pc.list_parent_indices(lists)), max(pairs, 1))
    words = np.flatnonzero(np.asarray(pc.binary_length(texts)))
    words = words[np.argsort(pair[words], kind="stable")]
    texts, pair, (is_given, is_surname, is_full) = texts.take(words), pair[words], column[words] == np.c_[:3]
    is_listed = np.asarray(pc.is_in(texts, _listed()))

    def lacks(marks: np.ndarray) -> np.ndarray:
        return ~_any(pair[marks], pairs)[pair]

    given = is_given | (is_full & lacks(is_given) & (is_listed | lacks(is_full & is_listed)))
    return _Words(texts, pair, is_listed, (given, is_surname | (is_full & lacks(is_surname) & ~is_listed)))


def _may_be_one_name(left: _Words, right: _Words, mine: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For some left and right words, whether one may be the other: cut short, as a nickname, or mistyped."""
    distinct = pa.concat_arrays([left.texts, right.texts]).dictionary_encode()
    texts, codes = Texts.of(distinct.dictionary), np.asarray(distinct.indices)
    one, other = codes[mine], codes[len(left.texts) + theirs]
    edit, _, containment = edit_distances(texts, texts, one, other)
    longer = np.maximum(*np.minimum(np.diff(texts.starts), COMPARED_LETTERS)[[one, other]])
    are_listed = left.is_listed[mine] & right.is_listed[theirs]  # a typing error seldom gives another name: Mark, Mary
    fits = (one == other) | (~are_listed & (np.round(edit * longer) <= np.maximum(1, MOST_EDITS * longer)))
    at = np.flatnonzero(~fits & (are_listed | (containment == 0)))
    fits[at] = list(map(_is_short_for, *(distinct.dictionary.take(own[at]).to_pylist() for own in (one, other))))
    return fits


def _is_short_for(one: str, other: str) -> bool:
    """Whether either word is the other cut short or its nickname, or both are nicknames of one name."""
    shorter, longer = sorted((one, other), key=len)
    if longer.startswith(shorter) or (len(shorter) > 3 and shorter in longer):
        return True
    mine = nicknames().get(one, frozenset())
    return other in mine or not mine.isdisjoint(nicknames().get(other, ()))


def _any(numbers: np.ndarray, count: int) -> np.ndarray:
    """(count,): whether each is among the numbers."""
    return np.bincount(numbers, minlength=count) > 0


@cache
def _listed() -> pa.Array:
    return pa.array(list(nicknames()), pa.large_string())
