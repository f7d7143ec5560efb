"""Forgetting accounts: their ids, values and terms, the edges to them, and the matches and answers that name them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from shna_bench.data.assembling.settings import SIDES
from shna_bench.runner.persons import ALONE
from shna_bench.runner.update.signatures import NOTHING, short_hashes
from shna_bench.serving.model import Model
from shna_bench.serving.terms import term_of, within
from shna_bench.support.errors import UserError
from shna_bench.support.hashing import hashes


def remove(model: Model, name: str, ids: np.ndarray) -> Model:
    own = model.networks[name]
    users = own.users_of(hashes(ids))
    if len(unknown := ids[users < 0]):
        raise UserError(
            f"Accounts that {name} does not have, such as {unknown[0]!r}: {len(unknown):,}. None is removed."
        )
    neighbours, segments = term_of("neighbour", within([name], hashes(ids))), []
    for start, segment in zip(own.starts, own.segments, strict=False):
        if ((users >= start) & (users < start + len(segment))).any() or segment.postings.lists(neighbours)[1].any():
            segment = segment.without(users - start, neighbours)
        edges = np.where(np.isin(segment.signatures["edges"], short_hashes(ids)), NOTHING, segment.signatures["edges"])
        segments.append(replace(segment, signatures={**segment.signatures, "edges": edges}))
    members, fitted = own.members[np.delete(np.arange(len(own)), users)], own.fitted - len({*users[users < own.fitted]})
    model = model.with_network(name, segments=segments, members=members, fitted=fitted)
    answers, matches = (_without(table, model, name, ids) for table in (model.answers, model.matches))
    return _mended(replace(model, answers=answers, matches=matches), own.members.person[users])


def names_any(table: pd.DataFrame, model: Model, name: str, ids: np.ndarray) -> np.ndarray:
    """(rows,): whether each row of any of a run's tables of pairs names one of some accounts."""
    found = np.zeros(len(table), bool)
    if "network" in table or "left_network" in table:
        for column in table.columns.intersection([*SIDES, "previous_left", "previous_right"]):
            found |= table[column].isin(ids) & (
                table.get("network", table.get(f"{column.split('_')[-1]}_network")) == name
            )
    else:
        for column in table.columns.intersection(SIDES if len(model.networks) == 1 else [name]):
            found |= table[column].isin(ids)
    return np.asarray(found)


def _without(table: pa.Table, model: Model, name: str, ids: np.ndarray) -> pa.Table:
    return table.filter(~names_any(table.to_pandas(), model, name, ids)).combine_chunks()


def _mended(model: Model, persons: np.ndarray) -> Model:
    """What is left of some persons keeps its id. It may be alone now, or need another main account."""
    users = {name: np.flatnonzero(np.isin(own.members.person, persons)) for name, own in model.networks.items()}
    rest = model.accounts(users).assign(number=np.concatenate(list(users.values())))
    rest.loc[~rest.person.duplicated(keep=False), ["score", "basis"]] = np.nan, ALONE
    rest["is_main"] = ~rest.sort_values("is_main", ascending=False, kind="stable").duplicated(["person", "network"])
    for name, rows in rest.groupby("network"):
        model = model.with_network(name, members=model.networks[name].members.changed(rows.number.to_numpy(), rows))
    return model
