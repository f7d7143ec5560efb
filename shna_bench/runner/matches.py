"""Giving an alignment other matches than the aligner's, as a merge of networks or an update does."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shna_bench.alignment.base import Alignment, ScoredPairs
from shna_bench.alignment.matching import concatenated


def with_matches(alignment: Alignment, matches: ScoredPairs) -> Alignment:
    """The estimates and the candidates follow their scores. One that the aligner found unlikely has no evidence."""
    explained = [alignment, alignment.runners_up] if alignment.runners_up else [alignment]
    at = positions_in(concatenated([own.links for own in explained]), matches)
    order = np.lexsort((at, -matches.score.astype(float)))
    matches, at, metrics = matches[order], at[order], dict(alignment.metrics)
    right, right_before = (float(pairs.score.sum(dtype=float)) for pairs in (matches, alignment.links))
    if metrics.pop("expected_precision", None) is not None and len(matches):
        metrics["expected_precision"] = right / len(matches)
    if (recall := metrics.pop("expected_recall", None)) is not None and right_before:
        metrics["expected_recall"] = min(recall * right / right_before, 1)
    reasons = {kind: np.hstack([*(own.reasons[kind] for own in explained), 0])[at] for kind in alignment.reasons}
    evidence = {
        name: pd.Series(np.concatenate([own.evidence[name] for own in explained])).reindex(at).to_numpy()
        for name in alignment.evidence
    }
    at, score = positions_in(alignment.candidates, matches), alignment.candidates.score.astype(matches.score.dtype)
    score[at[at >= 0]] = matches.score[at >= 0]
    candidates = concatenated([replace(alignment.candidates, score=score), matches[at < 0]])
    return replace(alignment, links=matches, candidates=candidates, reasons=reasons, evidence=evidence, metrics=metrics)


def positions_in(pairs: ScoredPairs, matches: ScoredPairs) -> np.ndarray:
    """(matches,) The position of each one-to-one match among `pairs`, or -1."""
    partner = np.full(max(pairs.left.max(initial=0), matches.left.max(initial=0)) + 1, -1, np.int32)
    partner[matches.left] = matches.right
    found = np.flatnonzero(partner[pairs.left] == pairs.right)
    position = np.full(len(partner), -1)
    position[pairs.left[found]] = found
    return position[matches.left]
