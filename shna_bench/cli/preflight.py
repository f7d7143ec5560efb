"""Checking every run of a sweep before the first starts."""

from collections.abc import Iterator

from shna_bench.cli.plan import SweepPlan
from shna_bench.data.network import Dataset, MultiDataset
from shna_bench.runner import budget, naming
from shna_bench.runner.holdout import inner_fold
from shna_bench.runner.run import check, check_data, load_data
from shna_bench.runner.settings import Settings
from shna_bench.support.errors import UserError, require
from shna_bench.support.journal import Journal


def jobs_to_skip(plan: SweepPlan) -> dict[int, str]:
    """Why each job that cannot run is left out, by its position. Without a `study.report`, any such job is an error."""
    is_update = any(job.settings.options.previous is not None for job in plan.jobs)
    require(not is_update, "previous is for a single run, since each run gives out its own new ids. Leave out -m.")
    reasons = {}
    for position, error in _refusals(plan):
        if not plan.study.report:
            raise error
        reasons[position] = str(error)
    if len(reasons) == len(plan.jobs):
        raise UserError(reasons[0])
    return reasons


def _refusals(plan: SweepPlan) -> Iterator[tuple[int, UserError]]:
    """The position of each job that cannot run, and why. Each data set that is not generated is loaded once."""
    by_data: dict[str, dict[int, Settings]] = {}
    for position, settings in enumerate(job.settings for job in plan.jobs):
        try:
            check(settings, plan.runs_at_once)
            if size := budget.size_ahead(settings.dataset):
                _require_within_max_users(plan, settings, size)
            else:
                by_data.setdefault(repr((settings.dataset, settings.data_dir)), {})[position] = settings
        except UserError as error:
            yield position, error
    for runs in Journal().counting(by_data.values(), len(by_data), "Checking the sweep", "data sets"):
        try:
            dataset = load_data(next(iter(runs.values())), Journal())
        except UserError as error:
            yield from ((position, error) for position in runs)
            continue
        for position, settings in runs.items():
            try:
                _check_on(dataset, plan, settings)
            except UserError as error:
                yield position, error


def _check_on(dataset: Dataset | MultiDataset, plan: SweepPlan, settings: Settings) -> None:
    known = check_data(settings, dataset, plan.runs_at_once)[0].known
    if settings.options.holdout:
        inner_fold(known, settings.options)
    _require_within_max_users(plan, settings, budget.size_of(dataset))
    noise = settings.options.noise
    idle = noise.idle(dataset, len(known)) if plan.study.report == "robustness" else []
    require(not idle or idle != list(noise.chosen), f"The data has nothing for {' or '.join(idle)} to change.")


def _require_within_max_users(plan: SweepPlan, settings: Settings, size: budget.Size) -> None:
    for key in ("max_users", "max_tuned_users") if settings.options.tune else ("max_users",):
        if most := (getattr(plan.study, key) or {}).get(naming.method_of(settings)):
            require(max(size.users) <= most, f"Left out as slow above {most:,} users a side. study.{key}=null runs it.")
