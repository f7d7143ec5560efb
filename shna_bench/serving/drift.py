"""Whether a new fit is due: many accounts were added, or the latest ones are unlike those of the fit."""

from collections.abc import Iterator

import numpy as np

from shna_bench.alignment.record_linkage.columns import Column, Reader
from shna_bench.alignment.record_linkage.ngrams import CharacterNgrams
from shna_bench.serving.model import Model
from shna_bench.serving.terms import KIND_OF, VIEWS

MOST_ADDED = 1 / 3  # as a share of the fit's accounts
FEWEST_TO_JUDGE, SAMPLED = 30, 300  # accounts
LARGE_GAP = 0.4  # between two shares. Among so many accounts, chance hardly reaches it


def reasons_to_refit(model: Model, name: str) -> Iterator[str]:
    own = model.networks[name]
    if (added := len(own) - own.fitted) > MOST_ADDED * own.fitted:
        yield f"{added:,} accounts were added to the {own.fitted:,} of {name}"
    if min(added, own.fitted // 2) < FEWEST_TO_JUDGE:
        return
    # A run numbers its users at random, so the first ones are a sample. Its second half shows what is usual.
    size = min(own.fitted // 2, SAMPLED)
    samples = np.arange(size), np.arange(size, 2 * size), np.arange(len(own) - min(added, SAMPLED), len(own))
    readers, unlike = [Reader(own.attributes_of(users)) for users in samples], []
    for column in own.columns:
        known, usual, new = (read(column) for read in readers)
        gaps = [abs(usual.is_given.mean() - new.is_given.mean())]
        if min(each.is_given.sum() for each in (known, usual, new)) >= FEWEST_TO_JUDGE:
            gaps.append(_familiar(usual, known) - _familiar(new, known))
        unlike += ["+".join(column.names)] * bool(max(gaps) > LARGE_GAP)
    for kind in sorted({*model.kinds} - {"profiles"}):
        views = [KIND_OF[view] == kind for view in VIEWS]
        shares = [own.sizes_of(users)[:, 0, views].any(axis=1).mean() for users in samples[1:]]
        unlike += [kind] * bool(abs(shares[0] - shares[1]) > LARGE_GAP)
    if unlike:
        yield f"the latest accounts of {name} are unlike the fit's in {', '.join(unlike)}"


def _familiar(column: Column, known: Column) -> float:
    """The share of its numbers within the range of the known ones, or of its pairs of characters among theirs."""
    if column.kind != "date" and column.points is not None and known.points is not None:
        low, high = np.nanquantile(known.points, [0.01, 0.99], axis=0)
        return float(((column.points >= low) & (column.points <= high)).all(axis=1)[column.is_given].mean())
    mine, theirs = (CharacterNgrams(2, 30).encode([own.in_own_script]).indices for own in (column, known))
    return float(np.isin(mine, theirs).mean())
