import json
import pickle
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import shna_bench
from shna_bench.alignment.base import Alignment, Field, ScoredPairs
from shna_bench.data.memory import dataset_from
from shna_bench.data.network import Problem
from shna_bench.report import write_run_report
from shna_bench.results.folder import result_files
from shna_bench.results.pages.changes import changes_section
from shna_bench.results.review import file, selection
from shna_bench.results.review.people import neighbourhoods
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


def test_a_large_run_is_sampled_and_its_reasons_and_weights_stay_with_their_matches(monkeypatch):
    monkeypatch.setattr("shna_bench.runner.findings.MATCHES_HELD", 6)
    scores = np.random.default_rng(0).permutation(21) / 20
    field = Field(("a",), ("b",), lambda left, _: 20 * scores[left - KNOWN])
    found = findings(scores, reasons={"prior": 10 * scores - 2}, fields=[field])
    review = file.review_of(pickle.loads(pickle.dumps(found)), {})  # which a lambda would not survive
    held = [match["score"] for match in review["links"]]
    assert held == [1, 0.95, 0.9, 0.85, 0.4, 0] and review["curve"]["links"][0] == review["link_count"] == 21
    assert review["reasons"] == [["prior", pytest.approx([10 * score - 2 for score in held])]]
    assert review["questions"]
    for pair in review["links"] + review["questions"]:
        assert pair["weights"] == [round(20 * pair["score"])]
    assert review["contributions"] == [{"kind": "prior", "for": 3.238, "against": -0.238, "strongest": 16}]


def test_several_networks_share_the_limits_and_list_only_users_who_are_joined_to_none(monkeypatch):
    monkeypatch.setattr(selection, "MATCHES_HELD", 8)
    monkeypatch.setattr(selection, "UNMATCHED_HELD", 3)
    users = KNOWN + np.arange(USERS - KNOWN)
    pairs, found = ScoredPairs(users, users, 1 / users), {}
    for names, count in {"ab": 4, "ac": 12, "bc": 0}.items():
        alignment = Alignment(pairs[:count], pairs, reasons={names: users[:count]})
        found[tuple(names)] = findings_of(PROBLEM, alignment, None, pairs[:0])
    review = file.joint_review_of(found, {}, dict.fromkeys("abc", np.zeros(0, object)))
    listed = [([own["ids"][user] for user in own["unmatched"]], own["unmatched_count"]) for own in review["networks"]]
    assert listed == [(["22", "23"], 18), (["14", "15"], 26), (["22", "23"], 18)]
    held = [[round(1 / pair["score"]) for pair in own["links"]] for own in review["alignments"]]
    assert held == [[10, 11], [10, 11, 12, 13, 17, 21], []] and review["link_count"] == 16
    assert [own["reasons"][0][1] for own in review["alignments"]] == held
    assert [(kind["kind"], kind["strongest"]) for kind in review["contributions"]] == [("ab", 4), ("ac", 12), ("bc", 0)]


def test_a_moved_match_names_its_earlier_counterpart_as_text():
    header = "change,person,left_network,left,right_network,right,score,reason,previous_left,previous_right"
    Path("changes.csv").write_text(f"{header}\nmoved,1,a,'=1,b,<i>,0.9,evidence,,007\n")
    assert "<li>=1 (a) and &lt;i&gt; (b), because of the evidence. =1 was with 007.</li>" in changes_section(Path())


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
