"""`state.parquet`, from which the next run goes on, and reading an earlier run's folder.

The file has a row an account. Its metadata holds the format's version, the next person's id and the answers. Unlike
persons.csv, it holds every id exactly, and no spreadsheet will have changed it.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from shna_bench.data.formats.tables.cells import unescape
from shna_bench.results.model_files import MODEL_FILE, model_in
from shna_bench.results.record_file import RECORD_FILE, read_record, require_checksum
from shna_bench.results.review.file import read_review
from shna_bench.runner.update.state import ANSWER_COLUMNS, Previous, State
from shna_bench.support.errors import UserError, require
from shna_bench.support.files import atomic_path
from shna_bench.support.staging import completed

FORMAT_VERSIONS = (1, 2)  # 2 has the column is_main, and a person may then have several accounts in a network
STATE_FILE = "state.parquet"
_KEY = b"shna_bench"
_SIDES = ["left", "right"]


def write_state(state: State, folder: Path) -> None:
    answers = [row if row[-1] else row[:-1] for row in state.answers.to_numpy().tolist()]  # the last cell is optional
    version = FORMAT_VERSIONS["is_main" in state.accounts]
    content = json.dumps({"format_version": version, "next_person": state.next_person, "answers": answers})
    table = pa.Table.from_pandas(state.accounts, preserve_index=False).replace_schema_metadata({_KEY: content})
    with atomic_path(folder / STATE_FILE) as scratch:
        parquet.write_table(table, scratch)


def shows_duplicates(folder: Path) -> bool:
    """Whether a folder holds the state of a run with `duplicates`."""
    try:
        return "is_main" in parquet.read_schema(folder / STATE_FILE).names
    except (OSError, ValueError):
        return False


def check_previous(name: str | None, output_dir: str | None, cache_dir: str | None) -> None:
    """Before anything is written: `previous`, if given, must be a finished run's folder that this run leaves alone."""
    if name is None:
        return
    folder = completed(Path(name).expanduser())
    require(
        name and ((folder / RECORD_FILE).is_file() or (model_in(folder) / MODEL_FILE).is_file()),
        f"previous={name} has no {RECORD_FILE}. Name the folder of a finished run, or of a saved model.",
    )
    for key, place in (("output_dir", output_dir), ("cache_dir", cache_dir)):
        require(
            not (place and Path(place).expanduser().resolve().is_relative_to(folder.resolve())),
            f"This run would write to {place}, within previous={name}, which must stay as it is. Set another {key}.",
        )


def read_previous(name: str | None) -> Previous | None:
    if name is None:
        return None
    folder = completed(Path(name).expanduser())
    if not (folder / RECORD_FILE).is_file():
        from shna_bench.results.model_folder import read_model  # slow to import

        return Previous(name, None, read_model(model_in(folder))[0].state())
    record = read_record(folder)
    task = record.params.get("task")
    require(task == "align", f"previous={name} is a run of task={task}. Name one of task=align.")
    if record.persons:
        return Previous(name, record, _read_state(folder / STATE_FILE, record.persons["persons"]))
    return Previous(name, record, _state_from_matches(folder), is_whole=False)


def _read_state(path: Path, persons: int) -> State:
    require_checksum(path)
    try:
        table = parquet.read_table(path)
        content = json.loads(table.schema.metadata[_KEY])
        version = content["format_version"]
        require(version in FORMAT_VERSIONS, f"{path} has format {version}, and this release reads formats 1 and 2.")
        answers = [[*row, False][: len(ANSWER_COLUMNS)] for row in content["answers"]]
        state = State(table.to_pandas(), pd.DataFrame(answers, columns=ANSWER_COLUMNS), content["next_person"])
        found = state.accounts["person"].nunique()
    except UserError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise UserError(f"Cannot read {path} ({error}). It holds the persons' ids: restore it.") from error
    require(  # the only tie in a folder without checksums
        found == persons,
        f"{path} is damaged, or of another run: it has {found:,} persons, and {RECORD_FILE} {persons:,}. Restore it.",
    )
    return state


def _state_from_matches(folder: Path) -> State:
    """The state of a run from a release without persons: its matches, and the other users that it names alone."""
    said = (read_review(folder) or {}).get("answers", [])
    rows = [("left", left, "right", right, same, False, False) for left, right, same, *_ in said]
    answers = pd.DataFrame(rows, columns=ANSWER_COLUMNS)
    matches, candidates = (_pairs(folder / f"{name}.csv") for name in ("links", "candidates"))
    require(
        all(matches[side].is_unique for side in _SIDES),
        f"{folder / 'links.csv'} matches a user twice. Restore it as the earlier run wrote it.",
    )
    sides, next_person = [], len(matches) + 1
    for side in _SIDES:
        alone = pd.Index(candidates[side].unique()).difference(pd.Index(matches[side]))
        person = np.append(1 + np.arange(len(matches)), next_person + np.arange(len(alone)))
        score = np.append(matches.score, np.full(len(alone), np.nan))
        user = np.append(matches[side].to_numpy(object), np.asarray(alone, object))
        sides.append(pd.DataFrame({"network": side, "user": user, "person": person, "score": score, "tenure": 0}))
        next_person += len(alone)
    return State(pd.concat(sides, ignore_index=True), answers, next_person)


def _pairs(path: Path) -> pd.DataFrame:
    types = {"left": str, "right": str, "score": float}
    try:
        table = pd.read_csv(path, usecols=list(types), dtype=types, keep_default_na=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read {path} ({error}). Restore it as the earlier run wrote it.") from error
    return table.assign(
        **{side: unescape(pa.chunked_array([table[side].tolist()], pa.string())).to_numpy() for side in _SIDES}
    )
