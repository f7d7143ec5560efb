"""The terms of posts, in several views. A term's column is its hash, so that no vocabulary has to be held.

| View     | Its terms                                                                                     |
|----------|-----------------------------------------------------------------------------------------------|
| words    | Runs of letters and digits, in any case. In a script without spaces, and for emoji, each sign |
| pairs    | Two words in a row                                                                            |
| hashtags | A word after #                                                                                |
| mentions | A word after @                                                                                |
| domains  | The host of a link                                                                            |
| style    | Three short words, spaces or marks in a row, as written, with each long word as a *           |
"""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.data.network import Posts
from shna_bench.data.texts import ROWS_AT_ONCE, Texts
from shna_bench.support.kernels import inlined, kernel
from shna_bench.support.sparse import map_rows, stacked, tidy
from shna_bench.support.threads import iter_rows, over_rows

VIEWS = ("words", "pairs", "hashtags", "mentions", "domains", "style")
WORDS, PAIRS, HASHTAGS, MENTIONS, DOMAINS, STYLE = range(len(VIEWS))
BITS = 24  # of a term's hash
LONGEST_UNMASKED = 3  # letters; such words say how someone writes, and not about what
FEWEST_WORDS = 4  # of a text; strangers write the same shorter one by chance
OTHER, LETTER, SIGN, SPACE, LINK = range(5)  # kinds of character and of token; a sign is a word by itself
_UNSPACED = r"CJK|HIRAGANA|KATAKANA|THAI|LAO|KHMER|MYANMAR|TIBETAN"
HASH, STAR, DASH, DOT, SLASH, COLON, AT, W = map(ord, "#*-./:@w")
_LAST_LISTED = 0x1FFFF  # all later characters are ideographs
_MIXER = -0x61C8864680B583EB  # 2^64 / the golden ratio, as a signed number

Result = TypeVar("Result")


def term_counts(posts: Posts, users: int) -> sparse.csr_array:
    """Users x terms: how many of a user's posts hold each. The views stand side by side, each 2^`BITS` wide."""

    def counted(texts: pa.Array, authors: np.ndarray, rows: int) -> sparse.csr_array:
        return _counts(np.concatenate([_found(texts, is_style)[0] for is_style in (False, True)]), authors, rows)

    return stacked(_by_block(counted, posts, users))


def in_view(counts: sparse.csr_array, view: str) -> sparse.csr_array:
    width, number = counts.shape[1] // len(VIEWS), VIEWS.index(view)
    return map_rows(lambda block: block[:, number * width : (number + 1) * width], counts)


def whole_texts(texts: Texts) -> np.ndarray:
    """(posts,): a hash of each one's words, or 0 if they are few. It has 64 bits, as one equal pair counts for much."""

    def of_block(start: int, stop: int) -> np.ndarray:
        return _found(texts.arrow()[start:stop], False)[2]

    return np.concatenate(over_rows(of_block, len(texts), ROWS_AT_ONCE))


def post_words(posts: Posts) -> sparse.csr_array:
    """Posts x words, with a 1 where a post holds one."""
    return in_view(term_counts(Posts(np.arange(len(posts)), columns=posts.columns), len(posts)), "words")


def spelled_terms(posts: Posts, users: int, view: str) -> tuple[sparse.csr_array, pa.ChunkedArray]:
    """One view's counts, and each entry's term as it was first written."""

    def spelled(texts: pa.Array, authors: np.ndarray, rows: int) -> tuple[sparse.csr_array, pa.Array]:
        keys, spans, _ = _found(texts, view == "style")
        text = "".join((texts if view == "style" else pc.utf8_lower(texts)).to_pylist())
        first = pd.Series(keys >> 32).drop_duplicates()
        counts = in_view(_counts(keys, authors, rows), view)
        at = first.index[pd.Index(first).get_indexer(counts.indices + (VIEWS.index(view) << BITS))]
        return counts, pa.array([text[begin:end] for begin, end in spans[at].tolist()], pa.string())

    counts, spellings = zip(*_by_block(spelled, posts, users), strict=True)
    return stacked(counts), pa.chunked_array(spellings, pa.string())


def _by_block(function: Callable[[pa.Array, np.ndarray, int], Result], posts: Posts, users: int) -> Iterator[Result]:
    """A function of each block's texts, their authors and its number of users. Only its texts are then in memory."""
    order = np.argsort(posts.user, kind="stable")
    first = np.append(0, np.cumsum(np.bincount(posts.user, minlength=users)))
    texts = posts.text.arrow() if posts.text else pa.repeat("", len(posts))

    def of_block(start: int, stop: int) -> Result:
        rows = order[first[start] : first[stop]]
        return function(texts.take(rows), posts.user[rows] - start, stop - start)

    return iter_rows(of_block, users, 1 + ROWS_AT_ONCE // 4 * users // max(len(posts), 1))


def _found(texts: pa.Array, is_style: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `_terms`. Style keeps the case, and the other views share one pass in lower case."""
    text = "".join((texts if is_style else pc.utf8_lower(texts)).to_pylist())
    letters, ends = np.frombuffer(text.encode("utf-32-le"), np.uint32), np.cumsum(pc.utf8_length(texts), dtype=np.int64)
    return _terms(letters, ends, _kinds(), is_style)


def _counts(keys: np.ndarray, authors: np.ndarray, users: int) -> sparse.csr_array:
    keys = np.sort(keys)
    keys = keys[np.diff(keys, prepend=-1) > 0]  # a term counts once in a post
    ends = authors.astype(np.int32)[keys & 0xFFFFFFFF], (keys >> 32).astype(np.int32)
    return tidy(sparse.coo_array((np.ones(len(keys), np.float32), ends), (users, len(VIEWS) << BITS)))


@functools.cache
def _kinds() -> np.ndarray:
    """The kind of each character."""
    kinds, is_unspaced = np.full(_LAST_LISTED + 2, SIGN, np.uint8), re.compile(_UNSPACED).match
    for code in range(_LAST_LISTED + 1):
        category = unicodedata.category(character := chr(code))
        if category[0] in "LMN" or character == "_":
            kinds[code] = SIGN if code > 0xDFF and is_unspaced(unicodedata.name(character, "")) else LETTER
        elif category != "So":
            kinds[code] = SPACE if character.isspace() else OTHER
    return kinds


@inlined
def _kind_of(letter: int, kinds: np.ndarray) -> int:
    return kinds[min(letter, len(kinds) - 1)]


@inlined
def _mixed(hashed: int, value: int) -> int:
    return (hashed + value + (hashed >> 29)) * _MIXER


@kernel
def _host_start(letters: np.ndarray, begin: int, end: int, stop: int) -> int:
    """Where the host starts if the word from `begin` to `end` opens a link, as `https://` and `www.` do; else 0."""
    has_scheme = end + 3 < stop and letters[end] == COLON and letters[end + 1] == SLASH and letters[end + 2] == SLASH
    host = end + 3 if has_scheme else begin
    if host + 4 < stop and letters[host] == letters[host + 1] == letters[host + 2] == W and letters[host + 3] == DOT:
        return host + 4
    return host if has_scheme else 0


@inlined
def _next_token(letters: np.ndarray, begin: int, stop: int, kinds: np.ndarray) -> tuple[int, int, int, int]:
    """A word, a link's host or one other character: its kind, its start, its end, and where the next one starts."""
    kind, end = _kind_of(letters[begin], kinds) + 0, begin + 1
    if kind != LETTER:
        return kind, begin, end, end
    while end < stop and _kind_of(letters[end], kinds) == LETTER:
        end += 1
    host = at = _host_start(letters, begin, end, stop)
    if not host:
        return kind, begin, end, end
    while at < stop and (_kind_of(letters[at], kinds) == LETTER or DASH <= letters[at] <= DOT):
        at += 1
    host_end = at - 1 if letters[at - 1] == DOT else at
    while at < stop and _kind_of(letters[at], kinds) != SPACE:
        at += 1
    return LINK, host, host_end, at


@kernel
def _terms(letters: np.ndarray, ends: np.ndarray, kinds: np.ndarray, is_style: bool) -> tuple:
    """Each term's column and post as one number, and where it stands in `letters`; and each post's hash."""
    most = 3 * len(letters)  # pages take no memory until they are written
    keys, spans, wholes = np.empty(most, np.int64), np.empty((most, 2), np.int32), np.zeros(len(ends), np.int64)

    def put(count: int, view: int, hashed: int, post: int, begin: int, end: int) -> int:
        keys[count] = (view << BITS | _mixed(hashed, 1) >> (64 - BITS) & (1 << BITS) - 1) << 32 | post
        spans[count, 0], spans[count, 1] = begin, end
        return count + 1

    count, at = 0, 0
    for post in range(len(ends)):
        start, last, before, last_begin, whole, words = at, 0, 0, at, 0, 0
        while at < ends[post]:
            kind, begin, end, at = _next_token(letters, at, ends[post], kinds)
            own, mark = 0, letters[begin - 1] if begin > start else 0
            for place in range(begin, end):
                own = _mixed(own, letters[place])
            if is_style:
                masked = STAR if end - begin > LONGEST_UNMASKED else own
                count = put(count, STYLE, _mixed(_mixed(before * _MIXER, last), masked), post, begin, end)
                before, last = last, masked
            elif kind == LINK:
                count = put(count, DOMAINS, own, post, begin, end)
            elif LETTER <= kind <= SIGN:
                count = put(count, WORDS, own, post, begin, end)
                if words:
                    count = put(count, PAIRS, _mixed(last * _MIXER, own), post, last_begin, end)
                if mark in (HASH, AT):
                    count = put(count, HASHTAGS if mark == HASH else MENTIONS, own, post, begin, end)
                last, last_begin, whole, words = own, begin, _mixed(whole, own), words + 1
        wholes[post] = whole if words >= FEWEST_WORDS else 0
    return keys[:count], spans[:count], wholes
