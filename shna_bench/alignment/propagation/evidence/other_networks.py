"""Evidence from other networks: two users are likelier one person if both match the same user of a third network.

With L and R the soft matches of the left and of the right users in all other networks,

    paths[i, j] = (L R')[i, j].

This is cycle consistency as soft evidence. Different matches in a third network are left to
the merge into persons: as a feature, their absence would speak for any two strangers.
"""

import numpy as np
from scipy import sparse

from shna_bench.alignment.marginals import NEGLIGIBLE
from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Named, Source, State
from shna_bench.diagrams.counter import row_products
from shna_bench.support.products import best_pairs
from shna_bench.support.sparse import tidy

CANDIDATES = 5  # for each user


class OtherNetworks(Source):
    """`left` and `right` are L and R: users x the users of all networks."""

    kind = "other networks"
    needs_matches = True

    def __init__(self, left: sparse.csr_array, right: sparse.csr_array) -> None:
        self.sides, self.proposed = (left, right), [best_pairs(left, right, CANDIDATES)]

    def without_matches(self) -> "OtherNetworks":
        """A source with the same features, which says nothing."""
        left, right = (tidy(sparse.csr_array(side.shape)) for side in self.sides)
        return OtherNetworks(left, right)

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        paths = row_products(self.sides[0], self.sides[1], pairs)[0]

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            return {"log_paths": np.log1p(paths[chosen] / NEGLIGIBLE), "linear_paths": np.minimum(paths[chosen], 1)}

        return Measures({"paths": np.minimum(paths, 1)}, columns, {"paths": paths})
