"""A round of propagation: a function from one frozen state to the next, with all cross-fitting folds in step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.learning.fold import Fold, FoldState
from shna_bench.alignment.propagation.learning.inference import Scored, infer
from shna_bench.alignment.propagation.learning.measurement import measure, search
from shna_bench.alignment.propagation.learning.schedule import FRESH_ROUNDS, GROWTH, Schedule
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.learning.training import train
from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.support.journal import Journal
from shna_bench.support.threads import thread_map

SPREAD = 0.05  # matches have spread once this share of the users has a confident one


@dataclass(frozen=True, eq=False)
class RoundState:
    folds: Sequence[FoldState]
    scorers: Sequence[Scorer] = ()  # one for each fold, or none if there is too little to train on
    confident_counts: Sequence[float] = ()  # the folds' mean number of confident matches after each round
    has_ended: bool = False
    # Each fold's candidates. They are the bulk of a run's memory, so they stay only if a later step will read them.
    scored: Sequence[Scored] = ()


@dataclass(frozen=True, eq=False)
class Rounds:
    """What is the same in all rounds."""

    setup: Setup
    folds: Sequence[Fold]
    schedule: Schedule
    random_seed: int

    @staticmethod
    def of(setup: Setup, seeds: Sequence[sparse.csr_array], random_seed: int) -> "Rounds":
        """`seeds` is empty, or holds each fold's first soft matches."""
        plan = setup.plan
        folds = thread_map(lambda number: Fold.of(setup, setup.held_out[number], number), range(plan.folds))
        if seeds:
            folds = [fold.seeded(pairs) for fold, pairs in zip(folds, seeds, strict=False)]
        spread = SPREAD * min(setup.problem.shape) if plan.has_light_rounds else np.inf
        # With paths through other networks, matches start from all over, and have no tipping point to wait for.
        spread = 0 if setup.other_networks else spread
        return Rounds(setup, folds, Schedule(plan.max_rounds, spread if plan.propagates else np.inf), random_seed)

    def first_state(self) -> RoundState:
        return RoundState([FoldState.of(fold.seeds) for fold in self.folds])

    def next_state(self, state: RoundState, journal: Journal) -> RoundState:
        """Run one round."""
        plan, folds, done = self.setup.plan, range(len(self.folds)), len(state.confident_counts)
        is_light, scorers = self.schedule.is_light(state.confident_counts), state.scorers

        if state.scored and not plan.propagates:  # with no edges the features never change, only the pseudo-labels
            measurements = [each.measurement for each in state.scored]
        else:
            with journal.stage("features"):
                step = measure if is_light else search
                measurements = thread_map(lambda at: step(self.folds[at], state.folds[at]), folds)

        if plan.learns and not is_light:
            rng = np.random.default_rng([self.random_seed, 3, done])  # its own, so that a resumed run draws the same
            scorers = train(self.setup, state.folds, measurements, scorers if done >= FRESH_ROUNDS else (), rng)

        inferred = thread_map(lambda at: infer(self.folds[at], measurements[at], scorers[at : at + 1]), folds)
        scored, states = zip(*inferred, strict=True)

        counts = (*state.confident_counts, _confident_count(states))
        may_improve = plan.propagates or counts[-1] > GROWTH * _confident_count(state.folds)
        has_ended = not may_improve or len(counts) >= plan.max_rounds or self.schedule.has_ended(counts)
        return RoundState(states, scorers, counts, has_ended, scored if has_ended or not plan.propagates else ())


def _confident_count(states: Sequence[FoldState]) -> float:
    return float(np.mean([state.confident_count for state in states]))
