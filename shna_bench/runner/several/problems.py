"""What a method sees of each two networks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shna_bench.data.network import MultiDataset, Problem, TwoNames
from shna_bench.runner.answers import problem_of
from shna_bench.runner.duplicates.known import rows_of
from shna_bench.runner.persons import Persons, merge_persons


def problems_of(dataset: MultiDataset, known: np.ndarray) -> dict[TwoNames, Problem]:
    """Each two networks with the anchors of the `known` persons, and with all that follows from the answers.

    A yes or a no about an account holds for every account of its person.
    """
    dataset = _without_answers_on_hidden(dataset, known)
    given = {
        names: problem_of(dataset.between(names), dataset.anchors_between(names, known)) for names in dataset.pairs
    }
    if not dataset.answers:
        return given
    persons = merge_persons(given, {})
    refused = np.vstack([_refused_persons(persons, names, problem) for names, problem in given.items()])
    refused = np.vstack([refused, refused[:, ::-1]])
    problems = {}
    for names, problem in given.items():
        anchors = persons.pairs(names)
        anchors = anchors[np.argsort(anchors[:, 0])].astype(np.int32)
        is_answer = ~np.isin(anchors[:, 0], dataset.anchors_between(names, known)[:, 0])
        sides = (pd.Index(persons.person[persons.accounts.of(name)]) for name in names)
        users = np.column_stack([side.get_indexer(ids) for side, ids in zip(sides, refused.T, strict=True)])
        users = np.unique(users[(users >= 0).all(axis=1)], axis=0).astype(np.int32)
        problems[names] = replace(
            problem,
            anchors=anchors,
            is_answer=is_answer if is_answer.any() else None,
            refused=users if len(users) else None,
        )
    return problems


def _refused_persons(persons: Persons, names: TwoNames, problem: Problem) -> np.ndarray:
    refused = np.empty((0, 2), int) if problem.refused is None else problem.refused
    return persons.person[persons.accounts.pairs(names, *refused.T)]


def _without_answers_on_hidden(dataset: MultiDataset, known: np.ndarray) -> MultiDataset:
    """An answer about any account of a hidden person could give the person away, through a third network."""
    hidden = {
        name: network.ids[np.setdiff1d(everyone[everyone >= 0], shown)]
        for (name, network), everyone, shown in zip(dataset.networks.items(), dataset.anchors.T, known.T, strict=True)
    }
    answers = {}
    for (left, right), own in dataset.answers.items():
        kept = ~pd.Index(own.left).isin(hidden[left]) & ~pd.Index(own.right).isin(hidden[right])
        answers[left, right] = rows_of(own, kept)
    return replace(dataset, answers=answers)
