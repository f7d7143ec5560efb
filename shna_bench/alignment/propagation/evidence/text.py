"""Evidence from what users write.

Each view of the posts' terms gives a TF-IDF cosine, and its root a margin over what chance achieves for the two users.
The views' worth differs by data. So their margins are added up with the weights of a linear discriminant (Fisher, 1936)
between the clearest pairs and the other candidates, and the scorer can correct those. No anchor is needed for that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import nnls

from shna_bench.alignment.propagation.evidence.base import (
    Chosen,
    Evidence,
    EvidenceInputs,
    Measures,
    Named,
    Source,
    State,
)
from shna_bench.alignment.propagation.evidence.features import FORMS, RUNNERS_UP
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.data.network import Posts
from shna_bench.diagrams.counter import row_products
from shna_bench.diagrams.terms import VIEWS, in_view, term_counts, whole_texts
from shna_bench.registry import register
from shna_bench.support.by_user import best_few, by_user
from shna_bench.support.greedy import greedy_positions
from shna_bench.support.products import best_pairs
from shna_bench.support.sparse import (
    anchor_matrix,
    column_counts,
    keep_entries,
    narrowed,
    positions_of,
    reciprocal,
    row_of_entries,
    scaled,
    side_by_side,
)
from shna_bench.support.spill import spilled

CANDIDATES = 20  # for each user, at least. Edges seldom find a writer whom the words have missed
CLEAREST = 0.3  # the share of the smaller side's users whose pairs the discriminant is fitted to
REFITS, PAIRS_TO_FIT = 3, 200_000
LEAST_SPREAD = 0.01  # of a margin; or a view in which all candidates tie would magnify their slightest differences
USUAL_CANDIDATE = 2.0  # its place on the discriminant's scale, so that weaker pairs keep their order above 0
LINEAR_UP_TO = 16.0  # log-odds; an arsinh draws in greater ones
GAIN = 10  # cosines of texts differ by hundredths, and the scorer needs features that differ by tenths


@register("evidence", "text")
@dataclass(frozen=True)
class TextEvidence(Evidence):
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        sides = [side.posts for side in inputs.networks if side.posts and side.posts.text]
        if len(sides) < 2:
            return []
        rows = {}
        counts = [term_counts(own, users) for own, users in zip(sides, inputs.problem.shape, strict=True)]
        for view in VIEWS:
            viewed, _ = narrowed([in_view(side, view) for side in counts])
            if all(side.nnz for side in viewed):
                rows[view] = [own for own, _ in map(TfIdf.fit(viewed).encode, viewed)]
        del counts, viewed
        rows["texts"] = _shares(sides, inputs.problem.shape)
        rows = {view: own for view, own in rows.items() if own[0].nnz}
        if not rows:
            return []
        # Style has no rare terms, so it finds no candidates.
        searched = [own for view, own in rows.items() if view in ("words", "pairs", "texts")] or list(rows.values())
        left, right = (side_by_side(side) for side in zip(*searched, strict=True))
        proposed = best_pairs(left, right, max(inputs.content_candidates, CANDIDATES), top=inputs.top_of_product)
        return [Text(rows, proposed)]


def _shares(sides: Sequence[Posts], shape: tuple[int, int]) -> list[sparse.csr_array]:
    """Users x the texts on both sides: each one's share of its authors. A text of two users alone adds 1."""
    hashes, rows = [whole_texts(side.columns["text"]) for side in sides], []
    shared = pd.Index(np.sort(pd.unique(hashes[0][pd.Index(hashes[0]).isin(hashes[1]) & (hashes[0] != 0)])))
    for posts, own, users in zip(sides, hashes, shape, strict=True):
        column = shared.get_indexer(own)
        wrote = anchor_matrix(np.column_stack([posts.user, column])[column >= 0], (users, len(shared))).sign()
        rows.append(scaled(wrote, columns=reciprocal(column_counts(wrote))))
    return rows


class Text(Source):
    def __init__(self, rows: dict[str, list[sparse.csr_array]], proposed: sparse.csr_array) -> None:
        self.sides, self.proposed = [side_by_side(side) for side in zip(*rows.values(), strict=True)], [proposed]
        self._views, self._ends = list(rows), np.cumsum([own[0].shape[1] for own in rows.values()])
        self._sizes = [np.log1p(np.diff(side.indptr), dtype=np.float32) for side in self.sides]
        roots, users = self._measured(proposed), (row_of_entries(proposed), proposed.indices)
        self._kept = proposed, spilled(roots)  # every round asks for these again, and long rows are slow to multiply
        self._levels = [  # (users, views): as in `features.py`, but fixed
            np.column_stack([best_few(own, root, count, 1 + RUNNERS_UP)[:, 2:].mean(axis=1) for root in roots])
            for own, count in zip(users, proposed.shape, strict=True)
        ]
        self._is_weighed = np.array(self._views) != "texts"
        self._weights, self._offset = _discriminant(
            self._margins(roots, *users)[self._is_weighed], *users, min(proposed.shape)
        )

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        roots = self._roots(pairs)
        margins = self._margins(roots, row_of_entries(pairs), pairs.indices)
        log_ratio = (self._weights[:, None] * margins[self._is_weighed]).sum(axis=0) + self._offset
        log_odds = LINEAR_UP_TO * np.arcsinh(np.logaddexp(0, log_ratio) / LINEAR_UP_TO)
        by_name = {"terms": log_odds}
        if "texts" in self._views:  # a text of these two users alone says as much as any terms can
            by_name["copies"] = LINEAR_UP_TO * np.minimum(roots[self._views.index("texts")], 1)
        # The untrained score weighs a similarity's root.
        similarities = {name: np.square(own / sum(FORMS.values())) for name, own in by_name.items()}

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            named = {f"{view}_margin": GAIN * own[chosen] for view, own in zip(self._views, margins, strict=True)}
            named |= {view: GAIN * own[chosen] for view, own in zip(self._views, roots, strict=True)}
            mine, theirs = self._sizes[0][left], self._sizes[1][right]
            return named | {"left_terms": mine, "right_terms": theirs, "terms_gap": np.abs(mine - theirs)}

        shown = {f"post_{view}_similarity": np.square(root) for view, root in zip(self._views, roots, strict=True)}
        return Measures(similarities, columns, shown)

    def _roots(self, pairs: sparse.csr_array) -> np.ndarray:
        """(views, pairs)."""
        proposed, kept = self._kept
        at = positions_of(proposed, row_of_entries(pairs), pairs.indices)
        roots = np.empty((len(kept), pairs.nnz), np.float32)
        roots[:, at >= 0], roots[:, at < 0] = kept[:, at[at >= 0]], self._measured(keep_entries(pairs, at < 0))
        return roots

    def _measured(self, pairs: sparse.csr_array) -> np.ndarray:
        return np.sqrt(row_products(self.sides[0], self.sides[1], pairs, self._ends))

    def _margins(self, roots: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return roots - (by_user(self._levels[0], left) + by_user(self._levels[1], right)) / 2


def _discriminant(margins: np.ndarray, left: np.ndarray, right: np.ndarray, users: int) -> tuple[np.ndarray, float]:
    """Weights of 0 or more for the (views, pairs) margins, and an offset. Their sum is in log-odds."""
    sample = margins[:, :: margins.shape[1] // PAIRS_TO_FIT + 1].astype(float)
    if not len(margins) or sample.shape[1] < 2:
        return np.ones(len(margins), np.float32), 0.0
    weights = 1 / (sample.std(axis=1) + LEAST_SPREAD)
    for _ in range(REFITS):
        clearest = margins[:, greedy_positions(left, right, weights @ margins)[: max(round(CLEAREST * users), 2)]]
        spread = (np.atleast_2d(np.cov(sample)) + np.cov(clearest, bias=True)) / 2 + LEAST_SPREAD**2 * np.eye(
            len(margins)
        )
        root = np.linalg.cholesky(spread)
        weights = nnls(root.T, np.linalg.solve(root, clearest.mean(axis=1) - sample.mean(axis=1)))[0]
    return weights.astype(np.float32), USUAL_CANDIDATE - float(weights @ sample.mean(axis=1))
