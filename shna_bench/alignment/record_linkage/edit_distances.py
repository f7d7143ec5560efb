"""Three distances between many pairs of short ASCII texts, by bit-parallel algorithms.

RapidFuzz gives the same values, but needs a Python string for each text of each pair, and so holds the GIL for most of
its time. Bit i of a machine word stands for the i-th letter of the first text.
"""

import numpy as np

from shna_bench.data.texts import Texts
from shna_bench.support.kernels import inlined, kernel

COMPARED_LETTERS = 64  # the bits of a word; longer texts count by their words
WINKLER_FROM, WINKLER_PREFIX, WINKLER_WEIGHT = 0.7, 4, 0.1  # as in Winkler (1990)
_ONE, _ALL = np.uint64(1), ~np.uint64(0)

Packed = tuple[np.ndarray, np.ndarray]  # the `content` and `starts` of some `Texts`


def edit_distances(words: Texts, letters: Texts, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(3, pairs): edit, start and containment, as in `distances.py`. `left` and `right` number the texts."""
    return _distances((words.content, words.starts), (letters.content, letters.starts), left, right)


@kernel
def _distances(words: Packed, letters: Packed, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    found, places = np.zeros((3, len(left)), np.float64), np.zeros(256, np.uint64)
    for pair in range(len(left)):
        if left[pair] == right[pair]:
            continue
        one, other = _text(words, left[pair]), _text(words, right[pair])
        _toggle(places, one)
        found[0, pair] = _optimal_alignment(places, len(one), other) / max(len(one), len(other), 1)
        _toggle(places, one)
        one, other = _text(letters, left[pair]), _text(letters, right[pair])
        _toggle(places, one)
        found[1, pair] = np.float32(1 - _jaro_winkler(places, one, other))
        found[2, pair] = 1 - _common_subsequence(places, other) / max(min(len(one), len(other)), 1)
        _toggle(places, one)
    return found


@inlined
def _text(texts: Packed, number: int) -> np.ndarray:
    content, starts = texts
    return content[starts[number] : min(starts[number + 1], starts[number] + COMPARED_LETTERS)]


@inlined
def _toggle(places: np.ndarray, text: np.ndarray) -> None:
    """Set, or clear again, each letter's bits: the places where the text has it."""
    for place in range(len(text)):
        places[text[place]] ^= _ONE << np.uint64(place)


@kernel
def _optimal_alignment(places: np.ndarray, length: int, other: np.ndarray) -> int:
    """Edits and swaps of neighbours (Hyyrö, 2003). Words hold the signs of the steps between the table's cells."""
    if not length:
        return len(other)
    rises, falls, diagonal, before = _ALL, np.uint64(0), np.uint64(0), np.uint64(0)
    distance, last = length, _ONE << np.uint64(length - 1)
    for letter in other:
        equal = places[letter]
        swapped = ((~diagonal & equal) << _ONE) & before
        diagonal, before = (((equal & rises) + rises) ^ rises) | equal | falls | swapped, equal
        gains, losses = falls | ~(diagonal | rises), diagonal & rises
        distance += ((gains & last) > 0) - ((losses & last) > 0)
        gains = gains << _ONE | _ONE
        rises, falls = losses << _ONE | ~(diagonal | gains), gains & diagonal
    return distance


@kernel
def _common_subsequence(places: np.ndarray, other: np.ndarray) -> int:
    """The length of the longest one (Hyyrö, 2004)."""
    unused, length = _ALL, 0
    for letter in other:
        equal = unused & places[letter]
        unused = (unused + equal) | (unused - equal)
    while unused != _ALL:
        unused, length = unused | (unused + _ONE), length + 1
    return length


@kernel
def _jaro_winkler(places: np.ndarray, one: np.ndarray, other: np.ndarray) -> float:
    reach = max(max(len(one), len(other)) // 2 - 1, 0)
    window, mine, theirs, common = (_ONE << np.uint64(reach + 1)) - _ONE, np.uint64(0), np.uint64(0), 0
    for place in range(len(other)):  # each letter takes the first free equal one within reach
        free = places[other[place]] & window & ~mine
        mine, theirs = mine | (free & (~free + _ONE)), theirs | np.uint64(free > 0) << np.uint64(place)
        window, common = window << _ONE | np.uint64(place < reach), common + (free > 0)
    if not common:
        return 0.0
    misplaced = prefix = 0
    for place in range(len(other)):
        first = mine & (~mine + _ONE) if theirs >> np.uint64(place) & _ONE else np.uint64(0)
        mine, misplaced = mine ^ first, misplaced + ((first & ~places[other[place]]) > 0)
    similarity = (common / len(one) + common / len(other) + (common - misplaced // 2) / common) / 3
    while prefix < min(len(one), len(other), WINKLER_PREFIX) and one[prefix] == other[prefix]:
        prefix += 1
    return similarity + (similarity > WINKLER_FROM) * prefix * WINKLER_WEIGHT * (1 - similarity)
