"""Public data that has no published file. docs/reference/data-sets.md has the recipes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from shna_bench.data.base import DataSource
from shna_bench.data.sources.files import Files
from shna_bench.registry import register
from shna_bench.support.errors import require

if TYPE_CHECKING:  # `--help` imports this module
    from shna_bench.data.network import Dataset, MultiDataset


@dataclass(frozen=True)
class _Derived(DataSource):
    folder: ClassVar[str]

    def cache_key(self, data_dir: Path | None, seed: int) -> object:
        return self._files(data_dir).cache_key(None, seed)

    def read(self, data_dir: Path | None, seed: int) -> Dataset | MultiDataset:
        return self._files(data_dir).read(None, seed)

    def _files(self, data_dir: Path | None) -> Files:
        root = data_dir or os.environ.get("SHNA_DATA")
        require(
            root and Path(root, self.folder).is_dir(),
            f"{self.folder} cannot be downloaded. Make it by the recipe in docs/reference/data-sets.md, "
            "as a folder of that name in "
            "data_dir or SHNA_DATA.",
        )
        return Files(path=str(Path(str(root), self.folder)))


@register("dataset", "congress_tweets")
@dataclass(frozen=True)
class CongressTweets(_Derived):
    """The office and campaign accounts of members of the US Congress, with their tweets and 336 anchors."""

    folder = "congress_tweets"


@register("dataset", "acl_authors")
@dataclass(frozen=True)
class AclAuthors(_Derived):
    """Authors in the ACL Anthology up to 2015 and from 2016, with their papers' titles and 835 anchors."""

    folder = "acl_authors"
