"""Time a saved model of two large lists of synthetic persons: loading it, single queries, and adding a batch.

python benchmarks/query_speed.py --users 100000 1000000

The lists are those of million_profiles.py. Their last rows are left out of the fit, and arrive as data frames.
"""

import argparse
import logging
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import header, row
from million_profiles import write_lists

from shna_bench import Linker

QUERIES, ADDED = 300, 1000


def seconds(function, *arguments) -> tuple[float, object]:
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def measure(users: int, folder: Path) -> None:
    write_lists(users, folder)
    left, right = (pd.read_csv(folder / side / "users.csv", dtype=str) for side in ("left", "right"))
    late = right.sample(ADDED, random_state=0)
    run, linker = seconds(Linker().fit, left, right.drop(late.index))
    save, _ = seconds(linker.save, folder / "model")
    del linker
    load, linker = seconds(Linker.load, folder / "model")
    times = [seconds(linker.query, late[at : at + 1])[0] for at in range(QUERIES + 1)][1:]  # the first loads kernels
    add, _ = seconds(linker.add, late)
    pairs = linker.changes_
    f1 = 2 * (pairs.left == pairs.right).sum() / (len(pairs) + late.user.isin(left.user).sum())
    size = sum(path.stat().st_size for path in (folder / "model").iterdir()) / 2**30
    median, worst = 1000 * np.quantile(times, [0.5, 0.99])
    cells = f"{run:.0f}", f"{save:.0f}", f"{size:.2f}", f"{load:.2f}", f"{median:.0f}", f"{worst:.0f}", f"{add:.2f}"
    row(f"{users:,}", *cells, f1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--users", type=int, nargs="+", default=[100_000, 1_000_000], help="on each side")
    logging.disable(logging.WARNING)
    queries = "Median query, ms", "99th percentile", f"Adding {ADDED:,}, s", "Their F1"
    header("Users a side", "Fit, s", "Build and save, s", "GiB on disk", "Load, s", *queries)
    for users in parser.parse_args().users:
        with tempfile.TemporaryDirectory() as folder:
            measure(users, Path(folder))


if __name__ == "__main__":
    main()
