"""Noise in what a method is shown. Only `counterparts_dropped` and `users_split` change what it is scored on."""

from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np

from shna_bench.data.follows import follow_matrix
from shna_bench.data.network import AnyDataset, Dataset, MultiDataset, Network, Ties, with_networks
from shna_bench.data.numbering import renumbered
from shna_bench.data.persons import persons_of, with_persons
from shna_bench.data.ties import in_order
from shna_bench.evaluation.protocols import Fold
from shna_bench.support.errors import require

_STREAM = 3  # separates these random numbers from those of the split and the holdout


@dataclass(frozen=True)
class Noise:
    """The share of each kind of noise. With one seed, a larger share corrupts a superset of what a smaller one does."""

    links_dropped: float = 0
    links_added: float = 0
    attributes_spoiled: float = 0
    anchors_wrong: float = 0
    anchors_dropped: float = 0
    counterparts_dropped: float = 0
    users_split: float = 0

    def __post_init__(self) -> None:
        for key, share in vars(self).items():
            most = np.inf if key == "links_added" else 1
            require(0 <= share <= most, f"{key}={share:g} must be a share between 0 and 1, as 0.1 is a tenth.")
        require(self.anchors_wrong + self.anchors_dropped <= 1, "anchors_wrong and anchors_dropped add up to over 1.")

    @property
    def chosen(self) -> dict[str, float]:
        return {key: share for key, share in vars(self).items() if share}

    def idle(self, dataset: Dataset | MultiDataset, known: int) -> list[str]:
        """The keys that are set but have no effect, because the data lacks what they corrupt."""
        sides = dataset.networks.values()
        has = {
            "links": any(side.follows.nnz for side in sides),
            "attributes": any(side.attributes or side.posts for side in sides),
            "anchors": known > 1,
            "counterparts": len(dataset.anchors) > 0,
            "users": True,
        }
        return [key for key in self.chosen if not has[key.partition("_")[0]]]

    def on_users(self, dataset: Dataset, seed: int) -> Dataset:
        """Remove one user from some true pairs, alternately on the left and on the right."""
        if not self.counterparts_dropped:
            return dataset
        pairs = np.random.default_rng([seed, _STREAM, 3]).permutation(dataset.anchors)
        broken = pairs[: round(self.counterparts_dropped * len(pairs))]
        sides = enumerate((dataset.left, dataset.right))
        return among(dataset, *(np.delete(np.arange(len(network)), broken[side::2, side]) for side, network in sides))

    def with_second_accounts(self, dataset: AnyDataset, seed: int) -> AnyDataset:
        """Give some users of each network a second account."""
        if not self.users_split:
            return dataset
        networks, labels, count = {}, {}, sum(map(len, dataset.networks.values()))
        for number, (name, person) in enumerate(persons_of(dataset).items()):
            rng = np.random.default_rng([seed, _STREAM, 3, 1 + number])
            users = rng.permutation(len(person))[: round(self.users_split * len(person))]
            person = np.where(person < 0, (1 + number) * count + np.arange(len(person)), person)
            networks[name], labels[name] = _split(dataset.networks[name], users, rng), np.append(person, person[users])
        tested = None
        if dataset.is_test is not None:
            sides = zip(labels.values(), dataset.anchors[dataset.is_test].T, strict=True)
            tested = np.concatenate([side[users[users >= 0]] for side, users in sides])
        split = with_persons(with_networks(dataset, networks), labels, tested)
        if isinstance(split, Dataset) and split.prior is not None:
            prior = split.prior.copy()
            prior.resize(len(split.left), len(split.right))
            split = replace(split, prior=prior)
        return cast(AnyDataset, renumbered(split, seed))

    def on_data(self, dataset: AnyDataset, seed: int) -> AnyDataset:
        """Add noise to each network independently. Users keep their numbers, so anchors and prior stay valid."""
        networks = {}
        for number, (name, network) in enumerate(dataset.networks.items()):
            stream = number if number < 2 else number + 2  # 2 and 3 are for the anchors and the users
            dropping, adding, spoiling = np.random.default_rng([seed, _STREAM, stream]).spawn(3)
            if (self.links_dropped or self.links_added) and network.follows.nnz:
                network = self._rewired(network, dropping, adding)
            networks[name] = self._spoiled(network, spoiling) if self.attributes_spoiled else network
        return with_networks(dataset, networks)

    def on_fold(self, fold: Fold, seed: int) -> Fold:
        """Corrupt or drop known anchors.

        Wrong anchors get a cyclic shift of their right users, so no hidden anchor loses a user. Either key alone picks
        the same anchors, so that wrong anchors can be compared with missing ones.
        """
        known = fold.known.copy()
        if len(known) < 2:
            return fold
        order = np.random.default_rng([seed, _STREAM, 2]).permutation(len(known))
        wrong, dropped = (round(share * len(known)) for share in (self.anchors_wrong, self.anchors_dropped))
        wrong = max(wrong, 2) if self.anchors_wrong else 0  # a cyclic shift needs two
        known[order[:wrong], -1] = np.roll(known[order[:wrong], -1], 1)
        return replace(fold, known=np.delete(known, order[wrong : wrong + dropped], axis=0))

    def _rewired(self, network: Network, dropping: np.random.Generator, adding: np.random.Generator) -> Network:
        """Drop and add edges at random.

        An undirected network stays undirected. A new edge copies the weights, types and times of a random old one.
        """
        follows, users = network.follows, len(network)
        is_undirected = not (follows != follows.T).nnz
        ties = network.ties or Ties(*follows.tocoo().coords)
        keys = _edge_keys(ties.source, ties.target, is_undirected)
        ties, keys = ties.take(order := np.argsort(keys, kind="stable")), keys[order]
        edges, starts, counts = np.unique(keys, return_index=True, return_counts=True)
        kept = dropping.permutation(len(edges))[round(self.links_dropped * len(edges)) :]
        new = _absent_edges(edges, round(self.links_added * len(edges)), users, is_undirected, adding)

        models = np.r_[kept, dropping.integers(len(edges), size=len(new))]
        sizes = counts[models]
        ties = ties.take(np.repeat(starts[models] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum()))
        ends = np.repeat(np.r_[edges[kept], new], sizes)
        first, second = (ends >> 32).astype(np.int32), (ends & 0xFFFFFFFF).astype(np.int32)
        is_back = is_undirected & (ties.source > ties.target)
        ties = replace(ties, source=np.where(is_back, second, first), target=np.where(is_back, first, second))
        follows = follow_matrix(ties.source, ties.target, users)
        return replace(network, follows=follows, ties=in_order(ties) if network.ties and len(ties) else None)

    def _spoiled(self, network: Network, rng: np.random.Generator) -> Network:
        """Replace some attribute values by a random user's, and some posts' content by a random post's."""

        def sources(count: int) -> np.ndarray:
            is_spoiled = rng.permutation(count) < round(self.attributes_spoiled * count)
            return np.where(is_spoiled, rng.integers(max(count, 1), size=count), np.arange(count))

        attributes = {name: values[sources(len(network))] for name, values in sorted(network.attributes.items())}
        if posts := network.posts:
            posts = replace(posts.take(sources(len(posts))), user=posts.user)
        return replace(network, attributes=attributes, posts=posts)


NOISE_KEYS = tuple(field.name for field in fields(Noise))


def among(dataset: Dataset, left: np.ndarray, right: np.ndarray) -> Dataset:
    """The data set restricted to some users, given in ascending order."""
    is_kept = np.isin(dataset.anchors[:, 0], left) & np.isin(dataset.anchors[:, 1], right)
    anchors = [np.searchsorted(users, dataset.anchors[is_kept, side]) for side, users in enumerate((left, right))]
    return replace(
        dataset,
        left=dataset.left.take(left),
        right=dataset.right.take(right),
        anchors=np.column_stack(anchors).astype(np.int32),
        is_test=None if dataset.is_test is None else dataset.is_test[is_kept],
        prior=None if dataset.prior is None else dataset.prior[left][:, right],
        persons={name: dataset.persons[name][kept] for name, kept in zip(dataset.persons, (left, right), strict=False)},
    )


def _split(network: Network, users: np.ndarray, rng: np.random.Generator) -> Network:
    """Each of `users` gets a second account with its attributes, and with a random half of its neighbours and posts."""
    second = np.arange(len(network), dtype=np.int32)
    second[users] = len(network) + np.arange(len(users))
    ties, posts = network.ties or Ties(*network.follows.tocoo().coords), network.posts
    edges, edge = np.unique(_edge_keys(ties.source, ties.target, True), return_inverse=True)
    moves, is_back = rng.random((2, len(edges))) < 0.5, (ties.source > ties.target).astype(int)
    source, target = (
        np.where(moves[end, edge], second[own], own)
        for end, own in ((is_back, ties.source), (1 - is_back, ties.target))
    )
    if posts:
        posts = replace(posts, user=np.where(rng.random(len(posts)) < 0.5, second[posts.user], posts.user))
    suffix = "+"
    while not set(network.ids).isdisjoint(network.ids[users] + suffix):
        suffix += "+"
    ids = np.append(network.ids, network.ids[users] + suffix)
    attributes = {name: np.append(values, values[users]) for name, values in network.attributes.items()}
    ties = in_order(replace(ties, source=source, target=target))
    return Network(ids, follow_matrix(source, target, len(ids)), posts, attributes, ties if network.ties else None)


def _edge_keys(source: np.ndarray, target: np.ndarray, is_undirected: bool) -> np.ndarray:
    if is_undirected:
        source, target = np.minimum(source, target), np.maximum(source, target)
    return source.astype(np.int64) << 32 | target


def _absent_edges(
    edges: np.ndarray, count: int, users: int, is_undirected: bool, rng: np.random.Generator
) -> np.ndarray:
    """The keys of `count` distinct random pairs that `edges` lacks."""
    pairs = users * (users - 1) // (1 + is_undirected)
    require(
        count <= pairs - len(edges),
        f"links_added asks for {count:,} new edges, and a network has room for {pairs - len(edges):,}. Lower it.",
    )
    found = edges[:0]
    while len(found) < count:
        source, target = rng.integers(users, size=(2 * len(edges), 2)).T
        found = np.r_[found, _edge_keys(source, target, is_undirected)[source != target]]
        found = found[np.sort(np.unique(found, return_index=True)[1])]
        found = found[~np.isin(found, edges)]
    return found[:count]
