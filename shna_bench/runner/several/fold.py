"""One fold over several networks: align each two, merge the matches into persons, score."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shna_bench.alignment.base import Alignment
from shna_bench.data.network import MultiDataset, Problem, TwoNames
from shna_bench.evaluation.batches import ranked
from shna_bench.evaluation.coverage import cumulative_coverage, cumulative_pairs
from shna_bench.evaluation.metrics import match_counts, match_scores
from shna_bench.evaluation.protocols import Fold
from shna_bench.runner.findings import findings_of
from shna_bench.runner.fold import FoldResult, Loaded, Solution
from shna_bench.runner.peak import PeakMemory
from shna_bench.runner.record import FoldRecord, MScores
from shna_bench.runner.settings import Settings
from shna_bench.runner.several.merging import NO_PAIRS, merged
from shna_bench.runner.several.pairs import PairSolver
from shna_bench.runner.several.passes import solve_in_passes
from shna_bench.runner.several.problems import problems_of
from shna_bench.runner.several.tables import joint_questions, stacked
from shna_bench.runner.tables import best_candidates
from shna_bench.support.journal import Journal

Metrics = dict[str, float]


def run_joint_fold(
    settings: Settings, dataset: MultiDataset, loaded: Loaded, fold: Fold, journal: Journal
) -> FoldResult:
    problems, start = problems_of(dataset, fold.known), time.perf_counter()
    hidden = {names: dataset.anchors_between(names, fold.hidden) for names in problems}
    journal.seconds.clear()
    journal.cached.clear()
    alignments = dict.fromkeys(problems, Alignment(NO_PAIRS, NO_PAIRS))
    own, batches = {}, {}
    for names, problem in problems.items():
        own[names], batches[names] = ranked(NO_PAIRS, hidden[names], problem)

    def reduced(names: TwoNames, solution: Solution) -> Solution:
        """Take the ranks from all candidates, and keep only the best ones, to save memory."""
        candidates, problem = solution.alignment.candidates, problems[names]
        own[names], batches[names] = ranked(candidates, hidden[names], problem)
        own[names] |= _parts(solution, hidden[names], problem)
        fields = () if len(fold.hidden) else solution.alignment.fields
        return replace(
            solution, alignment=replace(solution.alignment, candidates=best_candidates(candidates), fields=fields)
        )

    with PeakMemory() as peak:
        solutions = _solutions(settings, problems, PairSolver(settings, journal, reduced))
        for names, solution in solutions.items():
            alignments[names] = solution.alignment
            if loaded.update:
                alignments[names] = loaded.update.revised(
                    names, problems[names], solution.alignment, solution.division.parts
                )
        persons, alignments = merged(problems, alignments, loaded.update)

    counts = {names: match_counts(alignments[names].links, hidden[names], problems[names].shape) for names in problems}
    for names, alignment in alignments.items():
        quality = match_scores(counts[names]) if len(hidden[names]) else {}
        own[names] = dict(alignment.metrics) | own[names] | quality | {"links": len(alignment.links)}
    metrics = (match_scores(sum(counts.values(), Counter())) if len(fold.hidden) else {}) | {
        **_pooled(own, counts),
        "links": sum(len(alignment.links) for alignment in alignments.values()),
        "time_load": loaded.seconds,
        **{f"time_{stage}": journal.seconds[stage] for stage in ("partition", "features", "align")},
        "time_total": loaded.seconds + time.perf_counter() - start,
        "peak_memory_mib": max(peak.mib, loaded.peak_mib),
        "cached_load": loaded.from_cache,
        "cached_partition": any(solution.cached_partition for solution in solutions.values()),
        "cached_align": bool(journal.cached),
        **{"/".join([*names, metric]): value for names in own for metric, value in own[names].items()},
    }
    sums = [each for each in batches.values() if each]
    record = FoldRecord(
        metrics={name: float(value) for name, value in metrics.items() if math.isfinite(value)},
        partition_curves={},
        aligner_curves={},
        slowest_parts=[],
        m_scores=MScores([1, 1], [], [], [], []),
        cumulative_coverage=[],
        cumulative_pairs=[],
        batches={name: np.sum([each[name] for each in sums], axis=0).tolist() for name in (sums[0] if sums else ())},
        plan={"/".join(names): dict(alignment.plan) for names, alignment in alignments.items() if alignment.plan},
    )
    links = stacked(dataset, {names: alignment.links for names, alignment in alignments.items()})
    doubts = {names: alignment.doubted for names, alignment in alignments.items() if alignment.doubted}
    doubted = stacked(dataset, doubts, -1) if doubts else None
    if len(fold.hidden):
        return FoldResult(record, links, None, None, doubted)
    shares, questions = joint_questions(dataset, problems, alignments)
    findings = {
        names: findings_of(problem, alignments[names], dataset.answers.get(names), shares[names])
        for names, problem in problems.items()
    }
    candidates = stacked(dataset, {names: each.candidates for names, each in findings.items()})
    return FoldResult(record, links, candidates, None, doubted, questions, findings, persons)


def _solutions(
    settings: Settings, problems: Mapping[TwoNames, Problem], solver: PairSolver
) -> dict[TwoNames, Solution]:
    if len(problems) > 1 and settings.aligner.capabilities.uses_other_networks:
        solutions = solve_in_passes(solver, problems, settings.options.seed)
    else:
        solutions = solver.solve(problems)
    solver.report()
    return solutions


def _parts(solution: Solution, hidden: np.ndarray, problem: Problem) -> Metrics:
    parts, shape = solution.division.parts, problem.shape
    metrics = {"search_space": cumulative_pairs(parts, shape).max(initial=0) / math.prod(shape)}
    return metrics | ({"coverage": cumulative_coverage(parts, hidden, shape).max(initial=0)} if len(hidden) else {})


def _pooled(own: Mapping[TwoNames, Metrics], counts: Mapping[TwoNames, Counter]) -> Metrics:
    """Means over the pairs of networks, each weighted by what the metric is a share of."""
    shares_of = dict.fromkeys(("hits_at_1", "hits_at_1_expected", "hits_at_10", "mrr", "coverage"), "hidden")
    shares_of |= {"search_space": "pairs", "expected_precision": "matches"}
    pooled = {}
    for metric, whole in shares_of.items():
        total = sum(count[whole] for count in counts.values())
        if total and any(metric in metrics for metrics in own.values()):
            pooled[metric] = sum(own[names].get(metric, 0) * counts[names][whole] for names in own) / total
    return pooled
