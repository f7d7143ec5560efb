"""Work whose results stay where they were made, so that the next task need not carry them there."""

from collections.abc import Callable, Sequence
from typing import Any

Kept = Any  # stands for a value, which may be on another machine


class Crew:
    """This one is the calling process alone. A task must not change its arguments, as it may have to run again."""

    size = 1  # its places, each of which does one task at a time

    def start(self, function: Callable[..., Any], *arguments: Any, place: int | None = None) -> Kept:
        """Call a function, at the numbered place if one is given. Each kept argument arrives as its value."""
        return function(*arguments)

    def fetch(self, kept: Sequence[Kept]) -> list[Any]:
        return list(kept)

    def keep(self, value: Any, place: int | None = None) -> Kept:
        """Send a value once, for many tasks."""
        return self.start(_itself, value, place=place)

    def run(self, function: Callable[..., Any], *arguments: Any, place: int | None = None) -> Any:
        return self.fetch([self.start(function, *arguments, place=place)])[0]


ALONE = Crew()


def _itself(value: Any) -> Any:
    return value
