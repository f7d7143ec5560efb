"""`method=best` on several networks: passes in which the other networks are evidence for each two.

1. Each network is aligned with its closest partners, as if each two were alone.
2. Every two networks are aligned, with the paths through those first matches as evidence.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shna_bench.alignment.propagation.joint import matches_elsewhere, with_paths
from shna_bench.alignment.propagation.plan import FOLDS
from shna_bench.data.network import Joint, Problem, TwoNames
from shna_bench.runner.fold import Solution
from shna_bench.runner.persons import merge_persons
from shna_bench.runner.several.pairs import PairSolver

CLOSEST_PARTNERS = 3  # of each network are aligned in the first pass, with seeding; other pairs start from paths


def solve_in_passes(solver: PairSolver, problems: Mapping[TwoNames, Problem], seed: int) -> dict[TwoNames, Solution]:
    joint = with_folds(problems, seed)
    solutions = solver.solve({names: joint[names] for names in _closest(problems)})
    models = {names: solution.alignment.model for names, solution in solutions.items()}
    # Where two networks gave no matches, their soft matches are too often strangers, whom paths would make look sure.
    trusted = {names: own for names, own in models.items() if solutions[names].alignment.links}
    elsewhere = matches_elsewhere(joint, trusted)
    again = {(a, b): with_paths(own, models.get((a, b)), elsewhere[a], elsewhere[b]) for (a, b), own in joint.items()}
    return solver.solve(again)


def with_folds(problems: Mapping[TwoNames, Problem], seed: int) -> dict[TwoNames, Problem]:
    """Deal the known persons out to the cross-fitting folds."""
    persons = merge_persons(problems, {})
    person = {
        names: persons.person[persons.accounts.of(names[0])[own.anchors[:, 0]]] for names, own in problems.items()
    }
    known = np.unique(np.concatenate(list(person.values())))
    fold = np.random.default_rng([seed, 4]).permutation(len(known)) % FOLDS  # 4: a stream of its own
    return {
        names: replace(own, joint=Joint(fold[np.searchsorted(known, person[names])])) for names, own in problems.items()
    }


def _closest(problems: Mapping[TwoNames, Problem]) -> list[TwoNames]:
    """For each network, its pairs with most anchors, or with most users where those are level."""
    ranked = sorted(problems, key=lambda names: (-len(problems[names].anchors), -min(problems[names].shape)))
    by_network = {name: [names for names in ranked if name in names] for names in problems for name in names}
    return [names for names in ranked if any(names in by_network[name][:CLOSEST_PARTNERS] for name in names)]
