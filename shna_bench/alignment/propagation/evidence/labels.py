"""Agreement between the labels of edges. Weights, types and times all become labels.

The edges between matched users give a contingency table of left labels a against right labels b, so the sides need
share no scale and no vocabulary. As in Fellegi and Sunter (1969), a pair then sums log-likelihood ratios:

    each edge to a matched neighbour that both users have:   log(P(a, b) / (P(a) P(b)))
    each such edge that only one of them has:                log(P(one-sided | its label) / P(one-sided))
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.ndimage import gaussian_filter

from shna_bench.alignment.propagation.evidence.base import NATS, Measures, Source, State
from shna_bench.diagrams.counter import position_of
from shna_bench.support.kernels import kernel
from shna_bench.support.ranks import Ranks
from shna_bench.support.sparse import arrays, keep_entries, pattern, positions_of, row_of_entries, tidy
from shna_bench.support.threads import over_rows

RANKS = 24  # quantile bins for the weights and times of edges
PRIOR_EDGES = 3.0  # pseudo-count: a label seen on fewer edges meets others much as an average one does
PRIOR_TRIALS = 20  # the same for how often its edges are on both sides


@dataclass(frozen=True, eq=False)
class Labelling:
    """A label for each entry of each side's edges."""

    codes: list[np.ndarray]  # for each side, (entries,) int32
    is_ranked: bool = False  # if so, 0 is "none", and neighbouring labels from 1 to RANKS are alike


def ranked(sides: list[np.ndarray]) -> Labelling:
    """Numbers as labels, by their rank within their own side. NaN is none."""
    codes = []
    for values in sides:
        ranks = Ranks.fit(values)
        codes.append(np.nan_to_num(1 + (ranks.encode(values) - 0.5) * (RANKS / max(len(ranks), 1))).astype(np.int32))
    return Labelling(codes, is_ranked=True)


class EdgeLabels(Source):
    """How well the labels agree on the edges from a pair's users to neighbours that are matched with each other."""

    needs_matches = True

    def __init__(self, column: str, edges: Sequence[sparse.csr_array], labellings: list[Labelling]) -> None:
        self._column, self._edges, self._labellings = column, edges, labellings
        self._rarities = [
            [_rarity(side, codes) for side, codes in zip(edges, labelling.codes, strict=True)]
            for labelling in labellings
        ]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        compared = _compared_edges(self._edges, state)
        matched = state.matching.sum(axis=1), state.matching.sum(axis=0)
        # Specificity sums the shared edges whose labels imply each other, and that few other users have.
        log_ratio, specificity = np.zeros((2, pairs.nnz), np.float32)
        for labelling, rarities in zip(self._labellings, self._rarities, strict=True):
            table, if_shared, if_one_sided = _learn(labelling, compared)
            sides = []
            for side, (edges, codes) in enumerate(zip(self._edges, labelling.codes, strict=True)):
                # Every edge to a matched user first counts as one-sided, and a shared one takes that back.
                one_sided = if_one_sided[side][codes] * matched[side][edges.indices]
                users = pairs.indices if side else row_of_entries(pairs)
                log_ratio += np.bincount(row_of_entries(edges), one_sided, edges.shape[0]).astype(np.float32)[users]
                gain = (if_shared[side] - if_one_sided[side]).astype(np.float32)
                sides.append((edges.indptr, edges.indices, codes, gain, rarities[side]))
            inputs = sides[0], sides[1], table, arrays(state.matching), pattern(pairs), log_ratio, specificity
            over_rows(partial(_add_up, *inputs), pairs.shape[0], 256)
        log_ratio /= len(self._labellings)
        agreement = np.square(np.logaddexp(0, np.sign(log_ratio) * np.sqrt(np.abs(log_ratio)))) / NATS
        return Measures(
            {"agreement": agreement, "specificity": specificity / len(self._labellings)},
            shown={self._column: log_ratio},
        )


def _rarity(edges: sparse.csr_array, codes: np.ndarray) -> np.ndarray:
    """(entries,) 1 / sqrt(how many users have an edge of this label to this neighbour)."""
    _, group, sizes = np.unique(edges.indices.astype(np.int64) << 32 | codes, return_inverse=True, return_counts=True)
    return (1 / np.sqrt(sizes)).astype(np.float32)[group]


@dataclass(frozen=True, eq=False)
class _Compared:
    """The edges between users with a likely counterpart, as positions among each side's entries."""

    comparable: list[np.ndarray]
    shared: list[np.ndarray]  # those that both sides have, in one order
    is_known: np.ndarray  # (shared,) both ends are known anchors


def _compared_edges(edges: Sequence[sparse.csr_array], state: State) -> _Compared:
    likely = keep_entries(state.matching, state.matching.data > 0.5)
    partner = [np.full(users, -1, np.int32) for users in likely.shape]
    partner[0][row_of_entries(likely)], partner[1][likely.indices] = likely.indices, row_of_entries(likely)
    ends = [(own[row_of_entries(side)], own[side.indices]) for own, side in zip(partner, edges, strict=True)]
    comparable = [np.flatnonzero(np.minimum(*side) >= 0) for side in ends]
    sources, targets = (end[comparable[0]] for end in ends[0])
    counterpart = positions_of(edges[1], sources, targets)
    found = counterpart >= 0
    is_known = ~(state.free[1][sources[found]] | state.free[1][targets[found]])
    return _Compared(comparable, [comparable[0][found], counterpart[found]], is_known)


def _learn(labelling: Labelling, compared: _Compared) -> tuple[tuple, list[np.ndarray], list[np.ndarray]]:
    """Log-likelihood ratios of a true pair against a chance one: for two labels together, and for each label alone if
    its edge is shared and if it is one-sided. The table also holds how surely each of its two labels implies the other.
    """
    shape = [RANKS + 1 if labelling.is_ranked else int(codes.max(initial=0)) + 1 for codes in labelling.codes]
    seen = [codes[shared] for codes, shared in zip(labelling.codes, compared.shared, strict=True)]
    known, inferred = (
        tidy(sparse.coo_array((np.ones(chosen.sum()), (seen[0][chosen], seen[1][chosen])), shape=shape))
        for chosen in (compared.is_known, ~compared.is_known)
    )
    inferred.data -= 1  # or a soft match would be evidence for itself
    counts = tidy(known + inferred)
    if labelling.is_ranked:
        blurred = counts.toarray()
        width = np.clip(8 / (1 + len(seen[0])) ** 0.25, 0.5, 4)
        blurred[1:, 1:] = gaussian_filter(blurred[1:, 1:], width)
        counts = tidy(sparse.csr_array(blurred + 1e-9))
    labels, totals = (row_of_entries(counts), counts.indices), (counts.sum(axis=1), counts.sum(axis=0))
    together, implied = np.zeros(counts.nnz), np.ones(counts.nnz)
    if_shared, if_one_sided = [], []
    for side, codes in enumerate(labelling.codes):
        # Witten and Bell's smoothing: a label seen with many others is expected to meet new ones.
        pseudo_count = PRIOR_EDGES + np.bincount(labels[side], np.minimum(counts.data, 1), shape[side])
        other = totals[1 - side] + 0.5
        together += np.log1p(counts.data / (pseudo_count[labels[side]] * (other / other.sum())[labels[1 - side]])) / 2
        implied *= np.sqrt(counts.data / (totals[side] + pseudo_count)[labels[side]])
        trials = np.bincount(codes[compared.comparable[side]], minlength=shape[side])
        usual = (len(seen[side]) + 1) / (trials.sum() + 2)
        survived = np.bincount(seen[side], minlength=shape[side])
        survival = (survived + PRIOR_TRIALS * usual) / (trials + PRIOR_TRIALS)
        if_shared.append(np.log(pseudo_count / (totals[side] + pseudo_count) * survival / usual) / 2)
        if_one_sided.append(np.log((1.05 - survival) / (1.05 - usual)))
    values = np.column_stack([together, implied]).astype(np.float32)
    return (counts.indptr, counts.indices, values, shape[1]), if_shared, if_one_sided


@kernel
def _add_up(
    left: tuple,
    right: tuple,
    table: tuple,
    matching: tuple,
    pairs: tuple,
    log_ratio: np.ndarray,
    specificity: np.ndarray,
    start: int,
    stop: int,
) -> None:
    left_starts, left_neighbours, left_labels, left_gain, left_rarity = left
    right_starts, right_neighbours, right_labels, right_gain, right_rarity = right
    table_starts, table_labels, table_values, width = table
    anchor_starts, counterparts, probability = matching
    pair_starts, partners = pairs
    # For each right user, a list of the ways in which the row's edges reach it: (entry, entry of T, next way).
    first, ways = np.zeros(len(right_starts) - 1, np.int32), np.empty((len(counterparts) + 1, 3), np.int32)
    for row in range(start, stop):
        if pair_starts[row] == pair_starts[row + 1]:
            continue
        count = 0
        for entry in range(left_starts[row], left_starts[row + 1]):
            for match in range(anchor_starts[left_neighbours[entry]], anchor_starts[left_neighbours[entry] + 1]):
                count += 1
                ways[count, 0], ways[count, 1], ways[count, 2] = entry, match, first[counterparts[match]]
                first[counterparts[match]] = count
        for pair in range(pair_starts[row], pair_starts[row + 1]):
            begin, end = right_starts[partners[pair]], right_starts[partners[pair] + 1]
            is_hub = end - begin > 32 * count  # a hub is searched, not scanned
            steps, ratio, specific = count if is_hub else end - begin, np.float32(0), np.float32(0)
            for step in range(steps + anchor_starts[row + 1] - anchor_starts[row]):
                share = np.float32(1)
                if step >= steps:  # the users that this pair would displace, as in `count_through`
                    match, user = anchor_starts[row] + step - steps, partners[pair]
                    other, share = position_of(right_neighbours, begin, end, counterparts[match]), probability[match]
                elif is_hub:
                    user = counterparts[ways[step + 1, 1]]
                    other = position_of(right_neighbours, begin, end, user) if first[user] == step + 1 else -1
                else:
                    user, other = right_neighbours[begin + step], begin + step
                way = first[user] if other >= 0 else 0
                while way:
                    entry, chance, way = ways[way, 0], share * probability[ways[way, 1]], ways[way, 2]
                    mine, theirs = left_labels[entry], right_labels[other]
                    low, high = table_starts[mine], table_starts[mine + 1]
                    cell = low + theirs if high - low == width else position_of(table_labels, low, high, theirs)
                    ratio += chance * (left_gain[mine] + right_gain[theirs])
                    if cell >= 0:
                        ratio += chance * table_values[cell, 0]
                        specific += chance * table_values[cell, 1] * left_rarity[entry] * right_rarity[other]
            log_ratio[pair] += ratio
            specificity[pair] += specific
        for way in range(1, count + 1):
            first[counterparts[ways[way, 1]]] = 0
