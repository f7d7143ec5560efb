"""Anchors given by id, checked against the two networks."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.table import Table, warning
from shna_bench.data.network import AnyDataset
from shna_bench.data.persons import with_pairs
from shna_bench.support.errors import UserError, require


def with_anchors(
    dataset: AnyDataset, known: Table | None, test: Table | None, duplicates: Collection[str], notes: list[str]
) -> AnyDataset:
    """The data with the anchors of tables that have the text columns left and right.

    With one network, both name its users. In the networks of `duplicates`, a person may have several.
    """
    names, networks = list(dataset.networks), list(dataset.networks.values())
    left, right = networks[0], networks[-1]
    for table in (known, test):
        if table is not None and not len(table):
            notes.append(f"{table.origin} holds no anchors{', so the data has no split of its own' * (table is test)}.")
    tables = [table for table in (known, test) if table]
    if not tables:
        return dataset
    ids = pa.array(left.ids, pa.string()), pa.array(right.ids, pa.string())
    pairs = pd.concat([_pairs(table, *ids, notes).assign(file=file) for file, table in enumerate(tables)])
    if twice := (listed_again := pairs.duplicated(["left", "right"], keep="last")).sum():
        notes.append(f"Test anchors that {tables[0].origin} lists too, and that count as test anchors: {twice:,}.")
    pairs = pairs[~listed_again]
    for side, other in (("left", names[-1]), ("right", names[0])):
        if other not in duplicates:
            _require_one_to_one(pairs, side, tables)
    pairs = pairs[(pairs.left_user >= 0) & (pairs.right_user >= 0)]
    anchors = pairs[["left_user", "right_user"]].to_numpy(np.int32)
    is_test = pairs.file.to_numpy() == len(tables) - 1 if test else None
    if len(names) == 1 or not (pairs.left.is_unique and pairs.right.is_unique):
        return with_pairs(dataset, anchors + np.array([0, len(left) * (len(names) - 1)]), is_test)
    return replace(dataset, anchors=anchors, is_test=is_test)


def _pairs(table: Table, left_ids: pa.Array, right_ids: pa.Array, notes: list[str]) -> pd.DataFrame:
    """The table's distinct pairs, with -1 for an unknown user."""

    def users(column: str, ids: pa.Array) -> np.ndarray:
        return pc.index_in(table.columns[column], ids).fill_null(-1).to_numpy()

    left, right = users("left", left_ids), users("right", right_ids)
    fits = (left >= 0) & (right >= 0)
    if not fits.all():
        fits_swapped = (users("left", right_ids) >= 0) & (users("right", left_ids) >= 0)
        _require_unswapped(table, fits, fits_swapped)
        unknown = table.where(np.flatnonzero(~fits), quote=True)
        require(
            fits.any(),
            f"No anchor names a user of each network: {unknown}. Spell the ids as the networks do, such as "
            f"{left_ids[0].as_py()!r} on the left and {right_ids[0].as_py()!r} on the right.",
        )
        if 2 * fits.sum() < len(fits):
            cause = _likely_cause(table, left < 0, right < 0, left_ids, right_ids)
            notes.append(warning(f"Most anchors in {table.origin} name an unknown user. Likely {cause}."))
        hint = " Some would fit with left and right swapped." if (fits_swapped & ~fits).any() else ""
        notes.append(f"Anchors left out because they name an unknown user: {(~fits).sum():,} ({unknown}).{hint}")
    pairs = pa.table({side: table.columns[side] for side in ("left", "right")}).to_pandas()
    pairs = pairs.assign(left_user=left, right_user=right, row=np.arange(len(table)))
    if len(repeats := np.flatnonzero(pairs.duplicated(["left", "right"]))):
        notes.append(f"Repeated anchors, each counted once: {len(repeats):,} ({table.where(repeats)}).")
    return pairs.drop(repeats)


def _likely_cause(table: Table, left_unknown: np.ndarray, right_unknown: np.ndarray, *ids: pa.Array) -> str:
    index = int(right_unknown.sum() > left_unknown.sum())
    side, unknown = ("left", "right")[index], (left_unknown, right_unknown)[index]
    return (
        f"the {side} network is misread, is incomplete, or spells ids otherwise: it has {len(ids[index]):,} users, "
        f"such as {ids[index][0].as_py()!r}, and no {table.columns[side][int(unknown.argmax())].as_py()!r}"
    )


def _require_unswapped(table: Table, fits: np.ndarray, fits_swapped: np.ndarray) -> None:
    # Where both sides use the same ids, such as 0 to n, a pair with an unknown user can fit swapped by chance.
    suspects = np.flatnonzero(fits_swapped & ~fits)
    ids_differ = np.mean(fits & fits_swapped) < 0.05
    if len(suspects) > (0 if ids_differ else 2 + 4 * np.sum(fits & ~fits_swapped)):
        raise UserError(
            f"Anchors look swapped left for right: {table.where(suspects, quote=True)}. Each names known users only "
            "when read the other way round. Put the left network's id first, or in the column named left."
        )


def _require_one_to_one(pairs: pd.DataFrame, side: str, tables: list[Table]) -> None:
    clashes = pairs[pairs.duplicated(side, keep=False) & pairs[side].notna()].sort_values(side, kind="stable")
    if len(clashes):
        rows = "; ".join(tables[file].where(of.row.to_numpy(), quote=True) for file, of in clashes.groupby("file"))
        raise UserError(
            f"Anchors must be one-to-one, but the {side} user {clashes[side].iloc[0]!r} has more than one "
            f"counterpart: {rows}. Keep one row for each user, or add duplicates=true."
        )
