"""Writing a run's results, whole or not at all."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from shna_bench.data.writing import write_table
from shna_bench.results.folder import require_room_for_persons, written_files
from shna_bench.results.model_files import MODEL_FOLDER, require_room_for_model
from shna_bench.results.pages import run as run_page
from shna_bench.results.previous import STATE_FILE, write_state
from shna_bench.results.record_file import write_record
from shna_bench.results.review.file import REVIEW_FILE, review_of, write_review
from shna_bench.results.same_as import write_same_as
from shna_bench.runner.run import Run
from shna_bench.support.files import write_text
from shna_bench.support.staging import staged

if TYPE_CHECKING:
    from shna_bench.serving.model import Model


def write_run(run: Run, folder: Path, model: "Model | None" = None) -> None:
    """Replace the results in a folder that the caller has locked."""
    earlier = written_files(folder)
    if run.merged is not None:
        require_room_for_persons(folder, with_duplicates=True)
    with staged(folder, earlier) as scratch:
        _write_tables(run, scratch)
        if model:
            from shna_bench.results.model_folder import write_model  # slow to import

            require_room_for_model(folder / MODEL_FOLDER)
            write_model(model, scratch / MODEL_FOLDER)
        write_text(scratch / "metrics.json", json.dumps(run.record.metrics, indent=2) + "\n")
        write_record(run.record, scratch, tied=(STATE_FILE, REVIEW_FILE))
        run_page.write_run_report(scratch)


def _write_tables(run: Run, folder: Path) -> None:
    for number, fold in enumerate(run.folds):
        place = folder if fold.candidates is not None else folder / f"fold_{number}"
        write_table(place / "links.csv", fold.links)
        optional = {"candidates": fold.candidates, "questions": fold.questions, "doubted_anchors": fold.doubted}
        for name, table in optional.items():
            if table is not None:
                write_table(place / f"{name}.csv", table)
        if fold.matched_pairs is None:  # several networks have no one partition
            continue
        write_table(place / "matched_pairs.csv", fold.matched_pairs)
        scores = fold.record.m_scores
        entries = {"left_part": scores.rows, "right_part": scores.columns, "m_score": scores.values}
        write_table(place / "m_scores.csv", {name: np.array(column) for name, column in entries.items()})
        if trace := fold.record.partition_curves.get("discrepancy"):
            columns = {"iteration": np.arange(len(trace)), "discrepancy": np.array(trace)}
            write_table(place / "discrepancy_trace.csv", columns)
    if run.persons and run.state:
        write_review(review_of(run), folder)
        write_state(run.state, folder)
        write_same_as(run.folds[0].links, folder)
        write_table(folder / "persons.csv", run.persons.table())
        write_table(folder / "persons_wide.csv", run.persons.wide_table(), with_bom=True)
    if run.merged is not None and (duplicates := run.folds[0].duplicates) is not None:
        write_table(folder / "duplicates.csv", duplicates)
        write_table(folder / "merged.csv", run.merged, with_bom=True)
    if run.changes is not None:
        write_table(folder / "changes.csv", {str(name): _cells(column) for name, column in run.changes.items()})


def _cells(column: pd.Series) -> np.ndarray:
    """Whole numbers stay so beside gaps."""
    return column.astype("string").to_numpy(object, na_value=None) if column.dtype == "Int64" else column.to_numpy()
