"""The task that Hydra runs: one run, alone or in a sweep, here or in a launcher's worker."""

import contextlib
import dataclasses
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.utils import get_original_cwd, to_absolute_path
from omegaconf import DictConfig

from shna_bench.cli.arguments import key_of
from shna_bench.cli.composing import as_typed, plain_config
from shna_bench.cli.process import is_full_disk, was_interrupted
from shna_bench.data.loading import data_fingerprint
from shna_bench.registry import KINDS
from shna_bench.results.folder import hydra_files, require_room_for_persons, result_files
from shna_bench.results.model_files import MODEL_FOLDER, model_files
from shna_bench.results.previous import read_previous
from shna_bench.results.tracking.credentials import without_credentials
from shna_bench.results.tracking.metadata import RunMetadata
from shna_bench.runner import naming
from shna_bench.runner.holdout import held_out
from shna_bench.runner.run import Run, execute, prepare
from shna_bench.runner.settings import Settings, settings_from
from shna_bench.support.cache import code_fingerprint, fingerprint, source_of
from shna_bench.support.errors import UserError
from shna_bench.support.files import write_text
from shna_bench.support.journal import Journal, log

LONGEST_NAME = 240  # characters, which with a fingerprint fit MLflow's column


@dataclass(frozen=True)
class Task:
    spool: Path  # where each run publishes its metadata
    tags: dict[str, str]
    in_sweep: bool = False
    runs_at_once: int = 1
    planned: list[list[str]] = field(default_factory=list)  # the overrides of each run of a grid
    first: int = 0  # the number of the first of them
    skips_refused: bool = False  # whether a refused run is listed in the report, instead of failing the sweep
    figures_only: frozenset[int] = frozenset()  # the numbers of the runs that stay out of the table
    objective: str | None = None

    def __call__(self, config: DictConfig) -> float | None:
        """Do the run. A trial of a search returns its score."""
        number = HydraConfig.get().job.num if self.in_sweep else 0
        try:
            metrics = self._run(config, number).record.metrics
            return metrics[self.objective] if self.objective else None
        except Exception as error:
            if was_interrupted(error):
                raise KeyboardInterrupt from error
            if not self.in_sweep or is_full_disk(error):
                raise
            if self.skips_refused:
                write_text(self.reason_file(number), str(error) if isinstance(error, UserError) else repr(error))
                if isinstance(error, UserError | MemoryError):
                    log.warning(f"Run {number} of the sweep is left out: {error}")
                    return None
            # Raise plain exceptions, which can be pickled on the way back from a worker.
            for kind in (UserError, MemoryError):
                if isinstance(error, kind):
                    raise kind(f"Run {number} of the sweep: {error}") from None
            raise RuntimeError(f"Run {number} of the sweep failed.\n{traceback.format_exc()}") from None

    def reason_file(self, number: int) -> Path:
        """Where a run that was not done leaves the reason, for the report."""
        return self.spool / f"reason_{number}.txt"

    def _run(self, config: DictConfig, number: int) -> Run:
        job, journal = HydraConfig.get(), Journal()
        folder = Path(job.runtime.output_dir)
        settings = _with_absolute_cache(settings_from(plain_config(config)).sharing_cores(self.runs_at_once))
        params = recorded_params(settings)
        code = code_versions(settings)  # now, as a file may be edited during the run
        name = without_credentials(naming.name_of(settings))
        metadata = RunMetadata(
            name[:LONGEST_NAME],
            str(folder),
            {key: str(value) for key, value in params.items()},
            self.tags,
            settings.options.track_ids,
            number=number,
            overrides=_repeatable(as_typed(job.overrides.task)),
        )
        log.debug(f"Settings: {metadata.params}")
        logs, loaded = hydra_files(folder, job.output_subdir, job.job.name), None
        try:
            if settings.options.task == "align":
                require_room_for_persons(folder)
            with contextlib.chdir(get_original_cwd()):
                previous = read_previous(settings.options.previous)
                loaded = held_out(prepare(settings, journal, previous=previous), settings.options)
            if settings.names["dataset"] == "files":  # which may change under the same name
                metadata = dataclasses.replace(metadata, name=f"{metadata.name} {data_fingerprint(loaded.dataset)[:6]}")
            metadata.publish(self.spool)
            run, model = execute(settings, loaded, journal), None
            if settings.options.save_model:
                from shna_bench.serving.fitting import fitted_model  # slow to import

                model = fitted_model(run, settings, settings.dataset, journal)
            versions, in_table = run.record.versions | code, number not in self.figures_only
            record = dataclasses.replace(run.record, name=name, params=params, versions=versions, in_table=in_table)
            from shna_bench.results.run_files import write_run  # its page is slow to import

            write_run(dataclasses.replace(run, record=record), folder, model)
        except Exception as error:
            # A single run whose data is refused never started, so MLflow does not hear of it.
            if (loaded or self.in_sweep) and not was_interrupted(error):
                with contextlib.suppress(OSError), logs[0].open("a", encoding="utf-8") as file:
                    traceback.print_exc(file=file)
                metadata.closed("FAILED", logs).publish(self.spool)
            raise
        sent = model_files(folder / MODEL_FOLDER) if settings.options.track_model else []
        metadata.closed("FINISHED", [*result_files(folder), *sent, *logs]).save_and_publish(self.spool)
        return run


def recorded_params(settings: Settings) -> dict[str, Any]:
    """The flat settings without credentials, which a key such as `dataset.base_url` may hold."""
    params = naming.params_of(settings)
    return {key: without_credentials(value) if isinstance(value, str) else value for key, value in params.items()}


def code_versions(settings: Settings) -> dict[str, str]:
    """A hash of this package with its libraries, and one of the file of each component that is not built in."""
    chosen = {f"{kind}.{settings.names[kind]}": getattr(settings, kind) for kind in KINDS}
    chosen |= settings.aligner.capabilities.plugins
    return {"code": code_fingerprint()[:12]} | {
        name: fingerprint(source_of(component))[:12]
        for name, component in chosen.items()
        if component and not type(component).__module__.startswith("shna_bench.")
    }


def _repeatable(overrides: list[str]) -> list[str]:
    """The overrides without the store's credentials. A search repeats its best trial with them, and needs none."""
    return [without_credentials(key) if key_of(key) == "tracking_uri" else key for key in overrides]


def _with_absolute_cache(settings: Settings) -> Settings:
    """Make `cache_dir` absolute, so that hydra.job.chdir does not move the cache."""
    if not (cache := settings.options.cache_dir):
        return settings
    options = dataclasses.replace(settings.options, cache_dir=to_absolute_path(str(Path(cache).expanduser())))
    return dataclasses.replace(settings, options=options)
