"""task=query and task=add: a saved model, and a folder of new accounts. Nothing is launched or tracked."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from shna_bench.alignment.one_to_one import CONFIDENT
from shna_bench.data.sources.files import Files
from shna_bench.data.writing import write_table
from shna_bench.results.folder import claimed, result_files
from shna_bench.results.model_files import MODEL_FOLDER, model_files, model_in, require_room_for_model
from shna_bench.results.model_folder import read_model, write_model
from shna_bench.runner.settings import Settings
from shna_bench.serving.adding import add
from shna_bench.serving.query import query
from shna_bench.serving.reading import batches_in
from shna_bench.support.errors import UserError, require
from shna_bench.support.journal import Journal
from shna_bench.support.staging import staged
from shna_bench.support.threads import using_threads

_TABLES = {"query": ("query.csv",), "add": ("added.csv", "changes.csv")}


def run_on_model(settings: Settings, output_dir: str | None) -> None:
    options, source, journal, notes = settings.options, settings.dataset, Journal(), list[str]()
    if not isinstance(source, Files):
        raise UserError(f"task={options.task} needs the new accounts: set dataset.path to their folder.")
    model, _ = read_model(model_in(Path(str(options.model)).expanduser()))
    with claimed(output_dir, options.overwrite, options.task) as folder, using_threads(settings.workers.n_jobs):
        require(
            not result_files(folder),
            f"{folder} holds a run, which task={options.task} leaves alone. Choose another output_dir.",
        )
        paths = [folder / name for name in _TABLES[options.task]]
        for path in () if options.overwrite else paths:
            require(not path.exists(), f"{path} exists. Choose another output_dir, or add overwrite=true.")
        batches, results = batches_in(model, source.resolved_path(settings.data_dir), source, notes), []
        for batch in batches:
            if options.task == "query":
                found = query(model, batch)
                found.insert(0, "account_network", batch.network)
                results.append([found.assign(account=batch.ids[found.account])])
                count = (
                    f"fit a known person at {CONFIDENT} or more: {found.account[found.score >= CONFIDENT].nunique():,}"
                )
            else:
                added = add(model, batch)
                model, count = added.model, f"are linked: {added.persons.score.count():,}"
                results.append([added.persons, added.changes])
                notes += added.notes
            print(f"Of the {len(batch):,} new accounts of {batch.network}, those that {count}")
        for note in notes:
            journal.note(note)
        with staged(folder, model_files(folder / MODEL_FOLDER) if options.task == "add" else ()) as scratch:
            for path, tables in zip(paths, zip(*results, strict=True), strict=True):
                table = pd.concat([own for own in tables if len(own)] or tables)
                write_table(scratch / path.name, {str(name): column.to_numpy() for name, column in table.items()})
            if options.task == "add":
                require_room_for_model(folder / MODEL_FOLDER)
                write_model(model, _sharing_arrays(folder / MODEL_FOLDER, scratch / MODEL_FOLDER))
    print(f"Results: {folder}")


def _sharing_arrays(earlier: Path, folder: Path) -> Path:
    """The new folder, with hard links to the earlier model's arrays, so that only those that changed are written."""
    folder.mkdir()
    with suppress(OSError):  # the file system has no hard links
        for path in model_files(earlier)[1:]:
            (folder / path.name).hardlink_to(path)
    return folder
