"""Time `method=best` on many short posts of synthetic writers, from CSV files and with no anchors.

python benchmarks/many_posts.py [--posts 10000000] [--posts-per-user 200]

A post has ten words. One is among its author's hundred favourites, and the others follow Zipf's law.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from harness import header, row, run
from million_profiles import words
from pyarrow import csv

VOCABULARY, POSTS_AT_ONCE = 200_000, 500_000


def write_posts(posts: int, users: int, folder: Path) -> None:
    rng = np.random.default_rng(0)
    vocabulary, favourites = (
        pa.array(words(VOCABULARY, 10 * VOCABULARY, rng)),
        rng.integers(VOCABULARY, size=(users, 100)),
    )
    for side in ("left", "right"):
        (folder / side).mkdir()
        with csv.CSVWriter(folder / side / "posts.csv", pa.schema({"user": pa.int64(), "text": pa.string()})) as file:
            for start in range(0, posts // 2, POSTS_AT_ONCE):
                user = rng.integers(users, size=min(POSTS_AT_ONCE, posts // 2 - start))
                chosen = [
                    favourites[user, rng.integers(100, size=len(user))],
                    *rng.zipf(1.2, (9, len(user))) % VOCABULARY,
                ]
                text = pc.binary_join_element_wise(*(vocabulary.take(own).cast(pa.string()) for own in chosen), " ")
                file.write_table(pa.table({"user": user, "text": text}))
    pd.DataFrame({"left": range(users), "right": range(users)}).to_csv(folder / "anchors.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--posts", type=int, default=10_000_000, help="on both sides together")
    parser.add_argument("--posts-per-user", type=int, default=200)
    options = parser.parse_args()
    users = options.posts // 2 // options.posts_per_user
    with tempfile.TemporaryDirectory() as folder:
        write_posts(options.posts, users, Path(folder))
        metrics = run(f"method=best dataset.path={folder} protocol=split train_ratio=0 tracking_uri=null")
    header("Posts", "Users a side", "Seconds", "of which reading", "GiB", "F1")
    seconds = f"{metrics['wall']:.0f}", f"{metrics['time_load']:.0f}"
    row(f"{options.posts:,}", f"{users:,}", *seconds, f"{metrics['gib']:.1f}", metrics["f1"])


if __name__ == "__main__":
    main()
