"""Running tasks whose results stay on their workers, so that later tasks need not send them again."""

import math
from collections.abc import Callable, Sequence
from typing import Any

Handle = Any  # a task's result, which may be on another machine


class Executor:
    """Runs each task at once, in the calling process. `cluster.DaskExecutor` runs them on a cluster instead.

    A task must not change its arguments, since it runs again if its worker dies.
    """

    size = 1  # the number of workers, each of which runs one task at a time

    @property
    def grid(self) -> tuple[int, int]:
        """The workers as rows and columns, numbered row by row. The squarest grid leaves each the least to hold."""
        rows = max(count for count in range(1, math.isqrt(self.size) + 1) if self.size % count == 0)
        return rows, self.size // rows

    def start(self, function: Callable[..., Any], *arguments: Any, worker: int | None = None) -> Handle:
        """Call a function, on the given worker if there is one. A handle among the arguments arrives as its value."""
        return function(*arguments)

    def fetch(self, handles: Sequence[Handle]) -> list[Any]:
        """Wait for some results, and bring them here."""
        return list(handles)

    def keep(self, value: Any, worker: int | None = None) -> Handle:
        """Send a value once, for many tasks."""
        return self.start(_identity, value, worker=worker)

    def run(self, function: Callable[..., Any], *arguments: Any, worker: int | None = None) -> Any:
        """Start a task and fetch its result."""
        return self.fetch([self.start(function, *arguments, worker=worker)])[0]


LOCAL = Executor()


def _identity(value: Any) -> Any:
    return value
