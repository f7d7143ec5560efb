"""New accounts' candidates in one network, and their features. An account's results depend on no other new one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shna_bench.alignment.propagation.evidence.base import NATS
from shna_bench.alignment.propagation.evidence.features import RUNNERS_UP
from shna_bench.alignment.propagation.evidence.fields import field_name
from shna_bench.alignment.propagation.evidence.text import GAIN
from shna_bench.alignment.record_linkage.columns import Reader
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter, total_weight
from shna_bench.runner.persons import INFERRED
from shna_bench.serving.batch import Batch
from shna_bench.serving.model import Direction, Model
from shna_bench.serving.segments import StoredNetwork
from shna_bench.serving.terms import KIND_OF, VIEWS, Terms, term_of, view_of, within
from shna_bench.serving.vectors import cosines_and_distances
from shna_bench.support.by_user import best_few
from shna_bench.support.hashing import hashes
from shna_bench.support.products import VISITS

CANDIDATES = {
    "profiles": 15,
    "text": 20,
    "posts": 15,
    "edges": 15,
    "vectors": 15,
}  # that each kind of evidence proposes
_KIND = np.array([list(CANDIDATES).index(kind) for kind in KIND_OF.values()])  # (views,)
_KEPT = np.array(list(CANDIDATES.values()))
_IS_SEARCHED = ~np.isin(VIEWS, ["value_part", "post_style"])  # style has no rare terms
_IN_KIND = (np.arange(len(CANDIDATES))[:, None] == _KIND) & _IS_SEARCHED  # (kinds, views)


@dataclass(frozen=True, eq=False)
class Candidates:
    """For each account, the best user of each person who was found. Arrays are over those pairs, by account."""

    account: np.ndarray
    user: np.ndarray
    untrained: np.ndarray  # log-odds, which the scorer corrects
    features: np.ndarray  # (pairs, features)
    shown: Mapping[str, np.ndarray]
    weight: np.ndarray  # the fields' total
    fields: FellegiSunter | None  # for the accounts and the users,
    rows: Sequence[np.ndarray]  # its left and its right user of each pair,
    readers: Sequence[Reader]  # and their attributes


def candidates_of(
    model: Model, direction: Direction, batch: Batch, content: Sequence[Terms], is_stored: bool
) -> Candidates:
    """`content` has the batch's content terms. If it `is_stored`, the frequencies include it already."""
    target = model.networks[direction.target]
    neighbours = _neighbours(model, batch, direction.target) if "neighbour" in direction.views else ()
    terms = Terms.joined([*content, *direction.value_terms(batch, False), *neighbours])
    # Another network's users never count this one's among their neighbours.
    is_counted = is_stored & ((view_of(terms.term) != VIEWS.index("neighbour")) | (direction.target == batch.network))
    squares = model.rarity(np.maximum(model.counts(terms.term) + ~is_counted, 1)) ** 2
    cells = view_of(terms.term) * len(batch) + terms.account
    lengths = np.sqrt(np.bincount(cells, terms.count * squares, len(VIEWS) * len(batch))).reshape(len(VIEWS), -1)
    queries = replace(terms, count=np.sqrt(terms.count) * squares)

    account, user = _found(target, queries)
    if direction.target == batch.network:
        is_other = target.users_of(hashes(batch.ids))[account] != user
        account, user = account[is_other], user[is_other]
    views = [VIEWS.index(view) for view in direction.views]
    products, theirs = _products(target, queries, account, user)[views], target.lengths_of(user)[views]
    mine = lengths[views][:, account]
    roots = np.sqrt(np.minimum(products / np.maximum(mine * theirs, 1e-9), 1), dtype=np.float32)

    fields, rows, readers, weights = _compared(model, direction, batch, account, user, is_stored)
    total = total_weight(weights)
    shared = [own.name for own in model.vectors if own.columns.keys() >= {*direction.pair}]
    nearness = [cosines_and_distances(batch.vectors[name][account], target.points_of(name, user)) for name in shared]
    untrained = total + roots.sum(axis=0) - np.float32(np.log(max(len(target), 1)))
    chosen, group = _best_of_each(account, target.members.person[user], untrained)
    chosen = chosen if fields is None else chosen[_are_allowed(direction, fields, *(own[chosen] for own in rows))]

    def margin(values: np.ndarray) -> np.ndarray:
        """Over what chance achieves for the account, as in `features.py`."""
        return (
            values - best_few(account[chosen], values, len(batch), 1 + RUNNERS_UP)[:, 2:].mean(axis=1)[account[chosen]]
        )

    features = [GAIN * form for own in roots[:, chosen] for form in (own, margin(own))]
    features += [*np.log1p([*products[:, chosen] / 10, *mine[:, chosen], *theirs[:, chosen]])]
    for cosine, distance in nearness:
        features += [
            form
            for own in (1 + cosine[chosen], np.exp(-4 * distance[chosen]))
            for form in (GAIN * own, GAIN * margin(own))
        ]
    size = np.bincount(group)[group[chosen]]
    features += [np.log(size), np.bincount(group, total)[group[chosen]] / size / NATS]
    features += [margin(np.maximum(total[chosen], 0)) / NATS, *weights[:, chosen] / NATS]
    names = [f"match_weight_{field_name(*own.names)}" for own in (fields.comparisons if fields else ())]
    shown = dict(zip(names, weights[1:, chosen], strict=True))
    shown |= {f"{view}_similarity": own**2 for view, own in zip(direction.views, roots[:, chosen], strict=True)}
    shown |= {f"{name}_cosine": own[0][chosen] for name, own in zip(shared, nearness, strict=True)}
    return Candidates(
        account[chosen],
        user[chosen],
        untrained[chosen],
        np.array(features, np.float32).T,
        shown,
        total[chosen],
        fields,
        [own[chosen] for own in rows],
        readers,
    )


def _neighbours(model: Model, batch: Batch, name: str) -> Iterator[Terms]:
    """The accounts' neighbours as users of the network `name`, each by the probability of that match."""
    own, target, (account, keys) = model.networks[batch.network], model.networks[name], batch.edges
    users = own.users_of(keys)
    account, members = account[users >= 0], own.members[users[users >= 0]]
    if name == batch.network:
        yield Terms.of("neighbour", account, within([name], keys[users >= 0]))
    else:
        is_matched = (mains := target.mains_of(members.person)) >= 0
        probability = np.where(members.basis == INFERRED, members.score, 1)[is_matched]
        keys = within([name], hashes(target.ids_of(mains[is_matched])))
        yield Terms.of("neighbour", account[is_matched], keys, probability**2)


def _found(target: StoredNetwork, queries: Terms) -> tuple[np.ndarray, np.ndarray]:
    """Accounts and their best users by each kind of evidence. As in `top_of_product`, the rarest terms go first."""
    queries = queries[_IS_SEARCHED[view_of(queries.term)]]
    search, found = queries.account.astype(np.int64) * len(_KEPT) + _KIND[view_of(queries.term)], []
    for start, segment in zip(target.starts, target.segments, strict=False):
        begin, length = segment.postings.lists(queries.term)
        order = np.lexsort((length, search))
        spent = np.cumsum(length[order]) - length[order]
        budget = VISITS + 2 * np.bincount(search)[search[order]] - (spent - spent[_first_of(search[order])])
        visits = np.clip(budget, 0, length[order])
        entry = np.repeat(order, visits)
        at = begin[entry] + np.arange(len(entry)) - _first_of(entry)
        pairs, pair = np.unique(search[entry] << 32 | segment.postings.users[at], return_inverse=True)
        sums = np.bincount(pair, queries.count[entry] * np.sqrt(segment.postings.counts[at], dtype=float))
        own, user = pairs >> 32, pairs & 0xFFFFFFFF
        lengths = sum(
            segment.lengths[user, view] * _IN_KIND[own % len(_KEPT), view] for view in np.unique(view_of(queries.term))
        )
        found.append(_best(own, start + user, sums / (lengths + 1)))
    search, user, _ = _best(*map(np.concatenate, zip(*found, strict=True)))
    pairs = np.unique(search // len(_KEPT) << 32 | user)
    return (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)


def _best(search: np.ndarray, user: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    order = np.lexsort((-score, search))
    order = order[np.arange(len(order)) - _first_of(search[order]) < _KEPT[search[order] % len(_KEPT)]]
    return search[order], user[order], score[order]


def _first_of(runs: np.ndarray) -> np.ndarray:
    """For each value, where its run of equal ones begins."""
    return np.maximum.accumulate(np.where(np.diff(runs, prepend=-1), np.arange(len(runs)), 0))


def _products(target: StoredNetwork, queries: Terms, account: np.ndarray, user: np.ndarray) -> np.ndarray:
    """(views, pairs): the products of the TF-IDF vectors."""
    products = np.zeros((len(VIEWS), len(user)))
    for number, is_there, own in target.by_segment(user):
        products[:, is_there] = target.segments[number].postings.products(queries, account[is_there], own, len(VIEWS))
    return products


def _compared(
    model: Model, direction: Direction, batch: Batch, account: np.ndarray, user: np.ndarray, is_stored: bool
) -> tuple[FellegiSunter | None, list[np.ndarray], list[Reader], np.ndarray]:
    """The last three attributes of `Candidates`, and the pairs' weights as `FellegiSunter` gives them."""
    if not direction.fields:
        return None, [], [], np.zeros((1, len(user)), np.float32)
    (users, row), step = np.unique(user, return_inverse=True), -1 if direction.side else 1
    rows = [account, row][::step]
    readers = [batch.read, Reader(model.networks[direction.target].attributes_of(users))][::step]

    def count(keys: np.ndarray, are_values: np.ndarray) -> np.ndarray:
        keys = within(direction.pair, keys)
        return model.counts(np.where(are_values, term_of("value", keys), term_of("value_part", keys))) + (not is_stored)

    fields = direction.fields.between(readers, count, sum(len(model.networks[name]) for name in {*direction.pair}))
    return fields, rows, readers, fields.weights_of((own.compare(*rows) for own in fields.comparisons), len(user))


def _best_of_each(account: np.ndarray, person: np.ndarray, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position of the best pair of each account and person, and for each pair a number for those two."""
    group = np.unique(account.astype(np.int64) << 32 | person, return_inverse=True)[1]
    order = np.lexsort((-score, group))
    return order[np.diff(group[order], prepend=-1) > 0], group


def _are_allowed(direction: Direction, model: FellegiSunter, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    assert direction.fields
    fields = zip(direction.fields.fields, model.comparisons, strict=True)
    return sum((own.differ(left, right) for field, own in fields if field.must_not_conflict), np.zeros(len(left))) == 0
