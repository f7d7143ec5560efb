"""The accounts that the page holds, each with its person, and the values that the merged records take."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from shna_bench.data.network import Network
from shna_bench.data.vectors import without_vectors
from shna_bench.results.review.people import MOST_ATTRIBUTES, profiles
from shna_bench.results.review.selection import Selection
from shna_bench.runner.duplicates.records import merged_sources
from shna_bench.runner.persons import Accounts
from shna_bench.runner.run import Run


def accounts_of(run: Run, held: Selection, name: str) -> dict[str, Any]:
    """One network's accounts as columns.

    "anchor" is equal where anchors join accounts. "main" pairs each further account of a person with the one that was
    compared in its place, and "compared" has the merged values of those.
    """
    (fold,), persons, users, network = run.folds, run.persons, held.users[name], held.networks[name]
    assert persons
    fields = (
        field[at] for names, own in held.findings.items() for at in (0, 1) if names[at] == name for field in own.fields
    )
    compared, accounts = {attribute for names in fields for attribute in names}, persons.accounts.of(name)[users]
    place, (listed, count) = held.positions(name, network), held.unmatched[name]
    mains = place[fold.learned.mains.get(name, np.arange(len(network)))[users]]
    further = np.flatnonzero((mains != np.arange(len(users))) & (mains >= 0))
    content = profiles(held.networks, name, users, compared) | {
        "count": len(network),
        "has_duplicates": (name, name) in fold.within,
        "unmatched": place[listed].tolist(),
        "unmatched_count": count,
        "person": persons.person[accounts].tolist(),
        "score": [None if score == "nan" else float(score) for score in persons.score[accounts].astype(str).tolist()],
        "anchor": run.anchored[name][users].tolist(),
        "main": np.column_stack([further, mains[further]]).tolist(),
    }
    sides = [side for names in fold.findings for own, side in held.sides(names) if own == name]
    if sides and len(further):
        several = np.flatnonzero(np.isin(place := held.positions(name, sides[0]), mains[further]))
        merged = profiles({**held.networks, name: sides[0]}, name, several, compared)
        content["compared"] = list(zip(place[several].tolist(), merged["values"], strict=True))
    return content


def merged_columns(run: Run, held: Selection, content: Mapping[str, dict[str, Any]]) -> list[list[Any]]:
    """Each column of the merged records: its title, and for each network its attribute and the accounts it comes from.

    Those are a text with a 1 or a 0 for each account held.
    """
    (fold,), persons, prefer = run.folds, run.persons, run.record.params.get("prefer")
    assert persons
    networks = {}
    for name, users in held.users.items():
        attributes = without_vectors(held.networks[name].attributes)
        shown = {*islice((own for own in content[name]["attributes"] if own in attributes), MOST_ATTRIBUTES), prefer}
        taken = {key: values[users] for key, values in attributes.items() if key in shown}
        networks[name] = Network(held.networks[name].ids[users], sparse.csr_array((len(users),) * 2), attributes=taken)
    accounts = Accounts({name: own.ids for name, own in networks.items()})
    person = np.concatenate([persons.person[persons.accounts.of(name)[users]] for name, users in held.users.items()])
    some, fields = (
        replace(persons, networks=networks, accounts=accounts, person=person),
        {names: own.fields for names, own in fold.findings.items()},
    )
    columns = []
    for title, sources, chosen in merged_sources(some, fields, None if prefer is None else str(prefer)):
        digits = np.where(np.isin(np.arange(len(accounts)), chosen), b"1", b"0")
        columns.append(
            [title, [[name, own, digits[accounts.of(name)].tobytes().decode()] for name, own in sources.items()]]
        )
    return columns
