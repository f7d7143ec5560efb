"""Time whole commands in the working tree and in a commit, in turn, and print the ratios.

A machine's speed drifts, so only runs that follow each other can be compared.

python benchmarks/against.py COMMIT [--repeats 3] [--users 1000000 [--method shna]]
"""

import argparse
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from harness import header, row, run
from million_profiles import write_lists

from shna_bench.data.sources.synthetic import Synthetic
from shna_bench.data.writing import write_folder

ROOT = Path(__file__).resolve().parents[1]


def commands(scratch: Path, users: int | None, method: str) -> dict[str, str]:
    if users:
        large = f"method={method} protocol=split train_ratio=0.5 dataset.users={users}"
        return {f"`method={method}`, {users:,} synthetic users a side": large}
    write_folder(Synthetic(users=1000).read(None, 0), scratch / "data")
    (scratch / "lists").mkdir()
    write_lists(60, scratch / "lists")
    (scratch / "lists" / "anchors.csv").unlink()
    own_files = f"task=align method=best dataset=files dataset.path={scratch}"
    return {
        "The default command": "partitioner=shna theta=80",
        "`method=best`, `foursquare_twitter_split`": "method=best dataset=foursquare_twitter_split protocol=split",
        "`task=align method=best`, 1,000 synthetic users a side": f"{own_files}/data",
        "`task=align method=best`, 60 synthetic profiles a side": f"{own_files}/lists",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--users", type=int, help="instead, one large run")
    parser.add_argument("--method", default="best", help="of that run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch, "tree.zip")
        subprocess.run(["git", "archive", f"--output={archive}", options.commit], cwd=ROOT, check=True)
        shutil.unpack_archive(archive, Path(scratch, "tree"))
        trees = [{"PYTHONPATH": str(tree)} for tree in (ROOT, Path(scratch, "tree"))]
        for tree in trees:  # Numba compiles on first use
            for method in ("shna", "best"):
                run(f"method={method} dataset.users=500 protocol=split tracking_uri=null", tree)
        header("Command", "Seconds", "ratio", "GiB", "ratio", "Change in F1", "in Hits@1")
        for label, keys in commands(Path(scratch), options.users, options.method).items():
            pairs = [[run(f"{keys} cache_dir=null", tree) for tree in trees] for _ in range(options.repeats)]
            cells = []
            for metric, digits in (("wall", 1), ("gib", 2)):
                cells.append(f"{statistics.median(ours[metric] for ours, _ in pairs):.{digits}f}")
                cells.append(f"{statistics.median(ours[metric] / theirs[metric] for ours, theirs in pairs):.2f}")
            ours, theirs = pairs[0]
            row(label, *cells, *(ours[name] - theirs[name] if name in ours else "" for name in ("f1", "hits_at_1")))


if __name__ == "__main__":
    main()
