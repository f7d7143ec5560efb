"""Measure `method=best` over several seeds: its accuracy, its estimates, and what each of its ingredients adds.

python benchmarks/accuracy.py [--seeds 5] [--data NAME ...]
python benchmarks/accuracy.py --no-anchors
python benchmarks/accuracy.py --ingredients --data NAME ...
"""

import argparse

from harness import PROTOCOLS, best, confident_precision, header, mean, row, spread

from shna_bench import UserError
from shna_bench.alignment.propagation.aligner import INGREDIENTS


def accuracy(names: list[str], seeds: range) -> None:
    header("Data", "F1", "Precision", "judged", "expected", "Recall", "expected", "At 0.9")
    for name in names:
        runs = [best(name, seed, **PROTOCOLS[name]) for seed in seeds]
        metrics = ("f1", "precision", "precision_judged", "expected_precision", "recall", "expected_recall")
        row(f"`{name}`", *(mean(runs, metric) for metric in metrics), confident_precision(runs))


def with_no_anchors(names: list[str], seeds: range) -> None:
    header("Data", "Hits@1", "Matches", "Precision, judged", "At 0.9")
    for name in names:
        runs = [best(name, seed, protocol="split", train_ratio=0) for seed in seeds]
        matches = f"{mean(runs, 'links'):,.0f}"
        judged = mean([metrics for metrics in runs if metrics["links"]], "precision_judged")
        row(f"`{name}`", spread(runs, "hits_at_1"), matches, judged, confident_precision(runs))


def hits_and_f1(name: str, seeds: range, fields: dict) -> str:
    try:
        runs = [best(name, seed, aligner=fields, **PROTOCOLS[name]) for seed in seeds]
    except UserError as error:
        if not str(error).startswith("Nothing joins"):
            raise
        return "no evidence"
    return f"{mean(runs, 'hits_at_1'):.3f} / {mean(runs, 'f1'):.3f}"


def ingredients(names: list[str], seeds: range) -> None:
    variants = {"nothing": {}, "later rounds": {"max_rounds": 1}} | {f"`{x}`": {"without": [x]} for x in INGREDIENTS}
    del variants["`other_networks`"]  # several_networks.py measures it
    header("Left out", *(f"`{name}`" for name in names))
    whole: list[str] = []
    for label, fields in variants.items():
        cells = [hits_and_f1(name, seeds, fields) for name in names]
        whole = whole or cells
        row(label, *("" if fields and cell == full else cell for cell, full in zip(cells, whole, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ingredients", action="store_true", help="leave out one at a time; cells are Hits@1 / F1")
    parser.add_argument("--no-anchors", action="store_true", help="hide every anchor")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--data", nargs="+", default=[name for name in PROTOCOLS if name != "synthetic"])
    options = parser.parse_args()
    table = ingredients if options.ingredients else with_no_anchors if options.no_anchors else accuracy
    table(options.data, range(options.seeds))


if __name__ == "__main__":
    main()
