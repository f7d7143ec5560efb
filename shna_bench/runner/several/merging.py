"""From each two networks' matches to persons, and back to the matches that the persons imply."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.alignment.matching import merge
from shna_bench.alignment.one_to_one import has_confident_pair
from shna_bench.data.network import Problem, TwoNames
from shna_bench.runner.matches import positions_in, with_matches
from shna_bench.runner.persons import ALONE, Persons, merge_persons
from shna_bench.runner.questions import has_probabilities
from shna_bench.runner.update.hysteresis import favoured
from shna_bench.runner.update.steps import Update

NO_PAIRS = ScoredPairs(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32))


def merged(
    problems: Mapping[TwoNames, Problem], alignments: Mapping[TwoNames, Alignment], update: Update | None = None
) -> tuple[Persons, dict[TwoNames, Alignment]]:
    """The persons, and the alignments with every new pair of accounts within a person as their matches."""
    matches = {names: alignment.links for names, alignment in alignments.items()}
    is_earlier = {
        names: update.is_earlier(names, problems[names], found) if update else np.zeros(len(found), bool)
        for names, found in matches.items()
    }
    are_probabilities = any(map(has_probabilities, alignments.values()))
    is_guess = {} if are_probabilities else _guesses(problems, matches)
    priorities = {}
    for names, found in matches.items():
        kept = is_earlier[names] | ~is_guess.get(names, np.False_)
        priority = np.where(is_earlier[names], favoured(found.score, alignments[names]), found.score)
        matches[names], priorities[names] = found[kept], priority[kept]
    persons = merge_persons(problems, matches, priorities)
    return persons, {
        names: _following(persons, names, problems[names], alignment, are_probabilities)
        for names, alignment in alignments.items()
    }


def _guesses(
    problems: Mapping[TwoNames, Problem], matches: Mapping[TwoNames, ScoredPairs]
) -> dict[TwoNames, np.ndarray]:
    """For two networks without anchors, the matches with an account that the other networks do not leave alone.

    A score that is no probability does not show that a run without anchors has merely guessed.
    """
    anchored = {names: found for names, found in matches.items() if len(problems[names].anchors)}
    if len(anchored) == len(matches):
        return {}
    persons = merge_persons(problems, anchored)
    return {
        names: (persons.basis[persons.accounts.pairs(names, found.left, found.right)] != ALONE).any(axis=1)
        for names, found in matches.items()
        if names not in anchored
    }


def _following(
    persons: Persons, names: TwoNames, problem: Problem, alignment: Alignment, are_probabilities: bool
) -> Alignment:
    """The new pairs within persons as the matches.

    A chain of other matches is as sure as its weakest. It raises a pair's own probability halfway to that, as a low one
    speaks against the chain. It counts in full where the scores are no probabilities, or none is confident.
    """
    pairs = persons.pairs(names).astype(np.int32)
    left, right = pairs[~np.isin(pairs[:, 0], problem.anchors[:, 0])].T
    links = ScoredPairs(left, right, persons.score[persons.accounts.pairs(names, left, right)].min(axis=1))
    candidates = merge([alignment.candidates, alignment.links])
    own, chain = np.append(candidates.score, np.float32(np.nan))[positions_in(candidates, links)], links.score
    if are_probabilities and has_confident_pair(candidates):
        chain = (chain + np.nan_to_num(own)) / 2
    links = replace(links, score=np.fmax(own, chain))
    metrics = {name: value for name, value in alignment.metrics.items() if not name.startswith("expected_")}
    if are_probabilities and len(links):
        metrics["expected_precision"] = float(links.score.mean(dtype=float))
    return replace(with_matches(alignment, links), metrics=metrics)
