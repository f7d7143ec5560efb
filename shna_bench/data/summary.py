"""Summarise a data set in plain values, so that a user can check that it was read correctly."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from shna_bench.data.network import WARNING, Dataset, MultiDataset, Network, answers_of
from shna_bench.data.vectors import vectors_of, without_vectors

SAMPLES = 5
NAMES_SHOWN = 12

Summary = dict[str, Any]


def summarise(dataset: Dataset | MultiDataset) -> Summary:
    """Counts and the files behind them. An undirected edge counts as two follows."""
    sides: Summary = {name: _side(network) for name, network in dataset.networks.items()}
    if isinstance(dataset, MultiDataset):
        pairs = [{"networks": list(names), "anchors": len(dataset.between(names).anchors)} for names in dataset.pairs]
        sides = {"networks": sides, "pairs": pairs}
    prior = dataset.prior if isinstance(dataset, Dataset) else None
    same = np.concatenate([np.zeros(0, bool), *(own.same for own in answers_of(dataset).values())])
    return sides | {
        "anchors": len(dataset.anchors),
        "test_anchors": 0 if dataset.is_test is None else int(dataset.is_test.sum()),
        "prior": 0 if prior is None else prior.nnz,
        "answers": {"yes": int(same.sum()), "no": int((~same).sum())},
        "files": [asdict(origin) for origin in dataset.origins],
    }


def sides_of(summary: Summary) -> dict[str, Summary]:
    """Each network's part of a summary, by name."""
    return summary.get("networks") or {side: summary[side] for side in ("left", "right")}


def inspected(dataset: Dataset | MultiDataset) -> Summary:
    """The summary with samples, the notes, and what the anchors have in common."""
    summary = summarise(dataset)
    for name, side in sides_of(summary).items():
        side["sample_links"] = _sample_edges(dataset.networks[name])
    if isinstance(dataset, MultiDataset):
        for pair, names in zip(summary["pairs"], dataset.pairs, strict=True):
            pair |= _inspected_pair(dataset.between(names))
    else:
        summary |= _inspected_pair(dataset)
    return summary | {"notes": warnings_first(dataset.notes)}


def _inspected_pair(dataset: Dataset) -> Summary:
    shared, by_chance = shared_neighbours(dataset.left, dataset.right, dataset.anchors)
    return {
        "sample_anchors": [[dataset.left.ids[a], dataset.right.ids[b]] for a, b in dataset.anchors[:SAMPLES]],
        "shared_neighbours": {
            "mean": float(shared.sum() / max(len(shared), 1)),
            "by_chance": by_chance,
            "anchors_with_any": int(np.count_nonzero(shared)),
        },
    }


def shared_neighbours(left: Network, right: Network, anchors: np.ndarray) -> tuple[np.ndarray, float]:
    """For each anchor, the number of anchors adjacent to it in both networks; and the mean expected by chance."""
    one, other = _neighbours(left, anchors[:, 0]), _neighbours(right, anchors[:, 1])
    return np.diff(one.multiply(other).tocsr().indptr), one.nnz * other.nnz / max(len(anchors), 1) ** 3


def warnings_first(notes: tuple[str, ...] | list[str]) -> list[str]:
    return sorted(notes, key=lambda note: not note.startswith(WARNING))


def headline(summary: Summary) -> str:
    sides = "; ".join(f"{name} {describe(side)}" for name, side in sides_of(summary).items())
    prior = f"; a prior of {summary['prior']:,} pairs" if summary["prior"] else ""
    answers = f"; answers: {said}" if (said := describe_answers(summary)) else ""
    known = "known persons" if "networks" in summary else "anchors"
    return f"Data: {sides}; {summary['anchors']:,} {known}{prior}{answers}."


def describe_answers(summary: Summary) -> str:
    counts = summary.get("answers", {})
    return f"{counts['yes']:,} yes and {counts['no']:,} no" if any(counts.values()) else ""


def describe(side: Summary) -> str:
    edges = f"{side['links']:,} edges"
    if side["links"]:
        edges += f" ({', '.join([side['direction'], *(f'{column}s' for column in side['link_columns'])])})"
    attributes = f"{len(side['attributes']):,} attribute{'s' * (len(side['attributes']) != 1)}"
    return f"{side['users']:,} users, {edges}, {side['posts']:,} posts, {attributes}"


def file_rows(summary: Summary) -> list[list[str]]:
    """A table of the files, with its header."""
    rows = [["read as", "file", "format", "columns", "rows"]]
    for file in summary["files"]:
        columns = ", ".join(role if role == name else f"{role}: {name}" for role, name in file["columns"].items())
        rows.append([file["key"], file["path"], file["format"], columns, f"{file['rows']:,}"])
    return rows


def _side(network: Network) -> Summary:
    follows, ties, posts = network.follows, network.ties, network.posts
    # A symmetric matrix has equal in- and out-degrees, which is far quicker to check than symmetry itself.
    is_balanced = np.array_equal(np.diff(follows.indptr), np.bincount(follows.indices, minlength=len(network)))
    return {
        "users": len(network),
        "links": follows.nnz,
        "direction": "both ways" if is_balanced and not (follows != follows.T).nnz else "directed",
        "link_columns": [name for name in ("weight", "type", "time") if getattr(ties, name, None) is not None],
        "ties": len(ties or ()),
        "posts": len(posts or ()),
        "post_columns": [c for c in ("time", "location", "coordinates") if getattr(posts, c, None) is not None]
        + list(posts.columns if posts else ()),
        "attributes": _attribute_kinds(network),
    }


def _attribute_kinds(network: Network) -> dict[str, str]:
    kinds = {name: "text" if v.dtype == object else "number" for name, v in without_vectors(network.attributes).items()}
    return kinds | {name: f"vector of {len(columns)}" for name, columns in vectors_of(network.attributes).items()}


def _neighbours(network: Network, users: np.ndarray) -> Any:
    among = network.follows[users][:, users]
    return (among + among.T).tocsr()


def _sample_edges(network: Network) -> list[Summary]:
    ties, count = network.ties, len(network.ties or network.follows.data)
    rows = np.unique(np.linspace(0, count - 1, min(SAMPLES, count)).astype(int))
    if ties is None:
        ends = np.searchsorted(network.follows.indptr, rows, "right") - 1, network.follows.indices[rows]
        return [{"source": network.ids[a], "target": network.ids[b]} for a, b in zip(*ends, strict=True)]
    ties = ties.take(rows)
    columns = {"source": network.ids[ties.source], "target": network.ids[ties.target], "weight": ties.weight}
    if ties.type is not None and ties.type_names is not None:
        columns["type"] = np.append(ties.type_names, "")[ties.type]
    present = {name: column.tolist() for name, column in (columns | {"time": ties.time}).items() if column is not None}
    return [{name: v[i] for name, v in present.items() if not pd.isna(v[i])} for i in range(len(rows))]
