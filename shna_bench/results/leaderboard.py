"""Methods by data sets: scores, mean ranks, the gaps to each leader, and what could not be run."""

import itertools
import statistics
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from shna_bench.data.writing import write_table
from shna_bench.results import intervals, typeset
from shna_bench.runner.naming import TUNED, show
from shna_bench.runner.record import RunRecord, Trial
from shna_bench.support.files import write_text

EXPECTED, STRICT = "hits_at_1_expected", "hits_at_1"
TITLES = {EXPECTED: "Expected Hits@1", STRICT: "Hits@1", "mrr": "MRR", "f1": "F1"}
NOT_RUN, NO_SCORES = "not run", "no scores"
MARK = "†"  # of a cell that shows a tuned run
_TIES = {EXPECTED: " A tie for first is drawn by lot.", STRICT: " A tie for first is no hit."}
DATA_KEYS = ("dataset.", "protocol", "train_")


@dataclass(frozen=True)
class SkippedRun:
    """A run that was not done."""

    label: str
    params: Mapping[str, object]
    reason: str


@dataclass(frozen=True)
class Sheet:
    """A titled table of text, to be written as Markdown, LaTeX or HTML."""

    title: str
    cells: list[list[str]]  # header first
    caption: str
    strong: Collection[tuple[int, int]] = field(default_factory=set)  # the row and column of each bold cell
    text_columns: int = 1


Cell = tuple[str, str]  # a method and a data set


def hits_metric(records: Iterable[RunRecord]) -> str:
    """The Hits@1 to compare runs by. Runs of earlier releases lack the expected one, and the two are never mixed."""
    return STRICT if any(STRICT in each.metrics and EXPECTED not in each.metrics for each in records) else EXPECTED


class Leaderboard:
    """Where a method ran both as it is and tuned, the one that scores better is shown. That can only favour it.

    `data_keys` has the keys that a study gives to every run on a data set, which are no part of a method's name.
    """

    def __init__(
        self,
        records: Sequence[RunRecord],
        skipped: Sequence[SkippedRun] = (),
        data_keys: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        everything: list[RunRecord | SkippedRun] = [*records, *skipped]
        methods, names = method_names(everything, data_keys or {}), data_names([each.params for each in everything])
        self.metric = hits_metric(records)
        self.metrics = [metric for metric in TITLES if metric != EXPECTED or self.metric == EXPECTED]
        self.untuned: dict[Cell, list[RunRecord]] = {}  # a run for each seed
        self.tuned: dict[Cell, list[RunRecord]] = {}
        self.reasons: dict[Cell, str] = {}  # a tuned run's is under the method's name with TUNED
        for each, method, data in zip(everything, methods, names, strict=True):
            is_tuned = "tune" in each.params
            if isinstance(each, SkippedRun):
                self.reasons.setdefault((method + TUNED * is_tuned, data), each.reason)
            else:
                (self.tuned if is_tuned else self.untuned).setdefault((method, data), []).append(each)
        self.runs = self.untuned | {cell: runs for cell, runs in self.tuned.items() if self._gains_by_tuning(cell)}
        self.data = list(dict.fromkeys(names))
        self.methods = list(dict.fromkeys(methods))
        ranks = self.mean_ranks(self.metric)
        self.methods.sort(key=lambda method: ranks.get(method, np.inf))

    def _gains_by_tuning(self, cell: Cell) -> bool:
        tuned, untuned = self.tuned[cell], self.untuned.get(cell)
        return not untuned or (len(tuned) == len(untuned) and _mean(tuned, self.metric) > _mean(untuned, self.metric))

    @property
    def records(self) -> list[RunRecord]:
        """The runs that are shown."""
        return [record for runs in self.runs.values() for record in runs]

    def scores(self, data: str, metric: str) -> dict[str, float]:
        """The mean score of each method that ran on the data set."""
        ran = (method for method in self.methods if (method, data) in self.runs)
        return {method: _mean(self.runs[method, data], metric) for method in ran}

    def seconds(self, method: str, data: str) -> float:
        runs = self.untuned.get((method, data)) or self.runs[method, data]
        return statistics.fmean(run.metrics["time_total"] - run.metrics["time_load"] for run in runs)

    def mean_ranks(self, metric: str) -> dict[str, float]:
        ranks: dict[str, list[float]] = {}
        for scores in (self.scores(data, metric) for data in self.data):
            for method, score in scores.items():  # tied methods get their mean rank
                above = sum((other > score) + (other == score) / 2 for other in scores.values())
                ranks.setdefault(method, []).append(above + 0.5)
        return {method: statistics.fmean(own) for method, own in ranks.items()}

    def is_blank(self, method: str, data: str) -> bool:
        """Whether the method made no match and ranked no true pair in a top 10, as when it can use none of the data."""
        return not any(run.metrics["links"] or run.metrics["hits_at_10"] for run in self.runs[method, data])

    def score_sheet(self, metric: str) -> Sheet:
        ranks, columns = self.mean_ranks(metric), [self.scores(data, metric) for data in self.data]
        cells, strong = [["method", "mean rank", *self.data]], set()
        for row, method in enumerate(self.methods, 1):
            count = sum(method in scores for scores in columns)
            cells.append([method, f"{ranks[method]:.1f}" + f" [of {count}]" * (count < len(columns)) if count else ""])
            for column, (data, scores) in enumerate(zip(self.data, columns, strict=True), 2):
                placeholder, mark = self._placeholder(method, data), MARK * self.shows_tuned((method, data))
                cells[-1].append(placeholder or f"{scores[method]:.3f}{mark}")
                if not placeholder and 0 < scores[method] == max(scores.values()):
                    strong.add((row, column))
        caption = (
            f"{TITLES[metric]}, with the best in bold. A mean rank is over the data sets that the method ran on, "
            "whose number is in brackets if it is not all."
        )
        caption += _TIES.get(metric, "")
        if any(map(self.shows_tuned, self.runs)):
            caption += f" {MARK} marks a tuned run."
        return Sheet(TITLES[metric], cells, caption, strong)

    def gap_sheets(self, metric: str, reference: str | None) -> list[Sheet]:
        """Against the leader, and against any of the `methods`."""
        return [self.gap_sheet(metric, own) for own in dict.fromkeys([reference, None])]

    def gap_sheet(self, metric: str, reference: str | None = None) -> Sheet:
        cells = [["method", *self.data], *([method] for method in self.methods)]
        for data in self.data:
            scores = self.scores(data, metric)
            other = reference or max(scores, key=scores.__getitem__, default="")
            for line in cells[1:]:
                own = ("reference" if reference else "leads") if line[0] == other else None
                line.append(self._placeholder(line[0], data) or own or self._gap(line[0], other, data, metric))
        caption = (
            f"{TITLES[metric]} minus that of {reference or 'the leader'} on the same hidden anchors. An interval "
            f"that holds 0 shows no difference. Paired {intervals.CAPTION}"
        )
        return Sheet(f"{TITLES[metric]} against {reference or 'the leader'}", cells, caption)

    def time_sheet(self) -> Sheet:
        cells = [["method", *self.data]]
        for method in self.methods:
            cells.append(
                [method, *(self._placeholder(method, d) or f"{self.seconds(method, d):.1f}" for d in self.data)]
            )
        return Sheet("Seconds", cells, "Seconds a fold, without loading the data or the tuned run.")

    def tuning_sheets(self) -> list[Sheet]:
        body = []
        for cell in itertools.product(self.methods, self.data):
            if cell in self.tuned and not self.is_blank(*cell):
                both = self.untuned.get(cell), self.tuned[cell]
                scores = (f"{_mean(runs, self.metric):.3f}" if runs else "" for runs in both)
                chosen = (Trial.best_of(fold.trials).name for run in self.tuned[cell] for fold in run.folds)
                body.append([*cell, "; ".join(dict.fromkeys(chosen)), *scores])
        caption = (
            f"{TITLES[self.metric]}. Held-out known anchors chose each setting. The other tables show the better of "
            "the two runs, as judged on the hidden anchors, which favours the methods that were tuned."
        )
        header = ["method", "data", "chosen", "untuned", "tuned"]
        return [Sheet("Tuning", [header, *body], caption, text_columns=3)] if body else []

    def reason_sheets(self) -> list[Sheet]:
        blank = "It ran, and scored no pair: the data has nothing that it reads. That counts as 0."
        reasons = self.reasons | {pair: blank for pair in self.runs if self.is_blank(*pair)}
        repeats = {(f"{method}{TUNED}", data) for method, data in reasons}  # the untuned run's reason is enough
        return reason_sheets([(*pair, reason) for pair, reason in reasons.items() if pair not in repeats])

    def shows_tuned(self, cell: Cell) -> bool:
        return cell in self.tuned and self.runs[cell] is self.tuned[cell]

    def _placeholder(self, method: str, data: str) -> str | None:
        """The text of a cell that has no result, else None."""
        return NOT_RUN if (method, data) not in self.runs else NO_SCORES if self.is_blank(method, data) else None

    def _gap(self, method: str, other: str, data: str, metric: str) -> str:
        return intervals.gap_text(self.runs[method, data], self.runs.get((other, data), []), metric)


def method_names(runs: Sequence[RunRecord | SkippedRun], data_keys: Mapping[str, Collection[str]]) -> list[str]:
    def name(run: RunRecord | SkippedRun) -> str:
        data = str(run.params["dataset"])
        peers = [other.label.split(" ") for other in runs if other.params["dataset"] == data]
        shared = set(data_keys.get(data, ())).intersection(*peers)  # a key that the user sweeps still tells runs apart
        return " ".join(word for word in run.label.removesuffix(TUNED).split(" ") if word not in shared)

    return [name(run) for run in runs]


def _mean(runs: Sequence[RunRecord], metric: str) -> float:
    return statistics.fmean(run.metrics[metric] for run in runs)


def data_names(params: Sequence[Mapping[str, object]], keys: tuple[str, ...] = DATA_KEYS) -> list[str]:
    """The name of each run's data set, plus those settings among `keys` that vary between runs on it."""

    def name(own: Mapping[str, object]) -> str:
        peers = [other for other in params if other["dataset"] == own["dataset"]]
        shown = (key for key in own if key.startswith(keys) and any(other.get(key) != own[key] for other in peers))
        return " ".join([str(own["dataset"]), *(f"{key}={show(own[key])}" for key in shown)])

    return [name(own) for own in params]


def reason_sheets(missing: Sequence[tuple[str, str, str]]) -> list[Sheet]:
    """A list of one table of (method, data set, reason), grouped by method and reason. Empty if none is given."""
    lines: dict[tuple[str, str], dict[str, None]] = {}
    for method, data, reason in missing:
        lines.setdefault((method, " ".join(reason.split())), {})[data] = None
    body = sorted([method, ", ".join(data), reason] for (method, reason), data in lines.items())
    return [Sheet("Without a result", [["method", "data", "reason"], *body], "", text_columns=3)] if body else []


def write_leaderboard(board: Leaderboard, folder: Path, reference: str | None = None) -> None:
    """Write leaderboard.md, leaderboard.tex, and leaderboard.csv with a line for each method and data set."""
    sheets = [*map(board.score_sheet, board.metrics), *board.gap_sheets(board.metric, reference), board.time_sheet()]
    sheets += [*board.tuning_sheets(), *board.reason_sheets()]
    for suffix, heading, form in (("md", "## {}\n\n", typeset.markdown), ("tex", "% {}\n", typeset.latex)):
        parts = (heading.format(s.title) + form(s.cells, s.caption, s.strong, s.text_columns) for s in sheets)
        write_text(folder / f"leaderboard.{suffix}", "\n".join(parts))
    pairs = [(method, data) for method in board.methods for data in board.data]
    columns = {"method": np.array([pair[0] for pair in pairs], object)}
    columns["dataset"] = np.array([pair[1] for pair in pairs], object)

    def estimates(metric: str) -> dict[str, np.ndarray]:
        runs = [board.runs.get(pair) if metric in board.metrics else None for pair in pairs]
        found = [intervals.estimate(own, metric) if own else (None, None) for own in runs]
        return dict(zip((metric, f"{metric}_ci95"), np.array(found, float).T, strict=True))

    columns |= estimates(STRICT) | estimates("mrr") | estimates("f1")
    columns["seconds"] = np.array([board.seconds(*pair) if pair in board.runs else None for pair in pairs], float)
    columns["reason"] = np.array([board.reasons.get(pair, "") for pair in pairs], object)
    columns |= estimates(EXPECTED)  # after the released columns, which keep their places
    columns["tuned"] = np.array([board.shows_tuned(pair) for pair in pairs], int)
    write_table(folder / "leaderboard.csv", columns)
