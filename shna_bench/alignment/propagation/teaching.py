"""What the scorers learn from: held-out known anchors, and where those fall short, the chains' own links."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.constants import (
    ABSENT_IN_ROUNDS,
    AGREED,
    CHAINS,
    ENOUGH_TEACHERS,
    ENOUGH_WITHOUT_LINKS,
    FEWEST_ANCHORS,
    MANY_ANCHORS,
    MANY_USERS,
    MOST_ABSENT,
    MOST_HELD_OUT,
    MOST_POPULAR_TEACHERS,
    MOST_TEACHERS,
    POPULAR,
    STILL_SPREADING,
    STILL_TO_FIND,
)
from shna_bench.data.network import Network, Problem


@dataclass(frozen=True, eq=False)
class HoldOut:
    """The numbers of the known anchors that one chain treats as unknown."""

    anchors: np.ndarray
    teachers: np.ndarray  # those that scorers learn from
    judges: np.ndarray  # those that calibrate. The chain's own scorer has not learned from them


@dataclass(frozen=True, eq=False)
class Lesson:
    """The pairs whose users' candidates one chain gives as examples."""

    true: np.ndarray  # (pairs, 2)
    absent: np.ndarray  # (pairs, 2) true too, but taken out, so that their users stand for those with no counterpart


@dataclass(frozen=True, eq=False)
class Syllabus:
    anchors: np.ndarray  # (known, 2)
    hold_outs: list[HoldOut]  # one a chain
    is_fair: bool  # whether the held-out anchors may stand for all true pairs
    has_links: bool

    @staticmethod
    def of(problem: Problem, has_links: bool, rng: np.random.Generator) -> "Syllabus":
        # Answers are to the hardest questions, so they are held out only where the other anchors are too few.
        every = np.arange(len(problem.anchors))
        sample = every if problem.is_answer is None else every[~problem.is_answer]
        is_fair = len(sample) >= FEWEST_ANCHORS and popularity(problem, problem.anchors[sample]) < POPULAR
        order = rng.permutation(sample if len(sample) >= FEWEST_ANCHORS else every)
        most = MOST_TEACHERS if is_fair else MOST_POPULAR_TEACHERS
        if len(order) < MANY_ANCHORS and max(problem.shape) < MANY_USERS:
            folds = np.array_split(order, CHAINS)
            hold_outs = [HoldOut(fold, fold[: most // (len(folds) - 1)], fold) for fold in folds]
        else:
            held_out = order[: min(len(order) // CHAINS, MOST_HELD_OUT)]
            hold_outs = [HoldOut(held_out, *np.split(held_out, [min(len(held_out) // 2, most * (CHAINS - 1))]))]
        return Syllabus(problem.anchors, hold_outs, is_fair, has_links)

    @property
    def room(self) -> int:
        """How many inferred links may join the teachers."""
        teachers = sum(len(each.teachers) for each in self.hold_outs)
        if self.is_fair and not self.has_links and teachers >= ENOUGH_WITHOUT_LINKS:
            return 0
        return max(ENOUGH_TEACHERS - teachers, 0)

    def lessons(self, inferred: Sequence[sparse.csr_array], rng: np.random.Generator, sober: bool) -> list[Lesson]:
        """One for each chain. `sober` lessons show users with no counterpart, as often as users lack a link."""
        agreed, unmatched = self.anchors[:0], 0.0
        if inferred:
            mean = (sum(inferred[1:], inferred[0]) / len(inferred)).tocoo()
            is_free = ~(np.isin(mean.row, self.anchors[:, 0]) | np.isin(mean.col, self.anchors[:, 1]))
            agreed = rng.permutation(np.column_stack(mean.coords)[is_free & (mean.data > AGREED)])[: self.room]
            unmatched = 1 - mean.data[is_free].sum() / max(np.mean(mean.shape) - len(self.anchors), 1)
        if sober:
            share = np.clip(unmatched, 0, MOST_ABSENT)
        else:
            must_spread = unmatched > STILL_SPREADING
            share = 0 if self.is_fair or must_spread else np.clip(unmatched - STILL_TO_FIND, 0, ABSENT_IN_ROUNDS)
        absent, true = np.split(agreed, [int(share * len(agreed))])
        shares = (np.array_split(pairs, len(self.hold_outs)) for pairs in (true, absent))
        return [
            Lesson(np.concatenate([self.anchors[hold_out.teachers], own]), gone)
            for hold_out, own, gone in zip(self.hold_outs, *shares, strict=True)
        ]


def degrees(network: Network) -> np.ndarray:
    return np.diff(network.follows.indptr) + np.bincount(network.follows.indices, minlength=len(network))


def popularity(problem: Problem, anchors: np.ndarray) -> float:
    """The chance that an anchored user has more links than a random user, on the side where that is likelier."""
    chances = []
    for network, users in zip((problem.left, problem.right), anchors.T, strict=True):
        degree = degrees(network)
        users_of_degree = np.bincount(degree)
        below = (np.cumsum(users_of_degree) - users_of_degree / 2) / len(network)
        chances.append(below[degree[users]].mean() if len(users) else 0.5)
    return float(max(chances))
