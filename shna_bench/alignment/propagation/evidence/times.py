"""Evidence from the times of edges: when each user is active, with whom, and in which order its edges began.

The first two are cosines over bins of time, at several widths. The last is the agreement of `labels.py`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Measures, Source, State
from shna_bench.alignment.propagation.evidence.labels import EdgeLabels, ranked
from shna_bench.alignment.propagation.evidence.shared_values import shared_values
from shna_bench.data.network import Ties
from shna_bench.diagrams.counter import row_products
from shna_bench.diagrams.values import encode
from shna_bench.registry import register
from shna_bench.support.sparse import positions_of, row_of_entries, tidy, unit_rows

# No one bin suits all data: a call and its text are minutes apart, and two friendships weeks. Keys name columns.
BINS_IN_THE_SPAN = {"long_link_time": 24, "link_time": 240, "fine_link_time": 2400, "finest_link_time": 24_000}
MEETINGS = ("link_time", "fine_link_time")  # the bins in which meetings are counted too


@register("evidence", "times")
@dataclass(frozen=True)
class EdgeTimes(Evidence):
    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        if not inputs.edges:
            return []
        events = [_events(network.ties) for network in inputs.networks]
        if not all(len(time) for _, _, time in events):
            return []
        clock = Clock.fit([time for _, _, time in events])
        times = [clock.encode(time, side) for side, (_, _, time) in enumerate(events)]
        walks, meetings = {}, []
        for name, count in BINS_IN_THE_SPAN.items():
            bins = encode([np.floor(time * count).astype(np.int64) for time in times], [np.isfinite(t) for t in times])
            width = 1 + max(side.max() for side in bins)
            left, right = (
                tidy(sparse.coo_array((np.ones(len(user)), (user, side)), shape=(edges.shape[0], width)))
                for (user, _, _), side, edges in zip(events, bins, inputs.edges, strict=True)
            )
            walks[name] = left, right
            if name in MEETINGS:
                meetings.append(Meetings(f"{name}_meetings", events, bins, inputs.problem.shape))
        beginnings = [_beginnings(*side, edges) for side, edges in zip(events, inputs.edges, strict=True)]
        return [
            shared_values(walks, inputs.content_candidates, inputs.top_of_product),
            *meetings,
            EdgeLabels("link_time_agreement", inputs.edges, [ranked(beginnings)]),
        ]


class Meetings(Source):
    """Whether a pair's users meet neighbours that are matched with each other, and in the same bin of time."""

    needs_matches = True

    def __init__(self, name: str, events: list[tuple], bins: list[np.ndarray], shape: tuple[int, int]) -> None:
        self._occasions, attendance = [], []  # for each side: sorted (neighbour, bin), and users x those
        for (user, neighbour, _), time, users in zip(events, bins, shape, strict=True):
            occasions, number = np.unique(neighbour.astype(np.int64) << 32 | time, return_inverse=True)
            attended = tidy(sparse.coo_array((np.ones(len(user)), (user, number)), (users, len(occasions))))
            self._occasions.append(occasions)
            attendance.append(unit_rows(attended.log1p()))
        self._name, self.sides = name, attendance

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        mine, theirs = self._occasions
        crossed = state.matching[mine >> 32]
        sought = crossed.indices.astype(np.int64) << 32 | mine[row_of_entries(crossed)] & 0xFFFFFFFF
        at = np.minimum(np.searchsorted(theirs, sought), len(theirs) - 1)
        same = sparse.csr_array((crossed.data * (theirs[at] == sought), at, crossed.indptr), (len(mine), len(theirs)))
        return Measures({self._name: row_products(tidy(self.sides[0] @ same), self.sides[1], pairs)[0]})


def _events(ties: Ties | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """User, neighbour and time of each event, seen from both its ends."""
    if ties is None or ties.time is None:
        return np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
    source, target, time = (column[np.isfinite(ties.time)] for column in (ties.source, ties.target, ties.time))
    return np.append(source, target), np.append(target, source), np.tile(time, 2)


@dataclass(frozen=True, eq=False)
class Clock:
    """Times as shares of the span that both sides cover. If they share none, each side uses its own span."""

    spans: np.ndarray  # (sides, 2) the first and the last time

    @staticmethod
    def fit(sides: list[np.ndarray]) -> "Clock":
        spans = np.array([np.quantile(time, [0.01, 0.99]) for time in sides])
        if spans[:, 0].max() <= spans[:, 1].min():
            spans[:] = spans[:, 0].max(), spans[:, 1].min()
        return Clock(spans)

    def encode(self, time: np.ndarray, side: int) -> np.ndarray:
        first, last = self.spans[side]
        return (time - first) / ((last - first) or 1)


def _beginnings(user: np.ndarray, neighbour: np.ndarray, time: np.ndarray, edges: sparse.csr_array) -> np.ndarray:
    first, entries = np.full(edges.nnz, np.nan), positions_of(edges, user, neighbour)
    np.fmin.at(first, entries[entries >= 0], time[entries >= 0])
    return first
