"""The public lists: as one list with duplicates, or as two sides that each keep a random share of the persons."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench.data.network import Dataset, MultiDataset, Network
from shna_bench.data.persons import with_persons
from shna_bench.support.groups import components

KEPT = 0.7
HISTORICAL_FIELDS = ["first_name", "surname", "dob", "birth_place", "postcode_fake", "gender", "occupation"]


def read_febrl(*paths: Path, seed: int) -> Dataset:
    """The number in a record's id is its person."""
    files = (pd.read_csv(path, dtype=str, skipinitialspace=True, keep_default_na=False) for path in paths)
    sides = [rows.set_index(rows.rec_id.str.split("-").str[1]).rename(columns={"rec_id": "id"}) for rows in files]
    return _sampled("febrl", sides, np.random.default_rng(seed))


def read_historical_people(path: Path, seed: int) -> Dataset:
    """Each person has several records, and the sides take two different ones."""
    rng = np.random.default_rng(seed)
    records = pd.read_parquet(path).rename(columns={"unique_id": "id"}).set_index("cluster")
    records = records[["id", *HISTORICAL_FIELDS]].fillna("").iloc[rng.permutation(len(records))]
    return _sampled("historical_people", [records.groupby(level=0).nth(number) for number in range(2)], rng)


def read_historical_duplicates(path: Path) -> MultiDataset:
    records = pd.read_parquet(path).rename(columns={"unique_id": "id"})
    return _one_list("historical_duplicates", records[["id", *HISTORICAL_FIELDS]].fillna(""), records.cluster)


def read_febrl_duplicates(path: Path) -> MultiDataset:
    records = pd.read_csv(path, dtype=str, skipinitialspace=True, keep_default_na=False)
    return _one_list("febrl_duplicates", records.rename(columns={"rec_id": "id"}), records.rec_id.str.split("-").str[1])


def read_cora_citations(path: Path, true_pairs: Path) -> MultiDataset:
    """A record's id is its row number. Each line ends in a separator."""
    records = pd.read_csv(path, sep="|", dtype=str, keep_default_na=False).iloc[:, :-1]
    papers = components(np.loadtxt(true_pairs, int, delimiter="|"), len(records))
    return _one_list("cora_citations", records.rename(columns={"Entity Id": "id"}), pd.Series(papers))


def read_childcare_sites(path: Path) -> MultiDataset:
    records = pd.read_csv(path, dtype=str, keep_default_na=False).rename(columns={"Id": "id"})
    return _one_list("childcare_sites", records[["id", "Site name", "Address", "Zip", "Phone"]], records["True Id"])


def _one_list(name: str, rows: pd.DataFrame, persons: pd.Series) -> MultiDataset:
    dataset = MultiDataset(name, {"left": _network(rows)}, np.empty((0, 1), np.int32), is_labelled=True)
    return with_persons(dataset, {"left": persons.to_numpy()})


def _sampled(name: str, sides: list[pd.DataFrame], rng: np.random.Generator) -> Dataset:
    """Keep a random share of each side's records. `sides` are indexed by person."""
    left, right = (rows.iloc[rng.permutation(len(rows))[: round(KEPT * len(rows))]] for rows in sides)
    counterpart = right.index.get_indexer(left.index)
    anchors = np.column_stack([np.arange(len(left)), counterpart])[counterpart >= 0]
    return Dataset(name, _network(left), _network(right), anchors.astype(np.int32))


def _network(rows: pd.DataFrame) -> Network:
    attributes = {name: rows[name].to_numpy(object) for name in rows.columns.drop("id")}
    return Network(rows.id.to_numpy(object), sparse.csr_array((len(rows), len(rows))), None, attributes)
