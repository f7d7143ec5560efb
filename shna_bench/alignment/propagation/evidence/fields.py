"""Evidence from the fields of profiles: the match weights of a fitted Fellegi-Sunter model."""

from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import Field
from shna_bench.alignment.propagation.evidence.base import NATS, Chosen, Measures, Named, Source, State
from shna_bench.alignment.record_linkage.fellegi_sunter import FellegiSunter
from shna_bench.support.sparse import positions_of, row_of_entries
from shna_bench.support.threads import thread_map

FEWEST_MATCHES = 0.9  # a model that expects fewer has found none, not even one confident pair


class MatchWeights(Source):
    """The total weight is a similarity. The scorer also gets each field's weight, and can correct it."""

    def __init__(self, model: FellegiSunter, candidates: sparse.csr_array) -> None:
        self._model, self.finds_no_match = model, model.matches < FEWEST_MATCHES
        # Every fold measures the candidates, and comparing texts is slow.
        self._candidates, self._weights = candidates, model.weights(row_of_entries(candidates), candidates.indices)
        self.fields = [Field(*own.names, partial(_weigh, model, at)) for at, own in enumerate(model.comparisons)]
        self._names = ["match_weight_" + field_name(*own.names) for own in model.comparisons]

    def measure(self, state: State, pairs: sparse.csr_array) -> Measures:
        left, right = row_of_entries(pairs), pairs.indices
        at = positions_of(self._candidates, left, right)
        weights = self._weights[:, at] if self._candidates.nnz else np.empty((len(self._weights), len(at)), np.float16)
        weights[:, at < 0] = self._model.weights(left[at < 0], right[at < 0])
        total = weights[1:].sum(axis=0, dtype=np.float32) - weights[0]

        def columns(chosen: Chosen, left: np.ndarray, right: np.ndarray) -> Named:
            return dict(zip(["related_weight", *self._names], weights[:, chosen] / np.float32(NATS), strict=True))

        return Measures({"total_weight": np.square(np.maximum(total, 0) / NATS)}, columns, self._shown)

    def _shown(self, left: np.ndarray, right: np.ndarray) -> Named:
        """Each field's match weight, and the edit similarities of the texts: their mean, and each if there are more."""
        columns, spellings = {}, []
        weighed = thread_map(lambda field: self._model.field_weights(field, left, right), range(len(self._names)))
        for name, comparison, (weights, agreement) in zip(self._names, self._model.comparisons, weighed, strict=True):
            columns[name] = weights
            if comparison.is_text:
                spellings.append(np.zeros(len(left), np.float32))
                spellings[-1][agreement.given] = 1 - agreement.distances[comparison.values.names.index("edit")]
        columns |= {"spelling_similarity": np.mean(spellings, axis=0)} if spellings else {}
        return columns | {f"spelling_{n}_similarity": own for n, own in enumerate(spellings, 1) if len(spellings) > 1}


def field_name(left: tuple[str, ...], right: tuple[str, ...]) -> str:
    return "~".join(dict.fromkeys("+".join(names) for names in (left, right)))


def _weigh(model: FellegiSunter, field: int, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return model.field_weights(field, left, right)[0]
