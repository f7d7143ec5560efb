"""`method=best` as a scikit-learn estimator."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from shna_bench.api import result_of, run_call
from shna_bench.data.assembling.settings import SIDES
from shna_bench.data.formats.tables.frames import id_text
from shna_bench.runner.presets import Preset, preset_of
from shna_bench.support.errors import require

_ALIGNER_KEYS = (
    "max_rounds",
    "candidates",
    "without",
    "evidence",
    "paired_columns",
    "roles",
    "must_not_conflict",
    "encoder",
)

Ids = Mapping[str, Mapping[str, object]]  # for each network, the caller's ids by their text


class Linker(Preset, BaseEstimator):
    """Finds the accounts that are one person, each pair with its probability: `method=best` as an estimator.

    It follows scikit-learn, so `get_params`, `set_params` and `clone` work, and what it learns ends in an underscore.
    Its tables name users by the ids that `fit` was given, so integers stay integers. Ids from files are text.

    Args:
        min_precision: Keep the matches with at least this probability. None chooses the cut.
        max_rounds: The most rounds of propagation.
        candidates: How many candidates each user gets from shared neighbours. Other evidence adds in proportion.
        without: Ingredients of the method, or kinds of evidence, to leave out.
        evidence: Further kinds of evidence, from plugins. Each is a name, `{name: fields}` or an instance.
        paired_columns: Corrections to the pairing of attributes, each a left and a right name. `a+b` reads two
            columns as one, and None leaves the other column unpaired.
        roles: Corrections to what columns say about a person, by their names, as in `{"nick": "given_name"}`.
        must_not_conflict: Paired columns in which two different values rule a pair out.
        encoder: The name or the folder of a sentence encoder, which compares texts by meaning.
        duplicates: True, or some networks' names: a person may have several accounts there. One network implies it.
        prefer: Whose values `merged_` takes first: a network's, or the latest by a column of dates or numbers.
        seed: The same seed gives the same matches.
        n_jobs: The cores to use. None is all, and no result depends on it.
        max_memory_gib: Refuse work that is estimated to need more. None is the machine's limit.
        cache_dir: Where a fit keeps its rounds, so that it resumes if it is killed. None writes nothing.

    Attributes:
        matches_: The new matches, best first, as `Result.links`.
        candidates_: Each user's best candidates. This and the next eight are as in `Result`.
        questions_: The pairs that are most useful for a person to judge.
        doubted_anchors_: The known anchors that look wrong.
        persons_: Every account with its person.
        duplicates_: With `duplicates`, the pairs of one person within a network.
        merged_: With `duplicates`, one record for each person.
        changes_: With `previous`, the matches that changed, with ids as text, since some accounts may be gone.
        metrics_: Figures such as `expected_precision`.
        notes_: What the fit mended, dropped or fell back on.
        models_: For each two networks' names, the fitted model. Its `features.names` say what the scorer weighs. Its
            other parts may change between releases.

    Example:
        >>> import networkx as nx
        >>> from shna_bench import Linker
        >>> left = nx.gnm_random_graph(60, 300, seed=0)
        >>> right = nx.relabel_nodes(left, lambda user: user + 100)
        >>> linker = Linker(max_rounds=2).fit(left, right, {user: user + 100 for user in range(30)})
        >>> linker
        Linker(max_rounds=2)
        >>> int(linker.matches_.set_index("left").right[42])
        142
    """

    def __init__(
        self,
        *,
        min_precision: float | None = None,
        max_rounds: int = 20,
        candidates: int = 15,
        without: Sequence[str] = (),
        evidence: Sequence[Any] = (),
        paired_columns: Sequence[tuple[str | None, str | None]] = (),
        roles: Mapping[str, str | None] | None = None,
        must_not_conflict: Sequence[str] = (),
        encoder: str | None = None,
        duplicates: bool | Sequence[str] = False,
        prefer: str | None = None,
        seed: int = 0,
        n_jobs: int | None = None,
        max_memory_gib: float | None = None,
        cache_dir: str | Path | None = None,
    ) -> None:
        self.min_precision = min_precision
        self.max_rounds = max_rounds
        self.candidates = candidates
        self.without = without
        self.evidence = evidence
        self.paired_columns = paired_columns
        self.roles = roles
        self.must_not_conflict = must_not_conflict
        self.encoder = encoder
        self.duplicates = duplicates
        self.prefer = prefer
        self.seed = seed
        self.n_jobs = n_jobs
        self.max_memory_gib = max_memory_gib
        self.cache_dir = cache_dir

    def fit(
        self,
        left: Any = None,
        right: Any = None,
        anchors: Any = None,
        *,
        prior: Any = None,
        answers: Any = None,
        **keys: Any,
    ) -> Self:
        """Learn from the networks, and find their matches; or from one, and find its duplicates.

        Args:
            left: A network in any form that `align` takes, or a dict of several by name.
            right: The other network.
            anchors: The known matches, if any.
            prior: A similarity from elsewhere.
            answers: A person's verdicts on pairs.
            **keys: The keys of `align` that are no parameters, such as `dataset`, `output_dir` and `previous`.

        Returns:
            This estimator.

        Raises:
            UserError: If the data, a parameter or a key is at fault.
        """
        for key in keys:
            is_own = key.split(".")[0] in ("method", "aligner", *self.get_params())
            require(
                not is_own, f"fit takes no `{key}`: a Linker is method=best, with the parameters that it was given."
            )
        run, given_ids = run_call("align", (left, right, anchors), None, prior, answers, {**keys, "method": self})
        result, ids = result_of(run), {name: _by_text(own) for name, own in given_ids.items()}
        columns = dict.fromkeys(SIDES, *ids.values()) if len(ids) == 1 else ids
        self.matches_, self.candidates_, self.questions_, self.doubted_anchors_ = (
            _pairs_as_given(table, columns)
            for table in (result.links, result.candidates, result.questions, result.doubted_anchors)
        )
        self.persons_, self.changes_ = _accounts_as_given(result.persons, ids, "user"), result.changes
        self.duplicates_, self.merged_ = _accounts_as_given(result.duplicates, ids, *SIDES), result.merged
        self.metrics_, self.notes_ = result.metrics, result.notes
        self.models_ = {names: own.model for names, own in run.folds[0].findings.items() if own.model}
        return self

    def _preset(self) -> dict[str, Any]:
        params = (self.get_params(deep=False) | {"roles": self.roles or {}}).items()
        return preset_of("best") | {"aligner." * (name in _ALIGNER_KEYS) + name: value for name, value in params}


def _by_text(columns: Iterable[Iterable[object]]) -> dict[str, object]:
    """One network's ids by their text. Where its tables differ in type, the first decides."""
    ids: dict[str, object] = {}
    for column in columns:
        for each in column.dropna().drop_duplicates() if isinstance(column, pd.Series) else column:
            ids.setdefault(id_text(each), each)
    return ids


def _pairs_as_given(table: pd.DataFrame, ids: Ids) -> pd.DataFrame:
    return table.assign(**{name: _column([own.get(text, text) for text in table[name]]) for name, own in ids.items()})


def _accounts_as_given(table: pd.DataFrame | None, ids: Ids, *columns: str) -> pd.DataFrame | None:
    if table is None or not ids:
        return table
    for column in columns:
        accounts = zip(table.network, table[column], strict=True)
        table = table.assign(**{column: _column([ids[name].get(text, text) for name, text in accounts])})
    return table


def _column(ids: Sequence[object]) -> pd.Series:
    column = pd.Series(np.fromiter(ids, object, len(ids)))
    # A gap would turn integers into floats.
    return column.convert_dtypes() if column.hasnans else column.infer_objects()
