"""Run `method=best` on this machine and on Dask workers on loopback, and compare matches, processor time and memory.

python benchmarks/cluster.py [--workers 4 9] [--kill] [--send] [--no-local] [KEY=VALUE ...]

It reads the loopback's byte counter, so it needs Linux and no other traffic there.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

import psutil
from dask import config
from distributed import Client
from harness import header, row

LARGE = ["dataset.users=200000", "train_ratio=0.5"]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
IDLE = "import shna_bench.alignment.propagation.aligner"
# The command, saying when each round ends and what it puts in the shared folder.
COMMAND = """
import sys
from shna_bench import cli
from shna_bench.support import journal, payload, shared_folder

journal.SECONDS_BETWEEN_PROGRESS, write = 0, shared_folder.SharedFile.__init__
shared_folder.SharedFile.__init__ = lambda *file: write(*file) or print("shared", file[2].nbytes, file=sys.stderr)
payload.WORTH_A_FILE = float("inf") if {send} else payload.WORTH_A_FILE
cli.main()
"""


@dataclass
class Outcome:
    metrics: dict[str, float] = field(default_factory=dict)
    matches: bytes = b""
    seconds: list[float] = field(default_factory=list)  # of the processor after loading: the command, then the others
    peaks: list[int] = field(default_factory=list)  # of resident memory, with the mapped pages of spilled arrays
    private: list[int] = field(default_factory=list)  # and without them
    sent: list[int] = field(default_factory=list)  # bytes so far: after loading, each round, and at the end
    shared: int = 0  # bytes written to the shared folder


@contextmanager
def cluster(folder: Path, workers: int) -> Iterator[tuple[list[str], list[psutil.Popen]]]:
    """Yield the keys that use it, and its scheduler followed by its workers, which have imported the package."""
    dask, file = [sys.executable, "-m", "dask"], str(folder / "scheduler.json")
    # Workers run without a nanny here, so that each is one process. A nanny would give them these settings.
    settings = {name: str(value) for name, value in config.get("distributed.nanny.pre-spawn-environ").items()}
    settings["DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING"] = "False"  # as the manual advises
    start = partial(psutil.Popen, cwd=folder, stderr=subprocess.DEVNULL, env=os.environ | settings)
    processes = [start([*dask, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file])]
    try:
        options = ("--no-nanny", "--nthreads", "1", "--memory-limit", "0", "--scheduler-file", file)
        processes += [start([*dask, "worker", *LOOPBACK, *options]) for _ in range(workers)]
        with Client(scheduler_file=file, timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
            client.run(exec, IDLE)
            address = client.scheduler.address
        yield ["parallel=dask", f"parallel.address={address}"], processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def peak(process: psutil.Process) -> int:
    """The most memory that a process has held, by the kernel's own record."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0])


def sample_private(processes: list[psutil.Popen], peaks: list[int], done: threading.Event) -> None:
    while not done.wait(0.02):
        for number, process in enumerate(processes):
            with suppress(psutil.Error):
                memory = process.memory_info()
                peaks[number] = max(peaks[number], memory.rss - memory.shared)


def watched(
    keys: list[str], others: list[psutil.Popen], victim: psutil.Popen | None = None, send: bool = False
) -> Outcome:
    """Run the command. The victim is killed in the third round."""
    outcome, before = Outcome(), []
    with tempfile.TemporaryDirectory() as folder:
        keys = ["method=best", "protocol=split", *keys, "cache_dir=null", "tracking_uri=null", "output_dir=out"]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        command = psutil.Popen([sys.executable, "-c", COMMAND.format(send=send), *keys], cwd=folder, **pipes)
        said, done, outcome.private = [], threading.Event(), [0] * (1 + len(others))
        threading.Thread(target=sample_private, args=([command, *others], outcome.private, done), daemon=True).start()
        for line in command.stderr:
            said.append(line)
            if line.startswith("shared "):
                outcome.shared += int(line.split()[1])
            if ", fold 1 of" in line:
                before = [sum(process.cpu_times()[:2]) for process in (command, *others)]
            if ", fold 1 of" in line or "Propagation: round" in line:
                outcome.sent.append(psutil.net_io_counters(pernic=True)["lo"].bytes_sent)
            if victim and "round 2," in line:
                time.sleep(1)
                victim.kill()
        done.set()
        after = [sum(process.cpu_times()[:2]) for process in (command, *others)]  # ended, but not yet waited for
        if command.wait():
            sys.exit("".join(said))
        outcome.sent.append(psutil.net_io_counters(pernic=True)["lo"].bytes_sent)
        outcome.seconds = [end - start for start, end in zip(before, after, strict=True)]
        outcome.metrics = json.loads(Path(folder, "out", "metrics.json").read_text())
        outcome.matches = b"".join(path.read_bytes() for path in sorted(Path(folder).rglob("links.csv")))
    outcome.peaks = [int(outcome.metrics["peak_memory_mib"] * 2**20), *map(peak, others)]
    return outcome


def show(name: str, outcome: Outcome, first: Outcome) -> None:
    command, *others = outcome.seconds
    peaks, private = ([most >> 20 for most in own] for own in (outcome.peaks, outcome.private))
    seconds = [outcome.metrics["time_total"], command, sum(others[:1]), sum(others[1:])]
    sent = [(end - start) >> 20 for start, end in pairwise(outcome.sent)]
    sizes = [private[0], sum(private[1:2]), max(private[2:], default=0), max(peaks[2:], default=0)]
    sizes += [outcome.shared >> 20, sum(sent)]
    cells = [f"{number:,.0f}" if number else "" for number in (*seconds, *sizes)]
    row(name, outcome.metrics["f1"], outcome.matches == first.matches, *cells, sent if sum(sent) else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys", nargs="*", default=LARGE)
    parser.add_argument("--workers", type=int, nargs="+", default=[4])
    parser.add_argument("--kill", action="store_true", help="run once more, and kill a worker midway")
    parser.add_argument("--send", action="store_true", help="send the data, as if there were no shared folder")
    parser.add_argument("--no-local", action="store_true", help="leave out the run on this machine alone")
    options = parser.parse_args()
    seconds = ("Seconds", "Processor: command", "scheduler", "workers")
    memory = ("Private MiB: command", "scheduler", "largest worker", "with its mapped pages")
    header(
        "Run", "F1", "`links.csv` as in the first", *seconds, *memory, "MiB in the shared folder", "sent", "by round"
    )
    first = None
    if not options.no_local:
        show("Local", first := watched(options.keys, []), first)
    for workers in options.workers:
        with tempfile.TemporaryDirectory() as folder, cluster(Path(folder), workers) as (keys, processes):
            outcome = watched(options.keys + keys, processes, send=options.send)
            show(f"{workers} workers", outcome, first := first or outcome)
            if options.kill:
                show("and one killed", watched(options.keys + keys, [], processes[-1], options.send), first)


if __name__ == "__main__":
    main()
