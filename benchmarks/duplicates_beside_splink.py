"""Merge the duplicates of one large list of synthetic persons, with `method=best` and with Splink.

pip install "splink>=5,<6"
python benchmarks/duplicates_beside_splink.py [--records 50000 500000] [--copies 0 5000]

A person has one to four records, 1.7 on average. `--copies` of the records are copies of one. No tool gets a label.
Splink gets what its guide advises, as in `beside_splink.py`, and its F1 is that of the better of two cuts. Each call
runs in a process of its own, on a table in memory.
"""

import argparse
import logging
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations

import numpy as np
import pandas as pd
from harness import header, row
from million_profiles import persons, spoiled

import shna_bench
from shna_bench.evaluation.clusters import cluster_metrics


def records(count: int, copies: int) -> tuple[pd.DataFrame, np.ndarray]:
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(count), rng.choice([1, 2, 3, 4], count, p=[0.55, 0.25, 0.15, 0.05]))[:count]
    everyone = persons(person.max() + 2, rng).astype(str)
    table, person = spoiled(everyone.iloc[person].reset_index(drop=True), rng), person.copy()
    table.iloc[count - copies :], person[count - copies :] = everyone.iloc[-1], count
    return table.rename_axis("user").reset_index(), person


def by_us(table: pd.DataFrame) -> list[np.ndarray]:
    return [shna_bench.Linker().fit({"users": table}).persons_.sort_values("user").person.to_numpy()]


def by_splink(table: pd.DataFrame) -> list[np.ndarray]:
    import splink.comparison_library as cl
    from splink import DuckDBAPI, Linker, SettingsCreator, block_on

    keys = ["first_name", "last_name", "dob", "address"]
    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="user",
        comparisons=[
            *map(cl.NameComparison, keys[:2]),
            cl.DateOfBirthComparison("dob", input_is_string=True),
            cl.EmailComparison("email"),
            cl.DamerauLevenshteinAtThresholds("phone", [1, 2]),
            cl.JaroWinklerAtThresholds("address", [0.9]),
            cl.ExactMatch("city").configure(term_frequency_adjustments=True),
        ],
        blocking_rules_to_generate_predictions=[
            *map(block_on, ["email", "phone", "address"]),
            *(block_on(*two) for two in combinations([*keys[:3], "city"], 2)),
        ],
    )
    linker = Linker(DuckDBAPI().register(table), settings, log_level=logging.ERROR)
    strict = [block_on("email"), block_on("phone"), block_on(*keys[:3])]
    linker.training.estimate_probability_two_random_records_match(strict, recall=0.8)
    linker.training.estimate_u_using_random_sampling(max_pairs=2e6, seed=1)
    for rule in (keys[:2], ["phone"]):
        linker.training.estimate_parameters_using_expectation_maximisation(block_on(*rule))
    pairs = linker.inference.predict(threshold_match_probability=0.5)
    clusters = (linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, cut) for cut in (0.5, 0.9))
    return [each.as_pandas_dataframe().sort_values("user").cluster_id.to_numpy(int) for each in clusters]


def measured(link, count: int, copies: int) -> tuple[float, str, str]:
    logging.disable(logging.WARNING)
    link(records(500, 0)[0])  # the first call imports and compiles
    (table, person), start = records(count, copies), time.perf_counter()
    found = link(table)
    seconds, gib = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    is_plain = person < count  # the copies' pairs would outnumber all others
    f1 = max(cluster_metrics(each, person, is_plain)["pairwise_f1"] for each in found)
    return f1, min(len(np.unique(each[~is_plain])) for each in found), f"{seconds:.0f}", f"{gib:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--records", type=int, nargs="+", default=[50_000, 500_000])
    parser.add_argument("--copies", type=int, nargs="+", default=[0, 5000])
    parser.add_argument("--tools", nargs="+", choices=["best", "splink"], default=["best", "splink"])
    options, tools = parser.parse_args(), {"best": by_us, "splink": by_splink}
    header(
        "Records", "Copies of one", "Tool", "Pairwise F1 of the others", "Persons among the copies", "Seconds", "GiB"
    )
    for copies in options.copies:
        for count in options.records:
            for tool in options.tools:
                with ProcessPoolExecutor(1) as process:
                    row(
                        f"{count:,}",
                        f"{copies:,}",
                        tool,
                        *process.submit(measured, tools[tool], count, copies).result(),
                    )


if __name__ == "__main__":
    main()
