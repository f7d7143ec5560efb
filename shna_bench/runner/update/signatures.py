"""MinHash signatures of accounts (Broder, 1997). Two agree with a probability equal to their sets' Jaccard index."""

import numpy as np

from shna_bench.data.network import Network
from shna_bench.support.hashing import hashes

NOTHING = np.iinfo(np.uint32).max  # the signature of an empty set


def signatures(network: Network) -> dict[str, np.ndarray]:
    """(users,) each: the signature of the ids that a user's edges lead to, and that of its text attributes."""
    edges, attributes = np.full((2, len(network)), NOTHING, np.uint32)
    starts = network.follows.indptr
    users = np.flatnonzero(np.diff(starts))
    edges[users] = np.minimum.reduceat(short_hashes(network.ids)[network.follows.indices], starts[users])
    for values in network.attributes.values():
        if values.dtype == object:
            np.minimum(attributes, short_hashes(values), out=attributes, where=values != "")
    return {"edges": edges, "attributes": attributes}


def short_hashes(texts: np.ndarray) -> np.ndarray:
    return hashes(texts).astype(np.uint32)
