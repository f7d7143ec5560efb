"""The page in a real browser, on local files and with no network."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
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


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    context, faults = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url))
    yield page
    assert not faults and not page.evaluate("window.hacked")
    context.close()


def name(user):
    return f"{HOSTILE[user % len(HOSTILE)]}{user}"


def sides():
    """Two samples of one graph, and 12 users without edges, who stay unsure. Every id and attribute is hostile."""
    edges = nx.to_pandas_edgelist(nx.gnm_random_graph(USERS - 12, 5 * USERS, seed=0).to_directed()).map(name)
    users = pd.DataFrame({"user": map(name, range(USERS)), HOSTILE[1]: np.resize(HOSTILE[:3], USERS)})
    return [{"follows": edges.sample(frac=0.4, random_state=seed), "users": users} for seed in (0, 1)]


def visit(page, folder, view):
    page.goto(f"{Path(folder, 'report.html').resolve().as_uri()}#{view}")
    page.locator(f"#{view}").wait_for()


def saved(page, button, path):
    with page.expect_download() as download:
        page.click(button)
    download.value.save_as(path)
    return path


def downloaded(page, button, path):
    return table(saved(page, button, path))


def table(path):
    """As a spreadsheet sees it."""
    rows = pd.read_csv(path, keep_default_na=False)
    assert not any(cell[0] in "=+-@" for cell in [*rows.left, *rows.right])
    return rows


def pairs(rows):
    return list(zip(rows.left, rows.right, strict=True))


def assert_fits_a_phone(page, folder):
    page.set_viewport_size({"width": 360, "height": 700})
    for view in ("summary", "questions", "unmatched", "details", "matches"):
        visit(page, folder, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
        assert "NaN" not in page.inner_html(f"#{view}")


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

    page.click("nav >> text=Matches")
    page.click("#matches th >> text=score")
    assert page.locator("#matches tbody .number").first.inner_text() == f"{matches.score.min():.3f}"
    wrong = next(match for match in pairs(matches) if match[0].startswith("</script>"))
    page.fill("#matches input", wrong[0])
    page.locator("#matches tbody tr").first.click()
    detail = page.locator("#matches .detail")
    assert detail.locator(".profile .id").all_text_contents() == list(wrong)
    assert HOSTILE[1] in detail.locator(".profile dt").all_text_contents()
    assert all(detail.locator(part).count() for part in (".bars .for", ".picture .join", ".rivals tr"))
    page.keyboard.press("n")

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
    page.locator("#matches tbody tr").first.click()
    assert page.is_visible("#matches .picture") and page.evaluate("document.documentElement.scrollWidth") <= 360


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
    visit(page, "out", "matches")
    first, second = sorted(page.inner_text("#matches .words").split(", ")[:2])
    assert first.removeprefix("odd") == second.removeprefix("rare") != second


def test_fields_stand_side_by_side_with_their_weights(page):
    left = pd.DataFrame([{"user": "ann", **ANN, **VECTOR}])
    right = pd.DataFrame([{"user": user, **LEE, **VECTOR} for user in range(5)])
    right.loc[2, "cell"] = None
    shna_bench.align({"users": left}, {"users": right}, aligner=ByFields(), partitioner="none", output_dir="out")
    visit(page, "out", "matches")
    rows = [
        ["Ann", "LEE, ANN", "+1.0"],
        ["Lee", "", "+3.0"],
        ["", "alee", "+6.0"],
        ["1990-03-24", "03/24/1990", "+2.0"],
        ["ann@a.com", "al@b.com", "+5.0"],
        ["(212) 555-0142", "+12125550142", "+4.0"],
        ["30 numbers", "30 numbers", "+7.0"],
        ["cat", "", ""],
    ]
    assert profile_rows(page.locator("#matches")) == rows
    marks = ["Ann", "LEE", "ANN", "Lee", *rows[3][:2], *rows[5][:2]]
    assert page.locator("#matches mark").all_text_contents() == marks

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
    for view in ("summary", "doubted", "questions", "matches"):
        visit(page, "old", view)
        assert page.locator(f"#{view} svg").count() and not page.locator(".weight").count()
    rows = profile_rows(page.locator("#matches"))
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
    matches = pairs_in(pd.read_csv(saved(page, "#download-matches", "cut.csv")))
    assert matches and set(matches) == set(pairs_in(pd.read_csv("old/links.csv")))
    assert open_row(page, "matches", " ".join(matches[0])).locator(".profile .id").count() == 2
    visit(page, "old", "questions")
    assert set(pd.read_csv(saved(page, "#download-answers", "answers.csv")).same) == {"yes", "no", "second account"}


@dataclass(frozen=True)
class ByNumber(Aligner):
    """Matches equal ids below 4. The nearer two ids are, and the lower, the higher they score."""

    needs_anchors = False

    def align(self, problem, parts, context):
        free = (np.setdiff1d(np.arange(size), problem.anchors[:, side]) for side, size in enumerate(problem.shape))
        left, right = (users.ravel() for users in np.meshgrid(*free))
        a, b = problem.left.ids[left].astype(int), problem.right.ids[right].astype(int)
        pairs = ScoredPairs(left, right, (0.9 - 0.2 * abs(a - b) - 0.01 * (a + b)).round(2))
        return Alignment(pairs[(a == b) & (a < 4)], pairs[abs(a - b) <= 1])


def numbered(users):
    return {"users": pd.DataFrame({"user": range(users), "name": [f"Name{user}x" for user in range(users)]})}


def open_row(page, view, query):
    page.click(f"nav a[href='#{view}']")
    page.fill(f"#{view} input", query)
    page.locator(f"#{view} .list tbody tr").first.click()
    return page.locator(f"#{view} .detail")


def ask(page, name):
    """Skip to the question about a user, and return its cards by id."""
    page.click("nav >> text=Questions")
    page.locator(".asked").wait_for()
    while page.inner_text(".asked .id") != name:
        page.keyboard.press("s")
    return {card.locator(".id").inner_text(): card for card in page.locator(".choice").all()}


def rows_of(path):
    return set(pd.read_csv(path, keep_default_na=False).itertuples(index=False, name=None))


def test_downloads_follow_the_answers_and_a_duplicate_stops_no_run(page):
    def run(folder, **keys):
        shna_bench.align(numbered(6), numbered(8), aligner=ByNumber(), partitioner="none", output_dir=folder, **keys)
        visit(page, folder, "summary")

    run("one")
    open_row(page, "matches", "0").get_by_text("Different").click()
    assert "found none" in open_row(page, "unmatched", "name7x").inner_text()
    candidates = open_row(page, "unmatched", "name4x").locator(".candidate")  # the left one
    assert candidates.locator(".grow .id").all_text_contents() == ["4", "3", "5"]
    assert "3 is matched to 3" in candidates.nth(1).inner_text()
    candidates.nth(1).get_by_text("Same", exact=True).click()
    cards = ask(page, "5")
    for user in "56":
        cards[user].get_by_text("Also").click()
    assert "6 is a likely duplicate of 5" in cards["6"].inner_text()
    open_row(page, "matches", "3")
    assert "overruled" in page.inner_text("#matches .list")

    page.click("nav >> text=Summary")
    assert rows_of(saved(page, "#download-matches", "cut.csv")) == {(4, 3, 1), (5, 5, 1), (1, 1, 0.88), (2, 2, 0.86)}
    assert "remove 2 from the download, and add 2" in page.inner_text("#cut")
    said = {(0, 0, "no"), (4, 3, "yes"), (5, 5, "yes"), (5, 6, "second account")}
    assert rows_of(saved(page, "#download-answers", "answers.csv")) == said

    run("two", answers="answers.csv")
    assert "6 is a likely duplicate of 5" in page.inner_text("#duplicates")
    ask(page, "3")
    assert rows_of(saved(page, "#download-answers", "again.csv")) == said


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
    for pair in (f"{a} {b}", f"{b} {c}"):
        open_row(page, "matches", pair).get_by_role("button", name="Same").click()
    detail = open_row(page, "matches", f"{a} {c}")
    assert f"A no here takes back your yes for {a} (a) and {b} (b)" in detail.inner_text()
    detail.get_by_role("button", name="Different").click()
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
    text = page.text_content("#summary")
    assert (
        f"{a} (a) and {c} (c), because of an answer." in text and "a49 (a) and c49 (c), because of the evidence" in text
    )
    assert f"b{leaver} (b) and c{leaver} (c), because of an account that is gone." in text
    assert page.locator("#summary details li").count() == len(pd.read_csv("two/changes.csv"))
    assert f"Candidates for {a} (a)" in open_row(page, "unmatched", a).inner_text()
    assert not page.evaluate("cells => answers.set(pairOf(cells), true)", [a, b, None])  # as b is c, and a is not
    page.click("nav >> text=Questions")
    assert rows_of(saved(page, "#download-answers", "again.csv")) == rows_of("answers.csv")
    assert_fits_a_phone(page, "two")
