"""From the sources' measures to features.

Each similarity s of a pair (i, j) gives three features: its root, and that root's margins over what chance achieves for
each of the two users, as in cross-domain similarity local scaling (Conneau et al., 2018):

    sqrt(s),    sqrt(s) - level(i),    sqrt(s) - level(j),    level = mean of a user's third to sixth best sqrt(s).

The sources' further columns follow.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shna_bench.alignment.propagation.evidence.base import Chosen, Measures, Named, Source, State
from shna_bench.support.by_user import best_few, by_user
from shna_bench.support.errors import require
from shna_bench.support.sparse import BLOCK_ENTRIES, row_of_entries
from shna_bench.support.spill import joined, spilled
from shna_bench.support.threads import over_rows, thread_imap, thread_map

RUNNERS_UP = 5  # of a user's best candidate; they show what chance achieves
FORMS = {"": 2.0, ".left_margin": 1.0, ".right_margin": 1.0}  # of a similarity, with their untrained weights
PAIRS_AT_ONCE = 8192  # their features stay in the processor's cache

Levels = list[np.ndarray]  # for each side, (users, similarities): what chance achieves for a user
Formula = Callable[[np.ndarray], np.ndarray]  # from (pairs, features) to (..., pairs)

_NOBODY = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Features:
    """What the columns of a (pairs, features) array mean. The similarities' forms come first."""

    names: np.ndarray  # (features,) distinct, such as "profiles.text.left_margin"
    kinds: np.ndarray  # (features,) each one's kind of evidence
    untrained: np.ndarray  # (features,) weights of the untrained score; only the similarities have one

    def weighted(self, similarity_weights: np.ndarray | None) -> np.ndarray:
        """The weights of the untrained score, with each similarity's part scaled."""
        if similarity_weights is None:
            return self.untrained
        count, untrained = np.count_nonzero(self.untrained), self.untrained.copy()
        untrained[:count] *= np.repeat(similarity_weights, count // len(similarity_weights))
        return untrained


class FeatureBlock:
    """The measures of some candidate pairs, from which their features are computed on demand."""

    def __init__(self, pairs: sparse.csr_array, margins: bool, state: State, *sources: Source) -> None:
        self._users, self._shape = (spilled(row_of_entries(pairs)), pairs.indices), pairs.shape
        self._measured = [
            (source.kind, _checked(source.measure(state, pairs), source.kind, pairs.nnz)) for source in sources
        ]
        forms = FORMS if margins else {"": FORMS[""]}
        self._forms, self._similarities, named, weights = len(forms), [], [], list[float]()
        for kind, measures in self._measured:
            for name, values in _named(measures.similarities, "similarity").items():
                self._similarities.append(values)
                named += [(kind, name + form) for form in forms]
                weights += forms.values()
        for kind, measures in self._measured:
            named += [(kind, name) for name in _named(measures.columns(_NOBODY, _NOBODY, _NOBODY), "column")]
        untrained = np.pad(np.array(weights, np.float32), (0, len(named) - len(weights)))
        self._features = Features(_distinct(named), np.array([kind for kind, _ in named]), untrained)

    def layout(self) -> tuple[Features, int, list[str]]:
        """The features, the number of similarities, and the names of what is shown."""
        return self._features, len(self._similarities), list(self._shown(_NOBODY))

    def similarities(self, chosen: Chosen) -> np.ndarray:
        return np.array([values[chosen] for values in self._similarities], np.float32)

    def shown(self, chosen: np.ndarray) -> np.ndarray:
        return np.array(list(self._shown(chosen).values()), np.float32)

    def top_values(self, side: int, users: slice, some: slice) -> np.ndarray:
        """(some similarities, users, 1 + RUNNERS_UP): some users' best values among this block's pairs."""
        return joined(thread_imap(lambda values: self._best(values, side, users)[None], self._similarities[some]))

    def chance_levels(self, side: int, users: slice, some: slice, *elsewhere: np.ndarray) -> np.ndarray:
        """(users, some similarities): the mean root of each user's top values but the best two, in all blocks.

        The null model uses a user's second-best candidate to stand for the best candidate of a user with no
        counterpart. That holds only if neither is measured against the other.
        """
        similarities = self._similarities[some]

        def level(number: int) -> np.ndarray:
            best = self._best(similarities[number], side, users)
            for tops in elsewhere:
                best = -np.sort(-np.hstack([best, tops[number]]))[:, : 1 + RUNNERS_UP]
            return np.sqrt(best[:, 2:]).mean(axis=1)

        return np.column_stack(thread_map(level, range(len(similarities))))

    def _best(self, values: np.ndarray, side: int, users: slice) -> np.ndarray:
        return best_few(self._users[side], values, self._shape[side], 1 + RUNNERS_UP)[users]

    def apply(self, chosen: Chosen, levels: Levels, formula: Formula) -> np.ndarray:
        """The formula's values for the chosen pairs, or for all. Their features never exist all at once."""
        pairs, order = len(self._users[0]), None if isinstance(chosen, slice) else np.argsort(chosen)
        count = pairs if order is None else len(order)
        values = np.empty((*formula(self._rows(slice(0), levels)).shape[:-1], count), np.float32)

        def fill(start: int, stop: int) -> None:
            for low in range(start, stop, PAIRS_AT_ONCE):
                some: Chosen = slice(low, min(low + PAIRS_AT_ONCE, stop))
                some = some if order is None else order[some]
                values[..., some] = formula(self._rows(some if isinstance(chosen, slice) else chosen[some], levels))

        # Chosen pairs are taken in order, and in steps that each read a small part of the spilled measures.
        over_rows(fill, count, min(4 * PAIRS_AT_ONCE, 1 + BLOCK_ENTRIES * count // max(pairs, 1)))
        return values

    def _rows(self, chosen: Chosen, levels: Levels) -> np.ndarray:
        left, right = (users[chosen] for users in self._users)
        features, filled = (
            np.empty((len(self._features.names), len(left)), np.float32),
            self._forms * len(self._similarities),
        )
        roots, *margins = (features[form : filled : self._forms] for form in range(self._forms))
        for root, values in zip(roots, self._similarities, strict=True):
            np.sqrt(values[chosen], out=root)
        for margin, level, users in zip(margins, levels, (left, right), strict=False):
            np.subtract(roots, by_user(level, users), out=margin)
        for _, measures in self._measured:
            for column in _named(measures.columns(chosen, left, right), "column").values():
                features[filled], filled = column, filled + 1
        return features.T

    def _shown(self, chosen: np.ndarray) -> Named:
        columns: dict[str, np.ndarray] = {}
        shown_by: dict[str, str] = {}
        for kind, measures in self._measured:
            for name, values in _shown_columns(measures, chosen, *(side[chosen] for side in self._users)).items():
                require(
                    shown_by.setdefault(name, kind) == kind,
                    f"Two sources of evidence show a column '{name}'. Rename one.",
                )
                columns.setdefault(name, values)
        return columns


def _shown_columns(measures: Measures, chosen: np.ndarray, left: np.ndarray, right: np.ndarray) -> Named:
    if callable(measures.shown):
        return measures.shown(left, right)
    if not len(chosen):  # a plugin's function need not take empty arrays
        return dict.fromkeys(measures.shown, chosen)
    return {name: own(left, right) if callable(own) else own[chosen] for name, own in measures.shown.items()}


def _named(arrays: Named | Sequence[np.ndarray], stem: str) -> Named:
    return arrays if isinstance(arrays, Mapping) else {f"{stem}_{number}": own for number, own in enumerate(arrays, 1)}


def _distinct(named: Sequence[tuple[str, str]]) -> np.ndarray:
    """Each name after its kind. Where several sources of a kind use one name, the later ones get a number."""
    names, seen = [], Counter[tuple[str, str]]()
    for kind, name in named:
        seen[kind, name] += 1
        names.append(f"{kind}.{name}" + (f".{seen[kind, name]}" if seen[kind, name] > 1 else ""))
    return np.array(names)


def _checked(measures: Measures, kind: str, pairs: int) -> Measures:
    similarities = _named(measures.similarities, "similarity").values()
    require(similarities, f"The evidence '{kind}' must give at least one similarity.")
    shown = () if callable(measures.shown) else measures.shown.values()
    for values in (*similarities, *(own for own in shown if not callable(own))):
        is_valid = isinstance(values, np.ndarray) and values.shape == (pairs,)
        require(is_valid, f"The evidence '{kind}' must give arrays with one value for each pair.")
    for values in similarities:
        is_valid = values.min(initial=0) >= 0 and np.isfinite(values.max(initial=0))
        require(is_valid, f"The similarities of the evidence '{kind}' must be finite, and 0 or more.")
    return measures
