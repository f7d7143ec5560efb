"""Finding the duplicates of one network."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shna_bench.alignment.base import Alignment
from shna_bench.context import Context
from shna_bench.data.network import Dataset, MultiDataset, Network
from shna_bench.diagrams.engine import Engine
from shna_bench.runner.duplicates.known import Known
from shna_bench.runner.duplicates.records import merged_attributes, merged_network
from shna_bench.runner.persons import ALONE, INFERRED
from shna_bench.runner.settings import Settings
from shna_bench.runner.update.steps import Update
from shna_bench.support.journal import Journal, log


@dataclass(frozen=True, eq=False)
class Duplicates:
    """Arrays are over the network's users, unless noted."""

    alignment: Alignment  # its pairs of one person, with their evidence
    known: np.ndarray  # (pairs, 2) that anchors and answers join
    person: np.ndarray  # a user of `merged`
    score: np.ndarray  # this and the next are as in `Persons`, for the ties within this network
    basis: np.ndarray
    mains: np.ndarray  # (persons,) the account that stands for each
    may_be_main: np.ndarray  # the accounts that could, the best first
    merged: Network  # the persons, under the ids of those accounts

    @property
    def count(self) -> int:
        """How many accounts are not their person's first."""
        return len(self.person) - len(self.mains)

    def with_mains(self, accounts: np.ndarray, ids: np.ndarray) -> "Duplicates":
        """With these accounts standing for their persons. `ids` are those of all accounts."""
        mains = self.mains.copy()
        mains[self.person[accounts]] = accounts
        return replace(self, mains=mains, merged=replace(self.merged, ids=ids[mains]))


def duplicates_in(
    name: str,
    dataset: Dataset | MultiDataset,
    known: Known,
    update: Update | None,
    settings: Settings,
    journal: Journal,
) -> Duplicates:
    network, problem, basis = (
        dataset.networks[name],
        known.problem_within(dataset, name),
        known.basis[known.accounts.of(name)],
    )
    was_main = update.was_main(name, network) if update else np.zeros(len(network), bool)
    if update and update.is_repeat:
        problem = replace(problem, persons=update.settled(name, network, name in settings.duplicates_in(dataset)))
    log.info(f"Looking for duplicates among the {len(network):,} users of {name}")
    context = Context(
        Engine(problem, settings.diagrams, journal), settings.options.seed, settings.workers, settings.cache, journal
    )
    with journal.stage("align"):
        alignment = settings.aligner.align(problem, [], context)
    clustering = alignment.clustering
    assert clustering is not None

    attributes, shared = merged_attributes(network, label := clustering.label)
    # The main account is one that is known or was matched before, or else the one most like the merged record.
    has_counterpart = known.has_counterpart[known.accounts.of(name)]
    order = np.lexsort((-clustering.score, -shared, ~was_main, basis, ~has_counterpart, label))
    mains = np.sort(order[np.unique(label[order], return_index=True)[1]]).astype(np.int32)
    person = np.argsort(label[mains]).astype(np.int32)[label]
    merged = merged_network(
        network, person, network.ids[mains], {key: own[label[mains]] for key, own in attributes.items()}
    )

    is_fixed = ((basis != ALONE) | was_main)[mains][person]
    may_be_main = order[(~is_fixed | (mains[person] == np.arange(len(person))))[order]]

    is_known, is_alone = np.isin(np.arange(len(network)), problem.anchors), np.bincount(label)[label] == 1
    basis = np.where(is_known, basis, np.where(is_alone, ALONE, INFERRED)).astype(np.int8)
    score = np.where(is_alone, np.nan, clustering.score)
    if update and update.is_repeat:
        score = np.where(
            basis == INFERRED, update.earlier("score", name, network).fillna(pd.Series(score, network.ids)), score
        )
    return Duplicates(alignment, problem.anchors, person, score, basis, mains, may_be_main, merged)
