"""A chain of updates (`previous=RUN`) against a fresh run at each step, as the data grows.

dbpedia_growing comes in batches. Any other data set starts with 80% of its users without a known anchor, and gains 5%
at each step. A change is a match of the step before that is withdrawn or moved.

    python benchmarks/updates.py [--datasets dbpedia_growing yeast] [--methods best shna]
"""

import argparse
import logging
import tempfile

import numpy as np
from harness import header, row

import shna_bench
from shna_bench.api import config_from
from shna_bench.runner.run import prepare
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence

GROWING = "dbpedia_growing"


def loaded(name, **fields):
    """Both networks, the known anchors and the hidden ones, by id."""
    keys = {"dataset": name, "protocol": "split", **{f"dataset.{key}": value for key, value in fields.items()}}
    data = prepare(settings_from(config_from(keys)), Silence())
    left, right, fold = data.dataset.left, data.dataset.right, data.folds[0]
    known, hidden = (list(zip(left.ids[a], right.ids[b], strict=True)) for a, b in (fold.known.T, fold.hidden.T))
    return left, right, known, set(hidden)


def steps(name):
    if name == GROWING:
        yield from (loaded(name, batches=batches) for batches in range(6))
        return
    *sides, known, hidden = loaded(name)
    rng = np.random.default_rng(0)
    arrivals = [
        np.where(np.isin(side.ids, ids), 0, rng.random(len(side)))
        for side, ids in zip(sides, zip(*known, strict=True), strict=True)
    ]
    for share in (0.8, 0.85, 0.9, 0.95, 1):
        left, right = (side.take(np.flatnonzero(at <= share)) for side, at in zip(sides, arrivals, strict=True))
        lefts, rights = set(left.ids), set(right.ids)
        yield left, right, known, {(a, b) for a, b in hidden if a in lefts and b in rights}


def pairs(links):
    return set(zip(links.left, links.right, strict=True))


def f1(matches, hidden):
    return 2 * len(matches & hidden) / (len(matches) + len(hidden))


def chain(name, method, folder):
    """For each step after the first: both F1s, and both counts of changes."""
    before = None
    for step, (*data, hidden) in enumerate(steps(name)):
        previous = f"{folder}/{step - 1}" if step else None
        updated = shna_bench.align(*data, method=method, previous=previous, output_dir=f"{folder}/{step}").links
        now = pairs(shna_bench.align(*data, method=method).links if step else updated), pairs(updated)
        if before:
            changes = (len(old - new) for old, new in zip(before, now, strict=True))
            yield step, *(f1(matches, hidden) for matches in now), *changes
        before = now


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--datasets", nargs="+", default=[GROWING])
    parser.add_argument("--methods", nargs="+", default=["best"])
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    header("Data", "Method", "Step", "F1, fresh", "F1, updated", "Changes, fresh", "Changes, updated")
    for name in options.datasets:
        for method in options.methods:
            with tempfile.TemporaryDirectory() as folder:
                for cells in chain(name, method, folder):
                    row(f"`{name}`", f"`{method}`", *cells)


if __name__ == "__main__":
    main()
