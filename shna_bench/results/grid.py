"""Runs as methods by data sets, and the method that the others are compared with."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from shna_bench.evaluation.noise import NOISE_KEYS
from shna_bench.registry import unknown
from shna_bench.results.leaderboard import DATA_KEYS, SkippedRun, data_names, method_names
from shna_bench.runner.record import RunRecord
from shna_bench.support.errors import require


@dataclass(frozen=True)
class Grid:
    """Each list has an entry for each setting of a sweep, whatever its seeds."""

    methods: list[str]
    data: list[str]  # with the noise and the protocol, where those vary
    references: dict[str, int]  # for each data set that the reference ran on, its position

    @staticmethod
    def of(
        runs: Sequence[RunRecord | SkippedRun],
        labels: Sequence[str],
        reference: str | None,
        data_keys: Mapping[str, Collection[str]] | None = None,
    ) -> "Grid":
        """The `labels` tell all runs apart. The `reference` is a method's name in the table, or its key `method`."""
        data = data_names([run.params for run in runs], (*DATA_KEYS, *NOISE_KEYS))
        methods = [
            " ".join(word for word in name.split(" ") if word.partition("=")[0] not in NOISE_KEYS)
            for name in method_names(runs, data_keys or {})
        ]
        counts = Counter(zip(methods, data, strict=True))
        methods = [
            label if counts[own, name] > 1 else own for own, name, label in zip(methods, data, labels, strict=True)
        ]
        references = dict[str, int]()
        for name in dict.fromkeys(data) if reference else ():
            here = [at for at, own in enumerate(data) if own == name]
            found = [at for at in here if methods[at] == reference]
            found = found or [at for at in here if runs[at].params.get("method") == reference]
            choices = "; ".join(methods[at] for at in found)
            require(len(found) < 2, f"study.reference={reference} fits several runs. Name one, in quotes: {choices}.")
            references |= dict.fromkeys([name] if found else [], *found)
        require(
            references or not reference, f"study.reference: {unknown('method', str(reference), dict.fromkeys(methods))}"
        )
        return Grid(methods, data, references)
