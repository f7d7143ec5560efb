"""Finding the runs of a sweep that its folder already holds."""

import json
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from shna_bench.cli.job import code_versions
from shna_bench.cli.plan import Job
from shna_bench.data.loading import data_fingerprint
from shna_bench.results.record_file import RECORD_FILE, read_record
from shna_bench.results.tracking.credentials import without_credentials
from shna_bench.results.tracking.metadata import METADATA_FILE
from shna_bench.runner import naming
from shna_bench.runner.run import prepare, versions
from shna_bench.support.journal import Journal, log
from shna_bench.support.staging import completed_files

_WITHOUT_EFFECT = ("n_jobs", "parallel")


def earlier_runs(jobs: Mapping[int, Job], root: Path, overwrite: bool) -> tuple[dict[int, Path], dict[Path, int]]:
    """The folders of the jobs that are done with the same settings, data and code, by position.

    Second come the outdated or unfinished runs of jobs, each with its job's position. Runs that no job asks for are
    in neither.
    """
    found = defaultdict(list)
    for path in completed_files(root, f"*/**/{RECORD_FILE}"):
        record = read_record(path.parent)
        found[_settings_key(record.params)].append((path.parent, record))
    kept, outdated, libraries = dict[int, Path](), dict[Path, int](), versions()
    fingerprints: dict[str, str] = {}
    for position, job in jobs.items():
        settings, changed = job.settings, None
        for folder, record in found.pop(_settings_key(naming.params_of(settings)), ()):
            if not overwrite and position not in kept and (folder / METADATA_FILE).exists():  # a run writes it last
                data = repr((settings.dataset, settings.data_dir, settings.options.seed, settings.options.noise))
                if data not in fingerprints:
                    fingerprints[data] = data_fingerprint(prepare(settings, Journal()).dataset)
                if (record.fingerprint, record.versions) == (fingerprints[data], libraries | code_versions(settings)):
                    kept[position] = folder
                    continue
                changed = record.name
            outdated[folder] = position
        if changed and position not in kept:
            log.warning(f"{changed} is done again: its data, this package, a plugin or a library has changed.")
    if kept:
        log.info(f"{len(kept)} of {len(jobs)} runs are kept from {root}. overwrite=true does them again.")
    return kept, outdated


def next_number(root: Path) -> int:
    """The first number after those of the finished runs."""
    names = (path.parent.name for path in root.glob(f"*/{RECORD_FILE}"))
    return max((int(name) + 1 for name in names if name.isdecimal()), default=0)


def _settings_key(params: Mapping[str, object]) -> str:
    """Unset keys are left out, as a run of an earlier release lacks those that came later."""
    kept = {key: params[key] for key in sorted(params) if key not in _WITHOUT_EFFECT and params[key] is not None}
    return without_credentials(json.dumps(kept, default=str))
