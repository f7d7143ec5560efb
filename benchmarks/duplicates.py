"""Measure how `method=best` finds duplicates, with no labels and no keys.

python benchmarks/duplicates.py [--seeds 3] [--parts lists dealt clean graph]
"""

import argparse
import logging
from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
from harness import CONFIDENT, header, row
from households import Households

import shna_bench
from shna_bench.api import config_from
from shna_bench.data.memory import InMemory
from shna_bench.data.network import Network
from shna_bench.evaluation.noise import Noise
from shna_bench.runner.run import load_data
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence

LISTS = ["historical_duplicates", "febrl_duplicates", "cora_citations", "childcare_sites"]
CLEAN = {
    "historical_people": "historical_people",
    "febrl": "febrl",
    "abt_buy": "abt_buy",
    "households": Households(False),
}


def loaded(source, seed: int):
    logging.disable(logging.WARNING)
    return load_data(settings_from(config_from({"dataset": source, "seed": seed})), Silence())


def with_truth(name: str, seed: int) -> tuple[Network, pd.Series]:
    dataset = loaded(name, seed)
    return dataset.networks["left"], pd.Series(dataset.persons["left"], dataset.networks["left"].ids)


def are_right(pairs: pd.DataFrame, person: pd.Series) -> pd.Series:
    return pairs.left.map(person) == pairs.right.map(person)


def lists(name: str, seed: int) -> dict[str, float]:
    """One list."""
    person, result = with_truth(name, seed)[1], shna_bench.evaluate(dataset=name, method="best", seed=seed, n_jobs=1)
    names = {"pairwise_f1": "Pairwise F1", "pairwise_precision": "Precision", "pairwise_recall": "Recall"}
    figures = {title: result.metrics[metric] for metric, title in (names | {"bcubed_f1": "B-cubed F1"}).items()}
    return figures | {"Right at 0.9": are_right(result.links[result.links.score >= CONFIDENT], person).mean()}


def dealt(name: str, seed: int) -> dict[str, float]:
    """The list, dealt out at random to two sides."""
    network, person = with_truth(name, seed)
    is_left = np.random.default_rng(seed).random(len(network)) < 0.5
    sides = (network.take(np.flatnonzero(side)) for side in (is_left, ~is_left))
    result, on_both = shna_bench.align(*sides, seed=seed, n_jobs=1), np.intersect1d(person[is_left], person[~is_left])
    links = result.links.assign(is_right=are_right(result.links, person))
    duplicates = len(person) - person[is_left].nunique() - person[~is_left].nunique()
    return {
        "Persons found": links.left[links.is_right].map(person).nunique() / len(on_both),
        "Precision": links.is_right.mean(),
        "Right at 0.9": links.is_right[links.score >= CONFIDENT].mean(),
        "Rows a person": links.is_right.sum() / links.left[links.is_right].map(person).nunique(),
        "Duplicates found": result.metrics.get("duplicates", 0) / duplicates,
    }


def clean(name: str, seed: int) -> dict[str, float]:
    """Each side alone, of data with no duplicates. Cells are the percentage of records that are merged with another."""
    networks = loaded(CLEAN[name], seed).networks
    persons = {side: shna_bench.align(own, seed=seed, n_jobs=1).persons for side, own in networks.items()}
    return {side: 100 * (own.basis != "alone").mean() for side, own in persons.items()}


def graph(name: str, seed: int) -> dict[str, float]:
    """F1 over the persons who are not split, before and after a tenth of each side's users are."""
    whole = loaded(name, seed)
    split = Noise(users_split=0.1).with_second_accounts(whole, seed)
    ids = [own.ids[np.bincount(split.persons[side])[split.persons[side]] > 1] for side, own in split.networks.items()]
    hidden = {(whole.left.ids[a], whole.right.ids[b]) for a, b in whole.anchors[whole.is_test]}

    def others(pairs) -> set:
        left, right = map(set, ids)
        return {(a, b) for a, b in pairs if a not in left and b not in right}

    def f1(dataset, **keys) -> float:
        keys |= {"dataset": InMemory(replace(dataset, notes=())), "method": "best", "protocol": "split", "seed": seed}
        links = shna_bench.evaluate(n_jobs=1, **keys).links
        found = others(zip(links.left, links.right, strict=True))
        return 2 * len(found & others(hidden)) / (len(found) + len(others(hidden)))

    return {"Whole": f1(whole), "Split": f1(split), "Split, with `duplicates=true`": f1(split, duplicates=True)}


PARTS = {"lists": (lists, LISTS), "dealt": (dealt, LISTS), "clean": (clean, CLEAN), "graph": (graph, ["acm_dblp"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    for measure, names in map(PARTS.get, options.parts):
        runs = [(name, seed) for name in names for seed in range(options.seeds)]
        figures = joblib.Parallel(-1)(joblib.delayed(measure)(*run) for run in runs)
        table = pd.DataFrame(figures).groupby(np.array(runs)[:, 0], sort=False).mean()
        print(f"\n{measure.__doc__}\n")
        header("Data", *table)
        for name, means in table.iterrows():
            row(f"`{name}`", *means)


if __name__ == "__main__":
    main()
