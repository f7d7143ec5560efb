"""A run's folder: locking it, and telling its results from the user's files."""

import itertools
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from shna_bench.results.model_files import MODEL_FOLDER, model_files
from shna_bench.results.previous import STATE_FILE, shows_duplicates
from shna_bench.results.record_file import RECORD_FILE
from shna_bench.results.review.file import REVIEW_FILE
from shna_bench.results.same_as import SAME_AS_FILE
from shna_bench.results.tracking.metadata import METADATA_FILE
from shna_bench.support.errors import UserError, require, require_path
from shna_bench.support.staging import completed, staged

_LOCK = ".lock"
_TABLES = ("links", "candidates", "questions", "doubted_anchors", "matched_pairs", "m_scores", "discrepancy_trace")
_RUN_FILES = (
    RECORD_FILE,
    REVIEW_FILE,
    "metrics.json",
    "report.html",
    SAME_AS_FILE,
    *(f"{folder}{table}.csv" for folder in ("", "fold_[0-9]/") for table in _TABLES),
)
_PERSON_FILES = (STATE_FILE, "persons.csv", "persons_wide.csv", "changes.csv")
_DUPLICATE_FILES = ("duplicates.csv", "merged.csv")
COMPARISON_FILE = "comparison.csv"
SEARCH_FILE = "optimization_results.yaml"  # written by the sweeper, not by us
_SWEEP_FILES = (
    COMPARISON_FILE,
    "comparison.md",
    "comparison.tex",
    "differences.csv",
    "results.tex",
    SEARCH_FILE,
    *(f"leaderboard.{ending}" for ending in ("csv", "md", "tex")),
)


def result_files(folder: Path) -> list[Path]:
    """What a run or a sweep wrote to `folder`, without a sweep's run folders. Other files there are the user's."""
    files = [path for pattern in (*_RUN_FILES, *_SWEEP_FILES) for path in sorted(folder.glob(pattern))]
    if (folder / STATE_FILE).exists():  # without it, a persons.csv is the user's own
        files += [folder / name for name in _PERSON_FILES if (folder / name).exists()]
    if shows_duplicates(folder):  # and so are these, beside a run without duplicates
        files += [folder / name for name in _DUPLICATE_FILES if (folder / name).exists()]
    # `figures` is a common name for a folder, so only the pictures that the report shows count as ours.
    page = (folder / "report.html").read_bytes() if folder / "report.html" in files else b""
    return files + [path for path in sorted(folder.glob("figures/*.png")) if f'id="{path.stem}"'.encode() in page]


def hydra_files(folder: Path, subfolder: str | None = ".hydra", job: str = "shna_bench") -> list[Path]:
    """Where Hydra puts a run's log, config and overrides."""
    configs = [folder / subfolder / name for name in ("config.yaml", "overrides.yaml")] if subfolder else []
    return [folder / f"{job}.log", *configs]


def stored_results(folder: Path) -> list[Path]:
    return [*result_files(completed(folder)), *model_files(folder / MODEL_FOLDER)]


def written_files(folder: Path) -> list[Path]:
    """What a new run in the folder replaces."""
    return [*stored_results(folder), *folder.glob(METADATA_FILE)]


def clear_results(folder: Path) -> None:
    with staged(folder, written_files(folder)):
        pass


def require_unused(folder: Path) -> None:
    earlier = [*stored_results(folder), *folder.glob(f"[0-9]*/{RECORD_FILE}")]
    require(
        not earlier,
        f"{folder} holds earlier results, such as {earlier and earlier[0].relative_to(folder)}. "
        "Choose another output_dir, or add overwrite=true.",
    )


def require_room_for_persons(folder: Path, with_duplicates: bool = False) -> None:
    for path in {folder / name for name in _PERSON_FILES + _DUPLICATE_FILES * with_duplicates} - set(
        result_files(folder)
    ):
        require(not path.exists(), f"This run would replace {path}, which no run wrote. Choose another output_dir.")


@contextmanager
def claimed(output_dir: str | None, overwrite: bool, title: str) -> Iterator[Path]:
    """Lock and yield `output_dir`, or a new folder under outputs/. Earlier results in it need `overwrite`."""
    require_path("output_dir", output_dir)
    with ExitStack() as stack:
        try:
            folder = Path(output_dir).expanduser() if output_dir else _new_folder(title)
            is_new = not (output_dir and folder.exists())
            folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder / _LOCK, timeout=0)
            lock.acquire()
            stack.callback(_release, lock, folder, is_new)
        except Timeout:
            raise UserError(f"Another run is writing to {output_dir}. Choose another output_dir.") from None
        except OSError as error:
            raise UserError(f"Cannot write to {output_dir or 'outputs'}: {error}. Set another output_dir.") from error
        completed(folder)
        if not overwrite:
            require_unused(folder)
        yield folder


def _new_folder(title: str) -> Path:
    stem = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{title}"
    Path("outputs").mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = Path("outputs", stem if attempt == 1 else f"{stem}_{attempt}")
        with suppress(FileExistsError):  # mkdir is atomic, and other runs may start in the same second
            folder.mkdir()
            break
    return folder


def _release(lock: BaseFileLock, folder: Path, is_new: bool) -> None:
    lock.release()
    with suppress(OSError):
        (folder / _LOCK).unlink(missing_ok=True)
        if is_new:
            folder.rmdir()  # succeeds only if the run wrote nothing
