"""A user's own files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from shna_bench.data.assembling.settings import FileSettings
from shna_bench.data.base import DataSource
from shna_bench.registry import register
from shna_bench.support.errors import require
from shna_bench.support.files import file_hash

if TYPE_CHECKING:  # `--help` imports this module, so the readers wait until `read`
    from shna_bench.data.network import Dataset, MultiDataset


@register("dataset", "files")
@dataclass(frozen=True)
class Files(FileSettings, DataSource):
    """Your own data: a folder, files named one by one, or a `.mat` or an `.npz` with both networks.

    Formats and columns are detected, so a field is needed only where a name is unusual or a file is ambiguous.

    Attributes:
        path: The folder or file. It is not needed if the other fields name every file.
        left: The left network's files and columns.
        right: The right network's files and columns.
        anchors: The file of known matches.
        test: The file of the anchors that `protocol=split` hides.
        encoding: The code page of files that are not Unicode, such as "cp1251".
        day_first: Whether a date such as 03/04/2012 starts with the day.
        time_format: "seconds", "milliseconds", or a `strptime` pattern.
        decimal: The decimal mark: "comma" or "point".
        prior: The file of similarities from elsewhere.
        anchors_format: What a single column of anchors means, "ids" or "permutation"; or the name of a format.
        answers: The file of reviewed pairs.
        networks: The sub-folders to read. By default left and right or, without those, every one with a network.
        network: For networks other than left and right, their files and columns by name.
        person_column: The attribute that names each account's true person. It is then no evidence.
        duplicates: The networks in which anchors and answers may give a person several accounts. The run's key of
            this name sets it.

    Example:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> from shna_bench.data.files import Files, Side
        >>> with TemporaryDirectory() as folder:
        ...     _ = Path(folder, "friends.csv").write_text("source,target\\nann,bob\\n")
        ...     side = Side(follows="friends.csv")
        ...     data = Files(path=folder, left=side, right=side).read(None, seed=0)
        >>> data.left.ids.tolist()
        ['ann', 'bob']
    """

    def cache_key(self, data_dir: Path | None, seed: int) -> object:
        from shna_bench.data.assembling.folder import find_files, named_files, network_names
        from shna_bench.data.formats.parquet import parts_of

        path = self.resolved_path(data_dir)
        notes: list[str] = []
        if path and path.is_file():
            files = {"path": path, **named_files(path.parent, self)}
        else:
            files = find_files(path, network_names(path, self, notes), self, notes)
        parts = {key: parts_of(file) if file.is_dir() else [file] for key, file in files.items()}
        return self, {key: [(part, file_hash(part)) for part in parts[key]] for key in files}, notes

    def read(self, data_dir: Path | None, seed: int) -> Dataset | MultiDataset:
        from shna_bench.data.assembling.bundles import read_bundle
        from shna_bench.data.assembling.folder import read_folder

        path = self.resolved_path(data_dir)
        if not (path and path.is_file()):
            return read_folder(path, self)
        for key in ("networks", "network"):
            require(not getattr(self, key), f"dataset.{key} needs a folder, and {path} holds two networks.")
        return read_bundle(path, self)

    def resolved_path(self, data_dir: Path | None) -> Path | None:
        """The folder or file to read, or None where each file is named by itself."""
        if not self.path:
            require(
                any(
                    side.follows or side.posts or side.users for side in (self.left, self.right, *self.network.values())
                ),
                "dataset=files needs dataset.path. Set it to a folder of tables, a .mat or an .npz, or name each file "
                "with dataset.left.follows, dataset.right.follows and dataset.anchors.",
            )
            return None
        path = Path(str(self.path)).expanduser()
        if not path.exists() and data_dir and (data_dir / path).exists():
            path = data_dir / path
        require(path.exists(), f"{path} does not exist. Set dataset.path to a folder of tables, a .mat or an .npz.")
        return path
