"""Results on the terminal."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from shna_bench.data.formats.tables.columns import SIDE_SCHEMAS
from shna_bench.data.network import WARNING
from shna_bench.data.summary import NAMES_SHOWN, Summary, describe, describe_answers, file_rows, headline, sides_of
from shna_bench.results.comparison import CACHE_FLAGS, Comparison, format_value, pair_rows
from shna_bench.results.record_file import SUMMARY_FILE
from shna_bench.results.summary_text import advice, outcome, shown_metrics
from shna_bench.results.tracking.store import SQLITE
from shna_bench.results.tracking.tracker import Tracker
from shna_bench.runner.record import RunRecord


def show_run(record: RunRecord) -> None:
    metrics, has_folds = record.metrics, len(record.folds) > 1
    cached = {name for name, flags in CACHE_FLAGS.items() if any(metrics[flag] for flag in flags)}
    rows = [["metric", "mean", "std"] if has_folds else ["metric", "value"]]
    for name, value in shown_metrics(record).items():
        if not name.startswith("cached_"):
            label = f"{name} (used the cache)" if name in cached else name
            rows.append([label, format_value(name, value), *[format_value(name, metrics[f"{name}_std"])] * has_folds])
    print()
    _print_safely(*(note for note in record.notes if note.startswith(WARNING)), record.name)
    if record.data:
        _print_safely(headline(record.data))
    if lines := outcome(record):
        _print_safely("", *lines)
    if steps := advice(record):
        _print_safely("", "What would help most:", *(f"  - {step}" for step in steps))
    show_table(rows)
    if pairs := pair_rows(record):
        show_table(pairs)


def show_data(summary: Summary, folder: Path) -> None:
    _print_safely(*(note for note in summary["notes"] if note.startswith(WARNING)))
    sides = sides_of(summary)
    for name, side in sides.items():
        title = name if "networks" in summary else name.title()
        _print_safely(
            "",
            f"{title}: {describe(side)}",
            *_files(summary, [f"{name}.{kind}" for kind in (*SIDE_SCHEMAS, "answers")]),
        )
        attributes = [f"{attribute} ({kind})" for attribute, kind in side["attributes"].items()]
        edges = [
            f"{edge['source']} -> {edge['target']}" + "".join(f" {key}={edge[key]}" for key in list(edge)[2:])
            for edge in side["sample_links"]
        ]
        for title, items in (("posts have", side["post_columns"]), ("attributes", attributes), ("some edges", edges)):
            if items:
                _print_safely(f"  {title}: {', '.join(items[:NAMES_SHOWN])}{', ...' * (len(items) > NAMES_SHOWN)}")
    if pairing := _pairing(summary):
        _print_safely(
            "", "Attributes that method=best compares (aligner.paired_columns and aligner.roles change that):", *pairing
        )
    tests = f", of which {summary['test_anchors']:,} are test anchors" if summary["test_anchors"] else ""
    title = "Known persons" if "networks" in summary else "Anchors"
    _print_safely("", f"{title}: {summary['anchors']:,}{tests}", *_files(summary, ("anchors", "test")))
    if "networks" not in summary:
        _show_pair(summary, sides["left"], sides["right"])
    for pair in summary.get("pairs", ()):
        _print_safely("", f"Anchors between {' and '.join(pair['networks'])}: {pair['anchors']:,}")
        _show_pair(pair, *(sides[name] for name in pair["networks"]))
        if pairing := _pairing(pair):
            _print_safely("  attributes that method=best compares:", *(f"  {line}" for line in pairing))
    if summary["prior"]:
        _print_safely("", f"Prior: {summary['prior']:,} pairs", *_files(summary, ("prior",)))
    if said := describe_answers(summary):
        _print_safely("", f"Answers: {said}", *_files(summary, ("answers",)))
    _print_safely("", f"Results: {folder / SUMMARY_FILE}")


def _pairing(summary: Summary) -> list[str]:
    return [
        "  " + " with ".join(f"{'+'.join(own['columns'])} ({own.get('role') or own['kind']})" for own in pair.values())
        for pair in summary.get("paired_columns", ())
    ]


def _show_pair(pair: Summary, left: Summary, right: Summary) -> None:
    if pair["anchors"]:
        _print_safely(f"  some anchors: {', '.join(' = '.join(ids) for ids in pair['sample_anchors'])}")
    if pair["anchors"] and left["links"] and right["links"]:
        shared = pair["shared_neighbours"]
        _print_safely(
            f"  An anchor's two accounts share {shared['mean']:.2f} anchored neighbours on average, against about "
            f"{shared['by_chance']:.2f} by chance; {shared['anchors_with_any']:,} anchors share at least one."
        )


def _files(summary: Summary, keys: Sequence[str]) -> list[str]:
    return [
        f"  {key.rpartition('.')[2]}: {path} ({format}, {rows} rows){columns and f'; columns {columns}'}"
        for key, path, format, columns, rows in file_rows(summary)[1:]
        if key in keys
    ]


def _print_safely(*lines: str) -> None:
    """Print lines, escaping control codes and any characters that the terminal cannot encode."""
    encoding = Console().encoding
    for line in lines:
        plain = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
        print(plain.encode(encoding, "backslashreplace").decode(encoding))


def show_comparison(comparison: Comparison) -> None:
    show_table(comparison.cells())
    print(_printable(comparison.caption))


def show_places(folder: Path, tracker: Tracker) -> None:
    print(f"Results: {folder}\nReport:  {folder / 'report.html'}")
    if uri := tracker.shown_uri:
        command = f"mlflow ui --backend-store-uri {shlex.quote(uri)}"
        print(f"MLflow:  {command if uri.startswith(SQLITE) else uri}")


def show_table(rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD)
    for number, title in enumerate(rows[0]):
        table.add_column(title, justify="right" if number else "left", overflow="fold")
    for row in rows[1:]:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # in a file, a row should stay on one line
    console.print(table)


def _printable(text: str) -> str:
    return text if Console().encoding.startswith("utf") else text.replace("±", "+-")
