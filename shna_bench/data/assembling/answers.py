"""A reviewer's answers on pairs, from their tables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.assembling.contradictions import require_agreement
from shna_bench.data.formats.tables.cells import escape, tidy
from shna_bench.data.formats.tables.table import Table, holds, is_set, warning
from shna_bench.data.formats.tables.verdicts import SECOND_ACCOUNT, WRONG_ANCHOR, says, verdicts
from shna_bench.data.network import (
    Answers,
    AnyDataset,
    Dataset,
    MultiDataset,
    Network,
    TwoNames,
    answers_of,
    with_answers_of,
)
from shna_bench.data.persons import without_wrong_anchors
from shna_bench.registry import unknown
from shna_bench.support.errors import UserError, require

SIDES = ["left", "right"]


def with_answer_tables(
    dataset: AnyDataset,
    tables: Sequence[Table],
    within: Mapping[str, Table],
    anchor_tables: Sequence[Table],
    duplicates: Collection[str],
    notes: list[str],
) -> AnyDataset:
    """The data with these answers in place of its own, apart from those within a network that the tables leave out.

    `within` has networks' own tables, by name. Answers about unknown users are kept, so that they pass to the next
    round and count if the users return. In the networks of `duplicates`, a person may have several accounts.
    """
    pieces = [piece for table in tables if len(table) for piece in _by_names(dataset, _answered(table, notes), notes)]
    pieces += [((name, name), _answered(table, notes)) for name, table in within.items() if len(table)]
    kept = {
        names: own for names, own in answers_of(dataset).items() if names[0] == names[1] and len(dataset.networks) > 1
    }
    by_names: dict[TwoNames, list[pd.DataFrame]] = {}
    for names, table in pieces:
        if len(table):
            by_names.setdefault(names, []).append(_rows(table, [dataset.networks[name] for name in names], notes))
    rows = {names: pd.concat(own, ignore_index=True) for names, own in by_names.items()}
    if rows:
        anchored, _ = without_wrong_anchors(
            with_answers_of(dataset, {names: answers_in(own) for names, own in rows.items()})
        )
        rows = {names: _with_second_accounts(own, anchored, names, duplicates) for names, own in rows.items()}
        require_agreement(anchored, rows, anchor_tables, duplicates)
    return with_answers_of(dataset, kept | {names: answers_in(own) for names, own in rows.items()})


def answers_in(rows: pd.DataFrame) -> Answers:
    """From a frame with a column for each of its fields. A repeated answer counts once."""
    is_wrong_anchor = rows.groupby([*SIDES, "same"]).is_wrong_anchor.transform("any")
    rows = rows.assign(is_wrong_anchor=is_wrong_anchor).drop_duplicates([*SIDES, "same"])
    flags = (own if (own := rows[name].to_numpy(bool)).any() else None for name in ("is_duplicate", "is_wrong_anchor"))
    return Answers(rows.left.to_numpy(object), rows.right.to_numpy(object), rows.same.to_numpy(bool), *flags)


def split_labelled(table: Table, notes: list[str]) -> tuple[Table, Table]:
    """Split a table of labelled pairs (column `same`) into the anchors and the pairs labelled as no match."""
    table = _answered(table, notes)
    if not (same := verdicts(table.columns["same"])[0]).all():
        notes.append(f"Pairs that {table.origin} labels as no match, and that are no anchors: {(~same).sum():,}.")
    return table.keep(same), table.keep(~same)


def _answered(table: Table, notes: list[str]) -> Table:
    """The rows that have an answer."""
    require("same" in table.columns, f"{table.origin} has no column 'same'. Give it one, with yes or no.")
    if not (is_answered := is_set(table.columns["same"])).all():
        notes.append(f"Rows of {table.origin} with no answer, left out: {(~is_answered).sum():,}.")
        table = table.keep(is_answered)
    for row in np.flatnonzero(~np.logical_or(*verdicts(table.columns["same"])))[:1]:
        name = table.headers.get("same", "same")
        raise UserError(f"{table.where([row], quote=True)}: `{name}` must be yes or no, or empty to skip the row.")
    return table


def _by_names(dataset: Dataset | MultiDataset, table: Table, notes: list[str]) -> Iterator[tuple[TwoNames, Table]]:
    """The rows about each two networks, or about one twice, with their ids as left and right."""
    names = list(dataset.networks)

    def as_pairs(table: Table, left: str, right: str) -> Table:
        return replace(
            table, columns={"left": table.columns[left], "right": table.columns[right], "same": table.columns["same"]}
        )

    if "within" in table.columns and "within" not in names:
        column = table.columns["within"].cast(pa.string())
        is_within = is_set(column)
        is_whole = np.logical_and.reduce(
            [is_set(table.columns[side]) if side in table.columns else ~is_within for side in SIDES]
        )
        for row in np.flatnonzero(is_within & ~(is_whole & holds(pc.is_in(column, pa.array(names)))))[:1]:
            fault = unknown("network", column[row].as_py(), names) if is_whole[row] else "It needs both left and right."
            raise UserError(f"{table.where([row], quote=True)} is an answer within one network. {fault}")
        for name in pc.unique(column.drop_null()).to_pylist():
            yield (name, name), as_pairs(table.keep(holds(pc.equal(column, name))), *SIDES)
        table = table.keep(~is_within)
    if isinstance(dataset, Dataset) or len(names) == 1:
        yield (names[0], names[-1]), as_pairs(table, *SIDES)
        return
    has_id = {name: is_set(table.columns[name]) for name in names if name in table.columns}
    ids = np.sum(list(has_id.values()), axis=0)
    for row in np.flatnonzero(ids > 2)[:1]:
        raise UserError(f"{table.where([row], quote=True)}: an answer is about two accounts. Give each pair a row.")
    if len(lone := np.flatnonzero(ids < 2)):
        notes.append(warning(f"Answers with fewer than two accounts, left out: {len(lone):,} ({table.where(lone)})."))
    for left, right in dataset.pairs:
        if left in has_id and right in has_id:
            yield (left, right), as_pairs(table.keep(has_id[left] & has_id[right]), left, right)


def _rows(table: Table, networks: Sequence[Network], notes: list[str]) -> pd.DataFrame:
    """The fields of `Answers`; each id's `_user`, or -1; and the `table` and the `row` that say so."""
    said = table.columns["same"]
    rows = pd.DataFrame({"same": verdicts(said)[0], "row": np.arange(len(table))})
    rows = rows.assign(is_duplicate=says(said, SECOND_ACCOUNT), is_wrong_anchor=says(said, WRONG_ANCHOR))
    rows["table"] = np.fromiter([table] * len(rows), object)
    for side, network in zip(SIDES, networks, strict=True):
        rows[side], rows[f"{side}_user"] = _users(table.columns[side], network)
    if not (fits := ((rows.left_user >= 0) & (rows.right_user >= 0)).to_numpy()).all():
        places = table.where(np.flatnonzero(~fits), quote=True)
        notes.append(f"Answers that have no effect, as they name an unknown user: {(~fits).sum():,} ({places}).")
        if 2 * fits.sum() < len(fits):
            cause = "left and right are swapped, a spreadsheet changed the ids, or they belong to other data"
            notes.append(warning(f"Most answers in {table.origin} name an unknown user. Likely {cause}."))
    return rows


def _users(column: pa.ChunkedArray, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each id as the network spells it, and its number, or -1."""
    ids = pa.array(network.ids, pa.string())
    users = pc.index_in(column, ids)
    if users.null_count:  # reading trims a file's cells, while a graph's ids may end in spaces
        users = pc.coalesce(users, pc.index_in(column, tidy(pa.chunked_array([escape(ids)]))))
    numbers = users.fill_null(-1).to_numpy()
    return np.where(numbers >= 0, network.ids[numbers], column.to_numpy()), numbers


def _with_second_accounts(
    rows: pd.DataFrame, dataset: Dataset | MultiDataset, names: TwoNames, duplicates: Collection[str]
) -> pd.DataFrame:
    """Between networks, a yes stays one to one: one for a user who has another counterpart becomes `second account`."""
    if names[0] == names[1]:
        return rows.assign(same=rows.same | rows.is_duplicate, is_duplicate=False)
    two = dataset.between(names) if isinstance(dataset, MultiDataset) else dataset
    for name, side, other in zip(names, SIDES, SIDES[::-1], strict=True):
        if name in duplicates:
            anchors = pd.DataFrame({own: two.networks[own].ids[two.anchors[:, at]] for at, own in enumerate(SIDES)})
            first = pd.concat([anchors, rows.loc[rows.same, SIDES]]).drop_duplicates(other).set_index(other)[side]
            is_second = rows.same & (rows[other].map(first) != rows[side])
            rows = rows.assign(same=rows.same & ~is_second, is_duplicate=rows.is_duplicate | is_second)
    return rows
