"""The columns of anchors and answers among several networks: one for each network, headed by its name."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shna_bench.data.formats.tables.columns import ANSWERS, Schema, is_index_name
from shna_bench.data.formats.tables.table import warning
from shna_bench.support.errors import UserError, require


@dataclass(frozen=True)
class ByNetwork(Schema):
    """Its roles are the networks' names, and for answers those of `ANSWERS`. Any cell or network may be lacking."""

    @staticmethod
    def of(kind: str, headers: Mapping[str, str | None]) -> "ByNetwork":
        """`headers` has each network, with its column's name or position if the user has set one."""
        return ByNetwork(kind, (), tuple(headers), chosen=headers)

    @property
    def ids(self) -> tuple[str, ...]:
        return (*self.optional, *(side for side in ANSWERS.required if side not in self.optional))

    @property
    def is_positional(self) -> bool:
        return False  # the table always has a header

    def match(self, header: Sequence[str]) -> dict[str, int]:
        found = {}
        for name in self.optional:
            wanted = self.chosen.get(name) or name
            alike = [i for i, cell in enumerate(header) if _loose(cell) == _loose(wanted)]
            if wanted != name and wanted.isdecimal() and 0 < int(wanted) <= len(header):
                alike.append(int(wanted) - 1)
            if alike:
                found[name] = alike[0]
        others = ["" if i in found.values() else cell for i, cell in enumerate(header)]
        rest = ANSWERS.match(others)
        if self.kind == "answers" and "within" in rest and "within" not in self.optional:
            return rest | found
        return found | ({"same": rest["same"]} if "same" in rest else {})

    def select(self, header: Sequence[str], origin: str, notes: list[str]) -> dict[str, int]:
        found = self.match(header)
        absent = [name for name in self.optional if name not in found]
        require(
            len(self.optional) - len(absent) > 1,
            f"{origin} needs a column for each network that it knows, headed by its name: {', '.join(self.optional)}. "
            f"It starts with {', '.join(header)[:200]!r}.",
        )
        for name in absent:
            require(not self.chosen.get(name), f"{origin} has no column {self.chosen.get(name)!r} for {name}.")
        if self.kind == "anchors" and "same" in found:
            raise UserError(
                f"{origin} has the column {header[found['same']]!r}, but each of its rows must be one person. Put "
                "pairs with a yes or a no among the answers, or remove the column."
            )
        used = {_loose(header[position]) for position in found.values()}
        unused = [cell for i, cell in enumerate(header) if i not in found.values() and not is_index_name(cell)]
        for cell in unused:
            require(_loose(cell) not in used, f"{origin} has two columns named {cell!r}. Rename or remove one.")
        if unused := [cell for cell in unused if cell != "score"]:
            note = f"{origin}: these columns name no network, and are unused: {', '.join(unused[:20])}."
            notes.append(warning(f"{note} None is headed {' or '.join(absent)}.") if absent else note)
        return found


def _loose(name: str) -> str:
    """A header that we wrote may start with an apostrophe, which guards against formulas."""
    return unicodedata.normalize("NFC", name).casefold().lstrip("'")
