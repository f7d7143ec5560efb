import tempfile
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import shna_bench
from shna_bench.alignment.subnetworks import SubnetworkAligner
from shna_bench.partition.partitioners.spectral import Spectral
from shna_bench.results.record_file import read_record

GRAPH, KNOWN = nx.path_graph(30), [(user, user) for user in range(10)]
calls = []


@dataclass(frozen=True)
class Shifted(SubnetworkAligner):
    """Pairs each user with the one whose id is `shift` higher."""

    shift: int = 1

    def score(self, problem, seed):
        calls.append((self.shift, sorted(int(user) for user in problem.left.ids[problem.anchors[:, 0]])))
        left, right = (side.ids.astype(int) for side in (problem.left, problem.right))
        return 1.0 * (left[:, None] + self.shift == right)


def run(tune, known=KNOWN, **keys):
    calls.clear()
    hidden = [(user, user + 2) for user in range(10, 28)]  # these would choose a shift of 2
    keys = {"aligner": Shifted(), "partitioner": "none", "n_jobs": 1} | keys
    return shna_bench.evaluate(GRAPH, GRAPH, known, test=hidden, tune=tune, **keys)


def test_held_out_known_anchors_choose_and_the_winner_runs_on_all(no_reports):
    assert run([{"shift": 2}, {"shift": 0}], output_dir="out").metrics["hits_at_1"] == 0
    shifts, anchors = zip(*calls, strict=True)
    assert shifts == (1, 2, 0, 0) and anchors[3] == list(range(10))
    assert anchors[0] == anchors[1] == anchors[2] and len(anchors[0]) == 7 and np.max(anchors[0]) < 10
    record = read_record("out")
    assert record.label == "Shifted tuned"
    assert [(trial.keys, trial.mrr == 1) for trial in record.folds[0].trials] == [
        ({}, False),
        ({"shift": 2}, False),
        ({"shift": 0}, True),
    ]


def test_the_runs_own_setting_wins_a_tie():
    run([{"shift": 50}], aligner=Shifted(shift=40))
    assert [shift for shift, _ in calls] == [40, 50, 40]


@pytest.mark.parametrize(
    ("tune", "known", "message"),
    [
        ([{"shft": 2}], KNOWN, "In tune: Unknown key 'aligner.shft'"),
        ([{"shift": "far"}], KNOWN, "In tune: aligner.shift='far' is not valid"),
        ({"shift": [1, 2]}, KNOWN, "tune=.* should be a valid list"),
        ([{"shift": 2}], KNOWN[:1], "tune needs 2 known anchors"),
    ],
)
def test_what_cannot_be_tuned_is_refused_before_any_work(tune, known, message):
    with pytest.raises(shna_bench.UserError, match=message):
        run(tune, known)
    assert not calls


def test_an_update_with_other_trials_is_no_repeat(no_reports):
    def notes(shift, **keys):
        keys |= {"aligner": Shifted(), "tune": [{"shift": shift}], "n_jobs": 1}
        return " ".join(shna_bench.align(GRAPH, GRAPH, KNOWN, **keys).notes)

    notes(2, output_dir="first")
    assert "stay as they are" in notes(2, previous="first")
    assert "stay as they are" not in notes(0, previous="first")


def test_trials_share_their_partition_and_leave_no_file_for_a_kill_to_find(monkeypatch, tmp_path):
    seen, score, fits = [], Shifted.score, []
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(Shifted, "score", lambda *own: seen.append(list(tmp_path.iterdir())) or score(*own))
    partition = Spectral.partition
    monkeypatch.setattr(Spectral, "partition", lambda *own: fits.append(1) or partition(*own))
    run([{"shift": 2}, {"shift": 0}], partitioner="spectral", k=2)
    assert seen and not any(seen) and len(fits) == 2  # with the trials' anchors, and with all
