"""The runs of a sweep, each composed as the launcher will compose it."""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf, read_write

from shna_bench.cli.arguments import key_of, quote_path, split_line
from shna_bench.cli.composing import Command, as_typed, plain_config, resolving
from shna_bench.cli.routing import with_own_keys
from shna_bench.cli.study import Study, study_of
from shna_bench.results.grid import Grid
from shna_bench.results.leaderboard import SkippedRun
from shna_bench.runner import naming
from shna_bench.runner.settings import Settings, settings_from
from shna_bench.runner.unused_keys import no_effect
from shna_bench.support.errors import require
from shna_bench.support.journal import Journal, log

GRID_SWEEPER = "hydra_plugins.shna_bench_grid.PlannedSweeper"
_SAME_FOR_ALL = ("tracking_uri", "track_ids", "objective", "overwrite", "resume")


@dataclass(frozen=True)
class Job:
    """One planned run."""

    overrides: list[str]
    settings: Settings
    folder: Path
    in_table: bool
    config: DictConfig


@dataclass(frozen=True)
class SweepPlan:
    jobs: list[Job]  # under a sweeper such as Optuna, only samples that cover each swept value
    runs_at_once: int
    study: Study
    first: int = 0  # the number of the first job


def is_grid(config: DictConfig) -> bool:
    return config.hydra.sweeper._target_.endswith(".BasicSweeper")


def plan_sweep(command: Command, root: Path, added: list[str]) -> SweepPlan:
    """Plan a job for each line of the study, if any, and each combination of swept values. All get `added` too."""
    config, study = command.config, study_of(command)
    require(study.is_grid or is_grid(config), "A study lists its own runs, so it needs hydra/sweeper=basic.")
    jobs: dict[object, Job] = {}
    repeats: list[tuple[Job, list[str]]] = []

    def add(overrides: list[str], in_table: bool) -> Job:
        job = _job(command, overrides, root, len(jobs), in_table)
        first = jobs.setdefault(_effect_of(job.settings) if is_grid(config) else len(jobs), job)
        repeats.extend([(first, overrides)] * (first is not job))
        return first

    runs = list(_runs(command, study, added))
    own_keys = with_own_keys(command, study, [overrides for overrides, _ in runs])
    lines = zip(own_keys, runs, strict=True)
    for overrides, (_, in_table) in Journal().counting(lines, len(runs), "Planning the sweep", "runs"):
        job = add(overrides, in_table)
        if tune := study.tune_for(naming.method_of(job.settings), overrides):
            add([*overrides, tune], in_table)
    require(
        not study.report or all(job.settings.options.task == "evaluate" for job in jobs.values()),
        f"The {study.report} report compares scores, so it needs task=evaluate.",
    )
    require(jobs, "The sweep has no runs. Give each swept key a value.")
    for task in {job.settings.options.task for job in jobs.values()}:
        require(task in ("evaluate", "align"), f"task={task} takes no sweep.")
    for key in _SAME_FOR_ALL:
        values = {getattr(job.settings.options, key) for job in jobs.values()}
        require(len(values) == 1, f"{key} must be the same for all runs of a sweep.")
    require(
        not is_grid(config) or len({root.resolve(), *(job.folder for job in jobs.values())}) > len(jobs),
        "hydra.sweep.subdir must give each run a folder of its own, as ${hydra.job.num} does.",
    )

    _note_repeats(repeats, {key.get_key_element() for key in command.parse(_typed(config)) if key.is_sweep_override()})
    if study.reference and is_grid(config):
        _check_reference(study, list(jobs.values()))

    runs_at_once = 1
    if "joblib" in config.hydra.launcher._target_:
        require(config.hydra.launcher.n_jobs != 0, "hydra.launcher.n_jobs=0 must be a number of runs, or -1.")
        batch = len(jobs) if is_grid(config) else config.hydra.sweeper.get("n_jobs", joblib.cpu_count())
        runs_at_once = min(joblib.effective_n_jobs(config.hydra.launcher.n_jobs), batch)
    shared = [dataclasses.replace(job, settings=job.settings.sharing_cores(runs_at_once)) for job in jobs.values()]
    return SweepPlan(shared, runs_at_once, study)


def _effect_of(settings: Settings) -> str:
    """Equal for runs that would repeat each other."""
    others = [getattr(settings.options, key) for key in (*_SAME_FOR_ALL, "data_dir", "cache_dir", "save_model")]
    return repr((naming.params_of(settings), others, settings.options.max_memory_gib))


def _note_repeats(repeats: list[tuple[Job, list[str]]], swept: set[str]) -> None:
    """Each of the `repeats` is a planned job, and other overrides with the same effect."""
    idle: dict[tuple[str, ...], list[str]] = {}
    for job, overrides in repeats:
        keys = sorted(swept.intersection(map(key_of, set(overrides) - set(job.overrides))))
        idle.setdefault(tuple(keys), []).append(naming.method_of(job.settings))
    for own, methods in idle.items():
        cause = f"{no_effect(own, 'on ' + ' and '.join(dict.fromkeys(methods)))} " if own else ""
        log.warning(f"{cause}Runs that would repeat another, left out: {len(methods)}.")


def _check_reference(study: Study, jobs: list[Job]) -> None:
    runs = {}
    for job in jobs:
        params = naming.params_of(job.settings) | {"seed": None}
        if job.in_table and not (study.tune and "tune" in params):
            runs[repr(params)] = SkippedRun(naming.label_of(job.settings), params, "")
    Grid.of(list(runs.values()), [run.label for run in runs.values()], study.reference, study.data_keys)


def _typed(config: DictConfig) -> list[str]:
    return [key for key in as_typed(config.hydra.overrides.task) if not key_of(key).startswith("study.")]


def renumbered(plan: SweepPlan, jobs: list[Job], root: Path, first: int) -> SweepPlan:
    """A plan with only `jobs`, in folders numbered from `first`."""
    jobs = [
        dataclasses.replace(job, folder=_folder(job.config, root, number)) for number, job in enumerate(jobs, first)
    ]
    return dataclasses.replace(plan, jobs=jobs, first=first)


def _runs(command: Command, study: Study, added: list[str]) -> Iterator[tuple[list[str], bool]]:
    """The overrides of each run, and whether it goes in the comparison table."""
    config = command.config
    params = config.hydra.sweeper.get("params") or {}
    swept = [quote_path(f"{key}={values}", is_sweep=True) for key, values in params.items()]
    for joined, (line, in_table) in itertools.product([[], *([key] for key in study.joined)], study.lines):
        parsed = command.parse([*split_line(line), *swept, *_typed(config), *added, *joined])
        for overrides in _combinations(parsed, is_grid(config)):
            further = [key for held in overrides for key in split_line(study.when.get(held, ""))]
            yield [*overrides, *(key for key in further if key_of(key) not in map(key_of, overrides))], in_table


def _combinations(parsed: list[Override], every: bool) -> Iterator[list[str]]:
    """Every combination of values, or just enough to cover each value. Of two overrides of a key, the later wins."""
    axes = list({override.get_key_element(): _values(override, every) for override in parsed}.values())
    if every:
        yield from map(list, itertools.product(*axes))
    elif all(axes):
        for step in range(max(map(len, axes), default=1)):
            yield [axis[min(step, len(axis) - 1)] for axis in axes]


def _values(override: Override, every: bool) -> list[str]:
    key = override.get_key_element()
    if not override.is_sweep_override():
        return [override.input_line or key]
    if override.is_discrete_sweep():
        values = list(override.sweep_string_iterator())
        if override.is_range_sweep() and not every:
            values = values[:1] + values[-1:]
    else:
        require(not every, f"A grid cannot hold {override.input_line}. List values, or add hydra/sweeper=optuna.")
        interval: Any = override.value()
        values = [interval.start, interval.end]
    return [f"{key}={value}" for value in values]


def _job(command: Command, overrides: list[str], root: Path, number: int, in_table: bool) -> Job:
    """Compose one run as the launcher will. The module `composing` says why it is composed twice."""
    config = command.compose([*as_typed(command.config.hydra.overrides.hydra), *overrides])
    OmegaConf.copy_cache(command.config, config)  # for the same ${now:...}
    folder = _folder(config, root, number)
    require(
        _sweep_dir(config) == _sweep_dir(command.config),
        "output_dir and hydra.sweep.dir must be the same for all runs of a sweep. Use hydra.sweep.subdir for each.",
    )
    with read_write(config.hydra):
        config.hydra.sweep.dir, config.hydra.runtime.output_dir = str(root), str(folder)
    with resolving(config):
        return Job(overrides, settings_from(plain_config(config)), folder, in_table, config)


def _sweep_dir(config: DictConfig) -> object:
    with resolving(config):
        return config.get("output_dir") or config.hydra.sweep.dir


def _folder(config: DictConfig, root: Path, number: int) -> Path:
    with read_write(config.hydra):
        config.hydra.job.id = config.hydra.job.num = number
        config.hydra.runtime.output_dir = ""
    with resolving(config):
        return (root / str(config.hydra.sweep.subdir)).resolve()
