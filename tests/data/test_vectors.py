import io

import numpy as np
import pandas as pd
import pytest

from shna_bench.data.memory import dataset_from
from shna_bench.data.summary import describe, summarise
from shna_bench.data.vectors import vectors_of

MATRIX = np.random.default_rng(0).normal(size=(6, 12)).astype(np.float32)
LISTS = pd.DataFrame({"user": range(6), "bio": [None, *MATRIX[1:].tolist()], "name": list("abcdef")})
COLUMNS = pd.DataFrame(MATRIX).rename(columns=lambda number: f"Bio{number + 1}").assign(user=range(6))
NO_EDGES = {"left/follows.csv": None, "anchors.csv": None}


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def as_text(layout, separator):
    cells = [layout.format(separator.join(map(str, row))) for row in MATRIX[1:]]
    return "users.csv", LISTS.assign(bio=[None, *cells]).to_csv(index=False)


FORMS = {
    "braces": as_text("{{{}}}", ","),
    "round brackets": as_text("({})", ", "),
    "spaces": as_text("{}", " "),
    "parquet": ("users.parquet", LISTS.to_parquet()),
    "arrays in parquet": ("users.parquet", LISTS.assign(bio=[np.float32([]), *MATRIX[1:]]).to_parquet()),
    "json": ("users.jsonl", LISTS.to_json(orient="records", lines=True)),
    "text": ("users.csv", LISTS.to_csv(index=False)),
    "printed arrays": ("users.csv", LISTS.assign(bio=["[]", *MATRIX[1:]]).to_csv(index=False)),
    "columns": ("users.csv", COLUMNS.to_csv(index=False)),
    "npy": ("users.npy", saved(MATRIX)),
}


def the_vector(network):
    (columns,) = vectors_of(network.attributes).values()
    return np.column_stack([network.attributes[name] for name in columns])[np.argsort(network.ids)]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_one_vector(read, form):
    name, content = FORMS[form]
    vector = the_vector(read(NO_EDGES | {f"left/{name}": content}).left)
    assert np.allclose(vector[1:], MATRIX[1:], atol=1e-6)
    assert np.isnan(vector[0]).all() == (form not in ("columns", "npy"))


@pytest.mark.parametrize("cell", ["(51.5, -0.12)", "020 7946 0018", "11 22 33 44 55 66 77 88 99 10", "{1,2,3}"])
def test_a_place_and_a_list_of_codes_stay_text(cell):
    data = dataset_from({"users": LISTS.assign(bio=cell)}, {"users": COLUMNS})
    assert data.left.attributes["bio"].tolist() == [cell] * 6 and not data.notes


def test_a_vector_counts_as_one_attribute():
    data = dataset_from({"users": LISTS}, {"users": COLUMNS})
    assert np.array_equal(the_vector(data.left)[1:], MATRIX[1:])
    left = summarise(data)["left"]
    assert left["attributes"] == {"name": "text", "bio": "vector of 12"} and describe(left).endswith("2 attributes")


def test_only_many_columns_that_count_up_are_a_vector():
    names = [f"score_{n}" for n in range(3)] + [f"sales_{n}" for n in range(2000, 2020)] + ["bio"]
    attributes = dict.fromkeys([*names, *(f"bio_{n}" for n in range(11)), *map(str, range(9))], np.zeros(1))
    assert vectors_of(attributes) == {"vector": list("012345678"), "bio vector": [f"bio_{n}" for n in range(11)]}


@pytest.mark.parametrize(
    ("cell", "problem"),
    [([0.5] * 11, "has 11 numbers where most have 12"), ("[0.1 0.2 ... 0.3]", "is no whole vector")],
)
def test_a_damaged_vector_is_warned_of(cell, problem):
    users = LISTS.assign(bio=[*MATRIX[1:].tolist(), cell])
    (note,) = dataset_from({"users": users}, {"users": COLUMNS}).notes
    assert note.startswith("Warning") and "row 5" in note and problem in note
