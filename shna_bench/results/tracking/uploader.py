"""The background process that sends runs to MLflow while the command works.

It reads three lines of JSON from the command: the store's URI, the spool folder, and the final status for runs that are
still open. If its input ends before the third line, the command was killed. It writes a line of JSON with the reason
for each failure, and a last one that says whether everything was sent.
"""

import json
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from shna_bench.results.tracking import store
from shna_bench.results.tracking.metadata import RunMetadata, published
from shna_bench.results.tracking.sender import Sender, reason_of
from shna_bench.support.collector import collect_seldom

POLL_SECONDS = 0.2
POLL_SECONDS_PER_RUN = 0.01  # a poll reads every run's file, so a long sweep is polled less often


class CommandReader(threading.Thread):
    """Reads the command's last two lines. `final` is None until the command has ended."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.spool: Path | None = None
        self.final: list[RunMetadata] | None = None

    def run(self) -> None:
        status = "KILLED"
        if line := sys.stdin.readline():
            self.spool = Path(json.loads(line))
            status = json.loads(sys.stdin.readline() or json.dumps(status))
        if not (runs := published(self.spool) if self.spool else []):
            os._exit(0)  # nothing to send, so do not wait for the main thread's import of MLflow
        self.final = [run if run.ended else run.closed(status) for run in runs]


def serve(sender: Sender, command: CommandReader, say: Callable[[object], None]) -> None:
    """Poll the spool folder and send each change, until the command ends."""
    tried: dict[str, RunMetadata] = {}
    sent: dict[str, RunMetadata] = {}

    def send_new(runs: list[RunMetadata], done: dict[str, RunMetadata]) -> bool:
        """Send the runs that differ from their entry in `done`. False if the store is down after the command ended."""
        sweep = next((run for run in runs if run.is_sweep), None)
        # A sweep opens before its runs and ends after them.
        for run in sorted(runs, key=lambda run: run.is_sweep and bool(run.ended)):
            if done.get(run.key) != run:
                tried[run.key] = run
                try:
                    sender.send(run, None if run.is_sweep else sweep)
                    sent[run.key] = run
                except Exception as error:
                    say(reason_of(error, sender.uri))
                    if command.final and not sender.is_responding:
                        return False  # the user is waiting
        return True

    while not command.final:
        if not send_new(published(command.spool) if command.spool else [], tried) and not sender.is_connected:
            return
        command.join(max(POLL_SECONDS, POLL_SECONDS_PER_RUN * len(tried)))
    send_new(command.final, sent)  # what failed earlier gets one more chance
    say(all(sent.get(run.key) == run for run in command.final))


def main() -> None:
    collect_seldom()
    replies, sys.stdout = sys.stdout, sys.stderr  # keeps what MLflow prints out of the pipe

    def say(message: object) -> None:
        with suppress(OSError):  # the pipe is closed if the command was killed
            print(json.dumps(message), file=replies, flush=True)

    uri, command = json.loads(sys.stdin.readline() or "null"), CommandReader()
    command.start()
    store.import_mlflow()
    serve(Sender(uri, os.environ.get("MLFLOW_RUN_ID")), command, say)
    os._exit(0)  # a normal exit is slow with MLflow loaded, and the command is waiting


if __name__ == "__main__":
    main()
