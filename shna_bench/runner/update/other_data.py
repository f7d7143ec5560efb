"""Refusing an earlier run of other data. Equal ids prove little, since many networks number their users from 0."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from shna_bench.data.formats.tables.table import warning
from shna_bench.data.network import Dataset, Network
from shna_bench.data.summary import shared_neighbours
from shna_bench.runner.update.signatures import NOTHING, signatures
from shna_bench.runner.update.state import Previous, users_of
from shna_bench.support.errors import UserError, require

LEAST_IN_COMMON = 0.2  # of the ids of the smaller of a network's two versions
LEAST_AGREEMENT = 0.05  # of the signatures, beyond that between different users
MOST_LOST = 0.2  # of a network's accounts, without a warning
FEWEST_TO_JUDGE = 20  # accounts, or shared neighbours
ABOVE_CHANCE = 2  # how many times more neighbours true matches share than random pairs do, at least


def require_related(previous: Previous, networks: Mapping[str, Network]) -> None:
    """Some network must go on from the earlier run, and each that has an earlier one's name must be that network."""
    state, earlier_names = previous.state, list(previous.state.accounts.network.unique())
    if not set(earlier_names if previous.is_whole else ("left", "right")) & set(networks):
        names = ", ".join(earlier_names or ("left", "right"))
        raise _refusal(previous, f"its networks are named {names}, and these {', '.join(networks)}")
    for name, network in networks.items():
        earlier = state.of(name)
        users = users_of(network, earlier.user)
        if (common := int((users >= 0).sum())) < LEAST_IN_COMMON * min(len(earlier), len(network)):
            example = earlier.user.to_numpy()[users < 0][0]
            reason = f"{name} has {common:,} of the {len(earlier):,} users that it names there, and lacks {example!r}"
            for other in networks:
                if (users_of(networks[other], earlier.user) >= 0).mean() > 0.5:
                    reason += f". Most are now in {other}, so the networks may be swapped"
            raise _refusal(previous, reason)
        if previous.is_whole:
            now = signatures(network)
            agreement = {
                kind: _agreement(earlier[kind].to_numpy()[users >= 0], now[kind][users[users >= 0]]) for kind in now
            }
            judged = {kind: value for kind, value in agreement.items() if value is not None}
            if judged and max(judged.values()) < LEAST_AGREEMENT:
                reason = f"the users of {name} have the same ids there, but other {' and '.join(judged)}"
                raise _refusal(previous, reason)


def require_networks_read(previous: Previous, networks: Mapping[str, Network], folder: Path | None) -> None:
    """An earlier network whose folder is still there must be read. Its export may have failed."""
    for name in previous.state.accounts.network.unique():
        require(
            name in networks or not (folder and (folder / name).is_dir()),
            f"previous={previous.folder} has the network {name}, and nothing is read from its folder in {folder}, so "
            "its matches would be withdrawn. Restore its files, or name the networks to keep with dataset.networks.",
        )


def losses(previous: Previous, networks: Mapping[str, Network]) -> Iterator[str]:
    """A warning for each network that has lost a large share of its accounts."""
    for name, users in previous.state.accounts.groupby("network", sort=False, observed=True).user:
        lost = int((users_of(networks[str(name)], users) < 0).sum()) if name in networks else len(users)
        if lost > MOST_LOST * len(users):
            yield warning(
                f"{lost:,} of the {len(users):,} accounts that {name} had in {previous.folder} are gone, and their "
                "matches are withdrawn. If the data is incomplete, discard this run."
            )


def require_matches_fit(previous: Previous, dataset: Dataset) -> None:
    """For a run that kept no signatures: where the anchors share neighbours, its matches must do so too."""
    matches = previous.state.matches(("left", "right"))
    pairs = np.column_stack([users_of(dataset.left, matches.left), users_of(dataset.right, matches.right)])
    pairs = pairs[(pairs >= 0).all(axis=1)]
    (known, known_by_chance), (found, found_by_chance) = (
        shared_neighbours(dataset.left, dataset.right, some) for some in (dataset.anchors, pairs)
    )
    edges_tell = known.sum() >= FEWEST_TO_JUDGE and known.mean() > ABOVE_CHANCE**2 * known_by_chance
    if edges_tell and len(pairs) >= len(known) / 2 and found.mean() < ABOVE_CHANCE * found_by_chance:
        raise _refusal(
            previous, "it has the same ids, but here its matches share hardly more neighbours than by chance"
        )


def _agreement(before: np.ndarray, now: np.ndarray) -> float | None:
    """Cohen's kappa of two lists of signatures, or None if they are too few or too much alike to tell."""
    both = (before != NOTHING) & (now != NOTHING)
    if both.sum() < FEWEST_TO_JUDGE:
        return None
    shares = (pd.Series(values[both]).value_counts(normalize=True) for values in (before, now))
    chance = next(shares).mul(next(shares), fill_value=0).sum()
    return float(((before == now)[both].mean() - chance) / (1 - chance)) if chance < 0.9 else None


def _refusal(previous: Previous, reason: str) -> UserError:
    return UserError(
        f"previous={previous.folder} is a run of other data: {reason}. "
        "Name an earlier run of this data, or leave out `previous` to start afresh."
    )
