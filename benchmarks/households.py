"""Two synthetic lists of persons who live in households, with moves, twins, namesakes, nicknames and typing errors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from million_profiles import words
from nicknames import NickNamer

from shna_bench.data.base import DataSource
from shna_bench.data.memory import dataset_from
from shna_bench.data.network import Dataset

TWINS, NAMESAKES = 0.05, 0.05  # of a household's later members, who take the birth date or given name of the one before
MOVED, RENAMED, NICKNAMED = 0.15, 0.02, 0.1  # of the right list's households, of its surnames, and of its given names
MISSING, MISTYPED = 0.05, 0.05  # of each column's values on each side
KEPT = 0.7  # the share of all persons that a list of whole households holds


@dataclass(frozen=True)
class Households(DataSource):
    """With `one_member`, each list holds one random member of each household, so relatives face each other alone."""

    one_member: bool
    households: int = 900

    def read(self, data_dir: Path | None, seed: int) -> Dataset:
        rng = np.random.default_rng(seed)
        home = np.repeat(np.arange(self.households), rng.choice([1, 2, 3, 4], self.households, p=[0.4, 0.3, 0.2, 0.1]))
        persons, addresses = _persons(home, rng), _addresses(2 * self.households, rng)
        has_moved = rng.random(self.households) < MOVED
        homes, lists = (home, home + self.households * has_moved[home]), []
        for table, own in zip((persons, _later(persons, rng)), homes, strict=True):
            table = table.join(addresses.iloc[own].reset_index(drop=True)).sample(frac=1, random_state=rng)
            table = table.groupby(home[table.index]).head(1) if self.one_member else table[: round(KEPT * len(table))]
            lists.append(table.apply(lambda values: _spoiled(values, rng)).rename_axis("user").reset_index())
        return dataset_from({"users": lists[0]}, {"users": lists[1]}, np.intersect1d(lists[0].user, lists[1].user))


def _persons(home: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    names = rng.permutation(sorted(NickNamer().nickname_lookup))[:400]
    shares = 1 / (np.arange(len(names)) + 20)
    given, born = rng.choice(len(names), len(home), p=shares / shares.sum()), rng.integers(-12_000, 14_000, len(home))
    kind = np.where(np.diff(home, prepend=-1) == 0, rng.random(len(home)), np.nan)
    born, given = (
        np.where(kind < TWINS, np.roll(born, 1), born),
        np.where(kind > 1 - NAMESAKES, np.roll(given, 1), given),
    )
    return pd.DataFrame(
        {
            "first_name": names[given],
            "last_name": words(home.max() + 1, 2000, rng)[home].to_numpy(),
            "dob": pd.to_datetime(born, unit="D").strftime("%Y-%m-%d"),
            "sex": np.where(given % 2, "female", "male"),
        }
    )


def _addresses(count: int, rng: np.random.Generator) -> pd.DataFrame:
    district = rng.integers(120, size=count)
    street = pd.Series(rng.integers(1, 150, count)).astype(str) + " " + words(count, 600, rng) + " street"
    town = words(30, 10_000, rng)[district // 4].to_numpy()
    return pd.DataFrame({"street": street, "postcode": [f"0{1000 + 7 * each}" for each in district], "town": town})


def _later(persons: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    table, count = NickNamer(), len(persons)
    nicknames = [rng.choice(sorted(table.nicknames_of(name))) for name in persons.first_name]
    return persons.assign(
        first_name=persons.first_name.mask(rng.random(count) < NICKNAMED, nicknames),
        last_name=persons.last_name.mask(rng.random(count) < RENAMED, words(count, 2000, rng)),
    )


def _spoiled(values: pd.Series, rng: np.random.Generator) -> pd.Series:
    swapped = values.str[:2] + values.str[3:4] + values.str[2:3] + values.str[4:]
    is_mistyped = (rng.random(len(values)) < MISTYPED) & (values.name != "sex")
    return values.mask(is_mistyped, swapped).mask(rng.random(len(values)) < MISSING, "")
