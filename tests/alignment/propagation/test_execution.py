"""The rounds on an executor, and after a kill."""

import logging
import pickle
import sys
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from small_networks import context_of, everyone, random_network, twin_problem

import shna_bench
from shna_bench.alignment.base import ColumnKeys
from shna_bench.alignment.propagation import plan
from shna_bench.alignment.propagation.aligner import Propagate
from shna_bench.alignment.propagation.execution import checkpoints, table
from shna_bench.alignment.propagation.learning.fold import Fold
from shna_bench.alignment.propagation.learning.rounds import Rounds, RoundState
from shna_bench.alignment.propagation.learning.schedule import Schedule
from shna_bench.alignment.propagation.preparation import Preparation
from shna_bench.support import journal
from shna_bench.support.cache import Cache, Checkpoint, fingerprint
from shna_bench.support.executor import LOCAL, Executor
from shna_bench.support.payload import Payload
from shna_bench.support.products import top_of_product
from shna_bench.support.sparse import tidy
from shna_bench.support.workers import Workers


@dataclass
class Isolated(Executor):
    """Workers that share no memory with the caller or each other, and whose tasks must leave their arguments alone."""

    size: int

    def start(self, function, *arguments, worker=None):
        assert worker is None or 0 <= worker < self.size
        function, copies = pickle.loads(pickle.dumps(Payload((function, arguments)))).open()
        before = fingerprint([each for each in copies if isinstance(each, np.ndarray) or sparse.issparse(each)])
        result = function(*copies)
        assert before == fingerprint([each for each in copies if isinstance(each, np.ndarray) or sparse.issparse(each)])
        return result


def on_isolated_workers(monkeypatch, size):
    monkeypatch.setattr(Workers, "executor", contextmanager(lambda self: (yield Isolated(size))))


def aligned(problem, **services):
    return Propagate().align(problem, everyone(problem), context_of(problem, **services))


def outcome(result):
    return fingerprint(result.links, result.candidates, result.evidence, result.reasons, result.metrics, result.doubted)


@pytest.mark.parametrize(("size", "one_fold"), [(3, False), (4, True)])
@pytest.mark.slow
def test_an_executor_changes_nothing(size, one_fold, monkeypatch):
    monkeypatch.setattr(plan, "MANY_USERS", 0 if one_fold else 10**6)
    problem, counterpart, _ = twin_problem(0, users=600, known=0.4, kept=0.7)
    anchors = problem.anchors.copy()
    anchors[:24, 1] = np.roll(anchors[:24, 1], 1)
    problem = replace(problem, anchors=anchors)
    alone = aligned(problem)
    assert alone.doubted and np.sum(counterpart[alone.links.left] == alone.links.right) > 300
    on_isolated_workers(monkeypatch, size)
    assert outcome(aligned(problem)) == outcome(alone)


def test_an_executor_changes_nothing_for_any_kind_of_evidence(monkeypatch):
    rng, users = np.random.default_rng(0), np.arange(120)
    source, target = np.nonzero((rng.random((120, 120)) < 0.08) & (users[:, None] != users))
    edges = pd.DataFrame({"source": source, "target": target, "weight": rng.random(len(source)) + 0.1})
    edges = edges.assign(type=rng.choice(list("abc"), len(edges)), time=1.3e9 + 1e7 * rng.random(len(edges)))
    people = pd.DataFrame({"user": users, "name": ["".join(rng.choice(list("abcdef"), 6)) for _ in users]})
    people = people.assign(age=rng.normal(size=120), height=rng.normal(size=120))
    posts = pd.DataFrame({"user": users.repeat(3), "time": 1.3e9 + 1e7 * rng.random(360)})
    sides = [{"follows": edges.sample(frac=0.7, random_state=side), "users": people, "posts": posts} for side in (0, 1)]
    keys = {"prior": rng.random((120, 120)) + np.eye(120) / 2, "n_jobs": 1, "aligner.max_rounds": 2}
    alone = shna_bench.align(*sides, [(user, user) for user in range(30)], **keys).links
    columns = "weight_similarity type_agreement link_time_agreement time_similarity number_similarity prior_similarity"
    assert len(alone) > 80 and set(columns.split()) <= set(alone)
    on_isolated_workers(monkeypatch, 4)
    monkeypatch.setattr(table, "LEVELS_AT_ONCE", 7 * len(users))
    spread = shna_bench.align(*sides, [(user, user) for user in range(30)], **keys).links
    pd.testing.assert_frame_equal(spread, alone, check_exact=True)


@pytest.mark.parametrize("size", [1, 2, 4, 6, 9])
@pytest.mark.parametrize("visits", [0, 30, 2000])
def test_the_tiles_of_a_product_merge_into_the_whole_one(size, visits):
    """With ties everywhere, and with inner nodes so common that they are skipped, or seen through a window."""
    rng = np.random.default_rng(0)
    first = tidy(sparse.csr_array(rng.random((150, 40)) < 0.06))
    second = tidy(sparse.csr_array(rng.random((40, 301)) < np.geomspace(0.005, 0.9, 40)[:, None]))
    whole, tiled = (top_of_product(first, second, 5, visits, executor) for executor in (LOCAL, Isolated(size)))
    assert whole.nnz > 500 and fingerprint(tiled) == fingerprint(whole)


def test_a_tile_holds_only_its_own_users_rows_of_the_real_evidence():
    problem, rng = twin_problem(0, users=600, degree=40, known=0.5)[0], np.random.default_rng(0)
    posts = random_network(rng, 600, posts=30_000).posts
    problem = replace(problem, left=replace(problem.left, posts=posts), right=replace(problem.right, posts=posts))
    setup, _ = Preparation(Isolated(6), ColumnKeys(), {}, 15, 1, []).planned(context_of(problem), None)
    tiles = Fold.of(setup, setup.held_out[0]).backend
    kinds = [type(source).__name__ for source in tiles.sources]
    assert kinds == ["SharedNeighbours", "Circles", "SharedValues", "Position"]
    left, right = np.indices(problem.shape).reshape(2, -1)
    for tile in range(6):
        own = tiles.grid.tiles_of(left, right, problem.shape) == tile
        blocks = np.unique(left[own]), np.unique(right[own])
        assert [(len(block), np.ptp(block) + 1) for block in blocks] == [(300, 300), (200, 200)]
        for whole, source in zip(tiles.sources, tiles.sources_at(tile), strict=True):
            for block, *sides in zip(blocks, whole.sides, source.sides, strict=True):
                rows, held = (np.flatnonzero(np.diff(getattr(side, "union", side).indptr)) for side in sides)
                assert len(held) and np.array_equal(held, np.intersect1d(rows, block))
            # Beside those rows it has a few numbers for each user. The bare edges would take 250 bytes each.
            rest = {name: value for name, value in vars(source).items() if name != "sides"}
            assert sys.getsizeof(Payload(rest)) < 100 * sum(problem.shape)


@pytest.mark.parametrize("killed_in", [1, 3])
def test_a_killed_run_resumes_from_its_last_round(killed_in, tmp_path, monkeypatch):
    problem, *_ = twin_problem(0, known=0.1, kept=0.55)
    whole, steps, step = aligned(problem), [], Rounds.next_state

    def counted(self, state, journal):
        steps.append(len(state.confident_counts))
        if steps == list(range(killed_in + 1)):
            raise KeyboardInterrupt
        return step(self, state, journal)

    monkeypatch.setattr(Rounds, "next_state", counted)
    with pytest.raises(KeyboardInterrupt):
        aligned(problem, cache=Cache(tmp_path))
    resumed = aligned(problem, cache=Cache(tmp_path))
    assert steps[killed_in + 1] == killed_in
    assert outcome(resumed) == outcome(whole)
    assert not list(tmp_path.rglob("*.npz"))


def test_rounds_show_the_time_left(monkeypatch, caplog):
    monkeypatch.setattr(journal, "SECONDS_BETWEEN_PROGRESS", 0)
    with caplog.at_level(logging.INFO, "shna_bench"):
        aligned(twin_problem(0)[0])
    rounds = [message for message in caplog.messages if message.startswith("Propagation: round")]
    assert len(rounds) > 1 and all(message.endswith(" s left") for message in rounds)


def test_more_rounds_are_foreseen_while_matches_grow_and_never_more_than_allowed():
    schedule = Schedule(rounds=20, spread=100)
    assert schedule.cost_left([100, 1000]) > schedule.cost_left([1000, 1010]) >= 1
    assert Schedule(rounds=3, spread=100).cost_left([100, 1000]) == 1
    assert schedule.cost_left([1000, 1001, 1002, 1003]) == 0


def test_a_run_near_its_tipping_point_gets_full_rounds_and_patience():
    slow, early, late = [60, 61, 63, 65], Schedule(20, spread=250), Schedule(20, spread=25)
    assert not early.is_light(slow) and not early.has_ended(slow)
    assert late.is_light(slow) and late.has_ended(slow)


@pytest.mark.parametrize(("known", "has_light_rounds"), [(0.5, True), (0.3, False)])
def test_only_runs_with_many_anchors_have_light_rounds(known, has_light_rounds, monkeypatch):
    answers, is_light = [], Schedule.is_light
    monkeypatch.setattr(Schedule, "is_light", lambda *asked: answers.append(is_light(*asked)) or answers[-1])
    aligned(twin_problem(0, users=600, known=known)[0])
    assert answers and any(answers) == has_light_rounds


def test_the_time_left_falls_and_is_near_the_truth(monkeypatch):
    seconds, final_pass, clock, shown = [25, 21, 8, 21.5], 30, [0], []  # as measured on 200,000 users a side

    def next_state(state, journal):
        done = len(state.confident_counts)
        clock[0] += seconds[done]
        return RoundState([], [], [30_000, 38_000, 39_500, 40_000][: done + 1], has_ended=done == 3)

    rounds = SimpleNamespace(schedule=Schedule(20, 100), first_state=lambda: RoundState([]), next_state=next_state)
    rounds.setup = SimpleNamespace(plan=SimpleNamespace(propagates=True))
    monkeypatch.setattr(checkpoints, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    journal = SimpleNamespace(progress=lambda text, left: shown.append(left))
    checkpoints.run_to_the_end(rounds, Checkpoint("rounds", None), journal)
    assert shown == sorted(shown, reverse=True)
    assert shown == pytest.approx([sum(seconds[done:]) + final_pass for done in range(1, 5)], rel=0.2)
