"""CSV that spreadsheets can open safely and that our readers read back."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv
from scipy import sparse

from shna_bench.data.formats.tables.cells import escape, has_bytes
from shna_bench.data.formats.tables.verdicts import words_of
from shna_bench.data.network import Answers, Dataset, Network, Posts, Ties
from shna_bench.support.errors import require
from shna_bench.support.files import atomic_path

ROWS_AT_ONCE = 200_000
NEEDS_QUOTES = b'",#;\t\r\n'  # some spreadsheets split at semicolons and tabs too


def write_table(path: Path, columns: Mapping[str, np.ndarray], with_bom: bool = False) -> None:
    """Write UTF-8 CSV atomically. NaN is an empty cell. Without a byte order mark, Excel assumes another encoding.

    Text that starts with `=`, `+`, `-`, `@` or white space, after any apostrophes, gets one more apostrophe in front.
    """
    rows = max(map(len, columns.values()), default=0)
    header = io.StringIO()
    names = escape(pa.array(list(columns), pa.string()))
    quoting: Any = csv.QUOTE_ALL if has_bytes(names, NEEDS_QUOTES) else csv.QUOTE_MINIMAL
    csv.writer(header, lineterminator="\n", quoting=quoting).writerow(names.to_pylist())
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        file.write(header.getvalue().encode("utf-8-sig" if with_bom else "utf-8"))
        for start in range(0, rows, ROWS_AT_ONCE):
            cells = [_cells(np.asarray(column[start : start + ROWS_AT_ONCE])) for column in columns.values()]
            quoted = any(has_bytes(column, NEEDS_QUOTES) for column in cells if column.type == pa.string())
            # Arrow quotes either all text or none.
            options = arrow_csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
            arrow_csv.write_csv(pa.table(cells, names=list(columns)), file, options)


def _cells(values: np.ndarray) -> pa.Array:
    cells = pa.array(values.astype(object) if values.dtype.kind in "UT" else values, from_pandas=True)
    return escape(cells) if cells.type == pa.string() else cells


def write_folder(dataset: Dataset, path: Path) -> None:
    """Write a data set as a folder of CSV files that `dataset.path` reads back.

    Args:
        dataset: The data to write.
        path: A new or empty folder.

    Raises:
        UserError: If the folder is not empty.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import networkx as nx
        >>> from shna_bench.data.memory import dataset_from
        >>> data = dataset_from(nx.path_graph(3), nx.path_graph(3), [(0, 0)])
        >>> with TemporaryDirectory() as folder:
        ...     write_folder(data, Path(folder))
        ...     print(sorted(entry.name for entry in Path(folder).iterdir()))
        ['anchors.csv', 'left', 'right']
    """
    require(not (path.exists() and any(path.iterdir())), f"{path} is not empty. Choose a new folder.")
    require(not dataset.persons, "A folder cannot hold `persons`. Give the profiles a column with them instead.")
    # The right side appears last, by an atomic rename, so that a half-written folder cannot be read as data.
    _write_pairs(dataset, path)
    _write_side(dataset.left, path / "left")
    _write_side(dataset.right, path / ".right")
    for side, answers in dataset.answers_within.items():
        _write_answers(answers, path / {"right": ".right"}.get(side, side))
    (path / ".right").rename(path / "right")


def _write_pairs(dataset: Dataset, path: Path) -> None:
    if dataset.prior is not None:
        prior = sparse.coo_array(dataset.prior)
        ids = {"left": dataset.left.ids[prior.row], "right": dataset.right.ids[prior.col]}
        write_table(path / "prior.csv", {**ids, "score": prior.data})
    if dataset.answers:
        _write_answers(dataset.answers, path)
    is_test = np.zeros(len(dataset.anchors), bool) if dataset.is_test is None else dataset.is_test
    for name, pairs in (("test", dataset.anchors[is_test]), ("anchors", dataset.anchors[~is_test])):
        if len(pairs):
            write_table(
                path / f"{name}.csv", {"left": dataset.left.ids[pairs[:, 0]], "right": dataset.right.ids[pairs[:, 1]]}
            )


def _write_answers(answers: Answers, folder: Path) -> None:
    same = words_of(answers.same, answers.is_duplicate, answers.is_wrong_anchor)
    write_table(folder / "answers.csv", {"left": answers.left, "right": answers.right, "same": same})


def _write_side(network: Network, folder: Path) -> None:
    require("user" not in network.attributes, "An attribute named 'user' would hide the ids. Rename it.")
    write_table(folder / "users.csv", {"user": network.ids, **network.attributes})
    if network.follows.nnz:
        ties = network.ties or Ties(*network.follows.nonzero())
        ends = {"source": network.ids[ties.source], "target": network.ids[ties.target]}
        write_table(folder / "follows.csv", ends | _tie_columns(ties))
    if network.posts:
        write_table(folder / "posts.csv", {"user": network.ids[network.posts.user], **_post_columns(network.posts)})


def _tie_columns(ties: Ties) -> dict[str, np.ndarray]:
    columns = {} if ties.weight is None else {"weight": ties.weight}
    if ties.type is not None and ties.type_names is not None:
        columns["type"] = np.append(ties.type_names, np.array([None]))[ties.type]
    return columns if ties.time is None else columns | {"time": _stamps(ties.time)}


def _stamps(seconds: np.ndarray) -> np.ndarray:
    unit, scale = ("us", 1e6) if (seconds % 1 > 0).any() else ("s", 1)
    return np.round(seconds * scale).astype(f"datetime64[{unit}]")


def _post_columns(posts: Posts) -> dict[str, np.ndarray]:
    columns = {} if posts.time is None else {"time": _stamps(posts.time)}
    if posts.location is not None and posts.location_names is not None:
        columns["location"] = np.append(posts.location_names, np.array([None]))[posts.location]
    if posts.coordinates is not None:
        columns["latitude"], columns["longitude"] = posts.coordinates.T
    return columns | {name: np.array(texts.tolist(), object) for name, texts in posts.columns.items()}
