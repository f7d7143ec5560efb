"""A folder holds its old results or its new ones, whichever write fails and wherever the process is killed."""

import errno
import itertools
import json
import os
import shutil
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from people import as_left, as_right, people

import shna_bench
from shna_bench.api import run_call
from shna_bench.report import write_run_report
from shna_bench.results.folder import stored_results
from shna_bench.results.model_files import model_in
from shna_bench.results.model_folder import read_model, write_model
from shna_bench.results.previous import read_previous
from shna_bench.results.record_file import read_record
from shna_bench.results.run_files import write_run
from shna_bench.support.errors import UserError

SWEEP = "-m method=final dataset.users=40 protocol=split n_jobs=1 cache_dir=null output_dir=out overwrite=true"


@contextmanager
def before_each_write(act):
    """Every file is synced and then renamed, so these calls part all the states that a folder goes through."""
    is_acting = []

    def watched(call):
        def write(*arguments, **options):
            if not is_acting:
                is_acting.append(True)
                try:
                    act()
                finally:
                    is_acting.clear()
            return call(*arguments, **options)

        return write

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace", "rename", "unlink", "rmdir", "link"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


@pytest.fixture(params=[90, pytest.param(1, marks=pytest.mark.slow)])
def step(request):
    """A model has hundreds of files, so only the slow tests stop at each write."""
    return request.param


def killed_at_each_write(write, step=1):
    """A copy of `out` for each state that it passes through, which is what a kill would leave."""
    copies, seen, calls = [], set(), itertools.count()

    def inodes():
        return frozenset((path, path.stat().st_ino) for path in Path("out").rglob("*"))

    def copy():
        if next(calls) % step == 0 and (state := inodes()) not in seen:
            seen.add(state)
            copies.append(Path(shutil.copytree("out", f"killed_{len(copies)}")))

    with before_each_write(copy):
        write()
    return [*copies, Path("out")]


def failed_at_each_write(write, step=1):
    """Yield `out` after each try, in which the disk is full from a later write on."""
    shutil.copytree("out", "earlier")
    for allowed in itertools.count(0, step):
        shutil.rmtree("out")
        shutil.copytree("earlier", "out")
        calls = itertools.count(1)

        def fail(calls=calls, allowed=allowed):
            if next(calls) > allowed:
                raise OSError(errno.ENOSPC, "No space left on device")

        with before_each_write(fail), suppress(UserError):
            write()
        yield Path("out")
        if next(calls) <= allowed + 1:
            return


def content(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in stored_results(folder)}


def sides(count):
    persons = people(40)[:count]
    return {"users": as_left(persons)}, {"users": as_right(persons)}


@pytest.fixture(scope="module")
def runs():
    """Two runs with their models. Only the first has duplicates.csv."""
    keys = {"method": "best", "n_jobs": 1, "cache_dir": None}
    calls = (
        run_call("align", (*sides(count), None), None, None, None, keys | more)
        for count, more in ((30, {"duplicates": True}), (40, {}))
    )
    return [(run, model()) for run, _, model in calls]


def written(name, run, model=None):
    Path(name).mkdir(exist_ok=True)
    write_run(run, Path(name), model)
    return Path(name)


def test_a_killed_run_leaves_the_old_results_or_the_new(runs, step):
    old, mine = content(written("out", *runs[0])), Path("out/notes.txt")
    mine.write_text("the user's")
    copies = killed_at_each_write(lambda: written("out", *runs[1]), step)
    new, are_new = content(Path("out")), []
    assert "duplicates.csv" in old.keys() - new.keys() and mine.exists()
    for number, folder in enumerate(copies):
        [read_previous, read_record, lambda name: model_in(Path(name, "model"))][number % 3](str(folder))
        assert not (folder / ".staged").exists() and content(folder) in (old, new)
        are_new.append(content(folder) == new)
    assert are_new == sorted(are_new) and 1 < sum(are_new) < len(copies) - 1
    written(copies[1], *runs[1])
    assert not any(copies[1].glob(".stag*"))


def test_a_full_disk_leaves_the_old_results_or_the_new(runs, step):
    old, new = content(written("out", *runs[0])), content(written("new", *runs[1]))
    found = [content(out) for out in failed_at_each_write(lambda: written("out", *runs[1]), step)]
    assert all(own in (old, new) for own in found) and (found[0], found[-1]) == (old, new)


def test_a_saved_model_is_the_old_or_the_new(runs, step):
    new, old = (write_model(model, Path(name)) for name, (_, model) in zip(("new", "out"), runs, strict=True))
    shutil.copytree("out", "old")

    def save():
        with suppress(OSError):  # from deleting the files that are no longer needed
            write_model(runs[0][1], Path("out"))

    assert {read_model(own)[1] for own in killed_at_each_write(save, step)} == {old, new}
    shutil.rmtree("out")
    Path("old").rename("out")
    assert {read_model(own)[1] for own in failed_at_each_write(save, step)} == {old, new}


def test_an_add_in_place_keeps_its_model_and_its_changes_together(command, runs, step):
    write_model(runs[0][1], Path("out/model"))
    old = read_model(Path("out/model"))[1]
    Path("batch/right").mkdir(parents=True)
    sides(40)[1]["users"][35:].to_csv("batch/right/users.csv", index=False)
    line = "task=add model=out dataset.path=batch output_dir=out overwrite=true"
    copies = killed_at_each_write(lambda: command(line), step)
    found = {(read_model(model_in(own))[1] == old, (own / "added.csv").exists()) for own in copies}
    assert found == {(True, False), (False, True)}


def seeds_in(folder):
    """Those of the comparison, and of the runs. Each run must open."""
    compared = content(folder)["comparison.csv"]
    return compared, [read_record(folder / run).params["seed"] for run in "012" if content(folder / run)]


def test_a_killed_sweep_leaves_whole_runs_and_a_whole_comparison(command):
    assert command(f"{SWEEP} seed=0,1,2").status == 0
    old = content(Path("out"))
    copies = killed_at_each_write(lambda: command(f"{SWEEP} seed=3,4"))
    new = content(Path("out"))
    assert all(content(folder) in (old, new) for folder in copies)
    stages = list(dict.fromkeys((content(folder) == new, *seeds_in(folder)[1]) for folder in copies))
    assert stages == [(False, 0, 1, 2), (False, 3, 1, 2), (False, 3, 4, 2), (True, 3, 4, 2), (True, 3, 4)]


def test_a_sweep_on_a_full_disk_loses_no_run(command, step):
    assert command(f"{SWEEP} seed=0,1").status == 0

    def sweep():
        assert command(f"{SWEEP} seed=3,4").status in (0, 2)

    for folder in failed_at_each_write(sweep, step):
        compared, seeds = seeds_in(folder)
        assert compared and seeds in ([0, 1], [3, 1], [3, 4])
    assert seeds == [3, 4]


def test_no_flipped_bit_and_no_file_of_another_run_is_read(runs):
    out, other = written("out", runs[1][0]), written("other", runs[0][0])
    whole = (out / "state.parquet").read_bytes()
    for bit in np.random.default_rng(0).choice(8 * len(whole), 200, replace=False):
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        (out / "state.parquet").write_bytes(damaged)
        with pytest.raises(UserError, match=r"state.parquet is damaged"):
            read_previous("out")
    for name, read in (("state.parquet", read_previous), ("review.json", write_run_report)):
        shutil.copy(other / name, out)
        with pytest.raises(UserError, match=f"{name} is damaged, or of another run"):
            read("out")
    record = json.loads((out / "run.json").read_text())
    del record["checksums"]  # as in a released folder
    (out / "run.json").write_text(json.dumps(record))
    with pytest.raises(UserError, match=r"it has 30 persons, and run.json 40"):
        read_previous("out")


def test_a_record_with_an_added_key_opens_and_one_that_lacks_a_key_says_which(runs):
    path = written("out", runs[1][0]) / "run.json"
    whole, record = json.loads(path.read_text()), read_record("out")
    path.write_text(json.dumps(whole | {"mine": 1, "folds": [whole["folds"][0] | {"mine": 1}]}))
    assert read_record("out") == record
    for key in ("folds", "params", "metrics"):
        for damaged in ({name: own for name, own in whole.items() if name != key}, whole | {key: 3}):
            path.write_text(json.dumps(damaged))
            with pytest.raises(UserError, match=rf"run.json is damaged \({key}: "):
                shna_bench.align(*sides(40), previous="out")
