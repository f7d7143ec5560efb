"""A table of follows as the edges of a network, with their weights, types, times and direction."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csgraph

from shna_bench.data.assembling.columns import Conventions, encode, with_date
from shna_bench.data.assembling.settings import key_of
from shna_bench.data.follows import both_ways, from_ties
from shna_bench.data.formats.tables.cells import as_text, without_gaps, without_nulls
from shna_bench.data.formats.tables.numbers import floats, is_numeric, not_numbers, read_finite
from shna_bench.data.formats.tables.table import Table, holds, is_set, warning
from shna_bench.data.formats.tables.times import are_serial_days, read_times
from shna_bench.data.network import Network, Ties
from shna_bench.data.ties import mirrored
from shna_bench.support.errors import UserError

DIRECTIONS = pa.array(["directed", "undirected", "mutual"])
FEWEST_JUDGED = 20  # edges; a smaller graph may be acyclic by chance


def network_of(
    ids: np.ndarray,
    ends: tuple[np.ndarray, np.ndarray],
    table: Table,
    side: str,
    undirected: bool,
    conventions: Conventions,
    notes: list[str],
) -> Network:
    table = _with_direction(table)
    ties = Ties(*ends, _weights(table, conventions, notes), time=_times(table, side, conventions, notes))
    if "type" in table.columns:
        names, (kind,) = encode([without_nulls(as_text(table, "type"))])
        if alike := len(names) - len(pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(names, "NFKC")), ".").unique()):
            notes.append(f"Types in {table.origin} that differ only in case or the like, kept apart: {alike:,}.")
        ties = replace(ties, type=kind, type_names=names.to_numpy(zero_copy_only=False))
    is_mutual = holds(table.columns["undirected"]) if "undirected" in table.columns else np.array([table.undirected])
    undirected = undirected or bool(is_mutual.all())
    if is_mutual.any() and not undirected:
        ties = _with_returns(ties, is_mutual)
    network = from_ties(ids, ties, side, notes)
    _warn_of_losses(table, ties, network, notes)
    if undirected:
        return both_ways(network)
    _note_one_way(network, table.origin, side, notes)
    return network


def _with_direction(table: Table) -> Table:
    """Separate direction from edge type: Gephi's `Type` column holds the direction, and `kind` then the type."""
    columns = dict(table.columns)
    if "type" in columns:
        words = pc.ascii_lower(columns["type"].unique().drop_null().cast(pa.string()))
        if pc.all(pc.is_in(words, DIRECTIONS), min_count=0).as_py():
            direction = pc.ascii_lower(columns.pop("type").cast(pa.string()))
            columns["undirected"] = pc.is_in(direction, DIRECTIONS[1:])
    if "kind" in columns:
        kind = as_text(table, "kind").fill_null("")
        if "type" in columns:
            kind = pc.binary_join_element_wise(as_text(table, "type").fill_null(""), kind, " ")
        columns["type"] = pc.if_else(pc.equal(kind := pc.utf8_trim(kind, " "), ""), None, kind)
    return replace(table, columns=columns)


def _with_returns(ties: Ties, is_mutual: np.ndarray) -> Ties:
    """The directed ties, and the undirected ones both ways."""
    one_way, both = vars(ties.take(~is_mutual)), vars(mirrored(ties.take(is_mutual)))
    columns = [name for name, column in one_way.items() if column is not None and name != "type_names"]
    return replace(ties, **{name: np.r_[one_way[name], both[name]] for name in columns})


def _weights(table: Table, conventions: Conventions, notes: list[str]) -> np.ndarray | None:
    if "weight" not in table.columns:
        return None
    column, name = table.columns["weight"], table.headers.get("weight", "weight")
    if "weight" not in name.lower() and not is_numeric(column):  # a column named `value`, say, may hold anything
        start = column[:1000].cast(pa.string())
        if not_numbers(start).sum() > 0.9 * is_set(start).sum():
            notes.append(f"{table.origin}: the column {name!r} holds no numbers, so it is unused.")
            return None
    weights = read_finite(table, "weight", conventions.decimal)
    if len(gaps := np.flatnonzero(np.isnan(weights))) not in (0, len(weights)):
        notes.append(f"Edges without a weight, each given the weight 1: {len(gaps):,} ({table.where(gaps)}).")
    return np.nan_to_num(weights, nan=1.0)


def _times(table: Table, side: str, conventions: Conventions, notes: list[str]) -> np.ndarray | None:
    if "time" not in table.columns:
        return None
    numbers = None if conventions.time_format else _numbers(table.columns["time"])
    # Small numbers are kept as they are: edge times often count from the start of a study, or in rounds.
    if numbers is not None and (numbers < 1e7).any() and not np.isinf(numbers).any() and not are_serial_days(numbers):
        return numbers
    try:
        return read_times(with_date(table), conventions.day_first, conventions.time_format, notes)
    except UserError as error:
        if table.headers.get("time", "time").lower() != "time":  # a column named `when`, say, may hold anything
            notes.append(f"The times of the {side} edges are unused. {error}")
            return None
        raise UserError(f"{error} {key_of(side)}.link_time_column=none leaves the times of edges out.") from None


def _numbers(column: pa.ChunkedArray) -> np.ndarray | None:
    if is_numeric(column):
        return floats(column)
    if column.type == pa.string() and not not_numbers(column[:1000]).any():
        for clean in (without_nulls, without_gaps):  # the first is far quicker
            with suppress(pa.ArrowInvalid):
                return floats(clean(column))
    return None


def _warn_of_losses(table: Table, ties: Ties, network: Network, notes: list[str]) -> None:
    if len(ties) < FEWEST_JUDGED or 2 * len(network.ties or network.follows.data) >= len(ties):
        return
    if ties.weight is not None and 2 * np.count_nonzero(ties.weight) < len(ties):
        cause = "have the weight 0, and are no edges. If that column is no weight, set its side's weight_column=none"
    elif 4 * np.count_nonzero(ties.source == ties.target) > len(ties):
        cause = "join a user to themselves. Likely the source and the target are read from the wrong columns"
    else:
        cause = "repeat another. Likely a column of times is not read, or one read as ids holds a layer or a type"
    notes.append(warning(f"Most rows of {table.origin} {cause}."))


def _note_one_way(network: Network, origin: str, side: str, notes: list[str]) -> None:
    """Note a graph that looks undirected with each edge listed once. Read as directed, it leaks the order of ids."""
    follows = network.follows
    if follows.nnz < FEWEST_JUDGED or csgraph.connected_components(follows, connection="strong")[0] < len(network):
        return
    source, target = follows.nonzero()
    ids = pa.array(network.ids, pa.string())
    orders = [pc.rank(ids).to_numpy()]
    if pc.all(pc.match_substring_regex(ids, r"^\D*\d+(\.0*)?$")).as_py():
        orders.append(floats(pc.replace_substring_regex(ids, r"^\D*", "")))
    if any(np.mean(order[source] < order[target]) in (0, 1) for order in orders):
        sign = "each edge once, always in the order of the ids, and read as directed that order leaks into the result"
    elif (np.diff(follows.indptr) > 0)[target].any():
        sign = "each edge once, and no path leads back to its start"
    else:
        return
    notes.append(f"{origin} looks undirected: it lists {sign}. If it is, set {key_of(side)}.undirected=true.")
