"""Link lists of persons with `method=best` and with Splink, and compare their accuracy and time.

pip install "splink>=5,<6"
python benchmarks/beside_splink.py [--users 200000 1000000]

Neither gets an anchor. Splink gets what its guide advises: its library's comparison for each kind of column, term
frequencies, a prior from strict rules, u from random pairs, and m by EM under several blocking rules. Its pairs of
probability 0.5 or more are then made one-to-one, best first. Times are those of the calls, on tables in memory.

With --users, the lists are the synthetic ones of `million_profiles.py`, with equal columns. No single column can block
so many, so Splink gets seven rules that a user who knows the data would write.
"""

import argparse
import logging
import time
from itertools import combinations

import numpy as np
import pandas as pd
import splink.comparison_library as cl
from harness import CONFIDENT, header, mean, row
from million_profiles import persons, spoiled
from scenarios import thinned
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

import shna_bench
from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import greedy_matching
from shna_bench.api import config_from
from shna_bench.evaluation.metrics import match_metrics
from shna_bench.runner.run import load_data
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence


def exact(column: str):
    return cl.ExactMatch(column).configure(term_frequency_adjustments=True)


def on_each(keys: list[str]) -> dict[str, list]:
    """Rules from the columns to block on. The first two of those are the names."""
    strict = [three for three in combinations(keys, 3) if set(three) & set(keys[:2])]
    return {"blocking": [[key] for key in keys], "strict": strict, "training": [keys[:2], keys[2:3]]}


def historical_people():
    comparisons = [
        cl.NameComparison("first_name"),
        cl.NameComparison("surname"),
        cl.DateOfBirthComparison("dob", input_is_string=True),
        cl.PostcodeComparison("postcode_fake"),
        *map(exact, ["birth_place", "occupation", "gender"]),
    ]
    return comparisons, on_each(["first_name", "surname", "dob", "postcode_fake", "birth_place"])


def febrl():
    comparisons = [
        cl.NameComparison("given_name"),
        cl.NameComparison("surname"),
        cl.DateOfBirthComparison("date_of_birth", input_is_string=True, datetime_format="%Y%m%d"),
        *(cl.DamerauLevenshteinAtThresholds(column, [1, 2]) for column in ("soc_sec_id", "postcode")),
        *(cl.JaroWinklerAtThresholds(column, [0.9]) for column in ("address_1", "address_2", "suburb")),
        *map(exact, ["street_number", "state"]),
    ]
    return comparisons, on_each(["given_name", "surname", "date_of_birth", "soc_sec_id", "postcode"])


def synthetic():
    comparisons = [
        cl.NameComparison("first_name"),
        cl.NameComparison("last_name"),
        cl.DateOfBirthComparison("dob", input_is_string=True),
        cl.EmailComparison("email"),
        *(cl.DamerauLevenshteinAtThresholds(column, [1, 2]) for column in ("phone", "address")),
        exact("city"),
    ]
    pairs = [["first_name", "last_name"], ["dob", "first_name"], ["dob", "last_name"], ["dob", "city"]]
    blocking = [["email"], ["phone"], ["address"], *pairs]
    return comparisons, {"blocking": blocking, "strict": [["email"], ["phone"]], "training": [["email"], ["phone"]]}


def by_splink(name: str, tables: list[pd.DataFrame]) -> ScoredPairs:
    comparisons, rules = {"historical_people": historical_people, "febrl": febrl, "synthetic": synthetic}[name]()
    settings = SettingsCreator(
        link_type="link_only",
        unique_id_column_name="user",
        comparisons=comparisons,
        blocking_rules_to_generate_predictions=[block_on(*rule) for rule in rules["blocking"]],
    )
    database = DuckDBAPI()
    sides = [database.register(table, dataset_display_name=side) for side, table in zip("ab", tables, strict=True)]
    linker = Linker(sides, settings, log_level=logging.ERROR)
    strict = [block_on(*rule) for rule in rules["strict"]]
    linker.training.estimate_probability_two_random_records_match(strict, recall=0.7)
    linker.training.estimate_u_using_random_sampling(max_pairs=2e6, seed=1)
    for rule in rules["training"]:
        linker.training.estimate_parameters_using_expectation_maximisation(block_on(*rule))
    found = linker.inference.predict(threshold_match_probability=0.5).as_pandas_dataframe()
    pairs = ScoredPairs(*(found[column].to_numpy() for column in ("user_l", "user_r", "match_probability")))
    return pairs[greedy_matching(pairs)]


def by_us(name: str, tables: list[pd.DataFrame]) -> ScoredPairs:
    found = shna_bench.align(*({"users": table} for table in tables), method="best").links
    return ScoredPairs(found.left.to_numpy(int), found.right.to_numpy(int), found.score.to_numpy())


def measured(link, name: str, kept: str, seed: int) -> dict[str, float]:
    dataset = thinned(load_data(settings_from(config_from({"dataset": name, "seed": seed})), Silence()), kept, seed)
    sides = dataset.left, dataset.right
    tables = [pd.DataFrame(side.attributes).replace("", None).assign(user=np.arange(len(side))) for side in sides]
    return scored(link, name, tables, dataset.anchors)


def scored(link, name: str, tables: list[pd.DataFrame], true_pairs: np.ndarray) -> dict[str, float]:
    start, shape = time.perf_counter(), tuple(map(len, tables))
    matches = link(name, tables)
    seconds = time.perf_counter() - start
    confident = match_metrics(matches[matches.score >= CONFIDENT], true_pairs, shape)["precision"]
    return match_metrics(matches, true_pairs, shape) | {"seconds": seconds, "confident": confident}


def synthetic_lists(users: int) -> tuple[list[pd.DataFrame], np.ndarray]:
    """Two tables that share half of their persons, and the true pairs."""
    rng = np.random.default_rng(0)
    everyone, order = persons(users + users // 2, rng), rng.permutation(users)
    everyone = everyone.assign(dob=everyone.dob.dt.strftime("%Y-%m-%d"))
    sides = everyone[:users], everyone[-users:].iloc[order]
    shared = np.flatnonzero(order < users - users // 2)
    tables = [spoiled(side, rng).assign(user=np.arange(users)) for side in sides]
    return tables, np.column_stack([order[shared] + users // 2, shared])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--users", type=int, nargs="+", help="instead, large synthetic lists of so many a side")
    options, tools = parser.parse_args(), {"`method=best`": by_us, "Splink": by_splink}
    logging.disable(logging.WARNING)
    for link in tools.values():  # the first call of each imports and compiles
        measured(link, "historical_people", "0.05", 0)
    if options.users:
        header("Users a side", "Tool", "F1", "Precision at 0.9", "Seconds")
        for users in options.users:
            lists = synthetic_lists(users)
            for tool, link in tools.items():
                run = scored(link, "synthetic", *lists)
                row(f"{users:,}", tool, run["f1"], run["confident"], f"{run['seconds']:.0f}")
        return
    header("Data", "True pairs kept", "Tool", "F1", "Precision", "Recall", "Precision at 0.9", "Seconds")
    for name in ("historical_people", "febrl"):
        for kept in ("1", "0.05"):
            for tool, link in tools.items():
                runs = [measured(link, name, kept, seed) for seed in range(options.seeds)]
                scores = (mean(runs, metric) for metric in ("f1", "precision", "recall", "confident"))
                row(f"`{name}`", f"{float(kept):.0%}", tool, *scores, f"{mean(runs, 'seconds'):.1f}")


if __name__ == "__main__":
    main()
