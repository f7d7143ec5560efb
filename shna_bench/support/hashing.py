"""Hashes that are the same in every process, and so can be stored."""

import functools

import numpy as np
import pandas as pd
import pyarrow as pa


def hashes(values: np.ndarray | pa.Array) -> np.ndarray:
    """(values,) uint64, for texts or numbers."""
    return pd.util.hash_array(np.asarray(values), categorize=False)


@functools.lru_cache(1024)
def hash_of(text: str) -> np.uint64:
    return hashes(np.array([text], object))[0]


def looked_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray, default: int) -> np.ndarray:
    """The values of some `wanted` keys among sorted ones."""
    if not len(keys):
        return np.full(len(wanted), default, values.dtype)
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[at] == wanted, values[at], default)
