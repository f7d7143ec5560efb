"""Which attributes are vectors, and which of them are compared. `points.py` compares them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from shna_bench.alignment.propagation.evidence.base import EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.points import Components, sample_of, unit_vectors, vectors_source
from shna_bench.alignment.propagation.evidence.shared_values import shared_values
from shna_bench.data.network import WARNING, Network
from shna_bench.data.vectors import vectors_of, without_vectors
from shna_bench.diagrams.values import attribute_values, whole_profiles

MOST_SEPARATE_NUMBERS = 31  # more numeric columns of equal names are one vector, whatever the names


def vector_columns(networks: Sequence[Network]) -> list[dict[str, list[str]]]:
    """For each network, the columns of its vectors by name."""
    sides = [side.attributes for side in networks]
    columns = [vectors_of(side) for side in sides]
    loose = [{name for name, values in without_vectors(side).items() if values.dtype.kind == "f"} for side in sides]
    if len(shared := sorted(set.intersection(*loose))) > MOST_SEPARATE_NUMBERS:
        columns = [own | {"the numeric columns": shared} for own in columns]
    return columns


def split_off_vectors(networks: Sequence[Network]) -> tuple[list[Mapping[str, Components]], list[Network]]:
    """Each side's vectors by name, and the two networks without the columns of those."""
    sides, columns = [side.attributes for side in networks], vector_columns(networks)
    left, right = (
        {vector: [side[name] for name in names] for vector, names in own.items()}
        for side, own in zip(sides, columns, strict=True)
    )
    used = [{name for names in own.values() for name in names} for own in columns]
    rest = [
        replace(network, attributes={name: values for name, values in network.attributes.items() if name not in own})
        for network, own in zip(networks, used, strict=True)
    ]
    return [left, right], rest


def vector_sources(inputs: EvidenceInputs) -> tuple[list[Source], list[Network]]:
    """The sources for all vectors, and the two networks without the columns of those."""
    (left, right), rest = split_off_vectors(inputs.networks)
    sources: list[Source] = []
    pairs, candidates = _paired(left, right, inputs), -(-inputs.content_candidates // 2)
    for name, other in pairs.items():
        mine, theirs = zip(*zip(left[name], right[other], strict=False), strict=True)
        source = vectors_source(mine, theirs, candidates, 1 / len(pairs))
        if source.seems_unrelated(inputs.likely_matches):
            inputs.journal.note(
                f"{WARNING}the left vectors {name} and the right vectors {other} seem to lie in unrelated spaces, and "
                "then say nothing. Make both with one encoder."
            )
        sources += [*_equal_counts(mine, theirs, inputs), source]
    return sources, rest


def _paired(left: Mapping[str, Components], right: Mapping[str, Components], inputs: EvidenceInputs) -> dict[str, str]:
    """Pair vectors by name, and the others of equal length so that each user's nearest neighbour is nearest."""
    pairs, note = {name: name for name in left if name in right}, inputs.journal.note
    for name in pairs:
        if (lengths := (len(left[name]), len(right[name])))[0] != lengths[1]:
            note(
                f"{WARNING}the vector {name} has {lengths[0]:,} components on the left and {lengths[1]:,} on the "
                f"right, so only the first {min(lengths):,} are compared. Make both with one encoder."
            )
    names, others = ([name for name in side if name not in pairs] for side in (left, right))
    nearness = np.zeros((len(names), len(others)))
    for row, column in np.ndindex(nearness.shape):
        if len(mine := left[names[row]]) == len(theirs := right[others[column]]):
            cosines = sample_of(unit_vectors(mine)) @ sample_of(unit_vectors(theirs)).T
            nearness[row, column] = 2 + cosines.max(axis=1).mean() if cosines.size else 0
    for row, column in zip(*linear_sum_assignment(nearness, maximize=True), strict=True):
        if nearness[row, column]:
            pairs[names[row]] = others[column]
            note(f"The left vector {names[row]} is compared with the right vector {others[column]}.")
    for side, vectors, paired in (("left", left, pairs.keys()), ("right", right, pairs.values())):
        for name in [name for name in vectors if name not in paired]:
            note(
                f"The {side} vector {name} is left out, as the other side has none to pair with its "
                f"{len(vectors[name]):,} components."
            )
    return pairs


def _equal_counts(left: Components, right: Components, inputs: EvidenceInputs) -> list[Source]:
    """Whole numbers also count by how rare an equal one is, as the words of a text do."""
    if any((column % 1 > 0).any() for column in (*left, *right)):
        return []
    networks = [
        replace(network, attributes={str(number): column for number, column in enumerate(columns)})
        for network, columns in zip(inputs.networks, (left, right), strict=True)
    ]
    walks = {"attribute": attribute_values(networks)} | ({"profile": whole_profiles(networks)} if inputs.refine else {})
    fed = {name: sides for name, sides in walks.items() if all(side.nnz for side in sides)}
    return [shared_values(fed, inputs.content_candidates, inputs.top_of_product)] if fed else []
