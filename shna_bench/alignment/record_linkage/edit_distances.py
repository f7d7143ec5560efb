"""Three distances between many pairs of short ASCII texts, by bit-parallel algorithms.

RapidFuzz gives the same values, but needs a Python string for each text of each pair, and so holds the GIL for most of
its time. Bit i of a machine word stands for the i-th letter of the first text.
"""

from typing import Any

import numpy as np

from shna_bench.data.texts import Texts
from shna_bench.support.kernels import inlined, kernel, prefetch

COMPARED_LETTERS = 64  # the bits of a word; longer texts count by their words
WINKLER_FROM, WINKLER_PREFIX, WINKLER_WEIGHT = 0.7, 4, 0.1  # as in Winkler (1990)
AHEAD = 8  # pairs; so far ahead their texts are prefetched
_ZERO, _ONE, _ALL = np.uint64(0), np.uint64(1), ~np.uint64(0)

Packed = tuple[np.ndarray, np.ndarray]  # the `content` and `starts` of some `Texts`
Span = tuple[Any, Any]  # a text's start and length, as unsigned numbers. Slices would cost Numba a reference count each


def edit_distances(words: Texts, letters: Texts, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(3, pairs): edit, start and containment, as in `distances.py`. `left` and `right` number the texts."""
    return _distances((words.content, words.starts), (letters.content, letters.starts), left, right)


@kernel
def _distances(words: Packed, letters: Packed, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    (spaced, spaced_starts), (joined, joined_starts) = words, letters
    found, last = np.zeros((3, len(left)), np.float64), np.int64(-1)
    spaced_places, joined_places = np.zeros(256, np.uint64), np.zeros(256, np.uint64)
    for pair in range(len(left)):
        soon, later = right[min(pair + AHEAD, len(left) - 1)], right[min(pair + 2 * AHEAD, len(left) - 1)]
        prefetch(spaced_starts, later)
        prefetch(joined_starts, later)
        prefetch(spaced, spaced_starts[soon])
        prefetch(joined, joined_starts[soon])
        if left[pair] == right[pair]:
            continue
        if left[pair] != last:  # a user's pairs follow each other, and share its places
            for number in (last, np.int64(left[pair])):
                if number >= 0:
                    _toggle(spaced_places, spaced, _span(spaced_starts, number))
                    _toggle(joined_places, joined, _span(joined_starts, number))
            last = np.int64(left[pair])
        one, other = _span(spaced_starts, last), _span(spaced_starts, right[pair])
        found[0, pair] = _optimal_alignment(spaced_places, spaced, one, other) / max(one[1], other[1], _ONE)
        one, other = _span(joined_starts, last), _span(joined_starts, right[pair])
        found[1, pair] = np.float32(1 - _jaro_winkler(joined_places, joined, one, other))
        found[2, pair] = 1 - _common_subsequence(joined_places, joined, other) / max(min(one[1], other[1]), _ONE)
    return found


@inlined
def _span(starts: np.ndarray, number: np.int64) -> Span:
    return np.uint64(starts[number]), np.uint64(min(starts[number + 1] - starts[number], COMPARED_LETTERS))


@inlined
def _toggle(places: np.ndarray, content: np.ndarray, text: Span) -> None:
    """Set, or clear again, each letter's bits: the places where the text has it."""
    for place in range(text[1]):
        places[content[text[0] + place]] ^= _ONE << place


@inlined
def _ones(word: np.uint64) -> int:
    count = 0
    while word:  # the compiler makes one instruction of this loop
        word, count = word & (word - _ONE), count + 1
    return count


@inlined
def _optimal_alignment(places: np.ndarray, content: np.ndarray, one: Span, other: Span) -> int:
    """Edits and swaps of neighbours (Hyyrö, 2003). Words hold the signs of the steps between the table's cells."""
    rises, falls, diagonal, before = _ALL, _ZERO, _ZERO, _ZERO
    for at in range(other[0], other[0] + other[1]):
        equal = places[content[at]]
        swapped = ((~diagonal & equal) << _ONE) & before
        diagonal, before = (((equal & rises) + rises) ^ rises) | equal | falls | swapped, equal
        gains, losses = (falls | ~(diagonal | rises)) << _ONE | _ONE, (diagonal & rises) << _ONE
        rises, falls = losses | ~(diagonal | gains), gains & diagonal
    within = _ALL >> (np.uint64(COMPARED_LETTERS) - one[1]) if one[1] else _ZERO
    return np.int64(other[1]) + _ones(rises & within) - _ones(falls & within)  # down the table's last column


@inlined
def _common_subsequence(places: np.ndarray, content: np.ndarray, other: Span) -> int:
    """The length of the longest one (Hyyrö, 2004)."""
    unused = _ALL
    for at in range(other[0], other[0] + other[1]):
        equal = unused & places[content[at]]
        unused = (unused + equal) | (unused - equal)
    return _ones(~unused)


@inlined
def _jaro_winkler(places: np.ndarray, content: np.ndarray, one: Span, other: Span) -> float:
    reach = np.uint64(max(int(max(one[1], other[1]) >> _ONE), 1) - 1)
    window, mine, theirs = (_ONE << (reach + _ONE)) - _ONE, _ZERO, _ZERO
    for place in range(other[1]):  # each letter takes the first free equal one within reach
        free = places[content[other[0] + place]] & window & ~mine
        mine, theirs = mine | (free & (~free + _ONE)), theirs | np.uint64(free > _ZERO) << place
        window = window << _ONE | np.uint64(place < reach)
    common, misplaced, prefix = _ones(mine), 0, _ZERO
    if not common:
        return 0.0
    for _ in range(common):
        first, at = mine & (~mine + _ONE), np.uint64(_ones(~theirs & (theirs - _ONE)))
        misplaced += (first & ~places[content[other[0] + at]]) > _ZERO
        mine, theirs = mine ^ first, theirs & (theirs - _ONE)
    similarity = (common / one[1] + common / other[1] + (common - misplaced // 2) / common) / 3
    while prefix < min(one[1], other[1], WINKLER_PREFIX) and content[one[0] + prefix] == content[other[0] + prefix]:
        prefix += _ONE
    return similarity + (similarity > WINKLER_FROM) * prefix * WINKLER_WEIGHT * (1 - similarity)
