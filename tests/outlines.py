"""Reading a run's files, and comparing their keys and columns with those of a release."""

import json
from pathlib import Path

import pandas as pd


def content(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def table(path):
    return pd.read_csv(path, dtype={"left": str, "right": str}, keep_default_na=False)


def outline(value, path=""):
    """The path of every key in a JSON value, with the kind of value there."""
    if isinstance(value, dict):
        return {f"{path}: object"}.union(*(outline(item, f"{path}/{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {f"{path}: array"}.union(*(outline(item, f"{path}/*") for item in value))
    return set() if value is None else {f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"}


def assert_like(folder, released, names, but=()):
    """Keys and columns may be added. `but` holds the paths whose presence depends on the settings or the result."""
    for name in names.split():
        new, old = Path(folder, name), released / name
        if name.endswith(".csv"):
            columns, now = list(table(old).columns), list(table(new).columns)
            assert now[: len(columns)] == columns, f"{name} has {now}"
        else:
            missing = {path for path in outline(content(old)) - outline(content(new)) if not path.startswith(but)}
            assert not missing, f"{name} lacks {missing}"
