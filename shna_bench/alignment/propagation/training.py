"""Running chains side by side, each scored by a model that learns from the others."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from shna_bench.alignment.base import ScoredPairs
from shna_bench.alignment.propagation import progress
from shna_bench.alignment.propagation.calibration import Calibration, Outcomes, estimate_share
from shna_bench.alignment.propagation.chain import Chain
from shna_bench.alignment.propagation.constants import (
    CONFIDENCE_PENALTY,
    ENOUGH_TO_START,
    FEWEST_ANCHORS,
    FEWEST_LESSONS,
    FRESH_ROUNDS,
    LEAST_BORNE_OUT,
    SOBER_CONFIDENCE_PENALTY,
    SOBER_FITS,
    SPREAD,
)
from shna_bench.alignment.propagation.scorer import Examples, Scorer
from shna_bench.alignment.propagation.teaching import Syllabus
from shna_bench.alignment.propagation.verdicts import found_again
from shna_bench.context import Context
from shna_bench.data.network import Problem
from shna_bench.support.cache import Checkpoint
from shna_bench.support.crew import Crew
from shna_bench.support.journal import log
from shna_bench.support.threads import thread_map

Table = TypeVar("Table", Examples, Outcomes, ScoredPairs)


class Training:
    """A chain's scorer learns from the other chains. One that had seen the chain's own held-out anchors would favour
    them, and round after round that error would feed itself. With no syllabus, the untrained score is used.
    """

    def __init__(
        self, chains: list[Chain], syllabus: Syllabus | None, is_founded: bool, context: Context, crew: Crew
    ) -> None:
        self._is_founded = is_founded  # whether the chains start from more than chance could give
        self.chains, self._syllabus, self._crew = chains, syllabus, crew
        self._seed, self._journal = context.seed, context.journal
        self.scorers: list[Scorer] = []
        self.sure: list[float] = []  # about how many sure links there are after each round

    def carries(self, least: float = LEAST_BORNE_OUT) -> bool:
        """Whether there is cause to believe the chains' links."""
        return self._is_founded or (
            self._syllabus is not None and found_again(self._syllabus.anchors, self.chains, least)
        )

    @property
    def teaches_itself(self) -> bool:
        """Unfounded links would only teach a scorer to find more of their kind, at the cost of what anchors teach."""
        return (
            self._syllabus is not None
            and self._syllabus.room > 0
            and (self.carries() or not len(self._syllabus.anchors))
        )

    def run(self, rounds: int, has_links: bool, checkpoint: Checkpoint) -> None:
        """Advance the chains until their links stop growing. With no links, only the lessons change between rounds."""
        if stored := checkpoint.load(self._journal):
            self.scorers, self.sure = progress.restore(stored, self.chains)
            log.info(f"Propagation resumes after round {len(self.sure)}, from the cache.")
        sure, clock = self.sure, progress.Clock()
        # Scorers with few or popular anchors to learn from gain with every round, even after the links have spread.
        syllabus = self._syllabus
        share = SPREAD if not syllabus or (syllabus.is_fair and len(syllabus.anchors) >= ENOUGH_TO_START) else np.inf
        schedule = progress.Schedule(rounds, share * min(self.chains[0].inferred.shape))
        for number in range(len(sure), rounds):
            is_light = has_links and schedule.is_light(sure)
            if has_links or not number:
                with self._journal.stage("features"):
                    thread_map(Chain.remeasure if is_light else Chain.gather, self.chains)
            if is_light:
                self._infer()
            else:
                self._learn_and_infer(number)
            sure.append(float(np.mean([chain.sure_links for chain in self.chains])))
            is_last = not (has_links or self.teaches_itself) or schedule.has_ended(sure)
            if has_links and not is_last and number + 1 < rounds:
                checkpoint.save(lambda: progress.arrays_of(self.chains, self.scorers, sure), self._journal)
            text = f"Propagation: round {number + 1}, about {sure[-1]:,.0f} sure links"
            self._journal.progress(text, clock.seconds_left(0 if is_last else schedule.rounds_left(sure)))
            if is_last:
                break
        # Its own links teach a scorer that the best candidate is always right. That helps them spread, but is untrue.
        for number in range(SOBER_FITS if self.teaches_itself else 0):
            self._learn_and_infer(rounds + number, sober=True)

    def _learn_and_infer(self, step: int, sober: bool = False) -> None:
        """Each step draws its own random numbers, so a resumed run draws the same."""
        chains, numbers = self.chains, range(len(self.chains))
        rng, *rngs = np.random.default_rng([self._seed, 3, step]).spawn(1 + len(chains))
        inferred = [chain.inferred for chain in chains] if self.teaches_itself else []
        lessons = self._syllabus.lessons(inferred, rng, sober) if self._syllabus else []
        if sum(len(lesson.true) for lesson in lessons) >= (FEWEST_LESSONS if inferred else FEWEST_ANCHORS):
            examples = thread_map(lambda each: chains[each].examples(lessons[each].true, lessons[each].absent), numbers)

            def learn(chain: int) -> Scorer:
                others = _joined([*examples[:chain], *examples[chain + 1 :]] or examples)
                if (step < FRESH_ROUNDS and not sober) or not self.scorers:
                    return self._crew.run(Scorer.taught, others, rngs[chain])
                return self._crew.run(self.scorers[chain].fitted, others, rngs[chain], 1 + sober)

            self.scorers = thread_map(learn, numbers)
        self._infer()

    def _infer(self) -> None:
        thread_map(lambda each: self.chains[each].infer(self.scorers[each : each + 1]), range(len(self.chains)))

    def calibrate(
        self, problem: Problem, doubted: ScoredPairs | None = None
    ) -> tuple[Calibration, float] | tuple[None, None]:
        """The calibration and the estimated number of unknown anchors, or neither if held-out anchors judge no pair."""
        assert self._syllabus
        outcomes, pairs = self._outcomes
        judges = [each.judges for each in self._syllabus.hold_outs]
        if doubted:
            is_trusted = ~(np.isin(pairs.left, doubted.left) | np.isin(pairs.right, doubted.right))
            outcomes = Outcomes(*(values[is_trusted] for values in vars(outcomes).values()))
            judges = [each[~np.isin(problem.anchors[each, 0], doubted.left)] for each in judges]
        if not (outcomes.confirmed | outcomes.refuted).any():
            return None, None
        count = np.mean([len(each) for each in judges])
        least = count / (count + min(problem.shape) - len(problem.anchors))
        caution = SOBER_CONFIDENCE_PENALTY if self.teaches_itself else CONFIDENCE_PENALTY
        calibration, share = self._crew.run(_calibrated, outcomes, least, caution)
        return calibration, float(count * (1 / share - 1))

    @cached_property
    def _outcomes(self) -> tuple[Outcomes, ScoredPairs]:
        assert self._syllabus
        judges = [each.judges for each in self._syllabus.hold_outs]
        rngs = np.random.default_rng(self._seed).spawn(len(judges))
        judged = thread_map(lambda each: self.chains[each].outcomes(judges[each], rngs[each]), range(len(judges)))
        return _joined([outcomes for outcomes, _ in judged]), _joined([pairs for _, pairs in judged])


def _calibrated(outcomes: Outcomes, least_share: float, caution: float) -> tuple[Calibration, float]:
    share = estimate_share(outcomes, least_share)
    return Calibration(outcomes, share, caution), share


def _joined(pieces: Sequence[Table]) -> Table:
    if len(pieces) == 1:
        return pieces[0]
    return type(pieces[0])(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(pieces[0])))
