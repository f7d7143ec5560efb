import base64
import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shna_bench import UserError
from shna_bench.data.writing import write_table
from shna_bench.report import write_run_report, write_sweep_report
from shna_bench.results.comparison import compare
from shna_bench.results.pages import curves, theta
from shna_bench.results.pages.heatmap import pooled_cells
from shna_bench.results.pages.paper import PAPER_ROWS, paper_tables
from shna_bench.results.record_file import write_record
from shna_bench.runner.record import FoldRecord, MScores, RunRecord

PARTITIONERS = {"shna": "shna", "spectral_iter": "spectral", "kmeans_iter": "kmeans"}


def record_of(method, theta=None, seed=0, **fields):
    """Two folds of a run. F1 is a thousandth of theta, so that a misplaced figure shows."""
    partitioner = PARTITIONERS.get(method, "none")
    divided, iterates = partitioner != "none", partitioner != "none" or method == "iterclip_md"
    metrics = {"f1": (theta or 1) / 1000, "precision": 0.5, "recall": 0.25, "accuracy": 0.9999, "discrepancy": 3.0}
    metrics |= {"m_score_top20": 0.1, "time_features": 1.0, "time_align": 2.5, "cached_align": method == "deepwalk"}
    fold = FoldRecord(
        metrics,
        partition_curves={"discrepancy": [5, 4, 3]} if theta else {},
        aligner_curves={"label_changes": [40, 3, 0]} if iterates else {},
        slowest_parts=[[30, 3, 0], [10, 0]] if divided else [],
        m_scores=MScores([2, 2], [0, 1], [1, 0], [0.2, 0.1], [[0, 1], [1, 0]])
        if divided
        else MScores([1, 1], [0], [0], [0.1], [[0, 0]]),
        cumulative_coverage=[0.3, 0.5] if divided else [1.0],
        cumulative_pairs=[100, 300] if divided else [900],
    )
    params = {"dataset": "toy", "partitioner": partitioner, "method": method, "seed": seed}
    params |= {} if theta is None else {"theta": theta}
    label = method if theta is None else f"{method} theta={theta}"
    return replace(RunRecord(label, label, method, params, "toy", "0" * 32, [], metrics, [fold, fold]), **fields)


def study():
    return [*(record_of(*row) for row in PAPER_ROWS), record_of("shna", 1000, in_table=False)]


def sweep_report(records, folder):
    for number, record in enumerate(records):
        write_record(record, folder / str(number))
    return write_sweep_report([folder / str(number) for number in range(len(records))], folder).read_text("utf-8")


def figures(folder):
    return {path.stem for path in folder.glob("figures/*")}


def cells(page):
    return [html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall("<td.*?>(.*?)</td>", page)]


@pytest.mark.draws
def test_a_run_report_is_self_contained(tmp_path):
    write_record(record_of("shna", 80, notes=["Self-follows dropped: 3."]), tmp_path)
    write_table(tmp_path / "fold_0/links.csv", {"left": np.array(["007"]), "right": np.array(["NA"]), "score": [0.75]})
    page = write_run_report(tmp_path).read_text("utf-8")
    assert figures(tmp_path) == {
        *("m_scores", "coverage_by_pairs", "candidates_by_coverage"),
        *("partition_discrepancy", "alignment_label_changes", "slowest_pairs"),
    }
    sources = re.findall(r'(?:src|href)="(.*?)"', page)
    embedded = {base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True) for source in sources}
    assert embedded == {path.read_bytes() for path in tmp_path.glob("figures/*")}
    assert len(embedded) == 6 and all(png.startswith(b"\x89PNG") for png in embedded)
    assert {"007", "NA", "0.75", "0.080 ± 0.000", "theta", "80"} <= set(cells(page))
    assert "Self-follows dropped: 3." in page


def test_users_text_stays_text(tmp_path):
    ids = ["<script>alert(1)</script>", '"><img x>', "=1+1", "a&amp;b, c", "李 [x]"]
    record = record_of("mna_md", name=ids[0], notes=[ids[0]], params={ids[0]: ids[1]})
    write_record(record, tmp_path)
    column = np.array(ids, object)
    write_table(tmp_path / "links.csv", {"left": column, "right": column, "score": np.ones(5), ids[1]: column})
    page = write_run_report(tmp_path).read_text("utf-8")
    assert "<script" not in page
    assert "<img" not in page
    assert set(ids) <= set(cells(page))


@pytest.mark.draws
def test_a_curve_may_have_any_name(tmp_path):
    record = record_of("mna_md")
    write_record(replace(record, folds=[replace(record.folds[0], aligner_curves={"../$\\loss$": [2, 1]})]), tmp_path)
    write_table(tmp_path / "links.csv", {name: np.zeros(0) for name in ("left", "right", "score")})
    assert "found no matches" in write_run_report(tmp_path).read_text("utf-8")
    assert figures(tmp_path) == {"alignment_loss"}


def test_the_heat_map_puts_matched_pairs_on_the_diagonal_and_pools_by_the_largest():
    scores = MScores([3, 4], [2, 0, 1, 2], [1, 3, 0, 3], [0.9, 0.5, 0.2, 0.1], [[2, 1], [0, 3]])
    assert pooled_cells(scores, 4, 1).tolist() == [[0.9, 0.1, 0, 0], [0, 0.5, 0, 0], [0, 0, 0.2, 0]]
    assert pooled_cells(scores, 4, 2).tolist() == [[0.9, 0], [0, 0.2]]


@pytest.mark.draws
def test_thousands_of_parts_get_a_close_up(tmp_path):
    record, parts = record_of("mna_md"), list(range(4000))
    scores = MScores([4000, 4000], parts, parts, [1 / (1 + part) for part in parts], [[part] * 2 for part in parts])
    write_record(replace(record, folds=[replace(record.folds[0], m_scores=scores)]), tmp_path)
    assert "largest of 40 by 40" in write_run_report(tmp_path).read_text("utf-8")
    assert figures(tmp_path) == {"m_scores", "m_scores_best", "partition_discrepancy"}


@pytest.mark.draws
def test_the_study_has_the_nine_rows_and_every_figure_of_the_paper(tmp_path):
    page = sweep_report(study(), tmp_path)
    assert cells(page)[:45:5] == list(PAPER_ROWS.values())
    assert "shna theta=1000" not in cells(page)
    by_theta = ("discrepancy", "m_score_top20", "f1", "recall", "precision", "accuracy")
    assert figures(tmp_path) == {
        *(f"{metric}_by_theta" for metric in by_theta),
        *("accuracy_by_method", "coverage_by_pairs", "candidates_by_coverage", "convergence", "slowest_pairs"),
    }
    assert "first fold of shna theta=80." in page


def test_the_papers_table_times_features_and_alignment_together():
    ((_, rows),) = paper_tables(compare(study()).rows)
    assert rows[2] == ["SHNA (θ = 80)", "0.500 ± 0.000", "0.250 ± 0.000", "0.080 ± 0.000", "3.50"]
    assert rows[8][::4] == ["DeepWalk", "3.50*"]
    assert not list(paper_tables(compare(study()[1:]).rows))


def test_the_papers_table_takes_shna_as_printed_and_no_run_made_for_figures_alone():
    no_descent = record_of("shna", 80, in_table=False)
    no_descent.params["partitioner.max_iterations"] = 0
    ((_, rows),) = paper_tables(compare([*study(), no_descent, record_of("shna_printed", 80)]).rows)
    assert [row[0] for row in rows[1:]] == [*PAPER_ROWS.values(), "SHNA as printed"]


def test_differences_pair_runs_by_seed_and_data(tmp_path):
    def runs(method, theta, f1s, **fields):
        return [record_of(method, theta, seed, metrics={"f1": f1}, **fields) for seed, f1 in f1s.items()]

    ours, theirs = {0: 0.5, 1: 0.2, 2: 0.9}, {2: 0.8, 7: 0.0, 0: 0.45, 1: 0.11}
    unpaired = [*runs("deepwalk", None, ours, fingerprint="other"), *runs("best", None, {0: 1.0})]
    page = sweep_report([*runs("mna_md", None, theirs), *runs("shna", 80, ours), *unpaired], tmp_path)
    low, high = stats.ttest_rel([0.45, 0.11, 0.8], [0.5, 0.2, 0.9]).confidence_interval()
    (line,) = pd.read_csv(tmp_path / "differences.csv").to_numpy().tolist()
    assert line[:7] == pytest.approx(["mna_md", "shna theta=80", "f1", 3, -0.08, low, high], abs=1e-5)
    assert f"0.080 [{-high:.3f}, {-low:.3f}]" in cells(page)


def test_figures_plot_the_runs_own_values(monkeypatch):
    for module in (theta, curves):
        monkeypatch.setattr(module, "finish", lambda axes, *text: axes)
    rows = compare(study()[::-1]).rows
    f1 = theta.match_charts(rows)[0]
    assert [tick.get_text() for tick in f1.get_xticklabels()] == ["10", "80", "100", "1000"]
    assert f1.lines[0].get_ydata().tolist() == [0.01, 0.08, 0.1, 1]
    assert set(theta.partition_charts(rows)[0].get_legend_handles_labels()[1]) == {
        "shna",
        "spectral_iter",
        "kmeans_iter",
    }

    fold = rows[0].records[0].folds[0]
    longer = replace(fold, aligner_curves={"label_changes": [20, 5, 2, 0]}, cumulative_coverage=[0.1, 0.3, 0.7])
    lines = {"both": [fold, replace(longer, cumulative_pairs=[100, 300, 500])]}
    assert curves.convergence_charts(lines)[0].lines[0].get_ydata().tolist() == [30, 4, 1, 0]
    assert curves.coverage_charts(lines)[1].lines[0].get_xydata().tolist() == [[0.2, 100], [0.4, 300], [0.6, 400]]


def test_a_sweep_draws_only_what_its_runs_have_data_for(tmp_path):
    page = sweep_report([record_of("mna_md", seed=0), record_of("mna_md", seed=1, notes=["Odd."])], tmp_path)
    assert figures(tmp_path) == {"accuracy_by_method"}
    assert "0.001 ± 0.000 [0.001, 0.001]" in cells(page)
    assert "<li>Odd.</li>" in page


def test_a_folder_with_no_run_is_a_user_error(tmp_path):
    with pytest.raises(UserError, match="finished run"):
        write_run_report(tmp_path)
    with pytest.raises(UserError, match="no runs"):
        write_sweep_report([], tmp_path)
