"""An inverted index: for each term, the accounts that have it."""

from dataclasses import dataclass

import numpy as np

from shna_bench.serving.terms import HASH_BITS, Terms
from shna_bench.support.kernels import kernel
from shna_bench.support.products import VISITS

MOST_COUNTED = np.iinfo(np.uint16).max


@dataclass(frozen=True, eq=False)
class Postings:
    terms: np.ndarray  # (terms,) int64, rising
    starts: np.ndarray  # (terms + 1,) uint32: where each one's list begins
    users: np.ndarray  # (entries,) int32, rising within a list
    counts: np.ndarray  # (entries,) uint16: how often the user has the term

    @staticmethod
    def of(entries: Terms) -> "Postings":
        """The entries must be in the order of the terms."""
        first, counts = np.flatnonzero(np.diff(entries.term, prepend=-1)), np.minimum(entries.count, MOST_COUNTED)
        starts = np.append(first, len(entries.term)).astype(np.uint32)
        return Postings(entries.term[first], starts, entries.account, counts.astype(np.uint16))

    def entries(self) -> Terms:
        return Terms(self.users, np.repeat(self.terms, np.diff(self.starts)), self.counts.astype(np.float32))

    def lists(self, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each of some terms' lists begins, and its length, which is 0 for an unknown term."""
        at = self.terms.searchsorted(terms)
        is_known = self.terms.take(at, mode="clip") == terms if len(self.terms) else False
        begin = self.starts[at].astype(np.int64)
        return begin, self.starts[at + is_known] - begin

    def best(self, queries: Terms, sizes: np.ndarray, views: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """(accounts, count) each: about the best users for some queries in some `views`, and their scores, or 0.

        As in `top_of_product`, an account works through its rarest terms first, and stops when its visits are spent.
        """
        begins, lengths = self.lists(queries.term)
        order, accounts = np.lexsort((lengths, queries.account)), int(queries.account.max()) + 1
        starts = np.append(0, np.cumsum(np.bincount(queries.account)))
        best, scores = np.zeros((accounts, count), np.int64), np.zeros((accounts, count))
        lists = begins[order], lengths[order], queries.count[order]
        _search(starts, lists, self.users, self.counts, sizes, views, best, scores)
        return best, scores

    def products(self, queries: Terms, account: np.ndarray, user: np.ndarray, views: int) -> np.ndarray:
        """(views, pairs): the sums of a query's count times the root of a user's, over the terms that both have.

        The queries are in the order of their accounts, and the pairs in that of their accounts and users.
        """
        bounds = account.searchsorted(queries.account), account.searchsorted(queries.account, "right")
        sums, view = np.zeros((views, len(user))), queries.term >> HASH_BITS
        _add_products(*self.lists(queries.term), *bounds, view, queries.count, self.users, self.counts, user, sums)
        return sums


@kernel
def _search(
    starts: np.ndarray,
    lists: tuple,
    users: np.ndarray,
    counts: np.ndarray,
    sizes: np.ndarray,
    views: np.ndarray,
    best: np.ndarray,
    scores: np.ndarray,
) -> None:
    begins, lengths, weights = lists
    totals, touched = np.zeros(len(sizes), np.float32), np.empty(VISITS + 2 * len(begins), np.int32)
    for account in range(len(best)):
        budget, visits = VISITS + 2 * (starts[account + 1] - starts[account]), 0
        for entry in range(starts[account], starts[account + 1]):
            for at in range(begins[entry], begins[entry] + min(lengths[entry], budget - visits)):
                totals[users[at]] += weights[entry] * np.sqrt(np.float32(counts[at]))
                touched[visits], visits = users[at], visits + 1
        for user in touched[:visits]:
            length, place = 1.0, best.shape[1] - 1
            for view in views:
                length += sizes[user, 0, view]
            score, totals[user] = totals[user] / length, 0  # so a later visit scores 0
            if score > scores[account, place]:
                while place and scores[account, place - 1] < score:
                    best[account, place], scores[account, place] = best[account, place - 1], scores[account, place - 1]
                    place -= 1
                best[account, place], scores[account, place] = user, score


@kernel
def _add_products(
    begins: np.ndarray,
    lengths: np.ndarray,
    first_pairs: np.ndarray,
    last_pairs: np.ndarray,
    views: np.ndarray,
    weights: np.ndarray,
    users: np.ndarray,
    counts: np.ndarray,
    candidates: np.ndarray,
    sums: np.ndarray,
) -> None:
    for entry in range(len(begins)):
        low, end = begins[entry], begins[entry] + lengths[entry]
        for pair in range(first_pairs[entry], last_pairs[entry]):
            high = end
            while low < high:  # a bisection that goes on from the last candidate's place
                middle = (low + high) // 2
                if users[middle] < candidates[pair]:
                    low = middle + 1
                else:
                    high = middle
            if low == end:
                break
            if users[low] == candidates[pair]:
                sums[views[entry], pair] += weights[entry] * np.sqrt(np.float64(counts[low]))
