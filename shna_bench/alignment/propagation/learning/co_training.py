"""Co-training (Blum and Mitchell, 1998): what content is worth is learned from pairs that were chosen without it.

Pseudo-labels are the pairs that look most alike, so a scorer trained on them learns that a match must look alike. It
then loses everyone whose name is in another script, however well the edges fit. So when the rounds have ended:

1. Their confident matches stand in for anchors, and one round runs on the edges alone.
2. If that is confident of pairs which the content had ruled out, the rounds on the edges go on to their end.
3. The rounds with all evidence start again from that result, and so train on pairs that no content has chosen.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.one_to_one import CONFIDENT, OneToOne
from shna_bench.alignment.propagation.learning.fold import FoldState, mean_over_folds
from shna_bench.alignment.propagation.learning.rounds import Rounds
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.plan import ENOUGH_ANCHORS, FOLDS
from shna_bench.diagrams.anchored import values_at
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import keep_entries, tidy, without_users_of

RULED_OUT = 0.1  # a probability
# Fewer such pairs than this number, or this share of the matches so far, may be the edges' own mistakes.
FEWEST_RULED_OUT, LEAST_RULED_OUT = 10, 0.02


def on_edges_alone(setup: Setup, confident: sparse.csr_array) -> Setup:
    """The setup without content, in which some confident matches are anchors too. Each fold holds out a share."""
    known, pairs = setup.problem.anchors, np.column_stack(confident.nonzero()).astype(np.int32)
    problem, added = replace(setup.problem, anchors=np.vstack([known, pairs])), np.arange(len(pairs)) + len(known)
    has_many = len(problem.anchors) >= ENOUGH_ANCHORS
    return replace(
        setup,
        problem=problem,
        plan=replace(setup.plan, has_correlated_folds=False, test_of_chance="none", has_light_rounds=has_many),
        constraint=OneToOne.of(problem),
        held_out=[np.append(own, added[fold::FOLDS]) for fold, own in enumerate(setup.held_out)],
        backend=setup.backend.with_only(needs_matches=True),
        anchor_walks=None,
        linkage=None,
    )


def confident_matches(setup: Setup, states: Sequence[FoldState]) -> sparse.csr_array:
    mean = mean_over_folds([state.probabilities for state in states], setup.problem.anchors)
    return keep_entries(mean, mean.data > CONFIDENT)


def finds_ruled_out_pairs(edges: Setup, state: FoldState, random_seed: int, journal: Journal) -> bool:
    """Whether one round on the edges alone is confident of pairs that the first fold's `state` has ruled out."""
    rounds = Rounds.of(replace(edges, held_out=edges.held_out[:1], plan=replace(edges.plan, folds=1)), [], random_seed)
    found = confident_matches(edges, rounds.next_state(rounds.first_state(), journal).folds)
    ruled_out = np.count_nonzero(values_at(state.probabilities, found) < RULED_OUT)
    return bool(ruled_out >= max(FEWEST_RULED_OUT, LEAST_RULED_OUT * len(edges.problem.anchors)))


def seeds_from(states: Sequence[FoldState], confident: sparse.csr_array) -> list[sparse.csr_array]:
    """For each fold: what it found on the edges alone, and the confident matches that it started from."""
    pairs = np.column_stack(confident.nonzero())
    return [tidy(confident + without_users_of(state.probabilities, pairs)) for state in states]
