import pytest

from shna_bench.support.errors import UserError


@pytest.mark.parametrize("known", ["ann,xa\n", "ann,xa\nbob,xb\n"])
def test_the_split_holds_whether_or_not_anchors_list_the_test_pairs(read, anchors, known):
    data = read({"anchors.csv": known, "test.csv": "right,left\nxb,bob\n"})
    assert anchors(data) == {("ann", "xa"): False, ("bob", "xb"): True}


@pytest.mark.parametrize("header", ["", "id\n", "User ID\n"])
def test_one_column_means_the_same_id(read, anchors, header):
    data = read({"right/follows.csv": "007,ann\nbob,ann\n", "anchors.csv": f"{header}007\nann\n"})
    assert anchors(data) == {("007", "007"): None, ("ann", "ann"): None}


@pytest.mark.parametrize("header", ["", "id\n", "id{end}\n"])
@pytest.mark.parametrize("end", [",", ";", "|", "\t", ";;;", ", "])
def test_a_separator_after_the_only_column_is_no_part_of_an_id(read, anchors, header, end):
    column = f"{header}007{{end}}\nann{{end}}\n".format(end=end)
    data = read({"right/follows.csv": "007,ann\n", "right/users.csv": column, "anchors.csv": column})
    assert sorted(data.right.ids) == ["007", "ann"] and not data.right.attributes
    assert anchors(data) == {("007", "007"): None, ("ann", "ann"): None}


@pytest.mark.parametrize("rows", ['"ann;"\n"bob;"\n', "ann;\nbob\n"])
def test_an_id_keeps_a_separator_that_is_quoted_or_that_other_rows_lack(read, rows):
    assert "ann;" in read({"right/users.csv": f"id\n{rows}"}).right.ids


def test_unknown_and_repeated_anchors_are_counted_and_add_no_user(read, anchors):
    data = read({"anchors.csv": "left,right\nann,xa\nghost,xb\nann,xa\n"})
    assert anchors(data) == {("ann", "xa"): None}
    assert data.left.ids.tolist() == read().left.ids.tolist()
    assert "unknown user: 1" in data.notes[0] and "line 3 (ghost, xb)" in data.notes[0]
    assert "Repeated anchors, each counted once: 1" in data.notes[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"anchors.csv": "ann,xa\nbob,xb\nann,xc\n"}, r"one-to-one.*line 1 \(ann, xa\), line 3 \(ann, xc\)"),
        ({"test.csv": "left,right\n007,xa\n"}, r"one-to-one.*anchors.csv, line 2.*test.csv, line 2"),
        ({"anchors.csv": "left,right\nxa,ann\nxb,bob\n"}, r"swapped.*line 2 \(xa, ann\), line 3"),
        ({"anchors.csv": "left,right\nann,xa\nxb,bob\n"}, r"swapped.*csv, line 3 \(xb, bob\)\."),
        ({"anchors.csv": "left,right\n7,8\n"}, "No anchor names a user"),
    ],
)
def test_bad_anchors_are_shown_by_row(read, changes, message):
    with pytest.raises(UserError, match=message):
        read(changes)


def test_a_swap_is_seen_when_both_sides_count_from_zero(read):
    files = {
        f"{side}/follows.csv": "".join(f"0,{i}\n" for i in range(1, n)) for side, n in (("left", 20), ("right", 10))
    }
    with pytest.raises(UserError, match=r"swapped left for right: .*anchors\.csv, line 6 \(5, 10\)"):
        read(files | {"anchors.csv": "".join(f"{i},{i + 5}\n" for i in range(10))})
    assert len(read(files | {"anchors.csv": "".join(f"{i},{i + 1}\n" for i in range(10))}).anchors) == 9
