"""Two networks among several: the other networks' fitted models become evidence for them.

A known person often has a path of anchors through a third network, which no unknown pair has. So the cross-fitting
folds are cut by person: fold f of every two networks holds out the same persons, and its paths come from fold f of the
other pairs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from shna_bench.alignment.matching import entries_of
from shna_bench.alignment.one_to_one import CONFIDENT, OneToOne
from shna_bench.alignment.propagation.model import FittedModel
from shna_bench.alignment.propagation.plan import FOLDS
from shna_bench.data.network import Problem, TwoNames
from shna_bench.support.sparse import (
    anchor_matrix,
    tidy,
    with_values,
    without_users_of,
)

# One network's users x the users of all networks: soft matches, and 1 for an anchor.
Elsewhere: TypeAlias = sparse.csr_array


def matches_elsewhere(
    problems: Mapping[TwoNames, Problem], models: Mapping[TwoNames, FittedModel]
) -> dict[str, list[Elsewhere]]:
    """For each network, and each fold and then the final pass: whom its users match in the other networks."""
    sizes = {name: size for names, problem in problems.items() for name, size in zip(names, problem.shape, strict=True)}
    found: dict[str, list[Elsewhere]] = {name: [] for name in sizes}
    for fold in range(FOLDS + 1):
        between = {names: _matching(problem, models.get(names), fold) for names, problem in problems.items()}
        between |= {(right, left): matching.T.tocsr() for (left, right), matching in between.items()}
        for name, size in sizes.items():
            blocks = [between.get((name, other), sparse.csr_array((size, size))) for other in sizes]
            found[name].append(tidy(sparse.hstack(blocks)))
    return found


def _matching(problem: Problem, last: FittedModel | None, fold: int) -> sparse.csr_array:
    """T as one fold may see it: its known anchors, and the soft matches of the other users."""
    known = problem.anchors[problem.joint.fold != fold]
    anchors = anchor_matrix(known, problem.shape)
    if last is None:
        return anchors
    soft = last.soft_matches if fold == FOLDS else _of_fold(last, fold)
    return tidy(anchors + without_users_of(soft, known))


def with_paths(
    problem: Problem, last: FittedModel | None, left: Sequence[Elsewhere], right: Sequence[Elsewhere]
) -> Problem:
    """The problem of the second pass. Each fold starts from its last soft matches, and from its confident paths."""
    seeds = []
    for fold in range(FOLDS):
        paths = tidy(left[fold] @ right[fold].T)
        own = (paths > CONFIDENT) * np.float32(CONFIDENT)  # a probability of 1 would make them anchors
        own = tidy(own.maximum(_of_fold(last, fold)) if last else own)
        seeds.append(with_values(own, OneToOne.of(problem).bounded(entries_of(own)).score))
    return replace(problem, joint=replace(problem.joint, elsewhere=list(zip(left, right, strict=True)), seeds=seeds))


def _of_fold(model: FittedModel, fold: int) -> sparse.csr_array:
    # Large networks run the first fold alone. It then stands in for the others, whose persons it leaves unmatched.
    return model.fold_matches[fold % len(model.fold_matches)]
