"""Texts written one way, so that equal values are equal whatever their case, punctuation or script."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from anyascii import anyascii

SAMPLED_VALUES = 2000  # a side, to find the words of its style
LEAST_GAP = 0.02  # between the two sides' shares of values with such a word

_NO_VALUE = (
    r"unknown|unk|none|null|nil|missing|undefined|unspecified|anonymous|withheld|redacted|tb[acd]|n ?[./] ?a|xxx+"
    r"|not?[ _-]?(available|applicable|known|given|provided|specified|set|name|e-?mail|mail|phone|address|data)"
)
# What forms and systems fill in for a missing value: those words, alone or as an e-mail address; a number of one
# repeated digit; and the ends of a calendar.
_PLACEHOLDER = "|".join(
    [
        rf"^[^\pL\pN]*({_NO_VALUE})[^\pL\pN]*$",  # `\W` would take in the letters of other scripts
        rf"^({_NO_VALUE}|na|test|no-?reply)@\S+$",
        *(rf"^\+?[( ]*({digit}[ ()./-]*){{7,}}$" for digit in "0189"),
        r"^(1900|0001)\D?01\D?01( 00:00:00)?$|^0?1\D0?1\D1900$|^9999\D?12\D?31",
    ]
)
_INITIALS = re.compile(r"(?<!\S)([a-z]) (?=[a-z](?!\S))")


def are_placeholders(texts: pa.Array) -> np.ndarray:
    """Whether each lower-case text only says that there is no value."""
    return np.asarray(pc.match_substring_regex(texts, _for(texts, _PLACEHOLDER)))


def is_ascii(texts: pa.Array) -> bool:
    return pc.all(pc.string_is_ascii(texts), min_count=0).as_py()


def _for(texts: pa.Array, pattern: str) -> str:
    """The pattern without Unicode's classes, if the texts need none. They are slow to compile."""
    return re.sub(r"\\p\{M.\}", "", pattern).replace(r"\pL\pN", "[:alnum:]") if is_ascii(texts) else pattern


def as_written(texts: pa.Array) -> pa.Array:
    """Lower-case texts as their words, with no accents or punctuation. Initials make one word: `b.m.p.` is `bmp`."""
    words = pc.replace_substring_regex(pc.utf8_normalize(texts, "NFKD"), _for(texts, r"[\p{Mn}'\x{2019}-]"), "")
    words = pc.utf8_trim(pc.replace_substring_regex(words, _for(texts, r"[^\pL\pN\p{Mc}]+"), " "), " ")
    return _changed(words, r"(^| )[a-z] [a-z]( |$)", lambda text: _INITIALS.sub(r"\1", text))


def romanised(texts: pa.Array) -> pa.Array:
    """As `as_written`, in Latin letters."""
    # Symbols go first, or they would become words such as `(c)` and `:smile:`.
    letters = pc.replace_substring_regex(texts, r"[^\pL\pN\pM[:ascii:]\x{2019}]", " ")
    return as_written(_changed(letters, r"[^[:ascii:]]", lambda text: anyascii(text).lower()))


def spelling_keys(texts: pa.Array, style: Sequence[str]) -> pa.Array:
    """What romanised texts share if they are one value in two styles.

    They may differ in spaces, in writing å, ä, ö, ø and ü with two letters, and in the words of `style`. One side
    favours those, as one may write `road` and the other `rd`.
    """
    for word in style:
        texts = pc.replace_substring_regex(texts, f"(^| ){word}( |$)", " ")
    return pc.replace_substring_regex(pc.replace_substring(texts, " ", ""), r"(a)a+|([aou])e", r"\1\2")


def words_of_style(texts: pa.Array, codes: Sequence[np.ndarray]) -> list[str]:
    """The words of longer values whose frequencies on the two sides differ clearly, and far beyond chance.

    `codes` are each side's values among the texts.
    """
    samples = [side[side >= 0][:SAMPLED_VALUES] for side in codes]
    words = [[text.split() for text in texts.take(side).to_pylist()] for side in samples]
    if not all(words):
        return []
    counts = [Counter(word for own in side if len(own) > 1 for word in set(own)) for side in words]
    sizes, found = [len(side) for side in words], []
    for word, count in (counts[0] + counts[1]).items():
        share, gap = count / sum(sizes), abs(counts[0][word] / sizes[0] - counts[1][word] / sizes[1])
        if gap > max(LEAST_GAP, 4 * math.sqrt(share * (1 - share) * (1 / sizes[0] + 1 / sizes[1]))):
            found.append(word)
    return sorted(found)


def _changed(texts: pa.Array, pattern: str, change: Callable[[str], str]) -> pa.Array:
    """Python is slow, so it sees only the texts that hold a pattern, and each once."""
    is_changed = pc.match_substring_regex(texts, pattern)
    if not is_changed.true_count:
        return texts
    distinct = texts.filter(is_changed).dictionary_encode()
    changed = pa.array(map(change, distinct.dictionary.to_pylist()), texts.type)
    return pc.replace_with_mask(texts, is_changed, changed.take(distinct.indices))
