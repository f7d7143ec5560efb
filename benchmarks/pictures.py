"""Remake the manual's screenshots: follow both tutorials, and open the pages that they write in Chromium.

python benchmarks/pictures.py [folder, by default docs/images]
"""

import io
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))

from tutorials import follow  # noqa: E402

WIDTH, COLOURS = 1100, 256


def visit(page, folder, view, height):
    page.set_viewport_size({"width": WIDTH, "height": height})
    page.goto(f"{Path(folder, 'report.html').resolve().as_uri()}#{view}")


def save(page, path):
    """With a palette, to keep the file small."""
    screenshot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    screenshot.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main(images=ROOT / "docs/images"):
    images = Path(images).resolve()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        follow("analyst")
        follow("researcher")
        with sync_playwright() as driver:
            chromium = shutil.which("chromium")
            browser = driver.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
            page = browser.new_context(offline=True).new_page()

            visit(page, "first", "summary", 850)
            page.locator("#cut svg").first.wait_for()
            save(page, images / "summary.png")

            visit(page, "first", "persons", 815)
            page.locator("#persons .list tbody tr").nth(8).click()
            page.locator("#person .picture").wait_for()
            save(page, images / "review.png")

            visit(page, "first", "questions", 800)
            page.locator(".choice").first.wait_for()
            save(page, images / "question.png")

            visit(page, "comparison", "", 680)
            save(page, images / "comparison.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
