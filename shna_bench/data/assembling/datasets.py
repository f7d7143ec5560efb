"""A data set from its tables, whether they come from files or from Python."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from shna_bench.data.assembling.anchors import with_anchors
from shna_bench.data.assembling.answers import split_labelled, with_answer_tables
from shna_bench.data.assembling.columns import Conventions
from shna_bench.data.assembling.networks import SideTables, assemble
from shna_bench.data.assembling.prior import find_prior
from shna_bench.data.assembling.settings import SIDES, FileSettings, with_duplicates
from shna_bench.data.assembling.shift import warn_of_shift
from shna_bench.data.assembling.spelling import respelled
from shna_bench.data.assembling.vectors import as_pairs
from shna_bench.data.formats.tables.columns import SIDE_SCHEMAS
from shna_bench.data.formats.tables.frames import id_texts
from shna_bench.data.formats.tables.long_form import in_wide_form
from shna_bench.data.formats.tables.table import Table
from shna_bench.data.network import AnyDataset, Dataset, MultiDataset, Network, Origin, with_networks
from shna_bench.data.persons import with_persons
from shna_bench.registry import unknown
from shna_bench.support.errors import UserError, require

PAIR_KINDS = ("anchors", "test", "prior", "answers")


def dataset_of(
    name: str, tables: Mapping[str, Table], ready: Mapping[str, Network], settings: FileSettings, notes: list[str]
) -> Dataset:
    """Assemble a data set.

    `tables` is keyed by setting, such as "left.follows". `ready` holds the sides that are already networks.
    """
    origins = origins_of(tables)
    networks, tables = networks_of(SIDES, tables, ready, settings, notes)
    left, right = networks["left"], networks["right"]
    empty = Dataset(name, left, right, np.empty((0, 2), np.int32), origins=origins)
    duplicates, (known, test, answered) = with_duplicates(settings.duplicates, SIDES), _labelled(tables, notes)
    known, test = (
        None if own is None else as_pairs(own, left, right, settings.anchors_format, notes) for own in (known, test)
    )
    dataset = with_person_column(with_anchors(empty, known, test, duplicates, notes), settings.person_column)
    if known:
        warn_of_shift(left, right, dataset.anchors, known.origin, notes)
    prior = find_prior(left, right, tables["prior"], settings.decimal, notes) if "prior" in tables else None
    dataset = with_answers_in(dataset, answered, tables, (known, test), duplicates, notes)
    return replace(dataset, notes=tuple(dict.fromkeys(notes)), prior=prior)


def single_dataset_of(
    name: str,
    own: str,
    tables: Mapping[str, Table],
    ready: Mapping[str, Network],
    settings: FileSettings,
    notes: list[str],
) -> MultiDataset:
    """As `dataset_of`, for one network named `own`. Both columns of its anchors and answers name its users."""
    origins = origins_of(tables)
    networks, tables = networks_of([own], tables, ready, settings, notes)
    empty = MultiDataset(name, networks, np.empty((0, 1), np.int32), origins=origins)
    known, test, answered = _labelled(tables, notes)
    dataset = with_person_column(with_anchors(empty, known, test, [own], notes), settings.person_column)
    dataset = with_answers_in(dataset, answered, tables, (known, test), [own], notes)
    return replace(dataset, notes=tuple(dict.fromkeys(notes)))


def with_answers_in(
    dataset: AnyDataset,
    answered: Sequence[Table],
    tables: Mapping[str, Table],
    anchors: Sequence[Table | None],
    duplicates: Collection[str],
    notes: list[str],
) -> AnyDataset:
    """With the `answered` pairs, and with each network's own answers among the `tables`."""
    within = {name: tables[key] for name in dataset.networks if (key := f"{name}.answers") in tables}
    return with_answer_tables(dataset, answered, within, list(filter(None, anchors)), duplicates, notes)


def _labelled(tables: Mapping[str, Table], notes: list[str]) -> tuple[Table | None, Table | None, list[Table]]:
    """The known and the test anchors, and the tables of answers, among them the anchors that are labelled no."""
    tables, answered = dict(tables), [tables["answers"]] if "answers" in tables else []
    for kind in ("anchors", "test"):
        if kind in tables and "same" in tables[kind].columns:
            tables[kind], denied = split_labelled(tables[kind], notes)
            answered += [denied] if kind == "anchors" else []  # a method may learn nothing from the test pairs
    return tables.get("anchors"), tables.get("test"), answered


def with_person_column(dataset: AnyDataset, column: str | None) -> AnyDataset:
    """The data with the persons that an attribute names, and without that attribute."""
    if column is None:
        return dataset
    require(not len(dataset.anchors), "dataset.person_column takes the place of anchors. Leave out one of the two.")
    labels, networks = {}, {}
    for name, network in dataset.networks.items():
        attributes = dict(network.attributes)
        if column not in attributes:
            raise UserError(f"dataset.person_column, in the {name} network: {unknown('attribute', column, attributes)}")
        values = pd.Series(attributes.pop(column))
        labels[name] = pd.Series(id_texts(values.fillna("")), dtype=object).replace("", None).to_numpy()
        networks[name] = replace(network, attributes=attributes)
    return replace(with_persons(with_networks(dataset, networks), labels), is_labelled=True)


def networks_of(
    names: Sequence[str],
    tables: Mapping[str, Table],
    ready: Mapping[str, Network],
    settings: FileSettings,
    notes: list[str],
    is_text: Mapping[str, bool] | None = None,
) -> tuple[dict[str, Network], Mapping[str, Table]]:
    """The networks by name, and the tables with their ids spelled as the networks spell them.

    `is_text` settles the type of some attributes, which their values show otherwise.
    """
    sides = []
    for side in names:
        own = [(f"{side}.{kind}", role) for kind, schema in SIDE_SCHEMAS.items() for role in schema.required]
        follows = tables.get(f"{side}.follows")
        if follows is not None and follows.users:
            tables = {**tables, f"{side}.nodes": follows.users}
        tables = respelled(tables, [*own, (f"{side}.nodes", "user"), *((kind, side) for kind in PAIR_KINDS)], notes)
        if side not in ready:
            follows, posts, users, nodes = (tables.get(f"{side}.{kind}") for kind in (*SIDE_SCHEMAS, "nodes"))
            users = users and in_wide_form(users, notes)
            sides.append(SideTables(side, settings.side(side).undirected, follows, posts, users, nodes))
    built = assemble(
        sides, Conventions(settings.day_first, settings.time_format, settings.decimal), notes, is_text or {}
    )
    networks = {**ready, **{one.side: network for one, network in zip(sides, built, strict=True)}}
    return {name: networks[name] for name in names}, tables


def origins_of(tables: Mapping[str, Table]) -> tuple[Origin, ...]:
    return tuple(Origin(key, t.origin, t.format, len(t), _headers(t)) for key, t in tables.items() if t.format)


def _headers(table: Table) -> dict[str, str]:
    return {role: table.headers.get(role, role) for role in table.columns if role[0] != " " and role != "undirected"}
