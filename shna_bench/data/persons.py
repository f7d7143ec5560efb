"""True persons, who may have several accounts in one network."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from shna_bench.data.network import AnyDataset, Dataset, MultiDataset
from shna_bench.support.groups import components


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
