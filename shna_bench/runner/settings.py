"""The checked settings of one run, from the command line's config or from keyword arguments."""

import dataclasses
import os
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import joblib

from shna_bench import registry
from shna_bench.alignment.base import Aligner
from shna_bench.data.assembling.settings import FileSettings, with_duplicates
from shna_bench.data.base import DataSource
from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.diagrams.sets import DiagramSet
from shna_bench.evaluation.noise import NOISE_KEYS, Noise
from shna_bench.fields import build, defaults_of, plain
from shna_bench.partition.base import Partitioner
from shna_bench.partition.division import PartSettings
from shna_bench.runner.presets import NAME, SHNA_WEIGHTS, defaults
from shna_bench.support.cache import Cache
from shna_bench.support.errors import UserError, require, require_path
from shna_bench.support.workers import Workers

GROUPS = (*registry.KINDS, "parallel")
Objective = Literal[
    "precision", "recall", "f1", "precision_judged", "hits_at_1", "hits_at_1_expected", "hits_at_10", "mrr"
]
_WORKERS = {"joblib": "shna_bench.support.workers:Workers", "dask": "shna_bench.support.cluster:DaskWorkers"}


@dataclass(frozen=True)
class Options:
    """The top-level keys. conf/config.yaml has their defaults and meanings; `auto` is None here."""

    task: Literal["evaluate", "align", "inspect", "query", "add"]
    protocol: Literal["cv2", "split"]
    train_ratio: float
    train_choice: Literal["auto", "random", "popular", "easy"]
    links_dropped: float
    links_added: float
    attributes_spoiled: float
    anchors_wrong: float
    anchors_dropped: float
    counterparts_dropped: float
    users_split: float
    holdout: float
    objective: Literal["auto", Objective] | None
    tune: list[dict[str, Any]] | None
    theta: float
    alpha: float
    beta: float
    k: int | None
    top_s: int | None
    overlap: int
    max_part_users: int
    min_precision: float | None
    seed: int
    n_jobs: int | None
    max_memory_gib: float | None
    data_dir: str | None
    cache_dir: str | None
    output_dir: str | None
    resume: bool
    overwrite: bool
    tracking_uri: str | None
    track_ids: bool
    previous: str | None
    duplicates: bool | list[str]
    prefer: str | None
    save_model: bool = False
    track_model: bool = False
    model: str | None = None

    def __post_init__(self) -> None:
        for key in ("cache_dir", "data_dir", "previous", "model"):
            require_path(key, getattr(self, key))
        require(0 <= self.train_ratio < 1, f"train_ratio={self.train_ratio} must lie between 0 and 1.")
        require(0 <= self.holdout < 1, f"holdout={self.holdout} must lie between 0 and 1.")
        require(
            not (self.holdout and self.task == "evaluate" and self.protocol == "cv2"),
            "holdout and searches need protocol=split: under cv2, each fold knows the anchors that the other hides.",
        )
        for key in SHNA_WEIGHTS:
            require(getattr(self, key) >= 0, f"{key}={getattr(self, key):g} must be 0 or more.")
        require(0 <= self.seed < 2**31, f"seed={self.seed} must lie between 0 and {2**31 - 1}.")
        require(self.n_jobs != 0, "n_jobs=0 must be a number of cores, or auto for all.")
        limit = self.max_memory_gib
        require(limit is None or limit > 0, f"max_memory_gib={limit} must be above 0, or auto.")
        require(self.previous is None or self.task == "align", "previous goes on from an earlier run: add task=align.")
        require(
            not self.users_split or self.task != "align", "users_split makes duplicates to score by: use task=evaluate."
        )
        require(not self.save_model or self.task == "align", "save_model keeps what a run has linked: add task=align.")
        require(not self.track_model or self.save_model, "track_model sends the saved model: add save_model=true.")
        require(not self.track_model or self.track_ids, "A model holds ids: leave out track_model or track_ids=false.")
        require(self.model or not self.uses_model, f"task={self.task} needs model=, the folder of a saved model.")
        require(self.uses_model or not self.model, "model is for task=query or task=add. To write one, use save_model.")
        _ = self.noise  # building it validates the noise keys

    @property
    def uses_model(self) -> bool:
        return self.task in ("query", "add")

    @property
    def noise(self) -> Noise:
        return Noise(**{key: getattr(self, key) for key in NOISE_KEYS})


@dataclass(frozen=True)
class Settings:
    options: Options
    names: dict[str, str]  # of what was chosen in each of GROUPS
    dataset: DataSource
    diagrams: DiagramSet
    partitioner: Partitioner | None
    parts: PartSettings
    aligner: Aligner
    workers: Workers

    def __post_init__(self) -> None:
        for change in self.options.tune or ():
            self._aligner_with(change)  # building it validates the keys
        require(
            not self.options.duplicates or self.aligner.capabilities.finds_duplicates or self.options.task == "inspect",
            f"aligner={self.names['aligner']} matches one to one, and cannot find duplicates. Use method=best, or "
            "leave out `duplicates`.",
        )
        require(
            not self.options.save_model or self.aligner.capabilities.keeps_model,
            f"aligner={self.names['aligner']} keeps no model. Use method=best, or leave out save_model.",
        )

    def duplicates_in(self, dataset: Dataset | MultiDataset) -> list[str]:
        """The networks in which a person may have several accounts."""
        return with_duplicates(self.options.duplicates, dataset.networks)

    def with_aligner_keys(self, change: Mapping[str, Any]) -> "Settings":
        return dataclasses.replace(self, aligner=self._aligner_with(change))

    def _aligner_with(self, change: Mapping[str, Any]) -> Aligner:
        try:
            return build(type(self.aligner), {**plain(self.aligner), **change}, "aligner.")
        except UserError as error:
            raise UserError(f"In tune: {error}") from error

    @property
    def cache(self) -> Cache:
        return Cache(_path(self.options.cache_dir))

    @property
    def data_dir(self) -> Path | None:
        return _path(self.options.data_dir or os.environ.get("SHNA_DATA"))

    def sharing_cores(self, runs_at_once: int) -> "Settings":
        """The settings for one of several parallel runs. Unless `n_jobs` gives a count, the runs split the cores."""
        if (self.options.n_jobs or 0) > 0:
            return self
        n_jobs = max(self.workers.n_jobs // runs_at_once, 1)
        return dataclasses.replace(self, workers=dataclasses.replace(self.workers, n_jobs=n_jobs))


def settings_from(config: Mapping[str, Any]) -> Settings:
    """Check a whole config. A component is a dict of its NAME and fields, or an instance."""
    for key in config:
        if key not in defaults() or key == "method":
            raise UserError(registry.unknown("key", key, defaults()))
    for group in GROUPS:
        require(config.get(group) is not None, f"{group} is needed: add {group}={defaults()[group]}.")
    keys = {key: value for key, value in config.items() if key not in GROUPS}
    keys |= {key: None for key in ("k", "top_s", "n_jobs", "max_memory_gib") if keys.get(key) == "auto"}
    options = build(Options, keys)

    names = {group: _name(group, config[group]) for group in GROUPS}
    weights = {key: getattr(options, key) for key in SHNA_WEIGHTS if names["partitioner"] == "shna"}
    return Settings(
        options,
        names,
        dataset=_with_duplicates(_component("dataset", config["dataset"]), options),
        diagrams=_component("diagrams", config["diagrams"]),
        partitioner=_component("partitioner", config["partitioner"], weights),
        parts=PartSettings(options.k, options.top_s, options.overlap, options.max_part_users),
        aligner=_with_min_precision(_component("aligner", config["aligner"]), names["aligner"], options),
        workers=_workers(config["parallel"], options.n_jobs),
    )


def _name(group: str, choice: Any) -> str:
    if isinstance(choice, Mapping):
        require(
            NAME in choice, f"The config of {group} must name a {group}: list it in `defaults`, or give its {NAME}."
        )
        return choice[NAME]
    # `require` would make the message every time, and the repr of a data set in memory is slow.
    if not (group in registry.KINDS and isinstance(choice, pkgutil.resolve_name(registry.KINDS[group]))):
        raise UserError(f"{group}={choice!r} is not valid: give a name, such as {defaults()[group]}.")
    return registry.name_of(group, type(choice))


def _component(kind: str, choice: Any, fed: Mapping[str, Any] | None = None) -> Any:
    if not isinstance(choice, Mapping):
        return choice
    fields = {**(fed or {}), **choice}
    name = fields.pop(NAME)
    if kind == "partitioner" and name == registry.NO_PARTITIONER:
        require(not fields, f"partitioner=none has no keys: remove partitioner.{next(iter(fields), '')}.")
        return None
    return build(registry.lookup(kind, name), fields, f"{kind}.")


def _with_duplicates(source: Any, options: Options) -> DataSource:
    is_told = isinstance(source, FileSettings) and options.duplicates
    return dataclasses.replace(source, duplicates=options.duplicates) if is_told else source


def _with_min_precision(aligner: Any, name: str, options: Options) -> Aligner:
    if options.min_precision is None:
        return aligner
    require(
        "min_precision" in defaults_of(type(aligner)),
        f"aligner={name} cannot estimate its precision. Remove min_precision, or use method=best.",
    )
    return dataclasses.replace(aligner, min_precision=options.min_precision)


def _workers(choice: Mapping[str, Any], n_jobs: int | None) -> Workers:
    fields = dict(choice)
    name = fields.pop(NAME)
    registry.require_known("parallel", name, _WORKERS)
    require(name == "dask" or not fields, f"parallel.{next(iter(fields), '')} needs parallel=dask.")
    if n_jobs is None or n_jobs < 0:  # as in joblib, -1 is every core and -2 all but one
        n_jobs = max(joblib.cpu_count() + 1 + (n_jobs or -1), 1)
    return build(pkgutil.resolve_name(_WORKERS[name]), {**fields, "n_jobs": n_jobs}, "parallel.")


def _path(text: str | None) -> Path | None:
    return Path(text).expanduser() if text else None
