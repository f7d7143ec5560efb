"""One-to-one marginals: from the odds of single pairs to probabilities that respect that a user has one counterpart.

A matching M has the weight prod(odds[i, j] for (i, j) in M), and users may stay unmatched. Belief propagation (Williams
and Lau, 2014) approximates each pair's probability of being in M, by passing messages from left to right and back:

    m[i -> j] = odds[i, j] / (1 + sum of m[k -> i] over i's other candidates k)

Unlike Sinkhorn scaling it is exact where the pairs form a forest: a lone pair at odds 9 gets 0.9.
"""

import numpy as np

from shna_bench.support.kernels import kernel, prefetch

NEGLIGIBLE = 0.005  # a probability, or such odds; a pair below it hardly affects its neighbours or its rivals
MOST_LOG_ODDS = 25.0  # beyond it, sums of odds would lose the small ones
AHEAD = 24  # pairs; their users' totals are asked for this early, as they are seldom in any cache


def matching_probabilities(
    left: np.ndarray, right: np.ndarray, log_odds: np.ndarray, shape: tuple, sweeps: int
) -> np.ndarray:
    """(pairs,): each pair's probability of being in the matching."""
    odds = np.exp(np.clip(log_odds, -2 * MOST_LOG_ODDS, MOST_LOG_ODDS), dtype=np.float32)
    return _propagate(left, right, odds, shape, sweeps, np.float32(NEGLIGIBLE))


@kernel
def _propagate(
    left: np.ndarray, right: np.ndarray, odds: np.ndarray, shape: tuple, sweeps: int, negligible: float
) -> np.ndarray:
    """It overwrites the odds."""
    contested = np.flatnonzero(odds > negligible)  # the rest hardly move their rivals, so they skip the sweeps
    own_left, own_right, own_odds = left[contested], right[contested], odds[contested]
    # A user's total is 1, for staying unmatched, plus the messages that it receives.
    left_total, right_total, messages = np.ones(shape[0]), np.ones(shape[1]), np.zeros(len(contested))
    for _ in range(sweeps):
        _send(own_right, right_total, own_left, left_total, own_odds, messages)
        _send(own_left, left_total, own_right, right_total, own_odds, messages)
    for pair in range(len(odds)):
        ahead = min(pair + AHEAD, len(odds) - 1)
        prefetch(left_total, left[ahead])
        prefetch(right_total, right[ahead])
        odds[pair] = odds[pair] / (left_total[left[pair]] * right_total[right[pair]])
    for number in range(len(contested)):
        prefetch(right_total, own_right[min(number + AHEAD, len(contested) - 1)])
        odds[contested[number]] = messages[number] / right_total[own_right[number]]
    return odds


@kernel
def _send(
    senders: np.ndarray,
    sent: np.ndarray,
    receivers: np.ndarray,
    totals: np.ndarray,
    odds: np.ndarray,
    messages: np.ndarray,
) -> None:
    """Answer each message, given the totals of what the senders were `sent`, and renew the receivers' `totals`."""
    totals.fill(1)
    for pair in range(len(odds)):
        ahead = min(pair + AHEAD, len(odds) - 1)
        prefetch(sent, senders[ahead])
        prefetch(totals, receivers[ahead])
        messages[pair] = odds[pair] / max(1.0, sent[np.uint32(senders[pair])] - messages[pair])
        totals[np.uint32(receivers[pair])] += messages[pair]
