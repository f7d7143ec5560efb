"""A network's stored accounts. As in a search engine, they lie in segments, so that adding some touches few others."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.data.mentions import handles
from shna_bench.serving.batch import Batch
from shna_bench.serving.postings import Postings
from shna_bench.serving.terms import VIEWS, Terms, sizes_of
from shna_bench.support.hashing import hashes, looked_up
from shna_bench.support.spill import spilled

SEGMENT_USERS = 1 << 18  # at most, which bounds the memory that it takes to build one


@dataclass(frozen=True, eq=False)
class Segment:
    ids: pa.Array
    attributes: Mapping[str, pa.Array]  # as they were given
    vectors: Mapping[str, np.ndarray]  # this and the next are as in `Batch`
    signatures: Mapping[str, np.ndarray]
    sizes: np.ndarray  # (users, 2, views) as `sizes_of` gives them, by the frequencies when the users were stored
    postings: Postings
    keys: np.ndarray  # (2, users) rising hashes of the ids, and of the ids as handles,
    key_users: np.ndarray  # and whose they are

    @staticmethod
    def of(batch: Batch, terms: Iterable[Terms]) -> "Segment":
        """Its sizes are yet to be measured."""
        attributes = {
            name: pa.array(values, pa.large_string() if values.dtype == object else pa.float64())
            for name, values in batch.attributes.items()
        }
        ids, sizes = pa.array(batch.ids, pa.large_string()), np.zeros((len(batch), 2, len(VIEWS)), np.float32)
        return Segment._indexed([ids, attributes, batch.vectors, batch.signatures, sizes], terms)

    @staticmethod
    def _indexed(by_user: Sequence[Any], terms: Iterable[Terms]) -> "Segment":
        ids, attributes, vectors, signatures, sizes = by_user
        keys, postings = np.array([hashes(ids), hashes(handles(ids))]), Postings.of(Terms.joined(terms, by_term=True))
        order = np.argsort(keys, kind="stable").astype(np.int32)
        return Segment(ids, attributes, vectors, signatures, sizes, spilled(postings), np.sort(keys), order)

    @property
    def _by_user(self) -> list[Any]:
        return [self.ids, self.attributes, self.vectors, self.signatures, self.sizes]

    def __len__(self) -> int:
        return len(self.ids)

    def measured(self, squares: np.ndarray, shares: np.ndarray) -> "Segment":
        """With its sizes. The two arrays are as in `sizes_of`, for each of its distinct terms."""
        lengths = np.diff(self.postings.starts)
        by_entry = (np.repeat(own.astype(np.float32), lengths) for own in (squares, shares))
        return replace(self, sizes=sizes_of(self.postings.entries(), len(self), *by_entry))

    def without(self, users: np.ndarray, terms: np.ndarray) -> "Segment":
        """Without some of its users, and without some terms of the others."""
        is_kept, entries = ~np.isin(np.arange(len(self)), users), self.postings.entries()
        entries = entries[is_kept[entries.account] & ~np.isin(entries.term, terms)]
        entries = replace(entries, account=np.cumsum(is_kept, dtype=np.int32)[entries.account] - 1)
        return Segment._indexed([_rows(own, np.flatnonzero(is_kept)) for own in self._by_user], [entries])

    def merged(self, later: "Segment") -> "Segment":
        theirs = later.postings.entries()
        terms = self.postings.entries(), replace(theirs, account=theirs.account + len(self))
        return Segment._indexed(list(map(_stacked, self._by_user, later._by_user)), terms)


def _rows(values: Any, users: np.ndarray) -> Any:
    if isinstance(values, Mapping):
        return {name: _rows(own, users) for name, own in values.items()}
    return values.take(users) if isinstance(values, pa.Array) else values[users]


def _stacked(first: Any, second: Any) -> Any:
    if isinstance(first, Mapping):
        return {name: _stacked(own, second[name]) for name, own in first.items()}
    return (pa.concat_arrays if isinstance(first, pa.Array) else np.concatenate)([first, second])


@dataclass(frozen=True, eq=False)
class Members:
    """Each of a network's users in its person, as in `Persons`."""

    person: np.ndarray
    score: np.ndarray
    basis: np.ndarray
    tenure: np.ndarray
    is_main: np.ndarray

    def __getitem__(self, users: np.ndarray) -> "Members":
        return Members(*(values[users] for values in vars(self).values()))

    def followed_by(self, later: "Members") -> "Members":
        return Members(*(np.append(own, vars(later)[name].astype(own.dtype)) for name, own in vars(self).items()))

    def changed(self, users: np.ndarray, rows: pd.DataFrame) -> "Members":
        """With some users' values from a table."""
        columns = {name: own.copy() for name, own in vars(self).items()}
        for name, own in columns.items():
            own[users] = rows[name]
        return Members(**columns)


@dataclass(frozen=True, eq=False)
class StoredNetwork:
    """Its users are numbered through its segments."""

    is_text: Mapping[str, bool]  # for each attribute; the others are numbers
    columns: Sequence[Column]  # how the attributes that are no vectors are read
    parts: Sequence[str]  # what else its accounts may have: "edges", and the columns of posts
    fitted: int  # how many of its users the fit saw. They come first
    segments: Sequence[Segment]
    members: Members

    def __len__(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def starts(self) -> np.ndarray:
        """(segments + 1,) each one's first user."""
        return np.cumsum([0, *map(len, self.segments)])

    @cached_property
    def _main_of_person(self) -> np.ndarray:
        mains, users = (
            np.flatnonzero(self.members.is_main),
            np.full(self.members.person.max(initial=0) + 2, -1, np.int32),
        )
        users[self.members.person[mains]] = mains
        return users

    def mains_of(self, persons: np.ndarray) -> np.ndarray:
        """The user who stands for each person here, or -1."""
        return self._main_of_person.take(persons, mode="clip")

    def users_of(self, keys: np.ndarray, are_handles: bool = False) -> np.ndarray:
        """The user whose id has each hash, or -1."""
        users = np.full(len(keys), -1)
        for start, segment in zip(self.starts, self.segments, strict=False):
            own = looked_up(segment.keys[+are_handles], segment.key_users[+are_handles], keys, -1)
            users = np.where(own < 0, users, start + own)
        return users

    def ids_of(self, users: np.ndarray) -> np.ndarray:
        return self._taken([own.ids for own in self.segments], users)

    def attributes_of(self, users: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self._taken([own.attributes[name] for own in self.segments], users) for name in self.stored}

    def points_of(self, vector: str, users: np.ndarray) -> np.ndarray:
        return self._taken([own.vectors[vector] for own in self.segments], users)

    def sizes_of(self, users: np.ndarray) -> np.ndarray:
        return self._taken([own.sizes for own in self.segments], users)

    def by_segment(self, users: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The number of each segment that has some of the users, which those are, and their numbers there."""
        numbers = self.starts.searchsorted(users, "right") - 1
        for number in set(numbers.tolist()):
            is_there = numbers == number
            yield number, is_there, (users[is_there] - self.starts[number]).astype(np.int32)

    @property
    def stored(self) -> list[str]:
        """The attributes that are no vectors."""
        return [name for column in self.columns for name in column.names]

    def _taken(self, pieces: Sequence[Any], users: np.ndarray) -> np.ndarray:
        """Some users' rows of a NumPy or an Arrow array in each segment."""
        if len(pieces) == 1:
            return np.asarray(_rows(pieces[0], users))
        sample = np.asarray(pieces[0][:0])
        values = np.empty((len(users), *sample.shape[1:]), sample.dtype)
        for number, is_there, own in self.by_segment(users):
            values[is_there] = np.asarray(_rows(pieces[number], own))
        return values
