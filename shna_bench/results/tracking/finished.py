"""Finding the finished runs in folders, to send them to a store later."""

import dataclasses
import hashlib
from collections.abc import Iterable
from pathlib import Path

from shna_bench.results.folder import COMPARISON_FILE, hydra_files, result_files
from shna_bench.results.record_file import RECORD_FILE, read_record
from shna_bench.results.tracking.metadata import METADATA_FILE, RunMetadata, read_metadata
from shna_bench.results.tracking.store import ARTIFACTS
from shna_bench.support.errors import require
from shna_bench.support.staging import completed_files


def finished_in(folders: Iterable[Path]) -> list[tuple[RunMetadata, RunMetadata | None]]:
    """Each run and sweep at any depth in the folders, with the sweep that it belongs to."""
    found: dict[Path, RunMetadata] = {}
    for folder in folders:
        require(folder.is_dir(), f"{folder} is not a folder. Name the folder of a run, of a sweep, or one above them.")
        names = (RECORD_FILE, COMPARISON_FILE, METADATA_FILE)
        markers = (path for name in names for path in completed_files(folder, f"**/{name}"))
        places = {path.parent.resolve() for path in markers if ARTIFACTS not in path.relative_to(folder).parts}
        runs = {place: metadata for place in sorted(places) if (metadata := _metadata_of(place))}
        require(runs, f"{folder} holds no finished run: there is no {RECORD_FILE} in it.")
        found |= runs
    sweeps = {place: metadata for place, metadata in found.items() if metadata.is_sweep}
    return [
        (run, None if run.is_sweep else next((sweeps[above] for above in place.parents if above in sweeps), None))
        for place, run in found.items()
    ]


def _metadata_of(folder: Path) -> RunMetadata | None:
    record = read_record(folder) if (folder / RECORD_FILE).exists() else None
    if (folder / METADATA_FILE).exists():
        metadata = dataclasses.replace(read_metadata(folder / METADATA_FILE), folder=str(folder))
        return metadata if metadata.ended else metadata.closed("KILLED")
    if not (record or any(folder.glob(f"*/{RECORD_FILE}"))):
        return None  # another program's comparison.csv
    # The Python calls and release 0.1.0 write no metadata file. The result file holds timings, so its hash is a key.
    marker = folder / (RECORD_FILE if record else COMPARISON_FILE)
    written = marker.stat().st_mtime_ns // 10**6
    metadata = RunMetadata(
        name=record.name if record else f"sweep {folder.name}",
        folder=str(folder),
        params={name: str(value) for name, value in record.params.items()} if record else {},
        tags={"mlflow.source.name": "shna-bench"},
        track_ids=True,
        is_sweep=not record,
        is_inferred=True,
        key=hashlib.sha256(marker.read_bytes()).hexdigest(),
        started=written,
    )
    files = [*result_files(folder), *hydra_files(folder)]
    return dataclasses.replace(metadata.closed("FINISHED", files), ended=written)
