"""Which accounts a match of two persons names: the two whose profiles are most alike.

Where a cluster wrongly holds a second person, that pair is still likely to be right.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.record_linkage.columns import columns_of
from shna_bench.alignment.record_linkage.ngrams import character_ngrams
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.data.network import Network
from shna_bench.data.vectors import without_vectors
from shna_bench.diagrams.counter import row_products
from shna_bench.support.sparse import anchor_matrix, positions_of, tidy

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
    texts = [
        [own.texts for own in columns_of(without_vectors(network.take(np.asarray(users)).attributes)) if own.is_text]
        for network, users in zip(networks, (mine, theirs), strict=True)
    ]
    if not all(texts):
        return pairs[:0]
    counts = [tidy(side) for side in character_ngrams(texts, 3)]
    rows = [own for own, _ in map(TfIdf.fit(counts).encode, counts)]
    compared = anchor_matrix(np.column_stack([left, right]), (len(mine), len(theirs)))
    cosine = row_products(rows[0], rows[1], compared)[0][positions_of(compared, left, right)]
    return pairs.iloc[np.argsort(-cosine, kind="stable")].drop_duplicates("left_person")
