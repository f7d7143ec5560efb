"""The page of `task=align`. Its scripts draw from review.json, and put users' text into text nodes only."""

import json
import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from shna_bench.results.pages import page
from shna_bench.results.summary_text import has_parts
from shna_bench.runner.record import RunRecord

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = (  # in loading order
    *("data", "elements", "persons", "answers", "verdicts", "place", "charts", "marks", "profiles", "neighbours"),
    *("evidence", "search", "changes", "person", "person_list", "answer_list", "summary", "questions", "start"),
)


def review_markup(
    record: RunRecord, review: dict[str, Any], opening: Sequence[str], notes: str, details: Sequence[str]
) -> str:
    """The whole page. `opening`, `notes` and `details` are HTML, already escaped."""
    traces = [] if has_parts(record) else list(record.folds[0].aligner_curves.items())  # with parts, PNGs show them
    traces = [(name, [value for value in curve if math.isfinite(value)]) for name, curve in traces]
    content = review | {"fingerprint": record.fingerprint, "dataset": record.params.get("dataset"), "traces": traces}
    body = Template(_asset("review.html")).substitute(
        name=escape(record.name),
        opening="".join(opening),
        notes=notes,
        details="".join(details),
        # Without "<", nothing in the data can end its element or open a comment.
        data=json.dumps(content, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c"),
        script="\n".join(_asset(f"{name}.js") for name in SCRIPTS),
    )
    return page.document(record.name, body, _asset("review.css"))


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")
