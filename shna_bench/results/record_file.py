"""`run.json`, which stores a run's record, and `data.json`, which summarises the data that was read."""

import dataclasses
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from shna_bench.data.summary import Summary
from shna_bench.runner.record import FoldRecord, MScores, RunRecord, Trial
from shna_bench.support.errors import UserError, require
from shna_bench.support.files import write_text

FORMAT_VERSION = 1
SEVERAL_VERSION = 2  # of a data.json with "networks" and "pairs" in place of "left" and "right"
RECORD_FILE = "run.json"
SUMMARY_FILE = "data.json"


def write_record(record: RunRecord, folder: Path) -> None:
    content = {"format_version": FORMAT_VERSION, **dataclasses.asdict(record)}
    write_text(folder / RECORD_FILE, json.dumps(content, default=str) + "\n")


def write_summary(summary: Summary, folder: Path) -> None:
    version = SEVERAL_VERSION if "networks" in summary else FORMAT_VERSION
    write_text(folder / SUMMARY_FILE, json.dumps({"format_version": version, **summary}, indent=2) + "\n")


def read_record(folder: Path | str) -> RunRecord:
    """The record of the run whose `output_dir` was `folder`."""
    path = Path(folder) / RECORD_FILE
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read {path} ({error}). Name the folder of a finished run.") from error
    version = content.pop("format_version", None)
    require(
        version == FORMAT_VERSION,
        f"{path} has format {version}, and this release reads format {FORMAT_VERSION}. Repeat the run.",
    )
    # The earliest folders have no `review`, and then only one aligner gave probabilities.
    content.setdefault("review", {"are_probabilities": content["params"].get("aligner") == "propagate"})
    folds = [_fold(**fold) for fold in content.pop("folds")]
    return RunRecord(**content, folds=folds)


def _fold(m_scores: dict, trials: Iterable[dict] = (), **others: Any) -> FoldRecord:
    return FoldRecord(m_scores=MScores(**m_scores), trials=[Trial(**trial) for trial in trials], **others)
