"""Which accounts a match of two persons names: the two whose profiles are most alike.

Where a cluster wrongly holds a second person, that pair is still likely to be right.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Network
from shna_bench.diagrams.counter import row_products
from shna_bench.runner.nearest import profile_ngrams, unit_rows
from shna_bench.support.sparse import anchor_matrix, positions_of

MOST_COMPARED = 8  # accounts of a person


def closest_accounts(
    matches: ScoredPairs, networks: Sequence[Network], accounts: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """`left` and `right`, for the matches with a choice. `accounts` has each side's `person` and `user`, best first."""
    pairs = pd.DataFrame({"left_person": matches.left, "right_person": matches.right})
    for side, own in zip(("left", "right"), accounts, strict=True):
        pairs = pairs.merge(own.groupby("person").head(MOST_COMPARED).set_axis([f"{side}_person", side], axis=1))
    pairs = pairs[pairs.left_person.duplicated(keep=False)]
    (left, mine), (right, theirs) = (pd.factorize(pairs[side]) for side in ("left", "right"))
    if not (counts := profile_ngrams(networks, [np.asarray(mine), np.asarray(theirs)])):
        return pairs[:0]
    rows = unit_rows(counts)
    compared = anchor_matrix(np.column_stack([left, right]), (len(mine), len(theirs)))
    cosine = row_products(rows[0], rows[1], compared)[0][positions_of(compared, left, right)]
    return pairs.iloc[np.argsort(-cosine, kind="stable")].drop_duplicates("left_person")
