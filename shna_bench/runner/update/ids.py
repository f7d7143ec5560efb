"""Stable ids: each stays with the accounts that have had it longest, so that it cannot drift to someone else."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shna_bench.runner.persons import Persons
from shna_bench.runner.update.state import State
from shna_bench.support.greedy import greedy_positions


def with_earlier_ids(persons: Persons, state: State) -> Persons:
    """The same persons, under their earlier ids where they have one."""
    now = earlier_accounts(persons, state)
    person, next_id = stable_ids(now, state.next_person)
    tenure = np.where(person == now.person, now.tenure + 1, 0).astype(np.int32)
    return replace(persons, person=person, tenure=tenure, next_id=next_id)


def earlier_accounts(persons: Persons, state: State) -> pd.DataFrame:
    """Each account with its person as `group`, and any earlier `person` and `tenure`."""
    now = pd.DataFrame(persons.accounts.table(np.arange(len(persons.accounts)))).assign(group=persons.person)
    return now.merge(state.accounts[["network", "user", "person", "tenure"]], how="left", on=["network", "user"])


def retired_ids(persons: Persons, state: State) -> pd.Series:
    """For each earlier id that no one has now, the person whom one of its accounts joined, or 0 if all are gone."""
    joined = earlier_accounts(persons, state).groupby("person").group.first()
    return joined.reindex(np.setdiff1d(state.accounts.person, persons.person), fill_value=0)


def stable_ids(accounts: pd.DataFrame, next_id: int) -> tuple[np.ndarray, int]:
    """Each account's id, and the next free one. They have a `group` from 1, and any earlier `person` and `tenure`.

    Where a person splits, the part with most of its oldest accounts keeps the id. Where two merge, the lower id stays
    unless the other brings more such accounts. An id that no one keeps is never given out again.
    """
    oldest = accounts[accounts.tenure == accounts.groupby("person").tenure.transform("max")]
    claims = oldest.groupby(["person", "group"], sort=False).size().reset_index(name="count")
    claims = claims.sort_values("person", kind="stable").to_numpy(np.int64)
    claims = claims[greedy_positions(claims[:, 0], claims[:, 1], claims[:, 2])]

    ids = np.zeros(accounts.group.to_numpy().max(initial=0) + 1, np.int64)
    ids[claims[:, 1]] = claims[:, 0]
    newcomers = np.flatnonzero(ids == 0)[1:]
    ids[newcomers] = next_id + np.arange(len(newcomers))
    return ids[accounts.group], next_id + len(newcomers)
