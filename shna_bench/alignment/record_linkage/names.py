"""Persons' names: nicknames, and the parts of a full name.

The table of nicknames is that of the `nicknames` package, and covers English names.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from nicknames import NickNamer

from shna_bench.support.hashing import hashes, looked_up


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
