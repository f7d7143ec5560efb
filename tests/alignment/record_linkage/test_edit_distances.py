import numpy as np
import pyarrow as pa
import pytest
from rapidfuzz.distance import OSA, JaroWinkler, LCSseq

from shna_bench.alignment.record_linkage.edit_distances import edit_distances
from shna_bench.data.texts import Texts


@pytest.mark.parametrize(("alphabet", "longest"), [("ab", 4), ("abc", 12), ("abcdefgh1", 30), ("abcd", 80)])
def test_the_distances_are_those_of_rapidfuzz(alphabet, longest):
    rng = np.random.default_rng(0)
    texts = ["".join(rng.choice(list(alphabet), length)) for length in rng.integers(1, longest, 40)]
    texts += [text[:1] + text[2:3] + text[1:2] + text[4:] for text in texts]  # near ones
    left, right = np.indices((len(texts),) * 2, np.int32).reshape(2, -1)
    sliced = Texts.of(pa.array(["left out", *texts], pa.large_string())[1:])
    expected = [
        (
            OSA.normalized_distance(one, other),
            np.float32(JaroWinkler.distance(one, other)),
            1 - LCSseq.similarity(one, other) / min(len(one), len(other)),
        )
        for one, other in ((texts[mine][:64], texts[theirs][:64]) for mine, theirs in zip(left, right, strict=True))
    ]
    np.testing.assert_array_equal(edit_distances(sliced, sliced, left, right).T, expected)
