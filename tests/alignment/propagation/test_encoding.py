"""What the kinds of evidence fit: each against brute force, and one account against the same account in a batch."""

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse, stats

from shna_bench.alignment.propagation.evidence.points import Standardiser
from shna_bench.alignment.propagation.evidence.prior import Rarity
from shna_bench.alignment.propagation.evidence.times import Clock
from shna_bench.alignment.propagation.evidence.types import TypeLabels
from shna_bench.alignment.propagation.evidence.weights import WeightScale
from shna_bench.alignment.record_linkage.ngrams import CharacterNgrams
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.data.network import Ties
from shna_bench.support.ranks import Ranks
from shna_bench.support.sparse import tidy

RNG = np.random.default_rng(0)
COUNTS = [tidy(sparse.csr_array(side)) for side in RNG.poisson(0.3, (2, 40, 30))]
NUMBERS = np.where(RNG.random((2, 3, 40)) < 0.1, np.nan, RNG.normal(size=(2, 3, 40)).round(1))
TEXTS = pa.array(["".join(RNG.choice(list("abc "), 8)) for _ in range(40)])
TIES = Ties(np.arange(40).repeat(3), RNG.integers(40, size=120), RNG.random(120) + 0.1)
TYPES = sparse.csr_array(RNG.random((40, 3)) < [0.95, 0.2, 0.1])
TIMES = 1e9 + 1e6 * RNG.random((2, 40))

ROWS_OF = {
    "tf-idf": lambda users: TfIdf.fit(COUNTS).encode(COUNTS[1][users])[0],
    "n-grams": lambda users: CharacterNgrams.fit([[TEXTS]] * 2, 3).encode([TEXTS.take(users)]),
    "ranks": lambda users: Ranks.fit(NUMBERS.ravel()).encode(NUMBERS[1, 0, users]),
    "vectors": lambda users: Standardiser.fit(*NUMBERS).encode(NUMBERS[1][:, users])[0],
    "prior": lambda users: Rarity.fit(COUNTS[0]).encode(COUNTS[0][users])[0],
    "weights": lambda users: WeightScale.fit(TIES, (40, 40)).encode(TIES.take(np.isin(TIES.source, users)), (40, 40))[
        users
    ],
    "types": lambda users: TypeLabels.fit(TYPES).encode(TYPES[users]),
    "times": lambda users: Clock.fit(list(TIMES)).encode(TIMES[1, users], 1),
}


@pytest.mark.parametrize("name", ROWS_OF)
def test_one_account_is_encoded_as_in_a_batch(name):
    def rows(users):
        encoded = ROWS_OF[name](np.array(users))
        return encoded.toarray() if sparse.issparse(encoded) else encoded

    batch = rows(range(40))
    assert len(np.unique(batch, axis=0)) > 1
    np.testing.assert_array_equal(np.concatenate([rows([user]) for user in range(40)]), batch)


def test_tf_idf_against_dense_arithmetic():
    left, right = (side.toarray() for side in COUNTS)
    rarity = np.log(81 / ((left > 0).sum(axis=0) + (right > 0).sum(axis=0) + 0.5))
    dense = [np.sqrt(side) * rarity for side in (left, right)]
    (mine, my_lengths), (theirs, their_lengths) = map(TfIdf.fit(COUNTS).encode, COUNTS)
    assert my_lengths == pytest.approx(np.linalg.norm(dense[0], axis=1))
    products = (mine @ theirs.T).toarray() * np.outer(my_lengths, their_lengths)
    assert products == pytest.approx(dense[0] @ dense[1].T, rel=1e-5)


def test_ranks_are_scipys_and_place_a_new_value_between_its_neighbours():
    values = NUMBERS.ravel()
    np.testing.assert_array_equal(Ranks.fit(values).encode(values), stats.rankdata(values, nan_policy="omit"))
    assert Ranks.fit(np.array([1.0, 2, 2, 5])).encode(np.array([0, 3, 9.0])).tolist() == [0.5, 3.5, 4.5]
