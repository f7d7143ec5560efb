"""Where sub-network work runs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import joblib

from shna_bench.support.crew import ALONE, Crew

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """joblib workers on this machine."""

    n_jobs: int = 1

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], *, releases_gil: bool = False
    ) -> Iterator[Result]:
        """Yield `function(item)` in order, drawing items lazily.

        The function and the items may be pickled, so each item should hold only what its work needs. Work that
        spends its time in compiled code passes `releases_gil` and gets threads, which start at once and copy nothing.
        """
        parallel = joblib.Parallel(
            self.n_jobs, prefer="threads" if releases_gil else "processes", return_as="generator"
        )
        return parallel(joblib.delayed(function)(item) for item in items)

    @contextmanager
    def crew(self) -> Iterator[Crew]:
        """For work in many steps on the same large data. On one machine, threads share that data and do it best."""
        yield ALONE
