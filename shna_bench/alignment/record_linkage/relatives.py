"""Relatives: two persons who share a household's fields, and differ in a person's own.

A surname, an address and a phone cannot tell them from a match. So among the pairs that look alike, a latent class
model asks only which personal traits conflict. A match has independent errors. A relative is one of three kinds:

    any relative   another given name and another birth date
    twin           another given name
    namesake       another birth date

Where two traits conflict together, the counts show relatives. But a twin and an error in the given name can leave the
same counts, and then the priors decide: a trait is expected to be about as reliable as the most reliable other one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from shna_bench.alignment.record_linkage.columns import Column, joined
from shna_bench.alignment.record_linkage.comparison import DIFFERS, MISSING, Comparison
from shna_bench.alignment.record_linkage.distances import NO_TEXT
from shna_bench.alignment.record_linkage.name_traits import name_traits
from shna_bench.alignment.record_linkage.roles import NAMES
from shna_bench.support.threads import over_rows

TRAITS = ("given_name", "birth_date", "surname", "sex", "identifier", "email")
# For each kind of relative, how often each trait conflicts. NaN is as in a match.
CONFLICTS = np.array(
    [
        [0.97, 0.97, np.nan, 0.6, 0.98, 0.9],
        [0.97, np.nan, np.nan, 0.35, 0.98, 0.9],
        [np.nan, 0.97, np.nan, np.nan, 0.98, 0.9],
    ]
)
ANY_RELATIVE = 0.05  # the prior share of the look-alikes
# That of twins, and that of namesakes: a few in any list, and more in proportion to the other relatives found.
FEW, PER_RELATIVE = 0.002, 0.1
LEAST_ERROR_RATE = 0.001  # that even a clean list is expected to have
OTHER_EMAIL = 0.3  # the prior share of persons who give each list another address
PRIOR_PAIRS = 20  # the weight of the priors, as a number of pairs
EM_STEPS = 100


def may_hold_relatives(comparisons: Sequence[Comparison]) -> bool:
    """Whether the fields have a trait that tells relatives apart, and another that they share."""
    roles = {each.role for each in comparisons}
    return (not roles.isdisjoint(NAMES)) + ("birth_date" in roles) + (not roles.isdisjoint({"address", "phone"})) > 1


def traits_of(
    comparisons: Sequence[Comparison], sides: Sequence[Sequence[Column]], left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """(pairs, traits): whether each is missing, agrees or differs. `sides` are the columns that are compared."""
    traits = np.full((len(left), len(TRAITS)), MISSING, np.int8)

    def fill(start: int, stop: int) -> None:
        users = left[start:stop], right[start:stop]
        for comparison in comparisons:
            if comparison.role in TRAITS and comparison.role not in NAMES:
                own = traits[start:stop, TRAITS.index(comparison.role)]
                np.maximum(own, comparison.states(*users), out=own)  # one of several fields that agrees is enough
        names = name_traits(*map(_names, sides, users))
        traits[start:stop, [TRAITS.index("given_name"), TRAITS.index("surname")]] = names

    if len(left):
        over_rows(fill, len(left), 1 << 16)
    return traits


def _names(columns: Sequence[Column], users: np.ndarray) -> list[pa.Array]:
    """Some users' given names, surnames and full names, each "" if no column has them."""
    by_role = ([column.of_users(users) for column in columns if column.role == role] for role in NAMES)
    return [joined(own).texts if own else pa.repeat(NO_TEXT, len(users)) for own in by_role]


@dataclass(frozen=True, eq=False)
class Relatives:
    shares: np.ndarray  # (classes,) of the look-alikes: matches, and then each kind of relative
    error_rates: np.ndarray  # (traits,) how often each conflicts in a match

    @staticmethod
    def fit(traits: np.ndarray, weights: np.ndarray, is_same: np.ndarray) -> "Relatives":
        """`weights` says how surely each pair is a match or a relative, and `is_same` is 1, 0 or -1 for unknown."""
        keys = np.ravel_multi_index((*traits.T, is_same + 1), (3,) * (len(TRAITS) + 1))  # rows are slow to sort
        _, first, pattern = np.unique(keys, return_index=True, return_inverse=True)
        traits, is_same, counts = traits[first], is_same[first, None], np.bincount(pattern, weights)
        is_possible = np.where(np.arange(1 + len(CONFLICTS)) == 0, is_same != 0, is_same != 1)
        error_rates = _expected_error_rates(traits, counts)
        # The first fit shows how common relatives are, which says how many twins and namesakes to expect.
        rough = Relatives(_prior_shares(ANY_RELATIVE), error_rates)._updated(traits, counts, is_possible)
        return Relatives(_prior_shares(rough.shares[1]), error_rates)._updated(traits, counts, is_possible)

    def _updated(self, traits: np.ndarray, counts: np.ndarray, is_possible: np.ndarray) -> "Relatives":
        """By expectation-maximisation, with this model as the prior. `is_possible` is (patterns, classes)."""
        model, has_errors = self, np.vstack([np.ones(len(TRAITS), bool), np.isnan(CONFLICTS)])
        for _ in range(EM_STEPS):
            members = model._joint(traits) * is_possible
            members *= (counts / members.sum(axis=1))[:, None]
            trials, shares = members @ has_errors * (traits != MISSING), members.sum(axis=0) + PRIOR_PAIRS * self.shares
            errors = (trials * (traits == DIFFERS)).sum(axis=0) + PRIOR_PAIRS * self.error_rates
            model = Relatives(shares / shares.sum(), errors / (trials.sum(axis=0) + PRIOR_PAIRS))
        return model

    def probabilities(self, traits: np.ndarray) -> np.ndarray:
        """(pairs,): that each look-alike is two relatives, and no match."""
        return self._by_traits[tuple(traits.T)]

    @cached_property
    def _by_traits(self) -> np.ndarray:
        states = (3,) * len(TRAITS)
        joint = self._joint(np.array(list(np.ndindex(states))))
        return (1 - joint[:, 0] / joint.sum(axis=1)).reshape(states)

    def _joint(self, traits: np.ndarray) -> np.ndarray:
        """(pairs, classes): the probability of each class together with the pair's traits."""
        rates = np.vstack([self.error_rates, np.where(np.isnan(CONFLICTS), self.error_rates, CONFLICTS)])
        by_state = np.stack([np.ones_like(rates), rates, 1 - rates])  # (states, classes, traits)
        return self.shares * by_state[traits, :, np.arange(len(TRAITS))].prod(axis=1)


def _prior_shares(any_relative: float) -> np.ndarray:
    shares = np.array([1 - any_relative, any_relative, *[FEW + PER_RELATIVE * any_relative] * 2])
    return shares / shares.sum()


def _expected_error_rates(traits: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(traits,): for each, the lowest rate of conflicts among the others of given name, birth date and surname."""
    seen = (counts @ (traits == DIFFERS) + 0.5) / (counts @ (traits != MISSING) + 10)  # 5% if none is seen
    rates = np.array([np.delete(seen[:3], [trait] * (trait < 3)).min() for trait in range(len(TRAITS))])
    rates[TRAITS.index("email")] = OTHER_EMAIL
    return np.maximum(rates, LEAST_ERROR_RATE)
