"""One run from the command line."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shna_bench.cli.arguments import quoted
from shna_bench.cli.composing import Command, plain_config, resolving
from shna_bench.cli.display import show_data, show_places, show_run
from shna_bench.cli.job import Task
from shna_bench.results.folder import claimed, hydra_files
from shna_bench.results.previous import check_previous
from shna_bench.results.record_file import RECORD_FILE, SUMMARY_FILE, read_record, write_summary
from shna_bench.results.tracking.metadata import origin_tags
from shna_bench.results.tracking.tracker import Tracker
from shna_bench.runner import naming
from shna_bench.runner.run import check, inspect
from shna_bench.runner.settings import Settings, settings_from
from shna_bench.support.errors import UserError, require
from shna_bench.support.journal import Journal


def run_single(command: Command, tracker: Tracker) -> None:
    with resolving(command.config):
        settings = settings_from(plain_config(command.config))
    options = settings.options
    if options.task == "inspect":
        _inspect(command, settings)
        return
    if options.uses_model:
        from shna_bench.cli.serving import run_on_model  # slow to import

        run_on_model(settings, command.output_dir("hydra.run.dir"))
        return
    require(not options.resume, "resume=true keeps the finished runs of a sweep. Add -m, or leave it out.")
    check(settings)
    objective = options.objective if options.objective != "auto" and options.task == "evaluate" else None
    output_dir = command.output_dir("hydra.run.dir")
    check_previous(options.previous, output_dir or "outputs", options.cache_dir)
    with claimed(output_dir, options.overwrite, naming.method_of(settings)) as folder:
        with _restored_on_failure(command, folder), tracker.watching(folder) as spool:
            task = Task(spool, origin_tags(), objective=objective)
            command.launch(task, [*command.flags.overrides, f"hydra.run.dir={quoted(folder)}"])
            show_run(read_record(folder))
        show_places(folder, tracker)


def _inspect(command: Command, settings: Settings) -> None:
    """Do task=inspect. Nothing is launched or tracked, and a run may later use the same folder."""
    overwrite = settings.options.overwrite
    with claimed(command.output_dir("hydra.run.dir"), overwrite, "inspect") as folder:
        require(
            overwrite or not (folder / SUMMARY_FILE).exists(),
            f"{folder} holds an earlier {SUMMARY_FILE}. Choose another output_dir, or add overwrite=true.",
        )
        summary = inspect(settings, Journal())
        write_summary(summary, folder)
    show_data(summary, folder)


@contextmanager
def _restored_on_failure(command: Command, folder: Path) -> Iterator[None]:
    """If the run fails without saving results, put back the log and `.hydra/` files that Hydra overwrote.

    After a bug in a folder with no earlier results, the new files stay, as the log has the traceback.
    """
    subfolder = command.value("hydra.output_subdir")
    log, *configs = hydra_files(folder, subfolder, command.value("hydra.job.name"))
    paths = [log, *configs, *(path.with_name("hydra.yaml") for path in configs[:1])]
    earlier, record = {path: _read(path) for path in paths}, _read(folder / RECORD_FILE)
    log.unlink(missing_ok=True)  # Hydra appends
    try:
        yield
    except BaseException as error:
        is_bug = not isinstance(error, UserError | MemoryError | KeyboardInterrupt)
        if _read(folder / RECORD_FILE) == record and (record or not is_bug):
            with suppress(OSError):
                for path, content in earlier.items():
                    path.unlink(missing_ok=True) if content is None else path.write_bytes(content)
                if subfolder:
                    (folder / subfolder).rmdir()
        raise


def _read(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None
