"""A data set of several networks from its tables. Anchors and answers have a column for each network."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.assembling.datasets import (
    networks_of,
    origins_of,
    single_dataset_of,
    with_answers_in,
    with_person_column,
)
from shna_bench.data.assembling.settings import FileSettings, with_duplicates
from shna_bench.data.formats.tables.table import Table, is_set, warning
from shna_bench.data.network import MultiDataset, Network
from shna_bench.data.persons import with_persons
from shna_bench.support.errors import UserError, require
from shna_bench.support.groups import components


def multi_dataset_of(
    name: str,
    names: Sequence[str],
    tables: Mapping[str, Table],
    ready: Mapping[str, Network],
    settings: FileSettings,
    notes: list[str],
) -> MultiDataset:
    """As `dataset_of`, for the networks with these `names`."""
    if len(names) == 1:
        return single_dataset_of(name, names[0], tables, ready, settings, notes)
    origins, duplicates = origins_of(tables), with_duplicates(settings.duplicates, names)
    networks, tables = networks_of(names, tables, ready, settings, notes)
    dataset = MultiDataset(name, networks, np.empty((0, len(networks)), np.int32), origins=origins)
    known, test = tables.get("anchors"), tables.get("test")
    dataset = with_person_column(_with_anchors(dataset, known, test, duplicates, notes), settings.person_column)
    answered = [tables["answers"]] if "answers" in tables else []
    dataset = with_answers_in(dataset, answered, tables, (known, test), duplicates, notes)
    return replace(dataset, notes=tuple(dict.fromkeys(notes)))


def _with_anchors(
    dataset: MultiDataset, known: Table | None, test: Table | None, duplicates: Collection[str], notes: list[str]
) -> MultiDataset:
    """Rows that share an account are one person. In the networks of `duplicates`, it may have several."""
    notes += [f"{table.origin} holds no anchors." for table in (known, test) if table is not None and not len(table)]
    if not (tables := [table for table in (known, test) if table]):
        return dataset
    networks = dataset.networks
    rows = np.vstack([_users(table, networks, notes) for table in tables])
    row, column = np.nonzero(rows >= 0)
    account = pd.factorize(column.astype(np.int64) << 32 | rows[row, column])[0]
    size = len(rows) + account.max(initial=0) + 1
    person = pd.factorize(components(np.column_stack([row, len(rows) + account]), size)[: len(rows)])[0]
    anchors = np.full((person.max() + 1, len(networks)), -1, np.int32)
    anchors[person[row], column] = rows[row, column]

    starts, is_second = np.cumsum([0, *map(len, tables)]), anchors[person[row], column] != rows[row, column]
    for at in np.flatnonzero(is_second & ~np.isin(list(networks), list(duplicates))[column])[:1]:
        is_theirs = np.split(person == person[row[at]], starts[1:-1])
        places = (t.where(np.flatnonzero(m), quote=True) for t, m in zip(tables, is_theirs, strict=True) if m.any())
        raise UserError(
            f"A person may have one account in a network, but these anchors join two in {list(networks)[column[at]]}: "
            f"{'; '.join(places)}. Keep one row for each person, or add duplicates=true."
        )
    if joined := len(rows) - len(anchors):
        notes.append(f"Rows of anchors that share an account with another, and are one person with it: {joined:,}.")
    if is_second.any():
        labels = {name: np.full(len(network), np.nan) for name, network in networks.items()}
        for side, users in zip(labels.values(), rows.T, strict=True):
            side[users[users >= 0]] = person[users >= 0]
        return with_persons(dataset, labels, person[starts[-2] :] if test else None)
    is_anchor = (anchors >= 0).sum(axis=1) > 1
    is_test = np.isin(np.arange(len(anchors)), person[starts[-2] :])
    return replace(dataset, anchors=anchors[is_anchor], is_test=is_test[is_anchor] if test else None)


def _users(table: Table, networks: Mapping[str, Network], notes: list[str]) -> np.ndarray:
    """(rows, networks): the users that a table of anchors names, with -1 for an empty cell or an unknown id."""
    users = np.full((len(table), len(networks)), -1, np.int32)
    for column, (name, network) in enumerate(networks.items()):
        if name not in table.columns:
            continue
        users[:, column] = pc.index_in(table.columns[name], pa.array(network.ids, pa.string())).fill_null(-1).to_numpy()
        is_given = is_set(table.columns[name])
        if len(unknown := np.flatnonzero(is_given & (users[:, column] < 0))):
            place, advice = (
                table.where(unknown, quote=True),
                f"Spell the ids as {name} does, such as {network.ids[0]!r}",
            )
            note = f"Accounts left out of the anchors, as {name} has no such user: {len(unknown):,} ({place})."
            notes.append(warning(f"{note} {advice}.") if 2 * len(unknown) > is_given.sum() else note)
    lone = np.flatnonzero((users >= 0).sum(axis=1) < 2)
    require(
        len(lone) < len(table),
        f"No anchor names users of two networks: {table.where(lone, quote=True)}. Give a row for each person, with "
        "its ids as the networks spell them.",
    )
    if len(lone):
        notes.append(f"Anchors with fewer than two accounts, left out: {len(lone):,} ({table.where(lone)}).")
    return users
