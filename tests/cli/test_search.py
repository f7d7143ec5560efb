from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.results.record_file import read_record

pytestmark = pytest.mark.usefixtures("no_reports")
USERS, KNOWN = 40, 20


def write_ring(folder, hidden_shift):
    """Known anchors join user n to n. The hidden ones join n to the user `hidden_shift` further among them."""
    users, hidden = np.arange(USERS), np.arange(KNOWN, USERS)
    for side in ("left", "right"):
        Path(folder, side).mkdir(parents=True)
        pd.DataFrame({"source": users, "target": np.roll(users, 1)}).to_csv(f"{folder}/{side}/follows.csv", index=False)
    pd.DataFrame({"left": users[:KNOWN], "right": users[:KNOWN]}).to_csv(f"{folder}/anchors.csv", index=False)
    pd.DataFrame({"left": hidden, "right": np.roll(hidden, -hidden_shift)}).to_csv(f"{folder}/test.csv", index=False)


@pytest.fixture
def seen():
    """The anchors given to each run of the aligner `shifting`, which matches n to n + shift."""
    given = []

    @shna_bench.register("aligner", "shifting")
    @dataclass(frozen=True)
    class Shifting(Aligner):
        shift: int = 0

        def align(self, problem, parts, context):
            given.append(set(problem.left.ids[problem.anchors[:, 0]].astype(int)))
            number = {int(user): row for row, user in enumerate(problem.right.ids)}
            left = np.arange(USERS)
            right = np.array([number[(int(user) + self.shift) % USERS] for user in problem.left.ids])
            free = ~np.isin(left, problem.anchors[:, 0]) & ~np.isin(right, problem.anchors[:, 1])
            pairs = ScoredPairs(left[free], right[free], np.ones(free.sum()))
            return Alignment(pairs, pairs)

    return given


def test_the_hidden_anchors_cannot_sway_the_choice(command, seen):
    trials, final = [], []
    for shift in (0, 1):  # with 1, a search that saw the hidden anchors would choose aligner.shift=1
        write_ring(f"data{shift}", shift)
        keys = f"partitioner=none aligner=shifting aligner.shift=1,0 dataset.path=data{shift} output_dir=s{shift}"
        done = command(f"-m objective=recall {keys}")
        assert done.status == 0 and "Chosen: trial 1" in done.out
        trials.append([read_record(f"s{shift}/{number}").metrics["recall"] for number in (0, 1)])
        final.append(read_record(f"s{shift}/best").metrics["recall"])
    assert trials == [[0, 1], [0, 1]] and final == [1, 0]
    assert seen[:3] == seen[3:] and seen[0] == seen[1] < seen[2] == set(range(KNOWN)) and len(seen[0]) == 14


def test_a_search_before_aligning_holds_out_from_all_anchors(command, seen):
    write_ring("data", 0)
    keys = "task=align partitioner=none aligner=shifting aligner.shift=1,0 dataset.path=data output_dir=s"
    assert command(f"-m objective=f1 holdout=0.5 {keys}").status == 0
    assert list(map(len, seen)) == [20, 20, 40] and Path("s/best/links.csv").exists()


@pytest.mark.slow
def test_optuna_tunes_theta_and_k(command):
    pytest.importorskip("optuna")
    sweeper = "hydra/sweeper=optuna hydra.sweeper.n_trials=3 hydra.sweeper.sampler.seed=0"
    done = command(f"-m {sweeper} theta=interval(0,100) k=range(2,6) dataset.users=120 train_ratio=0.6 output_dir=s")
    assert done.status == 0, done.err
    trials, winner = [read_record(f"s/{number}") for number in range(3)], read_record("s/best")
    result, scores = yaml.safe_load(Path("s/optimization_results.yaml").read_text()), [t.metrics["mrr"] for t in trials]
    assert result["best_value"] == max(scores) > min(scores)
    assert result["best_params"] == {key: winner.params[key] for key in ("theta", "k")}
    assert {trial.params["holdout"] for trial in trials} == {0.3} and "holdout" not in winner.params
    assert len(pd.read_csv("s/comparison.csv")) == 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("-m objective=f1 theta=1,2 protocol=cv2", "need protocol=split"),
        ("-m objective=f1 seed=0,1", "cannot sweep seed"),
        ("-m objective=f1 dataset.users=50,60", "cannot sweep dataset"),
        ("-m objective=speed theta=1,2", "objective='speed' is not valid: it should be 'auto', 'precision'"),
        ("-m theta=interval(0,1)", "hydra/sweeper=optuna"),
    ],
)
def test_a_search_that_would_leak_or_cannot_run_is_refused(command, keys, message):
    done = command(keys)
    assert done.status == 2 and message in done.err and not list(Path().glob("outputs/*"))
