"""What Hydra's documentation leads its users to expect."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import yaml

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.cli.arguments import parse, split_line
from shna_bench.cli.composing import composer
from shna_bench.cli.plan import plan_sweep
from shna_bench.results.record_file import read_record
from shna_bench.shipped import CONF

QUICK = "partitioner=none aligner=probe dataset.users=30 protocol=split n_jobs=1"
CALLBACK = """
from hydra.experimental.callback import Callback

heard = []

class Listener(Callback):
    def on_run_start(self, config, **_): heard.append("run_start")
    def on_run_end(self, config, **_): heard.append("run_end")
    def on_multirun_start(self, config, **_): heard.append("multirun_start")
    def on_multirun_end(self, config, **_): heard.append("multirun_end")
    def on_job_start(self, config, **_): heard.append("job_start")
    def on_job_end(self, config, job_return, **_): heard.append(job_return.status.name)
"""


@pytest.fixture(autouse=True)
def probe(no_reports):
    @shna_bench.register("aligner", "probe")
    @dataclass(frozen=True)
    class Probe(Aligner):
        text: str = ""

        def align(self, problem, parts, context):
            if self.text == "refuse":
                raise shna_bench.UserError("refused")
            context.journal.note(f"{self.text} in {Path.cwd()}")
            none = ScoredPairs(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
            return Alignment(none, none)


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "theta: 7",
        "defaults: [config, _self_]\ntheta: 7",
        "defaults: [override diagrams: paths]\ntheta: 7",
        (CONF / "config.yaml").read_text().replace("theta: 80", "theta: 7").replace("track_ids: true", ""),
    ],
    ids=["alone", "built on the shipped", "with a choice", "a copy that lacks a key"],
)
def test_the_users_config_wins_and_the_shipped_one_fills_it(command, text):
    write("mine/config.yaml", text)
    shown = yaml.safe_load(command("--config-path mine k=3 --cfg job --resolve").out)
    assert (shown["theta"], shown["partitioner"]["theta"], shown["k"], shown["track_ids"]) == (7, 7, 3, True)


def test_the_users_choices_and_group_files_win(command):
    write("mine/config.yaml", "method: best")
    write("mine/aligner/propagate.yaml", "_name_: propagate\nmax_rounds: 3")
    assert yaml.safe_load(command("-cp mine --cfg job").out)["aligner"] == {"_name_": "propagate", "max_rounds": 3}
    write("mine/other.yaml", "defaults: [config, _self_]\nk: 5")
    assert all(text in command("-cp mine -cn other --cfg job").out for text in ("max_rounds: 3", "k: 5"))
    assert all(text in command("-cd mine -cn other --cfg job").out for text in ("_name_: iterclip_md", "k: 5"))
    assert "_name_: mna_md" in command("-cp mine method=mna_md --cfg job").out


def test_a_hidden_file_in_a_config_dir_is_named(command):
    for name in ("config", "aligner/probe", "aligner/new"):
        write(f"mine/{name}.yaml", "theta: 7")
    done = command("--config-dir mine --cfg job")
    assert "theta: 80" in done.out and done.err.count("is hidden by") == 2
    assert "config.yaml is hidden" in done.err and "probe.yaml is hidden by the plugin" in done.err


def test_a_run_is_repeated_from_its_own_record(command):
    assert command("method=iterclip_md dataset.users=60 seed=3 aligner.c=2 protocol=split output_dir=run").status == 0
    assert "seed=3" in yaml.safe_load(Path("run/.hydra/overrides.yaml").read_text())
    assert "fold 1 of 1" in Path("run/shna_bench.log").read_text()
    done = command("--config-path run/.hydra --config-name config")
    (again,) = Path("outputs").glob("*_iterclip_md")
    assert done.status == 0 and "fold 1 of 1" not in done.out
    assert read_record(again).params == read_record("run").params and read_record(again).metrics["links"]
    assert (again / "fold_0/links.csv").read_text() == Path("run/fold_0/links.csv").read_text()
    assert "no choice of method" in command("-cp run/.hydra method=best").err


def test_a_refused_or_failed_run_leaves_the_earlier_record(command):
    assert command(f"{QUICK} output_dir=run").status == 0
    before = {path: path.read_bytes() for path in Path("run").rglob("*") if path.is_file()}
    for keys in ("seed=1", "aligner.text=refuse overwrite=true"):
        done = command(f"{QUICK} output_dir=run {keys}")
        assert done.status == 2 and "overrides" not in done.err
        assert {path: path.read_bytes() for path in Path("run").rglob("*") if path.is_file()} == before


def test_the_run_dir_chdir_verbose_and_resolvers(command, tmp_path):
    from shna_bench.data.sources.synthetic import Synthetic
    from shna_bench.data.writing import write_folder

    write_folder(Synthetic(users=30).read(None, 0), Path("data"))
    keys = "hydra.run.dir=at/${seed} hydra.job.chdir=true hydra.verbose=true aligner.text=${hydra:runtime.output_dir}"
    done = command(f"partitioner=none aligner=probe dataset.path=data seed=4 {keys}")
    folder = tmp_path.resolve() / "at/4"
    assert done.status == 0 and f"{folder} in {folder}" in read_record(folder).notes
    assert "[DEBUG] - Settings" in (folder / "shna_bench.log").read_text()
    assert Path.cwd() == tmp_path.resolve() and Path("outputs/cache").is_dir() and not (folder / "outputs").exists()
    assert "Settings" not in command(QUICK).err


def test_the_sweep_dir_and_subdir(command):
    keys = "hydra.sweep.dir=at/${now:%Y} hydra.sweep.subdir=seed_${seed} aligner.text=job${hydra:job.num}"
    assert command(f"-m {QUICK} seed=5,6 {keys}").status == 0
    (root,) = Path("at").iterdir()
    assert read_record(root / "seed_6").notes[-1].startswith("job1") and (root / "seed_5/.hydra/config.yaml").exists()
    assert (root / "comparison.csv").exists() and (root / "multirun.yaml").exists()
    assert "a folder of its own" in command(f"-m {QUICK} seed=5,6 hydra.sweep.subdir=same").err
    assert "the same for all" in command(f"-m {QUICK} seed=5,6 hydra.sweep.dir=at${{seed}}").err


def test_callbacks_hear_of_runs_sweeps_and_failures(command, monkeypatch, tmp_path):
    write("listening.py", CALLBACK)
    monkeypatch.syspath_prepend(tmp_path)
    line = f"{QUICK} +hydra.callbacks.mine._target_=listening.Listener"
    assert command(line).status == 0
    assert command(f"-m {line} aligner.text=a,b").status == 0
    assert command(f"-m {line} aligner.text=refuse,b hydra.sweeper.max_batch_size=1").status == 2
    from listening import heard

    job = ["job_start", "COMPLETED"]
    assert heard[:10] == ["run_start", *job, "run_end", "multirun_start", *job, *job, "multirun_end"]
    assert heard[10:] == ["multirun_start", "job_start", "FAILED", *job]


@pytest.mark.parametrize("paths", [r"C:\a b\007,x (2)\n", r"choice(C:\a b\007, x (2)\n)"])
def test_swept_paths_need_no_quoting(paths):
    with composer(["-m", f"data_dir={paths}"]) as command:
        jobs = plan_sweep(command, Path("sweep"), []).jobs
    assert [job.settings.options.data_dir for job in jobs] == [r"C:\a b\007", r"x (2)\n"]


@pytest.mark.parametrize("key", ["anchors", "test", "prior", "answers"])
def test_a_files_name_needs_no_quoting(key):
    assert parse([f"dataset.{key}=pairs (1).csv"]).overrides == [f"dataset.{key}='pairs (1).csv'"]


def test_a_studys_line_keeps_backslashes():
    typed = [r"dataset.path=C:\new data\#1", "dataset=files"]
    assert split_line(r'dataset.path="C:\new data\#1" dataset=files') == parse(typed).overrides
    assert split_line(r"data_dir=C:\new") == [r"data_dir='C:\new'"]


def test_only_hydras_public_modules_are_imported():
    sources = [*Path(shna_bench.__file__).parent.rglob("*.py"), *CONF.parent.glob("hydra_plugins/*.py")]
    imported = {
        name for path in sources for name in re.findall(r"(?:from|import) (hydra\.\w+)", path.read_text("utf-8"))
    }
    assert imported and not {name for name in imported if name.startswith("hydra._")}
