"""A real browser, for the page of task=align."""

import os
import shutil

import pytest

CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-gpu",
    # The browser's own pages, which each window loads, cost as much as ours. The second list restates what Playwright
    # turns off, as this flag replaces its own.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,SpareRendererForSitePerProcess,"
    "DialMediaRouteProvider,MediaRouter,OptimizationHints,Translate,HttpsUpgrades,PaintHolding,RenderDocument",
]


@pytest.fixture(scope="module")
def browser():
    """Chromium, or the Firefox that .ci/firefox names."""
    playwright, firefox = pytest.importorskip("playwright.sync_api"), os.environ.get("SHNA_FIREFOX")
    if not (program := firefox or shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        if firefox:
            yield driver.firefox.launch(executable_path=program, channel="moz-firefox")
        else:
            yield driver.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)


@pytest.fixture
def page(browser):
    """One that may ask for nothing but local files."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 800}), []
    context.set_default_timeout(15_000)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("file:", "blob:", "data:", "about:")) or faults.append(request.url),
    )
    yield page
    assert not faults and not page.evaluate("window.hacked")
    context.close()
