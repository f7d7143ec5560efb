"""What was learned about two lists' fields, without their users. It compares users whom the fit has not seen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shna_bench.alignment.record_linkage.columns import Column, Reader
from shna_bench.alignment.record_linkage.comparison import Chance, Comparison, Words
from shna_bench.alignment.record_linkage.distances import Values
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter
from shna_bench.alignment.record_linkage.groups import Groups
from shna_bench.alignment.record_linkage.linkage import Linkage
from shna_bench.alignment.record_linkage.relatives import Relatives
from shna_bench.support.hashing import hash_of, hashes
from shna_bench.support.sparse import row_of_entries

Keys = tuple[np.ndarray, np.ndarray]  # users, and a hash for each
# From some keys, and whether each is that of a whole value, to the number of users who have it.
Count = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Field:
    columns: Sequence[Column]  # the left and the right one, without users
    chance: Chance
    mixtures: np.ndarray  # as in `FellegiSunter`
    must_not_conflict: bool

    def keys(self, values: Values, words: Words) -> list[np.ndarray]:
        """Hashes of the values, of their spellings and of the words, which no other field shares."""
        keys, names = (values.equals, values.spellings, hashes(words.texts)), [list(own.names) for own in self.columns]
        return [own ^ hash_of(f"{names} {way}") for way, own in enumerate(keys)]


@dataclass(frozen=True, eq=False)
class FieldModel:
    """Its other attributes are as in `FellegiSunter` and `Linkage`."""

    fields: Sequence[Field]
    groups: Groups
    moved: float
    related_share: float
    matches: float
    relatives: Relatives | None
    columns: Sequence[Sequence[Column]]
    needs_copies: bool  # whether likeness says nothing, as the lists hold the variants of products or the like

    @staticmethod
    def of(linkage: Linkage, needs_copies: bool = False) -> "FieldModel":
        model = linkage.model
        fields = [
            Field(pair, own.chance, mixtures, own in linkage.exclusive)
            for pair, own, mixtures in zip(linkage.pairs, model.comparisons, model.mixtures, strict=True)
        ]
        columns = [[own.without_users() for own in side] for side in linkage.columns]
        shares = model.moved, model.related_share, model.matches
        return FieldModel(fields, model.groups, *shares, linkage.relatives, columns, needs_copies)

    def keys_of(self, read: Reader, side: int, are_all: bool) -> Iterator[Keys]:
        """For each field, the values of one side's users; and if all are wanted, then their spellings and words."""
        for field in self.fields:
            left, right = pair = [read(own) if at == side else own for at, own in enumerate(field.columns)]
            values = Values(left, right, field.chance.style)
            words = Words.of(values.texts if are_all else values.texts[:0])
            rows = np.flatnonzero(values.codes[side] >= 0)
            codes, users = values.codes[side][rows], rows % max(len(pair[side].texts) // pair[side].slots, 1)
            equals, spellings, by_word = field.keys(values, words)
            yield users, equals[codes]
            if are_all:
                has_word = words.matrix()[codes]
                yield users, spellings[codes]
                yield users[row_of_entries(has_word)], by_word[has_word.indices]

    def between(self, sides: Sequence[Reader], count: Count, users: int) -> FellegiSunter:
        """The model for some left and right users. `users` is the number of all whom `count` covers."""
        encoded, keys = [], []
        for field in self.fields:
            left, right = (read(own) for read, own in zip(sides, field.columns, strict=True))
            values = Values(left, right, field.chance.style)
            encoded.append((left, right, values, words := Words.of(values.texts), field.chance))
            keys += field.keys(values, words)
        sizes = [len(own) for own in keys]
        counts = np.split(
            count(np.concatenate(keys), np.repeat(np.arange(len(keys)) % 3 == 0, sizes)), np.cumsum(sizes)
        )
        comparisons = [
            Comparison.of(*own, counts[3 * at : 3 * at + 3], users * own[-1].given) for at, own in enumerate(encoded)
        ]
        mixtures = [field.mixtures for field in self.fields]
        return FellegiSunter(comparisons, self.groups, mixtures, self.moved, self.related_share, self.matches)
