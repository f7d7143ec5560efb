"""An account as a bag of terms. A term is a view's number, followed by the hash of a value in that view."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from shna_bench.alignment.record_linkage.ngrams import CharacterNgrams
from shna_bench.data.network import Posts
from shna_bench.diagrams import terms as words
from shna_bench.support.hashing import hash_of, hashes
from shna_bench.support.sparse import row_of_entries

# Each view with its kind of evidence. Stored terms hold a view's position here.
KIND_OF = {
    "value": "profiles",  # of a field
    "value_part": "profiles",  # its spelling or a word of it, which is only counted
    "text": "profiles",
    "word": "profiles",
    **{f"post_{view}": "text" for view in ("words", "pairs", "hashtags", "mentions", "domains", "style")},
    **dict.fromkeys(("time", "place", "event"), "posts"),
    "neighbour": "edges",
    **dict.fromkeys(("bucket", "component", "whole_vector"), "vectors"),
}
VIEWS = tuple(KIND_OF)
NGRAMS = {"text": 3, "word": 5}  # their lengths
HASH_BITS, ROW_BITS = 36, 22  # with a view's 5 bits, a term and its account fit into one signed number


@dataclass(frozen=True, eq=False)
class Terms:
    """The entries of an accounts x terms matrix."""

    account: np.ndarray  # (entries,) int32
    term: np.ndarray  # int64
    count: np.ndarray  # float32

    @staticmethod
    def of(view: str, accounts: np.ndarray, keys: np.ndarray, counts: np.ndarray | None = None) -> "Terms":
        counts = np.ones(len(keys), np.float32) if counts is None else counts.astype(np.float32, copy=False)
        return Terms(accounts.astype(np.int32, copy=False), term_of(view, keys), counts)

    @staticmethod
    def joined(pieces: Iterable["Terms"], by_term: bool = False) -> "Terms":
        """In the order of the accounts or of the terms, and with equal entries added up."""
        pieces = [NO_TERMS, *pieces]
        account, term, count = (np.concatenate([vars(own)[name] for own in pieces]) for name in vars(NO_TERMS))
        del pieces
        entry = term << ROW_BITS | account if by_term else account.astype(np.int64) << 63 - ROW_BITS | term
        order = np.argsort(entry)
        first = np.flatnonzero(np.diff(entry[order], prepend=-1))
        return Terms(account[order[first]], term[order[first]], np.add.reduceat(count[order], first))

    def __getitem__(self, chosen: np.ndarray) -> "Terms":
        return Terms(self.account[chosen], self.term[chosen], self.count[chosen])


NO_TERMS = Terms(np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0, np.float32))


def term_of(view: str, keys: np.ndarray) -> np.ndarray:
    return keys.astype(np.int64) & (1 << HASH_BITS) - 1 | VIEWS.index(view) << HASH_BITS


def view_of(terms: np.ndarray) -> np.ndarray:
    return terms >> HASH_BITS


def sizes_of(terms: Terms, accounts: int, squares: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """(accounts, 2, views): the length of each TF-IDF vector, and its mean product with others' terms at unit length.

    The second is large for a hub, who is somewhat like everyone. For each entry, `squares` has its term's squared
    rarity, and `shares` the share of the other networks' users who have it.
    """
    cells, size = terms.account * np.int64(len(VIEWS)) + view_of(terms.term), accounts * len(VIEWS)
    lengths = np.sqrt(np.bincount(cells, terms.count * squares, size))
    hubness = np.bincount(cells, np.sqrt(terms.count) * squares * shares, size) / np.maximum(lengths, 1e-9)
    return np.stack([own.reshape(accounts, len(VIEWS)) for own in (lengths, hubness)], axis=1, dtype=np.float32)


def within(scope: Sequence[str], keys: np.ndarray) -> np.ndarray:
    """Keys that mean something only in one network or between two, and so must equal no others."""
    return keys ^ hash_of(str(list(scope)))


def ngram_terms(columns: Sequence[pa.Array]) -> Iterator[Terms]:
    for view, length in NGRAMS.items() if columns else ():
        counts = CharacterNgrams(length, 30).encode(columns)
        yield Terms.of(view, row_of_entries(counts), counts.indices, counts.data)


def word_terms(posts: Posts, users: int) -> Iterator[Terms]:
    counts = words.term_counts(posts, users)
    for view in words.VIEWS:
        own = words.in_view(counts, view)
        yield Terms.of(f"post_{view}", row_of_entries(own), own.indices, own.data)


def event_terms(posts: Posts, time_bin: float, cell: float) -> Iterator[Terms]:
    """Each post's bin of time, its place by name and by cell, and each place together with the time."""
    places = []
    if posts.location is not None and posts.location_names is not None:
        places.append((np.append(hashes(posts.location_names), np.uint64(0))[posts.location], posts.location >= 0))
    if posts.coordinates is not None:
        north, east = np.floor(posts.coordinates / cell).T + 0.0  # which makes -0 a 0
        places.append((hashes(hashes(north) + np.uint64(1)) ^ hashes(east), np.isfinite(north + east)))
    for keys, is_given in places:
        yield Terms.of("place", posts.user[is_given], keys[is_given])
    if posts.time is not None:
        bins, has_time = hashes(np.floor(posts.time / time_bin) + 0.0), np.isfinite(posts.time)
        yield Terms.of("time", posts.user[has_time], bins[has_time])
        for keys, is_given in places:
            yield Terms.of("event", posts.user[is_given & has_time], (hashes(bins) ^ keys)[is_given & has_time])
