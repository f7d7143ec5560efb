"""Telling a saved model's files from the user's, without the imports that reading them needs."""

import re
from pathlib import Path

from shna_bench.support.errors import UserError
from shna_bench.support.staging import completed

MODEL_FOLDER, MODEL_FILE = "model", "model.json"  # the folder is in that of a run
_OURS = re.compile(r"[0-9a-f]{64}\.(npy|arrow)|\.[0-9a-f]{32}\.partial\..*")  # a killed save leaves the second kind


def model_files(folder: Path) -> list[Path]:
    """`model.json` comes first. Without any array beside it, it is another program's."""
    files = [path for path in sorted(folder.glob("*")) if _OURS.fullmatch(path.name)]
    return [folder / MODEL_FILE] * bool(files and (folder / MODEL_FILE).exists()) + files


def require_room_for_model(folder: Path) -> None:
    if others := sorted({*folder.glob("*")} - {*model_files(folder), folder / ".lock"}):
        raise UserError(f"{folder} holds {others[0].name}, which is no part of a model. Name an empty or a new folder.")


def model_in(folder: Path) -> Path:
    """A model's own folder, given that or a run's."""
    completed(folder.parent if folder.name == MODEL_FOLDER else folder)
    return folder / MODEL_FOLDER if (folder / MODEL_FOLDER / MODEL_FILE).is_file() else folder
