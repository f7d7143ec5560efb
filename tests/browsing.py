"""What a reader does on the page of task=align, and an aligner whose scores can be told from the ids."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import shna_bench
from shna_bench.alignment.base import Aligner, Alignment, ScoredPairs

PHONE = {"width": 360, "height": 700}
VIEWS = ("summary", "questions", "answers", "details", "persons")


@dataclass(frozen=True)
class ByNumber(Aligner):
    """Matches equal ids below 4. The nearer two ids are, and the lower, the higher they score."""

    needs_anchors = False

    def align(self, problem, parts, context):
        free = (np.setdiff1d(np.arange(size), problem.anchors[:, side]) for side, size in enumerate(problem.shape))
        left, right = (users.ravel() for users in np.meshgrid(*free))
        a, b = (np.array([int(own[1:]) for own in ids]) for ids in (problem.left.ids[left], problem.right.ids[right]))
        pairs = ScoredPairs(left, right, (0.9 - 0.2 * abs(a - b) - 0.01 * (a + b)).round(2))
        return Alignment(pairs[(a == b) & (a < 4)], pairs[abs(a - b) <= 1])


def numbered(letter, users):
    names = [f"Name{user}x" for user in range(users)]
    return {"users": pd.DataFrame({"user": [f"{letter}{user}" for user in range(users)], "name": names})}


def run_by_number(page, folder, *data, **keys):
    data = data or (numbered("a", 6), numbered("b", 8))
    result = shna_bench.align(*data, aligner=ByNumber(), partitioner="none", output_dir=folder, n_jobs=1, **keys)
    visit(page, folder)
    return result


def visit(page, folder, view="summary"):
    page.goto("about:blank")  # or it would be a reload, which keeps the place
    page.goto(Path(folder, "report.html").resolve().as_uri())
    show(page, view)


def show(page, view):
    page.click(f"nav button[value={view}]")


def find(page, query):
    """Open the first person whom a search finds."""
    show(page, "persons")
    if not page.is_visible("#persons input"):
        page.click(".back")
    page.fill("#persons input", query)
    page.locator("#persons .list tbody tr").first.click()
    return page.locator("#person")


def pair_with(card, *ids):
    """The block of a person's card that is about these accounts."""
    blocks = card.locator(".pair").all()
    return next(own for own in blocks if {*ids} <= {*own.locator(".grow .id").all_text_contents()})


def press(place, label):
    """By keyboard, since a second click on one spot within half a second is ignored."""
    place.get_by_role("button", name=label).press("Enter")


def ask(page, name):
    """Skip to the question about a user, and return its cards by id."""
    show(page, "questions")
    while page.inner_text(".asked .id") != name:
        page.keyboard.press("s")
    return {card.locator(".id").inner_text(): card for card in page.locator(".choice").all()}


def saved(page, button, path):
    if page.context.browser.browser_type.name == "firefox":  # whose downloads Playwright does not see
        page.evaluate("() => { URL.createObjectURL = (blob) => (window.file = blob) && 'javascript:void 0' }")
        page.click(button)
        Path(path).write_bytes(page.evaluate("file.text()").encode())
        return path
    with page.expect_download() as download:
        page.click(button)
    download.value.save_as(path)
    return path


def saved_answers(page, path="answers.csv"):
    show(page, "answers")
    return rows_of(saved(page, "#download-answers", path))


def saved_matches(page):
    show(page, "summary")
    return rows_of(saved(page, "#download-matches", "cut.csv"))


def rows_of(path):
    """Without their empty cells."""
    rows = pd.read_csv(path, keep_default_na=False).itertuples(index=False)
    return {tuple(cell for cell in row if cell != "") for row in rows}


def assert_fits_a_phone(page, folder):
    page.set_viewport_size(PHONE)
    visit(page, folder)
    for view in VIEWS:
        show(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], view
        assert not any(word in page.inner_html(f"#{view}") for word in ("NaN", "undefined", "[object"))
    page.locator("#persons .list tbody tr").first.click()
    assert page.is_visible("#person h2") and page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
