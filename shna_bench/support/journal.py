"""What a run tells its user: progress, notes and the time of each stage."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

log = logging.getLogger("shna_bench")

SECONDS_BETWEEN_PROGRESS = 5.0
Item = TypeVar("Item")


class Journal:
    """The record of one fold. Use it from the main thread only."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self.notes: list[str] = []
        self.cached: set[str] = set()  # the stages that came from the cache
        self._last_progress = time.perf_counter()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage. A stage nested in another counts for the inner one only, so the times add up."""
        start, counted = time.perf_counter(), sum(self.seconds.values())
        try:
            yield
        finally:
            nested = sum(self.seconds.values()) - counted
            self.seconds[name] += time.perf_counter() - start - nested

    def note(self, text: str) -> None:
        """Tell the user, once, something that bears on the results."""
        if text not in self.notes:
            self.notes.append(text)
            log.warning(text)

    def progress(self, text: str, seconds_left: float | None = None) -> None:
        """Show where long work stands, every few seconds at most."""
        if time.perf_counter() - self._last_progress >= SECONDS_BETWEEN_PROGRESS:
            self._last_progress = time.perf_counter()
            log.info(text if seconds_left is None else f"{text}; about {_roughly(seconds_left)} left")

    def counting(self, items: Iterable[Item], total: int, label: str, unit: str) -> Iterator[Item]:
        """Pass on the results of like pieces of work, with their progress."""
        start = time.perf_counter()
        for done, item in enumerate(items, 1):
            yield item
            left = (time.perf_counter() - start) / done * (total - done)
            self.progress(f"{label}: {done:,} of {total:,} {unit}", left if done < total else None)


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{max(5, 5 * round(seconds / 5))} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class Silence(Journal):
    """For work on data that the user never sees, whose notes would mislead."""

    def note(self, text: str) -> None:
        pass
