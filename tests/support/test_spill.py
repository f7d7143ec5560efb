"""Arrays in temporary files, and the work by blocks that fills them."""

import errno
import io
import mmap
import pickle
import tempfile
from dataclasses import dataclass

import numpy as np
import psutil
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import shna_bench
from shna_bench.data.sources.synthetic import Synthetic
from shna_bench.data.writing import write_folder
from shna_bench.support import sparse as helpers
from shna_bench.support import spill
from shna_bench.support.payload import Payload
from shna_bench.support.spill import is_spilled, joined, joined_rows, release, spilled
from shna_bench.support.threads import using_threads


@pytest.fixture
def spill_early(monkeypatch, tmp_path):
    """A function that makes small data count as large. It returns the temporary folder."""

    def lower(large=4096, entries=2000):
        monkeypatch.setattr(spill, "LARGE", large)
        monkeypatch.setattr(spill, "HUGE_PAGE", 1000)
        monkeypatch.setattr(helpers, "BLOCK_ENTRIES", entries)
        (folder := tmp_path / "temporary").mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        return folder

    return lower


class FullFile(io.BytesIO):
    def write(self, content):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_large_arrays_move_to_files_that_have_no_name(spill_early):
    @dataclass(frozen=True)
    class Holder:
        parts: dict

    folder, rng = spill_early(), np.random.default_rng(0)
    matrix = helpers.tidy(sparse.random_array((300, 200), density=0.1, rng=rng))
    parts = {"table": rng.random((900, 3)), "few": np.arange(5), "ids": np.full(900, "a", object), "matrices": [matrix]}
    held = spilled(Holder(parts)).parts
    release()
    assert is_spilled(held["table"]) and np.array_equal(held["table"], parts["table"])
    assert held["few"] is parts["few"] and held["ids"] is parts["ids"]
    assert all(map(is_spilled, (held["matrices"][0].data, held["matrices"][0].indices)))  # SciPy made no copy
    assert not (held["matrices"][0] != matrix).nnz
    assert spilled(held["table"]) is held["table"] and not list(folder.iterdir())


@pytest.mark.parametrize("lengths", [[0], [0, 0], [3, 0, 4], [511, 1], [700, 0, 1300, 5]])
def test_pieces_are_joined_as_numpy_joins_them(spill_early, lengths):
    spill_early()
    pieces = [np.random.default_rng(length).random((length, 2)) for length in lengths]
    assert np.array_equal(joined(iter(pieces)), np.vstack(pieces))
    assert np.array_equal(joined_rows(piece.T for piece in pieces), np.vstack(pieces).T)


@pytest.mark.skipif(not hasattr(mmap, "MADV_DONTNEED"), reason="the system cannot be told to take pages back")
def test_released_pages_leave_the_process_and_keep_their_changes():
    array = spilled(np.ones(8 * spill.LARGE, np.uint8))
    array[7] = 2
    assert array.max() == 2
    before = psutil.Process().memory_info().rss
    release()
    assert psutil.Process().memory_info().rss < before - array.nbytes / 2
    assert array[6:9].tolist() == [1, 2, 1]


@pytest.mark.parametrize("threads", [1, 3])
def test_work_by_blocks_equals_the_dense_result(spill_early, threads):
    spill_early(entries=200)
    rng = np.random.default_rng(0)
    dense, other = (rng.random((2, 400, 50)) * (rng.random((2, 400, 50)) < 0.2)).astype(np.float32)
    dense[100:150] = 0  # whole blocks are empty
    matrix, kept, rows, columns = sparse.csr_array(dense), rng.random(400) < 0.5, rng.random(400), rng.random(50)
    with using_threads(threads):
        pairs = [
            (helpers.keep_rows(matrix, kept), dense * kept[:, None]),
            (helpers.keep_entries(matrix, matrix.data > 0.3), dense * (dense > 0.3)),
            (helpers.union([matrix, sparse.csr_array(other)]), dense + other > 0),
            (helpers.scaled(matrix, rows, columns), dense * rows[:, None] * columns),
            (helpers.unit_rows(matrix), dense / np.maximum(np.linalg.norm(dense, axis=1, keepdims=True), 1e-9)),
            (helpers.side_by_side([matrix, sparse.csr_array(other)]), np.hstack([dense, other])),
            (helpers.transposed(matrix), dense.T),
        ]
        np.testing.assert_allclose(helpers.times(matrix, columns), dense @ columns)
    for result, expected in pairs:
        assert is_spilled(result.data)
        np.testing.assert_allclose(result.toarray(), expected, rtol=1e-5)


@pytest.mark.parametrize("keys", [{"method": "best", "aligner.max_rounds": 2}, {"method": "shna", "k": 4}])
def test_spilling_changes_no_match_from_files_or_from_the_cache(spill_early, tmp_path, keys):
    write_folder(Synthetic(users=300).read(None, 0), tmp_path / "data")
    keys = keys | {"dataset": "files", "dataset.path": "data", "protocol": "split", "train_ratio": 0.5, "n_jobs": 1}
    in_memory = shna_bench.evaluate(**keys).links
    folder = spill_early(large=1 << 14, entries=5000)
    for cached in (0, 1):
        result = shna_bench.evaluate(**keys, cache_dir="cache")
        assert result.metrics["cached_load"] == cached and len(in_memory)
        assert_frame_equal(result.links, in_memory, check_exact=True)
    assert not list(folder.iterdir())


def test_a_full_disk_is_named_and_loses_no_earlier_result(spill_early, command, monkeypatch, tmp_path):
    line = "dataset.users=200 method=iterclip_md task=align output_dir=out overwrite=true n_jobs=1"
    assert command(line).status == 0
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*") if path.is_file()}
    folder = spill_early()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: FullFile())
    done = command(line)
    assert done.status == 2 and f"{folder}: No space left on device" in done.err and "TMPDIR" in done.err
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("is_full", [False, True])
def test_an_unusable_tmpdir_stops_the_run_and_no_other_folder_takes_its_place(command, monkeypatch, tmp_path, is_full):
    monkeypatch.setenv("TMPDIR", str(folder := tmp_path / "mine"))
    if is_full:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: FullFile())
    for line in ("", "-m seed=0,1"):
        done = command(f"{line} dataset.users=200 output_dir=out")
        assert done.status == 2 and f"cannot be kept in {folder}" in done.err and not (tmp_path / "out").exists()


def test_with_no_folder_to_write_to_arrays_stay_in_memory(spill_early, monkeypatch):
    def no_folder():
        raise FileNotFoundError

    spill_early()
    monkeypatch.setattr(tempfile, "gettempdir", no_folder)
    array = spilled(np.arange(5000))
    assert not is_spilled(array) and np.array_equal(array, np.arange(5000))


def test_a_payload_neither_sends_repeats_nor_counts_spilled_arrays(spill_early):
    spill_early()
    value = {"ones": np.broadcast_to(np.float32(1), 10**6), "table": np.arange(1000.0)}
    message = pickle.dumps(Payload(value))
    received = pickle.loads(message)
    assert len(message) < 9000 and received.__sizeof__() > 8000
    assert all(np.array_equal(received.open()[name], value[name]) for name in value)
    assert received.__sizeof__() < 1000
