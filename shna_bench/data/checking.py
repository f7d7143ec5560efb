"""Validate a data set from any source, plugins included, against the types and invariants in `network.py`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench.data.follows import from_matrix, from_ties
from shna_bench.data.mentions import with_mentions
from shna_bench.data.network import Dataset, MultiDataset, Network, Posts, Ties
from shna_bench.data.texts import Texts
from shna_bench.support.errors import require

COLUMNS = ("score", "same", "fold")  # tables have these beside a column for each network


def check_names(names: Sequence[str]) -> None:
    """Networks' names head columns and metrics, so not every text will do."""
    require(names, "Linking needs one network or more, not 0.")
    for at, name in enumerate(names):
        is_valid = isinstance(name, str) and re.fullmatch(r"[^\s./]([^/]*[^\s/])?", name) and name.isprintable()
        require(
            is_valid and name.casefold() not in COLUMNS,
            f"A network cannot be named {name!r}. Use text with no slash, no dot first and no space at either end, "
            f"other than {', '.join(COLUMNS)}.",
        )
        require(name.casefold() not in map(str.casefold, names[:at]), f"Two networks are named {name!r}. Keep one.")


def checked(dataset: Dataset | MultiDataset) -> Dataset | MultiDataset:
    """The data set converted to the documented types, with a note for each repair. Raises if it cannot be repaired."""
    if isinstance(dataset, MultiDataset):
        return _several(dataset)
    require(isinstance(dataset, Dataset), f"A data source must return a Dataset, not {type(dataset).__name__}.")
    notes = list(dataset.notes)
    left, right = _same_kinds(
        [checked_network(dataset.left, "left", notes), checked_network(dataset.right, "right", notes)], notes
    )
    anchors = np.asarray(dataset.anchors)
    anchors = anchors if anchors.size and dataset.anchors is not None else np.empty((0, 2), np.int32)
    require(anchors.ndim == 2 and anchors.shape[1] == 2, f"Anchors must have the shape (n, 2), not {anchors.shape}.")
    for side, network, users in (("left", left, anchors[:, 0]), ("right", right, anchors[:, 1])):
        _require_indices(users, 0, len(network), f"The anchors' {side} users")
        rows = np.flatnonzero(np.bincount(users.astype(np.int64))[users] > 1)
        require(not len(rows), f"Anchors must be one-to-one, but rows {rows[:10].tolist()} share {side} users.")
    is_test = None if dataset.is_test is None else np.asarray(dataset.is_test, bool)
    require(is_test is None or is_test.shape == (len(anchors),), "`is_test` must have one entry an anchor.")
    prior = None if dataset.prior is None else _prior(dataset.prior, (len(left), len(right)))
    for side, network in (("left", left), ("right", right)):
        if prior is None:
            _require_evidence(network, side)
    anchors = anchors.astype(np.int32)
    for side, network in dataset.networks.items() if dataset.persons else ():
        is_valid = np.shape(dataset.persons.get(side, ())) == (len(network),)
        require(is_valid, f"`persons` must have a number for each user of the {side} network.")
    return replace(dataset, left=left, right=right, anchors=anchors, is_test=is_test, notes=tuple(notes), prior=prior)


def _several(dataset: MultiDataset) -> MultiDataset:
    """Only our readers make such a data set, and they have checked its names and anchors."""
    notes = list(dataset.notes)
    networks = _same_kinds([checked_network(network, name, notes) for name, network in dataset.networks.items()], notes)
    by_name = dict(zip(dataset.networks, networks, strict=True))
    for name, network in by_name.items():
        _require_evidence(network, name)
    return replace(dataset, networks=by_name, notes=tuple(notes))


def _require_evidence(network: Network, side: str) -> None:
    require(
        network.follows.nnz or network.posts or network.attributes,
        f"The {side} network has neither follows nor posts nor attributes. Give it at least one of them.",
    )


def _prior(matrix: sparse.sparray | np.ndarray, shape: tuple[int, int]) -> sparse.csr_array | None:
    require(np.shape(matrix) == shape, f"The prior must be left x right, {shape}, not {np.shape(matrix)}.")
    prior = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    prior.sum_duplicates()
    require(np.isfinite(prior.data).all(), "The prior has a score that is no finite number. Mend it, or leave it out.")
    return prior if prior.nnz else None


def _require_indices(values: np.ndarray, lowest: int, stop: int, what: str) -> None:
    require(
        values.dtype.kind in "iu" and (not len(values) or (lowest <= values.min() and values.max() < stop)),
        f"{what} must be integers from {lowest} to {stop - 1}.",
    )


def _text(values: np.ndarray) -> np.ndarray:
    values = np.asarray(values)
    if pd.api.types.infer_dtype(values, skipna=False) == "string":
        return values.astype(object, copy=False)
    return np.array(["" if pd.isna(value) else str(value) for value in values.tolist()], object)


def checked_network(network: Network, side: str, notes: list[str]) -> Network:
    ids = _text(network.ids)
    if (repeated := pd.Index(ids, dtype=object).duplicated()).any():
        require(False, f"The {side} network has two users with the id {ids[repeated][0]!r}. Make the ids distinct.")
    require(len(ids), f"The {side} network has no users. Give it follows, posts or users.")
    shape = network.follows.shape if sparse.issparse(network.follows) else np.shape(network.follows)
    require(shape == (len(ids), len(ids)), f"The {side} network has {len(ids)} ids but follows of the shape {shape}.")
    matrix = network.follows if sparse.issparse(network.follows) else np.asarray(network.follows)
    graph = from_matrix(ids, matrix, side, notes)
    if network.ties:
        follows, graph = graph.follows, from_ties(ids, _ties(network.ties, len(ids), side), side, notes)
        require(not (follows != graph.follows).nnz, f"The {side} network's ties must have the pairs of its follows.")
    posts = _posts(network.posts, len(ids), side, notes) if network.posts else None
    attributes = {}
    for name in sorted(network.attributes, key=str):
        values = np.asarray(network.attributes[name])
        require(values.shape == ids.shape, f"The {side} attribute {name!r} must have one value a user.")
        if values.dtype.kind in "biuf":
            attributes[str(name)] = np.where(np.isfinite(values), values, np.nan).astype(np.float64, copy=False)
        else:
            attributes[str(name)] = _text(values)
    return with_mentions(replace(graph, posts=posts, attributes=attributes), side, notes)


def _ties(ties: Ties, users: int, side: str) -> Ties:
    for name in ("target", "weight", "type", "time"):
        column = getattr(ties, name)
        require(column is None or np.shape(column) == (len(ties),), f"The {side} ties need one {name} each.")
    for ends in (ties.source, ties.target):
        _require_indices(np.asarray(ends), 0, users, f"The {side} ties' users")
    weight = kind = names = time = None
    if ties.weight is not None:
        is_numeric = np.asarray(ties.weight).dtype.kind in "biuf"
        require(is_numeric and np.isfinite(ties.weight).all(), f"The {side} ties' weights must be finite numbers.")
        weight = np.asarray(ties.weight, np.float64)
    if ties.type is not None:
        require(ties.type_names is not None, f"The {side} ties have a type but no `type_names`.")
        names = _text(np.asarray(ties.type_names))
        _require_indices(np.asarray(ties.type), -1, len(names), f"The {side} ties' types")
        kind = np.asarray(ties.type, np.int32)
    if ties.time is not None:
        require(np.asarray(ties.time).dtype.kind in "iuf", f"The {side} ties' times must be seconds.")
        time = np.asarray(ties.time, np.float64)
    return Ties(ties.source, ties.target, weight, kind, names, time)


def _posts(posts: Posts, users: int, side: str, notes: list[str]) -> Posts:
    count = len(posts)
    for name, shape in (("time", (count,)), ("location", (count,)), ("coordinates", (count, 2))):
        column = getattr(posts, name)
        require(column is None or np.shape(column) == shape, f"The {side} posts' {name} must have the shape {shape}.")
    _require_indices(np.asarray(posts.user), 0, users, f"The {side} posts' users")
    time = location = names = coordinates = None
    placeless = np.ones(count, bool)
    if posts.time is not None:
        require(np.asarray(posts.time).dtype.kind in "iuf", f"The {side} posts' times must be seconds since 1970.")
        time = np.asarray(posts.time, np.float64)
        if timeless := np.count_nonzero(np.isnan(time)):
            notes.append(f"Posts with no time in the {side} network, kept for what else they hold: {timeless:,}.")
    if posts.location is not None:
        require(posts.location_names is not None, f"The {side} posts have a location but no `location_names`.")
        names = _text(np.asarray(posts.location_names))
        _require_indices(np.asarray(posts.location), -1, len(names), f"The {side} posts' locations")
        location = np.asarray(posts.location, np.int32)
        placeless &= location < 0
    if posts.coordinates is not None:
        coordinates = np.asarray(posts.coordinates, np.float64)
        placeless &= np.isnan(coordinates[:, 0]) | np.isnan(coordinates[:, 1])
    if (location is not None or coordinates is not None) and placeless.any():
        notes.append(f"Posts with no place in the {side} network, kept for what else they hold: {placeless.sum():,}.")
    columns = {}
    for name in sorted(posts.columns):
        texts = posts.columns[name]
        columns[name] = texts if isinstance(texts, Texts) else Texts.of(_text(np.asarray(texts, object)))
        require(len(columns[name]) == count, f"The {side} posts' {name} must have one value a post.")
    return Posts(np.asarray(posts.user, np.int32), time, location, names, coordinates, columns)


def _same_kinds(networks: Sequence[Network], notes: list[str]) -> list[Network]:
    """An attribute that is text on one side is text on both, so that the two can be compared."""
    sides = [dict(network.attributes) for network in networks]
    for name in sorted({name for side in sides for name in side}):
        if len({side[name].dtype for side in sides if name in side}) > 1:
            notes.append(f"The attribute {name!r} is a number on one side only, so both sides are read as text.")
            for side in sides:
                if name in side and side[name].dtype != object:
                    side[name] = np.array(["" if np.isnan(x) else f"{x:.15g}" for x in side[name]], object)
    return [replace(network, attributes=side) for network, side in zip(networks, sides, strict=True)]
