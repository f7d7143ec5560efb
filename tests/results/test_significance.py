"""Paired tests, the table for a paper, and ranks over data sets."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shna_bench import UserError, write_sweep_report
from shna_bench.results import intervals
from shna_bench.results.comparison import compare
from shna_bench.results.pages.ranks import cliques, critical_difference
from shna_bench.results.paper_files import write_paper_files
from shna_bench.results.record_file import write_record
from shna_bench.runner.record import FoldRecord, MScores, RunRecord

ANCHORS = 500


def record(method, is_hit, seed=0, data="x"):
    """A method that matches every hidden anchor's user, and is right where `is_hit`."""
    found, size = is_hit.reshape(50, -1).sum(axis=1).tolist(), [len(is_hit) / 50] * 50
    metrics = dict.fromkeys(("hits_at_1", "hits_at_1_expected", "mrr", "f1"), float(is_hit.mean())) | {
        "time_total": 2.0
    }
    batches = dict.fromkeys(("hits_at_1", "hits_at_1_expected", "mrr", "found"), found) | {
        "anchors": size,
        "matches": size,
    }
    fold = FoldRecord(metrics, {}, {}, [], MScores([1, 1], [], [], [], []), [], [], batches)
    params = {
        "method": method.split()[0],
        "aligner": method,
        "dataset": data,
        "protocol": "split",
        "train_ratio": 0.2,
        "seed": seed,
    }
    return RunRecord(method, method, params["method"], params, data, f"{data}{seed}", [], metrics, [fold])


def scoring(shares, data="x"):
    luck = np.random.default_rng(0).random(ANCHORS)
    return [record(method, luck < share, data=data) for method, share in shares.items()]


@pytest.mark.parametrize(("seeds", "unsteadiness"), [(1, 0), (3, 0), (5, 0), (5, 0.03)])
def test_two_equal_methods_are_called_different_in_about_5_percent_of_trials(seeds, unsteadiness):
    """Each method has its own hard anchors, whatever the seed. A t-test over the seeds takes that for a difference."""
    rng, ours, naive = np.random.default_rng(seeds), [], []
    for _ in range(500):
        runs = [
            [record("a", rng.random(ANCHORS) < chance + rng.normal(0, unsteadiness), seed) for seed in range(seeds)]
            for chance in rng.beta(0.3, 0.3, (2, ANCHORS))
        ]
        ours.append(intervals.gap(*runs, "f1").p < 0.05)
        naive.append(intervals.mean_of([a.metrics["f1"] - b.metrics["f1"] for a, b in zip(*runs, strict=True)]))
    assert 0.025 < np.mean(ours) < 0.08
    assert seeds == 1 or unsteadiness or np.mean([abs(own.value) > own.half for own in naive]) > 0.15


def test_the_interval_of_f1_is_that_of_a_bootstrap():
    rng = np.random.default_rng(0)
    anchors, matches = rng.poisson(20, (2, 50))
    found = rng.binomial(np.minimum(anchors, matches), 0.6)
    run = record("a", np.ones(ANCHORS))
    run.folds[0].batches.update(anchors=anchors, matches=matches, found=found)
    drawn = rng.integers(50, size=(4000, 50))
    spread = np.std(2 * found[drawn].sum(axis=1) / (anchors + matches)[drawn].sum(axis=1))
    assert intervals.estimate([run], "f1")[1] == pytest.approx(stats.t.ppf(0.975, 49) * spread, rel=0.05)


def test_every_method_is_tested_against_the_reference_with_holms_correction():
    rows = compare(scoring({"a k=1": 0.5, "b": 0.52, "c": 0.8, "d": 0.5})).rows
    write_paper_files(rows, "a", Path())
    table = pd.read_csv("differences.csv").query("metric == 'f1'").set_index("method")
    assert set(table.minus) == {"a k=1"} and table.p.index.tolist() == ["b", "c", "d"]
    assert table.p_holm.tolist() == pytest.approx([2 * table.p["b"], 3 * table.p["c"], 1])
    lines = {line.split(" & ")[0]: line for line in Path("results.tex").read_text().splitlines() if " & " in line}
    assert list(lines)[1:] == ["c", "b", "a k=1", "d"] and lines["c"].count(r"\textbf") == lines["c"].count("^{*}") == 3
    assert "*" not in lines["d"] and r"20\% of the anchors known" in Path("results.tex").read_text()
    for reference, message in (("e", "Unknown method 'e'"), ("a", "fits several runs.*a k=1; a k=2")):
        with pytest.raises(UserError, match=message):
            write_paper_files(compare(scoring({"a k=1": 0.5, "a k=2": 0.6})).rows, reference, Path())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize(("methods", "data_sets"), [(10, 1), (60, 1), (3, 4), (12, 15)])
def test_the_table_compiles_and_fits_a_page(methods, data_sets):
    names = [
        "metapath2vec",
        "shna theta=80 partitioner.max_iterations=0",
        "a_%&#$^~{}\\ [1]",
        *map(str, range(methods)),
    ]
    shares = dict(zip(names[:methods], np.linspace(0.9, 0.1, methods), strict=True))
    runs = [own for data in range(data_sets) for own in scoring(shares, f"foursquare_twitter_checkins{data}")]
    write_paper_files(compare(runs).rows, None, Path())
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{results}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, text=True, input="")
    assert not done.returncode and not re.search("Overfull|too large", done.stdout), done.stdout
    assert ("left out" in Path("results.tex").read_text()) == (methods == 60)


def test_critical_differences_are_those_of_demsars_table():
    assert critical_difference(4, 14) == pytest.approx(2.569 * np.sqrt(4 * 5 / (6 * 14)), abs=1e-3)
    assert cliques(np.array([1, 1.5, 2.2, 2.4, 5]), 1) == [(0, 1), (1, 3)]


@pytest.mark.draws
def test_the_page_puts_the_best_first_links_to_the_runs_and_ranks_over_data_sets():
    runs = [*scoring({"a": 0.2, "b": 0.9, "c": 0.5}), *scoring({"a": 0.7, "b": 0.6, "c": 0.1}, "y")]
    runs.append(replace(runs[0], name="a repeat"))
    for number, run in enumerate(runs):
        write_record(run, folder := Path(f"run #{number}"))
        (folder / "report.html").touch()
    page = write_sweep_report([f"run #{number}" for number in range(len(runs))], "all").read_text("utf-8")
    links = re.findall(r'(</b>)?<small><a href="\.\./run%20%23(\d)/report.html">seed 0</a></small>', page)
    assert links == [("</b>", "1"), ("", "2"), ("", "0"), ("</b>", "3"), ("", "4"), ("", "5")]
    assert Path("all/figures/critical_difference.png").exists() and "interval over seeds]" not in page


def test_intervals_stay_within_what_a_metric_can_be():
    runs = [record("a", np.arange(ANCHORS) < hits, seed) for seed, hits in enumerate((100, 400))]
    runs[1].folds[0].metrics["time_total"] = 9.0
    header, row = compare(runs).cells()
    assert row[header.index("f1")].endswith("[0.000, 1.000]") and "[0.00, " in row[header.index("time_total")]
    assert intervals.error_bars([0.1, 0.8], [0.3, None]).tolist() == [[0.1, 0], [0.3, 0]]
