"""Data that is already in Python: graphs, matrices and data frames."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from shna_bench.data.assembling.answers import with_answer_tables
from shna_bench.data.assembling.datasets import dataset_of
from shna_bench.data.assembling.folder import anchors_schema, side_schemas
from shna_bench.data.assembling.settings import SIDES, FileSettings, Side, key_of
from shna_bench.data.assembling.several import multi_dataset_of
from shna_bench.data.base import DataSource
from shna_bench.data.checking import check_names
from shna_bench.data.follows import both_ways, from_matrix
from shna_bench.data.formats.arrays import entries
from shna_bench.data.formats.graphs import graph_table
from shna_bench.data.formats.reading import read_table
from shna_bench.data.formats.tables.by_network import ByNetwork
from shna_bench.data.formats.tables.columns import ANCHORS, ANSWERS, PRIOR, SIDE_SCHEMAS, Schema
from shna_bench.data.formats.tables.frames import frame_table, id_text, id_texts
from shna_bench.data.formats.tables.table import Table, text_column
from shna_bench.data.network import WARNING, AnyDataset, Dataset, MultiDataset, Network, answers_of
from shna_bench.support.errors import UserError, require


@dataclass(frozen=True, eq=False)
class InMemory(DataSource):
    """A source for a data set that is already in memory, so that `load` treats it like any other."""

    dataset: Dataset | MultiDataset

    def read(self, data_dir: Path | None, seed: int) -> Dataset | MultiDataset:
        return self.dataset


def dataset_from(
    left: object,
    right: object,
    anchors: object = None,
    *,
    test: object = None,
    prior: object = None,
    answers: object = None,
    settings: FileSettings | None = None,
) -> Dataset:
    """Build a data set from Python objects.

    Ids become text, and a matrix's ids are its row numbers. Users are not yet renumbered.

    Args:
        left: The left network: a NetworkX graph, a square matrix, a data frame of edges, a `Network`, or a mapping
            with any of the frames "follows", "posts" and "users".
        right: The right network, in any of the same forms.
        anchors: The known matches, as pairs of ids, a mapping, an array or a frame. A single id stands for the same id
            on both sides.
        test: The anchors that `protocol=split` hides, in any of the same forms.
        prior: A similarity from elsewhere: a left x right matrix, a frame labelled with the ids, or a frame with the
            columns left, right and score.
        answers: Reviewed pairs: a frame with the columns left, right and same, such triples, or the path of a file.
        settings: The keys of `dataset=files` that say how to read a table, such as `left.user_column`.

    Returns:
        The data set. Its `notes` say what was repaired or left out.

    Raises:
        UserError: If an argument has none of these forms, or the anchors are not one-to-one.

    Example:
        >>> import networkx as nx
        >>> left, right = nx.Graph([("ann", "bob"), ("bob", "cy")]), nx.Graph([("a", "b"), ("b", "c")])
        >>> data = dataset_from(left, right, {"ann": "a"})
        >>> [(data.left.ids[i], data.right.ids[j]) for i, j in data.anchors]
        [('ann', 'a')]
    """
    return Sides.read({"left": left, "right": right}, settings).dataset(anchors, test, prior, answers)


def are_networks(value: object) -> bool:
    """Whether a value maps names to networks, and is not one network's frames."""
    return isinstance(value, Mapping) and not value.keys() <= {*SIDE_SCHEMAS, "answers"}


def multi_dataset_from(
    networks: Mapping[str, object],
    anchors: object = None,
    *,
    test: object = None,
    answers: object = None,
    settings: FileSettings | None = None,
) -> MultiDataset:
    """As `dataset_from`, for networks by name. Anchors, test and answers have a column for each network."""
    return Sides.read(networks, settings, are_named=True).multi_dataset(anchors, test, answers)


@dataclass(frozen=True, eq=False)
class Sides:
    """Networks that were given as Python objects, read but not yet joined into a data set."""

    settings: FileSettings
    tables: Mapping[str, Table]  # by keys such as "left.follows"
    ready: Mapping[str, Network]  # the networks that need no table
    given_ids: Mapping[str, Sequence[Iterable[object]]]  # for each network, its ids as the caller has them
    notes: Sequence[str]

    @staticmethod
    def read(networks: Mapping[str, object], settings: FileSettings | None, *, are_named: bool = False) -> "Sides":
        if are_named:
            check_names(list(networks))
        settings, notes = settings or FileSettings(), list[str]()
        tables, ready, given_ids = dict[str, Table](), {}, {}
        for name in (*SIDES, *settings.network):
            is_set = name in settings.network or settings.side(name) != Side()
            require(
                name in networks or not is_set, f"{key_of(name)} cannot apply: the networks are {', '.join(networks)}."
            )
        for name, value in networks.items():
            if isinstance(value, Mapping) and "answers" in value:
                if value["answers"] is not None:
                    tables[f"{name}.answers"] = _answers(value["answers"], notes)
                value = {kind: own for kind, own in value.items() if kind != "answers"}
            has_posts = isinstance(value, Mapping) and value.get("posts") is not None
            schemas = side_schemas(settings, name, has_posts=has_posts)
            if isinstance(side := _side(value, name, schemas, notes), Network):
                for role, column in schemas["users"].chosen.items():
                    require(not column or role == "anchor", f"`{name}` has no columns, so leave out its {role}_column.")
                ready[name] = both_ways(side) if settings.side(name).undirected else side
                given_ids[name] = [_labels_of(value, len(side))]
            else:
                tables |= {f"{name}.{kind}": table for kind, table in side.items()}
                given_ids[name] = [ids for table in side.values() for ids in table.given_ids]
        return Sides(settings, tables, ready, given_ids, notes)

    def dataset(self, anchors: object, test: object, prior: object, answers: object) -> Dataset:
        settings, tables, ready, notes = self.settings, dict(self.tables), dict(self.ready), list(self.notes)
        for key, pairs in (("anchors", anchors), ("test", test)):
            if pairs is not None:
                tables[key] = _anchors(pairs, key, anchors_schema(settings), notes)
        if prior is not None:
            tables["prior"] = _prior(prior, [ready[s].ids if s in ready else _listed(tables, s) for s in SIDES], notes)
        if answers is not None:
            tables["answers"] = _answers(answers, notes)
        # Python callers pass a permutation as a mapping or as pairs, so a single column always means equal ids.
        return dataset_of("memory", tables, ready, replace(settings, anchors_format="ids"), notes)

    def multi_dataset(self, anchors: object, test: object, answers: object) -> MultiDataset:
        names, tables, notes = list(self.given_ids), dict(self.tables), list(self.notes)
        for key, value in (("anchors", anchors), ("test", test), ("answers", answers)):
            if value is not None and len(names) > 1:
                tables[key] = _by_network(value, key, names, notes, self.settings)
            elif value is not None:
                tables[key] = _answers(value, notes) if key == "answers" else _anchors(value, key, ANCHORS, notes)
        return multi_dataset_of("memory", names, tables, dict(self.ready), self.settings, notes)


def _labels_of(matrix: object, users: int) -> Iterable[object]:
    return (
        matrix.ids
        if isinstance(matrix, Network)
        else matrix.index
        if isinstance(matrix, pd.DataFrame)
        else range(users)
    )


def _by_network(value: Any, key: str, names: list[str], notes: list[str], settings: FileSettings) -> Table:
    chosen = {name: None if key == "answers" else settings.side(name).anchor_column for name in names}
    schema = ByNetwork.of("answers" if key == "answers" else "anchors", chosen)
    if isinstance(value, str | Path):
        require((path := Path(value).expanduser()).is_file(), f"`{key}` names {path}, which is not a file.")
        return read_table(path, schema, None, notes)
    if isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value):
        # As text at once, since a gap would turn a column of integers into floats.
        rows = [{name: id_text(cell) for name, cell in row.items() if pd.isna(cell) is not True} for row in value]
        value = pd.DataFrame(rows, columns=None if rows else names)
    require(
        isinstance(value, pd.DataFrame),
        f"`{key}` must be a data frame with a column for each network, a list of such rows as dicts, or a file's path.",
    )
    return frame_table(value, schema, f"`{key}`", notes)


def with_answers(dataset: AnyDataset, answers: object, duplicates: Collection[str], notes: list[str]) -> AnyDataset:
    """Any source's data with these answers. In the networks of `duplicates`, a person may have several accounts."""
    names = list(dataset.networks)
    if count := sum(len(own.same) for pair, own in answers_of(dataset).items() if len({*pair}) > 1 or len(names) == 1):
        notes.append(f"`answers` replaces the {count:,} answers that come with the data.")
    is_by_network = isinstance(dataset, MultiDataset) and len(names) > 1
    table = _by_network(answers, "answers", names, notes, FileSettings()) if is_by_network else _answers(answers, notes)
    return with_answer_tables(dataset, [table], {}, (), duplicates, notes)


def _answers(value: Any, notes: list[str]) -> Table:
    if isinstance(value, str | Path):
        require((path := Path(value).expanduser()).is_file(), f"`answers` names {path}, which is not a file.")
        return read_table(path, ANSWERS, None, notes)
    if isinstance(value, Mapping) and all(isinstance(pair, tuple) for pair in value):
        value = [(*pair, same) for pair, same in value.items()]
    if not isinstance(value, pd.DataFrame | Mapping):
        rows: list[Any] = list(value) if isinstance(value, Iterable) else [None]
        require(
            all(isinstance(row, tuple | list | np.ndarray) and len(row) == 3 for row in rows),
            "`answers` must be a data frame of left, right and same, such triples, or the path of a file.",
        )
        value = {side: id_texts(row[i] for row in rows) for i, side in enumerate(SIDES)}
        value["same"] = [row[2] for row in rows]
    return frame_table(pd.DataFrame(value), ANSWERS, "`answers`", notes)


def _side(value: Any, side: str, schemas: Mapping[str, Schema], notes: list[str]) -> Network | dict[str, Table]:
    if isinstance(value, Network):
        return replace(value, ids=id_texts(value.ids))
    if sparse.issparse(value) or isinstance(value, np.ndarray):
        return _matrix(value, None, side, notes)
    if isinstance(value, pd.DataFrame):
        if len(value) > 2 and value.index.equals(value.columns):
            return _matrix(value.to_numpy(), value.index, side, notes)
        header = [str(name) for name in value.columns]
        is_named = schemas["users"].chosen["user"] or (len(header) > 2 and schemas["users"].is_header(header))
        if schemas["follows"].is_header(header) or not is_named:
            try:
                return _side({"follows": value}, side, schemas, notes)
            except UserError as error:
                if schemas["follows"].is_header(header):
                    raise
                raise UserError(f"{error} If it holds profiles, set {schemas['users'].key('user')}.") from None
        require(
            schemas["posts"].match(header).keys() <= {"user", "text"}  # profiles have titles and texts too
            and "target" not in schemas["follows"].match(header),
            f"`{side}` has no source and target. Pass it as {{'users': frame}} or as {{'posts': frame}}.",
        )
        notes.append(f"`{side}` has no source and target, so it is read as profiles.")
        value = {"users": value}
    if hasattr(value, "is_directed") and hasattr(value, "nodes"):  # a NetworkX graph, without the cost of the import
        nodes, edges, schema = dict(value.nodes(data=True)), list(value.edges(data=True)), schemas["follows"]
        return {"follows": graph_table(nodes, edges, f"`{side}`", schema, notes, undirected=not value.is_directed())}
    require(
        isinstance(value, Mapping),
        f"`{side}` is a {type(value).__name__}. Pass a NetworkX graph, a square matrix, a data frame of edges, or a "
        "mapping with the frames follows, posts and users.",
    )
    for kind in value:
        require(
            kind in SIDE_SCHEMAS,
            f"`{side}` has the key {kind!r}. Its keys may be follows, posts, users and answers. If it holds "
            "several networks, leave out `right`, and pass `anchors=` by name.",
        )
    tables: dict[str, Table] = {}
    for kind, schema in schemas.items():
        if (frame := value.get(kind)) is not None:
            require(isinstance(frame, pd.DataFrame), f"`{side}[{kind!r}]` must be a pandas data frame.")
            known = tuple(t.columns[role] for k, t in tables.items() for role in SIDE_SCHEMAS[k].required)
            tables[kind] = frame_table(frame, replace(schema, known=known), f"The frame of {side} {kind}", notes)
            _note_guessed_ids(frame, tables[kind], schema, notes)
    return tables


def _note_guessed_ids(frame: pd.DataFrame, table: Table, schema: Schema, notes: list[str]) -> None:
    """Say where the users' ids come from, unless a key or a name such as `user_id` leaves no doubt."""
    column, key = table.headers.get("user", ""), schema.key("user")
    if not column or schema.chosen.get("user") or re.fullmatch(r"(?i)user|(user.?)?id", column):
        return
    if column == "column 1":
        are_rows = frame.index.name is None and frame.index.dtype.kind in "iu"
        text = f"{table.origin} names no column of users, so the ids are its {'row numbers' if are_rows else 'index'}."
        notes.append(f"{WARNING * are_rows}{text} If a column holds them, set {key}.")
    else:
        notes.append(f"{table.origin}: the ids are read from {column!r}. If another column holds them, set {key}.")


def _matrix(matrix: Any, labels: Iterable[object] | None, side: str, notes: list[str]) -> Network:
    require(
        matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0 and matrix.dtype.kind in "biuf",
        f"`{side}` must be a square matrix of numbers, but is {matrix.dtype} of the shape {matrix.shape}. Pass a list "
        "of edges as a data frame with the columns source and target.",
    )
    return from_matrix(id_texts(range(matrix.shape[0]) if labels is None else labels), matrix, side, notes)


def _listed(tables: Mapping[str, Table], side: str) -> np.ndarray | None:
    """A side's users in the order that a graph or a frame of users gives them."""
    follows = tables.get(f"{side}.follows")
    users = tables.get(f"{side}.users") or (None if follows is None else follows.users)
    return users.columns["user"].to_numpy() if users else None


def _prior(value: Any, orders: list[np.ndarray | None], notes: list[str]) -> Table:
    if isinstance(value, Mapping):
        value = pd.Series(value)
    if isinstance(value, pd.Series):
        value = value.rename_axis(list(SIDES)).rename("score").reset_index() if value.index.nlevels == 2 else None
    if isinstance(value, list):
        value = pd.DataFrame(value)
    labels = None
    if isinstance(value, pd.DataFrame):
        users = set() if orders[1] is None else set(orders[1])
        is_labelled = value.shape[1] > 3 or (bool(users) and users == set(id_texts(value.columns)))
        if PRIOR.is_header(list(map(str, value.columns))) or not is_labelled:
            return frame_table(value, PRIOR, "`prior`", notes)
        labels, value = [id_texts(value.index), id_texts(value.columns)], value.infer_objects().to_numpy()
    require(
        (sparse.issparse(value) or isinstance(value, np.ndarray)) and value.ndim == 2 and value.dtype.kind in "biuf",
        "`prior` must be a left x right matrix of numbers, or a data frame with the columns left, right and score.",
    )
    labels = labels or [_labels(*axis, notes) for axis in zip(SIDES, orders, value.shape, strict=True)]
    *places, scores = entries(value if sparse.issparse(value) else np.asarray(value), keep_zeros=True)
    if gaps := np.count_nonzero(np.isnan(sparse.coo_array(value).data if sparse.issparse(value) else value)):
        notes.append(f"`prior` has entries that are NaN, each left out: {gaps:,}.")
    columns = {side: text_column(ids).take(place) for side, ids, place in zip(SIDES, labels, places, strict=True)}
    return Table("`prior`", {**columns, "score": pa.chunked_array([scores])}, "row", places[0].__getitem__)


def _labels(side: str, order: np.ndarray | None, count: int, notes: list[str]) -> np.ndarray:
    """The users along one axis of a matrix: their numbers if those are their ids, else in the order given."""
    numbers = id_texts(range(count))
    if order is None:
        return numbers
    require(len(order) == count, f"`prior` must be left x right, but has {count:,} {side} users, not {len(order):,}.")
    if set(order) == set(numbers) and not np.array_equal(order, numbers):
        notes.append(
            f"Position i of `prior` is taken for the {side} user i, though `{side}` lists them in another order."
        )
        return numbers
    return order


def _anchors(value: Any, name: str, schema: Schema, notes: list[str]) -> Table:
    if isinstance(value, np.ndarray) and value.ndim == 2:
        require(value.shape[1] <= 2, f"`{name}` has the shape {value.shape}. Give it one pair a row.")
        value = pd.DataFrame(value)
    if not isinstance(value, pd.DataFrame):
        if isinstance(value, str | Path) or not isinstance(value, Iterable) or sparse.issparse(value):
            raise UserError(f"`{name}` is a {type(value).__name__}. Pass pairs of ids, a mapping, an array or a frame.")
        is_mapping = isinstance(value, Mapping) or (
            isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex)
        )
        items = dict(value).items() if is_mapping else value
        pairs = [item if isinstance(item, tuple | list | np.ndarray) else (item, item) for item in items]
        require(
            all(len(pair) == 2 for pair in pairs), f"Each entry of `{name}` must be a pair of ids, left then right."
        )
        value = pd.DataFrame({side: id_texts(pair[i] for pair in pairs) for i, side in enumerate(ANCHORS.required)})
    return frame_table(value, schema, f"`{name}`", notes)
