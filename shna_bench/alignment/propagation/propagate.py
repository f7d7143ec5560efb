"""Running the rounds: once, or three times where co-training is called for."""

from collections.abc import Sequence

from scipy import sparse

from shna_bench.alignment.propagation.execution.checkpoints import run_to_the_end
from shna_bench.alignment.propagation.learning import co_training
from shna_bench.alignment.propagation.learning.averaging import Averages, average
from shna_bench.alignment.propagation.learning.rounds import Rounds
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.support.cache import Checkpoint
from shna_bench.support.journal import Journal, log

STAGES = ("with all evidence", "on the edges alone", "with all evidence again")


def propagate(
    setup: Setup,
    seeds: Sequence[sparse.csr_array],
    random_seed: int,
    checkpoints: Sequence[Checkpoint],
    journal: Journal,
) -> Averages:
    """`checkpoints` has one for each of the `STAGES`."""
    with journal.stage("features"):
        rounds = Rounds.of(setup, seeds, random_seed)
    last = run_to_the_end(rounds, checkpoints[0], journal)
    folds, states = average(rounds, last), last.folds
    del rounds, last  # their candidates are the bulk of the memory
    if not setup.plan.may_co_train:
        return folds

    confident = co_training.confident_matches(setup, states)
    edges = co_training.on_edges_alone(setup, confident)
    if not co_training.finds_ruled_out_pairs(edges, states[0], random_seed, journal):
        return folds
    log.info("The edges match users whose content differs, so the rounds run on the edges alone, and then again.")
    states = run_to_the_end(Rounds.of(edges, [], random_seed), checkpoints[1], journal).folds
    rounds = Rounds.of(setup, co_training.seeds_from(states, confident), random_seed)
    return average(rounds, run_to_the_end(rounds, checkpoints[2], journal))
