"""Keeping new accounts. Each joins the person that a query gives it, or becomes a person of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from shna_bench.data.network import WARNING
from shna_bench.runner.persons import ALONE, INFERRED
from shna_bench.runner.update.changes import CHANGES, COLUMNS
from shna_bench.runner.update.hysteresis import with_advantage
from shna_bench.runner.update.ids import stable_ids
from shna_bench.serving.batch import Batch
from shna_bench.serving.drift import reasons_to_refit
from shna_bench.serving.model import Model
from shna_bench.serving.query import ceilings, log_odds, measured, query
from shna_bench.serving.segments import SEGMENT_USERS, Members, Segment
from shna_bench.support.errors import UserError
from shna_bench.support.hashing import hashes

LEAST_JOINED = 0.5  # a probability, unless `min_precision` gives another


@dataclass(frozen=True, eq=False)
class Added:
    model: Model
    persons: pd.DataFrame  # the new accounts' rows
    changes: pd.DataFrame  # as in changes.csv
    notes: list[str]


def add(model: Model, batch: Batch) -> Added:
    name, own = batch.network, model.networks[batch.network]
    if len(known := batch.ids[own.users_of(hashes(batch.ids)) >= 0]):
        raise UserError(
            f"Accounts that {name} has already, such as {known[0]!r}: {len(known):,}. Give only new ones. To change an "
            "account, remove it first."
        )
    least = LEAST_JOINED if model.min_precision is None else model.min_precision
    found = _without_refused(model, batch, query(model, batch, estimates_prior=True))
    joins, displaced, seconds = _chosen(model, name, found[found.score >= least])

    # At first, each new account is a person with a provisional id.
    users, zeros = len(own) + np.arange(len(batch)), np.zeros(len(batch), int)
    new = Members(model.next_person + np.arange(len(batch)), zeros + np.nan, zeros + ALONE, zeros, zeros == 0)
    grown = model.with_accounts([batch])
    grown = grown.with_network(
        name, members=own.members.followed_by(new), segments=_compacted(grown.networks[name].segments)
    )
    if model.has_duplicates(name):
        joins |= _among_themselves(grown, batch, joins, least)

    grown, changes = _with_persons(grown, name, users, joins, displaced)
    notes = [f"{WARNING}a new fit is due, as {reason}." for reason in reasons_to_refit(grown, name)]
    if seconds:
        notes.append(
            f"New accounts that stay alone, as the person whom they fit has an account in {name}: {seconds:,}. If a "
            "person may have several there, fit with `duplicates`."
        )
    return Added(grown, grown.persons({name: users}), changes, notes)


Joins = dict[int, tuple[int, float]]  # for some accounts of the batch, a person and a probability


def _without_refused(model: Model, batch: Batch, found: pd.DataFrame) -> pd.DataFrame:
    """An answer may be about an account that was absent from the fit."""
    said = [own for own in model.answers.to_pylist() if not (own["same"] or own["is_duplicate"])]
    ends = [((own["left_network"], own["left"]), (own["right_network"], own["right"])) for own in said]
    refused = {*ends, *(pair[::-1] for pair in ends)}
    pairs = zip(batch.ids[found.account], found.network, found.user, strict=True)
    return found.loc[[((batch.network, new), (network, user)) not in refused for new, network, user in pairs]]


def _chosen(model: Model, name: str, likely: pd.DataFrame) -> tuple[Joins, list[int], int]:
    """The joins, best first; the users whom they displace; and how many accounts find their person taken."""
    own, likely = model.networks[name], likely.sort_values("score", ascending=False, kind="stable")
    holder = np.full(len(likely), -1) if model.has_duplicates(name) else own.mains_of(likely.person.to_numpy())
    held = own.members[holder[holder >= 0]]
    needed = np.zeros(len(likely))
    needed[holder >= 0] = np.where(held.basis == INFERRED, with_advantage(held.score), np.inf)
    joins, displaced, taken = Joins(), [], set()
    for account, person, score, user, bar in zip(
        likely.account, likely.person, likely.score, holder, needed, strict=True
    ):
        if account not in joins and person not in taken and (user < 0 or score > bar):
            joins[account] = person, score
            displaced += [user] * bool(user >= 0)
            taken.update([] if model.has_duplicates(name) else [person])
    return joins, displaced, len({*likely.account} - joins.keys())


def _among_themselves(model: Model, batch: Batch, joins: Joins, least: float) -> Joins:
    """The accounts that are still alone join their likeliest duplicate in the batch, as if they came one by one."""
    (direction,) = (own for own in model.directions[batch.network] if own.target == batch.network)
    alone, start = np.setdiff1d(np.arange(len(batch)), list(joins)), len(model.networks[batch.network]) - len(batch)
    joins = dict(joins)
    for _, first, found in measured(model, batch.take(alone), True, direction):
        probability = expit(log_odds(model, direction, found))
        probability = np.minimum(probability, ceilings(direction, found, probability))
        at = np.flatnonzero((probability >= least) & (found.user >= start))
        for pair in at[np.lexsort((-probability[at], found.account[at]))]:
            account, other = int(alone[first + found.account[pair]]), int(found.user[pair] - start)
            if account not in joins and (other < account or other in joins):
                joins[account] = joins.get(other, [model.next_person + other])[0], probability[pair]
    return joins


def _compacted(segments: Sequence[Segment]) -> list[Segment]:
    """Merging the last two while they are of like size keeps them few, and rewrites each account only a few times."""
    segments = list(segments)
    while len(segments) > 1 and len(segments[-2]) <= min(2 * len(segments[-1]), SEGMENT_USERS - len(segments[-1])):
        segments[-2:] = [segments[-2].merged(segments[-1])]
    return segments


def _with_persons(
    model: Model, name: str, new: np.ndarray, joins: Joins, displaced: list[int]
) -> tuple[Model, pd.DataFrame]:
    """The model with the joins made and the ids given out, and the changes."""
    joined = pd.DataFrame.from_dict(joins, "index", columns=["person", "score"]).astype({"person": int, "score": float})
    touched = [*joined.person, *model.networks[name].members.person[new]]
    users = {key: np.flatnonzero(np.isin(own.members.person, touched)) for key, own in model.networks.items()}
    now = model.accounts(users).assign(number=np.concatenate(list(users.values())))
    is_new, is_displaced = ((now.network == name) & now.number.isin(own) for own in (new, displaced))
    account = (now.number - (len(model.networks[name]) - len(new))).where(is_new)

    now["joins"] = account.isin(joined.index)
    group = account.map(joined.person).fillna(now.person).mask(is_displaced, -now.person)
    now["group"] = pd.factorize(group)[0] + 1
    stays = (~now.joins).groupby(now.group).transform("sum")
    is_first_tie = ~now.joins & (stays == 1) & ~is_displaced  # it was alone, or has lost its only counterpart
    best = account.map(joined.score).groupby(now.group).transform("max")
    now["score"] = account.map(joined.score).fillna(best.where(is_first_tie)).fillna(now.score).mask(is_displaced)
    now["basis"] = np.select([is_displaced, now.joins | (is_first_tie & best.notna())], [ALONE, INFERRED], now.basis)
    now["is_main"] = ~now.sort_values(["joins", "is_main"], ascending=[True, False], kind="stable").duplicated(
        ["group", "network"]
    )

    earlier = now.person.mask(is_new)
    now["person"], next_person = stable_ids(now.assign(person=earlier), model.next_person)
    now["tenure"] = now.tenure.where(now.person == earlier, 0)
    for key, rows in now.groupby("network"):
        model = model.with_network(key, members=model.networks[key].members.changed(rows.number.to_numpy(), rows))
    former = dict(zip(earlier[is_displaced], now.user[is_displaced], strict=True))
    changes = _changes(list(model.networks), now.assign(former=earlier.map(former)))
    return replace(model, next_person=next_person), changes


def _changes(names: list[str], now: pd.DataFrame) -> pd.DataFrame:
    """A row for each account that joins, with each main account of its person; within a network, as the right one."""
    rows = []
    for own in now[now.joins].merge(now[now.is_main], on="person", suffixes=("", "_other")).itertuples():
        if own.network == own.network_other:
            is_listed, sides = not own.is_main, ("right", "left")
        else:
            is_listed = own.is_main
            sides = (
                ("left", "right") if names.index(own.network) < names.index(own.network_other) else ("right", "left")
            )
        row = {"change": "added" if pd.isna(own.former_other) else "moved", "person": own.person, "score": own.score}
        row |= {sides[0]: own.user, f"{sides[0]}_network": own.network, f"previous_{sides[0]}": own.former_other}
        rows += [
            row | {sides[1]: own.user_other, f"{sides[1]}_network": own.network_other, "reason": "evidence"}
        ] * is_listed
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.iloc[np.lexsort((table.person, pd.Index(CHANGES).get_indexer(table.change)))].reset_index(drop=True)
