"""Which runs of a study get a typed key of an aligner or a partitioner. Its methods differ in the keys they have."""

from shna_bench.cli.arguments import key_of
from shna_bench.cli.composing import Command
from shna_bench.cli.study import Study

_GROUPS = ("aligner", "partitioner")

Choice = tuple[str, ...]  # the overrides that choose a run's method


def with_own_keys(command: Command, study: Study, runs: list[list[str]]) -> list[list[str]]:
    """Each run's overrides, less the typed keys that are meant for other methods.

    A key is for the methods that have it. If the user named one of those, the study's own keep their settings. A key
    that no method has stays everywhere, and is refused as unknown.
    """
    typed = set(map(key_of, command.flags.overrides))
    keys = [key for key in typed if key.startswith(tuple(f"{group}." for group in _GROUPS))]
    if not keys or study.is_grid:
        return runs
    choices = [tuple(each for each in run if key_of(each) in ("method", *_GROUPS)) for run in runs]
    configs = {choice: command.compose(choice) for choice in set(choices)}
    named = {choice for choice in configs if "method" in typed or set(choice) & set(study.joined)}

    def takers(key: str) -> set[Choice]:
        group, field = key.split(".")[:2]
        having = {choice for choice, config in configs.items() if field in config[group].keys()}  # noqa: SIM118
        return having & named or having or set(configs)

    others = {key: set(configs) - takers(key) for key in keys}
    return [
        [each for each in run if choice not in others.get(key_of(each), ())]
        for run, choice in zip(runs, choices, strict=True)
    ]
