import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shna_bench.results import intervals
from shna_bench.results.leaderboard import Leaderboard, SkippedRun, write_leaderboard
from shna_bench.results.pages.benchmark import write_benchmark_report
from shna_bench.runner.record import FoldRecord, MScores, RunRecord, Trial


def record(method, data, hits, seed=0, ties=None, tune=None):
    """Fifty batches of one anchor each. `hits` is their scores, or how many lead with a 1.

    `ties` is what drawing lots adds to Hits@1. Without it, the record is one of an earlier release.
    """
    hits = np.arange(50) < hits if np.isscalar(hits) else hits
    metrics = dict.fromkeys(("hits_at_1", "hits_at_10", "mrr", "f1", "links"), float(np.mean(hits)))
    metrics |= {"time_total": 3.0, "time_load": 1.0}
    batches = {"anchors": [1.0] * 50, "hits_at_1": list(map(float, hits))}
    if ties is not None:
        metrics["hits_at_1_expected"], batches["hits_at_1_expected"] = np.mean(hits) + ties, list(hits + ties)
    trials = [Trial({}, 0.1), Trial(tune, 0.2)] if tune else []
    fold = FoldRecord(metrics, {}, {}, [], MScores([1, 1], [], [], [], []), [], [], batches, trials=trials)
    label, params = method + " tuned" * bool(tune), {"dataset": data, "seed": seed} | ({"tune": [tune]} if tune else {})
    return RunRecord(label, label, method, params, data, data, [], metrics, [fold])


def test_a_gap_over_single_anchors_is_students_paired_interval():
    ours, theirs = np.random.default_rng(0).random((2, 50))
    gap, test = (
        intervals.gap([record("a", "x", ours)], [record("b", "x", theirs)], "hits_at_1"),
        stats.ttest_rel(ours, theirs),
    )
    assert (gap.value - gap.half, gap.value + gap.half, gap.p) == pytest.approx(
        (*test.confidence_interval(), test.pvalue)
    )
    assert intervals.gap([record("a", "x", 9)], [record("b", "x", 9, seed=1)], "hits_at_1") is None


def test_repeating_a_split_does_not_narrow_an_interval_and_unsteady_seeds_widen_it():
    def half(*hits):
        return intervals.estimate([record("a", "x", each, seed) for seed, each in enumerate(hits)], "hits_at_1")[1]

    assert half(20, 20, 20) == pytest.approx(half(20))
    assert half(10, 30, 20, 25, 15) > stats.t.ppf(0.975, 1e9) * np.hypot(0.05, stats.sem([0.2, 0.6, 0.4, 0.5, 0.3]))


@pytest.mark.draws
def test_the_leaderboard_by_hand(tmp_path):
    runs = [("a_<1>", "x", 10), ("b", "x", 40), ("c", "x", 10), ("a_<1>", "y", 0), ("b", "y", 25)]
    board = Leaderboard([record(*run) for run in runs], [SkippedRun("c", {"dataset": "y"}, "Too | large.")])
    assert board.score_sheet("hits_at_1").cells == [
        ["method", "mean rank", "x", "y"],
        ["b", "1.0", "0.800", "0.500"],
        ["a_<1>", "2.2", "0.200", "no scores"],
        ["c", "2.5 [of 1]", "0.200", "not run"],
    ]
    assert [line[1] for line in board.gap_sheet("hits_at_1").cells[1:3]] == ["leads", "-0.600 [-0.741, -0.459]"]
    write_leaderboard(board, tmp_path)
    markdown, latex = ((tmp_path / f"leaderboard.{end}").read_text() for end in ("md", "tex"))
    assert "| b | 1.0 | **0.800** | **0.500** |" in markdown and r"| c | y | Too \| large. |" in markdown
    assert r"b & 1.0 & \textbf{0.800}" in latex and r"a\_\textless{}1\textgreater{} & 2.2" in latex
    page = write_benchmark_report(board, tmp_path).read_text("utf-8")
    assert "a_&lt;1&gt;" in page and "<1>" not in page and len(list(tmp_path.glob("figures/*.png"))) == 2


def test_methods_are_ranked_with_ties_drawn_by_lot_unless_a_run_lacks_that_figure(tmp_path):
    records = [record("sure", "x", 20, ties=0), record("tied", "x", 15, ties=0.2)]
    board = Leaderboard(records)
    write_leaderboard(board, tmp_path)
    table = pd.read_csv(tmp_path / "leaderboard.csv")
    assert table[["method", "hits_at_1", "hits_at_1_expected"]].values.tolist() == [
        ["tied", 0.3, 0.5],
        ["sure", 0.4, 0.4],
    ]
    assert board.gap_sheet(board.metric).cells[2][1].startswith("-0.100 [")

    write_leaderboard(Leaderboard([*records, record("old", "x", 18)]), tmp_path)
    table = pd.read_csv(tmp_path / "leaderboard.csv")
    assert table.method.tolist() == ["sure", "old", "tied"] and table.hits_at_1_expected.isna().all()
    assert "Expected" not in (tmp_path / "leaderboard.md").read_text("utf-8")


def test_a_cell_shows_the_better_of_the_untuned_and_the_tuned_run_and_both_are_listed():
    runs = [("x", 10, None), ("x", 20, {"c": 2}), ("y", 10, None), ("y", 5, {"c": 3}), ("z", 10, None)]
    skipped = [SkippedRun("a tuned", {"dataset": "z", "tune": [{}]}, "Slow.")]
    board = Leaderboard([record("a", data, hits, ties=0, tune=tune) for data, hits, tune in runs], skipped)
    assert board.score_sheet(board.metric).cells[1:] == [["a", "1.0", "0.400†", "0.200", "0.200"]]
    assert [each.label for each in board.records] == ["a tuned", "a", "a"]
    assert board.tuning_sheets()[0].cells[1:] == [
        ["a", "x", "c=2", "0.200", "0.400"],
        ["a", "y", "c=3", "0.200", "0.100"],
    ]
    assert board.reason_sheets()[0].cells[1:] == [["a tuned", "z", "Slow."]]


def test_a_key_that_a_data_set_needs_does_not_split_a_methods_row():
    data_keys = {"y": ["bin=1"], "z": ["bin=1"]}
    runs = [("a", "x"), ("a bin=1", "y"), ("a bin=1", "z"), ("a", "z")]
    board = Leaderboard([record(*run, 10) for run in runs], data_keys=data_keys)
    assert list(board.runs) == [("a", "x"), ("a", "y"), ("a bin=1", "z"), ("a", "z")]
