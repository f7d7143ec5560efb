"""Refusing answers that contradict each other or the anchors, with every row of the chain that shows it."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.formats.tables.table import Table, holds
from shna_bench.data.formats.tables.verdicts import SECOND_ACCOUNT, WRONG_ANCHOR
from shna_bench.data.network import Dataset, MultiDataset, TwoNames
from shna_bench.data.persons import persons_of
from shna_bench.support.errors import UserError
from shna_bench.support.groups import components, path_between


def require_agreement(
    dataset: Dataset | MultiDataset,
    answers: Mapping[TwoNames, pd.DataFrame],
    anchor_tables: Sequence[Table],
    duplicates: Collection[str],
) -> None:
    """No chain of anchors and yeses may join a pair that has a no, or two users of a network without `duplicates`."""
    networks, sizes = dataset.networks, [len(own) for own in dataset.networks.values()]
    first, network = dict(zip(networks, np.cumsum([0, *sizes]), strict=False)), np.repeat(np.arange(len(sizes)), sizes)
    may_repeat = np.isin(list(networks), list(duplicates)) | (len(networks) == 1)
    frames = [
        own[(own.left_user >= 0) & (own.right_user >= 0)].assign(one_from=first[a], other_from=first[b])
        for (a, b), own in answers.items()
        if a != b or may_repeat[list(networks).index(a)]  # the others have no effect
    ]
    if not frames:
        return
    said = pd.concat(frames, ignore_index=True)
    pairs = said[["left_user", "right_user"]].to_numpy(int) + said[["one_from", "other_from"]].to_numpy(int)
    # The nodes are the accounts, and after them the anchors' persons.
    person = np.concatenate([persons_of(dataset)[name] for name in networks])
    anchored, nodes = np.flatnonzero(person >= 0), len(person) + person.max(initial=0) + 1
    is_tie = (said.same | (said.is_duplicate & may_repeat[network[pairs]].all(axis=1))).to_numpy()
    ties = np.vstack([pairs[is_tie], np.column_stack([anchored, len(person) + person[anchored]])])
    group = components(ties, nodes)

    def account(number: int) -> tuple[str, str]:
        name = list(networks)[network[number]]
        return name, networks[name].ids[number - first[name]]

    def described(number: int) -> str:
        return "{1} of {0}".format(*account(number))

    def place(row: int) -> str:
        return said.table[row].where([said.row[row]], quote=True)

    def chain(one: int, other: int) -> tuple[str, bool]:
        """The rows that join two accounts, and whether an anchor is among them."""
        path, places = path_between(ties, nodes, one, other), []
        for ends in pairwise(node for node in path if node < len(person)):
            if len(rows := np.flatnonzero(is_tie & np.isin(pairs, ends).all(axis=1) & (pairs[:, 0] != pairs[:, 1]))):
                places.append(place(rows[0]))
            else:
                quoted = _rows_naming([account(end) for end in ends], anchor_tables, list(networks))
                places.append(quoted or f"the anchor of {' and '.join(map(described, ends))}")
        return "; ".join(places), max(path) >= len(person)

    def refuse(fault: str, has_anchor: bool, advice: str = "") -> None:
        mend = (
            f"Remove the row that is wrong. {f'To withdraw an anchor, answer `{WRONG_ANCHOR}`. ' * has_anchor}{advice}"
        )
        raise UserError(f"Answers contradict {'the anchors' if has_anchor else 'each other'}. {fault} {mend.strip()}")

    is_denial = ~said.same & ~(said.is_duplicate & may_repeat.any())
    for row in np.flatnonzero(is_denial & (group[pairs[:, 0]] == group[pairs[:, 1]]))[:1]:
        rows, has_anchor = chain(*pairs[row])
        who = " and ".join(map(described, pairs[row]))
        refuse(f"{who} are two persons by {place(row)}, but one by {rows or 'their id'}.", has_anchor)
    users = pd.DataFrame({"group": group[: len(person)], "network": network})
    users = users[~may_repeat[network] & users.group.isin(group[pairs[is_tie, 0]])]
    for _, twins in users[users.duplicated(keep=False)].groupby(["group", "network"]):
        rows, has_anchor = chain(*twins.index[:2])
        who = " and ".join(map(described, twins.index[:2]))
        advice = f"If the person has both accounts, make one answer `{SECOND_ACCOUNT}`, or add duplicates=true."
        refuse(f"A person has one account in a network, but {who} are one by {rows}.", has_anchor, advice)


def _rows_naming(accounts: Sequence[tuple[str, str]], tables: Sequence[Table], networks: Sequence[str]) -> str:
    """The rows of anchors that name one of some accounts, each a network and an id."""
    places = []
    for table in tables:
        is_named = np.zeros(len(table), bool)
        for name, user in accounts:
            for column in table.columns.keys() & (("left", "right") if len(networks) == 1 else [name]):
                is_named |= holds(pc.equal(table.columns[column], pa.scalar(user)))
        places += [table.where(np.flatnonzero(is_named), quote=True)] if is_named.any() else []
    return "; ".join(places)
