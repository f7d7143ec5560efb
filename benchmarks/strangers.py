"""Count the runs of `method=best` that make a confident match where nobody is on both sides. All data is synthetic.

python benchmarks/strangers.py [--seeds 10] [--data numbers graph]
"""

import argparse
import logging

import networkx as nx
import numpy as np
import pandas as pd
from harness import CONFIDENT, header, row
from million_profiles import persons, spoiled

import shna_bench

USERS = 400


def profiles(rng: np.random.Generator) -> list[dict]:
    everyone = spoiled(persons(2 * USERS, rng).astype(str), rng).rename_axis("user").reset_index()
    return [{"users": everyone[:USERS]}, {"users": everyone[USERS:]}]


def columns(make):
    return lambda rng: [{"users": pd.DataFrame({"user": range(USERS), "value": list(make(rng))})} for _ in range(2)]


def graphs(rng: np.random.Generator) -> list[nx.Graph]:
    return [nx.powerlaw_cluster_graph(USERS, 4, 0.3, seed=int(seed)) for seed in rng.integers(2**31, size=2)]


def posts(rng: np.random.Generator) -> list[dict]:
    def side() -> dict:
        places = rng.zipf(1.3, 8 * USERS).astype(str)
        return {"posts": pd.DataFrame({"user": rng.integers(USERS, size=len(places)), "location": places})}

    return [side(), side()]


def graphs_with_posts(rng: np.random.Generator) -> list[dict]:
    edges = (nx.to_pandas_edgelist(graph.to_directed()) for graph in graphs(rng))
    return [{"follows": own, **side} for own, side in zip(edges, posts(rng), strict=True)]


DATA = {
    "profiles": profiles,
    "numbers": columns(lambda rng: map(" ".join, rng.integers(10**5, 10**6, (USERS, 20)).astype(str))),
    "vectors": columns(lambda rng: rng.normal(size=(USERS, 32))),
    "posts": posts,
    "graphs": graphs,
    "graphs_with_posts": graphs_with_posts,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--data", nargs="+", choices=DATA, default=list(DATA))
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    header("Data", "Runs", "With a confident match", "Most confident matches")
    for name in options.data:
        runs = (shna_bench.align(*DATA[name](np.random.default_rng(seed)), n_jobs=1) for seed in range(options.seeds))
        counts = [int((run.links.score >= CONFIDENT).sum()) for run in runs]
        row(f"`{name}`", len(counts), np.count_nonzero(counts), max(counts))


if __name__ == "__main__":
    main()
