"""Published files: from the user's data folder if they are there, else by checked download."""

import os
from dataclasses import dataclass
from pathlib import Path

from shna_bench.support.errors import UserError, require
from shna_bench.support.files import file_hash


@dataclass(frozen=True)
class Published:
    name: str  # below `data_dir`, and below the download cache
    address: str  # below the base URL
    sha256: str


def fetch(file: Published, data_dir: Path | None, base_url: str) -> Path:
    """The path of a copy with the right checksum."""
    if folder := data_dir or os.environ.get("SHNA_DATA"):
        root = Path(folder).expanduser()
        require(root.is_dir(), f"The data folder {root} does not exist. Mend data_dir or SHNA_DATA, or unset both.")
        if (path := root / file.name).exists():
            require(
                file_hash(path) == file.sha256,
                f"{path} has the wrong checksum, so it is not the published file. Replace it, remove it to have it "
                "downloaded, or read changed data with dataset=files.",
            )
            return path
    return _download(file, f"{base_url.rstrip('/')}/{file.address}")


def _download(file: Published, url: str) -> Path:
    import pooch

    path = pooch.os_cache("shna_bench") / "downloads" / file.name
    by_hand = f"or save the file as {file.name} in a folder and set data_dir to that folder"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(url, f"sha256:{file.sha256}", fname=path.name, path=path.parent)
    except (OSError, ValueError) as error:  # the errors of `requests` are OSErrors
        if "does not match the known hash" in str(error):
            raise UserError(f"The download of {url} has the wrong checksum. Try again, {by_hand}.") from None
        status = getattr(getattr(error, "response", None), "status_code", None)
        reason = f"HTTP status {status}" if status else getattr(error, "strerror", None) or type(error).__name__
        raise UserError(f"Could not download {url} ({reason}). Check the connection, {by_hand}.") from None
    return path
