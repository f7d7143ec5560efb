"""New accounts from Python objects or from files, with their values read as in the fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.data.assembling.datasets import networks_of
from shna_bench.data.assembling.folder import read_sides
from shna_bench.data.assembling.settings import SIDES, FileSettings, Side
from shna_bench.data.checking import checked_network
from shna_bench.data.formats.tables.table import Table
from shna_bench.data.memory import Sides
from shna_bench.data.mentions import mentions
from shna_bench.data.network import Network
from shna_bench.registry import require_known
from shna_bench.serving.batch import Batch
from shna_bench.serving.model import Model
from shna_bench.serving.segments import StoredNetwork
from shna_bench.support.errors import UserError, require
from shna_bench.support.hashing import hashes

Keys = TypeVar("Keys", Side, FileSettings)


def parts_of(network: Network) -> list[str]:
    """What its accounts have beside attributes."""
    parts, posts = ["edges"] * bool(network.follows.nnz), network.posts
    if posts:
        parts += [name for name in ("time", "location", "coordinates") if getattr(posts, name) is not None]
        parts += posts.columns
    return parts


def batch_from(model: Model, name: str, accounts: object, notes: list[str]) -> tuple[Batch, Sequence[Iterable[object]]]:
    """From any form that a side takes, and with the ids as they were given."""
    stored, settings = model.networks[name], _for(model.reading, name)
    if isinstance(accounts, pd.DataFrame):  # its columns may be too few to show what it holds
        header = {str(column).strip() for column in accounts.columns}
        kind = "users" if header & stored.is_text.keys() else "posts" if header & {*stored.parts} else None
        accounts = {kind: accounts} if kind else accounts
    sides = Sides.read({name: accounts}, settings)
    notes += sides.notes
    return _batch(model, name, sides.tables, sides.ready, settings, notes), sides.given_ids[name]


def batches_in(model: Model, folder: Path | None, given: FileSettings, notes: list[str]) -> list[Batch]:
    """From a data folder with only the new rows of some networks. The `given` keys replace those of the fit."""
    sides = {name: _over(given.side(name), model.reading.side(name)) for name in model.networks}
    settings = _with_sides(_over(given, model.reading), sides)
    for name in given.network:
        require_known("network", name, model.networks)
    found = read_sides(folder, list(model.networks), given, settings, notes)
    return [_batch(model, name, tables, {}, settings, notes) for name, tables in found.items()]


def _over(given: Keys, earlier: Keys) -> Keys:
    return replace(
        given,
        **{key: getattr(earlier, key) for key, value in vars(given).items() if value == getattr(type(given), key, 0)},
    )


def _for(settings: FileSettings, name: str) -> FileSettings:
    return _with_sides(settings, {name: settings.side(name)})


def _with_sides(settings: FileSettings, sides: Mapping[str, Side]) -> FileSettings:
    others = {name: side for name, side in sides.items() if name not in SIDES}
    return replace(settings, left=sides.get("left", Side()), right=sides.get("right", Side()), network=others)


def _batch(
    model: Model,
    name: str,
    tables: Mapping[str, Table],
    ready: Mapping[str, Network],
    settings: FileSettings,
    notes: list[str],
) -> Batch:
    """The accounts are those with a profile or a post, and the unknown ends of edges."""
    stored = model.networks[name]
    if tables and not any(tables.values()) and not any(own.users for own in tables.values()):
        network = Network(np.zeros(0, object), sparse.csr_array((0, 0)))
    else:
        network = networks_of([name], tables, ready, settings, notes, stored.is_text)[0][name]
        network = checked_network(network, name, notes) if ready else network
    attributes = {key: own for key, own in network.attributes.items() if key != settings.person_column}
    for key in attributes:
        require_known(f"column of {name}", key, stored.is_text)
        require(
            stored.is_text[key] == (attributes[key].dtype == object),
            f"The {key} of {name} has another type than in the fit.",
        )
    for part in parts_of(network):
        if part not in stored.parts:
            what = "edges" if part == "edges" else f"posts with a column {part!r}"
            raise UserError(f"The new accounts have {what}, and {name} had none in the fit. Leave those out.")

    is_listed = np.zeros(len(network), bool)
    for values in attributes.values():
        is_listed |= values != "" if values.dtype == object else ~np.isnan(values)
    is_listed[network.posts.user if network.posts else []] = True
    batch = model.batch_of(name, network)
    return _with_mentions(batch, stored).take(np.flatnonzero(is_listed | (stored.users_of(hashes(network.ids)) < 0)))


def _with_mentions(batch: Batch, stored: StoredNetwork) -> Batch:
    """With an edge to each known user whom a post mentions, as in a run."""
    if not (batch.posts and batch.posts.text):
        return batch
    authors, named = mentions(batch.posts, batch.posts.text)
    users = stored.users_of(hashes(pc.fill_null(named, "")), are_handles=True)
    account, neighbour = batch.edges
    edges = pd.DataFrame(
        {
            "account": np.append(account, authors[users >= 0]),
            "neighbour": np.append(neighbour, hashes(stored.ids_of(users[users >= 0]))),
        }
    ).drop_duplicates()
    return replace(batch, edges=(edges.account.to_numpy(), edges.neighbour.to_numpy()))
