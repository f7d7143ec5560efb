"""Which users are alike, by their profiles, words and matched neighbours. No aligner says so of anchored users."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.matching import entries_of
from shna_bench.alignment.record_linkage.columns import columns_of
from shna_bench.alignment.record_linkage.ngrams import character_ngrams
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.data.network import Network, Problem
from shna_bench.data.vectors import without_vectors
from shna_bench.diagrams.terms import in_view, term_counts
from shna_bench.support.products import best_pairs
from shna_bench.support.sparse import anchor_matrix, tidy

NEAREST = 3  # users for each seeker


def nearest_users(
    problem: Problem, matches: ScoredPairs, seekers: Sequence[np.ndarray], among: Sequence[np.ndarray]
) -> ScoredPairs:
    """Each side's `seekers` with their nearest users, by the sum of TF-IDF cosines. `among` rises and has them too."""
    views = list(map(unit_rows, _counts(problem, matches, among)))
    if not views:
        return matches[:0]
    left, right = (tidy(sparse.hstack(side, "csr")) for side in zip(*views, strict=True))
    is_seeker = np.isin(among[0], seekers[0]), np.isin(among[1], seekers[1])
    found = entries_of(best_pairs(left, right, NEAREST, seekers=is_seeker))
    return ScoredPairs(among[0][found.left], among[1][found.right], found.score)


def profile_ngrams(networks: Sequence[Network], users: Sequence[np.ndarray]) -> list[sparse.csr_array]:
    """For some users of each side, the counts of the trigrams in their attributes. Nothing, if a side has no text."""
    taken = (
        {name: values[own] for name, values in without_vectors(network.attributes).items()}
        for network, own in zip(networks, users, strict=True)
    )
    texts = [[own.texts for own in columns_of(attributes) if own.is_text] for attributes in taken]
    return [tidy(side) for side in character_ngrams(texts, 3)] if all(texts) else []


def unit_rows(counts: Sequence[sparse.csr_array]) -> list[sparse.csr_array]:
    return [own for own, _ in map(TfIdf.fit(counts).encode, counts)]


def neighbours_of(network: Network, users: np.ndarray) -> sparse.csr_array:
    """The users' neighbours, by edges in either direction."""
    return (network.follows[users] + network.follows[:, users].T).tocsr().sign()


def _counts(problem: Problem, matches: ScoredPairs, users: Sequence[np.ndarray]) -> Iterator[list[sparse.csr_array]]:
    """Both sides' counts, for each view that both have."""
    sides = list(zip((problem.left, problem.right), users, strict=True))
    if ngrams := profile_ngrams([problem.left, problem.right], users):
        yield ngrams
    if all(network.posts and network.posts.text for network, _ in sides):
        taken = [Network(network.ids, network.follows, network.posts).take(own) for network, own in sides]
        if len(words := [term_counts(own.posts, len(own)) for own in taken if own.posts and own.posts.text]) == 2:
            yield [in_view(own, "words") for own in words]
    if all(network.follows.nnz for network, _ in sides):
        across = anchor_matrix(
            np.vstack([problem.anchors, np.column_stack([matches.left, matches.right])]), problem.shape
        )
        yield [tidy(neighbours_of(*sides[0]) @ across), tidy(neighbours_of(*sides[1]))]
