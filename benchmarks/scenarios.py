"""Measure `method=best` wherever the truth is complete: with many or few people on both sides, and any kind of anchors.

python benchmarks/scenarios.py              every scenario, over three seeds
python benchmarks/scenarios.py --quick      a subset with one seed
python benchmarks/scenarios.py --data febrl --kept 0.05 --anchors none easy --seeds 1

It prints a row for each scenario, and then how many meet each target. Rerun it after any change to the method.
With `--results FILE`, runs are kept in that file as they end, and those already there are not repeated.
"""

import argparse
import json
import logging
from dataclasses import replace
from itertools import product
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from harness import CONFIDENT, aligned, header, row
from households import Households

from shna_bench.alignment.matching import greedy_matching
from shna_bench.api import config_from
from shna_bench.data.network import Problem
from shna_bench.evaluation.metrics import match_metrics, ranking_metrics
from shna_bench.evaluation.noise import Noise, among
from shna_bench.evaluation.protocols import make_folds
from shna_bench.runner.run import load_data
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence

DATA = {
    "febrl": {},
    "historical_people": {},
    "abt_buy": {},
    "yeast": {},
    "facebook_twitter": {},
    "maggot_brain": {},
    "calls_texts": {},
    "acm_dblp": {},
    "synthetic": {"dataset.users": 2000},
    "households": {"dataset": Households(one_member=False)},
    "one_per_household": {"dataset": Households(one_member=True)},
}
LISTS = ["febrl", "historical_people", "abt_buy"]  # only these are cut small, as a graph would lose all its edges
QUICK = [name for name in DATA if name not in ("acm_dblp", "facebook_twitter", "synthetic")]
# The share of the true pairs that keep both users. "small" keeps a thirtieth of the right side's users instead.
KEPT = ["1", "0.5", "0.05", "small"]
# The share of the true pairs that is known, and which. "answers" are ten random ones, given as a person's answers.
ANCHORS = {
    "none": (0, "random"),
    "answers": (None, "random"),
    "fair": (0.2, "random"),
    "popular": (0.2, "popular"),
    "easy": (0.5, "easy"),
    "most": (0.95, "random"),
}
ANSWERS, SMALL_SIDE = 10, 30
# The kinds of evidence that stand beside the edges. With these choices of anchors, each is also left out in turn.
KINDS = {"maggot_brain": ["weights"], "calls_texts": ["times"], "acm_dblp": ["profiles"], "synthetic": ["posts"]}
KINDS_TRIED_WITH = ("none", "fair")


def thinned(dataset, kept: str, seed: int):
    if kept != "small":
        return Noise(counterparts_dropped=1 - float(kept)).on_users(dataset, seed)
    few = np.random.default_rng(seed).permutation(len(dataset.right))[: len(dataset.right) // SMALL_SIDE]
    return among(dataset, np.arange(len(dataset.left)), np.sort(few))


def is_right(pairs, hidden: np.ndarray) -> np.ndarray:
    return np.isin(pairs.left.astype(np.int64) << 32 | pairs.right, hidden[:, 0].astype(np.int64) << 32 | hidden[:, 1])


def scored(found, hidden: np.ndarray, shape: tuple[int, int]) -> dict[str, float]:
    ranked = found.candidates[greedy_matching(found.candidates)]
    f1_by_cut = 2 * np.cumsum(is_right(ranked, hidden)) / (np.arange(1, len(ranked) + 1) + len(hidden))
    sure = found.links[found.links.score >= CONFIDENT]
    return {
        **found.metrics,
        **match_metrics(found.links, hidden, shape),
        **ranking_metrics(found.candidates, hidden, shape),
        "hidden": len(hidden),
        "matches": len(found.links),
        "best_f1": f1_by_cut.max(initial=0),
        "sure": len(sure),
        "sure_right": is_right(sure, hidden).sum(),
    }


def runs_of(name: str, kept: str, seed: int, choices: list[str]) -> list[dict]:
    """One run for each choice of anchors. Each is compared with the run that has none, on the pairs that it hides."""
    logging.disable(logging.WARNING)
    settings = settings_from(config_from({"method": "best", "dataset": name, "seed": seed, "n_jobs": 1, **DATA[name]}))
    dataset, runs = thinned(load_data(settings, Silence()), kept, seed), []
    for choice in dict.fromkeys(["none", *choices]):
        share, which = ANCHORS[choice]
        if which == "popular" and not dataset.left.follows.nnz:
            continue
        (fold,) = make_folds(dataset, "split", ANSWERS / len(dataset.anchors) if share is None else share, seed, which)
        problem = Problem(dataset.left, dataset.right, fold.known, dataset.prior)
        if choice == "answers":
            problem = replace(problem, is_answer=np.ones(len(fold.known), bool))
        found, seconds = aligned(problem, settings)
        if choice == "none":
            unaided = found.links
        rest = unaided[~(np.isin(unaided.left, fold.known[:, 0]) | np.isin(unaided.right, fold.known[:, 1]))]
        metrics = scored(found, fold.hidden, problem.shape)
        metrics |= {"f1_unaided": match_metrics(rest, fold.hidden, problem.shape)["f1"], "seconds": seconds}
        if name in KINDS and choice in KINDS_TRIED_WITH:
            fewer = (aligned(problem, settings.with_aligner_keys({"without": [kind]}))[0] for kind in KINDS[name])
            metrics["f1_with_less"] = max(match_metrics(each.links, fold.hidden, problem.shape)["f1"] for each in fewer)
        runs.append({"data": name, "kept": kept, "anchors": choice, "seed": seed})
        runs[-1] |= {metric: float(value) for metric, value in metrics.items()}
    return runs


def by_scenario(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over the seeds. An estimate's error is that of the worst seed with 50 matches or more."""
    runs = runs.reindex(columns=runs.columns.union(["expected_precision", "expected_recall", "f1_with_less"]))
    is_large = runs.matches >= 50
    runs["precision_error"] = (runs.expected_precision - runs.precision).abs().fillna(1).where(is_large)
    runs["recall_error"] = (runs.expected_recall - runs.recall).abs().where(is_large)
    groups = runs.groupby(["data", "kept", "anchors"], sort=False)
    table = groups.mean()
    table[["precision_error", "recall_error"]] = groups[["precision_error", "recall_error"]].max()
    return table


def missed_targets(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "confident": (table.sure >= 10) & (table.sure_right < 0.9 * table.sure),
            "cut": table.f1 < table.best_f1 - 0.08,
            "anchors": table.f1 < table.f1_unaided - 0.02,
            "evidence": table.f1 < table.f1_with_less - 0.02,
            "precision": table.precision_error > 0.1,
            "recall": table.recall_error > 0.1,
        }
    )


def report(runs: pd.DataFrame) -> None:
    table = by_scenario(runs)
    missed = missed_targets(table)
    columns = ["hits_at_1", "f1", "best_f1", "f1_unaided", "precision", "expected_precision", "recall"]
    titles = ["Hits@1", "F1", "best cut", "no anchors", "Precision", "expected", "Recall", "expected"]
    header("Data", "Kept", "Anchors", "To find", "Matches", "Right at 0.9", *titles, "Seconds", "Missed")
    for scenario, each in table.iterrows():
        counts = f"{each.hidden:.0f}", f"{each.matches:.0f}", f"{each.sure_right:.0f} of {each.sure:.0f}"
        names = " ".join(missed.columns[missed.loc[[scenario]].iloc[0]])
        row(*scenario, *counts, *each[columns], each.expected_recall, f"{each.seconds:.1f}", names)
    print()
    header("Data", "Scenarios", "Mean F1", *(f"Meet `{target}`" for target in missed))
    for name, own in [*missed.groupby(level="data", sort=False), ("all", missed)]:
        row(name, len(own), table.f1[own.index].mean(), *(~own).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--data", nargs="+", choices=DATA)
    parser.add_argument("--kept", nargs="+", choices=KEPT, default=KEPT)
    parser.add_argument("--anchors", nargs="+", choices=ANCHORS, default=list(ANCHORS))
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--jobs", type=int, default=-1, help="runs at once")
    parser.add_argument("--results", type=Path)
    options = parser.parse_args()
    seeds = range(options.seeds or (1 if options.quick else 3))
    groups = product(options.data or (QUICK if options.quick else DATA), options.kept, seeds)
    wanted = [(name, kept, seed) for name, kept, seed in groups if kept != "small" or name in LISTS]

    stored = options.results.read_text().splitlines() if options.results and options.results.exists() else []
    done = {(runs[0]["data"], runs[0]["kept"], runs[0]["seed"]): runs for runs in map(json.loads, stored)}
    needed = set(options.anchors) - {"popular"}  # which data with no edges lacks
    missing = [group for group in wanted if group not in done or needed - {run["anchors"] for run in done[group]}]
    tasks = (joblib.delayed(runs_of)(*group, options.anchors) for group in missing)
    for group, runs in zip(missing, joblib.Parallel(options.jobs, return_as="generator")(tasks), strict=True):
        done[group] = runs
        if options.results:
            with options.results.open("a") as file:
                print(json.dumps(runs), file=file)
    report(pd.DataFrame([run for group in wanted for run in done[group] if run["anchors"] in options.anchors]))


if __name__ == "__main__":
    main()
