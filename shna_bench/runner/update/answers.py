"""Carrying the earlier answers over. Where two statements contradict each other, the newer one holds."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from shna_bench.data.assembling.answers import answers_in
from shna_bench.data.formats.tables.verdicts import words_of
from shna_bench.data.network import AnyDataset, Dataset, MultiDataset, answers_of, with_answers_of
from shna_bench.data.persons import without_wrong_anchors
from shna_bench.runner.persons import Accounts, Groups
from shna_bench.runner.update.state import ANSWER_COLUMNS, Previous, answer_rows
from shna_bench.support.groups import stars
from shna_bench.support.journal import Journal

PAIR = ANSWER_COLUMNS[:4]


def with_earlier_answers(
    dataset: AnyDataset, previous: Previous, duplicates: Collection[str], journal: Journal
) -> AnyDataset:
    """The data with the earlier answers, and then its own new ones. So giving an answer again changes nothing."""
    earlier, given = previous.state.answers, answer_rows(answers_of(dataset))
    position = {name: number for number, name in enumerate(dataset.networks)}
    sides = earlier.left_network.map(position), earlier.right_network.map(position)
    earlier = earlier.copy()
    earlier.loc[sides[0] > sides[1], PAIR] = earlier.loc[sides[0] > sides[1], PAIR[2:] + PAIR[:2]].to_numpy()
    if dropped := int((is_lost := sides[0].isna() | sides[1].isna()).sum()):
        journal.note(f"Earlier answers that are dropped, as they name a network that the data lacks: {dropped:,}.")
    if (earlier := earlier[~is_lost]).empty:
        return dataset

    answers = pd.concat([earlier, given] if len(given) else [earlier], ignore_index=True)
    is_reversed = (answers.left_network == answers.right_network) & (answers.left > answers.right)
    answers.loc[is_reversed, ["left", "right"]] = answers.loc[is_reversed, ["right", "left"]].to_numpy()
    is_newer = answers.index >= len(earlier)
    # A plain no for a pair must not bring back the anchor that an earlier answer withdrew.
    answers["is_wrong_anchor"] = answers.groupby([*PAIR, "same"]).is_wrong_anchor.transform("any")
    holds = ~answers.duplicated(PAIR, keep="last") | answers.duplicated(keep="last") | is_newer
    anchored, _ = without_wrong_anchors(_with_rows(dataset, answers[holds]))
    holds[holds] = is_newer[holds] | _consistent(anchored, answers[holds].reset_index(drop=True), duplicates)
    if len(lost := answers[~holds]):
        words = words_of(*(lost[name].to_numpy(bool) for name in ANSWER_COLUMNS[4:]))
        listed = (
            f"{word} for {own.left} of {own.left_network} and {own.right} of {own.right_network}"
            for word, own in zip(words, lost.itertuples(), strict=True)
        )
        journal.note(
            f"Earlier answers that give way to a newer answer or an anchor: {len(lost):,} ({'; '.join(listed)})."
        )
    return _with_rows(dataset, answers[holds])


def _with_rows(dataset: AnyDataset, answers: pd.DataFrame) -> AnyDataset:
    return with_answers_of(dataset, {names: answers_in(own) for names, own in answers.groupby(PAIR[::2], sort=False)})


def _consistent(dataset: Dataset | MultiDataset, answers: pd.DataFrame, duplicates: Collection[str]) -> np.ndarray:
    """(answers,) Whether each agrees with the anchors and all later answers. One about an absent user does.

    So does one within a network that `duplicates` leaves out, as it has no effect.
    """
    accounts = Accounts({name: network.ids for name, network in dataset.networks.items()})
    between, groups = Groups(accounts), Groups(accounts, duplicates)
    for pair in accounts.in_rows(dataset.anchors).tolist():
        between.join(*pair)
        groups.join(*pair)
    for name in duplicates if dataset.persons else ():
        for pair in accounts.of(name)[stars(dataset.persons[name])].tolist():
            groups.join(*pair)

    pairs = np.full((len(answers), 2), -1)
    for names, rows in answers.groupby(PAIR[::2]):
        if names[0] != names[1] or names[0] in duplicates:
            pairs[rows.index] = accounts.named(names, rows.left.to_numpy(), rows.right.to_numpy())
    agrees, same, is_second = np.ones(len(answers), bool), answers.same.tolist(), answers.is_duplicate.tolist()
    for row in np.flatnonzero((pairs >= 0).all(axis=1))[::-1]:
        one, other = pairs[row].tolist()
        if is_second[row] and duplicates:
            agrees[row] = groups.join(one, other) is not None or between.keep_apart(one, other)
        elif same[row]:  # between networks, a yes stays one to one
            is_within = accounts.network[one] == accounts.network[other]
            agrees[row] = (is_within or between.join(one, other) is not None) and groups.join(one, other) is not None
        else:
            agrees[row] = groups.keep_apart(one, other)
    return agrees
