"""The page in a real browser, on local files and with no network."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from browsing import assert_fits_a_phone, find, pair_with, press, rows_of, saved, saved_answers, show, visit
from people import as_left, as_right, people
from several_networks import known, pairs_in, samples, write_several

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, Field, ScoredPairs
from shna_bench.data.memory import dataset_from
from shna_bench.data.writing import write_folder
from shna_bench.report import write_run_report

pytestmark = pytest.mark.xdist_group("browser")
HOSTILE = [
    "</script><script>window.hacked=1</script>",
    '"><img src=x onerror=window.hacked=1>',
    "=1+1",
    "'@sum",
    'a,"b";\tc\nd',
    "#<!--",
    "__proto__",
    "李 $script \\u003c " + "long" * 30,
]
USERS, KNOWN = 120, 50


def name(user):
    return f"{HOSTILE[user % len(HOSTILE)]}{user}"


def sides():
    """Two samples of one graph, and 12 users without edges, who stay unsure. Every id and attribute is hostile."""
    edges = nx.to_pandas_edgelist(nx.gnm_random_graph(USERS - 12, 5 * USERS, seed=0).to_directed()).map(name)
    users = pd.DataFrame({"user": map(name, range(USERS)), HOSTILE[1]: np.resize(HOSTILE[:3], USERS)})
    return [{"follows": edges.sample(frac=0.4, random_state=seed), "users": users} for seed in (0, 1)]


def downloaded(page, button, path):
    return table(saved(page, button, path))


def table(path):
    """As a spreadsheet sees it."""
    rows = pd.read_csv(path, keep_default_na=False)
    assert not any(cell[0] in "=+-@" for cell in [*rows.left, *rows.right])
    return rows


def pairs(rows):
    return list(zip(rows.left, rows.right, strict=True))


def test_the_whole_loop(page, command):
    write_folder(dataset_from(*sides(), [name(user) for user in range(KNOWN)]), Path("data"))
    keys = "task=align method=best min_precision=0 aligner.max_rounds=3 dataset=files dataset.path=data n_jobs=1"
    assert "Likely right: about" in command(f"{keys} output_dir=one").out
    matches, questions = table("one/links.csv"), table("one/questions.csv")

    visit(page, "one", "summary")
    text = page.inner_text("main")
    assert all(words in text for words in (f"Found {len(matches)} new matches", "personal data", "strongest in"))
    page.fill("#cut-slider", "90")
    sure = matches[matches.score >= 0.9]
    assert 0 < len(sure) < len(matches) and f"{len(sure)} matches" in page.inner_text("#cut-words")
    assert downloaded(page, "#download-matches", "cut.csv").equals(sure[["left", "right", "score"]])

    page.reload()
    assert page.input_value("#cut-slider") == "90"

    show(page, "persons")
    page.click("#persons th >> text=score")
    assert page.locator("#persons tbody .number").first.inner_text().strip() == f"{matches.score.min():.3f}"
    wrong = next(match for match in pairs(matches) if match[0].startswith("</script>"))
    card = find(page, wrong[0])
    assert card.locator(".profile .id").all_text_contents() == list(wrong)
    assert HOSTILE[1] in card.locator(".profile dt").all_text_contents()
    assert all(card.locator(part).count() for part in (".bars .for", ".picture .join", ".rival", "#merged dd"))
    assert "Shared neighbours: " in card.inner_text() and "odds" not in card.inner_text()
    press(card.locator(".tie"), "Different")

    page.click("nav >> text=Questions")
    page.locator(".choice").first.wait_for()
    asked = [pairs(rows) for _, rows in questions.groupby("left", sort=False)]
    for key in ("2", "u", "1", "n", "s"):
        page.keyboard.press(key)
    page.reload()
    assert page.evaluate("scrollY") == 0
    assert "Question 4 of" in page.inner_text(".asked")
    first = downloaded(page, "#download-answers", "data/answers.csv")
    yes, no = asked[0][0], {wrong, *asked[1]}
    assert dict(zip(pairs(first), first.same, strict=True)) == {yes: "yes"} | dict.fromkeys(no, "no")

    with Path("data/left/follows.csv").open("a", encoding="utf-8") as file:
        file.write("newcomer,__proto__6\n")
    done = command(f"{keys} output_dir=two")
    assert f"answers: 1 yes and {len(no)} no" in done.out and "unknown" not in done.err
    for file in ("links", "candidates", "questions"):
        rows = table(f"two/{file}.csv")
        assert not no & set(pairs(rows)) and yes[0] not in set(rows.left) and yes[1] not in set(rows.right)
    visit(page, "two", "questions")
    page.keyboard.press("1")
    second = downloaded(page, "#download-answers", "data/answers.csv")
    assert second[:-1].equals(first) and pairs(second)[-1] == pairs(table("two/questions.csv"))[0]

    assert_fits_a_phone(page, "two")
    assert page.is_visible("#person .picture")


def test_a_method_without_probabilities_claims_none_and_two_yeses_never_share_a_user(page):
    anchors = [name(user) for user in range(KNOWN)]
    result = shna_bench.align(*sides(), anchors, method="iterclip_md", n_jobs=1, output_dir="out")
    visit(page, "out", "summary")
    text = page.inner_text("main")
    assert "not probabilities" in text and "Expected precision" not in text and not page.locator(".bars").count()

    visit(page, "out", "questions")
    asked = [list(rows.right) for _, rows in result.questions.groupby("left", sort=False)]
    contested, later = next((user, i) for i, users in enumerate(asked) for user in users if i and user in asked[0])
    for key in (str(asked[0].index(contested) + 1), *"s" * (later - 1)):
        page.keyboard.press(key)
    assert "takes back your yes" in page.inner_text(".choices")
    page.keyboard.press(str(asked[later].index(contested) + 1))
    downloaded(page, "#download-answers", "answers.csv")
    said = dataset_from(*sides(), answers="answers.csv").answers
    assert (list(said.left), list(said.right)) == ([result.questions.left.unique()[later]], [contested])
    assert_fits_a_phone(page, "out")


ANN = {"forename": "Ann", "surname": "Lee", "born": "1990-03-24", "tel": "(212) 555-0142", "email": "ann@a.com"}
ANN |= {"pet": "cat"}
LEE = {"name": "LEE, ANN", "birth": "03/24/1990", "cell": "+12125550142", "mail": "al@b.com", "handle": "alee"}
PAIRED = {("forename",): "name", ("born",): "birth", ("surname",): "name", ("tel",): "cell", ("email",): "mail"}
PAIRED |= {("forename", "surname"): "handle"}
TIMES = "\N{MULTIPLICATION SIGN}"
VECTOR = {f"bio_{number}": 0.5 for number in range(30)}


@dataclass(frozen=True)
class ByFields(Aligner):
    """Matches the first users, and offers all others. Field n weighs n + 1, but negative if the right id is odd."""

    needs_anchors = False

    def align(self, problem, parts, context):
        ids = problem.right.ids.astype(int)
        candidates = ScoredPairs(np.zeros(len(ids), int), np.argsort(ids), 1 / np.arange(1, len(ids) + 1))
        names = [*((left, (right,)) for left, right in PAIRED.items()), (tuple(VECTOR), tuple(VECTOR))]
        fields = [
            Field(*both, lambda _, right, size=size: size * (-1.0) ** ids[right]) for size, both in enumerate(names, 1)
        ]
        return Alignment(candidates[:1], candidates, fields=fields)


def profile_rows(place):
    """Each row's values, left and right, and its weight."""
    read = """rows => rows.map((row) => [...row.cells].map((cell) =>
        [...cell.querySelectorAll("dd, .track + small")].map((part) => part.textContent).join("|")))"""
    return place.locator(".profile tbody tr").evaluate_all(read)


def test_a_match_shows_the_words_that_both_use(page):
    posts = pd.DataFrame({"user": range(40), "text": [f"<b>rare{user}</b> odd{user} and so on" for user in range(40)]})
    shna_bench.align({"posts": posts}, {"posts": posts}, [(user, user) for user in range(20)], output_dir="out")
    visit(page, "out", "persons")
    first, second = sorted(page.inner_text("#person .words").split(", ")[:2])
    assert first.removeprefix("odd") == second.removeprefix("rare") != second


def test_fields_stand_side_by_side_with_their_weights(page):
    left = pd.DataFrame([{"user": "ann", **ANN, **VECTOR}])
    right = pd.DataFrame([{"user": user, **LEE, **VECTOR} for user in range(5)])
    right.loc[2, "cell"] = None
    shna_bench.align({"users": left}, {"users": right}, aligner=ByFields(), partitioner="none", output_dir="out")
    visit(page, "out", "persons")
    rows = [
        ["Ann", "LEE, ANN", f"{TIMES}2.7"],
        ["Lee", "", f"{TIMES}20"],
        ["", "alee", f"{TIMES}400"],
        ["1990-03-24", "03/24/1990", f"{TIMES}7.4"],
        ["ann@a.com", "al@b.com", f"{TIMES}150"],
        ["(212) 555-0142", "+12125550142", f"{TIMES}55"],
        ["30 numbers", "30 numbers", f"{TIMES}1.1K"],
        ["cat", "", ""],
    ]
    assert profile_rows(page.locator("#person")) == rows
    marks = ["Ann", "LEE", "ANN", "Lee", *rows[3][:2], *rows[5][:2]]
    assert page.locator("#person mark").all_text_contents() == marks

    visit(page, "out", "questions")
    same, other, lacking = page.locator(".choice").all()[:3]
    assert profile_rows(same) == rows and profile_rows(lacking)[5] == ["(212) 555-0142", "\N{EN DASH}", ""]
    assert other.locator("tr.against").count() == 7 and not other.locator("mark").count()
    tops = [card.locator("tr").nth(5).bounding_box()["y"] for card in (page.locator(".own"), same, lacking)]
    assert max(tops) - min(tops) < 1 and not same.get_by_text("ann@a.com").is_visible()

    assert_fits_a_phone(page, "out")
    visit(page, "out", "questions")
    last = page.locator(".choice").last
    last.scroll_into_view_if_needed()
    assert page.evaluate("scrollY") > 700 and "Ann · Lee" in page.inner_text(".asked")
    for part in (page.locator(".asked"), last.get_by_text("ann@a.com")):
        assert 0 <= part.bounding_box()["y"] < 700


def test_a_released_page_pairs_equal_names_and_marks_only_what_tells(page):
    shutil.copytree(Path(__file__).parents[2] / "released/6e6fa29/align", "old")
    write_run_report("old")
    for bookmark in ("summary", "doubted", "questions", "matches"):
        page.goto("about:blank")
        page.goto(f"{Path('old/report.html').resolve().as_uri()}#{bookmark}")
        assert page.locator(".view:visible svg").count() and not page.locator(".weight").count()
        assert ("The run doubts it" in page.inner_text("main")) == (bookmark == "doubted")
    rows = profile_rows(page.locator("#person"))
    assert len(rows) == 5 and all(left and right for left, right in rows)  # three attributes, posts and their place

    equal = [
        ("4 March 1990", "1990-03-04"),
        ("19900304", "4.3.1990"),
        ("0412 345 678", "+61412345678"),
        ("É b", "B, e"),
    ]
    unequal = [("1990-04-03", "1990-03-04"), ("-33.123456", "33.123456"), ("1234567", "91234567"), ("a b…", "a b…")]
    are_equal = page.evaluate("pairs => pairs.map((pair) => areEqual(...pair))", equal + unequal)
    assert are_equal == [True] * len(equal) + [False] * len(unequal)
    marks = """([text, ...others]) => el("p", {}, marked(text, others[0], commonWords(others))).innerHTML"""
    streets = [f"{number} {name} Street" for number in (1, 2) for name in ("Oak", "Elm", "Ash")]
    assert page.evaluate(marks, ["1 Oak Street", *streets]) == "1 <mark>Oak</mark> Street"


@pytest.mark.parametrize("networks", ["two", "several"])
def test_a_released_page_with_persons_shows_its_matches_and_keeps_its_answers(page, networks):
    shutil.copytree(Path(__file__).parents[2] / "released/cbc6508" / networks / "align", "old")
    write_run_report("old")
    visit(page, "old", "summary")
    assert "Because of an account that is gone" in page.inner_text("#changes")
    matches = pairs_in(pd.read_csv(saved(page, "#download-matches", "cut.csv")))
    yeses = {own[:2] for own in saved_answers(page) if own[2] == "yes"}
    assert set(pairs_in(pd.read_csv("old/links.csv"))) | yeses <= set(matches) and yeses
    assert set(pd.read_csv("answers.csv").same) == {"yes", "no", "second account"}
    assert {*matches[-1]} <= {*find(page, " ".join(matches[-1])).locator(".tie .id").all_text_contents()}


def test_anyone_is_found_by_any_value_and_an_unmatched_account_sees_anchored_ones(page):
    everyone = people(45)
    left, right = as_left(everyone[:40]), as_right(everyone.loc[[*range(30), 44]])
    left.loc[1, "phone"] = "(212) 555-0142"
    second = as_right(everyone[2:3], 2000).assign(mobile=None, born=None, zip=None, inches=None)
    anchors = [(0, 1000), (1, 1001), (5, 1006), (6, 1005), *((user, 1000 + user) for user in range(10, 25))]
    keys = {"answers": [(2, 1002, "yes")], "output_dir": "out", "n_jobs": 1}
    result = shna_bench.align({"users": left}, {"users": pd.concat([right, second])}, anchors, **keys)
    person = result.persons.set_index("user").person
    visit(page, "out")
    for query in ("1001", "212.555.0142", "+1 212 5550142", everyone.last_name[1].upper(), f"person {person['1']}"):
        card = find(page, query)
        assert card.locator("h2").inner_text() == f"Person {person['1']}" and "An anchor" in card.inner_text()
    assert everyone.first_name[1] in card.locator("#merged dd").all_text_contents()
    assert "Your earlier answer" in find(page, "1002").inner_text()

    card = find(page, "2002")
    assert "2002 in right is unmatched." in card.inner_text()
    assert "2 is known to belong with 1002" in card.locator(".rival").first.inner_text()
    assert "is unmatched" in find(page, "1044").inner_text()

    card = find(page, "1006")
    better = card.locator(".rival", has_text="better than the doubted")
    assert "The run doubts it" in card.inner_text() and {*better.locator(".grow .id").all_text_contents()} == {
        "6",
        "1005",
    }


def test_one_list_has_a_page_whose_answers_split_and_join(page):
    everyone = people(40)
    table = as_left(everyone.loc[[*range(40), *range(12), 0]]).assign(user=[f"u{row}" for row in range(53)])
    shna_bench.align(table, output_dir="one", n_jobs=1)
    visit(page, "one")
    card = find(page, "u52")
    assert {*card.locator(".accounts .id").all_text_contents()} == {"u0", "u40", "u52"}
    press(card, "Split off u52")
    assert "Your answers part it" in card.inner_text()
    press(find(page, "u1").locator(".tie"), "Same")
    assert {(frozenset(row[:2]), row[2]) for row in saved_answers(page)} == {
        (frozenset(ids.split()), word) for ids, word in (("u0 u52", "no"), ("u40 u52", "no"), ("u1 u41", "yes"))
    }
    persons = shna_bench.align(table, answers="answers.csv", n_jobs=1).persons.set_index("user")
    assert persons.person["u52"] not in {*persons.person[["u0", "u40"]]} and persons.basis["u41"] == "answer"
    assert_fits_a_phone(page, "one")


def test_an_answer_within_one_of_two_networks_is_in_the_same_file(page):
    everyone = people(40)
    left = as_left(everyone.loc[[*range(40), *range(24, 36)]]).assign(user=[f"u{row}" for row in range(52)])
    sides, keys = (left, as_right(everyone[:30])), {"duplicates": ["left"], "n_jobs": 1}
    shna_bench.align(*sides, output_dir="one", **keys)
    visit(page, "one")
    press(find(page, "u35").locator(".tie"), "Different")
    press(find(page, "1024"), "Split off u40")
    assert len(saved_answers(page)) == 3 and list(pd.read_csv("answers.csv")) == ["left", "right", "same", "within"]
    person = shna_bench.align(*sides, answers="answers.csv", **keys).persons.set_index("user").person
    assert person["u35"] != person["u51"] and person["u24"] == person["1024"] != person["u40"]


def test_three_networks_answers_and_an_update(page, command):
    networks = samples(persons=50, edges=300)
    early = {name: edges[~edges.isin([f"{name}49"]).any(axis=1)] for name, edges in networks.items()}
    write_several("data", early, known(range(20)))
    keys = "task=align method=best aligner.max_rounds=2 aligner.without=[other_networks] dataset.path=data n_jobs=1"
    assert command(f"{keys} output_dir=one").status == 0
    matches = pairs_in(pd.read_csv("one/links.csv"))

    visit(page, "one", "questions")
    asked = list(dict.fromkeys((left, right[0]) for left, right in pairs_in(pd.read_csv("one/questions.csv"))))
    shown = page.evaluate("questions.map(([pair]) => [pair.left.id, pair.right.network.name])")
    assert list(map(tuple, shown)) == asked and {left[0] + other for left, other in asked} == {"ab", "ac", "bc"}
    page.keyboard.press("1")
    yes = pairs_in(pd.read_csv("one/questions.csv"))[0]

    person, leaver = [user for user in range(30, 33) if f"{user}" not in yes[0] + yes[1]][:2]
    a, b, c = (f"{name}{person}" for name in "abc")
    card = find(page, a)
    assert {*card.locator(".accounts .id").all_text_contents()} == {a, b, c}
    for pair in ((a, b), (b, c)):
        press(pair_with(card, *pair), "Same")
    warning = f"takes back your yes for {a} (a) and {b} (b), since then {a} (a) and {c} (c) are two by your no; "
    assert warning + f"{b} (b) and {c} (c) are one by your yes" in pair_with(card, a, c).inner_text()
    press(pair_with(card, a, c), "Different")
    page.click("nav >> text=Summary")
    kept = pairs_in(pd.read_csv(saved(page, "#download-matches", "cut.csv")))
    assert set(kept) == set(matches) - {(a, b), (a, c)} < set(matches) and len(kept) == len(matches) - 2
    said = pd.read_csv(saved(page, "#download-answers", "answers.csv"))
    assert list(said) == ["a", "b", "c", "same"] and list(said.same) == ["yes", "yes", "no"]

    networks["c"] = networks["c"][~networks["c"].isin([f"c{leaver}"]).any(axis=1)]
    write_several("later", networks, known(range(20)))
    shutil.copy("answers.csv", "later")
    done = command(f"{keys} dataset.path=later previous=one output_dir=two")
    assert done.status == 0, done.err
    before, after = (pd.read_csv(f"{run}/persons.csv", index_col="user") for run in ("one", "two"))
    assert after.person[b] == after.person[c] == before.person[b] != after.person[a] and after.basis[b] == "answer"

    visit(page, "two", "summary")
    for kind in page.locator("#changes details:not([open]) summary").all():
        kind.click()
    changes, rows = pd.read_csv("two/changes.csv", keep_default_na=False), page.locator("#changes tr")
    rows.nth(len(changes) - 1).wait_for()

    def row(*ids):
        return next(own for own in rows.all() if own.locator(".id").all_text_contents() == [*ids])

    assert "Because of an answer." in row(a, c).inner_text() and "Because of an answer." in row(a, b).inner_text()
    assert "Because of the evidence." in row("a49", "c49").inner_text() and rows.count() == len(changes)
    assert f"c{leaver} (c) is gone." in row(f"b{leaver}", f"c{leaver}").inner_text()
    row(a, c).get_by_role("button").first.click()
    assert f"{a} in a is unmatched" in page.inner_text("#person")
    assert saved_answers(page, "again.csv") == rows_of("answers.csv")
    assert_fits_a_phone(page, "two")
