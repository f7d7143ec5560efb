"""The probability that a new account is each of its candidates' persons.

A candidate's likelihood ratio is exp(score) x its availability. An account is one person at most, and may be nobody
known. With `prior` the odds that it is someone:

    probability = prior x ratio / (1 + prior x the sum of the ratios of its candidates in that network)
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shna_bench.alignment.propagation.calibration.null_model import EM_STEPS
from shna_bench.alignment.propagation.duplicates import GUESS
from shna_bench.alignment.record_linkage.relatives import traits_of
from shna_bench.runner.persons import INFERRED
from shna_bench.serving.batch import Batch
from shna_bench.serving.measuring import Candidates, candidates_of
from shna_bench.serving.model import Direction, Model

PRIOR_ODDS = 1 / 9  # so that a high score holds even where nine accounts in ten are strangers
SECOND_ACCOUNT = 0.03  # the availability of a person who has an account in the new one's network already
SHOWN = 10  # candidates of an account in a network
ACCOUNTS_AT_ONCE = 500
MOST_LOG_ODDS = 200  # beyond it, the odds would overflow


def query(model: Model, batch: Batch, estimates_prior: bool = False) -> pd.DataFrame:
    """Each account's best candidates, with their evidence. `account` is its position in the batch."""
    pieces, totals = [], {own.target: np.zeros(len(batch)) for own in model.directions[batch.network]}
    for direction, first, found in measured(model, batch, False):
        ratio = np.exp(np.minimum(log_odds(model, direction, found), MOST_LOG_ODDS))
        ratio *= _availability(model, direction, found.user)
        total = np.bincount(found.account, ratio)
        totals[direction.target][first : first + len(total)] = total
        probability = ratio / (1 + total[found.account])
        ceiling = ceilings(direction, found, probability)
        order = np.lexsort((-np.minimum(probability, ceiling), found.account))
        order = order[np.arange(len(order)) - found.account[order].searchsorted(found.account[order]) < SHOWN]
        shown = {name: values[order] for name, values in found.shown.items()}
        pieces.append(
            (direction.target, first + found.account[order], found.user[order], ratio[order], ceiling[order], shown)
        )

    priors, tables = {name: _prior(own) if estimates_prior else PRIOR_ODDS for name, own in totals.items()}, []
    for name, account, user, ratio, ceiling, shown in pieces:
        target, score = model.networks[name], np.minimum(ratio / (1 / priors[name] + totals[name][account]), ceiling)
        table = {"account": account, "network": np.full(len(user), name, object), "user": target.ids_of(user)}
        tables.append(table | {"person": target.members.person[user], "score": score.astype(np.float32), **shown})
    columns = {
        name: np.concatenate([own.get(name, np.full(len(own["user"]), np.nan, np.float32)) for own in tables])
        for name in dict.fromkeys(name for table in tables for name in table)
    }
    order = np.lexsort((-columns["score"], columns["account"]))
    return pd.DataFrame({name: values[order] for name, values in columns.items()}, copy=False)


def _prior(totals: np.ndarray) -> float:
    """The odds that an account of this batch is someone known, by expectation-maximisation. Even odds are the most."""
    odds = PRIOR_ODDS
    for _ in range(EM_STEPS):
        known = (totals / (1 / odds + totals)).sum()
        odds = float(np.clip(known / (len(totals) - known + 1 / PRIOR_ODDS), PRIOR_ODDS, 1))
    return odds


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
