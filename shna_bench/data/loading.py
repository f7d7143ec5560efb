"""Load any data set: read it, validate it, renumber its users and cache the result."""

from dataclasses import replace
from pathlib import Path

from shna_bench.data.base import DataSource
from shna_bench.data.checking import checked
from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.data.numbering import renumbered
from shna_bench.data.packing import pack, pack_remarks, unpack
from shna_bench.data.summary import warnings_first
from shna_bench.support.cache import Arrays, Cache, fingerprint, source_of
from shna_bench.support.journal import Journal
from shna_bench.support.spill import spilled


def load(
    source: DataSource, *, name: str, data_dir: Path | None, seed: int, cache: Cache, journal: Journal
) -> Dataset | MultiDataset:
    """The source's data with users numbered at random by seed and id, so that no order leaks the true matches.

    Anchors are sorted by left user, posts by author and locations by name. The data's notes go to `journal`.
    """

    def read() -> Dataset | MultiDataset:
        return replace(renumbered(checked(spilled(source.read(data_dir, seed))), seed), name=name)

    def read_arrays() -> Arrays:
        dataset = read()
        return pack(dataset) | pack_remarks(dataset)

    key = None if cache.folder is None else source.cache_key(data_dir, seed)
    if key is None:
        dataset = read()
    else:
        key = (type(source).__qualname__, source_of(source), key, seed)
        dataset = spilled(unpack(name, cache.fetch("load", key, read_arrays, journal)))
    for note in warnings_first(dataset.notes):
        journal.note(note)
    return dataset


def data_fingerprint(dataset: Dataset | MultiDataset) -> str:
    """A hash of a loaded data set's content and numbering: equal for equal data and seed, whatever the files' form."""
    return fingerprint(pack(dataset))
