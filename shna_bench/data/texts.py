"""A column of text that can be far larger than memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from shna_bench.support.spill import Spool, release

ROWS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Texts:
    """Texts as two plain arrays, which lie in a temporary file if they are large. A missing text is empty.

    Attributes:
        content: (bytes,) uint8. All texts in UTF-8.
        starts: (texts + 1,) int64. Where each begins, and where the last one ends.

    Example:
        >>> import numpy as np
        >>> texts = Texts.of(["good morning", None, "bonjour"])
        >>> len(texts), texts.take(np.array([2, 1])).tolist()
        (3, ['bonjour', ''])
    """

    content: np.ndarray
    starts: np.ndarray

    @staticmethod
    def of(texts: "Iterable[str | None] | pa.Array | pa.ChunkedArray") -> "Texts":
        """Make the column.

        Args:
            texts: Strings, with None where missing, or an Arrow array of them.

        Returns:
            The same texts.
        """
        if not isinstance(texts, pa.Array | pa.ChunkedArray):
            texts = pa.array(list(texts), pa.large_string(), from_pandas=True)
        return _joined(texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def arrow(self) -> pa.Array:
        """The texts as an Arrow array, with no copy."""
        return pa.LargeStringArray.from_buffers(len(self), pa.py_buffer(self.starts), pa.py_buffer(self.content))

    def tolist(self) -> list[str]:
        """The texts as Python strings."""
        return self.arrow().to_pylist()

    def take(self, rows: np.ndarray) -> "Texts":
        """Select some texts.

        Args:
            rows: Their positions.

        Returns:
            Those texts, in that order.
        """
        texts = self.arrow()
        return _joined(texts.take(rows[start : start + ROWS_AT_ONCE]) for start in range(0, len(rows), ROWS_AT_ONCE))

    def blocks(self) -> Iterator[tuple[int, pa.Array]]:
        """Yield a few texts at a time, each block with its first position, so that memory holds little of them."""
        for start in range(0, len(self), ROWS_AT_ONCE):
            yield start, self.arrow()[start : start + ROWS_AT_ONCE]
            release()


def _joined(pieces: Iterable[pa.Array]) -> Texts:
    content, starts, end = Spool(np.uint8), Spool(np.int64), 0
    starts.append(np.zeros(1))
    for piece in pieces:
        piece = piece.cast(pa.large_string()).fill_null("")
        own = np.frombuffer(piece.buffers()[1], np.int64)[piece.offset : piece.offset + len(piece) + 1]
        if len(piece):
            content.append(np.frombuffer(piece.buffers()[2] or b"", np.uint8)[own[0] : own[-1]])
            starts.append(own[1:] - own[0] + end)
            end += own[-1] - own[0]
    return Texts(content.array(), starts.array())
