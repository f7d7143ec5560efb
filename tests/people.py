"""Small synthetic lists of persons, for tests of the saved model."""

import numpy as np
import pandas as pd

LETTERS = np.array(list("abcdefghijklmnoprstuvw"))


def people(count, seed=0):
    rng = np.random.default_rng(seed)

    def words(length):
        return pd.Series(["".join(own) for own in rng.choice(LETTERS, (count, length))])

    return pd.DataFrame(
        {
            "first_name": words(6),
            "last_name": words(8),
            "dob": pd.to_datetime(rng.integers(-9000, 9000, count), unit="D"),
            "phone": pd.Series(rng.integers(2 * 10**9, 10**10, count)).astype(str),
            "postcode": pd.Series(rng.integers(1000, 20_000, count)).astype(str).str.zfill(5),
            "height": rng.normal(170, 10, count).round(1),
        }
    )


def as_left(persons):
    return persons.assign(dob=persons.dob.dt.strftime("%Y-%m-%d")).reset_index(names="user")


def as_right(persons, first_id=1000):
    """Other columns, spellings and units."""
    columns = {
        "user": persons.index + first_id,
        "name": persons.last_name.str.upper() + ", " + persons.first_name,
        "born": persons.dob.dt.strftime("%m/%d/%Y"),
        "mobile": "+1" + persons.phone,
        "zip": persons.postcode,
        "inches": (persons.height / 2.54).round(2),
    }
    return pd.DataFrame(columns).reset_index(drop=True)
