"""Evidence from user attributes.

Paired columns are weighed field by field, as in `fields.py`. Values may also stand in the wrong column, or in free
text, so whole profiles are compared too: by TF-IDF cosines of their values and character n-grams, as in
`shared_values.py`. Those cosines find the candidates. Numbers and vectors also count by their distance.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from shna_bench.alignment.base import ColumnKeys
from shna_bench.alignment.propagation.evidence.base import Evidence, EvidenceInputs, Source
from shna_bench.alignment.propagation.evidence.diagrams import chosen_factors, factor_of
from shna_bench.alignment.propagation.evidence.features import RUNNERS_UP
from shna_bench.alignment.propagation.evidence.fields import MatchWeights, field_name
from shna_bench.alignment.propagation.evidence.numbers import single_numbers
from shna_bench.alignment.propagation.evidence.points import numbers_source
from shna_bench.alignment.propagation.evidence.shared_values import LazyCounts, shared_values
from shna_bench.alignment.propagation.evidence.vectors import split_off_vectors, vector_sources
from shna_bench.alignment.record_linkage.columns import Column
from shna_bench.alignment.record_linkage.comparison import Comparison
from shna_bench.alignment.record_linkage.fellegi_sunter import total_weight
from shna_bench.alignment.record_linkage.linkage import Linkage
from shna_bench.alignment.record_linkage.ngrams import character_ngrams
from shna_bench.alignment.record_linkage.pairing import Pair, Pairing, unpaired
from shna_bench.data.network import Dataset
from shna_bench.data.vectors import FEWEST_COMPONENTS
from shna_bench.diagrams.algebra import parse
from shna_bench.diagrams.anchored import values_at
from shna_bench.diagrams.values import equal_combinations, equal_values
from shna_bench.registry import register
from shna_bench.support.by_user import among_best
from shna_bench.support.errors import UserError
from shna_bench.support.journal import Journal
from shna_bench.support.sparse import keep_entries, row_of_entries, union, with_values
from shna_bench.support.threads import thread_imap

FEWEST_DISTINCT = 6  # a number with fewer values is a category
MOST_TWINS = 1000  # a profile that so many share can speak for or against a pair, but cannot propose one
MANY_PAIRS = 1_000_000  # of more, only those that are worth it go on from the fields' model to the scorer

SAME_ATTRIBUTE = factor_of(parse("has @ has.T"))


@register("evidence", "profiles")
@dataclass(frozen=True)
class ProfilesEvidence(Evidence):
    keys: ColumnKeys = field(default_factory=ColumnKeys)

    def sources(self, inputs: EvidenceInputs) -> list[Source]:
        is_allowed = SAME_ATTRIBUTE in chosen_factors(inputs.engine, False)
        if not (is_allowed and all(side.attributes for side in inputs.networks)):
            for key in self.keys.given:
                raise UserError(f"{key} needs attributes on both sides, and `diagrams` that use them.")
            return []
        vectors, networks = vector_sources(inputs)
        pairing = Pairing.fit(networks[: 2 - inputs.problem.is_within], inputs.likely_matches, self.keys)
        pairs, texts = pairing.pairs, [[column for column in side if column.is_text] for side in pairing.sides]
        texts = texts if all(texts) else [[], []]
        _note_columns(pairing, texts, inputs.journal)
        fitted = thread_imap(lambda pair: Comparison.fit(*pair), pairs)
        comparisons = list(inputs.journal.counting(fitted, len(pairs), "Profiles", "fields"))

        # These cosines take one value a field, and so leave out sets. Those still count as text, and by their weights.
        values = [comparison.values.codes for comparison in comparisons if comparison.slots == (1, 1)]
        walks: dict[str, LazyCounts] = {"attribute": partial(equal_values, values)} if values else {}
        candidates = inputs.affordable(inputs.content_candidates)
        has_twins = False
        if values:
            wholes = equal_combinations(values)
            has_twins = wholes[0].sum(axis=0) @ wholes[1].sum(axis=0) >= MOST_TWINS * max(wholes[0].nnz, 1)
            walks |= {"profile": wholes} if inputs.refine else {}
        if has_twins and inputs.edges:
            candidates = 1
        if texts[0]:
            every_text = [[column.texts for column in side] for side in texts]
            walks |= {
                "text": partial(character_ngrams, every_text, 3),
                "word": partial(character_ngrams, every_text, 5),
            }

        found: list[Source] = []
        if walks:  # comparing texts is slow, and a longer list of look-alikes seldom holds the counterpart
            found.append(shared_values(walks, min(candidates, inputs.candidates), inputs.top_of_product))
        found += vectors + _numbers(pairs, -(-candidates // 2), has_twins)
        if comparisons:
            inputs.journal.progress("Profiles: learning the weights of the fields")
            proposed = union([pairs for source in found for pairs in source.proposed])
            linkage = Linkage.fit(pairing, comparisons, proposed, inputs.problem, inputs.likely_matches)
            if walks and proposed.nnz > MANY_PAIRS and not (inputs.edges or inputs.problem.is_within):
                found[0].proposed = [_worth_scoring(found[0].proposed[0], linkage)]
            found.append(MatchWeights(linkage))
        return found


def _worth_scoring(cosines: sparse.csr_array, linkage: Linkage) -> sparse.csr_array:
    """Each user's best few pairs, which show what chance achieves, and the others that their fields speak for."""
    users = row_of_entries(cosines), cosines.indices
    is_alike = values_at(with_values(linkage.candidates, total_weight(linkage.weights)), cosines) > 0
    return keep_entries(cosines, is_alike | among_best(users, cosines.shape, cosines.data, 1 + RUNNERS_UP)[0])


def describe_pairing(dataset: Dataset, keys: ColumnKeys) -> list[dict[str, dict[str, object]]]:
    """For `task=inspect`: the names, the kind and the role of each paired column."""
    pairing = Pairing.fit(split_off_vectors([dataset.left, dataset.right])[1], dataset.anchors, keys)
    return [
        {
            side: {"columns": list(column.names), "kind": column.kind, "role": column.role}
            for side, column in zip(("left", "right"), pair, strict=True)
        }
        for pair in pairing.pairs
    ]


def _numbers(pairs: Sequence[Pair], candidates: int, has_twins: bool) -> list[Source]:
    """The sources for numbers and coordinates. They find the candidates where there is no text."""
    amounts = {
        field_name(left.names, right.names) + (f"_{number}" if left.points.shape[1] > 1 else ""): axes
        for left, right in pairs
        if left.kind == right.kind != "date" and left.points is not None and right.points is not None
        for number, axes in enumerate(zip(left.points.T, right.points.T, strict=True), 1)
    }
    if not amounts:
        return []
    mine, theirs = zip(*amounts.values(), strict=True)
    has_many = len(amounts) >= FEWEST_COMPONENTS  # too many for a k-d tree, so the search for vectors takes over
    found: list[Source] = [numbers_source(mine, theirs, candidates * has_many)] if has_many or not has_twins else []
    if varied := {name: axes for name, axes in amounts.items() if len(np.union1d(*axes)) >= FEWEST_DISTINCT}:
        found.append(single_numbers(varied, candidates * (not has_many)))
    return found


def _note_columns(pairing: Pairing, texts: list[list[Column]], journal: Journal) -> None:
    pairs, sides = pairing.pairs, pairing.sides
    if renamed := [" with ".join("+".join(c.names) for c in pair) for pair in pairs if pair[0].names != pair[1].names]:
        journal.note(f"These attributes are compared: {_some(renamed)}. Set aligner.paired_columns to change that.")
    if blanks := [
        f"{own.placeholders:,} in the {side}{own.names[0]}"
        for side, columns in zip(("left ", "right ") if sides[0] is not sides[1] else ("column ",), sides, strict=False)
        for own in columns
        if own.placeholders
    ]:
        journal.note(f"Placeholders, such as `unknown` or a row of zeros, count as missing: {_some(blanks)}.")
    used = [[pair[side] for pair in pairs] + texts[side] for side in range(2)]
    if unused := [name for side in range(2) for column in unpaired(sides[side], used[side]) for name in column.names]:
        journal.note(f"These attributes are left out, as the other side has none like them: {_some(unused)}.")


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
