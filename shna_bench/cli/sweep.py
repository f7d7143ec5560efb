"""A sweep: Hydra does the runs, and this process checks them before and compares them after."""

from pathlib import Path

from shna_bench.cli.arguments import quoted
from shna_bench.cli.composing import Command, as_typed
from shna_bench.cli.display import show_places
from shna_bench.cli.job import Task
from shna_bench.cli.plan import GRID_SWEEPER, SweepPlan, is_grid, plan_sweep, renumbered
from shna_bench.cli.preflight import jobs_to_skip
from shna_bench.cli.reporting import report
from shna_bench.cli.resume import earlier_runs, next_number
from shna_bench.cli.search import WINNER_FOLDER, Search, check_search, run_winner, search_of
from shna_bench.results.folder import claimed, clear_results, hydra_files, require_unused, result_files
from shna_bench.results.record_file import RECORD_FILE
from shna_bench.results.tracking.credentials import without_credentials
from shna_bench.results.tracking.metadata import RunMetadata, origin_tags, published
from shna_bench.results.tracking.tracker import Tracker
from shna_bench.support.errors import UserError, require
from shna_bench.support.staging import completed_files


def run_sweep(command: Command, tracker: Tracker) -> None:
    search = search_of(command)
    overwrite, resume = (command.value(key) is True for key in ("overwrite", "resume"))
    require(not (resume and search), "A search cannot resume. Add resume=false.")
    with claimed(command.output_dir("hydra.sweep.dir"), overwrite or resume, "sweep") as root:
        full_plan = plan_sweep(command, root, search.trial_keys if search else [])
        if search:
            check_search(full_plan)
        require(not resume or is_grid(command.config), "Only a grid or a study can resume. Add resume=false.")
        reasons = jobs_to_skip(full_plan)
        runnable = [position for position in range(len(full_plan.jobs)) if position not in reasons]
        jobs = {at: full_plan.jobs[at] for at in runnable}
        folders, outdated = earlier_runs(jobs, root, overwrite) if resume else ({}, {})
        waiting = [position for position in runnable if position not in folders]
        plan = renumbered(full_plan, [full_plan.jobs[at] for at in waiting], root, next_number(root) if resume else 0)
        winner = [root / WINNER_FOLDER] if search else []
        _prepare_folders(command, root, [*(job.folder for job in plan.jobs), *winner])
        earlier = [] if resume else [record.parent for record in completed_files(root, f"[0-9]*/{RECORD_FILE}")]

        failure = None
        with tracker.watching(root) as spool:
            metadata = _sweep_metadata(command, full_plan, root)
            metadata.save_and_publish(spool)  # saved now, so that a killed sweep can be uploaded with its runs
            task = _task(command, plan, search, spool, metadata.tags)
            try:
                if plan.jobs:
                    _launch(command, task, search, root)
            except Exception as error:  # the runs that finished are still compared
                failure = error
            finished = _finished(spool)
            done = {folder.resolve() for folder in finished}
            if resume or full_plan.study.report:  # merge with the kept and the skipped runs, in the plan's order
                for number, (position, job) in enumerate(zip(waiting, plan.jobs, strict=True), plan.first):
                    if job.folder.resolve() in done:
                        folders[position] = job.folder
                    elif task.reason_file(number).exists():
                        reasons[position] = task.reason_file(number).read_text(encoding="utf-8")
                finished = [folders[position] for position in sorted(folders)]
            if finished:
                report(full_plan, finished, reasons, root, bool(search))
                # Earlier runs go last, and stay where the sweep has failed to replace them.
                replaced = [folder for folder, position in outdated.items() if position in folders or not failure]
                for folder in replaced + ([] if failure else earlier):
                    if folder.resolve() not in done:
                        clear_results(folder)
            elif reasons and not failure:
                failure = UserError(reasons[min(reasons)])
            files = result_files(root.resolve()) if finished else []
            metadata.closed("FAILED" if failure else "FINISHED", files).save_and_publish(spool)
        if finished:
            show_places(root, tracker)
        if failure:
            raise failure


def _prepare_folders(command: Command, root: Path, folders: list[Path]) -> None:
    """Without overwrite=true, refuse to replace a run."""
    if command.value("overwrite") is not True:
        for folder in [*folders, *[root] * (root / RECORD_FILE).exists()]:
            require_unused(folder)
    for folder in (root, *folders):
        hydra_files(folder, job=command.value("hydra.job.name"))[0].unlink(missing_ok=True)  # Hydra appends


def _task(command: Command, plan: SweepPlan, search: Search | None, spool: Path, tags: dict[str, str]) -> Task:
    return Task(
        spool,
        tags,
        in_sweep=True,
        runs_at_once=plan.runs_at_once,
        planned=[job.overrides for job in plan.jobs] if is_grid(command.config) else [],
        first=plan.first,
        skips_refused=bool(plan.study.report),
        figures_only=frozenset(number for number, job in enumerate(plan.jobs, plan.first) if not job.in_table),
        objective=search.objective if search else None,
    )


def _launch(command: Command, task: Task, search: Search | None, root: Path) -> None:
    words = [*command.flags.overrides, f"hydra.sweep.dir={quoted(root)}", "hydra.mode=MULTIRUN"]
    if task.planned:
        words.append(f"hydra.sweeper._target_={GRID_SWEEPER}")
    command.launch(task, [*words, *search.trial_keys, *search.hydra_keys] if search else words)
    if search:
        run_winner(command, search, task, root)


def _finished(spool: Path) -> list[Path]:
    """The folders of the runs that finished, in order, with a search's best run last."""
    runs = sorted(published(spool), key=lambda run: (Path(run.folder).name == WINNER_FOLDER, run.number))
    return list(dict.fromkeys(Path(run.folder) for run in runs if run.status == "FINISHED"))


def _sweep_metadata(command: Command, plan: SweepPlan, root: Path) -> RunMetadata:
    typed = [without_credentials(key) for key in as_typed(command.config.hydra.overrides.task)]
    housekeeping = ("output_dir", "tracking_uri", "cache_dir", "data_dir", "overwrite", "resume")
    title = " ".join(["sweep", *(key for key in typed if not key.startswith(housekeeping))])[:250]
    params = {"overrides": " ".join(typed)} | ({"runs": str(len(plan.jobs))} if is_grid(command.config) else {})
    track_ids = plan.jobs[0].settings.options.track_ids
    return RunMetadata(title, str(root.resolve()), params, origin_tags(), track_ids, is_sweep=True)
