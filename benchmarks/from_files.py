"""Run `method=best` on large synthetic networks from CSV and Parquet files, under `max_memory_gib`.

python benchmarks/from_files.py [--users 1000000] [--gib 3] [--forms generated csv parquet] [--folder FOLDER]

Private memory is what the system cannot take back, unlike the mapped pages of spilled arrays. It needs Linux.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from harness import header, row
from pyarrow import csv, parquet

from shna_bench.data.sources.synthetic import Synthetic
from shna_bench.data.writing import write_folder

FORMS = ("generated", "csv", "parquet")


def write(users: int, folder: Path) -> None:
    write_folder(Synthetic(users=users).read(None, 0), folder / "csv")
    for path in (folder / "csv").rglob("*.csv"):
        target = folder / "parquet" / path.relative_to(folder / "csv").with_suffix(".parquet")
        target.parent.mkdir(parents=True, exist_ok=True)
        parquet.write_table(csv.read_csv(path), target)


def measured(keys: list[str]) -> list[object]:
    """A run's seconds, its peaks of private and of all resident memory, its F1, and a hash of its matches."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "shna_bench", *keys, "tracking_uri=null", "output_dir=out"]
        command, private = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL), 0
        while command.poll() is None:
            memory = command.memory_info()
            private = max(private, memory.rss - memory.shared)
            time.sleep(0.02)
        if command.returncode:
            sys.exit(command.returncode)
        metrics = json.loads(Path(folder, "out", "metrics.json").read_text())
        matches = hashlib.sha256(Path(folder, "out", "fold_0", "links.csv").read_bytes()).hexdigest()[:8]
    seconds = [f"{metrics[name]:.0f}" for name in ("time_load", "time_total")]
    return [*seconds, f"{private / 2**30:.2f}", f"{metrics['peak_memory_mib'] / 1024:.2f}", metrics["f1"], matches]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=1_000_000)
    parser.add_argument("--gib", type=float, default=3)
    parser.add_argument("--forms", nargs="*", choices=FORMS, default=FORMS)
    parser.add_argument("--folder", type=Path, help="keeps the files for the next time")
    options = parser.parse_args()
    keys = ["method=best", "protocol=split", "train_ratio=0.5", f"max_memory_gib={options.gib}"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).absolute() / str(options.users)
        if not folder.exists():
            write(options.users, folder)
        header("Data", "Load", "Total", "Private GiB", "Resident GiB", "F1", "Hash of `links.csv`")
        for form in options.forms:
            data = f"dataset.users={options.users}" if form == "generated" else f"dataset.path={folder / form}"
            row(form, *measured([*keys, data]))


if __name__ == "__main__":
    main()
