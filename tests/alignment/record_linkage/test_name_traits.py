import numpy as np
import pyarrow as pa
import pytest
from rapidfuzz.distance import OSA

from shna_bench.alignment.record_linkage.comparison import AGREES, DIFFERS, MISSING
from shna_bench.alignment.record_linkage.name_traits import name_traits
from shna_bench.alignment.record_linkage.names import nicknames

WORDS = [
    "mark",
    "mary",
    "mrak",
    "bill",
    "william",
    "will",
    "j",
    "john",
    "jon",
    "ann",
    "anna",
    "joanna",
    "li",
    "lee",
    "lu",
    "smith",
    "smyth",
    "goldsmith",
    "zed",
]


def traits(left, right):
    """For rows of a given name, a surname and a full name."""
    return name_traits(
        *([pa.array(own, pa.large_string()) for own in zip(*side, strict=True)] for side in (left, right))
    )


@pytest.mark.parametrize(
    ("one", "other", "trait"),
    [
        ("mark", "mary", DIFFERS),
        ("mark", "mrak", AGREES),
        ("bill", "william", AGREES),
        ("j", "john", AGREES),
        ("ann", "zed", DIFFERS),
        ("ann", "", MISSING),
    ],
)
def test_another_name_is_no_typing_error(one, other, trait):
    assert traits([(one, "li", "")], [(other, "li", "")]).tolist() == [[trait, AGREES]]


def may_be(one, other):
    shorter, longer = sorted((one, other), key=len)
    if longer.startswith(shorter) or (len(shorter) > 3 and shorter in longer):
        return True
    if one in nicknames() and other in nicknames():
        return bool(({one} | nicknames()[one]) & nicknames()[other])
    return OSA.distance(one, other) <= max(1, 0.34 * len(longer))


def pair_by_pair(*names):
    parts, wholes = [], []
    for given, surname, full in (map(str.split, name) for name in names):
        listed = [word for word in full if word in nicknames()]
        parts.append((given or listed or full, surname or [word for word in full if word not in listed]))
        wholes.append(given + surname + full)
    found = [{word for word in wholes[side] for other in wholes[1 - side] if may_be(word, other)} for side in range(2)]
    if min(map(len, wholes)) > 1 and not found[0]:
        return [MISSING, MISSING]
    return [
        MISSING if not (mine and theirs) else DIFFERS if set(mine) - found[0] and set(theirs) - found[1] else AGREES
        for mine, theirs in zip(*parts, strict=True)
    ]


def test_the_traits_of_many_pairs_are_those_of_each():
    rng = np.random.default_rng(0)
    sides = [
        [[" ".join(rng.choice(WORDS, count)) for count in row] for row in side]
        for side in rng.choice([0, 0, 1, 2], (2, 2000, 3))
    ]
    assert traits(*sides).tolist() == list(map(pair_by_pair, *sides))
