"""Measure what the text of posts adds on public data.

python benchmarks/text.py [--seeds 3] [--encoder sentence-transformers/all-MiniLM-L6-v2]
"""

import argparse
import logging
from dataclasses import replace
from itertools import product

import joblib
import numpy as np
from harness import CONFIDENT, header, mean, row

import shna_bench
from shna_bench.api import config_from
from shna_bench.data.memory import InMemory
from shna_bench.runner.run import load_data
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence

DATA = ["congress_tweets", "acl_authors"]
RUNS = {
    "`best`": {"method": "best"},
    "`best`, no anchors": {"method": "best", "train_ratio": 0},
    "`best`, 5% of the true pairs left": {"method": "best", "counterparts_dropped": 0.95},
    "`best`, without the text": {"method": "best", "aligner.without": ["text"]},
    "`best`, the texts shuffled among all posts": {"method": "best", "shuffled": True},
    "`shna`": {"method": "shna"},
    "`shna diagrams=words`": {"method": "shna", "diagrams": "words"},
}


def measured(name: str, seed: int, shuffled: bool = False, **keys: object) -> dict[str, float]:
    logging.disable(logging.WARNING)
    dataset = load_data(settings_from(config_from({"dataset": name, "seed": seed})), Silence())
    for side, network in dataset.networks.items() if shuffled else ():
        posts = network.posts.take(np.random.default_rng(seed).permutation(len(network.posts)))
        # Without the @, a shuffled mention makes no edge.
        texts = shna_bench.Texts.of(text.replace("@", "") for text in posts.text.tolist())
        posts = replace(network.posts, columns={"text": texts})
        dataset = replace(dataset, **{side: replace(network, posts=posts)})
    result = shna_bench.evaluate(dataset=InMemory(dataset), protocol="split", seed=seed, **{"n_jobs": 1, **keys})
    sure = result.links[result.links.score >= CONFIDENT] if keys["method"] == "best" else result.links[:0]
    return result.metrics | {"sure": len(sure), "right": (sure.left == sure.right).sum()}  # an anchor is an equal id


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--encoder", help="measure the first two runs with this encoder, and no others")
    parser.add_argument("--first", type=int, help="only so many of the runs")
    options, runs = parser.parse_args(), dict(RUNS)
    if options.encoder:
        keys = {"aligner.encoder": options.encoder, "cache_dir": "outputs/cache", "n_jobs": -1}
        runs = {title: own | keys for title, own in list(runs.items())[:2]}
    header("Data", "Run", "Hits@1", "F1", "Right at 0.9")
    for name, (title, keys) in product(DATA, list(runs.items())[: options.first]):
        tasks = (joblib.delayed(measured)(name, seed, **keys) for seed in range(options.seeds))
        found = joblib.Parallel(1 if options.encoder else -1)(tasks)
        sure = f"{mean(found, 'right'):.0f} of {mean(found, 'sure'):.0f}" if mean(found, "sure") else ""
        row(f"`{name}`", title, mean(found, "hits_at_1"), mean(found, "f1"), sure)


if __name__ == "__main__":
    main()
