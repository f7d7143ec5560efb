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
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.data.network import Posts
from shna_bench.data.texts import ROWS_AT_ONCE
from shna_bench.support.kernels import kernel
from shna_bench.support.sparse import stacked, tidy
from shna_bench.support.threads import iter_rows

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


def term_counts(posts: Posts, users: int, view: str) -> sparse.csr_array:
    """Users x terms: how many of a user's posts hold each."""
    return stacked(counts for counts, _ in _counted(posts, users, VIEWS.index(view), False))


def whole_texts(posts: Posts) -> np.ndarray:
    """(posts,): a hash of each one's words, or 0 if they are few. It has 64 bits, as one equal pair counts for much."""
    blocks = posts.text.blocks() if posts.text else ()
    return np.concatenate([_whole(*_letters(block, keeps_case=False)[1:], _kinds()) for _, block in blocks])


def post_words(posts: Posts) -> sparse.csr_array:
    """Posts x words, with a 1 where a post holds one."""
    return term_counts(Posts(np.arange(len(posts)), columns=posts.columns), len(posts), "words")


def spelled_words(posts: Posts, users: int, view: str) -> tuple[sparse.csr_array, pa.ChunkedArray]:
    """`term_counts`, and each entry's term as its user first wrote it."""
    counts, spellings = zip(*_counted(posts, users, VIEWS.index(view), True), strict=True)
    return stacked(counts), pa.chunked_array(spellings, pa.string())


def _counted(posts: Posts, users: int, view: int, spells: bool) -> Iterator[tuple[sparse.csr_array, list[str]]]:
    """For each block of users. Only a block's texts are in memory at a time."""
    order, kinds = np.argsort(posts.user, kind="stable"), _kinds()
    first = np.append(0, np.cumsum(np.bincount(posts.user, minlength=users)))
    texts = posts.text.arrow() if posts.text else pa.repeat("", len(posts))

    def of_block(start: int, stop: int) -> tuple[sparse.csr_array, list[str]]:
        text, letters, ends = _letters(texts.take(order[first[start] : first[stop]]), keeps_case=view == STYLE)
        starts, columns, counts, spans = _count(letters, ends, first[start : stop + 1] - first[start], kinds, view)
        # Sorting the entries' positions along shows where each went.
        places = sparse.csr_array((np.arange(len(columns)), columns, starts), shape=(stop - start, 1 << BITS))
        places.sort_indices()
        matrix = tidy(sparse.csr_array((counts[places.data], places.indices, places.indptr), shape=places.shape))
        return matrix, [text[begin:end] for begin, end in spans[places.data].tolist()] if spells else []

    return iter_rows(of_block, users, 1 + ROWS_AT_ONCE // 2 * users // max(len(posts), 1))


def _letters(texts: pa.Array, keeps_case: bool) -> tuple[str, np.ndarray, np.ndarray]:
    """The texts as one, its code points, and where each text ends."""
    text = "".join((texts if keeps_case else pc.utf8_lower(texts)).to_pylist())
    return text, np.frombuffer(text.encode("utf-32-le"), np.uint32), np.cumsum(pc.utf8_length(texts), dtype=np.int64)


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


@kernel
def _kind_of(letter: int, kinds: np.ndarray) -> int:
    return kinds[min(letter, len(kinds) - 1)]


@kernel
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


@kernel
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
def _terms(letters: np.ndarray, start: int, stop: int, kinds: np.ndarray, view: int, found: np.ndarray) -> int:
    """Fill `found` with the hash, the start and the end of each term of one post, and return their number."""
    count, last, before, last_begin, at = 0, 0, 0, start, start
    while at < stop:
        kind, begin, end, at = _next_token(letters, at, stop, kinds)
        own, is_word, mark = 0, LETTER <= kind <= SIGN, letters[begin - 1] if begin > start else 0
        for place in range(begin, end):
            own = _mixed(own, letters[place])
        found[count, 0], found[count, 1], found[count, 2] = own, begin, end
        if view == STYLE:
            masked = STAR if end - begin > LONGEST_UNMASKED else own
            found[count, 0], before, last = _mixed(_mixed(before * _MIXER, last), masked), last, masked
            count += 1
        elif view == DOMAINS:
            count += kind == LINK
        elif is_word and view == PAIRS:
            found[count, 0], found[count, 1] = _mixed(last * _MIXER, own), last_begin
            count, last, last_begin = count + (last != 0), own, begin
        elif is_word:
            count += view == WORDS or mark == (HASH if view == HASHTAGS else AT)
    return count


@kernel
def _whole(letters: np.ndarray, ends: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    found, hashes = np.empty((len(letters) + 1, 3), np.int64), np.zeros(len(ends), np.int64)
    for post in range(len(ends)):
        words = _terms(letters, ends[post - 1] if post else 0, ends[post], kinds, WORDS, found)
        for word in range(words if words >= FEWEST_WORDS else 0):
            hashes[post] = _mixed(hashes[post], found[word, 0])
    return hashes


@kernel
def _count(letters: np.ndarray, ends: np.ndarray, first: np.ndarray, kinds: np.ndarray, view: int) -> tuple:
    """Some users' rows: their starts, columns and counts, and where in `letters` each entry's term first stands."""
    found = np.empty((len(letters) + 1, 3), np.int64)  # pages take no memory until they are written
    columns, counts = np.empty(len(found), np.int32), np.empty(len(found), np.float32)
    last_post, spans = np.empty(len(found), np.int32), np.empty((len(found), 2), np.int32)
    entry_of, starts, filled = np.full(1 << BITS, -1, np.int32), np.zeros(len(first), np.int64), 0
    for user in range(len(first) - 1):
        for post in range(first[user], first[user + 1]):
            for term in range(_terms(letters, ends[post - 1] if post else 0, ends[post], kinds, view, found)):
                column = _mixed(found[term, 0], 1) >> (64 - BITS) & (len(entry_of) - 1)
                entry = entry_of[column]
                if entry < starts[user]:
                    entry_of[column], columns[filled], counts[filled], last_post[filled] = filled, column, 1, post
                    spans[filled, 0], spans[filled, 1] = found[term, 1], found[term, 2]
                    filled += 1
                elif last_post[entry] != post:
                    counts[entry], last_post[entry] = counts[entry] + 1, post
        starts[user + 1] = filled
    return starts, columns[:filled], counts[:filled], spans[:filled]
