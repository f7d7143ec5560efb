"""One fold over several networks: align each two, merge the matches into persons, score."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shna_bench.alignment.base import Alignment
from shna_bench.data.network import MultiDataset, Problem, TwoNames
from shna_bench.evaluation.batches import matched, ranked
from shna_bench.evaluation.coverage import cumulative_coverage, cumulative_pairs
from shna_bench.evaluation.metrics import match_counts, match_scores
from shna_bench.evaluation.protocols import Fold
from shna_bench.runner.duplicates.merging import Contested, Merging, solved_by_person
from shna_bench.runner.findings import findings_of
from shna_bench.runner.fold import FoldResult, Loaded, Solution, costs_of
from shna_bench.runner.peak import PeakMemory
from shna_bench.runner.record import FoldRecord
from shna_bench.runner.settings import Settings
from shna_bench.runner.several.merging import NO_PAIRS, merged
from shna_bench.runner.several.pairs import PairSolver
from shna_bench.runner.several.passes import solve_in_passes
from shna_bench.runner.several.problems import problems_of
from shna_bench.runner.several.tables import joint_questions, stacked
from shna_bench.runner.tables import best_candidates
from shna_bench.support.journal import Journal
from shna_bench.support.threads import using_threads

Metrics = dict[str, float]


def run_joint_fold(
    settings: Settings, dataset: MultiDataset, loaded: Loaded, fold: Fold, journal: Journal
) -> FoldResult:
    start, shapes = (
        time.perf_counter(),
        {(a, b): Problem(dataset.networks[a], dataset.networks[b], fold.known[:0]) for a, b in dataset.pairs},
    )
    hidden = {names: dataset.anchors_between(names, fold.hidden) for names in shapes}
    journal.seconds.clear()
    journal.cached.clear()
    own, batches = {}, {}

    def solved(
        merging: Merging[MultiDataset],
    ) -> tuple[tuple[dict[TwoNames, Problem], dict[TwoNames, Solution]], Contested]:
        problems = problems_of(*merging.merged)
        for names in problems:
            own[names], batches[names] = ranked(NO_PAIRS, hidden[names], shapes[names])

        def reduced(names: TwoNames, solution: Solution) -> Solution:
            """Take the ranks from all candidates, and keep only the best ones, to save memory."""
            candidates, fields = solution.alignment.candidates, () if len(fold.hidden) else solution.alignment.fields
            own[names], batches[names] = ranked(merging.to_score(names, candidates, True), hidden[names], shapes[names])
            own[names] |= _parts(solution, merging.as_persons(names, hidden[names]), problems[names])
            return replace(
                solution, alignment=replace(solution.alignment, candidates=best_candidates(candidates), fields=fields)
            )

        solutions, contested = _solutions(settings, problems, PairSolver(settings, journal, reduced)), Counter[str]()
        for names, solution in solutions.items():
            contested |= Counter(dict(zip(names, solution.alignment.contested, strict=True)))
        return (problems, solutions), contested

    with PeakMemory() as peak, using_threads(settings.workers.n_jobs):
        merging, result = solved_by_person(solved, dataset, fold, loaded.update, settings, journal)
        problems, solutions = result
        alignments = dict.fromkeys(problems, Alignment(NO_PAIRS, NO_PAIRS))
        for names, solution in solutions.items():
            alignments[names] = solution.alignment
            if loaded.update:
                alignments[names] = loaded.update.revised(
                    names, problems[names], solution.alignment, solution.division.parts
                )
        persons, alignments = merged(problems, alignments, loaded.update)
        persons = merging.persons(persons)

    counts = {}
    for names, alignment in alignments.items():
        scored = merging.to_score(names, alignment.links)
        counts[names] = match_counts(scored, hidden[names], shapes[names].shape)
        batches[names] |= matched(scored, hidden[names], shapes[names]) if batches[names] else {}
        quality = match_scores(counts[names]) if len(hidden[names]) else {}
        own[names] = dict(alignment.metrics) | own[names] | quality | {"links": len(alignment.links)}
    metrics = (match_scores(sum(counts.values(), Counter())) if len(fold.hidden) else {}) | {
        **_pooled(own, counts),
        "links": sum(len(alignment.links) for alignment in alignments.values()),
        **merging.metrics(persons),
        **costs_of(loaded, journal, start, peak, any(each.cached_partition for each in solutions.values())),
        **{"/".join([*names, metric]): value for names in own for metric, value in own[names].items()},
    }
    sums = [each for each in batches.values() if each]
    record = FoldRecord.of(
        metrics,
        batches={name: np.sum([each[name] for each in sums], axis=0).tolist() for name in (sums[0] if sums else ())},
        plan={"/".join(names): dict(alignment.plan) for names, alignment in alignments.items() if alignment.plan},
    )
    by_person = merging.merged[0]
    links = stacked(by_person, {names: alignment.links for names, alignment in alignments.items()})
    doubts = {names: alignment.doubted for names, alignment in alignments.items() if alignment.doubted}
    doubted = stacked(by_person, doubts, -1) if doubts else None
    if len(fold.hidden):
        return FoldResult(record, links, None, None, doubted, duplicate_counts=merging.counts)
    shares, questions = joint_questions(by_person, problems, alignments)
    findings = {
        names: findings_of(problem, alignments[names], dataset.answers.get(names), shares[names])
        for names, problem in problems.items()
    }
    candidates = stacked(
        dataset, {names: merging.as_accounts(names, each.candidates, True) for names, each in findings.items()}
    )
    of_persons = persons, merging.table(), merging.counts, merging.learned(alignments), merging.findings()
    return FoldResult(record, links, candidates, None, doubted, questions, findings, *of_persons)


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
