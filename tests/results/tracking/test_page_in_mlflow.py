"""The page of task=align inside the artifact viewer of a real MLflow server."""

import pytest
from browsing import VIEWS, press

pytestmark = pytest.mark.xdist_group("mlflow")


def test_every_view_works_and_the_answers_can_be_copied(browser, server_port, command, monkeypatch):
    from mlflow import MlflowClient

    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "page")
    address = f"http://127.0.0.1:{server_port}"
    assert not command(f"task=align method=sgm dataset.users=60 output_dir=out tracking_uri={address}").status
    client = MlflowClient(address)
    experiment = client.get_experiment_by_name("page").experiment_id
    run = client.search_runs([experiment], order_by=["start_time DESC"])[0].info.run_id

    page = browser.new_page(viewport={"width": 1800, "height": 1200})
    # The UI may reach nothing else, nor ask the server to look for a language model.
    page.route(lambda url: not url.startswith(("blob:", address)) or "/assistant" in url, lambda route: route.abort())
    page.goto(f"{address}/#/experiments/{experiment}/runs/{run}/artifacts/report.html")
    frame = page.frame_locator("iframe[sandbox]")
    for view in VIEWS:
        frame.locator(f"nav button[value={view}]").press("Enter", timeout=60_000)
        assert frame.locator(f"#{view}").is_visible()
    frame.locator("#persons .list tbody tr").first.press("Enter")
    press(frame.locator("#person .tie"), "Different")
    frame.locator("nav button[value=answers]").press("Enter")
    frame.locator("#answers summary").press("Enter")
    assert frame.locator("textarea").input_value().startswith("left,right,same\n")
    assert "Nothing is kept here" in frame.locator("#answer-bar").inner_text()
