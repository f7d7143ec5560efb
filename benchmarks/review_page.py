"""What the page of task=align costs: to write, on disk, and in Chromium to open, to search and to answer.

python benchmarks/review_page.py [--users 20000 1000000]

The networks are synthetic and the matches fabricated, since only their size matters here.
"""

import argparse
import shutil
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from harness import header, row
from playwright.sync_api import sync_playwright
from scipy import sparse

import shna_bench
from shna_bench import Aligner, Alignment, Network, ScoredPairs
from shna_bench.alignment.base import Capabilities
from shna_bench.api import run_call
from shna_bench.results.review.file import review_of
from shna_bench.results.run_files import write_run

DEGREE, CANDIDATES = 10, 10


@dataclass(frozen=True)
class Fabricated(Aligner):
    """Every user without an anchor has candidates, and most have a match."""

    @property
    def capabilities(self):
        return Capabilities(proposes_candidates=True)

    def align(self, problem, parts, context):
        rng = np.random.default_rng(0)
        left, right = (np.setdiff1d(np.arange(problem.shape[0], dtype=np.int32), own) for own in problem.anchors.T)
        user, place = np.divmod(np.arange(len(left) * CANDIDATES), CANDIDATES)
        score = (rng.beta(2, 0.5, len(user)) / (1 + 30 * place)).astype(np.float32)
        candidates = ScoredPairs(left[user], right[(user + place) % len(left)], score)
        links = candidates[(place == 0) & (score > 0.4)]
        reasons = {kind: rng.normal(2, 2, len(links)) for kind in ("links", "profiles")}
        return Alignment(links, candidates, metrics={"expected_precision": links.score.mean()}, reasons=reasons)


def network(users, rng):
    ends = rng.integers(users, size=(2, DEGREE * users), dtype=np.int32)
    follows = sparse.csr_array((np.ones(ends.shape[1], np.float32), tuple(ends)), shape=(users, users)).sign()
    ids = np.array([f"user_{number}" for number in range(users)], object)
    texts = {name: ids + f" {name}" for name in ("name", "mail", "street", "town")}
    return Network(ids, follows, attributes={**texts, "age": rng.integers(100, size=users).astype(float)})


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def in_browser(path):
    with sync_playwright() as driver:
        chromium = shutil.which("chromium")
        page = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"]).new_page()
        page.wait_for_timeout(2000)  # for the browser's own start
        opening = seconds(page.goto, f"{path.as_uri()}#persons")
        answering = seconds(page.locator("#person .tie").get_by_text("Different").press, "Enter")
        return opening, seconds(page.fill, "#persons input", "user_77 street"), answering


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--users", type=int, nargs="+", default=[20_000, 1_000_000], help="on each side")
    header("Users a side", "Seconds to write", "Page, MB", "Seconds to open", "First search", "An answer")
    for users in parser.parse_args().users:
        side = network(users, np.random.default_rng(0))
        keys = {"aligner": Fabricated(), "partitioner": "none"}
        run, *_ = run_call("align", (side, side, list(side.ids[: users // 10])), None, None, None, keys)
        with tempfile.TemporaryDirectory() as scratch:
            write_run(run, folder := Path(scratch))
            writing, path = (
                seconds(review_of, run) + seconds(shna_bench.write_run_report, folder),
                folder / "report.html",
            )
            row(f"{users:,}", *(f"{own:.1f}" for own in (writing, path.stat().st_size / 1e6, *in_browser(path))))


if __name__ == "__main__":
    main()
