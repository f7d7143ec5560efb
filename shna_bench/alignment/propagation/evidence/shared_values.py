"""Values that two users have in common: times, places, attributes, character n-grams. They count by TF-IDF cosines."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Named, Source, State
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.diagrams.counter import row_products
from shna_bench.support.by_user import by_user
from shna_bench.support.products import TopOfProduct, best_pairs
from shna_bench.support.sparse import side_by_side, tidy
from shna_bench.support.spill import spilled

Counts = Sequence[sparse.csr_array]  # for each side, users x values
LazyCounts = Counts | Callable[[], Counts]  # large ones come as functions, so that one is in memory at a time


def shared_values(counts: Mapping[str, LazyCounts], candidates: int, top_of_product: TopOfProduct) -> "SharedValues":
    """The source for some named counts. It proposes the pairs with the greatest sum of cosines."""
    source = SharedValues({name: _encoded(each) for name, each in counts.items()})
    source.proposed = [best_pairs(source.sides[0], source.sides[1], candidates, top=top_of_product)]
    return source


def _encoded(counts: LazyCounts) -> list[tuple[sparse.csr_array, np.ndarray]]:
    sides = [tidy(side) for side in (counts() if callable(counts) else counts)]
    return list(map(TfIdf.fit(sides).encode, sides))


class SharedValues(Source):
    """One cosine for each name. `encoded` has both sides' unit rows and lengths."""

    def __init__(self, encoded: Mapping[str, Sequence[tuple[sparse.csr_array, np.ndarray]]]) -> None:
        self._names = list(encoded)
        rows, lengths = ([[each[side][part] for each in encoded.values()] for side in range(2)] for part in range(2))
        self._lengths = [spilled(np.column_stack([*side, *np.log1p(side)])) for side in lengths]
        self._ends = np.cumsum([each.shape[1] for each in rows[0]])
        self.sides = [side_by_side(side) for side in rows]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        cosines = dict(zip(self._names, row_products(self.sides[0], self.sides[1], pairs, self._ends), strict=True))
        names = [f"{name}_{form}" for form in ("product", "left_length", "right_length") for name in cosines]

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            mine, my_logs = np.split(by_user(self._lengths[0], left), 2)
            theirs, their_logs = np.split(by_user(self._lengths[1], right), 2)
            dots = np.array([cosine[chosen] for cosine in cosines.values()]) * mine * theirs
            return dict(zip(names, [*np.log1p(dots / 10), *my_logs, *their_logs], strict=True))

        return Measures(cosines, columns, {f"{name}_similarity": cosine for name, cosine in cosines.items()})
