"""Persons' names: nicknames, the parts of a full name, and whether two names conflict.

The table of nicknames is that of the `nicknames` package, and covers English names.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from nicknames import NickNamer
from rapidfuzz.distance import OSA

from shna_bench.support.hashing import hashes, looked_up

MOST_EDITS = 0.34  # of a mistyped word, as a share of its letters; one edit is always allowed


@functools.cache
def nicknames() -> Mapping[str, frozenset[str]]:
    """For each listed name, its nicknames and the names that it is a nickname of."""
    linked = defaultdict(set)
    for name, others in NickNamer().nickname_lookup.items():
        for other in others - {name}:
            linked[name].add(other)
            linked[other].add(name)
    return {name: frozenset(others) for name, others in linked.items()}


@dataclass(frozen=True, eq=False)
class NamePart:
    """The given name of full names, or their rest. The order may vary, so another list's columns show which is which.

    The given name is the word that is most often one there, against how often it is a surname. A lone word is both.
    """

    is_given_name: bool
    words: np.ndarray  # sorted hashes,
    odds: np.ndarray  # and the odds that each is a given name

    @staticmethod
    def fit(given: pa.Array, surnames: pa.Array) -> tuple["NamePart", "NamePart"]:
        as_given, as_surname = (Counter(" ".join(column.to_pylist()).split()) for column in (given, surnames))
        words = list(as_given | as_surname)
        odds = np.array([(as_given[word] + 0.5) / (as_surname[word] + 0.5) for word in words])
        order = np.argsort(keys := hashes(np.array(words, object)))
        return NamePart(True, keys[order], odds[order]), NamePart(False, keys[order], odds[order])

    def of(self, full: pa.Array) -> pa.Array:
        distinct, parts = full.dictionary_encode(), []
        names = [name.split() for name in distinct.dictionary.to_pylist()]
        words = list({word for name in names for word in name})
        odds = dict(zip(words, looked_up(self.words, self.odds, hashes(np.array(words, object)), 1), strict=True))
        for name in names:
            first = max(name, key=odds.__getitem__, default="")
            parts.append(first if self.is_given_name else " ".join(word for word in name if word != first) or first)
        return pa.array(parts, full.type).take(distinct.indices)


def conflict(mine: Sequence[str], my_name: Sequence[str], theirs: Sequence[str], their_name: Sequence[str]) -> bool:
    """Whether some words of each of two names are nowhere in the whole of the other, in any form."""
    sides = (mine, their_name), (theirs, my_name)
    return all(any(_is_absent(word, whole) for word in part) for part, whole in sides)


def _is_absent(word: str, name: Sequence[str]) -> bool:
    return word not in name and not any(may_be(word, other) for other in name)


def may_be(one: str, other: str) -> bool:
    """Whether two words may be one name: cut short, as a nickname, or mistyped."""
    shorter, longer = sorted((one, other), key=len)
    if longer.startswith(shorter) or (len(shorter) > 3 and shorter in longer):
        return True
    mine, theirs = (nicknames().get(word, frozenset()) for word in (one, other))
    if mine and theirs:  # a typing error seldom gives another name, so Mark is not Mary
        return other in mine or not mine.isdisjoint(theirs)
    return OSA.distance(one, other) <= max(1, MOST_EDITS * max(len(one), len(other)))
