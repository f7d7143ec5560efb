"""`method=shna_printed`, the preset that also sets its components' fields."""

import json
from pathlib import Path

import pytest

import shna_bench
from shna_bench.api import config_from
from shna_bench.runner.naming import label_of, method_of
from shna_bench.runner.settings import settings_from


def settings(**keys):
    return settings_from(config_from(keys))


def test_the_command_and_python_run_the_same_method(command):
    assert command("method=shna_printed dataset.users=100 k=3 n_jobs=1 output_dir=out").status == 0
    record = json.loads(Path("out/run.json").read_text())
    assert record["label"] == "shna_printed theta=80 k=3"
    metrics = shna_bench.evaluate(method="shna_printed", k=3, n_jobs=1, **{"dataset.users": 100}).metrics
    assert metrics["discrepancy_printed"] == record["metrics"]["discrepancy_printed"]
    assert metrics["discrepancy"] == pytest.approx(metrics["discrepancy_printed"], rel=1e-4)
    trace = record["folds"][0]["partition_curves"]["discrepancy"]
    assert trace[-1] < 0.8 * trace[0] and metrics["threshold"] == 0.5


def test_every_switch_is_off():
    printed = settings(method="shna_printed")
    components = printed.partitioner, printed.aligner, printed.diagrams
    switches = {name: value for each in components for name, value in vars(each).items() if isinstance(value, bool)}
    assert [name for name, value in switches.items() if value] == ["exact"]
    for between in (False, True):
        weights = {name: printed.diagrams.weight(name, between) for name in printed.diagrams.diagrams(between)}
        assert weights and all(weight == ("P7" not in name) for name, weight in weights.items())


def test_given_keys_win_and_the_name_follows_what_ran():
    changed = settings(method="shna_printed", aligner={"threshold": 0.1}, diagrams={"inter_weights": {"P1": 2}})
    assert (changed.aligner.threshold, changed.aligner.scale_features) == (0.1, False)
    assert changed.diagrams.inter_weights["P1"] == 2 and changed.diagrams.inter_weights["P7"] == 0
    assert method_of(changed) == "shna" and "partitioner.solver=penalty" in label_of(changed)
    assert label_of(settings(method="shna")) == "shna theta=80"


@pytest.mark.parametrize("name", ["paths", "social", "attribute"])
def test_it_takes_any_set_of_diagrams_and_still_refuses_a_misspelt_one(name):
    assert settings(method="shna_printed", diagrams=name).diagrams.weight("P7", between=True) == 0
    with pytest.raises(shna_bench.UserError, match="names 'P8'"):
        settings(method="shna_printed", diagrams=name, **{"diagrams.inter_weights.P8": 0})
