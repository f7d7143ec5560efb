"""One run of the rounds, from one set of known anchors."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.links import greedy_matching, optimal_matching
from shna_bench.alignment.propagation import calibration
from shna_bench.alignment.propagation.beliefs import matching_probabilities
from shna_bench.alignment.propagation.calibration import Calibration, Outcomes
from shna_bench.alignment.propagation.constants import (
    FIRM_ROUNDS,
    LEAST_CALIBRATED,
    LEAST_COMMITTED,
    LEAST_IN_T,
    LINKS_PER_USER,
    MOST_LOG_ODDS,
    MOST_UNJUDGED,
    PAIRS_AT_ONCE,
    SETTLED,
    SHORTLIST,
)
from shna_bench.alignment.propagation.evidence.base import Quest, State
from shna_bench.alignment.propagation.features import FeatureTable
from shna_bench.alignment.propagation.scorer import Examples, Judge, Scorer
from shna_bench.alignment.propagation.sheet import best_few
from shna_bench.alignment.propagation.sources import Sources
from shna_bench.data.network import Problem
from shna_bench.partition.seats import PairFilter
from shna_bench.support.sparse import (
    anchor_matrix,
    keep_entries,
    positions_of,
    row_of_entries,
    tidy,
    union,
    with_values,
)

Named = dict[str, np.ndarray]


class Chain:
    """Treats the known anchors numbered `held_out` as unknown, so that they can be its labels.

    All that a round hands to the next are the `inferred` links and the `shortlist` of their nearest rivals.
    """

    def __init__(
        self,
        problem: Problem,
        held_out: np.ndarray,
        sources: Sources,
        allowed: PairFilter | None,
        doubted: ScoredPairs | None = None,
    ) -> None:
        self.held_out, self._problem, self._allowed = held_out, problem, allowed
        self.inferred = self.shortlist = tidy(sparse.csr_array(problem.shape))
        is_known = np.ones(len(problem.anchors), bool)
        is_known[held_out] = False
        self._free = _everyone_but(problem.anchors[is_known], problem.shape)
        if doubted:  # their users stay taken, but vouch for nobody
            is_known &= ~np.isin(problem.anchors[:, 0], doubted.left)
        self._known = anchor_matrix(problem.anchors[is_known], problem.shape)
        self._tiles, self._margins = sources.given(is_known, self._free), sources.margins

    @property
    def inferred_pairs(self) -> ScoredPairs:
        return ScoredPairs(row_of_entries(self.inferred), self.inferred.indices, self.inferred.data)

    @property
    def sure_links(self) -> np.floating:
        """About how many of the inferred links are sure: squaring leaves little of the others."""
        return np.square(self.inferred.data).sum()

    def gather(self, is_last: bool = False) -> None:
        """Find this round's candidates and measure them. Once there is a shortlist, only unsettled users seek."""
        is_first = not self.shortlist.nnz
        users = self._free if is_first else self._unsettled()
        self._measure(Quest(users, users, is_first, is_last))

    def gather_for(self, pairs: np.ndarray) -> None:
        """The same for the users of some pairs alone."""
        seekers = [~side for side in _everyone_but(pairs, self._problem.shape)]
        self._measure(Quest(self._free, seekers))

    def remeasure(self) -> None:
        """A light round: the shortlist alone."""
        self._measure(None)

    def forget_pairs(self) -> None:
        """Free the memory of the last round's candidates."""
        for name in ("table", "probability", "_log_odds"):
            vars(self).pop(name, None)

    def _unsettled(self) -> list[np.ndarray]:
        pairs = self.inferred_pairs
        settled = np.column_stack([pairs.left, pairs.right])[pairs.score > SETTLED]
        return [free & rest for free, rest in zip(self._free, _everyone_but(settled, self._problem.shape), strict=True)]

    def _measure(self, quest: Quest | None) -> None:
        self.forget_pairs()  # first, or memory would hold two rounds
        tiles, state = self._tiles, State(tidy(self._known + self.inferred), self._free)
        self._state, self._believed = tiles.crew.keep(state), self.inferred
        found = []
        if quest:
            found = tiles.search(self._state, quest)
            for source in tiles.sources:
                found += [quest.wanted(pairs) for pairs in source.propose(state, quest, tiles.crew)]
        pairs = self.only_open(union([self.inferred, self.shortlist, *found]))
        del found
        self.table = FeatureTable(tiles, self._state, pairs, self._margins)

    def only_open(self, pairs: sparse.csr_array) -> sparse.csr_array:
        """Those of the pairs that may still be linked."""
        left, right = row_of_entries(pairs), pairs.indices
        is_open = self._free[0][left] & self._free[1][right]
        if self._problem.refused is not None:
            at = positions_of(pairs, *self._problem.refused.T)
            is_open[at[at >= 0]] = False
        return keep_entries(pairs, is_open if self._allowed is None else is_open & self._allowed(left, right))

    def anchor_numbers(self, anchors: np.ndarray, left: np.ndarray, right: np.ndarray) -> list[np.ndarray]:
        """For each side of some pairs, which of the (anchors, 2) its user belongs to, or -1."""
        numbers = []
        for side, users in enumerate((left, right)):
            number = np.full(self._problem.shape[side], -1, np.int32)
            number[anchors[:, side]] = np.arange(len(anchors))
            numbers.append(number[users])
        return numbers

    def examples(self, true: np.ndarray, absent: np.ndarray) -> Examples:
        """The candidates of both users of some true pairs. The `absent` pairs are taken out of their lists."""
        left, right = self.anchor_numbers(np.concatenate([true, absent]), self.table.left, self.table.right)
        is_gone = (left == right) & (left >= len(true))
        table = self.table.without(np.flatnonzero(is_gone)) if len(absent) else self.table
        by_left, by_right = (np.flatnonzero((side >= 0) & ~is_gone) for side in (left, right))
        chosen = np.concatenate([by_left, by_right])
        user = np.concatenate([2 * table.left[by_left], 2 * table.right[by_right] + 1])
        features = table.rows(chosen)
        return Examples(features, Judge(table.untrained, [])(features), left[chosen] == right[chosen], user)

    def infer(self, scorers: Sequence[Scorer]) -> None:
        """Score the candidates by the mean of the scorers, and keep the likeliest as the next T."""
        self.conclude(self.table.apply(Judge(self.table.untrained, scorers)))

    def conclude(self, log_odds: np.ndarray) -> None:
        table = self.table
        self._log_odds = np.clip(log_odds, -MOST_LOG_ODDS, MOST_LOG_ODDS, out=log_odds)
        odds = np.exp(self._log_odds)
        self.probability = matching_probabilities(table.left, table.right, odds, table.pairs.shape)
        self.believe(self.beliefs())
        is_listed = np.zeros(len(odds), bool)
        for users, count in zip((table.left, table.right), table.pairs.shape, strict=True):
            is_listed |= odds >= best_few(users, odds, count, SHORTLIST)[:, -1].take(users)
        self.shortlist = keep_entries(table.pairs, is_listed)

    def firm_up(self, scorers: Sequence[Scorer]) -> None:
        """Rounds that move T half way to its best matching. Users who are nearly alike part only by firm links."""
        for _ in range(FIRM_ROUNDS):
            pairs = self.inferred_pairs
            best = pairs[optimal_matching(pairs)]
            best = best[best.score > LEAST_COMMITTED]
            firm = anchor_matrix(np.column_stack([best.left, best.right]), self.inferred.shape)
            self.shortlist = union([self.shortlist, self.inferred])
            self.believe(tidy((firm + self._believed) / 2))
            self.remeasure()
            self.infer(scorers)

    def untrained(self, pairs: np.ndarray) -> np.ndarray:
        """The untrained log-odds of some (pairs, 2), with no rivals but each other."""
        table = FeatureTable(self._tiles, self._state, anchor_matrix(pairs, self._problem.shape), self._margins)
        return table.apply(Judge(table.untrained, []))[positions_of(table.pairs, *pairs.T)]

    def grounds(self, links: ScoredPairs, scorers: Sequence[Scorer]) -> tuple[Named, Named]:
        """The main evidence for each link, and by kind of evidence, the log-odds that the link would lose if that
        evidence were an average candidate's.
        """
        table = self.table
        if (positions_of(table.pairs, links.left, links.right) < 0).any():  # the other chains' votes found more
            linked = anchor_matrix(np.column_stack([links.left, links.right]), table.pairs.shape)
            table = FeatureTable(self._tiles, self._state, union([table.pairs, linked]), self._margins)
        usual = table.rows(np.arange(0, table.pairs.nnz, table.pairs.nnz // PAIRS_AT_ONCE + 1))
        usual, at = usual.sum(axis=0) / max(len(usual), 1), positions_of(table.pairs, links.left, links.right)
        kinds = {str(kind): table.kinds == kind for kind in table.kinds}
        losses = partial(Judge(table.untrained, scorers).losses, usual, list(kinds.values()))
        return table.shown(at), dict(zip(kinds, table.apply(losses, chosen=at), strict=True))

    def beliefs(self, fitted: Calibration | None = None) -> sparse.csr_array:
        """Left x right: each candidate's probability."""
        if fitted is None:
            return with_values(self.table.pairs, self.probability)
        return with_values(self.table.pairs, self.table.apply(fitted.of_features, self.probability, self._log_odds))

    def outcomes(self, anchors: np.ndarray, rng: np.random.Generator) -> tuple[Outcomes, ScoredPairs]:
        """How some held-out anchors judge the likelier pairs, and those. Other held-out users' pairs are left out."""
        likely = np.flatnonzero(self.probability > LEAST_CALIBRATED)
        pairs = ScoredPairs(self.table.left[likely], self.table.right[likely], self.probability[likely])
        is_link = np.zeros(len(likely), bool)
        is_link[greedy_matching(pairs)] = True
        left, right = self.anchor_numbers(self._problem.anchors[anchors], pairs.left, pairs.right)
        others = self.anchor_numbers(
            self._problem.anchors[np.setdiff1d(self.held_out, anchors)], pairs.left, pairs.right
        )
        judged = (left >= 0) | (right >= 0)
        weight = np.where(judged, 1, max(1, len(likely) / MOST_UNJUDGED))
        kept = (np.maximum(*others) < 0) & (rng.random(len(likely)) * weight < 1)
        confirmed = judged & (left == right)
        verdicts = (each[kept] for each in (confirmed, judged & ~confirmed, is_link, weight))
        chosen = likely[kept]
        columns = calibration.columns_of(self.probability[chosen], self._log_odds[chosen], self.table.rows(chosen))
        return Outcomes(pairs.score[kept], columns, *verdicts), pairs[kept]

    def believe(self, probabilities: sparse.csr_array) -> None:
        likely = keep_entries(probabilities, probabilities.data > LEAST_IN_T)
        room = LINKS_PER_USER * min(self._problem.shape)
        if likely.nnz > room:
            likely = keep_entries(likely, likely.data >= np.partition(likely.data, -room)[-room])
        self.inferred = likely


def _everyone_but(pairs: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """For each side, whether a user is in none of the (pairs, 2)."""
    left, right = np.ones(shape[0], bool), np.ones(shape[1], bool)
    left[pairs[:, 0]], right[pairs[:, 1]] = False, False
    return left, right
