"""What the page shows of the alignment of two networks: its pairs, with the evidence for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Answers
from shna_bench.results.review.people import clipped, neighbourhoods, shown_names
from shna_bench.results.review.selection import Rows
from shna_bench.results.review.words import shared_words
from shna_bench.runner.findings import Findings, held_matches

EVIDENCE_HELD = 12  # columns


def alignment_of(findings: Findings, rows: Rows, rivals: ScoredPairs, places: Sequence[np.ndarray]) -> dict[str, Any]:
    """A pair names its users by their `places` on the page. Anchors and answers have ids, as they may name others."""
    problem = findings.problem

    def listed(pairs: ScoredPairs) -> list[dict[str, Any]]:
        left, right = places[0][pairs.left].tolist(), places[1][pairs.right].tolist()
        scores = pairs.score.astype(str).astype(float).tolist()  # with the digits that the CSV files have
        return [{"left": a, "right": b, "score": score} for a, b, score in zip(left, right, scores, strict=True)]

    def described(group: str) -> list[dict[str, Any]]:
        pairs, weights = findings.held[group][rows[group]], findings.weights[group][rows[group]]
        shown = listed(pairs)
        if problem.left.follows.nnz or problem.right.follows.nnz:
            for row, near in zip(shown, neighbourhoods(problem, findings.matches, pairs), strict=True):
                row["near"] = near
        for row, words in zip(shown, shared_words(problem, pairs) or (), strict=False):
            row["words"] = words
        if findings.fields:
            for row, own in zip(shown, weights.astype(float).round(1).tolist(), strict=True):
                row["weights"] = own
        return shown

    held = held_matches(len(findings.matches), len(findings.held["links"]))[rows["links"]]
    # Raw evidence is the next best thing where an aligner gives no reasons.
    evidence = {} if findings.reasons else dict(list(findings.evidence.items())[:EVIDENCE_HELD])
    left_fields = shown_names(problem.left, [names for names, _ in findings.fields])
    right_fields = shown_names(problem.right, [names for _, names in findings.fields])
    anchors = problem.anchors[(places[0][problem.anchors[:, 0]] >= 0) | (places[1][problem.anchors[:, 1]] >= 0)]
    answers = findings.answers
    said = zip(answers.left, answers.right, answers.same.tolist(), strict=True) if answers else ()
    return {
        "fields": [{"left": left, "right": right} for left, right in zip(left_fields, right_fields, strict=True)],
        **{group: described(group) for group in rows},
        "rivals": [list(row.values()) for row in listed(rivals)],
        "reasons": [[str(kind), own[held].astype(float).round(2).tolist()] for kind, own in findings.reasons.items()],
        "evidence": [[str(name), list(map(_text, own[held].tolist()))] for name, own in evidence.items()],
        "anchors": np.column_stack([problem.left.ids[anchors[:, 0]], problem.right.ids[anchors[:, 1]]]).tolist(),
        "answers": [list(answer) for answer in said],
        "duplicates": _second_accounts(answers).tolist(),
    }


def _second_accounts(answers: Answers | None) -> np.ndarray:
    """(pairs, 2) The ids of the pairs that were answered `second account`."""
    if answers is None or answers.is_duplicate is None:
        return np.zeros((0, 2), object)
    return np.column_stack([answers.left, answers.right])[answers.is_duplicate]


def _text(value: object) -> str:
    if value != value:  # NaN, as for a match that only follows from others
        return ""
    return f"{value:.4g}" if isinstance(value, float) else clipped(str(value), 60)
