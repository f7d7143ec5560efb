"""Kinds of evidence from plugins, and the plan that a run stores."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from small_networks import context_of, everyone, twin_problem

import shna_bench
from shna_bench.alignment.propagation.aligner import Propagate
from shna_bench.alignment.propagation.evidence.base import Evidence, Measures, Source
from shna_bench.testing import check_component

MANUAL = Path(__file__).parents[3] / "docs/guides/plugins.md"


@pytest.fixture
def phone_plugin():
    """The manual's example, and data in which only the last digits of the phone numbers agree."""
    Path("plugins").mkdir()
    Path("plugins/phone.py").write_text(
        re.search(r"`plugins/phone.py`:\s+```python(.*?)```", MANUAL.read_text(), re.S)[1]
    )
    endings = np.random.default_rng(0).choice(10**6, 100, replace=False)
    for side, prefix in (("left", "+44 20"), ("right", "tel. 0")):
        Path("data", side).mkdir(parents=True)
        users = pd.DataFrame({"user": range(100), "phone": [f"{prefix}{ending:06}" for ending in endings]})
        users.to_csv(f"data/{side}/users.csv", index=False)
    return "task=align method=best dataset=files dataset.path=data aligner.without=[profiles] output_dir=out"


def test_the_manuals_plugin_finds_the_matches_and_is_in_the_plan(command, phone_plugin):
    done = command(phone_plugin, "aligner.evidence=[{phone:{digits:5}}]")
    assert done.status == 0, done.err
    matches = pd.read_csv("out/links.csv")
    assert len(matches) >= 98 and (matches.left == matches.right).all() and matches.same_phone.all()
    record = json.loads(Path("out/run.json").read_text())
    plan = record["folds"][0]["plan"]
    assert (plan["evidence"], plan["seeding"], plan["propagates"]) == (["phone"], "content", False)
    assert "evidence.phone" in record["versions"], "so that resume notices an edit"


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("[fone]", "Did you mean phone?"),
        ("[phone,phone]", "twice"),
        ("[posts]", "built in"),
        ("[{phone:{digit:5}}]", "Did you mean phone.digits?"),
    ],
)
def test_a_wrong_choice_is_refused(command, phone_plugin, choice, message):
    done = command(phone_plugin, f"aligner.evidence={choice}")
    assert done.status == 2 and message in done.err


def test_a_plugin_that_the_data_does_not_feed_is_named(phone_plugin):
    keys = {"method": "best", "protocol": "split", "aligner": {"evidence": ["phone"], "max_rounds": 1}, "n_jobs": 1}
    assert any("'phone' is left out" in note for note in shna_bench.evaluate(dataset={"users": 60}, **keys).notes)


@dataclass(frozen=True)
class Faulty(Evidence):
    fault: str = ""

    def sources(self, inputs):
        source = Parity(self.fault)
        source.proposed = [sparse.eye_array(3 if self.fault == "shape" else inputs.problem.shape[0])]
        return {"nothing": [], "no list": source}.get(self.fault, [source])


@dataclass
class Parity(Source):
    fault: str

    def measure(self, state, pairs):
        values = 0.5 * (np.add(*pairs.nonzero()) % 2)
        faults = {
            "negative": -values,
            "nan": values * np.nan,
            "short": values[1:],
            "relative": values * pairs.nnz / 1e4,
        }
        name = "shared_neighbours" if self.fault == "name" else "parity"
        return Measures([faults.get(self.fault, values)], shown={name: values})


def test_sound_evidence_conforms():
    assert check_component(Faulty()) is None


@pytest.mark.parametrize(
    ("fault", "rule"),
    [
        ("nothing", "find its evidence"),
        ("no list", "list of Source"),
        ("shape", "120 x 120"),
        ("negative", "0 or more"),
        ("nan", "finite"),
        ("short", "one value for each pair"),
        ("name", "Rename one"),
        ("relative", "other pairs"),
    ],
)
def test_faulty_evidence_fails_by_the_rule_that_it_breaks(fault, rule):
    with pytest.raises(AssertionError, match=rule):
        check_component(Faulty(fault))


@pytest.mark.parametrize(
    ("known", "without", "expected"),
    [
        (0.1, [], {"folds": 4, "held_out_anchors": 30, "seeding": "structure", "has_light_rounds": False}),
        (0.9, [], {"folds": 4, "held_out_anchors": 270, "seeding": "none", "may_refine_assignment": False}),
        (0, ["start", "learning"], {"folds": 1, "seeding": "none", "max_rounds": 1, "learns": False}),
    ],
)
def test_the_plan_follows_the_data_and_is_logged(known, without, expected, caplog):
    problem, *_ = twin_problem(0, known=known, kept=0.95)
    with caplog.at_level("INFO", "shna_bench"):
        plan = Propagate(max_rounds=2, without=without).align(problem, everyone(problem), context_of(problem)).plan
    assert expected.items() <= plan.items() and plan["evidence"] == ["edges"]
    assert any(message.startswith("Plan: evidence from edges") for message in caplog.messages)
