"""What `task=align` leaves for a person to review."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shna_bench.alignment.base import Alignment, Field, ScoredPairs
from shna_bench.alignment.matching import merge
from shna_bench.data.network import Answers, Problem, TwoNames
from shna_bench.runner.matches import positions_in
from shna_bench.runner.nearest import nearest_users
from shna_bench.runner.questions import best_of_each, choose_questions, has_probabilities
from shna_bench.runner.tables import best_candidates
from shna_bench.support.sparse import users_outside

MATCHES_HELD = 20_000  # the page must open at once, whatever the size of the run
DOUBTED_HELD = 500
UNMATCHED_HELD, CANDIDATES_HELD = 10_000, 3  # users a side, and candidates for each


@dataclass(frozen=True, eq=False)
class Learned:
    """What a fold hands to the model for new accounts. A pair of names may be one network twice."""

    kinds: Collection[str] = ()  # of evidence
    field_models: Mapping[TwoNames, Any] = field(default_factory=dict)  # as in `Alignment`
    # Where duplicates were merged, even if the results do not show them: (users,) each one's main account.
    mains: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Findings:
    problem: Problem
    matches: ScoredPairs  # best first
    reasons: Mapping[str, np.ndarray]  # this and the next two are as in `Alignment`
    evidence: Mapping[str, np.ndarray]
    doubted: ScoredPairs
    candidates: ScoredPairs  # each user's best
    questions: ScoredPairs  # in the order of asking, a left user's candidates together
    are_probabilities: bool  # whether the scores are probabilities
    answers: Answers | None  # those given so far
    fields: Sequence[tuple[tuple[str, ...], tuple[str, ...]]]  # the names of the attributes compared, left and right
    held: Mapping[str, ScoredPairs]  # the pairs that the page can show in full, by their group in review.json
    weights: Mapping[str, np.ndarray]  # for each group, (pairs, fields): the match weights
    unmatched: Sequence[np.ndarray]  # for each side, a user's best score: -inf for none, NaN if anchored or matched
    model: object  # as in `Alignment`

    @property
    def counts(self) -> dict[str, int]:
        """The summary that goes into the run's record."""
        return {
            "questions": len(np.unique(self.questions.left)),
            "doubted": len(self.doubted),
            "are_probabilities": self.are_probabilities,
        }


def findings_of(
    problem: Problem, alignment: Alignment, answers: Answers | None, questions: ScoredPairs | None = None
) -> Findings:
    order = np.argsort(-alignment.links.score.astype(float), kind="stable")
    matches, candidates = alignment.links[order], best_candidates(alignment.candidates)
    reasons, evidence = (
        {name: np.asarray(values)[order] for name, values in columns.items()}
        for columns in (alignment.reasons, alignment.evidence)
    )
    are_probabilities = has_probabilities(alignment)
    if questions is None:
        questions = choose_questions(problem, matches, candidates, are_probabilities)
    doubted = alignment.doubted or matches[:0]
    unmatched = _best_of_unmatched(problem, matches, candidates)
    held = {
        "links": matches[held_matches(len(matches), MATCHES_HELD)],
        "questions": questions,
        "doubted": doubted[np.argsort(doubted.score, kind="stable")[:DOUBTED_HELD]],
        "candidates": _candidates_of(unmatched, candidates),
    }
    held |= _near_anchors(problem, matches, held, [held_unmatched(own, UNMATCHED_HELD) for own in unmatched])
    # Keep numbers only: a field's `weigh` may hold whole columns, and findings outlive the aligner.
    fields = [(own.left, own.right) for own in alignment.fields]
    weights = {name: _weights(alignment.fields, pairs) for name, pairs in held.items()}
    return Findings(
        problem=problem,
        matches=matches,
        reasons=reasons,
        evidence=evidence,
        doubted=doubted,
        candidates=candidates,
        questions=questions,
        are_probabilities=are_probabilities,
        answers=answers,
        fields=fields,
        held=held,
        weights=weights,
        unmatched=unmatched,
        model=alignment.model,
    )


def held_matches(count: int, most: int) -> np.ndarray:
    """The ranks of the matches to show: all or, if too many, the best and an evenly spaced sample of the rest."""
    if count <= most:
        return np.arange(count)
    best = most // 2
    return np.append(np.arange(best), np.linspace(best, count - 1, most - best).round().astype(int))


def held_unmatched(scores: np.ndarray, most: int) -> np.ndarray:
    """The unmatched users to show: those with the best candidates."""
    users = np.flatnonzero(~np.isnan(scores))
    return users[np.argsort(-scores[users], kind="stable")[:most]]


def swapped(pairs: ScoredPairs) -> ScoredPairs:
    return ScoredPairs(pairs.right, pairs.left, pairs.score)


def _best_of_unmatched(problem: Problem, matches: ScoredPairs, candidates: ScoredPairs) -> list[np.ndarray]:
    sides = [np.full(size, -np.inf, np.result_type(candidates.score, np.float32)) for size in problem.shape]
    for best, side, known in zip(sides, ("left", "right"), problem.anchors.T, strict=True):
        np.maximum.at(best, getattr(candidates, side), candidates.score)
        best[known] = best[getattr(matches, side)] = np.nan
    return sides


def _candidates_of(unmatched: Sequence[np.ndarray], candidates: ScoredPairs) -> ScoredPairs:
    left, right = (
        best_of_each(pairs[np.isin(pairs.left, held_unmatched(scores, UNMATCHED_HELD))], CANDIDATES_HELD)
        for pairs, scores in zip((candidates, swapped(candidates)), unmatched, strict=True)
    )
    return merge([left, swapped(right)])


def _near_anchors(
    problem: Problem, matches: ScoredPairs, held: Mapping[str, ScoredPairs], unmatched: Sequence[np.ndarray]
) -> dict[str, ScoredPairs]:
    """The anchored users who are `nearest` to unmatched ones, and the pairs that fit `better` than a doubted anchor."""
    doubted, links, anchors = held["doubted"], held["links"], problem.anchors
    seekers = [np.append(*own) for own in zip(unmatched, (doubted.left, doubted.right), strict=True)]
    if problem.is_within or not len(anchors) or not any(map(len, seekers)):
        return dict.fromkeys(("nearest", "better"), matches[:0])
    sides = zip(seekers, anchors.T, (links.left, links.right), strict=True)
    found = nearest_users(problem, matches, seekers, [np.unique(np.concatenate(own)).astype(np.int32) for own in sides])
    own_score = np.append(found.score, 0)[positions_in(found, doubted)]
    is_better, is_open = np.zeros(len(found), bool), users_outside(anchors, problem.shape)
    for side, size in zip(("left", "right"), problem.shape, strict=True):
        bar = np.full(size, np.inf)
        bar[getattr(doubted, side)] = own_score
        is_better |= found.score > bar[getattr(found, side)]
    return {
        "nearest": found[~is_better & (is_open[0][found.left] != is_open[1][found.right])],
        "better": found[is_better],
    }


def _weights(fields: Sequence[Field], pairs: ScoredPairs) -> np.ndarray:
    weights = np.zeros((len(pairs), len(fields)), np.float32)
    for column, own in enumerate(fields if len(pairs) else ()):
        weights[:, column] = own.weigh(pairs.left, pairs.right)
    return weights
