"""Running the rounds with a checkpoint after each, so that a killed run resumes, and showing the time left."""

import statistics
import time
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.learning.fold import FoldState
from shna_bench.alignment.propagation.learning.rounds import Rounds, RoundState
from shna_bench.alignment.propagation.scorer import Scorer
from shna_bench.support.cache import Arrays, Checkpoint
from shna_bench.support.journal import Journal, log
from shna_bench.support.sparse import arrays

FINAL_PASS_COST = 1.3  # its time as a multiple of the first round's, which measures about as many pairs
_ARRAYS = ("starts", "columns", "values")


def run_to_the_end(rounds: Rounds, checkpoint: Checkpoint, journal: Journal) -> RoundState:
    state, schedule = _resumed(checkpoint, rounds, journal) or rounds.first_state(), rounds.schedule
    paces: list[float] = []  # each round's seconds, scaled to those of a full round
    while not state.has_ended:
        start, cost = time.perf_counter(), schedule.cost(state.confident_counts)
        state = rounds.next_state(state, journal)
        counts, goes_on = state.confident_counts, not state.has_ended
        if goes_on and rounds.setup.plan.propagates:  # with no edges, only the first round takes long
            checkpoint.save(partial(_stored, state), journal)
        paces.append((time.perf_counter() - start) / cost)
        seconds_left = goes_on * schedule.cost_left(counts) * statistics.fmean(paces[-2:]) + FINAL_PASS_COST * paces[0]
        journal.progress(f"Propagation: round {len(counts)}, about {counts[-1]:,.0f} confident matches", seconds_left)
    return state


def _stored(state: RoundState) -> Arrays:
    stored = {"confident_counts": np.array(state.confident_counts)}
    for number, fold in enumerate(state.folds):
        for name, matrix in vars(fold).items():
            stored |= {f"{name}_{number}_{part}": array for part, array in zip(_ARRAYS, arrays(matrix), strict=True)}
    for name in Scorer.__dataclass_fields__:
        stored[name] = np.array([getattr(scorer, name) for scorer in state.scorers])
    return stored


def _resumed(checkpoint: Checkpoint, rounds: Rounds, journal: Journal) -> RoundState | None:
    if not (stored := checkpoint.load(journal)):
        return None

    def matrix(name: str, number: int) -> sparse.csr_array:
        starts, columns, values = (stored[f"{name}_{number}_{part}"] for part in _ARRAYS)
        return sparse.csr_array((values, columns, starts), shape=rounds.setup.problem.shape)

    names, counts = FoldState.__dataclass_fields__, stored["confident_counts"].tolist()
    folds = [FoldState(*(matrix(name, number) for name in names)) for number in range(len(rounds.folds))]
    scorers = [Scorer(*values) for values in zip(*(stored[name] for name in Scorer.__dataclass_fields__), strict=True)]
    log.info(f"Propagation resumes after round {len(counts)}, from the cache.")
    return RoundState(folds, scorers, counts)
