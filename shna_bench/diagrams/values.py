"""Times, places and attributes as integer codes that mean the same on both sides."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from shna_bench.data.network import Network, Posts
from shna_bench.support.sparse import index_type

MOST_NUMERIC_VALUES = 128  # a numeric attribute with more distinct values is cut into this many quantiles

Codes = list[np.ndarray]  # an array a side; -1 where the value is missing


def encode(sides: Sequence[np.ndarray], present: Sequence[np.ndarray]) -> Codes:
    """Number the values of all sides together, in sorted order so that the order of rows has no effect."""
    return _encode(np.concatenate(sides), present)


def _encode(values: np.ndarray, present: Sequence[np.ndarray]) -> Codes:
    """It may overwrite the values, which are those of all sides. There is one for each post, so copies are few."""
    is_present = np.concatenate(present)
    values = values if is_present.all() else values[is_present]
    if values.dtype == object:
        ranks = pc.rank(pa.array(values, pa.large_string()), tiebreaker="dense").to_numpy() - 1
    elif len(values) and values.dtype.kind == "i" and int(values.max()) - int(values.min()) <= len(values):
        ranks = np.subtract(values, values.min(), out=values)  # already dense enough, which saves a sort
    else:
        order, ranks = _sort(values), np.zeros(len(values), np.int32)
        ranks[order[1:]] = np.cumsum(values[1:] != values[:-1], dtype=np.int32)
    codes = np.full(len(is_present), -1, np.int32)
    codes[is_present] = ranks
    return np.split(codes, np.cumsum([len(side) for side in present])[:-1])


def _sort(values: np.ndarray) -> np.ndarray:
    """Sort in place, and return the order. Where positions fit into spare bits, one plain sort is far faster."""
    bits = len(values).bit_length()
    if values.dtype != np.int64 or values.min(initial=0) < 0 or values.max(initial=0) >> 63 - bits:
        order = np.argsort(values)
        values.sort()
        return order
    values <<= bits
    values |= np.arange(len(values), dtype=index_type(len(values)))
    values.sort()
    order = values & (1 << bits) - 1
    values >>= bits
    return order


def combine(first: Codes, second: Codes) -> Codes:
    """Codes of the pairs of values, missing where either is."""
    values = np.concatenate(first, dtype=np.int64)
    values *= 1 + max(int(side.max(initial=0)) for side in second)
    values += np.concatenate(second)
    return _encode(values, [(a >= 0) & (b >= 0) for a, b in zip(first, second, strict=True)])


def time_bins(posts: Sequence[Posts], seconds: float) -> Codes:
    return _binned([np.full(len(side), np.nan) if side.time is None else side.time for side in posts], seconds)


def cells(posts: Sequence[Posts], degrees: float) -> Codes:
    points = [
        np.broadcast_to(np.nan, (len(side), 2)) if side.coordinates is None else side.coordinates for side in posts
    ]
    return combine(*(_binned([side[:, axis] for side in points], degrees) for axis in range(2)))


def _binned(sides: Sequence[np.ndarray], width: float) -> Codes:
    bins, present = np.concatenate(sides, dtype=float), [np.isfinite(side) for side in sides]
    bins[~np.concatenate(present)] = 0
    return _encode(np.floor(np.divide(bins, width, out=bins), out=bins).astype(np.int64), present)


def locations(posts: Sequence[Posts], degrees: float) -> Codes:
    """A post's named location, or else the cell of its coordinates."""
    names = [np.zeros(0, object) if side.location_names is None else side.location_names for side in posts]
    name_codes = encode(names, [side != "" for side in names])
    named = [
        np.full(len(side), -1, np.int32) if side.location is None else np.append(codes, np.int32(-1))[side.location]
        for side, codes in zip(posts, name_codes, strict=True)
    ]
    if all(side.coordinates is None for side in posts):
        return named
    located = cells(posts, degrees)
    if all(side.coordinates is not None for side in posts) and not len(np.intersect1d(name_codes[0], name_codes[1])):
        return located  # each site names places its own way
    offset = sum(map(len, names))
    return [np.where((n < 0) & (cell >= 0), offset + cell, n) for n, cell in zip(named, located, strict=True)]


def shared_attributes(networks: Sequence[Network]) -> tuple[list[str], list[str]]:
    """The names of the numeric attributes that both sides have, and of the text ones."""
    left, right = (network.attributes for network in networks)
    names = sorted(left.keys() & right.keys())
    numeric = [name for name in names if left[name].dtype.kind == right[name].dtype.kind == "f"]
    return numeric, sorted(set(names) - set(numeric))


def has_attributes(networks: Sequence[Network], side: int) -> bool:
    """Whether `attribute_values` would have an entry for one side. It stops at the first, as encoding all is slow."""
    (numeric, text), attributes = shared_attributes(networks), networks[side].attributes
    return any(np.any(np.isfinite(attributes[name]) & (attributes[name] != 0)) for name in numeric) or any(
        not pd.isna(value) and str(value).strip() for name in text for value in attributes[name]
    )


def _texts(network: Network, name: str) -> np.ndarray:
    column = pd.Series(network.attributes[name], dtype=object).fillna("")
    return np.array([" ".join(str(text).casefold().split()) for text in column], object)


def _attribute_codes(networks: Sequence[Network], name: str, is_numeric: bool, *, exact: bool) -> Codes:
    if not is_numeric:
        texts = [_texts(network, name) for network in networks]
        return encode(texts, [side != "" for side in texts])
    numbers = [network.attributes[name] for network in networks]
    # In counts and bags of words a zero says that something is absent, and nearly everyone shares it.
    present = [np.isfinite(side) & (side != 0) for side in numbers]
    pooled = np.concatenate(numbers)[np.concatenate(present)]
    if not exact and len(np.unique(pooled)) > MOST_NUMERIC_VALUES:
        edges = np.quantile(pooled, np.arange(1, MOST_NUMERIC_VALUES) / MOST_NUMERIC_VALUES)
        numbers = [np.searchsorted(edges, side) for side in numbers]
    return encode(numbers, present)


def one_hot(codes: Codes) -> list[sparse.csr_array]:
    """For each side, the rows x values matrix with a 1 at each row's code."""
    width = 1 + max(int(side.max(initial=0)) for side in codes)
    matrices = []
    for side in codes:
        starts: np.ndarray = np.zeros(len(side) + 1, index_type(len(side)))
        np.cumsum(side >= 0, out=starts[1:])
        ones = np.ones(starts[-1], np.float32)
        matrices.append(sparse.csr_array((ones, side[side >= 0], starts), shape=(len(side), width)))
    return matrices


def attribute_values(networks: Sequence[Network]) -> list[sparse.csr_array]:
    """Users x (attribute, value)."""
    return equal_values(_shared_codes(networks, exact=False))


def whole_profiles(networks: Sequence[Network]) -> list[sparse.csr_array]:
    """Users x the combination of all their attributes."""
    return equal_combinations(_shared_codes(networks, exact=True))


def _shared_codes(networks: Sequence[Network], *, exact: bool) -> list[Codes]:
    """Those of each shared attribute, after one that nobody has, so that there is always one."""
    numeric, text = shared_attributes(networks)
    missing = [np.full(len(network), -1, np.int32) for network in networks]
    return [missing, *(_attribute_codes(networks, name, name in numeric, exact=exact) for name in numeric + text)]


def equal_values(fields: Sequence[Codes]) -> list[sparse.csr_array]:
    """For each side, users x (field, value)."""
    return [sparse.hstack(side, format="csr") for side in zip(*map(one_hot, fields), strict=True)]


def equal_combinations(fields: Sequence[Codes]) -> list[sparse.csr_array]:
    """For each side, users x the combination of their values in all fields. A user with no value has none."""
    whole = reduce(combine, ([side + 1 for side in codes] for codes in fields))
    filled = [np.max(side, axis=0) >= 0 for side in zip(*fields, strict=True)]
    return one_hot(encode(whole, filled))


def trigrams(networks: Sequence[Network]) -> list[sparse.csr_array]:
    """Users x (text attribute, character trigram), so that similar spellings share columns."""
    blocks = []
    for name in shared_attributes(networks)[1]:
        from sklearn.feature_extraction.text import CountVectorizer  # slow to import, and most data has no text

        texts = np.concatenate([_texts(network, name) for network in networks])
        if any(texts):
            vectorizer = CountVectorizer(analyzer="char_wb", ngram_range=(3, 3), binary=True, dtype=np.float32)
            counts = sparse.csr_array(vectorizer.fit_transform(texts))
            blocks.append([counts[: len(networks[0])], counts[len(networks[0]) :]])
    nothing = [sparse.csr_array((len(network), 1), dtype=np.float32) for network in networks]
    return [sparse.hstack(side, format="csr") for side in zip(nothing, *blocks, strict=True)]
