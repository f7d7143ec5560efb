"""The command line.

`composing` turns the arguments into a config. `single` or `sweep` checks it, locks the output folder and starts Hydra,
which calls `job.Task` for each run. Heavy imports wait until there is work, so that `--help` answers at once.
"""

import logging
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import TYPE_CHECKING, NoReturn

from shna_bench import __version__
from shna_bench.cli.help import help_text
from shna_bench.cli.process import (
    end_workers,
    interruptible,
    is_full_disk,
    logging_restored,
    set_up_logging,
    was_interrupted,
)
from shna_bench.discovery import discover
from shna_bench.results.tracking.credentials import without_typed_credentials
from shna_bench.support.collector import collect_seldom
from shna_bench.support.errors import UserError

if TYPE_CHECKING:
    from shna_bench.cli.composing import Command

USER_ERROR, INTERRUPTED = 2, 130

log = logging.getLogger("shna_bench")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `shna-bench`, by default with the process's arguments."""
    if arguments is None:
        collect_seldom()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with interruptible(), logging_restored():
            set_up_logging()
            _dispatch(arguments)
    except BaseException as error:
        if was_interrupted(error):
            end_workers()
            _fail("Interrupted. Finished stages are in the cache, if it is on.", INTERRUPTED)
        if isinstance(error, UserError):
            _fail(f"Error: {without_typed_credentials(str(error), arguments)}", USER_ERROR)
        if isinstance(error, MemoryError):
            _fail(f"Error: out of memory. Lower n_jobs, overlap or diagrams.neighbours, or use less data. {error}", 2)
        if is_full_disk(error):
            _fail(f"Error: {error}. Make room, or set another output_dir.", USER_ERROR)
        if isinstance(error, BrokenExecutor):
            _fail("Error: a worker process died, most often for lack of memory. Lower n_jobs.", 1)
        raise


def _dispatch(arguments: list[str]) -> None:
    if "--version" in arguments:
        print(f"shna-bench {__version__}")
        return
    for problem in discover():
        log.warning(problem)
    if "--help" in arguments or "-h" in arguments:
        print(help_text())
        return

    from shna_bench.cli.composing import composer

    with composer(arguments) as command:
        if command.flags.info_flags:
            command.show()
        elif command.flags.overrides[:1] == ["upload"]:
            from shna_bench.cli.upload import run_upload

            run_upload(command)
        else:
            _run(command)


def _run(command: "Command") -> None:
    from shna_bench.results.tracking.tracker import Tracker

    uri = command.value("tracking_uri")
    with Tracker(str(uri) if uri else None) as tracker:  # first, so that MLflow loads during the imports below
        if command.is_sweep:
            from shna_bench.cli.sweep import run_sweep

            run_sweep(command, tracker)
        else:
            from shna_bench.cli.single import run_single

            run_single(command, tracker)


def _fail(message: str, status: int) -> NoReturn:
    print(message.strip(), file=sys.stderr)
    raise SystemExit(status) from None
