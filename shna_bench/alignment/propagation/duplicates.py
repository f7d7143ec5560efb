"""The persons within one network: the same evidence and scorer, under the constraint of clusters.

Each user is its own anchor, so T is the identity, the features never change, and one round is enough:

1. The fields' model gives first probabilities, and those give first clusters.
2. The scorer trains on pairs within those clusters, and within the known persons.
3. Its scores give the final probabilities and clusters.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from shna_bench.alignment.base import Alignment, Clustering, ScoredPairs
from shna_bench.alignment.clusters import Clusters
from shna_bench.alignment.matching import merge
from shna_bench.alignment.one_to_one import CONFIDENT, LEAST_MATCHED, has_confident_pair
from shna_bench.alignment.propagation.calibration.null_model import EM_STEPS
from shna_bench.alignment.propagation.evidence.base import CandidateQuery, State
from shna_bench.alignment.propagation.evidence.features import Formula
from shna_bench.alignment.propagation.evidence.fields import fields_of
from shna_bench.alignment.propagation.explanation import explain
from shna_bench.alignment.propagation.learning.measurement import Measurement
from shna_bench.alignment.propagation.learning.pseudo_labels import TRAINING_ANCHORS
from shna_bench.alignment.propagation.learning.setup import Setup
from shna_bench.alignment.propagation.learning.training import FEWEST_TO_TRAIN
from shna_bench.alignment.propagation.scorer import Ensemble, Examples, Scorer
from shna_bench.alignment.record_linkage.fellegi_sunter import total_weight
from shna_bench.alignment.record_linkage.field_model import FieldModel
from shna_bench.data.network import WARNING, Network
from shna_bench.support.groups import components, stars
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import anchor_matrix, keep_entries, positions_of, row_of_entries, tidy, union

GUESS = 0.01  # the highest probability of a pair that nothing vouches for. It only ranks the candidates
JUDGED_BY_EQUALS = 2000  # confident pairs


def find_duplicates(setup: Setup, least: float | None, rng: np.random.Generator, journal: Journal) -> Alignment:
    """`least` is the probability down to which clusters merge, or None to choose it."""
    with journal.stage("features"):
        model = _Model.of(setup)
    seeds = model.candidates()
    confident = seeds[seeds.score >= CONFIDENT]
    if model.are_variants(confident):
        journal.note(
            f"{WARNING}many accounts look alike but are equal in no telling value, as the variants of a product are. "
            "So likeness alone merges none. If they are duplicates, answer yes for ten such pairs or more."
        )
        model = replace(model, needs_copies=True)
        seeds = model.candidates()
        confident = seeds[:0]
    if setup.plan.learns and len(confident) + len(setup.problem.anchors) >= FEWEST_TO_TRAIN:
        model = model.trained(seeds, model.clustered(seeds, LEAST_MATCHED if len(confident) else CONFIDENT).label, rng)
    elif not setup.linkage:
        journal.note(
            f"{WARNING}edges and posts alone cannot tell duplicates from close friends, so the candidates are mere "
            "guesses. Give ten or more pairs of accounts that you know to be one person."
        )
    candidates = model.candidates() if model.scorer.scorers else seeds
    if least is None:  # an untrained model rests on its priors
        least = LEAST_MATCHED if model.scorer.scorers and has_confident_pair(candidates) else CONFIDENT
    clustering = model.clustered(candidates, least)

    label, known = clustering.label, components(setup.problem.anchors, len(model.known))
    pairs = merge([candidates[label[candidates.left] == label[candidates.right]], clustering.joins])
    pairs = pairs[known[pairs.left] != known[pairs.right]]
    pairs = pairs[np.argsort(-pairs.score, kind="stable")]
    columns, reasons = explain(model.scorer, model.measurement, pairs)
    return Alignment(
        pairs,
        merge([candidates, pairs]),
        columns,
        reasons=reasons,
        plan=asdict(setup.plan),
        fields=fields_of(setup.linkage.model) if setup.linkage else [],
        clustering=clustering,
        field_model=FieldModel.of(setup.linkage, model.needs_copies) if setup.linkage else None,
    )


@dataclass(frozen=True, eq=False)
class _Model:
    """It gives any pair of the network its probability."""

    setup: Setup
    measurement: Measurement  # of the candidates
    constraint: Clusters
    scorer: Ensemble  # until it is trained, the fields' model decides
    prior: float  # log-odds, which the scores or the fields' weights are added to
    needs_copies: bool = False  # a pair that differs in any field is then a mere guess

    @staticmethod
    def of(setup: Setup) -> "_Model":
        constraint = Clusters(setup.problem.shape, setup.problem.shape)
        everyone, itself = constraint.free_users(setup.problem.anchors), tidy(sparse.eye_array(constraint.shape[0]))
        backend = setup.backend.under(State(itself, everyone))
        pairs = union([_copies(setup.problem.left), *backend.candidates(CandidateQuery(everyone, everyone))])
        table = backend.features(keep_entries(pairs, row_of_entries(pairs) < pairs.indices))
        prior = constraint.prior_log_odds(setup.linkage.model.matches if setup.linkage else 0)
        untrained = table.features.untrained
        return _Model(setup, Measurement(table, untrained, itself, backend), constraint, Ensemble(untrained, []), prior)

    @property
    def known(self) -> np.ndarray:
        assert self.setup.problem.persons is not None
        return self.setup.problem.persons

    def candidates(self) -> ScoredPairs:
        """Those that nothing rules out, with their probabilities."""
        table, linkage = self.measurement.table, self.setup.linkage
        scores = table.apply(self.scorer) if self.scorer.scorers or not linkage else None
        pairs = ScoredPairs(table.left, table.right, self._probabilities(table.left, table.right, scores))
        return pairs[~self._veto(np.arange(len(self.known)), pairs.left, pairs.right)]

    def clustered(self, candidates: ScoredPairs, least: float) -> Clustering:
        start = components(np.vstack([self.setup.problem.anchors, stars(self.known)]), len(self.known))
        return self.constraint.choose(candidates, start, least, self._judge, self._veto)

    def are_variants(self, confident: ScoredPairs) -> bool:
        """Whether most confident pairs are merely alike. Most true duplicates are equal in some rare value."""
        if not (self.setup.linkage and len(confident)):
            return False
        pairs = confident[:: len(confident) // JUDGED_BY_EQUALS + 1]
        weights = sum(own.equal_weights(pairs.left, pairs.right) for own in self.setup.linkage.model.comparisons)
        return bool(np.median(weights) < np.log(len(self.known)) / 2)

    def trained(self, candidates: ScoredPairs, label: np.ndarray, rng: np.random.Generator) -> "_Model":
        """With a scorer that tells a user's own cluster from its candidates', each by a random member."""
        size, members = np.bincount(label), np.argsort(label, kind="stable")
        first, place = np.cumsum(size) - size, np.argsort(members)
        users = rng.permutation(np.flatnonzero(size[label] > 1))
        users = users[np.argsort(~np.isin(users, self.setup.problem.anchors), kind="stable")][:TRAINING_ANCHORS]
        own = label[users]
        true = members[first[own] + (place[users] - first[own] + rng.integers(1, size[own])) % size[own]]

        table, refused = self.measurement.table, self.setup.problem.strangers
        seeker, other = np.append(table.left, table.right), np.append(table.right, table.left)
        is_wrong = np.isin(seeker, users) & (label[seeker] != label[other])
        seeker, theirs = seeker[is_wrong], label[other[is_wrong]]
        left, right = np.append(users, seeker), np.append(true, members[first[theirs] + rng.integers(size[theirs])])
        if refused is not None:
            left, right = np.append(left, refused[:, 0]), np.append(right, refused[:, 1])

        features = self._apply(np.transpose, *np.sort([left, right], axis=0)).T
        examples = Examples(features, self.scorer(features), np.arange(len(left)) < len(users), left)
        scorer = replace(self.scorer, scorers=[self.setup.backend.run(Scorer.trained, examples, rng)])
        # A scorer's odds are those within one user's list. EM finds how many pairs are one person.
        ratios, shared = table.apply(scorer) + np.log(len(label)), float(len(label))
        for _ in range(EM_STEPS):
            shared = float(expit(ratios + self.constraint.prior_log_odds(shared)).sum())
        prior = float(np.log(len(label))) + self.constraint.prior_log_odds(shared)
        return replace(self, scorer=scorer, prior=prior, needs_copies=False)

    def _apply(self, formula: Formula, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        table = self.measurement.backend.features(anchor_matrix(np.column_stack([left, right]), self.constraint.shape))
        return table.apply(formula)[..., positions_of(table.pairs, left, right)]

    def _probabilities(self, left: np.ndarray, right: np.ndarray, scores: np.ndarray | None = None) -> np.ndarray:
        linkage = self.setup.linkage
        if linkage and not self.scorer.scorers:
            scores = total_weight(linkage.weights_of(left, right))
        elif scores is None:
            scores = self._apply(self.scorer, left, right)
        if not linkage:
            return expit(scores + self.prior) if self.scorer.scorers else GUESS * expit(scores)
        probability = expit(scores + self.prior)
        at = np.flatnonzero(probability > GUESS)
        probability[at] = np.minimum(probability[at], 1 - linkage.doubts_about(left[at], right[at]))
        for comparison in linkage.model.comparisons if self.needs_copies else ():
            probability[comparison.differ(left, right)] *= GUESS
        return probability

    def _judge(self, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A pair weighs more with each field that both have, or a scant record would join any two that it fits."""
        shared_fields = sum((has[left] & has[right] for has in self._has_fields), np.zeros(len(left)))
        return self._probabilities(left, right), np.exp((shared_fields - len(self._has_fields)).clip(-50))

    @cached_property
    def _has_fields(self) -> list[np.ndarray]:
        return [own.is_given(0) for own in self.setup.linkage.model.comparisons] if self.setup.linkage else []

    def _veto(self, label: np.ndarray, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Whether clusters hold two known persons, a pair that was answered no, or values that must not conflict."""

        def any_member(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            greatest = np.full(len(label), -1)
            np.maximum.at(greatest, label, values)
            return greatest[one], greatest[other]

        is_vetoed, refused = np.minimum(*any_member(self.known)) >= 0, self.setup.problem.refused
        if refused is not None:
            apart = anchor_matrix(label[np.vstack([refused, refused[:, ::-1]])], self.constraint.shape)
            is_vetoed |= positions_of(apart, one, other) >= 0
        for comparison in self.setup.linkage.exclusive if self.setup.linkage else ():
            mine, theirs = any_member(np.where(comparison.is_given(0), np.arange(len(label)), -1))
            is_vetoed |= (np.minimum(mine, theirs) >= 0) & comparison.differ(mine.clip(0), theirs.clip(0))
        return is_vetoed


def _copies(network: Network) -> sparse.csr_array:
    """Each user with the next one who has the same attributes. A search finds only some of many copies."""
    content = pd.util.hash_pandas_object(pd.DataFrame(network.attributes), index=False) if network.attributes else []
    order = np.argsort(np.asarray(content), kind="stable")
    is_copy = np.diff(np.asarray(content)[order]) == 0
    return anchor_matrix(np.column_stack([order[:-1], order[1:]])[is_copy], (len(network),) * 2)
