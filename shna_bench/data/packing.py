"""A data set as plain arrays, which can be stored without pickle and hashed quickly."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from shna_bench.data.network import Answers, Dataset, MultiDataset, Network, Origin, Posts, Ties
from shna_bench.data.texts import Texts
from shna_bench.support.cache import Arrays

POST_COLUMNS = ("user", "time", "location", "location_names", "coordinates")
TIE_COLUMNS = ("source", "target", "weight", "type", "type_names", "time")
ANSWER_COLUMNS = ("left", "right", "same", "is_duplicate", "is_wrong_anchor")
PRIOR_PARTS = ("data", "indices", "indptr")


def pack(dataset: Dataset | MultiDataset) -> Arrays:
    """All but the name, the notes and the origins."""
    values = {"anchors": dataset.anchors, "is_test": dataset.is_test}
    values["is_labelled"] = np.ones(1, bool) if dataset.is_labelled else None
    if isinstance(dataset, MultiDataset):
        values["networks"] = np.array(list(dataset.networks), object)
        networks = {str(position): network for position, network in enumerate(dataset.networks.values())}
        answers = {f"answers{position}": dataset.answers.get(names) for position, names in enumerate(dataset.pairs)}
    else:
        values |= {f"prior.{part}": getattr(dataset.prior, part, None) for part in PRIOR_PARTS}
        networks, answers = {"left": dataset.left, "right": dataset.right}, {"answers": dataset.answers}
    for position, name in enumerate(dataset.networks):
        values[f"persons{position}"] = dataset.persons.get(name)
        answers[f"within{position}"] = dataset.answers_within.get(name)
    for key, own in answers.items():
        values |= {f"{key}.{column}": getattr(own, column, None) for column in ANSWER_COLUMNS}
    for side, network in networks.items():
        values[f"{side}.ids"] = network.ids
        values[f"{side}.indptr"], values[f"{side}.indices"] = network.follows.indptr, network.follows.indices
        values |= {f"{side}.{column}": getattr(network.posts, column, None) for column in POST_COLUMNS}
        if columns := network.posts and network.posts.columns:
            values[f"{side}.post_columns"] = np.array(list(columns), object)
            for index, texts in enumerate(columns.values()):
                values |= {f"{side}.post_column{index}.{part}": array for part, array in vars(texts).items()}
        values |= {f"{side}.ties.{column}": getattr(network.ties, column, None) for column in TIE_COLUMNS}
        values[f"{side}.attributes"] = np.array(list(network.attributes), object)
        values |= {f"{side}.attribute{index}": column for index, column in enumerate(network.attributes.values())}
    arrays: Arrays = {}
    for name, array in values.items():
        if array is not None:
            arrays |= pack_text(name, array) if array.dtype == object else {name: array}
    return arrays


def pack_remarks(dataset: Dataset | MultiDataset) -> Arrays:
    """The notes and the origins, which are stored but not fingerprinted."""
    origins = [json.dumps(asdict(origin)) for origin in dataset.origins]
    return pack_text("notes", dataset.notes) | pack_text("origins", origins)


def pack_text(name: str, texts: np.ndarray | Sequence[str]) -> Arrays:
    """Bytes and offsets, since a NumPy string array would pad every entry to the longest."""
    _, offsets, data = pa.array(texts, pa.large_string()).buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1)
    return {name: np.frombuffer(data, np.uint8, ends[-1]), f"{name}.offsets": ends}


def unpack(name: str, arrays: Arrays) -> Dataset | MultiDataset:
    """The inverse of `pack`, and of `pack_remarks` if its arrays are there."""
    values = {
        key: _text(array, arrays[f"{key}.offsets"]) if f"{key}.offsets" in arrays else array
        for key, array in arrays.items()
    }
    dataset = _dataset(name, values)
    numbered = list(enumerate(dataset.networks))
    persons = {title: values[f"persons{at}"] for at, title in numbered if f"persons{at}" in values}
    within = {title: own for at, title in numbered if (own := _answers(values, f"within{at}"))}
    return replace(dataset, persons=persons, answers_within=within, is_labelled="is_labelled" in values)


def _dataset(name: str, values: Arrays) -> Dataset | MultiDataset:
    notes, origins = tuple(values.get("notes", ())), tuple(Origin(**json.loads(o)) for o in values.get("origins", ()))
    if "networks" in values:
        networks = {title: _network(values, str(position)) for position, title in enumerate(values["networks"])}
        dataset = MultiDataset(name, networks, values["anchors"], values.get("is_test"), notes, origins)
        answers = {names: _answers(values, f"answers{position}") for position, names in enumerate(dataset.pairs)}
        return replace(dataset, answers={names: own for names, own in answers.items() if own})
    left, right = _network(values, "left"), _network(values, "right")
    prior = None
    if "prior.data" in values:
        prior = sparse.csr_array(tuple(values[f"prior.{part}"] for part in PRIOR_PARTS), shape=(len(left), len(right)))
    return Dataset(
        name, left, right, values["anchors"], values.get("is_test"), notes, prior, origins, _answers(values, "answers")
    )


def _answers(values: Arrays, key: str) -> Answers | None:
    columns = {column: values[f"{key}.{column}"] for column in ANSWER_COLUMNS if f"{key}.{column}" in values}
    return Answers(**columns) if columns else None


def _text(data: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    texts = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))
    return texts.to_numpy(zero_copy_only=False)


def _network(values: Arrays, side: str) -> Network:
    ids, indices = values[f"{side}.ids"], values[f"{side}.indices"]
    ones = np.ones(len(indices), np.float32)
    follows = sparse.csr_array((ones, indices, values[f"{side}.indptr"]), shape=(len(ids), len(ids)))
    posts = {column: values[f"{side}.{column}"] for column in POST_COLUMNS if f"{side}.{column}" in values}
    attributes = {name: values[f"{side}.attribute{index}"] for index, name in enumerate(values[f"{side}.attributes"])}
    ties = {column: values[key] for column in TIE_COLUMNS if (key := f"{side}.ties.{column}") in values}
    columns = {
        name: Texts(*(values[f"{side}.post_column{index}.{part}"] for part in ("content", "starts")))
        for index, name in enumerate(values.get(f"{side}.post_columns", ()))
    }
    return Network(
        ids, follows, Posts(**posts, columns=columns) if posts else None, attributes, Ties(**ties) if ties else None
    )
