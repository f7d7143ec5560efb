"""The files that release cbc6508 (0.3.0) wrote, the first with persons, updates and several networks.

Like `test_released_interface.py`, this file may only grow. That release wrote `released/cbc6508/two/` and `several/`,
from the generated networks in their `data/`:

- `align/`, `evaluate/` and `inspect/` by the command, less pages, logs and the files of Hydra that hold absolute paths.
  `align/` is itself an update: since its earlier run some accounts came and went, and its answers are that run's;
- `cache/` by the calls in `CACHED`. That of `rounds` holds the checkpoint that a killed run leaves.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from outlines import assert_like, content, table
from pyarrow import parquet

import shna_bench
from shna_bench.report import write_run_report, write_sweep_report

RELEASED = Path(__file__).parent / "released" / "cbc6508"
DATA = {"dataset": "files", "dataset.path": "data", "n_jobs": 1}
NETWORKS = {"two": ["left", "right"], "several": ["a", "b", "c"]}
CACHED = {
    "partition": {"method": "spectral_iter", "k": 2},
    "rounds": {"aligner": {"max_rounds": 2, "without": ["posts", "profiles", "times"]}},
}
# The plan and the curves describe the method's steps, which may change.
OF_THE_METHOD = ("/notes/", "/folds/*/plan/", "/folds/*/aligner_curves/")


@pytest.fixture(params=NETWORKS)
def released(request):
    """Runs name their data by a relative path, and reports write into the folders that they read."""
    shutil.copytree(RELEASED / request.param, ".", dirs_exist_ok=True)
    return RELEASED / request.param


def state(folder):
    """The accounts in state.parquet, and its metadata."""
    stored = parquet.read_table(Path(folder, "state.parquet"))
    return stored.to_pandas().set_index("user").sort_index(), json.loads(stored.schema.metadata[b"shna_bench"])


def test_inspect_writes_the_released_summary(command, released):
    assert command("task=inspect dataset.path=data output_dir=out").status == 0
    assert_like("out", released / "inspect", "data.json", ("/notes/",))
    new, old = content("out/data.json"), content("inspect/data.json")
    assert new["format_version"] == old["format_version"] == {"two": 1, "several": 2}[released.name]
    assert new["anchors"] == old["anchors"]


def test_an_evaluation_writes_the_released_files(command, released):
    done = command("--config-path evaluate/.hydra --config-name config output_dir=out")
    assert done.status == 0, done.err
    assert_like("out", released / "evaluate", "run.json metrics.json .tracking.json fold_0/links.csv", OF_THE_METHOD)
    assert content("evaluate/run.json")["params"].items() <= content("out/run.json")["params"].items()


def test_an_update_on_the_same_data_changes_nothing_and_writes_the_released_files(command, released):
    done = command("--config-path align/.hydra --config-name config previous=align output_dir=out")
    assert done.status == 0, done.err
    assert "so its matches stay as they are" in done.err and table("out/changes.csv").empty
    (new, new_metadata), (old, old_metadata) = state("out"), state("align")
    assert new.person.equals(old.person) and new.tenure.equals(old.tenure + 1)
    assert old.dtypes.to_dict().items() <= new.dtypes.to_dict().items() and old_metadata.items() <= new_metadata.items()

    tables = "persons.csv persons_wide.csv changes.csv candidates.csv questions.csv"
    assert_like("out", released / "align", f"{tables} metrics.json run.json review.json .tracking.json", OF_THE_METHOD)
    first, columns = [*NETWORKS[released.name], "score"], list(table("out/links.csv"))
    assert columns[: len(first)] == first and set(table("align/links.csv")) <= set(columns)
    for name in ("run.json", "review.json", ".tracking.json"):
        assert content(f"out/{name}")["format_version"] == content(f"align/{name}")["format_version"], name


def test_an_update_on_other_data_keeps_the_released_ids_and_answers(released):
    """Person 25 leaves and person 30 comes. The released state must recognise the rest as its own data."""
    networks = NETWORKS[released.name]
    for path in Path("data").glob("*/*.csv"):
        side = path.parent.name[0]
        path.write_text(path.read_text().replace(f"{side}25,", f"{side}30,").replace(f",{side}25\n", f",{side}30\n"))
    for path in Path("align").glob("*.csv"):
        path.unlink()  # state.parquet and run.json must do
    result = shna_bench.align(**DATA, method="iterclip_md", previous="align", output_dir="out")
    (new, new_metadata), (old, old_metadata) = state("out"), state("align")
    stayed, came = ([f"{name[0]}{person}" for name in networks for person in own] for own in (range(12), [30]))
    assert new.person[stayed].equals(old.person[stayed]) and (new.person[came] >= old_metadata["next_person"]).all()
    assert {f"{name[0]}25" for name in networks} <= {*result.changes.left, *result.changes.right}
    assert new_metadata["answers"] == old_metadata["answers"] and len(old_metadata["answers"]) == 3
    assert set(result.persons.user[result.persons.basis == "answer"]) == {f"{name[0]}12" for name in networks[:2]}


def test_the_released_state_refuses_other_data_with_the_same_ids(released):
    for path in Path("data").glob("*/*.csv"):
        rows = pd.read_csv(path)
        for number, column in enumerate(rows.columns.intersection(["source", "target", "user"])):
            rows[column] = rows[column].sample(frac=1, random_state=number).to_numpy()
        rows.to_csv(path, index=False)
    with pytest.raises(shna_bench.UserError, match="the same ids there, but other edges and attributes"):
        shna_bench.align(**DATA, method="iterclip_md", previous="align")


def test_released_runs_get_their_pages_back(released):
    page = write_run_report("align").read_text(encoding="utf-8")
    assert content("align/run.json")["fingerprint"] in page and '"reason":"gone"' in page
    f1 = f"{content('evaluate/metrics.json')['f1']:.3f}"
    assert f1 in write_run_report("evaluate").read_text(encoding="utf-8")
    assert f1 in write_sweep_report(["evaluate"], "out").read_text(encoding="utf-8")


def test_released_runs_are_uploaded_and_keep_their_persons_back(command, store):
    for name in NETWORKS:
        shutil.copytree(RELEASED / name / "align", name)
    for line in ("upload two", "upload several track_ids=false"):
        done = command(line)
        assert done.status == 0, done.err
    runs, files = {run.data.tags["shna_bench.key"]: run for run in store()}, {}
    for name in NETWORKS:
        ticket = content(f"{name}/.tracking.json")
        run = runs[ticket["key"]]
        assert (run.info.run_name, run.info.status, run.info.end_time) == (ticket["name"], "FINISHED", ticket["ended"])
        assert ticket["params"].items() <= run.data.params.items()
        assert content(f"{name}/metrics.json").items() <= run.data.metrics.items()
        files[name] = {item.path for item in store.client.list_artifacts(run.info.run_id)}
    personal = {"persons.csv", "persons_wide.csv", "changes.csv", "state.parquet", "review.json"}
    assert personal <= files["two"] and "metrics.json" in files["several"] and not personal & files["several"]


@pytest.mark.parametrize(
    ("released", "stage"), [("two", "partition"), ("two", "rounds"), ("several", "partition")], indirect=["released"]
)
def test_a_released_cache_is_read_rightly_or_passed_over(released, stage):
    assert list(Path("cache/v1", stage).glob("*.npz"))
    fresh, cached = (shna_bench.align(**DATA, **CACHED[stage], cache_dir=folder) for folder in (None, "cache"))
    assert len(fresh.candidates)
    pd.testing.assert_frame_equal(cached.links, fresh.links)
    pd.testing.assert_frame_equal(cached.candidates, fresh.candidates)


def test_released_data_in_the_cache_reads_rightly_under_todays_key(released):
    def loaded():
        result = shna_bench.align(**DATA, method="final", cache_dir="new", output_dir="out", overwrite=True)
        return content("out/run.json")["fingerprint"], result.metrics["cached_load"]

    fingerprint, _ = loaded()
    (old,), (entry,) = (Path(folder).glob("v*/load/*.npz") for folder in ("cache", "new"))
    if entry.parts[1] == "v1":  # a later format never opens it
        shutil.copy(old, entry)
    assert loaded() == (fingerprint, 1)
