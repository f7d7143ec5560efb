"""Cutting many sub-problems out of one problem."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from shna_bench.data.network import Network, Posts, Problem, Ties
from shna_bench.diagrams.values import one_hot
from shna_bench.support.sparse import transposed


def subproblems(problem: Problem, users: Iterable[tuple[np.ndarray, np.ndarray]]) -> Iterator[Problem]:
    """For each pair of sorted user lists, their sub-networks and all that is known of the pairs between them.

    Unlike `Network.take`, each cut costs time in proportion to the sub-network, not to the whole network.
    """
    cut_left, cut_right = _Cutter(problem.left), _Cutter(problem.right)
    counterpart = np.full(len(problem.left), -1)
    counterpart[problem.anchors[:, 0]] = problem.anchors[:, 1]
    answered = np.zeros(len(problem.left), bool)
    if problem.is_answer is not None:
        answered[problem.anchors[:, 0]] = problem.is_answer
    for left, right in users:
        inside = np.flatnonzero(np.isin(counterpart[left], right))
        anchors = np.column_stack([inside, np.searchsorted(right, counterpart[left[inside]])]).astype(np.int32)
        prior = None if problem.prior is None else problem.prior[left][:, right]
        refused = None if problem.refused is None else _between(problem.refused, left, right)
        is_answer = None if problem.is_answer is None else answered[left[inside]]
        yield Problem(cut_left(left), cut_right(right), anchors, prior, refused, is_answer)


def _between(pairs: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    pairs = pairs[np.isin(pairs[:, 0], left) & np.isin(pairs[:, 1], right)]
    return np.column_stack([np.searchsorted(left, pairs[:, 0]), np.searchsorted(right, pairs[:, 1])]).astype(np.int32)


def _rows_by_user(user: np.ndarray, users: int) -> sparse.csr_array:
    rows = one_hot([user])[0]
    rows.resize(len(user), users)
    return transposed(rows)


class _Cutter:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._bare = Network(network.ids, network.follows, None, network.attributes)
        if network.posts is not None:
            self._written = _rows_by_user(network.posts.user, len(network))
        if network.ties is not None:
            self._started = _rows_by_user(network.ties.source, len(network))

    def __call__(self, users: np.ndarray) -> Network:
        posts, ties = self._network.posts, self._network.ties
        return replace(
            self._bare.take(users),
            posts=None if posts is None else self._posts(posts, users),
            ties=None if ties is None else self._ties(ties, users),
        )

    def _ties(self, ties: Ties, users: np.ndarray) -> Ties:
        rows = self._started[users].indices
        ties = ties.take(rows[np.isin(ties.target[rows], users)])
        source, target = (np.searchsorted(users, ends).astype(np.int32) for ends in (ties.source, ties.target))
        return replace(ties, source=source, target=target)

    def _posts(self, posts: Posts, users: np.ndarray) -> Posts:
        written = self._written[users]
        authors = np.repeat(np.arange(len(users), dtype=np.int32), np.diff(written.indptr))
        posts = replace(posts.take(written.indices), user=authors)
        if posts.location is None or posts.location_names is None:
            return posts
        used = np.unique(posts.location[posts.location >= 0])
        location = np.where(posts.location >= 0, np.searchsorted(used, posts.location), -1).astype(np.int32)
        return replace(posts, location=location, location_names=posts.location_names[used])
