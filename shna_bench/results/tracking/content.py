"""Logging a run's parameters, metrics and files. `track_ids=false` withholds whatever may hold a user's id."""

from __future__ import annotations

import json
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from shna_bench.results.tracking.credentials import without_credentials, yaml_without_credentials
from shna_bench.results.tracking.metadata import RunMetadata

if TYPE_CHECKING:
    from mlflow import MlflowClient

# The files known to hold only numbers and settings. Notes can quote ids, and run.json, the log and reports hold notes.
FREE_OF_IDS = (
    "metrics.json",
    "matched_pairs.csv",
    "m_scores.csv",
    "discrepancy_trace.csv",
    "comparison.csv",
    "comparison.md",
    "comparison.tex",
    "differences.csv",
    "results.tex",
    "optimization_results.yaml",
    "config.yaml",
    "overrides.yaml",
)
# These go to the top of a run's artifacts too, as MLflow's Compare view opens no folder.
COMPARED_FIGURES = tuple(f"figures/{name}.png" for name in ("m_scores", "partition_discrepancy", "coverage_by_pairs"))
MOST_STEPS = 200  # of a curve over the parts


def record_in(folder: Path) -> dict[str, Any]:
    """run.json as plain values. `read_record` would make the uploader import the numerical packages."""
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


def files_to_send(metadata: RunMetadata) -> list[str]:
    """The files that may be sent, smallest first, so that one too large for the server blocks no other."""
    names = [name for name in metadata.files if metadata.track_ids or PurePosixPath(name).name in FREE_OF_IDS]
    paths = {name: path for name in names if (path := Path(metadata.folder, name)).exists()}
    return sorted(paths, key=lambda name: paths[name].stat().st_size)


def log_file(client: MlflowClient, run: str, folder: Path, name: str) -> None:
    path, place = folder / name, name.rpartition("/")[0] or None
    with tempfile.TemporaryDirectory() as scratch:
        if path.suffix in (".yaml", ".log"):  # these repeat the keys, tracking_uri among them
            clean = yaml_without_credentials if path.suffix == ".yaml" else without_credentials
            text = clean(path.read_text(encoding="utf-8", errors="replace"))
            path = Path(scratch, path.name)
            path.write_text(text, encoding="utf-8")
        client.log_artifact(run, str(path), place)
    if name in COMPARED_FIGURES:
        client.log_artifact(run, str(path))


def log_params(client: MlflowClient, run: str, params: dict[str, str]) -> None:
    """Log the params that the run lacks. MLflow forbids changing one, and `mlflow run` may have set some."""
    from mlflow.entities import Param

    present = client.get_run(run).data.params
    new = {_key(name): without_credentials(value) for name, value in params.items() if _key(name) not in present}
    client.log_batch(run, params=[Param(name, value) for name, value in new.items()])


def log_record(client: MlflowClient, run: str, metadata: RunMetadata) -> None:
    """Log run.json. A repeat adds no duplicates, as every metric point has the run's end as its timestamp."""
    from mlflow.entities import Dataset, DatasetInput, Metric, RunTag

    record = record_in(Path(metadata.folder))
    versions = {f"version.{name}": version for name, version in record["versions"].items()}
    log_params(client, run, {"data_fingerprint": record["fingerprint"], **versions})
    tags = {"label": record["label"]}
    if record["notes"] and metadata.track_ids:
        tags["mlflow.note.content"] = "\n\n".join(record["notes"])[:5000]
    points = [(name, step, value) for name, step, value in _points(record) if math.isfinite(value)]
    client.log_batch(
        run,
        metrics=[Metric(_key(name), value, metadata.ended or 0, step) for name, step, value in points],
        tags=[RunTag(name, value) for name, value in tags.items()],
    )
    client.log_inputs(run, [DatasetInput(Dataset(record["dataset"], record["fingerprint"], "code", "{}"))])


def _points(record: dict[str, Any]) -> Iterator[tuple[str, int, float]]:
    yield from ((name, 0, value) for name, value in record["metrics"].items())
    for number, fold in enumerate(record["folds"]):
        for stage, curves in (("partition", fold["partition_curves"]), ("align", fold["aligner_curves"])):
            for name, curve in curves.items():
                yield from ((f"fold_{number}/{stage}/{name}", step, value) for step, value in enumerate(curve))
        if len(fold["m_scores"]["matched"]) > 1:
            yield from ((f"fold_{number}/{name}", step, value) for name, step, value in _points_of_parts(fold))


def _points_of_parts(fold: dict[str, Any]) -> Iterator[tuple[str, int, float]]:
    """Curves by the number of matched pairs of parts. A partitioner that does not iterate has one discrepancy."""
    if "discrepancy" not in fold["partition_curves"] and "discrepancy" in fold["metrics"]:
        yield "partition/discrepancy", 0, fold["metrics"]["discrepancy"]
    scores = fold["m_scores"]
    by_pair = dict(zip(zip(scores["rows"], scores["columns"], strict=True), scores["values"], strict=True))
    curves = {"m_score": [by_pair.get(tuple(pair), 0) for pair in scores["matched"]]}
    curves |= {"coverage": fold["cumulative_coverage"], "candidate_pairs": fold["cumulative_pairs"]}
    for name, curve in curves.items():
        steps = range(len(curve), 0, -(len(curve) // MOST_STEPS + 1))
        yield from ((f"parts/{name}", step, curve[step - 1]) for step in reversed(steps))


def _key(name: str) -> str:
    """The name with `_` for each character that MLflow refuses, as a plugin's key may hold any."""
    return re.sub(r"[^\w./ -]", "_", name)
