"""What a run leaves for the next one. Accounts are named by id, since each run numbers its users anew."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shna_bench.data.network import Answers, Dataset, MultiDataset, Network, TwoNames, answers_of
from shna_bench.runner.persons import INFERRED, Persons
from shna_bench.runner.record import RunRecord
from shna_bench.runner.update.signatures import signatures

ANSWER_COLUMNS = ["left_network", "left", "right_network", "right", "same", "is_duplicate", "is_wrong_anchor"]


@dataclass(frozen=True, eq=False)
class State:
    # A row an account: network, user, person, score (NaN unless inferred), tenure (the earlier runs in which the
    # account had this person's id) and its signatures. With duplicates also is_main, as in `Persons`.
    accounts: pd.DataFrame
    answers: pd.DataFrame  # with ANSWER_COLUMNS, the oldest first
    next_person: int  # no lower id may be given to a new person

    def of(self, name: str) -> pd.DataFrame:
        return self.accounts[self.accounts.network == name]

    def mains(self, name: str) -> pd.DataFrame:
        """The accounts that stood for their persons in a network."""
        accounts = self.of(name)
        return accounts[accounts.is_main] if "is_main" in accounts else accounts

    def matches(self, names: TwoNames) -> pd.DataFrame:
        """The main accounts of two networks that were one person: left, right, person and score."""
        left, right = (self.mains(name)[["user", "person", "score"]] for name in names)
        both = left.merge(right, on="person")
        score = np.fmin(both.score_x, both.score_y)
        return pd.DataFrame({"left": both.user_x, "right": both.user_y, "person": both.person, "score": score})


@dataclass(frozen=True, eq=False)
class Previous:
    """An earlier run, as read from its folder."""

    folder: str
    record: RunRecord | None  # None for a saved model, which may have grown since its run
    state: State
    is_whole: bool = True  # False for a release without persons, which named only the users that had no anchor


def state_of(dataset: Dataset | MultiDataset, persons: Persons) -> State:
    sides = [signatures(network) for network in persons.networks.values()]
    accounts = {
        **persons.accounts.table(np.arange(len(persons.accounts))),
        "person": persons.person,
        "score": np.where(persons.basis == INFERRED, persons.score, np.nan),
        "tenure": persons.tenure,
        **{kind: np.concatenate([side[kind] for side in sides]) for kind in sides[0]},
        **({} if persons.is_main is None else {"is_main": persons.is_main}),
    }
    return State(pd.DataFrame(accounts), answer_rows(answers_of(dataset)), persons.next_id)


def answer_rows(answers: Mapping[TwoNames, Answers]) -> pd.DataFrame:
    rows = [
        (left, own.left[row], right, own.right[row], *(flag is not None and bool(flag[row]) for flag in flags))
        for (left, right), own in answers.items()
        for flags in [(own.same, own.is_duplicate, own.is_wrong_anchor)]
        for row in range(len(own.same))
    ]
    return pd.DataFrame(rows, columns=ANSWER_COLUMNS)


def users_of(network: Network, ids: pd.Series) -> np.ndarray:
    """The number of each id in a network, or -1."""
    return pd.Index(network.ids).get_indexer(ids)
