"""A reviewer's yes/no answers on pairs, checked against each other and against the anchors."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.cells import escape, tidy
from shna_bench.data.formats.tables.table import ROWS_SHOWN, Table, holds, is_set, warning
from shna_bench.data.formats.tables.verdicts import SECOND_ACCOUNT, says, verdicts
from shna_bench.data.network import Answers, Dataset, Network
from shna_bench.support.errors import UserError, require

SIDES = ["left", "right"]


def find_answers(
    dataset: Dataset, table: Table, anchor_tables: Sequence[Table], notes: list[str], duplicates: Collection[str] = ()
) -> Answers | None:
    """Answers about unknown users are kept, so that they pass to the next round and count if the users return.

    On the sides of `duplicates`, a further yes for one counterpart is the answer `second account`.
    """
    if not len(table):
        return None
    table, same = _verdicts(table, notes)
    if not len(table):
        return None
    answers = pd.DataFrame({"same": same, "is_duplicate": says(table.columns["same"], SECOND_ACCOUNT)})
    for side in SIDES:
        answers[side], answers[f"{side}_user"] = _users(table.columns[side], getattr(dataset, side))
    fits = ((answers.left_user >= 0) & (answers.right_user >= 0)).to_numpy()
    if not fits.all():
        unknown = table.where(np.flatnonzero(~fits), quote=True)
        notes.append(f"Answers that have no effect, as they name an unknown user: {(~fits).sum():,} ({unknown}).")
        if 2 * fits.sum() < len(fits):
            cause = "left and right are swapped, a spreadsheet changed the ids, or they belong to other data"
            notes.append(warning(f"Most answers in {table.origin} name an unknown user. Likely {cause}."))
    if dataset.left is dataset.right:  # within one network, where a run checks the chains of yeses
        return _distinct(answers.assign(same=answers.same | answers.is_duplicate, is_duplicate=False))
    for side, other in (SIDES, SIDES[::-1]):
        if side in duplicates:
            answers = _with_second_accounts(answers, dataset, side, other)
    _require_agreement(answers[fits], table)
    _require_agreement_with_anchors(answers[fits], table, dataset, anchor_tables)
    return _distinct(answers)


def _with_second_accounts(answers: pd.DataFrame, dataset: Dataset, side: str, other: str) -> pd.DataFrame:
    """Each yes becomes `second account` if an anchor or an earlier yes gives its `other` user another counterpart."""
    anchors = pd.DataFrame({own: getattr(dataset, own).ids[dataset.anchors[:, at]] for at, own in enumerate(SIDES)})
    first = pd.concat([anchors, answers.loc[answers.same, SIDES]]).drop_duplicates(other).set_index(other)[side]
    is_second = answers.same & (answers[other].map(first) != answers[side])
    return answers.assign(same=answers.same & ~is_second, is_duplicate=answers.is_duplicate | is_second)


def answers_within(
    networks: Mapping[str, Network], tables: Mapping[str, Table], notes: list[str]
) -> dict[str, Answers]:
    """Each network's own answers, from tables with keys such as "left.answers"."""
    alone = {name: Dataset(name, own, own, np.empty((0, 2), np.int32)) for name, own in networks.items()}
    found = {
        name: find_answers(own, tables[key], (), notes)
        for name, own in alone.items()
        if (key := f"{name}.answers") in tables
    }
    return {name: own for name, own in found.items() if own}


def split_labelled(table: Table, notes: list[str]) -> tuple[Table, Table]:
    """Split a table of labelled pairs (column `same`) into the anchors and the pairs labelled as no match."""
    table, same = _verdicts(table, notes)
    if not same.all():
        notes.append(f"Pairs that {table.origin} labels as no match, and that are no anchors: {(~same).sum():,}.")
    return table.keep(same), table.keep(~same)


def joined(parts: Sequence[Answers | None]) -> Answers | None:
    """The answers of several files."""
    frames = [pd.DataFrame(vars(part)) for part in parts if part]
    if len(frames) < 2:
        return next(filter(None, parts), None)
    answers = pd.concat(frames).drop_duplicates([*SIDES, "same"])
    for left, right in answers.loc[answers.duplicated(SIDES), SIDES].to_numpy()[:1]:
        raise UserError(f"The answers say yes to ({left}, {right}), and the anchors' file says no. Keep the right one.")
    return _distinct(answers)


def _distinct(answers: pd.DataFrame) -> Answers:
    answers = answers.drop_duplicates([*SIDES, "same"])
    left, right = (answers[side].to_numpy(object) for side in SIDES)
    is_duplicate = answers.is_duplicate.to_numpy(bool)
    return Answers(left, right, answers.same.to_numpy(), is_duplicate if is_duplicate.any() else None)


def _verdicts(table: Table, notes: list[str]) -> tuple[Table, np.ndarray]:
    """The rows that have an answer, and whether each is a yes."""
    require("same" in table.columns, f"{table.origin} has no column 'same'. Give it left, right and same: yes or no.")
    if not (is_answered := is_set(table.columns["same"])).all():
        notes.append(f"Rows of {table.origin} with no answer, left out: {(~is_answered).sum():,}.")
        table = table.keep(is_answered)
    is_yes, is_no = verdicts(table.columns["same"])
    for row in np.flatnonzero(~is_yes & ~is_no)[:1]:
        name = table.headers.get("same", "same")
        raise UserError(f"{table.where([row], quote=True)}: `{name}` must be yes or no, or empty to skip the row.")
    return table, is_yes


def _users(column: pa.ChunkedArray, network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each id as the network spells it, and its number, or -1."""
    ids = pa.array(network.ids, pa.string())
    users = pc.index_in(column, ids)
    if users.null_count:  # reading trims a file's cells, while a graph's ids may end in spaces
        users = pc.coalesce(users, pc.index_in(column, tidy(pa.chunked_array([escape(ids)]))))
    numbers = users.fill_null(-1).to_numpy()
    return np.where(numbers >= 0, network.ids[numbers], column.to_numpy()), numbers


def _require_agreement(answers: pd.DataFrame, table: Table) -> None:
    distinct = answers.drop_duplicates([*SIDES, "same"])
    yes = distinct[distinct.same]
    for rows, key, fault in (
        (distinct, SIDES, "a pair has both a yes and a no"),
        (yes, ["left"], "a left user has a yes for two right users"),
        (yes, ["right"], "a right user has a yes for two left users"),
    ):
        if len(clashes := rows[rows.duplicated(key, keep=False)].sort_values(key, kind="stable")):
            raise UserError(
                f"Answers contradict each other, as {fault}: {table.where(clashes.index.to_numpy(), quote=True)}. "
                "Keep the row that is right." + (f" If both are, make one `{SECOND_ACCOUNT}`." if rows is yes else "")
            )


def _require_agreement_with_anchors(
    answers: pd.DataFrame, table: Table, dataset: Dataset, anchor_tables: Sequence[Table]
) -> None:
    numbers = []
    for column, side in enumerate(SIDES):
        number = np.full(len(getattr(dataset, side)), -1)
        number[dataset.anchors[:, column]] = np.arange(len(dataset.anchors))
        numbers.append(number[answers[f"{side}_user"]])
    left, right = numbers
    clashes = np.flatnonzero(np.where(answers.same, left != right, (left == right) & (left >= 0)))
    if not len(clashes):
        return
    shown = np.unique([left[clashes[:ROWS_SHOWN]], right[clashes[:ROWS_SHOWN]]])
    anchors = dataset.anchors[shown[shown >= 0]]
    ids = dataset.left.ids[anchors[:, 0]]
    places = [
        source.where(rows, quote=True)
        for source in anchor_tables
        if len(rows := np.flatnonzero(holds(pc.is_in(source.columns["left"], pa.array(ids, pa.string())))))
    ] or [f"the anchor ({a}, {b})" for a, b in zip(ids, dataset.right.ids[anchors[:, 1]], strict=True)]
    raise UserError(
        f"Answers contradict the anchors: {table.where(answers.index.to_numpy()[clashes], quote=True)}, against "
        f"{'; '.join(places)}. Remove the answer or the anchor, whichever is wrong."
    )
