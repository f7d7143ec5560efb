"""`review.json`: the accounts, pairs and answers that the page shows. It and run.json can rebuild the page.

Format 2 lists "networks", and the "alignments" between them. Format 1 is still written for two networks: it has them
under "users", and the keys of their one alignment at the top. Keys may only be added to either, and the page
must do without the later ones. They keep the word "link" for a match.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shna_bench.data.assembling.settings import SIDES
from shna_bench.data.formats.tables.verdicts import words_of
from shna_bench.results.record_file import require_checksum
from shna_bench.results.review.pairs import alignment_of
from shna_bench.results.review.persons import accounts_of, merged_columns
from shna_bench.results.review.scores import by_cut, contributions
from shna_bench.results.review.selection import CHANGES_HELD, Selection
from shna_bench.runner.findings import CANDIDATES_HELD
from shna_bench.runner.run import Run
from shna_bench.runner.update.state import ANSWER_COLUMNS
from shna_bench.support.errors import UserError, require
from shna_bench.support.files import write_text

FORMAT_VERSIONS = (1, 2)
REVIEW_FILE = "review.json"


def write_review(review: Mapping[str, Any], folder: Path) -> None:
    content = json.dumps(review, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    write_text(folder / REVIEW_FILE, content + "\n")


def read_review(folder: Path) -> dict[str, Any] | None:
    """The content of review.json, or None for a run without one, such as an evaluation."""
    if not (path := folder / REVIEW_FILE).exists():
        return None
    try:
        review = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise UserError(f"Cannot read {path} ({error}). Repeat the run, or remove that file.") from error
    version = review.get("format_version") if isinstance(review, dict) else None
    require(
        version in FORMAT_VERSIONS,
        f"{path} has format {version}, and this release reads formats 1 and 2. Repeat the run.",
    )
    require_checksum(path)
    return review


def review_of(run: Run) -> dict[str, Any]:
    """The content of review.json, for a run of task=align."""
    (fold,), held = run.folds, Selection.of(run)
    assert run.state and fold.questions is not None
    names, matched, said = list(held.users), list((fold.findings or fold.within).values()), run.state.answers
    networks = {name: accounts_of(run, held, name) for name in names}
    alignments = {
        pair: {"left": names.index(pair[0]), "right": names.index(pair[1])}
        | alignment_of(own, held.rows[pair], held.rivals[pair], [held.positions(*side) for side in held.sides(pair)])
        for pair, own in held.findings.items()
    }
    words = words_of(*(said[name].to_numpy(bool) for name in ANSWER_COLUMNS[4:]))
    content = {
        "are_probabilities": any(own.are_probabilities for own in matched),
        "link_count": sum(len(own.matches) for own in matched),
        "doubted_count": sum(len(own.doubted) for own in matched),
        "candidates_shown": CANDIDATES_HELD,
        "curve": by_cut(matched, run.record.metrics),
        "contributions": contributions(matched),
        "within": [alignments[pair] for pair in fold.within],
        "given": said[ANSWER_COLUMNS[:4]].assign(word=words).to_numpy().tolist(),
        "retired": [] if run.retired is None else run.retired[:CHANGES_HELD].reset_index().to_numpy(int).tolist(),
        "columns": merged_columns(run, held, networks),
    }
    if list(fold.findings) == [SIDES]:
        alignment = {key: own for key, own in alignments[SIDES].items() if key not in SIDES}
        return {"format_version": 1, **content, "users": networks, **alignment}
    content |= {"networks": [{"name": name, **own} for name, own in networks.items()]}
    content |= {"alignments": [alignments[pair] for pair in fold.findings]}
    if fold.findings:
        is_asked = [pd.notna(fold.questions[left]) & pd.notna(fold.questions[right]) for left, right in fold.findings]
        asked = pd.Series(np.argmax(is_asked, axis=0))  # an alignment, and below a row of its own
        content["question_order"] = np.column_stack([asked, asked.groupby(asked).cumcount()]).tolist()
    return {"format_version": 2, **content}
