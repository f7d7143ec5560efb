"""`method=best` as a scikit-learn estimator."""

import re
import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from shna_bench.api import result_of, run_call
from shna_bench.data.assembling.settings import SIDES
from shna_bench.data.formats.tables.frames import id_text, id_texts
from shna_bench.data.network import WARNING
from shna_bench.registry import require_known
from shna_bench.results.folder import claimed
from shna_bench.results.model_files import model_files, model_in
from shna_bench.results.model_folder import read_model, stored_checksum, write_model
from shna_bench.runner.presets import Preset, preset_of
from shna_bench.serving.adding import add
from shna_bench.serving.model import Model
from shna_bench.serving.query import query
from shna_bench.serving.reading import batch_from
from shna_bench.serving.removing import names_any, remove
from shna_bench.support.errors import require
from shna_bench.support.hashing import hashes
from shna_bench.support.journal import Journal, log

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

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_CHANGING = threading.RLock()  # queries need none, as a change replaces the whole model at once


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
        persons_: Every account with its person, added ones too.
        duplicates_: With `duplicates`, the pairs of one person within a network.
        merged_: With `duplicates`, one record for each person.
        changes_: With `previous` or after `add`, the matches that changed. Its ids are text, as some may be gone.
        metrics_: Figures such as `expected_precision`.
        notes_: What the fit, or the latest `add`, mended, dropped or fell back on.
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
        data, keys = (left, right, anchors), {**keys, "method": self}
        run, given_ids, self._build = run_call("align", data, None, prior, answers, keys)
        result, self._ids = result_of(run), {name: _by_text(own) for name, own in given_ids.items()}
        assert run.persons
        self._names = list(run.persons.networks)
        self._numbered = [
            name for name, own in self._ids.items() if all(isinstance(id, Integral) for id in own.values())
        ]
        self._saved: tuple[Path, str] | None = None  # its folder, and the checksum of what is there
        self.__dict__.pop("_model", None)
        self.persons_ = self._accounts_as_given(result.persons, "user")
        self.matches_, self.candidates_, self.questions_, self.doubted_anchors_ = map(
            self._pairs_as_given, (result.links, result.candidates, result.questions, result.doubted_anchors)
        )
        self.duplicates_, self.merged_ = self._accounts_as_given(result.duplicates, *SIDES), result.merged
        self.changes_, self.metrics_, self.notes_ = result.changes, result.metrics, result.notes
        self.models_ = {names: own.model for names, own in run.folds[0].findings.items() if own.model}
        return self

    def query(self, accounts: Any, network: str = "right") -> pd.DataFrame:
        """Ask whether new accounts are known persons. It changes nothing, and may be called from several threads.

        Args:
            accounts: Their profiles, posts and edges to known users, in any form that `fit` takes for a network. A
                missing column is a gap.
            network: The network that they are new to. A model of one network needs no name.

        Returns:
            Each account's ten best candidates in every other network, and with `duplicates` in its own, best first:
            the `account`, the candidate's `network`, `user` and `person`, the probability as `score`, and the evidence.
            A stranger has low scores, and an account that shares nothing with anyone has no row.

        Raises:
            UserError: If a column is unknown, or a value cannot be read as in the fit.
        """
        model, notes = self._fitted(), list[str]()
        batch, given = batch_from(model, _name(model, network), accounts, notes)
        for note in notes:
            (log.warning if note.startswith(WARNING) else log.debug)(note)
        table, ids = query(model, batch), _by_text(given)
        table["account"] = _column([ids.get(text, text) for text in batch.ids[table.account]])
        return self._accounts_as_given(table, "user")

    def add(self, accounts: Any, network: str = "right") -> pd.DataFrame:
        """Keep new accounts, each with the person that `query` gives it, or as a new person.

        `changes_` then lists the matches that this call made or moved, and `notes_` says whether a new fit is due.

        Args:
            accounts: As for `query`. Their ids must be new.
            network: As for `query`.

        Returns:
            Their rows of `persons_`.

        Raises:
            UserError: As `query` does, or if the network has one of the ids already. Nothing is then added.
        """
        with _CHANGING:
            model, notes, journal = self._fitted(), list[str](), Journal()
            batch, given = batch_from(model, name := _name(model, network), accounts, notes)
            added = add(model, batch)
            ids = _by_text(given)
            self._ids.setdefault(name, {}).update({text: ids.get(text, text) for text in batch.ids})
            self._keep(added.model)
            for note in (*(own for own in notes if own.startswith(WARNING)), *added.notes):
                journal.note(note)
            self.changes_, self.notes_ = added.changes, journal.notes
        return self._accounts_as_given(added.persons, "user")

    def remove(self, users: Any, network: str = "right") -> None:
        """Erase accounts from this estimator, and from the folder that it was last saved to or loaded from.

        That folder is saved anew, so it also gets any accounts that were added since.

        Args:
            users: An id, or a list of ids.
            network: As for `query`.

        Raises:
            UserError: If an id is unknown, or the folder holds another model by now. Nothing is then removed.
        """
        with _CHANGING:
            model = self._fitted()
            name, ids = _name(model, network), id_texts(users if pd.api.types.is_list_like(users) else [users])
            own = model.networks[name]
            rest, persons = remove(model, name, ids), own.members.person[own.users_of(hashes(ids))]
            if self._saved and model_files(self._saved[0]):
                self._save(rest, *self._saved)
            given = np.array([*ids, *self._as_given(name, ids)], object)
            for key, table in list(vars(self).items()):
                if key.endswith("_") and isinstance(table, pd.DataFrame):
                    is_named = table.person.isin(persons) if key == "merged_" else names_any(table, model, name, given)
                    setattr(self, key, table[~is_named].reset_index(drop=True))
            self._keep(rest)
            for text in ids:
                self._ids.get(name, {}).pop(text, None)

    def save(self, folder: str | Path) -> None:
        """Write the model, whole or not at all. It holds the accounts' ids and values, so guard it as you do those.

        Args:
            folder: A new or an empty folder, or that of an earlier model, which is replaced.

        Raises:
            UserError: If the folder holds other files, or cannot be written.
        """
        with _CHANGING:
            self._save(self._fitted(), Path(folder).expanduser().absolute())

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a saved model. Its files are checked, and then mapped into memory.

        Args:
            folder: What `save` wrote, or the `output_dir` of a run with `save_model=true`.

        Returns:
            An estimator with `persons_` and `matches_`, and none of the fit's other tables. Ids that were integers
            stay so, and others are text.

        Raises:
            UserError: If a file is missing or damaged, or a later release wrote the folder.
        """
        model, checksum = read_model(path := model_in(Path(folder).expanduser().absolute()))
        linker = cls(**model.params)
        linker._model, linker._ids, linker._saved = model, {}, (path, checksum)
        linker._names, linker._numbered = list(model.networks), list(model.numbered)
        linker.changes_, linker.notes_ = None, []
        return linker

    @cached_property
    def persons_(self) -> pd.DataFrame:
        return self._accounts_as_given(self._model.persons(), "user")

    @cached_property
    def matches_(self) -> pd.DataFrame:
        return self._pairs_as_given(self._model.matches.to_pandas())

    def _preset(self) -> dict[str, Any]:
        params = (self.get_params(deep=False) | {"roles": self.roles or {}}).items()
        return preset_of("best") | {"aligner." * (name in _ALIGNER_KEYS) + name: value for name, value in params}

    def _fitted(self) -> Model:
        """The model is built at its first use, as that can take as long as the fit."""
        if not hasattr(self, "_model"):
            with _CHANGING:
                if not hasattr(self, "_names"):
                    raise NotFittedError(
                        "This Linker is not fitted yet. Call fit, or open a saved one with Linker.load."
                    )
                if not hasattr(self, "_model"):
                    model = self._build()
                    self._model = replace(
                        model, numbered=self._numbered, params={**model.params, "n_jobs": self.n_jobs}
                    )
                    del self._build  # and with it the run
        return self._model

    def __getstate__(self) -> dict[str, Any]:
        if hasattr(self, "_build"):
            self._fitted()
        return super().__getstate__()

    def _keep(self, model: Model) -> None:
        self._model = model
        self.__dict__.pop("persons_", None)

    def _save(self, model: Model, folder: Path, expected: str | None = None) -> None:
        with claimed(str(folder), True, "model"):
            require(
                expected in (None, stored_checksum(folder)),
                f"{folder} has changed since this Linker opened it. Load it again, and remove the accounts from that.",
            )
            self._saved = folder, write_model(model, folder)

    def _as_given(self, name: str, texts: Iterable[Any]) -> list[object]:
        ids, is_numbered = self._ids.get(name, {}), name in self._numbered
        return [
            ids[text] if text in ids else int(text) if is_numbered and _INTEGER.fullmatch(str(text)) else text
            for text in texts
        ]

    def _pairs_as_given(self, table: pd.DataFrame) -> pd.DataFrame:
        names = self._names
        columns = dict.fromkeys(SIDES, names[0]) if len(names) == 1 else {name: name for name in names}
        typed = {key: name for key, name in columns.items() if name in (*self._ids, *self._numbered)}
        return table.assign(**{key: _column(self._as_given(name, table[key])) for key, name in typed.items()})

    def _accounts_as_given(self, table: Any, *columns: str) -> Any:
        """`table` is a data frame with a column `network`, or None."""
        for column in columns if table is not None and (self._ids or self._numbered) else ():
            ids, networks = table[column].to_numpy(object, copy=True), table.network.to_numpy()
            for name in self._names:
                given = self._as_given(name, ids[networks == name])
                ids[networks == name] = np.fromiter(given, object, len(given))
            table = table.assign(**{column: _column(ids)})
        return table


def _name(model: Model, network: str) -> str:
    if len(model.networks) == 1 and network == "right":
        return next(iter(model.networks))
    require_known("network", network, model.networks)
    return network


def _by_text(columns: Iterable[Iterable[object]]) -> dict[str, object]:
    """One network's ids by their text. Where its tables differ in type, the first decides."""
    ids: dict[str, object] = {}
    for column in columns:
        for each in column.dropna().drop_duplicates() if isinstance(column, pd.Series) else column:
            ids.setdefault(id_text(each), each)
    return ids


def _column(ids: Collection[object]) -> pd.Series:
    column = pd.Series(np.fromiter(ids, object, len(ids)))
    # A gap would turn integers into floats.
    return column.convert_dtypes() if column.hasnans else column.infer_objects()
