"""The folder format: anchors, test, prior and answers, and follows, posts and users in a folder a network."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from shna_bench.data.assembling.datasets import PAIR_KINDS, dataset_of
from shna_bench.data.assembling.settings import SIDES, FileSettings, Side, key_of
from shna_bench.data.assembling.several import multi_dataset_of
from shna_bench.data.checking import check_names
from shna_bench.data.formats.reading import all_formats, read_table
from shna_bench.data.formats.tables.by_network import ByNetwork
from shna_bench.data.formats.tables.columns import ANCHORS, ANSWERS, PRIOR, SIDE_SCHEMAS, Schema
from shna_bench.data.formats.tables.table import Table, warning
from shna_bench.data.formats.unpacking import PACKED_ENDINGS
from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.registry import require_known
from shna_bench.support.errors import UserError, require

# A file with one of these endings is preferred to a copy in another format, such as the workbook it came from.
PLAIN_ENDINGS = {text + gz for text in ("", ".csv", ".tsv", ".tab", ".txt") for gz in ("", ".gz")} | {".parquet", ".pq"}
_RESULTS = (".lock", "run.json", "data.json")  # one of these marks a run's folder


def read_folder(folder: Path | None, settings: FileSettings) -> Dataset | MultiDataset:
    """Read a data folder. If `folder` is None, the settings must name every file."""
    notes: list[str] = []
    title, networks = folder.name if folder else "files", network_names(folder, settings, notes)
    files = find_files(folder, networks, settings, notes)
    try:
        tables = read_tables(files, settings, notes, networks)
        if networks == SIDES:
            return dataset_of(title, tables, {}, settings, notes)
        return multi_dataset_of(title, networks, tables, {}, settings, notes)
    except MemoryError:  # the estimate of a file's needs is rough
        names = ", ".join(dict.fromkeys(map(str, files.values())))
        raise UserError(f"Memory ran out while reading {names}. Give copies with fewer rows or columns.") from None


def read_sides(
    folder: Path | None, names: Sequence[str], given: FileSettings, settings: FileSettings, notes: list[str]
) -> dict[str, dict[str, Table]]:
    """The tables of whichever of some networks the folder has, or the `given` keys name. It may have no others."""
    top = _listing(folder) if folder else []
    found = [e.name.lower() if e.name.lower() in SIDES else e.name for e in top if e.is_dir() and _is_network(e)]
    found += [name for name in names if name not in found and _names_a_file(given.side(name))]
    for name in found:
        require_known("network", name, names)
    require(found, f"No new accounts: give dataset.path a folder with a file such as {names[-1]}/users.csv.")
    files = find_files(folder, found, settings, notes)
    for key, path in files.items():
        require(key.rpartition(".")[2] in SIDE_SCHEMAS, f"{path} is for a full run. Move it, or use task=align.")
    tables = read_tables(files, settings, notes, found)
    return {name: {key: own for key, own in tables.items() if key.rpartition(".")[0] == name} for name in found}


def network_names(folder: Path | None, settings: FileSettings, notes: list[str]) -> tuple[str, ...]:
    """Those of `dataset.networks`; else left and right, if both are there; else every sub-folder with a network.

    Left stands alone only if nothing hints at a right network, whose files would else be missed in silence.
    """
    folders = [entry for entry in _listing(folder) if entry.is_dir()] if folder else []
    found = [
        entry.name.lower() if entry.name.lower() in SIDES else entry.name for entry in folders if _is_network(entry)
    ]
    found += [name for name in (*SIDES, *settings.network) if name not in found and _names_a_file(settings.side(name))]
    if settings.networks is not None:
        names = tuple(settings.networks)
        for name in names:
            there = f"It may name {', '.join(found)}" if found else "No sub-folder has follows, posts or users"
            require(name in found, f"dataset.networks names {name!r}, which is no network of the data. {there}.")
    else:
        names = SIDES if set(SIDES) <= set(found) or len(found) < 2 else tuple(found)
        hints = [entry for entry in (_listing(folder) if folder else ()) if _kind_of(entry).startswith("right")]
        if found == ["left"] and not hints and settings.right == Side():
            names = ("left",)
        if others := [name for name in found if name not in names]:
            key = f"'dataset.networks=[{','.join([*names, *others])}]'"
            notes.append(warning(f"Only left and right are read, not {', '.join(others)}. To link all, add {key}."))
    if set(names) == set(SIDES) and len(names) == 2:
        names = SIDES
    else:
        check_names(names)
    for name in (*SIDES, *settings.network):
        is_set = name in settings.network or settings.side(name) != Side()
        key = f"dataset.network.{name}" if name in settings.network else f"dataset.{name}"
        require(
            name in names or not is_set,
            f"{key} cannot apply: the networks are {', '.join(names)}. Use {key_of(names[0])}, and so on.",
        )
        require(name not in SIDES or name not in settings.network, f"{key} cannot be set. Use dataset.{name}.")
    return names


def _is_network(folder: Path) -> bool:
    return os.access(folder, os.R_OK) and any(_kind_of(entry) in SIDE_SCHEMAS for entry in _listing(folder))


def _is_unread(folder: Path, files: Mapping[str, Path]) -> bool:
    """Whether a folder may be meant as a network, though none of its files has a usual name or is named by a key."""
    if not folder.is_dir() or not os.access(folder, os.R_OK | os.X_OK) or _is_network(folder):
        return False
    if folder.name == "outputs" or any((folder / name).exists() for name in _RESULTS):
        return False
    is_used = any(path.absolute().is_relative_to(folder.absolute()) for path in files.values())
    return not is_used and any(entry.is_file() for entry in _listing(folder))


def _kind_of(entry: Path) -> str:
    return entry.name.lower().split(".")[0]


def _names_a_file(side: Side) -> bool:
    return any(getattr(side, kind) for kind in SIDE_SCHEMAS)


def read_tables(
    files: Mapping[str, Path], settings: FileSettings, notes: list[str], networks: Sequence[str] = SIDES
) -> dict[str, Table]:
    # Pairs are read first, so that errors in them show early, and because their ids help to parse the other files.
    schemas = _pair_schemas(files, settings, networks) | {f"{name}.answers": ANSWERS for name in networks}
    tables = {key: read_table(files[key], schemas[key], settings.encoding, notes) for key in schemas if key in files}
    for name in networks:
        anchors = [tables[key].columns for key in ("anchors", "test") if key in tables]
        known = [columns[name].drop_null() for columns in anchors if name in columns]
        for kind, schema in side_schemas(settings, name, has_posts=f"{name}.posts" in files).items():
            if (key := f"{name}.{kind}") not in files:
                continue
            table = tables[key] = read_table(files[key], replace(schema, known=tuple(known)), settings.encoding, notes)
            # Anchors may name unknown users, so once the follows are read their ids replace those of the anchors.
            known = [*(known if kind != "follows" else []), *(table.columns[role] for role in schema.required)]
            known += [table.users.columns["user"]] if table.users else []
    return tables


def _pair_schemas(files: Mapping[str, Path], settings: FileSettings, networks: Sequence[str]) -> dict[str, Schema]:
    if networks == SIDES:
        pairs = replace(anchors_schema(settings), format=settings.anchors_format)
        return {"anchors": pairs, "test": pairs, "prior": PRIOR, "answers": ANSWERS}
    only = "is for a left and a right network only"
    require("prior" not in files, f"A prior {only}. Remove {files.get('prior')}, or leave out dataset.prior.")
    require(not settings.anchors_format, f"dataset.anchors_format {only}. Give the anchors a column a network.")
    if len(networks) == 1:
        pairs = replace(ANCHORS, one_column=False)
        return {"anchors": pairs, "test": pairs, "answers": ANSWERS}
    persons = ByNetwork.of("anchors", {name: settings.side(name).anchor_column for name in networks})
    return {"anchors": persons, "test": persons, "answers": ByNetwork.of("answers", dict.fromkeys(networks))}


def _keys(networks: Sequence[str]) -> list[str]:
    return [*PAIR_KINDS, *(f"{name}.{kind}" for name in networks for kind in (*SIDE_SCHEMAS, "answers"))]


def _setting(key: str) -> str:
    name, _, kind = key.rpartition(".")
    return f"{key_of(name) if name else 'dataset'}.{kind}"


def anchors_schema(settings: FileSettings) -> Schema:
    chosen = {side: getattr(settings, side).anchor_column for side in SIDES}
    return replace(ANCHORS, chosen=chosen, setting="dataset.{role}")


def side_schemas(settings: FileSettings, name: str, *, has_posts: bool) -> dict[str, Schema]:
    """For each kind of table on one side, its schema with the columns that the settings choose."""
    side = settings.side(name)
    columns = {
        k.removesuffix("_column"): v if v is None else str(v) for k, v in vars(side).items() if k.endswith("_column")
    }
    schemas = {kind: replace(own, chosen=columns, setting=key_of(name)) for kind, own in SIDE_SCHEMAS.items()}
    time = columns["link_time"] or (None if has_posts else columns["time"])
    follows = replace(schemas["follows"], chosen=columns | {"time": time}, format=side.format, part=side.matrix)
    return schemas | {"follows": follows}


def named_files(folder: Path | None, settings: FileSettings, networks: Sequence[str] = SIDES) -> dict[str, Path]:
    """The files that settings name, looked for in the folder and then in the working directory."""
    files = {}
    for key in _keys(networks):
        name, _, kind = key.rpartition(".")
        if named := getattr(settings.side(name) if name else settings, kind):
            own = Path(named).expanduser()
            path = own if folder is None or (own.exists() and not (folder / own).exists()) else folder / own
            base = folder or "the working directory"
            require(
                path.is_file() or path.is_dir(),
                f"{_setting(key)} names {path}, which is not a file. Give a path relative to {base}.",
            )
            files[key] = path
    return files


def find_files(
    folder: Path | None, networks: Sequence[str], settings: FileSettings, notes: list[str]
) -> dict[str, Path]:
    """The files to read, by the setting that names them: "anchors", "left.follows" and so on."""
    files, top = named_files(folder, settings, networks), _listing(folder) if folder else []
    if len(networks) == 1 and sum(entry.is_dir() and _is_network(entry) for entry in top) > 1:
        if between := [entry.name for entry in top if _kind_of(entry) in PAIR_KINDS]:
            notes.append(f"Not read, as they are about several networks: {', '.join(between)}.")
        top = [entry for entry in top if entry.is_dir()]
    entries = {"": top} | {
        side: next(
            (_listing(entry) for entry in top if side in (entry.name, entry.name.lower()) and entry.is_dir()), []
        )
        for side in networks
    }
    for key in _keys(networks):
        side, _, kind = key.rpartition(".")
        if key not in files and (found := _find(entries[side], kind, key)):
            files[key] = found
    for side in networks:
        lack = (
            f"{folder / side} has neither follows.csv nor posts.csv nor users.csv"
            if folder
            else f"No file is named for the {side} side"
        )
        require(
            any(f"{side}.{kind}" in files for kind in SIDE_SCHEMAS),
            f"{lack}. Add one, or set {key_of(side)}.follows, {key_of(side)}.posts or {key_of(side)}.users.",
        )
    if unread := [str(entry) for side in networks for entry in entries[side] if entry not in files.values()]:
        notes.append(
            f"Not read, as no setting such as {key_of(networks[0])}.posts names them: {', '.join(unread[:5])}."
        )
    if unread := [e.name for e in top if e.name.lower() not in map(str.lower, networks) and _is_unread(e, files)]:
        notes.append(f"Folders that are not read, as they have no follows, posts or users: {', '.join(unread[:5])}.")
    if "anchors" not in files and (unread := [e.name for e in top if e.is_file() and e not in files.values()]):
        notes.append(f"{folder} has no anchors.csv. If one of {', '.join(unread[:5])} holds them, set dataset.anchors.")
    # A browser saves a second download as "answers (1).csv".
    if unread := [e.name for e in top if re.match(r"answers ?\(\d+\)\.", e.name) and e not in files.values()]:
        notes.append(warning(f"{', '.join(unread[:5])} in {folder} is not read. Name the newest answers.csv."))
    return files


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$")))
    except OSError as error:
        raise UserError(f"{folder} cannot be read: {error.strerror}. Check its permissions.") from None


def _find(entries: list[Path], kind: str, key: str) -> Path | None:
    named = [entry for entry in entries if _kind_of(entry) == kind]
    files = [e for e in named if not e.is_dir()] or [e for e in named if any(e.rglob("*.parquet"))]
    alike = {entry: entry.name.lower().removeprefix(kind) for entry in files}
    own = ["", *(ending for format in all_formats().values() for ending in format.endings)]
    endings = {ending + packed for ending in own for packed in ("", ".tar.gz", *PACKED_ENDINGS)}
    readable = [e for e in alike if alike[e] in PLAIN_ENDINGS] or [e for e in alike if alike[e] in endings]
    if alike and not readable:
        raise UserError(
            f"{next(iter(alike))} is not in a format that is read. Save it as CSV or Parquet, or set {_setting(key)}."
        )
    require(
        len(readable) < 2, f"{' and '.join(map(str, readable))} could each be the {kind}. Choose with {_setting(key)}."
    )
    return readable[0] if readable else None
