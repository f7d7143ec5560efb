"""A post that mentions a user of its own network, as `@ann` does, is an edge from its author."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.data.follows import follow_matrix
from shna_bench.data.network import Network, Posts, Ties
from shna_bench.data.texts import Texts
from shna_bench.support.sparse import positions_of

_HANDLE = r"^(?P<handle>[\pL\pN_]+(?:[.\-@][\pL\pN_]+)*)"


def with_mentions(network: Network, side: str, notes: list[str]) -> Network:
    """With an edge for each mention that has none. In an undirected network, it goes both ways."""
    if not (network.posts and network.posts.text):
        return network
    authors, named = mentions(network.posts, network.posts.text)
    users = pc.index_in(named, handles(pa.array(network.ids, pa.large_string()))).fill_null(-1).to_numpy()
    follows, pairs = network.follows, np.column_stack([authors, users])[users >= 0]
    if follows.nnz and not (follows != follows.T).nnz:
        pairs = np.vstack([pairs, pairs[:, ::-1]])
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    source, target = follow_matrix(pairs[:, 0], pairs[:, 1], len(network)).nonzero()
    is_new = positions_of(follows, source, target) < 0
    if not (count := int(is_new.sum())):
        return network
    notes.append(f"Edges added to the {side} network, as a post mentions one of its users: {count:,}.")
    ties = network.ties or Ties(*follows.tocoo().coords)
    weight = ties.weight if ties.weight is None else np.abs(ties.weight).min()
    added = {"source": source[is_new], "target": target[is_new], "weight": weight, "type": -1, "time": np.nan}
    columns = {
        name: np.append(own, np.broadcast_to(values, count)).astype(own.dtype)
        for name, values in added.items()
        if (own := getattr(ties, name)) is not None
    }
    ties = replace(ties, **columns)
    return replace(network, follows=follow_matrix(ties.source, ties.target, len(network)), ties=network.ties and ties)


def handles(ids: pa.Array) -> pa.Array:
    """Ids as `mentions` writes them."""
    return pc.utf8_ltrim(pc.utf8_lower(ids), "@")


def mentions(posts: Posts, text: Texts) -> tuple[np.ndarray, pa.ChunkedArray]:
    """For each `@`, the author, and the handle that follows it in lower case, or null."""
    found = []
    for start, block in text.blocks():
        rows = np.flatnonzero(pc.match_substring(block, "@"))
        # Each piece after the first then starts with a handle. An @ inside a word is that of an e-mail address.
        pieces = pc.split_pattern_regex(pc.utf8_lower(block.take(rows)), r"(?:^|[^\pL\pN_@])@")
        later = pc.list_slice(pieces, 1)
        named = pc.struct_field(pc.extract_regex(later.flatten(), _HANDLE), "handle")
        found.append((posts.user[start + rows[pc.list_parent_indices(later)]], named))
    return np.concatenate([authors for authors, _ in found]), pa.chunked_array([named for _, named in found])
