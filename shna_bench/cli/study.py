"""The `study` of an experiment's config: runs that need not form a grid, and how they are reported."""

from dataclasses import dataclass, field
from typing import Any, Literal

from omegaconf import OmegaConf

from shna_bench.cli.arguments import as_override, key_of, split_line
from shna_bench.cli.composing import Command, resolving
from shna_bench.fields import build
from shna_bench.support.errors import require


@dataclass(frozen=True)
class Study:
    table: list[str] = field(default_factory=list)  # a line of overrides for each run
    figures_only: list[str] = field(default_factory=list)  # the same, for runs that stay out of the table
    join: list[str] | str = field(default_factory=list)  # methods to run besides those of `method`
    when: dict[str, str] = field(default_factory=dict)  # key=value -> further keys for the runs that have it
    report: Literal["leaderboard", "robustness"] | None = None  # such a report lists the runs that cannot be done
    max_users: dict[str, int | None] | None = None  # method -> most users a side; larger data is skipped as slow
    tune: dict[str, list[dict[str, Any]] | None] | None = None  # method -> the `tune` of a second run of it
    max_tuned_users: dict[str, int | None] | None = None  # as `max_users`, for that second run
    reference: str | None = None  # the method that each other is compared with

    def __post_init__(self) -> None:
        for key in ("max_users", "max_tuned_users"):
            is_listed = self.report or not getattr(self, key)
            require(is_listed, f"study.{key} needs a study.report, to list what it leaves out.")

    @property
    def is_grid(self) -> bool:
        """Whether it leaves the runs to the swept keys alone."""
        return self == Study(reference=self.reference)

    @property
    def data_keys(self) -> dict[str, list[str]]:
        """For some data sets, the keys that all their runs get."""
        return {held.removeprefix("dataset="): split_line(keys) for held, keys in self.when.items()}

    @property
    def lines(self) -> list[tuple[str, bool]]:
        """Each line of overrides, with whether its runs go in the table."""
        return [(line, True) for line in self.table] + [(line, False) for line in self.figures_only] or [("", True)]

    @property
    def joined(self) -> list[str]:
        return [f"method={name}" for name in ([self.join] if isinstance(self.join, str) else self.join)]

    def tune_for(self, method: str, overrides: list[str]) -> str | None:
        """The override that makes a run into its tuned one, if it has one. The keys that it sets itself win."""
        own = set(map(key_of, overrides))
        changes = (self.tune or {}).get(method) or []
        changes = [change for change in changes if not own & {"tune", *(f"aligner.{key}" for key in change)}]
        return f"tune={as_override(changes)}" if changes else None


def study_of(command: Command) -> Study:
    given: Any = command.config.get("study") or {}
    if OmegaConf.is_config(given):
        with resolving(command.config):
            given = OmegaConf.to_container(given, resolve=True)
    require(
        isinstance(given, dict),
        "`study` must hold the lists `table` and `figures_only`, each with one line of keys for a run.",
    )
    return build(Study, given, "study.")
