"""Seeded property tests: whatever is written, in whatever form, reads back the same."""

import csv
import io
import random
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from shna_bench.data.loading import data_fingerprint
from shna_bench.data.sources.files import Files
from shna_bench.data.sources.synthetic import Synthetic
from shna_bench.data.writing import write_folder, write_table
from shna_bench.support.errors import UserError

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
ids = st.text("ab07 '\"=+-@#,;|\t\né世", min_size=1, max_size=6).map(lambda text: unicodedata.normalize("NFC", text))


def test_formulas_are_escaped_and_numbers_are_not(tmp_path):
    texts = np.array(["=1+1", "+1", "-1", "@a", "\t=1", "'=1", "'a", "a=1"], object)
    write_table(tmp_path / "out.csv", {"id": texts, "score": np.array([-0.5] * 7 + [np.nan])})
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row[0] for row in rows] == ["id", "'=1+1", "'+1", "'-1", "'@a", "'\t=1", "''=1", "'a", "a=1"]
    assert [rows[1][1], rows[-1][1]] == ["-0.5", ""]


def test_a_table_with_no_rows_keeps_its_header(tmp_path):
    write_table(tmp_path / "out.csv", {"left": np.array([], object), "score": np.array([])})
    assert (tmp_path / "out.csv").read_text() == "left,score\n"


def test_a_written_folder_reads_back_and_is_not_overwritten(loaded, read, tmp_path):
    posts = "user,time,place,lat,lon\nann,1331737560.25,=x,1.5,2\nbob,,,,\n"
    own = read({"left/posts.csv": posts, "left/users.csv": "user,age,zip\nann,3,007\n", "test.csv": "007,xc\n"})
    for name, data in (("own", own), ("generated", loaded(Synthetic(users=60)))):
        write_folder(data, tmp_path / name)
        assert data_fingerprint(loaded(Files(str(tmp_path / name)))) == data_fingerprint(data)
    with pytest.raises(UserError, match="not empty"):
        write_folder(own, tmp_path / "own")


@seeded
@given(st.lists(ids.filter(lambda text: text == text.rstrip()), min_size=1, max_size=8, unique=True))
def test_written_ids_survive(folder, loaded, edge_set, names):
    path = folder({"anchors.csv": "left,right\nann,xa\n"})
    write_table(path / "left/follows.csv", {"source": np.array(names, object), "target": np.full(len(names), "ann")})
    assert edge_set(loaded(Files(str(path))).left) == {(name, "ann") for name in names}


@seeded
@given(
    st.lists(
        st.tuples(st.sampled_from(["ann", "007", "é 1"]), st.integers(2 * 10**8, 2 * 10**9), st.floats(-90, 90)),
        min_size=1,
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Check-ins\n\n", "# a, b; c\n"]),
    st.integers(),
)
def test_neither_form_nor_row_order_changes_the_data(read, rows, separator, end, encoding, title, seed):
    rng = random.Random(seed)

    def spelled(seconds):
        moment = datetime.fromtimestamp(seconds, UTC)
        local = moment.astimezone(timezone(timedelta(minutes=30 * rng.randint(-20, 20))))
        return rng.choice([seconds, seconds * 1000, local.isoformat(), f"{local:%a %b %d %H:%M:%S %z %Y}"])

    clean = "user,time,latitude,longitude,text\n" + "".join(
        f'{user},{time},{lat},0,"a ""b"""\n' for user, time, lat in rows
    )
    other = io.StringIO()
    writer = csv.writer(
        other, delimiter=separator, lineterminator=end, quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    )
    writer.writerow(["LAT", "Timestamp", "text", "User ID", "lon"])
    for user, time, latitude in rng.sample(rows, len(rows)):
        writer.writerow([str(latitude).replace(".", ","), spelled(time), 'a "b"', user, 0])
    first, second = (read({"left/posts.csv": text}) for text in (clean, (title + other.getvalue()).encode(encoding)))
    assert data_fingerprint(first) == data_fingerprint(second)


@seeded
@given(
    st.sampled_from(["left/follows.csv", "left/posts.csv", "left/users.csv", "anchors.csv"]),
    st.sampled_from([b"", b"user,time,lat,lon\n", b"source,target\n", b"user\n"]),
    st.lists(
        st.sampled_from(
            [b"ann", b"xa", b"1", b"2012-01-01", b"\xef\xbb\xbf", *(bytes([c]) for c in b',,;"# \t\n\n\r\0\xe9.-')]
        )
    ),
)
def test_any_bytes_give_data_or_a_message(read, name, header, pieces):
    with suppress(UserError):
        data = read({name: header + b"".join(pieces)})
        assert "" not in data.left.ids


def test_a_header_is_quoted_as_cells_are(tmp_path):
    write_table(tmp_path / "t.csv", {"x;=5+5": np.array([1]), "=y": np.array([2])})
    assert (tmp_path / "t.csv").read_text() == """"x;=5+5","'=y"\n1,2\n"""
