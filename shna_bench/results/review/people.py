"""What a reviewer needs to judge a pair: the two users' profiles, and the neighbours that they share."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Network, Posts, Problem
from shna_bench.data.vectors import vectors_of, without_vectors
from shna_bench.runner.nearest import neighbours_of
from shna_bench.support.sparse import anchor_matrix, users_outside

TEXT_BUDGET = 8_000_000  # characters of attributes, shared among the networks
WIDTHS = 24, 4000  # the least and the greatest length at which a text is cut
MOST_ATTRIBUTES = 20  # of a user, apart from those that the aligner compared
NAME = re.compile(r"(?i)name|title|handle|label")  # such an attribute comes first, and so labels its user in lists
PLACES = 3  # a user's most frequent places that are shown
SHARED_DRAWN, OTHERS_DRAWN = 6, 3  # neighbours in the picture: shared ones, and others on each side
ID_WIDTH = 22  # characters of a neighbour's id


def profiles(
    networks: Mapping[str, Network], title: str, users: np.ndarray, compared: Collection[str]
) -> dict[str, Any]:
    """The users' profiles as columns. A user's "values" are keyed by the attribute's index in "attributes".

    A vector is one attribute, whose value is its length. The `compared` attributes are never left out.
    """
    network = networks[title]
    elsewhere = {name for key, other in networks.items() if key != title for name in other.attributes}

    def rank(name: str) -> tuple[bool, ...]:
        return network.attributes[name].dtype != object, not NAME.search(name), name not in elsewhere

    names = sorted(without_vectors(network.attributes), key=rank)
    columns, vectors = [network.attributes[name] for name in names], vectors_of(network.attributes)
    width = _width([column[users] for column in columns if column.dtype == object], TEXT_BUDGET // len(networks))
    shown: list[dict[int, str]] = [{} for _ in users]
    filled = np.zeros(len(users), int)
    for number, column in enumerate(columns):
        values, is_text = column[users], column.dtype == object
        is_set = values != "" if is_text else ~np.isnan(values)
        if names[number] not in compared:
            if len(names) > MOST_ATTRIBUTES and not is_text:  # many columns of counts are mostly zeros
                is_set &= values != 0
            is_set &= filled < MOST_ATTRIBUTES
            filled += is_set
        rows = np.flatnonzero(is_set)
        for row, value in zip(rows.tolist(), values[rows].tolist(), strict=True):
            shown[row][number] = clipped(value, width) if is_text else f"{value:.15g}"
    for number, components in enumerate(vectors.values(), len(names)):
        is_set = np.any([~np.isnan(network.attributes[name][users]) for name in components], axis=0)
        for row in np.flatnonzero(is_set).tolist():
            shown[row][number] = f"{len(components):,} numbers"
    return {
        "attributes": [*names, *vectors],
        "vectors": list(vectors),
        "ids": network.ids[users].tolist(),
        "values": shown,
        "posts": np.bincount(network.posts.user, minlength=len(network))[users].tolist() if network.posts else None,
        "places": _usual_places(network.posts, users, len(network)) if network.posts else None,
    }


def _width(columns: Sequence[np.ndarray], budget: int) -> int:
    """The greatest length to which texts can be cut for all to fit the budget."""
    lengths = np.minimum(np.fromiter(map(len, itertools.chain(*columns)), int), WIDTHS[1])
    longer = len(lengths) - np.cumsum(np.bincount(lengths, minlength=WIDTHS[1]))  # than each length
    return int(np.clip(np.searchsorted(np.cumsum(longer), budget, "right"), *WIDTHS))


def shown_names(network: Network, fields: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each field's attributes on this side, with a vector's name in place of its components."""
    vector = {column: name for name, columns in vectors_of(network.attributes).items() for column in columns}
    return [list(dict.fromkeys(vector.get(name, name) for name in names)) for names in fields]


def clipped(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _usual_places(posts: Posts, users: np.ndarray, size: int) -> list[str] | None:
    row = np.full(size, -1, np.int32)
    row[users] = np.arange(len(users))
    own = np.flatnonzero(row[posts.user] >= 0)
    if posts.location is not None and posts.location_names is not None:
        own = own[posts.location[own] >= 0]
        where, names = {"place": posts.location[own]}, posts.location_names
    elif posts.coordinates is not None:  # to about a kilometre
        where, names = dict(zip(("north", "east"), posts.coordinates[own].round(2).T, strict=True)), None
    else:
        return None
    counts = pd.DataFrame({"row": row[posts.user[own]], **where}).value_counts().groupby("row").head(PLACES)
    places: list[list[str]] = [[] for _ in users]
    for user, *place in counts.index.tolist():
        places[user].append(f"{place[0]:.2f},{place[1]:.2f}" if names is None else clipped(names[place[0]], 40))
    return [" · ".join(some) for some in places]


def neighbourhoods(problem: Problem, matches: ScoredPairs, pairs: ScoredPairs) -> list[dict[str, Any]]:
    """For each pair, the neighbours of its two users that an anchor or a match joins, and a few of the others."""
    sides = problem.left, problem.right
    joins = np.vstack([problem.anchors, np.column_stack([matches.left, matches.right])])
    if problem.is_within:  # each neighbour is itself
        joins = np.column_stack([np.arange(len(problem.left))] * 2)
    across = anchor_matrix(joins, problem.shape)
    near = [neighbours_of(network, users) for network, users in zip(sides, (pairs.left, pairs.right), strict=True)]
    joined_right = (near[0] @ across).multiply(near[1]).tocsr()
    joined = (joined_right @ across.T).tocsr(), joined_right
    partner, is_known = np.zeros(problem.shape[0], int), ~users_outside(problem.anchors, problem.shape)[0]
    partner[joins[:, 0]] = joins[:, 1]

    users, ends = _first(joined[0], SHARED_DRAWN)
    left_ids, right_ids = _short_ids(problem.left, users), _short_ids(problem.right, partner[users])
    rows = zip(left_ids, right_ids, is_known[users].tolist(), strict=True)
    columns = {"joined": _split(list(rows), ends), "shared": np.diff(joined[0].indptr).tolist()}
    for name, network, every, shared in zip(("left", "right"), sides, near, joined, strict=True):
        users, ends = _first((every - shared).tocsr(), OTHERS_DRAWN)
        columns |= {name: _split(_short_ids(network, users), ends), f"{name}_count": np.diff(every.indptr).tolist()}
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _first(matrix: sparse.csr_array, count: int) -> tuple[np.ndarray, list[int]]:
    """The column indices of each row's first `count` entries, concatenated, and the offset at which each row ends."""
    sizes = np.minimum(np.diff(matrix.indptr), count)
    ends = np.cumsum(sizes)
    return matrix.indices[np.repeat(matrix.indptr[:-1] - ends + sizes, sizes) + np.arange(sizes.sum())], ends.tolist()


def _split(items: list[Any], ends: list[int]) -> list[list[Any]]:
    return [items[start:end] for start, end in itertools.pairwise([0, *ends])]


def _short_ids(network: Network, users: np.ndarray) -> list[str]:
    """The users' ids. A long one keeps its end, which is where ids such as URLs differ."""
    return [user if len(user) <= ID_WIDTH else "…" + user[1 - ID_WIDTH :] for user in network.ids[users].tolist()]
