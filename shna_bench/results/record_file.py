"""`run.json`, which stores a run's record, and `data.json`, which summarises the data that was read."""

import dataclasses
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from shna_bench.data.summary import Summary
from shna_bench.runner.record import RunRecord
from shna_bench.support.errors import UserError, require
from shna_bench.support.files import file_hash, write_text
from shna_bench.support.staging import completed

FORMAT_VERSION = 1
SEVERAL_VERSION = 2  # of a data.json with "networks" and "pairs" in place of "left" and "right"
RECORD_FILE = "run.json"
SUMMARY_FILE = "data.json"
_RECORD = TypeAdapter(RunRecord)


def write_record(record: RunRecord, folder: Path, tied: Iterable[str] = ()) -> None:
    """With the checksums of those `tied` files that the folder has."""
    checksums = {name: file_hash(folder / name) for name in tied if (folder / name).exists()}
    content = {"format_version": FORMAT_VERSION, **dataclasses.asdict(record), "checksums": checksums}
    write_text(folder / RECORD_FILE, json.dumps(content, default=str) + "\n")


def write_summary(summary: Summary, folder: Path) -> None:
    version = SEVERAL_VERSION if "networks" in summary else FORMAT_VERSION
    write_text(folder / SUMMARY_FILE, json.dumps({"format_version": version, **summary}, indent=2) + "\n")


def read_record(folder: Path | str) -> RunRecord:
    """The record of the run whose `output_dir` was `folder`. Keys that it does not know are ignored."""
    content = _content(path := completed(Path(folder)) / RECORD_FILE)
    try:
        record = _RECORD.validate_python(content)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))
        raise UserError(f"{path} is damaged ({where}: {fault['msg']}). Restore it, or repeat the run.") from error
    if "review" in content:
        return record
    # The earliest folders have none, and then only one aligner gave probabilities.
    return dataclasses.replace(record, review={"are_probabilities": record.params.get("aligner") == "propagate"})


def require_checksum(path: Path) -> None:
    """A file of a run must have the checksum that the run's record holds. Earlier releases wrote none."""
    expected = _content(path.with_name(RECORD_FILE)).get("checksums", {}).get(path.name)
    require(
        expected is None or not path.is_file() or expected == file_hash(path),
        f"{path} is damaged, or of another run: its checksum is not the one in {RECORD_FILE}. Restore it.",
    )


def _content(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read {path} ({error}). Name the folder of a finished run.") from error
    version = content.get("format_version") if isinstance(content, dict) else None
    require(
        version == FORMAT_VERSION,
        f"{path} has format {version}, and this release reads format {FORMAT_VERSION}. Repeat the run.",
    )
    return content
