"""After the chains' rounds: the known anchors that they doubt, and a last round on all the others."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.propagation import verdicts
from shna_bench.alignment.propagation.calibration import Calibration
from shna_bench.alignment.propagation.chain import Chain
from shna_bench.alignment.propagation.constants import NEARLY_ALL
from shna_bench.alignment.propagation.sources import Sources
from shna_bench.alignment.propagation.training import Training
from shna_bench.data.network import Problem
from shna_bench.partition.seats import PairFilter
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import keep_entries, row_of_entries, tidy, union
from shna_bench.support.threads import thread_map

NOBODY = np.zeros(0, np.intp)


class Ending:
    def __init__(self, problem: Problem, training: Training, sources: Sources, journal: Journal) -> None:
        self._problem, self._training, self._sources, self._journal = problem, training, sources, journal
        self._inferred = self._open_mean([chain.inferred for chain in training.chains])

    def doubted(self, calibration: Calibration | None) -> ScoredPairs | None:
        chains, scorers = self._training.chains, self._training.scorers
        if len(chains) == 1:  # it has no vote, and its data is the largest
            chains[0].forget_pairs()
        with self._journal.stage("features"):
            return verdicts.doubted(self._problem, chains, self._inferred, self._sources, scorers, calibration)

    def last_round(
        self, allowed: PairFilter | None, calibration: Calibration | None, doubted: ScoredPairs | None, has_links: bool
    ) -> tuple[Chain, sparse.csr_array]:
        """Its chain, and the probabilities after all chains have voted. The others are dropped, to make room."""
        problem, chains, scorers = self._problem, self._training.chains, self._training.scorers
        may_firm_up = has_links and self._training.teaches_itself
        votes = thread_map(lambda chain: chain.beliefs(calibration), chains) if len(chains) > 1 else []
        shortlist = union([chain.shortlist for chain in chains])
        chains.clear()
        with self._journal.stage("features"):
            final = Chain(problem, NOBODY, self._sources, allowed, doubted)
            final.believe(self._inferred)
            final.shortlist = shortlist
            final.gather(is_last=True)
        final.infer(scorers)
        if may_firm_up and final.inferred.sum() > NEARLY_ALL * (max(problem.shape) - len(problem.anchors)):
            final.firm_up(scorers)
        beliefs = final.beliefs(calibration)
        return final, tidy((beliefs + self._open_mean(votes)) / 2) if votes else beliefs

    def _open_mean(self, matrices: Sequence[sparse.csr_array]) -> sparse.csr_array:
        """The mean of the chains' matrices, for the users who have no known anchor."""
        mean, (left, right) = tidy(sum(matrices[1:], matrices[0]) / len(matrices)), self._problem.anchors.T
        return keep_entries(mean, ~(np.isin(row_of_entries(mean), left) | np.isin(mean.indices, right)))
