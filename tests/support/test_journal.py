"""Progress."""

import logging

from shna_bench.support import journal


def test_the_time_left_follows_the_pace_so_far(monkeypatch, caplog):
    now = 0
    monkeypatch.setattr(journal.time, "perf_counter", lambda: now)
    with caplog.at_level(logging.INFO, "shna_bench"):
        for _ in journal.Journal().counting(range(3), 3, "Work", "pieces"):
            now += 60
    assert caplog.messages == [
        "Work: 1 of 3 pieces; about 2 min left",
        "Work: 2 of 3 pieces; about 60 s left",
        "Work: 3 of 3 pieces",
    ]
