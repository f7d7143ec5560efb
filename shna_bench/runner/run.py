"""One run: load the data, run each fold, sum up."""

import platform
import statistics
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import metadata

import numpy as np
import pandas as pd
from scipy import sparse

from shna_bench import __version__
from shna_bench.alignment.base import ColumnKeys
from shna_bench.data.formats.limits import reading_within
from shna_bench.data.formats.tables.verdicts import WRONG_ANCHOR
from shna_bench.data.loading import data_fingerprint, load
from shna_bench.data.memory import with_answers
from shna_bench.data.network import Dataset, MultiDataset, answers_of
from shna_bench.data.persons import persons_of, without_wrong_anchors
from shna_bench.data.summary import Summary, inspected, summarise, warnings_first
from shna_bench.evaluation.protocols import Fold, all_known, make_folds
from shna_bench.registry import require_known
from shna_bench.runner import budget, naming
from shna_bench.runner.answers import problem_of
from shna_bench.runner.duplicates.records import merged_table
from shna_bench.runner.duplicates.single import run_single_fold
from shna_bench.runner.fold import FoldResult, Loaded, run_fold
from shna_bench.runner.noise import with_noise
from shna_bench.runner.peak import PeakMemory
from shna_bench.runner.persons import Persons
from shna_bench.runner.presets import defaults
from shna_bench.runner.record import RunRecord
from shna_bench.runner.settings import Settings
from shna_bench.runner.several.problems import problems_of
from shna_bench.runner.suitability import require_anchors, require_duplicates_found
from shna_bench.runner.tables import Table
from shna_bench.runner.unused_keys import note_unused_duplicates, note_unused_keys
from shna_bench.runner.update.answers import with_earlier_answers
from shna_bench.runner.update.ids import retired_ids
from shna_bench.runner.update.state import Previous, State, state_of
from shna_bench.runner.update.steps import Update
from shna_bench.support.errors import UserError, require
from shna_bench.support.journal import Journal, log
from shna_bench.support.spill import temporary_folder
from shna_bench.support.threads import using_threads

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "gensim", "joblib")


@dataclass(frozen=True, eq=False)
class Run:
    record: RunRecord
    folds: list[FoldResult]
    persons: Persons | None = None  # under task=align, like the next
    state: State | None = None
    changes: pd.DataFrame | None = None  # with `previous`
    merged: Table | None = None  # with duplicates
    anchored: Mapping[str, np.ndarray] = field(default_factory=dict)  # as in `Loaded`
    retired: pd.Series | None = None  # with `previous`, as `retired_ids` gives them


def check(settings: Settings, runs_at_once: int = 1) -> None:
    """Refuse what is known to fail before any data is read."""
    temporary_folder()
    if size := budget.size_ahead(settings.dataset):
        budget.require_fit(size, settings, runs_at_once)
    if check_cluster := getattr(settings.workers, "check", None):
        check_cluster()
    if check_aligner := settings.aligner.capabilities.check:
        check_aligner()


def inspect(settings: Settings, journal: Journal) -> Summary:
    """Load the data and summarise it, for task=inspect."""
    from shna_bench.alignment.propagation.evidence.profiles import describe_pairing  # slow to import

    dataset, keys = load_data(settings, journal), settings.aligner.capabilities.column_keys or ColumnKeys()
    summary = inspected(dataset)
    with using_threads(settings.workers.n_jobs):
        if isinstance(dataset, Dataset):
            return summary | {"paired_columns": describe_pairing(dataset, keys)}
        for pair, names in zip(summary["pairs"], dataset.pairs, strict=True):
            pair["paired_columns"] = describe_pairing(dataset.between(names), ColumnKeys())
    return summary


def load_data(settings: Settings, journal: Journal) -> Dataset | MultiDataset:
    with using_threads(settings.workers.n_jobs), reading_within(budget.limit_of(settings)):
        return load(
            settings.dataset,
            name=settings.names["dataset"],
            data_dir=settings.data_dir,
            seed=settings.options.seed,
            cache=settings.cache,
            journal=journal,
        )


def prepare(settings: Settings, journal: Journal, answers: object = None, previous: Previous | None = None) -> Loaded:
    """Load the data and cut its folds. Any error in the data is raised here."""
    options, start = settings.options, time.perf_counter()
    with PeakMemory() as peak:
        dataset = load_data(settings, journal)
    if options.task == "align" and dataset.is_labelled:
        journal.note("task=align leaves out the true persons, which only task=evaluate scores by.")
        dataset = replace(dataset, anchors=dataset.anchors[:0], persons={}, is_labelled=False)
    if answers is not None:
        notes: list[str] = []
        dataset = with_answers(dataset, answers, settings.duplicates_in(dataset), notes)
        for note in notes:
            journal.note(note)
    if previous:
        dataset = with_earlier_answers(dataset, previous, settings.duplicates_in(dataset), journal)
    seconds = time.perf_counter() - start
    if options.task == "evaluate" and answers_of(dataset):
        journal.note("task=evaluate leaves out the answers about users with an anchor, as these may be hidden ones.")
    if options.task == "evaluate" and dataset.is_labelled and options.train_choice == "auto":
        if options.train_ratio not in (0, defaults()["train_ratio"]):
            journal.note("train_ratio has no effect, as all true persons are hidden. Add train_choice=random.")
    elif options.task == "evaluate" and dataset.is_test is not None:
        if options.protocol == "cv2":
            journal.note(f"protocol=cv2 ignores the split that {dataset.name} comes with; protocol=split uses it.")
        elif options.train_choice == "auto" and options.train_ratio not in (0, defaults()["train_ratio"]):
            journal.note(f"train_ratio has no effect, as {dataset.name} has its own split. Add train_choice=random.")
    note_unused_keys(settings, journal)
    note_unused_duplicates(settings, dataset, journal)
    if isinstance(dataset, Dataset):
        dataset = options.noise.on_users(dataset, options.seed)  # before the split, which divides the remaining pairs
    dataset = options.noise.with_second_accounts(dataset, options.seed)
    anchored = persons_of(dataset) if options.task == "align" else {}
    dataset, wrong = without_wrong_anchors(dataset) if anchored else (dataset, 0)
    if wrong:
        journal.note(f"Anchors that are withdrawn, as they were answered `{WRONG_ANCHOR}`: {wrong:,}.")
    dataset, folds = with_noise(dataset, check_data(settings, dataset), settings, journal)
    update = Update.of(previous, dataset, settings, journal) if previous else None
    return Loaded(dataset, folds, seconds, peak.mib, bool(journal.cached), update, anchored)


def check_data(settings: Settings, dataset: Dataset | MultiDataset, runs_at_once: int = 1) -> list[Fold]:
    """Check that the data suits the settings, and return its folds."""
    budget.require_fit(budget.size_of(dataset), settings, runs_at_once)
    options = settings.options
    require_duplicates_found(settings, dataset)
    if options.task == "align":
        folds = [all_known(dataset)]
    else:
        folds = make_folds(dataset, options.protocol, options.train_ratio, options.seed, options.train_choice)
    if isinstance(dataset, Dataset):
        problems = [problem_of(dataset, folds[0].known)]
        known = len(problems[0].anchors)
        require(not options.tune or known >= 2, f"tune needs 2 known anchors or more, not {known}.")
    else:
        for key in ("anchors_wrong", "counterparts_dropped", "tune"):
            require(not getattr(options, key), f"{key} is for a left and a right network only. Leave it out.")
        keys = settings.aligner.capabilities.column_keys or ColumnKeys()
        for key in keys.given if dataset.pairs else ColumnKeys(keys.paired_columns).given:
            raise UserError(f"{key} is for a left and a right network only. Name the columns alike, by what they hold.")
        for name in () if dataset.pairs else (*keys.roles, *keys.must_not_conflict):
            require_known("attribute", name, next(iter(dataset.networks.values())).attributes)
        problems = list(problems_of(dataset, folds[0].known).values()) if dataset.pairs else []
    require_anchors(settings, max((len(problem.anchors) for problem in problems), default=0))
    return folds


def execute(settings: Settings, loaded: Loaded, journal: Journal) -> Run:
    """Run every fold, and sum them up in a record."""
    dataset, name, folds = loaded.dataset, naming.name_of(settings), []
    intra: dict[int, sparse.csr_array] = {}
    for number, fold in enumerate(loaded.folds, 1):
        users = " and ".join(f"{len(network):,}" for network in dataset.networks.values())
        log.info(f"{name}, fold {number} of {len(loaded.folds)}: {users} users, {len(fold.known):,} known anchors")
        if isinstance(dataset, Dataset):
            folds.append(run_fold(settings, dataset, loaded, fold, journal, intra))
        elif not dataset.pairs:
            folds.append(run_single_fold(settings, dataset, loaded, fold, journal))
        else:
            from shna_bench.runner.several.fold import run_joint_fold  # it imports method=best, which is slow

            folds.append(run_joint_fold(settings, dataset, loaded, fold, journal))
    persons, changes, change_counts = folds[0].persons, None, dict[str, int]()
    if persons and loaded.update:
        persons, changes, change_counts = loaded.update.concluded(persons, folds[0].findings, dataset, journal)
    record = RunRecord(
        name=name,
        label=naming.label_of(settings),
        method=naming.method_of(settings),
        params=naming.params_of(settings),
        dataset=dataset.name,
        fingerprint=data_fingerprint(dataset),
        notes=warnings_first(journal.notes),
        metrics=_summary([fold.record.metrics for fold in folds]),
        folds=[fold.record for fold in folds],
        versions=versions(),
        data=summarise(dataset),
        review=_review_counts(folds[0]),
        persons=persons.counts if persons else {},
        changes=change_counts,
        duplicates=dict(folds[0].duplicate_counts) if persons else {},
    )
    merged = None
    if persons and settings.duplicates_in(dataset):
        fields = {names: own.fields for names, own in folds[0].findings.items()}
        merged = merged_table(persons, fields, settings.options.prefer)
    if not persons:
        return Run(record, folds)
    retired = retired_ids(persons, loaded.update.previous.state) if loaded.update else None
    return Run(record, folds, persons, state_of(dataset, persons), changes, merged, loaded.anchored, retired)


def _review_counts(fold: FoldResult) -> dict[str, int]:
    counts = [findings.counts for findings in (fold.findings or fold.within).values()]
    totals = {key: sum(own[key] for own in counts) for key in (counts[0] if counts else ())}
    return totals and totals | {"are_probabilities": bool(totals["are_probabilities"])}


def versions() -> dict[str, str]:
    libraries = {library: metadata.version(library) for library in _LIBRARIES}
    return {"shna_bench": __version__, "python": platform.python_version(), **libraries}


def _summary(folds: list[dict[str, float]]) -> dict[str, float]:
    summary: dict[str, float] = {}
    for name in dict.fromkeys(name for fold in folds for name in fold):
        values = [fold[name] for fold in folds if name in fold]
        summary |= {name: statistics.fmean(values), f"{name}_std": statistics.pstdev(values)}
    return summary
