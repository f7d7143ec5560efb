"""One fold: partition, align, score."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import Alignment
from shna_bench.context import Context
from shna_bench.data.assembling.settings import SIDES
from shna_bench.data.network import Dataset, MultiDataset, Problem, TwoNames
from shna_bench.diagrams.engine import Engine
from shna_bench.evaluation.batches import matched, ranked
from shna_bench.evaluation.coverage import cumulative_coverage, cumulative_pairs
from shna_bench.evaluation.metrics import match_metrics
from shna_bench.evaluation.protocols import Fold
from shna_bench.partition.base import Division
from shna_bench.partition.division import divide
from shna_bench.runner.answers import problem_of, without_refused
from shna_bench.runner.budget import require_parts_fit
from shna_bench.runner.duplicates.merging import Contested, Merging, solved_by_person
from shna_bench.runner.findings import Findings, Learned, findings_of
from shna_bench.runner.peak import PeakMemory
from shna_bench.runner.persons import Persons, merge_persons
from shna_bench.runner.record import FoldRecord, MScores, Trial
from shna_bench.runner.settings import Settings
from shna_bench.runner.suitability import note_unused
from shna_bench.runner.tables import Table, match_table, pair_table, part_table
from shna_bench.runner.tuning import tuned
from shna_bench.runner.update.steps import Update
from shna_bench.runner.validity import check_alignment
from shna_bench.support.cache import Cache, SpilledCache
from shna_bench.support.journal import Journal, Silence
from shna_bench.support.threads import using_threads

SLOWEST_PARTS = 10


@dataclass(frozen=True, eq=False)
class Loaded:
    """The data, its folds, and what loading cost. Every fold counts that cost, as it would if it ran alone."""

    dataset: Dataset | MultiDataset
    folds: list[Fold]
    seconds: float
    peak_mib: float
    from_cache: bool
    update: Update | None = None  # with `previous`
    # Under task=align, each user's person by the anchors, or -1. Those that were answered `wrong anchor` still count.
    anchored: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FoldResult:
    record: FoldRecord
    links: Table
    candidates: Table | None  # under task=align
    matched_pairs: Table | None  # for two networks
    doubted: Table | None = None  # known anchors that look wrong, if any do
    questions: Table | None = None  # under task=align, like the next two
    findings: Mapping[TwoNames, Findings] = field(default_factory=dict)  # of each two networks
    persons: Persons | None = None
    duplicates: Table | None = None  # under task=align, with the key of that name
    duplicate_counts: Mapping[str, int] = field(default_factory=dict)
    learned: Learned = field(default_factory=Learned)
    within: Mapping[TwoNames, Findings] = field(default_factory=dict)  # of each network with `duplicates`


@dataclass(frozen=True, eq=False)
class Solution:
    alignment: Alignment
    division: Division
    cached_partition: bool
    trials: list[Trial] = field(default_factory=list)


def solve(
    settings: Settings,
    problem: Problem,
    journal: Journal,
    intra: dict[int, sparse.csr_array],
    cache: Cache | None = None,
) -> Solution:
    """Partition, align, and check the aligner's answer."""
    with journal.stage("features"):
        engine = Engine(problem, settings.diagrams, journal, intra)
    context = Context(engine, settings.options.seed, settings.workers, cache or settings.cache, journal)
    division = divide(settings.partitioner, settings.parts, problem, context)
    require_parts_fit(division.parts, settings)
    cached_partition = bool(journal.cached)
    journal.cached.clear()
    with journal.stage("align"):
        alignment = settings.aligner.align(problem, division.parts, context)
    del engine, context  # their matrices make room for the checks
    check_alignment(alignment, problem, settings.names["aligner"])
    return Solution(without_refused(alignment, problem), division, cached_partition)


def solve_tuned(settings: Settings, problem: Problem, journal: Journal, intra: dict[int, sparse.csr_array]) -> Solution:
    """As `solve`, with the setting that `tune` chooses. The trials share slow stages, even if the cache is off."""
    cache = settings.cache if settings.cache.folder else SpilledCache()

    def align(own: Settings, inner: Problem) -> Alignment:
        return solve(own, inner, Silence(), intra, cache).alignment

    with journal.stage("align"):
        chosen, trials = tuned(settings, problem, align, journal)
    return replace(solve(chosen, problem, journal, intra, cache), trials=trials)


def run_fold(
    settings: Settings,
    dataset: Dataset,
    loaded: Loaded,
    fold: Fold,
    journal: Journal,
    intra: dict[int, sparse.csr_array],
) -> FoldResult:
    given, start = problem_of(dataset, fold.known), time.perf_counter()
    note_unused(settings, given, journal)
    journal.seconds.clear()
    journal.cached.clear()

    def solved(merging: Merging[Dataset]) -> tuple[tuple[Problem, Solution], Contested]:
        problem, shared = (problem_of(*merging.merged), {}) if merging.found else (given, intra)
        solution = (solve_tuned if settings.options.tune else solve)(settings, problem, journal, shared)
        return (problem, solution), dict(zip(SIDES, solution.alignment.contested, strict=True))

    with PeakMemory() as peak, using_threads(settings.workers.n_jobs):
        merging, result = solved_by_person(solved, dataset, fold, loaded.update, settings, journal)
        problem, solution = result
        if merging.found:
            merging = merging.named_by_closest(solution.alignment.links)
            problem = problem_of(*merging.merged)
        alignment, division, shape = solution.alignment, solution.division, problem.shape
        if loaded.update:
            alignment = loaded.update.revised(SIDES, problem, alignment, division.parts)
        pairs, coverage, quality = cumulative_pairs(division.parts, shape), np.zeros(0), dict[str, float]()
        batches, findings, candidates, persons = dict[str, list[float]](), None, None, None
        if len(fold.hidden):
            quality, batches = ranked(merging.to_score(SIDES, alignment.candidates, True), fold.hidden, given)
            scored = merging.to_score(SIDES, alignment.links)
            quality = match_metrics(scored, fold.hidden, given.shape) | quality
            batches |= matched(scored, fold.hidden, given)
            coverage = cumulative_coverage(division.parts, merging.as_persons(SIDES, fold.hidden), shape)
            quality["coverage"] = coverage.max(initial=0)
        else:
            findings = findings_of(problem, alignment, dataset.answers)
            candidates = match_table(merging.as_accounts(SIDES, findings.candidates, True), given)
        if findings or merging.asked:
            persons = merging.persons(
                merge_persons({SIDES: problem}, {SIDES: findings.matches if findings else alignment.links})
            )
        links = match_table(alignment.links, problem, alignment.evidence)

    metrics = (
        quality
        | merging.metrics(persons)
        | {
            "search_space": pairs.max(initial=0) / (shape[0] * shape[1]),
            "discrepancy": division.discrepancy,
            "discrepancy_printed": division.discrepancy_printed,
            "m_score_top20": division.m_score_top20,
            "links": len(alignment.links),
            "parts": len(division.parts),
            **costs_of(loaded, journal, start, peak, solution.cached_partition),
        }
    )
    # An aligner's own metrics may add to the measured ones, never replace them.
    metrics |= {name: value for name, value in alignment.metrics.items() if name not in metrics}
    m_scores = division.m_scores.tocoo()
    record = FoldRecord(
        metrics={name: float(value) for name, value in metrics.items() if math.isfinite(value)},
        partition_curves=_lists(division.curves),
        aligner_curves=_lists(alignment.curves),
        slowest_parts=_slowest(alignment),
        m_scores=MScores(
            [int(size) for size in m_scores.shape],
            *(array.tolist() for array in (m_scores.row, m_scores.col, m_scores.data, division.matched)),
        ),
        cumulative_coverage=coverage.tolist(),
        cumulative_pairs=pairs.tolist(),
        batches=batches,
        plan=dict(alignment.plan),
        trials=solution.trials,
    )
    doubted = pair_table(alignment.doubted, problem) if alignment.doubted else None
    questions = pair_table(findings.questions, problem) if findings else None
    by_names = {SIDES: findings} if findings else {}
    done = FoldResult(record, links, candidates, part_table(division), doubted, questions, by_names)
    done = replace(done, duplicate_counts=merging.counts, learned=merging.learned({SIDES: alignment}))
    return replace(done, persons=persons, duplicates=merging.table(), within=merging.findings()) if findings else done


def costs_of(
    loaded: Loaded, journal: Journal, start: float, peak: PeakMemory, cached_partition: bool
) -> dict[str, float]:
    """The time and memory of a fold that began at `start`, and what it took from the cache."""
    return {
        "time_load": loaded.seconds,
        **{f"time_{stage}": journal.seconds[stage] for stage in ("partition", "features", "align")},
        "time_total": loaded.seconds + time.perf_counter() - start,
        "peak_memory_mib": max(peak.mib, loaded.peak_mib),
        "cached_load": loaded.from_cache,
        "cached_partition": cached_partition,
        "cached_align": bool(journal.cached),
    }


def _slowest(alignment: Alignment) -> list[list[float]]:
    curves = sorted(alignment.part_label_changes, key=lambda curve: (len(curve), np.sum(curve)), reverse=True)
    return [np.asarray(curve, float).tolist() for curve in curves[:SLOWEST_PARTS]]


def _lists(curves: Mapping[str, np.ndarray]) -> dict[str, list[float]]:
    return {name: np.asarray(curve, float).tolist() for name, curve in curves.items()}
