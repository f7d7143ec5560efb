"""`previous=RUN`. Most tests dictate the scores, through an aligner that returns the prior."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import shna_bench
from shna_bench import UserError
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs
from shna_bench.alignment.matching import greedy_matching
from shna_bench.data.files import Files
from shna_bench.results.review.file import read_review

pytestmark = pytest.mark.usefixtures("no_reports")
RELEASED = Path(__file__).parents[1] / "released"


@dataclass(frozen=True)
class Dictated(Aligner):
    """The probability of a pair is what its first user's attribute says, as in "x=0.9 y=0.1"."""

    min_precision: float | None = None

    needs_anchors = False

    def align(self, problem, parts, context):
        free = {name: user for user, name in enumerate(problem.right.ids) if user not in problem.anchors[:, 1]}
        rows = [
            (user, free[other], float(score))
            for user, text in enumerate(problem.left.attributes["says"])
            for other, score in (word.split("=") for word in text.split() if "=" in word)
            if other in free and user not in problem.anchors[:, 0]
        ]
        left, right, score = np.array(rows).reshape(-1, 3).T
        candidates = ScoredPairs(left.astype(np.int32), right.astype(np.int32), score)
        likely = candidates[candidates.score >= (self.min_precision or 0.3)]
        links = likely[greedy_matching(likely)]
        return Alignment(links, candidates, {"twice": 2 * links.score}, {"expected_precision": 1.0})


def side(users, says):
    users = list(users)
    return {"users": pd.DataFrame({"user": users, "says": [says.get(user, "nothing") for user in users]})}


def run(says, left="abc", right="xyz", aligner=None, **keys):
    keys |= {"aligner": aligner or Dictated(), "n_jobs": 1}
    return shna_bench.align(side(left, says), side(right, {}), **keys)


def persons(result):
    return result.persons.groupby("person").user.agg("".join).to_dict()


def changes(result):
    rows = result.changes[["change", "left", "right", "reason", "previous_left", "previous_right"]]
    return [" ".join(row.dropna()) for _, row in rows.iterrows()]


def contents(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in Path(folder).glob("**/*")}


def test_persons_hold_anchors_answers_matches_and_everyone_else():
    keys = {"anchors": [("a", "x")], "answers": [("b", "y", True)], "output_dir": "out"}
    result = run({"c": "z=0.5"}, ["a", "b", "c", "=é"], **keys)
    assert Path("out/persons.csv").read_text(encoding="utf-8").splitlines() == [
        "person,network,user,score,basis",
        *("1,left,a,1,anchor", "1,right,x,1,anchor", "2,left,b,1,answer", "2,right,y,1,answer"),
        *("3,left,c,0.5,inferred", "3,right,z,0.5,inferred", "4,left,'=é,,alone"),
    ]
    assert persons(result) == {1: "ax", 2: "by", 3: "cz", 4: "=é"} and result.changes is None
    wide = Path("out/persons_wide.csv").read_text(encoding="utf-8").splitlines()
    assert wide[0] == "\ufeffperson,score,basis,left.user,left.says,right.user,right.says"
    assert wide[3:] == ["3,0.5,inferred,c,z=0.5,z,nothing", "4,,alone,'=é,nothing,,"]


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("x=0.05", []),
        ("x=0.3 y=0.7", []),
        ("x=0.1 y=0.9", ["moved a y evidence x"]),
        ("x=0.03", ["withdrawn a x evidence"]),
        ("no candidate", ["withdrawn a x evidence"]),
    ],
)
def test_an_earlier_match_stays_unless_the_evidence_is_clearly_against_it(now, expected):
    run({"a": "x=0.9"}, output_dir="first")
    result = run({"a": now}, previous="first")
    assert changes(result) == expected
    if not expected:  # it has today's score or that of the cut, and the estimate says so too
        score = max(float(now.split()[0][2:]), 0.3)
        assert result.links[["left", "right", "score"]].to_numpy().tolist() == [["a", "x", score]]
        assert result.metrics["expected_precision"] == score and result.persons.basis[0] == "inferred"


def test_min_precision_holds_for_earlier_matches_too():
    run({"a": "x=0.95"}, output_dir="first")
    assert changes(run({"a": "x=0.8"}, aligner=Dictated(0.9), previous="first")) == ["withdrawn a x evidence"]


def test_changes_give_their_reasons():
    run({"a": "x=0.9", "b": "y=0.9", "c": "z=0.9", "d": "w=0.9"}, "abcd", "wxyz", output_dir="first")
    says, answers = {"b": "y=0.9", "e": "z=0.99", "f": "u=0.5"}, [("b", "y", False), ("d", "w", True)]
    result = run(says, "bcdefg", "uvwxyz", anchors=[("g", "v")], answers=answers, previous="first")
    assert changes(result) == [
        *("withdrawn a x gone", "withdrawn b y answer", "moved e z evidence c"),
        *("added f u evidence", "added g v anchor"),
    ]


def test_changes_name_what_follows_from_an_answer_who_is_gone_and_which_ids_end():
    first = run({"a": "x=0.9 y=0.8", "b": "z=0.9"}, "abcd", "wxyz", output_dir="first").persons.set_index("user").person
    says = {"a": "x=0.9 y=0.8", "c": "w=0.9"}
    table = run(says, "acd", "wxy", answers=[("a", "x", False)], previous="first", output_dir="second").changes
    table = table.set_index("left")
    assert table.reason.to_dict() == {"b": "gone", "a": "answer", "c": "evidence"}
    assert table.gone.dropna().to_dict() == {"b": "left right"}
    assert table.retired_person.dropna().to_dict() == {"b": first["b"], "c": first["w"]}
    retired = {first["b"]: 0, first["w"]: first["c"]}
    assert dict(read_review(Path("second"))["retired"]) == retired


def test_over_a_chain_an_id_stays_with_its_first_account_and_is_never_given_out_again():
    assert persons(run({}, "abc", "y", output_dir="1")) == {1: "a", 2: "b", 3: "c", 4: "y"}
    # The highest id is retired by a merge, and another by an account that leaves.
    assert persons(run({"b": "y=0.9"}, "ab", "y", previous="1", output_dir="2")) == {1: "a", 2: "by"}
    assert persons(run({"b": "y=0.9"}, "ab", "xy", previous="2", output_dir="3")) == {1: "a", 2: "by", 5: "x"}
    # y has shared b's id, but must not inherit it when b joins another person.
    result = run({"d": "x=0.9", "b": "w=0.9"}, "abd", "wxy", previous="3", output_dir="4")
    assert persons(result) == {1: "a", 2: "bw", 5: "dx", 6: "y"}
    result = run({"a": "x=0.99", "b": "w=0.9"}, "abd", "wxy", previous="4")
    assert persons(result) == {1: "ax", 2: "bw", 6: "y", 7: "d"}


def test_answers_carry_over_and_give_way_to_newer_ones():
    says = {"a": "x=0.9", "b": "z=0.9"}
    answers = [("a", "x", "no"), ("b", "y", "yes"), ("c", "y", "second account"), ("d", "w", "yes")]
    run(says, answers=answers, output_dir="1")
    second = run(says, previous="1", output_dir="2")
    assert changes(second) == [] and "stay as they are" in " ".join(second.notes)
    assert read_review(Path("2"))["answers"] == read_review(Path("1"))["answers"]

    third = run(says, "abcd", "wxyz", answers=[("a", "x", True)], anchors=[("b", "z")], previous="2", output_dir="3")
    assert sorted(changes(third)) == ["added a x answer", "added d w answer", "moved b z anchor y"]
    assert "give way to a newer answer or an anchor: 2" in " ".join(third.notes)
    assert changes(run(says, "abcd", "wxyz", anchors=[("b", "z")], previous="3")) == []


def test_among_three_networks_an_earlier_match_and_a_no_hold_against_a_detour():
    def three(says, order="ABC", **keys):
        networks = {name: side(users, says) for name, users in zip("ABC", ("ab", "pq", "xy"), strict=True)}
        return shna_bench.align({name: networks[name] for name in order}, aligner=Dictated(), n_jobs=1, **keys)

    no = pd.DataFrame({"B": ["q"], "C": ["y"], "same": ["no"]})
    assert "ap" in persons(three({"a": "p=0.6"}, answers=no, output_dir="first")).values()
    result = three({"a": "p=0.5 x=0.9", "q": "x=0.8 y=0.9"}, previous="first")
    assert persons(result) == {1: "apx", 2: "b", 3: "q", 5: "y"}
    assert changes(result) == ["added a x evidence", "added p x evidence"]
    assert "apx" not in persons(three({"a": "p=0.1 x=0.9", "q": "x=0.9"}, previous="first")).values()
    assert len(persons(three({"y": "q=0.9"}, "CBA", previous="first"))) == 6
    assert changes(three({}, "AC", previous="first")) == ["withdrawn a p gone"]


def test_an_emptied_network_folder_is_refused_and_a_large_loss_is_warned_of():
    def save(name, users):
        Path("data", name).mkdir(parents=True, exist_ok=True)
        side(users, {"a": "p=0.9"})["users"].to_csv(f"data/{name}/users.csv", index=False)

    def warnings(**dataset):
        result = shna_bench.align(dataset=Files("data", **dataset), aligner=Dictated(), n_jobs=1, previous="first")
        return [note for note in result.notes if note.startswith("Warning") and "are gone" in note]

    for name, users in zip("ABC", ("abcde", "pqrst", "vwxyz"), strict=True):
        save(name, users)
    shna_bench.align(dataset=Files("data"), aligner=Dictated(), n_jobs=1, output_dir="first")
    save("B", "pqrs")
    assert not warnings()
    save("B", "pqr")
    assert ["2 of the 5 accounts that B had" in note for note in warnings()] == [True]
    Path("data/B/users.csv").unlink()
    with pytest.raises(UserError, match="has the network B, and nothing is read from its folder"):
        warnings()
    assert ["5 of the 5 accounts that B had" in note for note in warnings(networks=["A", "C"])] == [True]


def graphs(users=120, seed=0):
    graph = nx.gnm_random_graph(120, 700, seed=seed)
    rng = np.random.default_rng(0)
    sides = [nx.Graph(edge for edge in graph.edges if rng.random() < 0.7) for _ in range(2)]
    return *(own.subgraph(range(users)) for own in sides), [(user, user) for user in range(25)]


@pytest.mark.parametrize("keys", [{"method": "final"}, {"method": "shna", "k": 3}])
def test_scores_that_are_no_probabilities_change_less_than_in_a_fresh_run(keys):
    def pairs(result):
        return set(zip(result.links.left, result.links.right, strict=True))

    first = shna_bench.align(*graphs(110), output_dir="first", n_jobs=1, **keys)
    fresh, updated = (shna_bench.align(*graphs(), previous=run, n_jobs=1, **keys) for run in (None, "first"))
    assert 0 < len(pairs(first) - pairs(updated)) < 0.8 * len(pairs(first) - pairs(fresh))
    again = shna_bench.align(*graphs(110), previous="first", seed=1, n_jobs=1, **keys)
    assert again.changes.empty and persons(again) == persons(first)


def test_a_match_that_only_the_update_holds_has_its_probability_and_its_evidence():
    keys = {"aligner.max_rounds": 2, "n_jobs": 1}
    *sides, anchors = graphs()
    first = shna_bench.align(*sides, anchors, output_dir="first", **keys)
    fresh, updated = (shna_bench.align(*sides, anchors[:13], previous=run, **keys) for run in (None, "first"))
    kept = updated.links.merge(fresh.links[["left", "right"]], how="left", indicator=True).query("_merge != 'both'")
    assert len(kept) and kept.score.min() >= 0.3 and kept[first.links.columns[3]].notna().all()
    today, shown = (kept.merge(own.candidates, on=["left", "right"]).score_y for own in (fresh, updated))
    assert today.min() < 0.3 and today.clip(0.3).tolist() == pytest.approx(kept.score.tolist())
    assert shown.tolist() == kept.score.tolist()


def test_a_run_of_other_data_is_refused_with_the_reason():
    def update(*data):
        shna_bench.align(*data, method="final", n_jobs=1, previous="first")

    left, right, anchors = graphs()
    right, anchors = nx.relabel_nodes(right, "r{}".format), [(user, f"r{user}") for user, _ in anchors]
    shna_bench.align(left, right, anchors, method="final", n_jobs=1, output_dir="first")
    with pytest.raises(UserError, match="users of left have the same ids there, but other edges"):
        update(graphs(seed=1)[0], right, anchors)
    with pytest.raises(UserError, match=r"left has 0 of the 120 users .* may be swapped"):
        update(right, left, [pair[::-1] for pair in anchors])
    with pytest.raises(UserError, match="its networks are named left, right, and these a, b, c"):
        update(dict.fromkeys("abc", left), None, pd.DataFrame(dict.fromkeys("abc", range(9))))


def test_the_command_sums_up_the_changes_and_leaves_the_earlier_folder_alone(command):
    keys = "task=align method=final dataset.users=60 n_jobs=1 cache_dir=null"
    command(f"{keys} output_dir=first")
    before, (left, right) = contents("first"), pd.read_csv("first/links.csv").iloc[0, :2]
    result = shna_bench.align(
        dataset={"users": 60},
        method="final",
        answers=[(left, right, False)],
        previous=Path("first"),
        output_dir="second",
    )
    assert {left, right} & {*result.changes.left, *result.changes.right}
    done = command(f"{keys} previous=second output_dir=third")
    assert "nothing changed" in done.out and pd.read_csv("third/changes.csv").empty
    for more, fault in (
        ("output_dir=first overwrite=true", "must stay as it is"),
        ("output_dir=first/next", "must stay as it is"),
        ("cache_dir=first/cache", "Set another cache_dir"),
        ("task=evaluate", "add task=align"),
        ("seed=0,1 -m", "Leave out -m"),
        ("previous=nowhere", "has no run.json"),
        (f"previous={RELEASED / 'run'}", "is a run of task=evaluate"),
    ):
        assert fault in command(f"{keys} previous=first {more}").err
    assert contents("first") == before
    Path("first/state.parquet").write_text("damaged")
    assert "state.parquet is damaged" in command(f"{keys} previous=first").err


def test_a_users_own_table_of_persons_is_not_replaced():
    Path("out").mkdir()
    Path("out/persons.csv").write_text("mine")
    with pytest.raises(UserError, match="which no run wrote"):
        run({}, output_dir="out", overwrite=True)
    assert Path("out/persons.csv").read_text() == "mine"


def test_a_run_of_release_6e6fa29_can_be_the_earlier_one():
    shutil.copytree(RELEASED / "6e6fa29/data", "data")
    Path("data/answers.csv").unlink()
    earlier = RELEASED / "6e6fa29/align"
    result = shna_bench.align(dataset="files", method="final", n_jobs=1, previous=earlier, **{"dataset.path": "data"})
    links = pd.read_csv(earlier / "links.csv")
    person = result.persons.set_index("user").person
    lost = links[person[links.left].to_numpy() != person[links.right].to_numpy()]
    assert len(lost) < len(links) / 2 and (result.persons.basis == "answer").sum() == 4
    assert set(lost.left) <= {*result.changes.left, *result.changes.previous_left}
    assert not {"anchor", "answer"} & set(result.changes.reason)


def squares(modulus=61, users=61):
    """A graph by formula, twice, and 20 anchors. tests/released/69c536a_align is a run of method=best on it."""
    graph = nx.Graph((a, b) for a in range(users) for b in range(a) if (a * a * b + b * b * b + a) % modulus < 12)
    return graph, nx.relabel_nodes(graph, lambda user: f"={user}"), [(user, f"={user}") for user in range(20)]


def test_a_run_of_release_69c536a_can_be_the_earlier_one():
    keys = {"previous": RELEASED / "69c536a_align", "n_jobs": 1}
    same = shna_bench.align(*squares(), aligner={"max_rounds": 1}, **keys)
    assert same.changes.empty and len(same.links) == 41 and "stay as they are" in " ".join(same.notes)
    assert changes(shna_bench.align(*squares(users=60), method="sgm", **keys)) == ["withdrawn 60 =60 gone"]

    left, right, anchors = squares()
    shifted = nx.relabel_nodes(right, {f"={user}": f"={20 + (user + 7) % 41}" for user in range(20, 61)})
    with pytest.raises(UserError, match="its matches share hardly more neighbours than by chance"):
        shna_bench.align(left, shifted, anchors, **keys)
