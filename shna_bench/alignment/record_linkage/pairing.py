"""Schema matching: which left column is compared with which right one.

Several columns of e-mail addresses, or of phone numbers, are one set of values. Other columns of equal names are
paired. The others are judged on likely matches, as in DUMAS (Bilke and Naumann, 2005): the
anchors, and the pairs whose text as a whole is clearly most alike. Two columns' agreement there is Cohen's kappa,

    kappa = 1 - mean distance between the likely matches' values / mean distance between random pairs' values.

Where too few likely matches have both values, the likeness of the two columns' distributions takes its place.

1. Columns that agree as wholes are paired one-to-one, best first.
2. Each other column is paired with the longer one that best contains it, as a first name is with a full name.
3. A column that is still alone is paired with all that it resembles, read as one, as a handle is with two names.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shna_bench.alignment.base import ColumnKeys, PairedColumns
from shna_bench.alignment.record_linkage.columns import SAMPLED_USERS, Column, as_set, columns_of, joined
from shna_bench.alignment.record_linkage.distances import Values
from shna_bench.alignment.record_linkage.names import NamePart
from shna_bench.alignment.record_linkage.ngrams import character_ngrams
from shna_bench.alignment.record_linkage.roles import Role
from shna_bench.alignment.tf_idf import TfIdf
from shna_bench.data.network import Network
from shna_bench.registry import unknown
from shna_bench.support.errors import require
from shna_bench.support.journal import log
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import row_of_entries, tidy, unit_rows

LEAST_COLUMN_SIMILARITY = 0.5  # of two columns that are paired
FEWEST_TO_TEST = 10  # likely matches that can show whether two columns agree
MOST_COLUMN_PAIRS = 10_000  # that are judged by content; each takes several milliseconds
Pair = tuple[Column, Column]


@dataclass(frozen=True, eq=False)
class Pairing:
    sides: Sequence[list[Column]]  # all left and all right columns
    pairs: Sequence[Pair]
    is_exclusive: Sequence[bool]  # for each pair, whether its values must not conflict

    @staticmethod
    def fit(networks: Sequence[Network], matches: np.ndarray, keys: ColumnKeys) -> "Pairing":
        """`matches` are (pairs, 2) users who are likely one person. A lone network's columns face themselves."""
        for name in keys.roles:
            _require_known("roles", "attribute", name, [each for side in networks for each in side.attributes])
        sides = [columns_of(side.attributes, cast(Mapping[str, Role | None], keys.roles)) for side in networks]
        left, right = sides[0], sides[-1]
        pairs = pair_columns(left, right, matches, keys.paired_columns)
        pairs = [(mine, mine) for mine, _ in pairs] if left is right else pairs
        names = [{*mine.names, *theirs.names} for mine, theirs in pairs]
        for name in keys.must_not_conflict:
            _require_known("must_not_conflict", "paired attribute", name, set().union(*names))
        return Pairing([left, right], pairs, [not own.isdisjoint(keys.must_not_conflict) for own in names])

    @property
    def compared(self) -> list[list[Column]]:
        """Each side's columns that are in some pair."""
        paired = [[pair[side] for pair in self.pairs] for side in range(2)]
        return [
            [own for own in side if not unpaired([own], used)] for side, used in zip(self.sides, paired, strict=True)
        ]


def _require_known(key: str, what: str, name: str, choices: Collection[str]) -> None:
    require(name in choices, f"aligner.{key}: {unknown(what, name, sorted(set(choices)))}")


def pair_columns(
    left: list[Column], right: list[Column], anchors: np.ndarray, setting: PairedColumns = ()
) -> list[Pair]:
    """The paired columns. An entry of `setting` replaces the pairs of its left column, or with none, of its right."""
    chosen = [(_named(left, mine, "left"), _named(right, theirs, "right")) for mine, theirs in setting]
    replaced = [{name for mine, _ in chosen if mine for name in mine.names}]
    replaced.append({name for mine, theirs in chosen if theirs and not mine for name in theirs.names})
    left, right = ([column for column in side if column.is_given.any()] for side in (left, right))
    named = [[column for column in side if column] for side in zip(*chosen, strict=True)] or [[], []]
    sets = _sets(unpaired(left, named[0]), unpaired(right, named[1]))
    left, right = (unpaired(side, [pair[at] for pair in sets]) for at, side in enumerate((left, right)))
    pairs = [(mine, theirs) for mine, theirs in product(left, right) if mine.names == theirs.names]
    if left and right and len(pairs) < max(len(left), len(right)):
        if (count := len(left) * len(right) - len(pairs) ** 2) > MOST_COLUMN_PAIRS / 10:
            require(
                count <= MOST_COLUMN_PAIRS,
                f"Of {len(left):,} left and {len(right):,} right attributes, {len(pairs):,} have the same name. That "
                f"leaves {count:,} pairs of columns to judge by content, and the limit is {MOST_COLUMN_PAIRS:,}. Name "
                "the columns alike, by what they hold, and drop those that only one side has.",
            )
            log.info(f"Judging {count:,} pairs of columns by their content")
        matches = _likely_matches(left, right, anchors)
        pairs += _by_content(left, right, pairs, matches)
        pairs = [(mine, _in_units_of(mine, theirs, matches)) for mine, theirs in pairs]
    pairs = [pair for pair in pairs if all(own.isdisjoint(c.names) for c, own in zip(pair, replaced, strict=True))]
    pairs = _with_split_names([*pairs, *sets, *((mine, theirs) for mine, theirs in chosen if mine and theirs)])
    return sorted({(a.names, b.names): (a, b) for a, b in pairs}.values(), key=lambda p: (p[0].names, p[1].names))


def unpaired(columns: Sequence[Column], paired: Sequence[Column]) -> list[Column]:
    names = {name for column in paired for name in column.names}
    return [column for column in columns if names.isdisjoint(column.names)]


def _named(columns: Sequence[Column], text: str | None, side: str) -> Column | None:
    if text is None:
        return None
    by_name = {name: column for column in columns for name in column.names}
    names = [text] if text in by_name else text.split("+")
    for name in names:
        _require_known("paired_columns", f"{side} attribute", name, by_name)
    return joined(list(dict.fromkeys(by_name[name] for name in names)))


def _sets(left: list[Column], right: list[Column]) -> list[Pair]:
    by_role = ([[own for own in side if own.role == role] for side in (left, right)] for role in ("email", "phone"))
    return [(as_set(mine), as_set(theirs)) for mine, theirs in by_role if len(mine) * len(theirs) > 1]


def _with_split_names(pairs: list[Pair]) -> list[Pair]:
    """Where a given name and a surname are each paired with one full name, each gets only its own part of it."""
    pairs = list(pairs)
    for side in range(2):
        at = {pair[1 - side].role: number for number, pair in enumerate(pairs) if pair[side].role == "name"}
        places = [at[role] for role in ("given_name", "surname") if role in at]
        if len(places) == 2 and (full := pairs[places[0]][side]).names == pairs[places[1]][side].names:
            others = [pairs[place][1 - side] for place in places]
            for place, other, part in zip(places, others, NamePart.fit(others[0].texts, others[1].texts), strict=True):
                own = full.as_name_part(part)
                pairs[place] = (other, own) if side else (own, other)
    return pairs


def _by_content(left: list[Column], right: list[Column], same: list[Pair], matches: np.ndarray) -> list[Pair]:
    paired = {column for pair in same for column in pair}
    whole, part = {}, {}
    for pair in product(left, right):
        if not paired.issuperset(pair):
            whole[pair], part[pair] = _agreement(*pair, matches)

    found = []
    for pair in sorted(whole, key=lambda pair: -whole[pair]):
        if whole[pair] >= LEAST_COLUMN_SIMILARITY and paired.isdisjoint(pair):
            found.append(pair)
            paired.update(pair)

    for pair in sorted(filter(paired.isdisjoint, part), key=lambda pair: -part[pair]):
        if part[pair] >= LEAST_COLUMN_SIMILARITY and min(pair, key=_mean_length) not in paired:
            found.append(pair)
            paired.update(pair)

    for side, column in [(side, column) for side, own in enumerate((left, right)) for column in own]:
        alike = [pair[1 - side] for pair in part if pair[side] is column and part[pair] >= LEAST_COLUMN_SIMILARITY / 2]
        alike = [other for other in alike if other.kind == column.kind == "text"]
        if column not in paired and alike:
            found.append((joined(alike), column) if side else (column, joined(alike)))
    return found


def _likely_matches(left: list[Column], right: list[Column], anchors: np.ndarray) -> np.ndarray:
    """(pairs, 2): some anchors, and the sampled users whose best candidate is furthest ahead of their second best."""
    anchors = anchors[:: len(anchors) // SAMPLED_USERS + 1]
    sides = [[column.texts for column in side if column.is_text] for side in (left, right)]
    if not all(sides):
        return anchors
    step = len(sides[0][0]) // (10 * SAMPLED_USERS) + 1
    sides[0] = [texts[::step] for texts in sides[0]]
    counts = [tidy(side) for side in character_ngrams(sides, 4)]
    (mine, _), (theirs, _) = map(TfIdf.fit(counts).encode, counts)
    best = top_of_product(mine, theirs.T.tocsr(), 2)
    found = pd.DataFrame({"left": step * row_of_entries(best), "right": best.indices, "cosine": best.data})
    found["lead"] = 2 * found.cosine - found.groupby("left").cosine.transform("sum")
    found = found.sort_values("lead", ascending=False, kind="stable").drop_duplicates("right")
    clear = found[found.lead > max(found.lead[:FEWEST_TO_TEST].min() * 2 / 3, 0)][:SAMPLED_USERS]
    return np.unique(np.concatenate([anchors, clear[["left", "right"]].to_numpy()]), axis=0)


def _agreement(left: Column, right: Column, matches: np.ndarray) -> tuple[float, float]:
    """How well two columns agree as wholes, and how well one contains the other."""
    if (left.kind == "coordinates") != (right.kind == "coordinates"):
        return 0, 0
    matches = matches[left.is_given[matches[:, 0]] & right.is_given[matches[:, 1]]]
    whole, part = _kappas(left, _in_units_of(left, right, matches), matches) if len(matches) > 2 else (0, 0)
    return max(whole, _likeness_of_distributions(left, right) if len(matches) < FEWEST_TO_TEST else 0), part


def _kappas(left: Column, right: Column, matches: np.ndarray) -> tuple[float, float]:
    """Each is 0 unless it is three standard errors above chance."""
    values = Values(left.of_users(matches[:, 0]), right.of_users(matches[:, 1]))
    everyone = np.arange(len(matches))
    likely, chance = values.distances(everyone, everyone), values.distances(*values.random_pairs(SAMPLED_USERS))
    likely, chance = (np.ma.masked_invalid(distances.astype(np.float32)) for distances in (likely, chance))
    gain = chance.mean(axis=1) - likely.mean(axis=1)
    is_significant = gain > 3 * chance.std(axis=1) / np.sqrt(len(matches))
    kappa = dict(zip(values.names, (is_significant * gain / chance.mean(axis=1)).filled(0), strict=True))
    is_text = left.points is None and right.points is None
    return max(kappa.get("space", 0), kappa.get("edit", 0)), kappa["containment"] if is_text else 0


def _mean_length(column: Column) -> float:
    lengths = np.asarray(pc.utf8_length(column.texts[:SAMPLED_USERS]))
    return float(lengths[lengths > 0].mean()) if lengths.any() else 1.0


def _likeness_of_distributions(left: Column, right: Column) -> float:
    """For numbers, how little the quantiles differ. For other values, the cosine of the columns' trigrams."""
    if left.kind != right.kind:
        return 0
    if left.kind == "number":
        return 1 - _gap(left, right)
    wholes = [[pa.array([" ".join(column.texts[:SAMPLED_USERS].to_pylist())])] for column in (left, right)]
    mine, theirs = (unit_rows(side.sqrt()) for side in character_ngrams(wholes, 3))
    cosine = float(mine.multiply(theirs).sum())
    return cosine if left.kind == "text" else (1 + cosine) / 2  # to be dates, say, is likeness enough


def _gap(left: Column, right: Column) -> float:
    """The mean difference of two columns' quantiles, as a multiple of the left ones' standard deviation."""
    mine, theirs = (np.nanquantile(np.asarray(side.points), np.linspace(0.05, 0.95, 19)) for side in (left, right))
    return np.abs(mine - theirs).mean() / (mine.std() + 1e-12)


def _in_units_of(left: Column, right: Column, matches: np.ndarray) -> Column:
    """The right column. If it plainly has another unit, each number becomes the left one of the same rank."""
    if left.names == right.names or not left.kind == right.kind == "number":
        return right
    mine, theirs = (pd.Series(np.asarray(side.points)[:, 0]) for side in (left, right))
    ranks = [side[users].rank().to_numpy() for side, users in zip((mine, theirs), matches.T, strict=True)]
    falls = np.nansum((ranks[0] - np.nanmean(ranks[0])) * ranks[1]) < 0 if len(matches) >= FEWEST_TO_TEST else False
    if not falls and _gap(left, right) <= 1 / 4:
        return right
    share = (theirs.rank(ascending=not falls) - 0.5) / theirs.count()
    ordered, (given, first) = np.sort(mine.dropna()), np.unique(theirs.dropna(), return_index=True)
    converted = np.interp(share.dropna().to_numpy()[first], (np.arange(len(ordered)) + 0.5) / len(ordered), ordered)
    return right.in_units(np.array([given, converted]))
