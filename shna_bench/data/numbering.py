"""Put users, posts and anchors in a pseudo-random order, set by the seed and the content, so that no order leaks.

In a large network, the users of a community get consecutive numbers. Neighbours' rows then lie close together in
every matrix, and are found in the processor's cache.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.data.network import Dataset, MultiDataset, Network, Posts, Ties
from shna_bench.data.ties import in_order
from shna_bench.support.louvain import move_nodes
from shna_bench.support.sparse import index_type, stacked
from shna_bench.support.spill import joined, spilled
from shna_bench.support.threads import iter_rows, thread_map

ROWS_AT_ONCE = 50_000
MANY_USERS = 150_000  # the rows of fewer stay in the cache in any order
LARGEST_COMMUNITY = 1000  # users


def renumbered(dataset: Dataset | MultiDataset, seed: int) -> Dataset | MultiDataset:
    orders = thread_map(lambda name: _order(dataset.networks[name], f"{name} {seed}"), dataset.networks)
    networks = {name: _network(own, order) for (name, own), order in zip(dataset.networks.items(), orders, strict=True)}
    anchors = dataset.anchors.copy()
    for column, order in enumerate(orders):
        anchors[:, column] = np.append(_inverse(order), -1)[anchors[:, column]]
    rows = np.lexsort(anchors.T[::-1])
    is_test = None if dataset.is_test is None else dataset.is_test[rows]
    persons = _persons(dataset.persons, dict(zip(networks, orders, strict=True)))
    dataset = replace(dataset, anchors=anchors[rows], is_test=is_test, persons=persons)
    if isinstance(dataset, MultiDataset):
        return replace(dataset, networks=networks)
    prior = None if dataset.prior is None else _matrix(dataset.prior, orders[0], _inverse(orders[1]))
    return replace(dataset, left=networks["left"], right=networks["right"], prior=prior)


def _persons(persons: Mapping[str, np.ndarray], orders: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The persons, numbered as they first appear."""
    if not persons:
        return {}
    labels = np.concatenate([persons[name][order] for name, order in orders.items()])
    codes = pd.factorize(np.where(labels < 0, np.nan, labels))[0].astype(np.int32)
    return dict(zip(orders, np.split(codes, np.cumsum([*map(len, orders.values())])[:-1]), strict=True))


def _order(network: Network, salt: str) -> np.ndarray:
    """The users by a keyed hash of their ids; in a large network, first by community."""
    key = hashlib.sha256(salt.encode()).hexdigest()[:16]
    order = np.argsort(pd.util.hash_array(network.ids, hash_key=key, categorize=False))
    if len(order) < MANY_USERS:
        return order
    shuffled = _matrix(network.follows, order, _inverse(order))  # so that the order in the files has no effect
    return order[np.argsort(move_nodes(shuffled, np.ones(len(order), np.int64), LARGEST_COMMUNITY), kind="stable")]


def _network(network: Network, order: np.ndarray) -> Network:
    number = _inverse(order)
    posts = None if network.posts is None else _posts(network.posts, number)
    attributes = {name: spilled(values[order]) for name, values in network.attributes.items()}
    ties = None if network.ties is None else spilled(_ties(network.ties, number))
    return Network(network.ids[order], _matrix(network.follows, order, number), posts, attributes, ties)


def _inverse(order: np.ndarray) -> np.ndarray:
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    return number


def _matrix(matrix: sparse.csr_array, row_order: np.ndarray, column_number: np.ndarray) -> sparse.csr_array:
    def block(start: int, stop: int) -> sparse.csr_array:
        rows = matrix[row_order[start:stop]]
        indptr = rows.indptr.astype(index_type(rows.nnz), copy=False)
        rows = sparse.csr_array((rows.data, column_number.take(rows.indices), indptr), shape=rows.shape)
        rows.sort_indices()
        return rows

    return stacked(iter_rows(block, len(row_order), ROWS_AT_ONCE))


def _ties(ties: Ties, number: np.ndarray) -> Ties:
    kind, names = ties.type, ties.type_names
    if kind is not None and names is not None:
        kind, names = _alphabetical(kind, names)
    return in_order(Ties(number[ties.source], number[ties.target], ties.weight, kind, names, ties.time))


def _posts(posts: Posts, number: np.ndarray) -> Posts:
    """Sort posts by author, then by a hash of their content. One integer key sorts faster than four columns."""
    location, names = posts.location, posts.location_names
    if location is not None and names is not None:
        location, names = _alphabetical(location, names)
    content = [posts.time, location, *(() if posts.coordinates is None else posts.coordinates.T)]
    user_bits = len(number).bit_length()

    def keys(start: int, stop: int) -> np.ndarray:
        key = np.zeros(stop - start, np.uint64)
        for column in content:
            if column is not None:  # adding 0.0 makes -0.0 equal to 0.0
                key = pd.util.hash_array(key ^ np.add(column[start:stop], 0.0, dtype=np.float64).view(np.uint64))
        for texts in posts.columns.values():
            own = texts.arrow()[start:stop].to_numpy(zero_copy_only=False)
            key = pd.util.hash_array(key ^ pd.util.hash_array(own, categorize=False))
        return number[posts.user[start:stop]].astype(np.uint64) << (64 - user_bits) | key >> user_bits

    def sorted_by_key(column: np.ndarray) -> np.ndarray:
        return joined(iter_rows(lambda start, stop: column.take(order[start:stop], axis=0), len(order), ROWS_AT_ONCE))

    order = np.argsort(joined(iter_rows(keys, len(posts), ROWS_AT_ONCE)))
    time, location, coordinates = (
        None if column is None else sorted_by_key(column) for column in (posts.time, location, posts.coordinates)
    )
    columns = {name: texts.take(order) for name, texts in posts.columns.items()}
    return Posts(sorted_by_key(number[posts.user]), time, location, names, coordinates, columns)


def _alphabetical(location: np.ndarray, names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct names in use by their spelling."""
    is_used = np.zeros(len(names) + 1, bool)  # the last entry takes the -1 of a missing location
    is_used[location] = True
    used = np.flatnonzero(is_used[:-1])
    rank = pc.rank(pa.array(names[used], pa.large_string()), tiebreaker="dense").to_numpy().astype(np.int32) - 1
    number = np.full(len(is_used), -1, np.int32)
    number[used] = rank
    ordered = np.empty(rank.max(initial=-1) + 1, object)
    ordered[rank] = names[used]
    return number[location], ordered
