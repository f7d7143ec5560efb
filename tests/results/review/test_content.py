import json
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from browsing import numbered

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, Field, ScoredPairs
from shna_bench.data.memory import dataset_from
from shna_bench.data.network import Problem
from shna_bench.report import write_run_report
from shna_bench.results.folder import result_files
from shna_bench.results.review import selection
from shna_bench.results.review.changes import changes_in
from shna_bench.results.review.file import read_review
from shna_bench.results.review.people import neighbourhoods, profiles
from shna_bench.results.review.scores import by_cut
from shna_bench.results.tracking.content import FREE_OF_IDS
from shna_bench.runner.findings import findings_of

USERS, KNOWN = 40, 10
GRAPHS = [nx.gnp_random_graph(USERS, 0.2, seed=seed, directed=True) for seed in (0, 1)]
DATA = dataset_from(*(nx.to_scipy_sparse_array(graph) for graph in GRAPHS))
PROBLEM = Problem(DATA.left, DATA.right, np.column_stack([np.arange(KNOWN)] * 2))


def findings(scores, **fields):
    users = KNOWN + np.arange(len(scores))
    matches = ScoredPairs(users, users[::-1], scores)
    return findings_of(PROBLEM, Alignment(matches, matches, **fields), None)


def test_shared_neighbours_equal_a_count_by_hand():
    matches = findings(np.ones(15)).matches
    assert len(matches) == 15
    partner = dict(zip(matches.left, matches.right, strict=True)) | {user: user for user in range(KNOWN)}
    for a, b, near in zip(matches.left, matches.right, neighbourhoods(PROBLEM, matches, matches), strict=True):
        left, right = (set(nx.all_neighbors(graph, user)) for graph, user in zip(GRAPHS, (a, b), strict=True))
        joined = {(str(u), str(partner[u]), u < KNOWN) for u in left if partner.get(u) in right}
        assert (near["shared"], near["left_count"], near["right_count"]) == (len(joined), len(left), len(right))
        assert set(near["joined"]) <= joined and len(near["joined"]) == min(len(joined), 6)
        assert set(near["left"]) <= set(map(str, left)) - {row[0] for row in joined}
        assert set(near["right"]) <= set(map(str, right)) - {row[1] for row in joined}


def test_precision_and_recall_follow_the_cut():
    metrics = {"expected_precision": 0.75, "expected_recall": 0.6}
    found = findings(np.array([0.5, 0.95, 0.8], np.float32), metrics=metrics)
    curve = by_cut([found], metrics)
    at = {cut: [curve[name][i] for name in ("links", "precision", "recall")] for i, cut in enumerate(curve["cuts"])}
    assert at[0.5] == [3, 0.75, 0.6] and at[0.96] == [0, None, 0]
    assert at[0.95] == pytest.approx([1, 0.95, 0.6 * 0.95 / 2.25], abs=1e-4)
    assert "precision" not in by_cut([found], {"expected_precision": 0.9})


@pytest.mark.parametrize("scores", [[], [7], [0, 0], [-3.5, 120], [1e-9, 3e-9], [0.3, 0.7], [1e12, 1e12 + 1]])
def test_scores_on_any_scale_get_cuts_and_no_estimates(scores):
    curve = by_cut([findings(np.array(scores))], {})
    assert curve["links"] == [sum(score >= cut for score in scores) for cut in curve["cuts"]]
    assert curve["links"][0] == len(scores) and 2 <= len(curve["cuts"]) <= 103 and "precision" not in curve


@dataclass(frozen=True)
class ById(Aligner):
    """Matches the first equal ids, by the networks' names, with a score and evidence that follow from the id."""

    needs_anchors = False

    def align(self, problem, parts, context):
        left, right = (np.argsort([int(own[1:]) for own in side.ids]) for side in (problem.left, problem.right))
        pairs, names = (
            ScoredPairs(left, right, 1 / (1 + np.arange(USERS))),
            problem.left.ids[0][0] + problem.right.ids[0][0],
        )
        number = np.argsort(left)
        field = Field(("name",), ("name",), lambda users, _: number[users])
        count = {"ab": 21, "ac": 7, "bc": 0}[names]
        return Alignment(pairs[:count], pairs, reasons={names: np.arange(count) - 2.0}, fields=[field])


def review_by_id(*data):
    shna_bench.align(*data, aligner=ById(), partitioner="none", output_dir="out", n_jobs=1)
    return read_review(Path("out"))


def test_a_large_run_holds_a_sample_of_whole_persons_whose_evidence_stays_with_them(monkeypatch):
    for name, most in {"MATCHES_HELD": 6, "UNMATCHED_HELD": 2}.items():
        monkeypatch.setattr(f"shna_bench.runner.findings.{name}", most)
    monkeypatch.setattr(selection, "UNMATCHED_HELD", 2)
    monkeypatch.setattr(selection, "ACCOUNTS_HELD", 10)
    monkeypatch.setattr("shna_bench.runner.questions.QUESTIONS", 1)
    review = review_by_id(numbered("a", USERS), numbered("b", USERS))
    left, right = review["users"].values()
    held = [int(left["ids"][match["left"]][1:]) for match in review["links"]]
    assert held == [0, 1, 2, 3, 12, 20] and review["curve"]["links"][0] == review["link_count"] == 21
    assert review["reasons"] == [["ab", [number - 2 for number in held]]]
    for pair in review["links"] + review["questions"] + review["candidates"]:
        assert pair["weights"] == [round(1 / pair["score"]) - 1] == [int(right["ids"][pair["right"]][1:])]
    assert review["contributions"] == [{"kind": "ab", "for": 8.143, "against": -0.143, "strongest": 18}]
    persons = pd.read_csv("out/persons.csv")
    on_page = {user: person for own in (left, right) for user, person in zip(own["ids"], own["person"], strict=True)}
    assert persons[persons.person.isin(on_page.values())].set_index("user").person.to_dict() == on_page
    assert len(on_page) < 20 and left["count"] == USERS


def test_several_networks_share_the_limits_and_list_only_users_who_are_joined_to_none(monkeypatch):
    monkeypatch.setattr(selection, "MATCHES_HELD", 10)
    monkeypatch.setattr(selection, "UNMATCHED_HELD", 3)
    review = review_by_id({name: numbered(name, USERS) for name in "abc"})
    listed = [([own["ids"][user] for user in own["unmatched"]], own["unmatched_count"]) for own in review["networks"]]
    assert listed == [(["a21", "a22"], 19), (["b21", "b22"], 19), (["c7", "c8"], 33)]
    assert [len(own["links"]) for own in review["alignments"]] == [6, 2, 2] and review["link_count"] == 35


def test_long_texts_are_cut_no_more_than_the_budget_needs(monkeypatch):
    monkeypatch.setattr("shna_bench.results.review.people.TEXT_BUDGET", 400)
    texts = np.array(["a" * 10, "b" * 90, "c" * 500, "d" * 900], object)
    network = replace(DATA.left.take(np.arange(4)), attributes={"bio": texts})
    assert [len(own[0]) for own in profiles({"left": network}, "left", np.arange(4), ())["values"]] == [
        10,
        90,
        150,
        150,
    ]


def test_changes_keep_their_ids_as_text():
    Path("changes.csv").write_text("change,left,right,previous_right\nmoved,'=1,<i>,007\n")
    assert changes_in(Path())["changes"] == [{"change": "moved", "left": "=1", "right": "<i>", "previous_right": "007"}]


def test_the_folder_alone_rebuilds_the_page_and_ids_stay_out_of_the_files_that_may_be_sent(monkeypatch):
    from shna_bench.alignment.iterclip import IterClip

    def doubting(self, problem, *rest, align=IterClip.align):
        return replace(align(self, problem, *rest), doubted=ScoredPairs(*problem.anchors[:1].T, np.array([0.25])))

    monkeypatch.setattr(IterClip, "align", doubting)
    graph, out = nx.relabel_nodes(GRAPHS[0], "person_{}".format), Path("out")
    result = shna_bench.align(graph, graph, list(graph)[:20], method="iterclip_md", n_jobs=1, output_dir="out")
    assert pd.read_csv(out / "doubted_anchors.csv").to_numpy().tolist() == result.doubted_anchors.to_numpy().tolist()
    assert pd.read_csv(out / "questions.csv").right.tolist() == result.questions.right.tolist()
    assert set(result_files(out)) == set(out.iterdir())
    personal = {path.name for path in out.iterdir() if b"person_" in path.read_bytes()}
    assert {"questions.csv", "doubted_anchors.csv", "review.json", "report.html"} <= personal - set(FREE_OF_IDS)

    page = (out / "report.html").read_bytes()
    moved = out.rename("moved")
    assert write_run_report(moved).read_bytes() == page
    (moved / "review.json").write_text(json.dumps({"format_version": 3}))
    with pytest.raises(shna_bench.UserError, match="format 3"):
        write_run_report(moved)
    (moved / "review.json").unlink()
    assert f"Found {len(result.links)} new matches" in write_run_report(moved).read_text("utf-8")


@pytest.mark.parametrize(("keys", "has_parts"), [("method=iterclip_md", False), ("method=kmeans_iter k=2", True)])
def test_the_terminal_opens_in_words_and_speaks_of_parts_only_if_there_are_any(command, no_reports, keys, has_parts):
    out = command(f"task=align dataset.users=80 n_jobs=1 output_dir=out {keys}").out
    assert out.index("Data: left 80 users") < out.index("Found ") < out.index("would help most") < out.index("metric")
    assert ("search_space" in out) == ("parts" in out) == has_parts and "Likely right" not in out
    assert "search_space" in json.loads(Path("out/metrics.json").read_text())
