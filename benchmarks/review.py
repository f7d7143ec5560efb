"""Errors left against questions answered, when a simulated reviewer answers a run's questions or random ones.

The reviewer is truthful and judges only the candidates shown: a yes for the right one, else a no for each. An error is
a wrong match or a true pair that is neither matched nor known, so a match to the wrong user counts twice.

    python benchmarks/review.py [--seeds 0 1 2 3 4] [--figure FILE]
"""

import argparse
import logging

import numpy as np
import pandas as pd
from harness import header, row
from matplotlib.figure import Figure

import shna_bench
from shna_bench.api import config_from
from shna_bench.runner.questions import CHOICES
from shna_bench.runner.run import prepare
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Journal

# In these, every true pair is known, so a match outside the truth is wrong.
DATASETS = ("maggot_brain", "calls_texts", "yeast")
KNOWN, ROUNDS, QUESTIONS = 0.1, 4, 20


def asked_by_the_run(result, seen, rng):
    return result.questions[result.questions.left.isin(result.questions.left.unique()[:QUESTIONS])]


def asked_at_random(result, seen, rng):
    """Users with a candidate who were not asked about before, each with as many candidates as a question has."""
    users = rng.permutation(sorted(set(result.candidates.left) - seen))[:QUESTIONS]
    return result.candidates[result.candidates.left.isin(users)].groupby("left").head(CHOICES)


STRATEGIES = {"questions.csv": asked_by_the_run, "random users": asked_at_random}


def answered(shown, truth):
    for user, others in shown.groupby("left").right:
        right = [(user, other, True) for other in others if (user, other) in truth]
        yield from right or [(user, other, False) for other in others]


def errors(result, known, answers, truth):
    claimed = {*known, *zip(result.links.left, result.links.right, strict=True)}
    return len((claimed | {(left, right) for left, right, same in answers if same}) ^ truth)


def trial(name, seed):
    """Rows of strategy, questions answered and errors left."""
    keys = {"dataset": name, "protocol": "split", "train_ratio": KNOWN, "train_choice": "random", "seed": seed}
    loaded = prepare(settings_from(config_from(keys)), Journal())
    left, right = loaded.dataset.left, loaded.dataset.right
    known, truth = (
        list(zip(left.ids[pairs[:, 0]], right.ids[pairs[:, 1]], strict=True))
        for pairs in (loaded.folds[0].known, loaded.dataset.anchors)
    )
    truth, first = set(truth), shna_bench.align(left, right, known, seed=seed, n_jobs=1)
    for strategy, ask in STRATEGIES.items():
        result, answers, rng = first, [], np.random.default_rng(seed)
        for done in range(ROUNDS + 1):
            if done:
                answers += answered(ask(result, {answer[0] for answer in answers}, rng), truth)
                result = shna_bench.align(left, right, known, answers=answers, seed=seed, n_jobs=1)
            yield strategy, done * QUESTIONS, errors(result, known, answers, truth)


def plot(table, path):
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    panels = figure.subplots(1, table.data.nunique(), squeeze=False)[0]
    for axes, (name, own) in zip(panels, table.groupby("data", sort=False), strict=True):
        for marker, (strategy, runs) in zip("os", own.groupby("strategy"), strict=True):
            mean, error = (runs.groupby("questions").errors.agg(how) for how in ("mean", "sem"))
            axes.plot(mean, marker=marker, label=strategy)
            axes.fill_between(mean.index, mean - error, mean + error, alpha=0.2)
        axes.set(title=name, xlabel="questions answered", ylim=0, xticks=mean.index)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("errors left")
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--datasets", nargs="+", default=DATASETS)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    parser.add_argument("--figure", default="outputs/questions.png")
    options, rows = parser.parse_args(), []
    logging.disable(logging.WARNING)
    steps = [f"{done * QUESTIONS} questions" for done in range(1, ROUNDS + 1)]
    header("Data", "Errors at the start", *steps, "Fewer errors", "Seeds won")
    for name in options.datasets:
        rows += [(name, seed, *point) for seed in options.seeds for point in trial(name, seed)]
        table = pd.DataFrame(rows, columns=["data", "seed", "strategy", "questions", "errors"])
        own = table[table.data == name]
        ours, random = (
            own[own.strategy == s].pivot(index="seed", columns="questions", values="errors") for s in STRATEGIES
        )
        cells = [f"{a:.0f} / {b:.0f}" for a, b in zip(ours.mean()[1:], random.mean()[1:], strict=True)]
        fewer, won = (1 - ours.mean() / random.mean())[1:].mean(), (ours.sum(axis=1) < random.sum(axis=1)).sum()
        row(f"`{name}`", f"{ours[0].mean():.0f}", *cells, f"{fewer:.1%}", f"{won} of {len(ours)}")
    plot(table, options.figure)


if __name__ == "__main__":
    main()
