"""Each kind of evidence, on data in which nothing else tells users apart."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import shna_bench
from shna_bench.alignment.propagation.evidence.base import EvidenceInputs
from shna_bench.alignment.record_linkage.columns import standardised
from shna_bench.alignment.record_linkage.ngrams import character_ngrams

USERS = 60
KNOWN = [(user, user) for user in range(25)]
SOURCE, TARGET = np.nonzero(~np.eye(USERS, dtype=bool))  # everyone follows everyone


def aligned(left, right, **keys):
    return shna_bench.align(left, right, KNOWN, n_jobs=1, **{"aligner.max_rounds": 2}, **keys)


def right_matches(result):
    return int((result.links.left == result.links.right).sum())


def edge_columns(kind, rng):
    shared = rng.normal(size=len(SOURCE))
    noisy = shared + rng.normal(0, 0.5, len(SOURCE))
    types = rng.integers(40, size=len(SOURCE))
    return {
        "weights": ({"weight": np.exp(shared)}, {"weight": 1000 * np.exp(3 * noisy)}),
        "signs": ({"weight": np.sign(shared)}, {"weight": np.sign(noisy)}),
        "types": ({"type": [f"a{n}" for n in types]}, {"type": [f"b{n * 7 % 40}" for n in types]}),
        "times": ({"time": 1.3e9 + 1e6 * shared}, {"time": 1.5e9 + 2e6 * noisy}),
    }[kind]


@pytest.mark.parametrize(
    ("kind", "ingredient", "column"),
    [
        ("weights", "weights", "weight_similarity"),
        ("signs", "types", "type_agreement"),
        ("types", "types", "type_agreement"),
        ("times", "times", "link_time_agreement"),
    ],
)
def test_what_edges_say_counts_with_no_shared_scale_or_vocabulary(kind, ingredient, column):
    sides = [
        pd.DataFrame({"source": SOURCE, "target": TARGET, **own})
        for own in edge_columns(kind, np.random.default_rng(0))
    ]
    result = aligned(*sides)
    assert right_matches(result) >= 33 and column in result.links
    assert aligned(*sides, aligner={"without": [ingredient]}).links.empty


def test_the_count_of_events_is_a_weight():
    rng = np.random.default_rng(0)
    events = np.repeat(np.arange(len(SOURCE)), rng.integers(1, 6, len(SOURCE)))
    frame = pd.DataFrame({"source": SOURCE[events], "target": TARGET[events]})
    assert right_matches(aligned(*(frame.assign(time=1.3e9 + 1e7 * rng.random(len(events))) for _ in range(2)))) >= 33


def test_the_papers_methods_say_what_they_leave_out():
    frame = pd.DataFrame({"source": SOURCE, "target": TARGET, "weight": 1 + SOURCE % 3})
    notes = shna_bench.align(frame, frame, KNOWN, method="iterclip_md", prior=np.eye(USERS)).notes
    assert any("leaves out the data's edge weights and prior" in note for note in notes)


@pytest.mark.parametrize("scale", [lambda score: score, lambda score: -1e6 * np.exp(-score)], ids=["plain", "negative"])
def test_a_prior_counts_on_any_scale(scale):
    prior = scale(np.random.default_rng(0).normal(size=(USERS, USERS)) + 5 * np.eye(USERS))
    no_edges = sparse.csr_array((USERS, USERS))
    result = aligned(no_edges, no_edges, prior=prior)
    assert right_matches(result) >= 33 and "prior_similarity" in result.links


def test_a_misleading_prior_is_left_out():
    graph = np.random.default_rng(0).random((USERS, USERS)) < 0.15
    misled = aligned(graph, graph, prior=np.roll(np.eye(USERS), 1, axis=1))
    assert right_matches(misled) == len(misled.links) == USERS - len(KNOWN)
    assert any("The prior is left out" in note for note in misled.notes)


@pytest.mark.parametrize("kind", ["text", "numbers"])
def test_profiles_alone_count_under_other_column_names(kind):
    rng = np.random.default_rng(0)
    names, sizes = ["".join(rng.choice(list("abcdefghijklm"), 9)) for _ in range(USERS)], rng.normal(size=(2, USERS))
    left, right = {
        "text": ({"name": names}, {"bio": [f"Hi, I am {name[:4].upper()}-{name[4:]}!" for name in names]}),
        "numbers": ({"cm": sizes[0], "age": sizes[1]}, {"born": 2000 - sizes[1], "inches": sizes[0] / 2.54}),
    }[kind]
    left |= {"shoe": rng.random(USERS)}
    result = aligned(*({"users": pd.DataFrame({"user": range(USERS), **own})} for own in (left, right)))
    assert right_matches(result) >= 33
    assert any("left out" in note and "shoe" in note for note in result.notes)


def test_evidence_on_one_side_alone_is_named():
    follows = pd.DataFrame({"source": SOURCE, "target": TARGET})
    left = {"follows": follows, "posts": pd.DataFrame({"user": [0], "location": ["pier"]})}
    assert any("The posts of the left side are left out" in note for note in aligned(left, follows).notes)


def test_character_ngrams_by_hand():
    sides = ["Ann-Zoé", "", "aa aa"], ["annzoe", "zo aa"]
    left, right = character_ngrams([[standardised("name", np.array(side, object)).texts] for side in sides], 3)
    assert (left @ right.T).toarray().tolist() == [[6, 0], [0, 0], [0, 4]]


@pytest.mark.parametrize(
    ("users", "candidates", "lengths"),
    [(200_000, 15, [32, 15]), (500_000, 15, [15, 15]), (10**6, 15, [8, 8]), (10**7, 15, [6, 6]), (10**6, 60, [30, 15])],
)
def test_lists_shrink_in_large_networks_unless_more_candidates_are_asked_for(users, candidates, lengths):
    inputs = SimpleNamespace(candidates=candidates, problem=SimpleNamespace(shape=(1000, users)))
    assert [EvidenceInputs.affordable(inputs, count) for count in (32, 15)] == lengths
