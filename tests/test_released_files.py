"""The files that release 6e6fa29 wrote: they must still be read, and new ones must hold all that they hold.

Like `test_released_interface.py`, this file may only grow. That release wrote `released/6e6fa29/`, from generated data:

- `data/` by `write_folder`, and its `answers.csv` by the download script of the page for review;
- `inspect/`, `align/` and `sweep/` by the command, less pages, logs and the files of Hydra that hold absolute paths;
- `cache/` by the calls in `CACHED`. That of `rounds` was interrupted after its first round.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from outlines import assert_like, content, table

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.data.files import Files
from shna_bench.data.writing import write_folder
from shna_bench.report import write_run_report, write_sweep_report

RELEASED = Path(__file__).parent / "released" / "6e6fa29"
DATA = {"dataset": "files", "dataset.path": "data"}
NOTES = ("/notes/",)
ANSWERS = [
    ["@ann", "'@ann", True],
    ["a,b", 'say "b"', True],
    ["007", "NA", False],
    ["=zoë", "#李", False],
    ["l50", "r51", False],
]
CACHED = {
    "partition": {"method": "spectral_iter", "k": 2},
    "rounds": {"aligner": {"max_rounds": 3, "without": ["posts", "profiles", "times"]}},
}
SIMILARITIES = """weight link_time long_link_time fine_link_time finest_link_time spelling_1 spelling_2 text word
    prior"""


@pytest.fixture(autouse=True)
def released(own_folder_and_registry):
    """Runs name their data by a relative path, and reports and sweeps write into the folders that they read."""
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)


def pairs(rows):
    return set(zip(rows.left, rows.right, strict=True))


def assert_like_released(folder, released, names, but=()):
    assert_like(folder, RELEASED / released, names, but)


def test_inspect_reads_a_released_data_folder_as_before(command):
    assert command("task=inspect dataset.path=data output_dir=out").status == 0
    assert_like_released("out", "inspect", "data.json")
    new, old = content("out/data.json"), content("inspect/data.json")
    for key in ("format_version", "anchors", "test_anchors", "prior", "answers"):
        assert new[key] == old[key]
    for side in ("left", "right"):
        del old[side]["sample_links"]
        assert {key: new[side][key] for key in old[side]} == old[side]
    assert old["files"]
    for file in old["files"]:
        assert any(file.items() <= other.items() for other in new["files"])


def test_a_data_folder_is_written_as_before():
    write_folder(Files(path="data").read(None, 0), Path("out"))
    paths = list(Path("data").rglob("*.csv"))
    assert len(paths) == 10
    for path in paths:
        new, old = table("out" / path.relative_to("data")), table(path)
        assert sorted(new[old.columns].to_numpy().tolist()) == sorted(old.to_numpy().tolist()), path


def test_downloaded_answers_are_read_to_the_letter():
    Path("data/answers.csv").rename("data/judged.csv")
    answers = Files(path="data", answers="judged.csv").read(None, 0).answers
    assert sorted(map(list, zip(answers.left, answers.right, answers.same, strict=True))) == sorted(ANSWERS)


def test_an_alignment_with_answers_writes_the_released_files(command):
    done = command("task=align method=best dataset.path=data aligner.max_rounds=2 output_dir=out")
    assert done.status == 0, done.err
    assert_like_released("out", "align", "candidates.csv questions.csv matched_pairs.csv m_scores.csv metrics.json")
    of_the_result = (*NOTES, "/params/aligner.without/", "/folds/*/aligner_curves/", "/params/anchors_wrong")
    assert_like_released("out", "align", "run.json .tracking.json", of_the_result)
    assert_like_released("out", "align", "review.json", ("/doubted/",))
    assert [content(f"out/{name}.json")["format_version"] for name in ("run", "review", ".tracking")] == [1, 1, 1]
    evidence = {f"{name}_similarity" for name in SIMILARITIES.split()}
    evidence |= {f"{name}_agreement" for name in ("weight", "type", "link_time")}
    assert evidence <= set(table("out/links.csv").columns)
    assert sorted(content("out/review.json")["answers"]) == sorted(ANSWERS)
    for name in ("links", "candidates", "questions"):
        assert not pairs(table(f"out/{name}.csv")) & pairs(table("data/answers.csv"))
    for name in ("report.html", "shna_bench.log", ".hydra/config.yaml", ".hydra/overrides.yaml", ".hydra/hydra.yaml"):
        assert Path("out", name).exists()


def test_a_plugins_reasons_and_doubts_reach_the_files():
    @dataclass(frozen=True)
    class Doubting(Aligner):
        def align(self, problem, parts, context):
            assert (len(problem.refused), problem.is_answer.sum(), problem.prior.nnz) == (3, 2, 128)
            assert len(problem.left.ties.weight) == 240
            ends = np.flatnonzero(problem.left.ids == "l55"), np.flatnonzero(problem.right.ids == "r55")
            link, doubted = ScoredPairs(*ends, np.ones(1)), ScoredPairs(*problem.anchors[:1].T, np.full(1, 0.25))
            return Alignment(link, link, reasons={"hunch": np.full(1, 2.0)}, doubted=doubted)

    result = shna_bench.align(**DATA, aligner=Doubting(), output_dir="out")
    assert_like_released("out", "align", "doubted_anchors.csv")
    assert list(result.doubted_anchors.score) == list(table("out/doubted_anchors.csv").score) == [0.25]
    review = content("out/review.json")
    assert (review["are_probabilities"], review["reasons"]) == (True, [["hunch", [2.0]]])
    assert content("align/review.json")["doubted"][0].keys() <= review["doubted"][0].keys()


def test_a_released_alignment_gets_its_page_back():
    for name in Path("align").glob("*.csv"):  # run.json and review.json must do
        name.unlink()
    page = write_run_report("align").read_text(encoding="utf-8")
    for name in ("links", "questions", "doubted_anchors"):
        first = pd.read_csv(RELEASED / f"align/{name}.csv", dtype=str).iloc[0]
        assert all(text in page for text in (first.left, first.right, first.score[:6])), name
    # The browser keeps a person's answers under the fingerprint.
    assert content("align/run.json")["fingerprint"] in page


def test_a_released_run_can_be_repeated(command, no_reports):
    done = command("--config-path align/.hydra --config-name config output_dir=out")
    assert done.status == 0, done.err
    new, old = content("out/run.json"), content("align/run.json")
    del old["params"]["n_jobs"]
    assert old["params"].items() <= new["params"].items()


def test_released_runs_can_be_compared():
    page = write_sweep_report(["sweep/0", "sweep/1"], "out").read_text(encoding="utf-8")
    for run in (content(f"sweep/{number}/run.json") for number in (0, 1)):
        assert run["label"] in page and f"{run['metrics']['f1']:.3f}" in page


def test_a_released_benchmark_resumes_and_writes_the_released_files(command):
    written = [Path("sweep", name) for name in ("leaderboard.csv", "leaderboard.md", "leaderboard.tex", "report.html")]
    for path in (*written, Path("sweep/comparison.csv")):
        path.unlink(missing_ok=True)
    done = command(
        "-m +experiment=benchmark dataset=files dataset.path=data method=iterclip_md,final output_dir=sweep",
        "study.join=sgm",
        "study.max_users.sgm=1",
    )
    assert done.status == 0, done.err
    assert all(path.exists() for path in written)
    assert_like_released("sweep", "sweep", "leaderboard.csv")
    assert set(table(RELEASED / "sweep/comparison.csv").columns) <= set(table("sweep/comparison.csv").columns)
    # Kept or done again, as the libraries' versions decide, each run counts once.
    assert list(table("sweep/comparison.csv").runs) == [1, 1]
    reasons = table("sweep/leaderboard.csv").set_index("method").reason
    assert reasons.astype(bool).to_dict() == {"iterclip_md": False, "final": False, "sgm": True}


def test_a_sweep_of_several_seeds_writes_the_released_files(command):
    done = command("-m method=iterclip_md,final seed=0,1 protocol=split dataset.path=data output_dir=out")
    assert done.status == 0, done.err
    assert_like_released("out/0", "sweep/0", "run.json metrics.json .tracking.json fold_0/matched_pairs.csv", NOTES)
    assert_like_released("out", "sweep", ".tracking.json")
    columns = ["method", "minus", "metric", "seeds", "difference", "low", "high"]
    assert list(table("out/differences.csv").columns[:7]) == columns
    # Gaps between old and new runs are paired by batch.
    new, old = (content(f"{run}/run.json")["folds"][0]["batches"] for run in ("out/0", "sweep/0"))
    assert new["anchors"] == old["anchors"]


def test_a_search_ends_in_its_best_run(command, no_reports):
    done = command("-m objective=mrr method=final aligner.alpha=0.1,0.5 dataset.path=data output_dir=out")
    assert done.status == 0, done.err
    holdouts = [content(f"out/{run}/run.json")["params"].get("holdout", 0) for run in ("0", "1", "best")]
    assert holdouts == [0.3, 0.3, 0]


def test_the_robustness_experiment_writes_its_page(command, no_reports):
    done = command(
        "-m +experiment=robustness dataset=files dataset.path=data method=final",
        "study.table=['train_ratio=0.2','links_dropped=0.5']",
    )
    assert done.status == 0, done.err
    assert len(table("outputs/robustness/comparison.csv")) == 2
    assert Path("outputs/robustness/report.html").exists()


def test_released_runs_are_uploaded_once_and_keep_their_ids_back(command, store):
    shutil.rmtree("sweep/1")  # one run shows as much
    shutil.copytree("sweep", "moved")
    for line in ("upload align sweep", "upload moved track_ids=false tracking_uri=sqlite:///outputs/mlflow.db"):
        done = command(line)
        assert done.status == 0, done.err
    runs = store()
    # Stores that the release filled know their runs by these two tags.
    by_key = {run.data.tags["shna_bench.key"]: run for run in runs if run.data.tags["shna_bench.whole"] == "true"}
    assert len(runs) == len(by_key) == 3
    sent = {}
    for folder in ("align", "sweep", "sweep/0"):
        ticket = content(f"{folder}/.tracking.json")
        sent[folder] = run = by_key[ticket["key"]]
        assert (run.info.run_name, run.info.start_time) == (ticket["name"], ticket["started"])
        assert (run.info.status, run.info.end_time) == ("FINISHED", ticket["ended"])
        assert ticket["tags"].items() <= run.data.tags.items() and ticket["params"].items() <= run.data.params.items()
    data = sent["sweep/0"].data
    assert data.tags["mlflow.parentRunId"] == sent["sweep"].info.run_id
    assert content("sweep/0/metrics.json").items() <= data.metrics.items()
    assert "fold_0/align/label_changes" in data.metrics
    assert {"data_fingerprint", "version.python"} <= data.params.keys() and {"label", "output_dir"} <= data.tags.keys()

    def files(folder):
        return {path.name for path in Path("outputs/mlartifacts", sent[folder].info.run_id).rglob("*.*")}

    assert {"links.csv", "questions.csv", "doubted_anchors.csv", "review.json", "run.json"} <= files("align")
    assert {"metrics.json", "matched_pairs.csv", "m_scores.csv", "config.yaml", "overrides.yaml"} <= files("sweep/0")
    assert not {"links.csv", "run.json"} & files("sweep/0") and "mlflow.note.content" not in data.tags


@pytest.mark.parametrize("stage", CACHED)
def test_a_released_cache_is_read_rightly_or_passed_over(stage):
    assert list(Path("cache/v1", stage).glob("*.npz"))
    fresh, cached = (shna_bench.align(**DATA, **CACHED[stage], cache_dir=folder) for folder in (None, "cache"))
    assert len(fresh.candidates)
    pd.testing.assert_frame_equal(cached.links, fresh.links)
    pd.testing.assert_frame_equal(cached.candidates, fresh.candidates)


def test_released_data_in_the_cache_reads_rightly_under_todays_key():
    def loaded():
        shna_bench.align(**DATA, method="final", cache_dir="new", output_dir="out", overwrite=True)
        return content("out/run.json")["fingerprint"], content("out/review.json")["answers"]

    fresh = loaded()
    (released,), (entry,) = (Path(folder).glob("v*/load/*.npz") for folder in ("cache", "new"))
    if entry.parts[1] == "v1":  # a later format never opens it
        shutil.copy(released, entry)
    assert loaded() == fresh and content("out/metrics.json")["cached_load"] == 1


def test_other_code_passes_over_a_cache_entry(python):
    """This alone keeps a released checkpoint from being misread once the rounds, or their arrays, have changed."""
    fetch = """
from pathlib import Path
import numpy as np
from shna_bench.support.cache import Cache
from shna_bench.support.journal import Journal
print(Cache(Path("cache")).fetch("rounds", 0, lambda: {{"by": np.array({})}}, Journal())["by"])
"""
    package = shutil.copytree(Path(shna_bench.__file__).parent, "code/shna_bench", ignore=lambda *_: ["__pycache__"])
    options = {"env": os.environ | {"PYTHONPATH": "code"}}
    assert python("-c", fetch.format(1), **options).stdout.strip() == "1"
    with Path(package, "alignment/propagation/__init__.py").open("a") as file:
        file.write("# edited\n")
    assert python("-c", fetch.format(2), **options).stdout.strip() == "2"
