"""Compare a model's answers on accounts that arrive after the fit with those of a full run.

python benchmarks/new_accounts.py [--seeds 3] [--only febrl] [--folder FOLDER]

A fifth of the right side arrives late, and a fifth of the other true pairs are known. For the last column, half of the
late accounts' counterparts are taken out of the fit, and strangers are weighted to be nine queries in ten. A `--folder`
has the true pairs in truth.txt, a left and a right id in each line.
"""

import argparse
import logging
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from harness import CONFIDENT, header, mean, row

import shna_bench
from shna_bench import Linker, Network
from shna_bench.api import config_from
from shna_bench.runner.run import load_data
from shna_bench.runner.settings import settings_from
from shna_bench.support.journal import Silence

DATA = ["historical_people", "febrl", "abt_buy", "acm_dblp", "congress_tweets", "foursquare_nyc"]


def frames(network: Network, users: np.ndarray) -> dict[str, pd.DataFrame]:
    """Some users' profiles, posts and edges, as a caller has them."""
    ids, (source, target) = network.ids, network.follows.nonzero()
    found = {"users": pd.DataFrame({"user": ids, **network.attributes}).iloc[users]} if network.attributes else {}
    if (touches := np.isin(source, users) | np.isin(target, users)).any():
        found["follows"] = pd.DataFrame({"source": ids[source[touches]], "target": ids[target[touches]]})
    if posts := network.posts:
        columns = {"user": ids[posts.user], "text": posts.text and posts.text.tolist()}
        columns["time"] = None if posts.time is None else pd.to_datetime(posts.time, unit="s")
        columns["location"] = None if posts.location is None else np.append(posts.location_names, None)[posts.location]
        found["posts"] = pd.DataFrame(columns).dropna(axis=1, how="all")[np.isin(posts.user, users)]
    return found


def without(network: Network, ids: set[str]) -> Network:
    return network.take(np.flatnonzero(~pd.Index(network.ids).isin(ids)))


def f1(persons: pd.DataFrame, late: set[str], truth: dict[str, str]) -> float:
    left, right = (persons[persons.network == side] for side in ("left", "right"))
    pairs = right[right.user.isin(late)].merge(left, on="person")
    return 2 * (pairs.user_x.map(truth) == pairs.user_y).sum() / (len(pairs) + len(late & truth.keys()))


def firsts(candidates: pd.DataFrame, truth: dict[str, str]) -> pd.DataFrame:
    best = candidates.sort_values("score", ascending=False, kind="stable").drop_duplicates("account")
    return best.assign(is_right=best.account.map(truth) == best.user)


def measured(name: str, seed: int) -> dict[str, float]:
    logging.disable(logging.WARNING)
    source = {"_name_": "files", "path": name} if Path(name).is_dir() else name
    data, rng = (
        load_data(settings_from(config_from({"dataset": source, "seed": seed})), Silence()),
        np.random.default_rng(seed),
    )
    left, right = data.left, data.right
    pairs = list(zip(left.ids[data.anchors[:, 0]], right.ids[data.anchors[:, 1]], strict=True))
    if Path(name).is_dir():
        pairs = [line.replace(",", " ").split()[:2] for line in Path(name, "truth.txt").read_text().splitlines()]
    users = np.sort(rng.permutation(len(right))[: len(right) // 5])
    truth, late, accounts = {theirs: mine for mine, theirs in pairs}, set(right.ids[users]), frames(right, users)
    early = {mine: theirs for theirs, mine in truth.items() if theirs not in late and theirs in right.ids}
    anchors, shared = [pair for pair in early.items() if rng.random() < 0.2], sorted(late & truth.keys())

    full = shna_bench.align(left, right, anchors, seed=seed, n_jobs=1)
    ranked = full.candidates.rename(columns={"right": "account", "left": "user"})
    linker = Linker(seed=seed, n_jobs=1).fit(left, without(right, late), anchors)
    best = firsts(linker.query(accounts), truth)
    linker.add(accounts)
    found = {"f1": f1(linker.persons_, late, truth), "full_f1": f1(full.persons, late, truth)}
    found["hits"] = best.is_right.sum() / len(shared)
    found["full_hits"] = firsts(ranked[ranked.account.isin(late)], truth).is_right.sum() / len(shared)
    found |= {"sure": (best.score >= CONFIDENT).sum(), "right": (best.is_right & (best.score >= CONFIDENT)).sum()}

    gone = {truth[own] for own in shared[::2]} - early.keys()
    known = {own for own in shared if truth[own] not in gone}
    best = firsts(
        Linker(seed=seed, n_jobs=1).fit(without(left, gone), without(right, late), anchors).query(accounts), truth
    )
    sure = best[best.score >= CONFIDENT]
    weight = np.where(sure.account.isin(known), 1 / len(known), 9 / (len(late) - len(known)))
    return found | {"weighted_sure": weight.sum(), "weighted_right": weight[sure.is_right].sum()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="*", default=DATA)
    parser.add_argument("--folder", nargs="*", default=[])
    options = parser.parse_args()
    header("Data", "F1", "of a full run", "Hits@1", "of a full run", "Right at 0.9", "with 90% strangers")
    for name in [*options.only, *options.folder]:
        runs = joblib.Parallel(-1)(joblib.delayed(measured)(name, seed) for seed in range(options.seeds))
        sure = f"{mean(runs, 'right'):.0f} of {mean(runs, 'sure'):.0f}"
        among_strangers = mean(runs, "weighted_right") / (mean(runs, "weighted_sure") or np.nan)
        row(
            f"`{Path(name).name}`",
            *(mean(runs, key) for key in ("f1", "full_f1", "hits", "full_hits")),
            sure,
            among_strangers,
        )


if __name__ == "__main__":
    main()
