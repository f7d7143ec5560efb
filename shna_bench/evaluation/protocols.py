"""Which anchors each fold knows, and which it must find."""

from dataclasses import dataclass

import numpy as np

from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.evaluation.likeness import likeness
from shna_bench.support.errors import UserError, require

HOLDOUT = 0.3  # the share of the known anchors on which settings are compared


@dataclass(frozen=True, eq=False)
class Fold:
    """Among several networks, a row is a person and has a column for each, so a person is known or hidden whole."""

    known: np.ndarray  # (known, 2), sorted by left user, so that the order says nothing of the hidden ones
    hidden: np.ndarray  # (hidden, 2); empty when there is nothing to score


def all_known(dataset: Dataset | MultiDataset) -> Fold:
    return _fold(dataset, np.zeros(len(dataset.anchors), bool))


def make_folds(
    dataset: Dataset | MultiDataset, protocol: str, train_ratio: float, seed: int, choice: str = "auto"
) -> list[Fold]:
    count = len(dataset.anchors)
    require(
        count >= 2 or (dataset.is_labelled and len(dataset.networks) == 1),
        f"Evaluation needs 2 anchors or more, and {dataset.name} has {count}. Add anchors, or use task=align.",
    )
    if (protocol == "split" and train_ratio == 0) or (dataset.is_labelled and choice == "auto"):
        return [_fold(dataset, np.ones(count, bool))]
    if protocol == "split" and choice == "auto" and dataset.is_test is not None:
        require(
            0 < dataset.is_test.sum() < count,
            f"The split of {dataset.name} needs both known and test anchors. Mend it, or use protocol=cv2.",
        )
        return [_fold(dataset, dataset.is_test)]
    # Ranks are drawn in the order of users, so that row order has no effect. The 1 selects a separate random stream.
    rank = np.empty(count, np.intp)
    rank[np.argsort(dataset.anchors[:, 0], kind="stable")] = np.random.default_rng([seed, 1]).permutation(count)
    if protocol == "split":
        if priority := {"popular": _degree, "easy": likeness}.get(choice):
            if isinstance(dataset, MultiDataset):
                raise UserError(f"train_choice={choice} is for a left and a right network only. Use random.")
            rank[np.lexsort((rank, -priority(dataset)))] = np.arange(count)  # the random ranks break ties
        return [_fold(dataset, rank >= np.clip(round(train_ratio * count), 1, count - 1))]
    return [_fold(dataset, rank % 2 == half) for half in (0, 1)]


def held_out_anchors(known: int, share: float, seed: int) -> np.ndarray:
    """(known,): which of the known anchors form the validation set. The others are the training set."""
    require(known >= 2, f"holdout and searches need 2 known anchors or more, not {known}. Raise train_ratio.")
    order = np.random.default_rng([seed, 2]).permutation(known)  # 2: independent of the outer split's draws
    return order < np.clip(round(share * known), 1, known - 1)


def _degree(dataset: Dataset) -> np.ndarray:
    follows = dataset.left.follows
    require(follows.nnz, f"train_choice=popular needs edges, and the left side of {dataset.name} has none.")
    return np.diff((follows + follows.T).indptr)[dataset.anchors[:, 0]]


def _fold(dataset: Dataset | MultiDataset, is_hidden: np.ndarray) -> Fold:
    known, hidden = dataset.anchors[~is_hidden], dataset.anchors[is_hidden]
    return Fold(*(rows[np.argsort(rows[:, 0], kind="stable")] for rows in (known, hidden)))
