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
from shna_bench.serving.terms import KIND_OF, VIEWS, Terms, sizes_of, term_of, view_of, within
from shna_bench.serving.vectors import cosines_and_distances
from shna_bench.support.by_user import best_few
from shna_bench.support.hashing import hashes

CANDIDATES = {
    "profiles": 15,
    "text": 20,
    "posts": 15,
    "edges": 15,
    "vectors": 15,
}  # that each kind of evidence proposes
LEAST_HUBNESS = 0.1  # or an account with only rare terms would magnify its slightest cosines
_UNSEARCHED = ("value_part", "post_style")  # style has no rare terms
_SEARCHES = [
    (np.array([at for at, view in enumerate(VIEWS) if KIND_OF[view] == kind and view not in _UNSEARCHED]), count)
    for kind, count in CANDIDATES.items()
]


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
    squares, shares = model.frequencies(terms.term, batch.network, ~is_counted)
    queries = replace(terms, count=np.sqrt(terms.count) * squares)

    account, user = _found(target, queries)
    if direction.target == batch.network:
        is_other = target.users_of(hashes(batch.ids))[account] != user
        account, user = account[is_other], user[is_other]
    fields, rows, readers, weights = _compared(model, direction, batch, account, user, is_stored)
    views = [VIEWS.index(view) for view in direction.views]
    mine, theirs = (
        own[..., views].transpose(1, 2, 0)
        for own in (sizes_of(terms, len(batch), squares, shares)[account], target.sizes_of(user))
    )
    products = _products(target, queries, account, user)[views]
    roots = np.sqrt(np.minimum(products / np.maximum(mine[0] * theirs[0], 1e-9), 1), dtype=np.float32)
    total = total_weight(weights)
    untrained = total + sum(roots) - np.float32(np.log(max(len(target), 1)))

    chosen, group = _best_of_each(account, target.members.person[user], untrained)
    chosen = chosen if fields is None else chosen[_are_allowed(direction, fields, *(own[chosen] for own in rows))]
    accounts_of_person = np.bincount(group)[group[chosen]]
    mean_total = np.bincount(group, total)[group[chosen]] / accounts_of_person
    account, user, untrained, total, weights, products, roots, mine, theirs, *rows = (
        own[..., chosen] for own in (account, user, untrained, total, weights, products, roots, mine, theirs, *rows)
    )

    names = [f"match_weight_{field_name(*own.names)}" for own in (fields.comparisons if fields else ())]
    shown = dict(zip(names, weights[1:], strict=True))
    shown |= {f"{view}_similarity": root**2 for view, root in zip(direction.views, roots, strict=True)}
    similarities = [*roots, *roots / ((mine[1] + LEAST_HUBNESS) * (theirs[1] + LEAST_HUBNESS)) ** 0.25]
    for name in (own.name for own in model.vectors if own.columns.keys() >= {*direction.pair}):
        shown[f"{name}_cosine"], distance = cosines_and_distances(
            batch.vectors[name][account], target.points_of(name, user)
        )
        similarities += [1 + shown[f"{name}_cosine"], np.exp(-4 * distance)]
    features = [GAIN * form for own in similarities for form in (own, _margins(account, own))]
    features += [*np.log1p([*products / 10, *mine[0], *theirs[0]]), np.log(accounts_of_person)]
    features += [own / NATS for own in (mean_total, _margins(account, np.maximum(total, 0)), *weights)]
    return Candidates(account, user, untrained, np.array(features, np.float32).T, shown, total, fields, rows, readers)


def _margins(account: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Over what chance achieves for each account, as in `features.py`."""
    best = best_few(account, np.ascontiguousarray(values, np.float32), account.max(initial=0) + 1, 1 + RUNNERS_UP)
    return values - best[:, 2:].mean(axis=1)[account]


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
    """Accounts and their best users by each kind of evidence, in the order of both."""
    view, pairs = view_of(queries.term), [np.zeros(0, np.int64)]
    for views, count in _SEARCHES:
        if len((own := queries[np.isin(view, views, kind="table")]).term):
            found = [each.postings.best(own, each.sizes, views, count) for each in target.segments]
            users = np.hstack([start + users for start, (users, _) in zip(target.starts, found, strict=False)])
            scores = np.hstack([scores for _, scores in found])
            best = np.argsort(-scores, kind="stable")[:, :count]
            users, scores = (np.take_along_axis(each, best, 1) for each in (users, scores))
            pairs.append((np.arange(len(users))[:, None] << 32 | users)[scores > 0])
    distinct = np.unique(np.concatenate(pairs))
    return (distinct >> 32).astype(np.int32), (distinct & 0xFFFFFFFF).astype(np.int32)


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
        terms = np.where(are_values, term_of("value", keys), term_of("value_part", keys))
        return sum((model.counts(terms, name) for name in {*direction.pair}), np.full(len(terms), not is_stored))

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
