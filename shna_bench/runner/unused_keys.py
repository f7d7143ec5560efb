"""Keys that were set, and have no effect under the other settings. A sweep may share them, so they are no error."""

from collections.abc import Sequence

from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.runner.presets import PART_KEYS, SHNA_WEIGHTS, defaults
from shna_bench.runner.settings import Settings
from shna_bench.support.journal import Journal


def note_unused_keys(settings: Settings, journal: Journal) -> None:
    options, partitioner = settings.options, settings.partitioner

    def note(keys: Sequence[str], when: str) -> None:
        if changed := [key for key in keys if getattr(options, key) not in (None, defaults()[key])]:
            journal.note(no_effect(changed, when))

    chosen = f"with partitioner={settings.names['partitioner']}"
    if settings.names["partitioner"] == "shna":
        overruled = [key for key in SHNA_WEIGHTS if getattr(partitioner, key) != getattr(options, key)]
        note(overruled, "where the partitioner is given a value of its own")
    else:
        note([*SHNA_WEIGHTS, *(PART_KEYS if partitioner is None else ())], chosen)
    if options.task == "align" and not options.holdout:
        note(["protocol"], "under task=align")
    if options.task != "evaluate" or options.protocol != "split":
        note(["train_ratio", "train_choice"], "except under task=evaluate protocol=split")


def note_unused_duplicates(settings: Settings, dataset: Dataset | MultiDataset, journal: Journal) -> None:
    names = settings.duplicates_in(dataset)
    if settings.options.prefer and not (names and settings.options.task == "align"):
        journal.note(no_effect(["prefer"], "except under task=align with duplicates"))
    for name in dataset.answers_within.keys() - names:
        journal.note(f"The answers within {name} have no effect, unless `duplicates` names that network.")
    if len(dataset.networks) == 1 and settings.partitioner and settings.aligner.capabilities.finds_duplicates:
        journal.note(no_effect(["partitioner"], "on one network"))


def no_effect(keys: Sequence[str], when: str) -> str:
    *others, last = keys
    return f"{', '.join(others)} and {last} have no effect {when}." if others else f"{last} has no effect {when}."
