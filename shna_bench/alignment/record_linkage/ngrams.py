"""Text as character n-grams, so that near spellings are similar."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.support.sparse import tidy
from shna_bench.support.threads import over_rows

Texts = Sequence[pa.Array]  # some columns of one side

_END = "\n"  # of a user's text
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class CharacterNgrams:
    """An n-gram's column is its hash (Weinberger et al., 2009), so that no vocabulary has to be held."""

    length: int
    bits: int  # of the hash

    @staticmethod
    def fit(sides: Sequence[Texts], length: int) -> "CharacterNgrams":
        letters = sum(pc.sum(pc.utf8_length(column), min_count=0).as_py() for side in sides for column in side)
        letters += sum((len(side) - 1) * len(side[0]) for side in sides)  # the spaces between columns
        return CharacterNgrams(length, int(np.clip(np.log2(1 + letters) + 2, 16, 23)))  # so few share a column

    def encode(self, columns: Texts) -> sparse.csr_array:
        """Users x the n-grams within the words of their columns, counted."""
        texts = pc.binary_join_element_wise(*columns, pa.scalar(" ", columns[0].type))
        blocks = over_rows(lambda start, stop: _hashed(texts[start:stop], self.length, self.bits), len(texts), 1 << 14)
        return sparse.vstack(blocks, "csr")


def character_ngrams(sides: Sequence[Texts], length: int) -> list[sparse.csr_array]:
    return list(map(CharacterNgrams.fit(sides, length).encode, sides))


def _hashed(texts: pa.Array, length: int, bits: int) -> sparse.csr_array:
    text = "".join(f" {text} {_END}" for text in texts.to_pylist()) + _END * length
    letters = np.frombuffer(text.encode("utf-32-le"), np.uint32)
    count = len(letters) - length
    hashes, is_whole = np.zeros(count, np.uint64), np.ones(count, bool)
    for offset in range(length):
        letter = letters[offset : offset + count]
        hashes = (hashes + letter) * _MIXER
        is_whole &= (letter != ord(_END)) & ((letter != ord(" ")) | (offset in (0, length - 1)))
    user = np.cumsum(letters[:count] == ord(_END))[is_whole]
    columns = (hashes[is_whole] >> np.uint64(64 - bits)).astype(np.int32)
    return tidy(sparse.coo_array((np.ones(len(user), np.float32), (user, columns)), (len(texts), 1 << bits)))
