import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from several_networks import known, pairs_in, samples, write_several

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.alignment.propagation.joint import matches_elsewhere
from shna_bench.alignment.propagation.plan import split_anchors
from shna_bench.data.memory import multi_dataset_from
from shna_bench.runner.several.passes import with_folds
from shna_bench.runner.several.problems import problems_of

NETWORKS = samples()
QUICK = {"method": "sgm", "n_jobs": 1}
CHAIN = known(range(20), "ab") + known(range(20, 40), "bc")  # nobody is known in both a and c


def ids(problem, pairs):
    return {(problem.left.ids[left], problem.right.ids[right]) for left, right in pairs}


@pytest.mark.parametrize(("method", "needs_anchors"), [("iterclip_md", True), ("sgm", False)])
def test_two_networks_without_anchors_are_matched_through_a_third(method, needs_anchors):
    result = shna_bench.align(NETWORKS, anchors=CHAIN, method=method, n_jobs=1)
    matches = pairs_in(result.links)
    between = [(left, right) for left, right in matches if left[0] + right[0] == "ac"]
    assert len(between) > 40 and sum(left[1:] == right[1:] for left, right in between) > 0.9 * len(between)
    assert result.metrics["links"] == len(matches) and result.metrics["a/c/links"] == len(between)
    assert not any(result.links[[one, other]].dropna()[one].duplicated().any() for one, other in ("ab", "ca", "bc"))
    assert any(note.startswith("Warning: for a and c: not aligned") for note in result.notes) == needs_anchors
    assert {left[0] + right[0] for left, right in pairs_in(result.questions)} >= {"ab", "bc"}


def test_an_answer_holds_for_every_account_of_a_person():
    answers = [{"b": "b0", "c": "c0", "same": "yes"}, {"b": "b1", "c": "c2", "same": "no"}]
    dataset = multi_dataset_from(NETWORKS, known([0, 1], "ab"), answers=answers)
    problem = problems_of(dataset, dataset.anchors)["a", "c"]
    assert ids(problem, problem.anchors[problem.is_answer]) == {("a0", "c0")}
    assert ids(problem, problem.refused) == {("a1", "c2")}
    # Once person 0 is hidden, the yes would hint at it.
    assert not len(problems_of(dataset, dataset.anchors[1:])["b", "c"].anchors)


def test_answers_that_clash_through_a_third_network_are_refused():
    answers = [{"b": "b0", "c": "c50", "same": "yes"}, {"a": "a0", "c": "c51", "same": "yes"}]
    with pytest.raises(shna_bench.UserError, match=r"contradict the anchors.*c50 of c and c51 of c are one"):
        shna_bench.align(NETWORKS, anchors=CHAIN, answers=answers, **QUICK)


def test_an_evaluation_hides_whole_persons_and_is_one_run_in_mlflow(command, store):
    write_several("data", NETWORKS, known(range(60)))
    assert command("method=sgm n_jobs=1 dataset.path=data output_dir=run tracking_uri=auto").status == 0
    folds = [pairs_in(pd.read_csv(f"run/fold_{fold}/links.csv")) for fold in (0, 1)]
    hidden = [{user[1:] for pair in pairs for user in pair} for pairs in folds]
    assert not hidden[0] & hidden[1]
    f1 = [2 * sum(left[1:] == right[1:] for left, right in pairs) / (len(pairs) + 3 * 30) for pairs in folds]
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert metrics["f1"] == pytest.approx(sum(f1) / 2) and metrics["f1"] > 0.8
    (logged,) = store()
    assert "a/c/f1" in metrics and metrics.items() <= logged.data.metrics.items()
    assert "a and c" in Path("run/report.html").read_text(encoding="utf-8")


def test_inspect_shows_each_network_and_each_two(command):
    write_several("data", NETWORKS, CHAIN)
    for name in "ac":
        rows = "".join(f"{name}{number},town {number % 7}\n" for number in range(60))
        Path(f"data/{name}/users.csv").write_text(f"user,town\n{rows}")
    done = command("task=inspect dataset.path=data output_dir=run +dataset.network.b.undirected=true")
    assert "c: 60 users" in done.out and "between a and b: 20" in done.out and "between a and c: 0" in done.out
    stored = json.loads(Path("run/data.json").read_text())
    assert stored["format_version"] == 2 and [len(pair["paired_columns"]) for pair in stored["pairs"]] == [0, 1, 0]
    assert "town (address) with town (address)" in done.out


@pytest.mark.parametrize(
    "keys",
    [{"anchors_wrong": 0.1}, {"counterparts_dropped": 0.1}, {"train_choice": "easy"}, {"prior": [("a0", "b0", 1)]}],
)
def test_keys_for_two_networks_only_are_refused_by_name(keys):
    with pytest.raises(shna_bench.UserError, match=f"{next(iter(keys))}.* is for a left and a right network only"):
        shna_bench.evaluate(NETWORKS, anchors=CHAIN, protocol="split", **QUICK, **keys)


def test_a_held_out_person_has_no_path_in_any_pair():
    dataset = multi_dataset_from(NETWORKS, known(range(20)) + known(range(20, 30), "bc"))
    problems = with_folds(problems_of(dataset, dataset.anchors), seed=0)
    elsewhere, problem = matches_elsewhere(problems, {}), problems["a", "b"]
    for fold, held_out in enumerate(split_anchors(problem, (), np.random.default_rng(0))):
        has_path = (elsewhere["a"][fold] @ elsewhere["b"][fold].T)[*problem.anchors.T] > 0
        assert len(held_out) and np.flatnonzero(~has_path).tolist() == sorted(held_out)


def test_a_third_network_is_evidence_for_two_that_cannot_start_alone():
    def run(*without):
        aligner = {"without": ["start", *without], "max_rounds": 2}
        return shna_bench.align(NETWORKS, anchors=CHAIN, aligner=aligner, n_jobs=1)

    def right_candidates(result):
        likely = result.candidates.dropna(subset=["a", "c"]).query("score > 0.5")
        return (likely.a.str[1:] == likely.c.str[1:]).sum()

    def only_guesses(result):
        return any("for a and c: no new pair scores clearly above chance" in note for note in result.notes)

    assert only_guesses(run("other_networks")) and not only_guesses(result := run()) and right_candidates(result) > 55


@dataclass(frozen=True)
class Dictated(Aligner):
    """Person 0 has the scores of `FIRST`, and person 1 is sure in any two networks."""

    needs_anchors = False

    def align(self, problem, parts, context):
        left, right = np.argsort(problem.left.ids), np.argsort(problem.right.ids)
        pairs = ScoredPairs(left, right, np.array([FIRST[problem.left.ids[0][0] + problem.right.ids[0][0]], 1]))
        return Alignment(pairs[pairs.score > 0.3], pairs, metrics={"expected_precision": 1.0})


FIRST = {"ab": 0.9, "bc": 0.8, "ac": 0.1}


def test_a_pair_that_follows_from_others_has_one_score_between_its_own_and_theirs():
    networks = {name: {"users": pd.DataFrame({"user": [f"{name}0", f"{name}1"], "name": ["x", "y"]})} for name in "abc"}
    result = shna_bench.align(networks, aligner=Dictated(), partitioner="none", n_jobs=1)
    for table in (result.links, result.candidates, result.questions):
        score = dict(zip(pairs_in(table), table.score, strict=True))
        assert [score["a0", "b0"], score["b0", "c0"], score["a0", "c0"]] == pytest.approx([0.9, 0.8, 0.45])
