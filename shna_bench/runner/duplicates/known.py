"""What the anchors and the answers say about the accounts within each network."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shna_bench.data.network import Answers, AnyDataset, Dataset, MultiDataset, Problem, answers_of, with_answers_of
from shna_bench.data.persons import persons_of
from shna_bench.evaluation.protocols import Fold
from shna_bench.runner.persons import ALONE, ANCHOR, ANSWER, BASES, Accounts, Groups
from shna_bench.support.errors import UserError
from shna_bench.support.groups import stars


@dataclass(frozen=True, eq=False)
class Known:
    """Arrays are over all accounts."""

    accounts: Accounts
    group: np.ndarray  # equal for the accounts that are known to be one person; -1 for the others
    basis: np.ndarray  # as in `Persons`
    refused: np.ndarray  # (pairs, 2) that were answered no
    has_counterpart: np.ndarray  # whether an anchor or a yes names it with an account of another network

    @staticmethod
    def of(dataset: Dataset | MultiDataset, fold: Fold, repeatable: Collection[str]) -> "Known":
        """A person may have several accounts in the `repeatable` networks. The data must have no hidden answers."""
        accounts = Accounts({name: network.ids for name, network in dataset.networks.items()})
        groups, basis = Groups(accounts, repeatable), np.full(len(accounts), ALONE, np.int8)
        true = np.where(is_hidden(dataset, fold), -1, true_persons(dataset))
        anchors = [accounts.of(name)[stars(true[accounts.of(name)])] for name in repeatable]
        yes, second, no = list[np.ndarray](), list[np.ndarray](), list[np.ndarray]()
        for names, own in answers_of(dataset).items():
            pairs = accounts.named(names, own.left, own.right)
            is_second = np.zeros(len(pairs), bool) if own.is_duplicate is None else own.is_duplicate
            is_usable = (pairs >= 0).all(axis=1) & (names[0] != names[1] or names[0] in repeatable)
            for rows, is_kind in ((yes, own.same), (second, is_second), (no, ~own.same & ~is_second)):
                rows.append(pairs[is_usable & is_kind])

        refused = np.vstack([np.zeros((0, 2), int), *no])
        for one, other in refused.tolist():
            groups.keep_apart(one, other)
        anchors.append(accounts.in_rows(fold.known))
        for ties, kind in ((anchors, ANCHOR), (yes, ANSWER), (second, ANSWER)):
            for pair in np.vstack([refused[:0], *ties]).tolist():
                if groups.join(*pair) is not None:
                    basis[pair] = basis[pair].clip(max=kind)
                elif ties is not second:  # that may be a second account in a network that can have none
                    raise UserError(
                        f"The {BASES[kind]} that joins {accounts.described(pair)} contradicts other anchors or "
                        "answers: one person would have two accounts that were answered no, or two in a network that "
                        "`duplicates` leaves out. Remove whichever is wrong."
                    )
        named = np.vstack([refused[:0], *anchors, *yes])
        named = named[np.not_equal(*accounts.network[named.T])]
        return Known(accounts, np.array(groups.group), basis, refused, np.isin(np.arange(len(accounts)), named))

    def problem_within(self, dataset: Dataset | MultiDataset, name: str) -> Problem:
        """Two persons who each have a known account in another network are two."""
        own, network = self.accounts.of(name), dataset.networks[name]
        group, elsewhere = self.group[own], np.delete(self.group, own)
        # A no about one account holds for all accounts of its person, and so for the one that it has here.
        here = pd.Series(np.arange(len(own)), group)[group >= 0].groupby(level=0).first()
        users = pd.Series(self.group).map(here).fillna(-1).to_numpy(np.int32, copy=True)
        users[own] = np.arange(len(own))
        refused = np.unique(np.sort(users[self.refused], axis=1), axis=0)
        refused = refused[(refused[:, 0] >= 0) & (refused[:, 0] != refused[:, 1])] if len(refused) else refused
        apart = refused if len(refused) else None
        settled = np.where(np.isin(group, elsewhere), group, -1)
        return Problem(network, network, stars(group), refused=apart, strangers=apart, persons=settled)


def true_persons(dataset: Dataset | MultiDataset) -> np.ndarray:
    """(accounts,): each one's true person, or -1."""
    return np.concatenate([persons_of(dataset)[name] for name in dataset.networks])


def is_hidden(dataset: Dataset | MultiDataset, fold: Fold) -> np.ndarray:
    """(accounts,): whether a method must not know each one's person. Only an evaluation hides any."""
    true = true_persons(dataset)
    if not (len(fold.hidden) or dataset.is_labelled):
        return np.zeros(len(true), bool)
    sides = zip(persons_of(dataset).values(), fold.known.T, strict=True)
    return (true < 0) | ~np.isin(true, np.concatenate([side[users[users >= 0]] for side, users in sides]))


def without_hidden_answers(dataset: AnyDataset, fold: Fold) -> AnyDataset:
    """An answer about any account of a hidden person could give it away."""
    accounts = Accounts({name: network.ids for name, network in dataset.networks.items()})
    is_secret = np.append(is_hidden(dataset, fold) & (true_persons(dataset) >= 0), False)
    answers = {
        names: rows_of(own, ~is_secret[accounts.named(names, own.left, own.right)].any(axis=1))
        for names, own in answers_of(dataset).items()
    }
    return with_answers_of(dataset, answers)


def rows_of(answers: Answers, kept: np.ndarray) -> Answers:
    return replace(answers, **{key: values[kept] for key, values in vars(answers).items() if values is not None})
