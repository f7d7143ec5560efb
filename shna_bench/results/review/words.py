"""The words that two users' posts share, and that weigh most."""

import numpy as np
import pandas as pd

from shna_bench.alignment.base import ScoredPairs
from shna_bench.data.network import Network, Problem
from shna_bench.diagrams.terms import spelled_terms
from shna_bench.support.sparse import column_counts, positions_of, row_of_entries, scaled, tidy

WORDS_SHOWN = 8
LONGEST = 40  # letters of a word
PAIRS_AT_ONCE = 1000
FEWEST_USERS = 500  # whose words show which are rare


def shared_words(problem: Problem, pairs: ScoredPairs) -> list[list[str]] | None:
    """For each pair, the words with the greatest product of TF-IDF weights. None unless both sides have text."""
    sides = []
    for network, users in ((problem.left, pairs.left), (problem.right, pairs.right)):
        kept = np.union1d(users, np.arange(min(len(network), FEWEST_USERS)))
        if not (network.posts and network.posts.text and len(users)):
            return None
        sides.append((Network(network.ids, network.follows, network.posts).take(kept), np.searchsorted(kept, users)))
    posts = [network.posts for network, _ in sides if network.posts is not None]
    (mine, spellings), (theirs, _) = (
        spelled_terms(own, len(network), "words") for own, (network, _) in zip(posts, sides, strict=True)
    )
    rarity = np.log((mine.shape[0] + theirs.shape[0] + 1) / (column_counts(mine) + column_counts(theirs) + 0.5))
    words: list[list[str]] = [[] for _ in range(len(pairs))]
    for start in range(0, len(pairs), PAIRS_AT_ONCE):
        left, right = (users[start : start + PAIRS_AT_ONCE] for _, users in sides)
        both = scaled(tidy(mine[left].multiply(theirs[right]).sqrt()), columns=rarity**2)
        found = pd.DataFrame({"pair": row_of_entries(both), "word": both.indices, "weight": both.data})
        found = found.sort_values("weight", ascending=False, kind="stable").groupby("pair").head(WORDS_SHOWN)
        at = positions_of(mine, left[found.pair], found.word.to_numpy())
        for pair, word in zip(found.pair, spellings.take(at).to_pylist(), strict=True):
            words[start + pair].append(word[:LONGEST])
    return words
