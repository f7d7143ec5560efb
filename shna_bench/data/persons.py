"""True persons, who may have several accounts in one network."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from shna_bench.data.network import AnyDataset, Dataset, MultiDataset, answers_of
from shna_bench.support.groups import components, stars


def with_persons(dataset: AnyDataset, labels: Mapping[str, np.ndarray], tested: np.ndarray | None = None) -> AnyDataset:
    """The data with each user's person, and with the anchors that follow.

    `labels` has for each network any values, which are missing where the person is unknown. `tested` are those of the
    persons whom `protocol=split` hides.
    """
    codes, distinct = pd.factorize(np.concatenate([labels[name] for name in dataset.networks]))
    sides = np.split(codes.astype(np.int32), np.cumsum([len(own) for own in dataset.networks.values()])[:-1])
    anchors = np.full((len(distinct) + 1, len(sides)), -1, np.int32)
    for column, (side, network) in enumerate(zip(sides, dataset.networks.values(), strict=True)):
        order = np.argsort(network.ids)[::-1]  # the lowest id stands for a person, whatever the order of the rows
        anchors[side[order], column] = order
    accounts = np.bincount(codes[codes >= 0]) if len(sides) == 1 else (anchors[:-1] >= 0).sum(axis=1)
    is_test = None if tested is None else np.isin(distinct, tested)[accounts > 1]
    persons = dict(zip(dataset.networks, sides, strict=True))
    return replace(dataset, anchors=anchors[:-1][accounts > 1], is_test=is_test, persons=persons)


def with_pairs(dataset: AnyDataset, pairs: np.ndarray, is_test: np.ndarray | None) -> AnyDataset:
    """As `with_persons`, from (pairs, 2) of accounts, which are numbered through all networks."""
    sizes = [len(network) for network in dataset.networks.values()]
    label = components(pairs, sum(sizes))
    sides = np.split(np.where(np.bincount(label)[label] > 1, label, np.nan), np.cumsum(sizes)[:-1])
    tested = None if is_test is None else label[pairs[is_test, 0]]
    return with_persons(dataset, dict(zip(dataset.networks, sides, strict=True)), tested)


def persons_of(dataset: Dataset | MultiDataset) -> Mapping[str, np.ndarray]:
    """`dataset.persons`, or what the anchors say of them."""
    if dataset.persons:
        return dataset.persons
    persons = {name: np.full(len(network) + 1, -1, np.int32) for name, network in dataset.networks.items()}
    for side, users in zip(persons.values(), dataset.anchors.T, strict=True):
        side[users] = np.arange(len(users))
    return {name: side[:-1] for name, side in persons.items()}


def anchor_pairs(dataset: Dataset | MultiDataset, wrong: np.ndarray) -> np.ndarray:
    """(pairs, 2): accounts whose chains give the true persons, once the `wrong` pairs of accounts are withdrawn."""
    person = np.concatenate([persons_of(dataset)[name] for name in dataset.networks])
    touched = np.flatnonzero((person >= 0) & np.isin(person, person[wrong]))
    withdrawn, kept = set(map(tuple, np.sort(wrong).tolist())), list[tuple[int, int]]()
    for _, accounts in pd.Series(touched).groupby(person[touched]):
        kept += [pair for pair in combinations(accounts, 2) if pair not in withdrawn]
    person[touched] = -1
    return np.vstack([stars(person), np.array(kept, np.int32).reshape(-1, 2)])


def without_wrong_anchors(dataset: AnyDataset) -> tuple[AnyDataset, int]:
    """The data without the anchors that were answered `wrong anchor`, and how many those are."""
    said = {names: own for names, own in answers_of(dataset).items() if own.is_wrong_anchor is not None}
    if not said:
        return dataset, 0
    wrong = np.vstack(
        [
            np.column_stack(
                [accounts_of(dataset, name, ids) for name, ids in zip(names, (own.left, own.right), strict=True)]
            )[own.is_wrong_anchor]
            for names, own in said.items()
        ]
    )
    one, other = np.concatenate([*(persons_of(dataset)[name] for name in dataset.networks), [-1]])[wrong.T]
    if not len(wrong := wrong[(one == other) & (one >= 0)]):
        return dataset, 0
    rest = with_pairs(dataset, anchor_pairs(dataset, wrong), None)
    return rest if dataset.persons else replace(rest, persons={}), len(wrong)


def accounts_of(dataset: Dataset | MultiDataset, name: str, ids: np.ndarray) -> np.ndarray:
    """The numbers of some of a network's ids among the accounts of all networks, or -1."""
    sizes = [len(own) for own in dataset.networks.values()]
    users = pd.Index(dataset.networks[name].ids).get_indexer(ids)
    return np.where(users < 0, -1, users + sum(sizes[: list(dataset.networks).index(name)]))
