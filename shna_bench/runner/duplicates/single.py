"""One fold over a single network: find its duplicates, and score them."""

import time

import numpy as np

from shna_bench.data.network import MultiDataset, Problem
from shna_bench.evaluation.protocols import Fold
from shna_bench.runner.duplicates.merging import Merging
from shna_bench.runner.fold import FoldResult, Loaded, costs_of
from shna_bench.runner.peak import PeakMemory
from shna_bench.runner.questions import QUESTIONS
from shna_bench.runner.record import FoldRecord
from shna_bench.runner.settings import Settings
from shna_bench.runner.tables import best_candidates, match_table, pair_table
from shna_bench.support.journal import Journal
from shna_bench.support.threads import using_threads


def run_single_fold(
    settings: Settings, dataset: MultiDataset, loaded: Loaded, fold: Fold, journal: Journal
) -> FoldResult:
    """Both columns of each table name users of the one network."""
    ((name, network),), start = dataset.networks.items(), time.perf_counter()
    journal.seconds.clear()
    journal.cached.clear()
    with PeakMemory() as peak, using_threads(settings.workers.n_jobs):
        merging = Merging.of(dataset, fold, [name], loaded.update, settings, journal)
        persons, found = merging.persons(None), merging.found[name]
    alignment, problem = found.alignment, Problem(network, network, found.known)
    metrics = merging.metrics(persons) | {"links": len(alignment.links)}
    metrics |= {key.removeprefix("pairwise_"): value for key, value in metrics.items() if key.startswith("pairwise_")}
    record = FoldRecord.of(metrics | costs_of(loaded, journal, start, peak, cached_partition=False))
    links = match_table(alignment.links, problem, alignment.evidence)
    if settings.options.task != "align":
        return FoldResult(record, links, None, None, duplicate_counts=merging.counts)

    # The pairs whose merge is most in doubt, and one for each two persons.
    candidates = best_candidates(alignment.candidates)
    doubtful = candidates[np.argsort(np.abs(candidates.score - 0.5), kind="stable")]
    ends = np.sort(found.person[np.column_stack([doubtful.left, doubtful.right])], axis=1)
    questions = doubtful[np.sort(np.unique(ends, axis=0, return_index=True)[1])[:QUESTIONS]]
    return FoldResult(
        record,
        links,
        match_table(candidates, problem),
        None,
        questions=pair_table(questions, problem),
        persons=persons,
        duplicates=merging.table(),
        duplicate_counts=merging.counts,
        learned=merging.learned({}),
        within=merging.findings(questions),
    )
