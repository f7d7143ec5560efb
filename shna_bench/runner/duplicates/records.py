"""One record for each person: of each attribute, the commonest value among its accounts, and then the fullest."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.record_linkage.columns import as_strings, columns_of, standardised
from shna_bench.alignment.record_linkage.distances import common_digits, last_digits, words_in_order
from shna_bench.data.follows import from_ties
from shna_bench.data.network import Network, Ties, TwoNames
from shna_bench.data.vectors import without_vectors
from shna_bench.registry import unknown
from shna_bench.runner.persons import Persons
from shna_bench.runner.tables import Table
from shna_bench.support.errors import UserError, require

LEAST_AGREEMENT = 0.2  # of the persons who have both; with less, two paired columns hold different things
FieldNames = Sequence[tuple[tuple[str, ...], tuple[str, ...]]]
Sources = dict[str, str]  # of one merged column: for each network, its own column


def merged_attributes(network: Network, person: np.ndarray) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each person's attributes, and for each account how many of those values it has itself."""
    attributes, shared, plain = {}, np.zeros(len(network), int), without_vectors(network.attributes)
    first, several = np.unique(person, return_index=True)[1], np.flatnonzero(np.bincount(person)[person] > 1)
    for name, values in network.attributes.items():
        own = values[several]  # a vector's components all come from the first account that has it
        keys = _keys([(name, own)]) if name in plain else np.where(np.isnan(own), -1, 0)
        chosen = _chosen(person[several], keys, own if name in plain else np.zeros(len(own)))
        attributes[name], key_of = values[first], np.full(len(first), -1)
        attributes[name][person[several[chosen]]], key_of[person[several[chosen]]] = own[chosen], keys[chosen]
        shared[several] += (keys >= 0) & (keys == key_of[person[several]])
    return attributes, shared


def merged_network(
    network: Network, person: np.ndarray, ids: np.ndarray, attributes: Mapping[str, np.ndarray]
) -> Network:
    """The network of persons, who have all their accounts' edges and posts."""
    ties, posts = network.ties or Ties(*network.follows.tocoo().coords), network.posts
    graph = from_ties(ids, replace(ties, source=person[ties.source], target=person[ties.target]), "", [])
    return replace(graph, posts=posts and replace(posts, user=person[posts.user]), attributes=attributes)


def merged_table(persons: Persons, fields: Mapping[TwoNames, FieldNames], prefer: str | None) -> Table:
    """`merged.csv`. The accounts of the network `prefer` go first, or those with the latest value in that column."""
    ids, row, counts = np.unique(persons.person, return_inverse=True, return_counts=True)
    table, disagreed = {"person": ids, "accounts": counts}, np.full(len(ids), "", object)
    rank = preference(persons.networks, prefer)
    for title, sources in _merged_columns(persons, fields).items():
        accounts, values, keys = _pooled(persons, sources)
        chosen = _chosen(row[accounts], keys, values, rank[accounts])
        while title in (*table, "disagreed"):
            title += "_"
        table[title] = np.full(len(ids), None if values.dtype == object else np.nan, values.dtype)
        table[title][row[accounts[chosen]]] = values[chosen]
        distinct = np.unique(np.column_stack([row[accounts], keys])[keys >= 0], axis=0)
        disagreed[np.bincount(distinct[:, 0], minlength=len(ids)) > 1] += f"{title}; "
    return table | {"disagreed": np.array([names.removesuffix("; ") for names in disagreed], object)}


def merged_sources(
    persons: Persons, fields: Mapping[TwoNames, FieldNames], prefer: str | None
) -> Iterator[tuple[str, Sources, np.ndarray]]:
    """Each column of `merged_table`, with its sources and the accounts whose values it takes."""
    rank = preference(persons.networks, prefer)
    for title, sources in _merged_columns(persons, fields).items():
        accounts, values, keys = _pooled(persons, sources)
        yield title, sources, accounts[_chosen(persons.person[accounts], keys, values, rank[accounts])]


def preference(networks: Mapping[str, Network], prefer: str | None) -> np.ndarray:
    """(accounts,): the higher, the more the key `prefer` favours an account."""
    if prefer is None or prefer in networks:
        return np.concatenate([np.full(len(own), float(name == prefer)) for name, own in networks.items()])
    choices = dict.fromkeys([*networks, *(name for own in networks.values() for name in own.attributes)])
    require(prefer in choices, f"prefer: {unknown('network or column', prefer, choices)}")
    ranks = []
    for name, own in networks.items():
        points = standardised(prefer, own.attributes.get(prefer, np.full(len(own), np.nan))).points
        if points is None or points.shape[1] > 1:
            raise UserError(f"prefer={prefer} needs dates or numbers, and that column of {name} holds neither.")
        ranks.append(np.nan_to_num(points[:, 0], nan=-np.inf))
    return np.concatenate(ranks)


def _merged_columns(persons: Persons, fields: Mapping[TwoNames, FieldNames]) -> dict[str, Sources]:
    """Columns of one name are one. So are two that were compared only with each other, if their values often agree."""
    columns: dict[str, Sources] = {}
    for network, own in persons.networks.items():
        for name in without_vectors(own.attributes):
            columns.setdefault(name, {})[network] = name
    for (left, right), compared in fields.items():
        uses = Counter((side, names) for pair in compared for side, names in enumerate(pair))
        for mine, theirs in compared:
            is_plain = len(mine) == len(theirs) == uses[0, mine] == uses[1, theirs] == 1
            one, other = (
                next((title for title, own in columns.items() if own.get(network) == names[0]), "")
                for network, names in ((left, mine), (right, theirs))
            )
            may_be_one = is_plain and one and other and columns[one].keys().isdisjoint(columns[other])
            if may_be_one and _agreement(persons, {left: mine[0], right: theirs[0]}) >= LEAST_AGREEMENT:
                columns[one] |= columns.pop(other)
    return columns


def _agreement(persons: Persons, sources: Sources) -> float:
    """Of the persons with a value in both of two networks, the share with an equal one."""
    accounts, _, keys = _pooled(persons, sources)
    rows = pd.DataFrame({"person": persons.person[accounts], "key": keys, "side": persons.accounts.network[accounts]})
    rows = rows[keys >= 0].drop_duplicates()
    have, agree = (rows.groupby(by).side.nunique().loc[lambda sides: sides > 1] for by in ("person", ["person", "key"]))
    return agree.index.get_level_values("person").nunique() / len(have) if len(have) else 1.0


def _pooled(persons: Persons, sources: Sources) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The accounts of some networks, with their values in one merged column, and the keys of those."""
    sides = [(name, persons.networks[network].attributes[name]) for network, name in sources.items()]
    is_mixed = len({values.dtype for _, values in sides}) > 1
    values = [own if not is_mixed or own.dtype == object else _as_text(own) for _, own in sides]
    return np.concatenate([persons.accounts.of(network) for network in sources]), np.concatenate(values), _keys(sides)


def _as_text(numbers: np.ndarray) -> np.ndarray:
    return np.array(["" if np.isnan(number) else f"{number:.15g}" for number in numbers], object)


def _keys(sides: Sequence[tuple[str, np.ndarray]]) -> np.ndarray:
    """For the values of some named columns: a number that other spellings share, or -1 for a gap or a placeholder."""
    columns = [columns_of({name: own})[0] for name, own in sides]
    texts = words_in_order(last_digits(pa.concat_arrays([own.texts for own in columns]), common_digits(columns)))
    return pd.factorize(pd.Series(texts.to_pandas()).replace("", None))[0]


def _chosen(person: np.ndarray, keys: np.ndarray, values: np.ndarray, rank: np.ndarray | float = 0) -> np.ndarray:
    """For each person, the position of its best value: given, then preferred, then commonest, then longest."""
    rows = pd.DataFrame({"person": person, "key": keys, "value": pd.factorize(values)[0], "rank": rank})
    by_key, as_written = (rows.groupby(["person", by]).person.transform("size") for by in ("key", "value"))
    length = np.asarray(pc.utf8_length(as_strings(values))) if values.dtype == object else ~np.isnan(values) * 1
    order = np.lexsort((-length, -as_written, -by_key, -rows["rank"], keys < 0, length == 0, person))
    return order[np.unique(person[order], return_index=True)[1]]
