"""The rounds of propagation, with all cross-fitting folds in step.

In each round, fold f is scored by a model trained on the examples of the other folds:

    scorer_f = fit(examples_g for every g != f)

A scorer that had seen the fold's own held-out anchors would favour them, and the error would grow from round to round.
A lone fold has so many anchors that it can train on its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.constants import FEWEST_TO_TEST, FRESH_ROUNDS, GROWTH, SPREAD
from shna_bench.alignment.propagation.learning.fold import Fold
from shna_bench.alignment.propagation.learning.pseudo_labels import training_pairs
from shna_bench.alignment.propagation.learning.schedule import Schedule
from shna_bench.alignment.propagation.learning.scorer import Examples, Scorer
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.support.journal import Journal
from shna_bench.support.threads import thread_map


class Rounds:
    def __init__(self, setup: Setup, seeds: Sequence[sparse.csr_array], random_seed: int, journal: Journal) -> None:
        """`seeds` is empty, or holds each fold's first soft matches."""
        self._setup, self._random_seed, self._journal, self.plan = setup, random_seed, journal, setup.plan
        self.folds = thread_map(lambda at: Fold(setup, setup.held_out[at], number=at), range(len(setup.held_out)))
        for fold, pairs in zip(self.folds, seeds, strict=False):
            fold.seed(pairs)
        self.scorers: list[Scorer] = []  # one for each fold, or none if there is too little to train on
        self.confident_counts: list[float] = []  # the folds' mean number of confident matches after each round
        spread = SPREAD * min(setup.problem.shape) if self.plan.has_light_rounds else np.inf
        # With paths through other networks, matches start from all over, and have no tipping point to wait for.
        spread = 0 if setup.other_networks else spread
        self.schedule = Schedule(self.plan.max_rounds, spread if self.plan.propagates else np.inf)

    def advance(self) -> bool:
        """Run the next round, and return whether another should follow."""
        plan, counts, before = self.plan, self.confident_counts, self._confident_count()
        is_light = self.schedule.is_light(counts)
        if plan.propagates or not counts:  # with no edges the features never change, only the pseudo-labels
            with self._journal.stage("features"):
                thread_map(Fold.remeasure if is_light else Fold.search, self.folds)
        if plan.learns and not is_light:
            self._train(len(counts))
        self._infer()
        counts.append(self._confident_count())
        may_improve = plan.propagates or counts[-1] > GROWTH * before
        return may_improve and len(counts) < plan.max_rounds and not self.schedule.has_ended(counts)

    def _confident_count(self) -> float:
        return float(np.mean([fold.confident_count for fold in self.folds]))

    def _train(self, round_number: int) -> None:
        folds, indices, run = self.folds, range(len(self.folds)), self._setup.backend.run
        # Each round has its own random numbers, so a resumed run draws the same.
        rng, *rngs = np.random.default_rng([self._random_seed, 3, round_number]).spawn(1 + len(folds))
        true = training_pairs(self._setup, folds, rng)
        if sum(map(len, true)) < FEWEST_TO_TEST:
            self.scorers = []
            return
        examples = thread_map(lambda index: folds[index].examples(true[index]), indices)

        def train(index: int) -> Scorer:
            others = _concatenated([*examples[:index], *examples[index + 1 :]] or examples)
            if round_number < FRESH_ROUNDS or not self.scorers:
                return run(Scorer.trained, others, rngs[index])
            return run(self.scorers[index].refitted, others, rngs[index])

        self.scorers = thread_map(train, indices)

    def _infer(self) -> None:
        thread_map(lambda index: self.folds[index].infer(self.scorers[index : index + 1]), range(len(self.folds)))


def _concatenated(pieces: Sequence[Examples]) -> Examples:
    return Examples(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(pieces[0])))
