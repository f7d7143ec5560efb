"""Replacing several files of a folder together: a reader finds all the old ones or all the new ones.

The folder itself cannot be swapped, as it may hold the user's files or be a mount point. So the new files are written
to `.staging` within it, and one rename to `.staged` commits them. Then they are moved into place, which needs no room
on the disk. If that is cut short, the next reader or writer completes it.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shna_bench.support.errors import UserError

_STAGING, _STAGED = ".staging", ".staged"
_NEW, _GONE = "new", "gone"  # the second has an empty file for each one to delete


@contextmanager
def staged(folder: Path, earlier: Iterable[Path]) -> Iterator[Path]:
    """Yield a scratch folder, whose files go to `folder` if the block ends without an error.

    The caller has locked the folder. Those of its `earlier` files that are not replaced are deleted.
    """
    staging = completed(folder) / _STAGING
    shutil.rmtree(staging, ignore_errors=True)  # left by a killed process
    try:
        (staging / _NEW).mkdir(parents=True)
        yield staging / _NEW
        for name in _files_in(staging / _NEW):  # whatever is in the way must show before the commit
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{folder / name} is a folder")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name in (path.relative_to(folder) for path in earlier):
            if not (staging / _NEW / name).exists():
                (staging / _GONE / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / _GONE / name).touch()
        staging.rename(folder / _STAGED)
    except OSError as error:
        raise UserError(f"Cannot write to {folder}: {error}. Make room, or set another output_dir.") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    completed(folder)


def completed(folder: Path) -> Path:
    """The folder, with any committed files in place. Call it before reading one that `staged` writes."""
    if not (committed := folder / _STAGED).is_dir():
        return folder
    try:
        for name in _files_in(committed / _GONE):
            (folder / name).unlink(missing_ok=True)
        for name in _files_in(committed / _NEW):
            with suppress(FileNotFoundError):  # another process has moved it
                (committed / _NEW / name).replace(folder / name)
    except OSError as error:
        raise UserError(f"The files in {committed} cannot be moved into place ({error}). Try again.") from error
    shutil.rmtree(committed, ignore_errors=True)
    return folder


def completed_files(folder: Path, pattern: str) -> list[Path]:
    """As `folder.glob`, sorted, where `staged` writes to the folder or to folders beneath it."""
    for committed in list(folder.rglob(_STAGED)):
        completed(committed.parent)
    return [path for path in sorted(folder.glob(pattern)) if _STAGING not in path.relative_to(folder).parts]


def _files_in(folder: Path) -> list[Path]:
    return [path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()]
