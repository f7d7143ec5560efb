"""How well the persons that a run found agree with the true ones, where a person may have any number of accounts."""

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import merge
from shna_bench.data.network import Dataset, MultiDataset, TwoNames


def cluster_metrics(found: np.ndarray, true: np.ndarray, is_hidden: np.ndarray) -> dict[str, float]:
    """Pairwise and B-cubed (Bagga and Baldwin, 1998) precision, recall and F1, from each account's two labels.

    They count the hidden accounts, and the pairs that have one. An account with a true label below 0 is alone.
    """
    true = np.where(true < 0, -1 - np.arange(len(true)), true)
    groups = [np.unique(own, axis=0, return_inverse=True)[1].ravel() for own in (np.c_[found, true], found, true)]
    both, in_found, in_true = (_pairs(group) - _pairs(group[~is_hidden]) for group in groups)
    shared, of_found, of_true = (np.bincount(group)[group][is_hidden] for group in groups)
    scores = {
        "pairwise": (both / in_found if in_found else 0.0, both / in_true if in_true else 0.0),
        "bcubed": (float(np.mean(shared / of_found)), float(np.mean(shared / of_true))),
    }
    metrics: dict[str, float] = {}
    for kind, (precision, recall) in scores.items():
        f1 = 2 * precision * recall / max(precision + recall, 1e-12)
        metrics |= {f"{kind}_precision": precision, f"{kind}_recall": recall, f"{kind}_f1": f1}
    return metrics


def as_anchored(pairs: ScoredPairs, dataset: Dataset | MultiDataset, names: TwoNames) -> ScoredPairs:
    """The pairs, with each user replaced by its true person's user in the anchors. So any of its accounts counts."""
    if not dataset.persons:
        return pairs
    sides = []
    for name, users in zip(names, (pairs.left, pairs.right), strict=True):
        person, anchored = dataset.persons[name], dataset.anchors[:, list(dataset.networks).index(name)]
        user_of = np.full(person.max() + 2, -1, np.int32)
        user_of[person[anchored[anchored >= 0]]] = anchored[anchored >= 0]
        sides.append(np.where(user_of[person[users]] < 0, users, user_of[person[users]]))
    return merge([ScoredPairs(sides[0], sides[1], pairs.score)])


def _pairs(group: np.ndarray) -> int:
    sizes = np.bincount(group)
    return int(sizes @ (sizes - 1) // 2)
