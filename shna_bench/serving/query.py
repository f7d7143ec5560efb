"""The probability that a new account is each of its candidates' persons.

A candidate's odds are exp(score) x its availability. An account is one person at most, and may be nobody known:

    probability = odds / (1 + the sum of the odds of the account's candidates in that network)
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shna_bench.alignment.propagation.duplicates import GUESS
from shna_bench.alignment.record_linkage.relatives import traits_of
from shna_bench.runner.persons import INFERRED
from shna_bench.serving.batch import Batch
from shna_bench.serving.measuring import Candidates, candidates_of
from shna_bench.serving.model import Direction, Model

SECOND_ACCOUNT = 0.03  # the availability of a person who has an account in the new one's network already
SHOWN = 10  # candidates of an account in a network
ACCOUNTS_AT_ONCE = 500
MOST_LOG_ODDS = 200  # beyond it, the odds would overflow


def query(model: Model, batch: Batch) -> pd.DataFrame:
    """Each account's best candidates, with their evidence. `account` is its position in the batch."""
    tables = []
    for direction, first, found in measured(model, batch, False):
        probability = probabilities(model, direction, found, log_odds(model, direction, found))
        order = np.lexsort((-probability, found.account))
        order = order[np.arange(len(order)) - found.account[order].searchsorted(found.account[order]) < SHOWN]
        target, user = model.networks[direction.target], found.user[order]
        table = {"account": first + found.account[order], "network": np.full(len(order), direction.target, object)}
        table |= {"user": target.ids_of(user), "person": target.members.person[user], "score": probability[order]}
        tables.append(table | {name: values[order] for name, values in found.shown.items()})
    names = dict.fromkeys(name for table in tables for name in table)
    gaps = [np.full(len(table["user"]), np.nan, np.float32) for table in tables]
    columns = {
        name: np.concatenate([own.get(name, gap) for own, gap in zip(tables, gaps, strict=True)]) for name in names
    }
    order = np.lexsort((-columns["score"], columns["account"]))
    return pd.DataFrame({name: values[order] for name, values in columns.items()}, copy=False)


def measured(
    model: Model, batch: Batch, is_stored: bool, only: Direction | None = None
) -> Iterator[tuple[Direction, int, Candidates]]:
    """The candidates of a few accounts at a time, with the position of the first of those."""
    for first in range(0, max(len(batch), 1), ACCOUNTS_AT_ONCE):
        some = batch.take(np.arange(first, min(first + ACCOUNTS_AT_ONCE, len(batch))))
        content = list(model.content_terms(some))
        for direction in [only] if only else model.directions[batch.network]:
            yield direction, first, candidates_of(model, direction, some, content, is_stored)


def log_odds(model: Model, direction: Direction, found: Candidates) -> np.ndarray:
    """(pairs,): the scores. With no scorer, the fields decide under the fit's own prior, and the cosines only rank."""
    if direction.scorer:
        return found.untrained.astype(float) + direction.scorer.correction(found.features)
    matches = max(direction.fields.matches if direction.fields else 0, 0.1)
    prior = np.log(matches / max(model.networks[direction.pair[direction.side]].fitted, 1))
    return found.weight + (found.untrained.astype(float) - found.weight - np.log(len(direction.views) + 1)) + prior


def probabilities(model: Model, direction: Direction, found: Candidates, score: np.ndarray) -> np.ndarray:
    odds = np.exp(np.minimum(score, MOST_LOG_ODDS)) * _availability(model, direction, found.user)
    probability = odds / (1 + np.bincount(found.account, odds)[found.account])
    return np.minimum(probability, ceilings(direction, found, probability)).astype(np.float32)


def ceilings(direction: Direction, found: Candidates, probability: np.ndarray) -> np.ndarray:
    """(pairs,): as in a run, relatives, variants and pairs that nothing vouches for stay below these."""
    fields, ceiling = direction.fields, np.ones(len(probability))
    if not (fields and found.fields):
        return ceiling if direction.scorer else GUESS * probability
    if len(at := np.flatnonzero(probability > GUESS)):
        rows = [own[at] for own in found.rows]
        if fields.relatives:
            columns = [list(map(read, own)) for read, own in zip(found.readers, fields.columns, strict=True)]
            ceiling[at] = 1 - fields.relatives.probabilities(traits_of(found.fields.comparisons, columns, *rows))
        for comparison in found.fields.comparisons if fields.needs_copies else ():
            ceiling[at[comparison.differ(*rows)]] = GUESS
    return ceiling


def _availability(model: Model, direction: Direction, users: np.ndarray) -> np.ndarray:
    """(pairs,): 1, unless a person has one account in the new one's network and this one probably has it already."""
    name = direction.pair[direction.side]
    if model.has_duplicates(name):
        return np.ones(len(users))
    own, theirs = model.networks[name], model.networks[direction.target].members[users]
    mains, taken = own.mains_of(theirs.person), np.zeros(len(users))
    mine = own.members[mains[mains >= 0]]
    taken[mains >= 0] = np.fmin(np.where(mine.basis == INFERRED, mine.score, 1), theirs.score[mains >= 0])
    return 1 - (1 - SECOND_ACCOUNT) * taken
