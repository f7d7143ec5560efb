"""Evidence from the fields of profiles: the match weights of a fitted Fellegi-Sunter model."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import Field
from shna_bench.alignment.propagation.evidence.base import NATS, Chosen, Measures, Named, Source, State
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter, total_weight
from shna_bench.alignment.record_linkage.linkage import Linkage
from shna_bench.support.sparse import row_of_entries
from shna_bench.support.threads import thread_map


class MatchWeights(Source):
    """The total weight is a similarity. The scorer also gets each field's weight, and can correct it."""

    def __init__(self, linkage: Linkage) -> None:
        self.linkage, self._model = linkage, linkage.model
        self._weights_of = replace(linkage, columns=()).weights_of  # workers get the source without its `linkage`
        self._names = ["match_weight_" + field_name(*own.names) for own in self._model.comparisons]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        weights = self._weights_of(row_of_entries(pairs), pairs.indices)

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            return dict(zip(["related_weight", *self._names], weights[:, chosen] / np.float32(NATS), strict=True))

        return Measures({"total_weight": np.square(np.maximum(total_weight(weights), 0) / NATS)}, columns, self._shown)

    def _shown(self, left: np.ndarray, right: np.ndarray) -> Named:
        """Each field's match weight, and the edit similarities of the texts: their mean, and each if there are more."""
        compared = thread_map(lambda comparison: comparison.compare(left, right), self._model.comparisons)
        columns, spellings = dict(zip(self._names, self._model.weights_of(compared, len(left))[1:], strict=True)), []
        for comparison, agreement in zip(self._model.comparisons, compared, strict=True):
            if comparison.is_text:
                spellings.append(np.zeros(len(left), np.float32))
                spellings[-1][agreement.given] = 1 - agreement.distances[comparison.values.names.index("edit")]
        columns |= {"spelling_similarity": np.mean(spellings, axis=0)} if spellings else {}
        return columns | {f"spelling_{n}_similarity": own for n, own in enumerate(spellings, 1) if len(spellings) > 1}


def fields_of(model: FellegiSunter) -> list[Field]:
    return [Field(*own.names, partial(model.field_weights, at)) for at, own in enumerate(model.comparisons)]


def field_name(left: tuple[str, ...], right: tuple[str, ...]) -> str:
    return "~".join(dict.fromkeys("+".join(names) for names in (left, right)))
