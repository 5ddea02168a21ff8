import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from lodeplan.examples import write_example
from tests.browser.steps import (
    button,
    delete,
    download,
    drawn_chart,
    link,
    region,
    start_run,
    upload,
    wait_for_results,
)


def test_from_upload_to_charts_and_downloads(page, referee, tmp_path):
    definition = write_example("copper-gold", tmp_path / "complex")
    link(page, "Upload a complex").click()
    upload(page, definition, list(definition.parent.glob("*.csv")))
    start_run(page, seconds=1)
    wait_for_results(page)

    with zipfile.ZipFile(download(page, "Download all as a zip", tmp_path / "plan.zip")) as archive:
        archive.extractall(tmp_path / "plan")
        names = region(page, "Files").get_by_role("link").all_inner_texts()
        assert sorted(names) == sorted(archive.namelist())
        for name in names:
            assert download(page, name, tmp_path / "file").read_bytes() == archive.read(name)
            page.wait_for_timeout(100)  # Chromium drops downloads past ten a second
    referee(definition, tmp_path / "plan")

    validation = json.loads((tmp_path / "plan/summary.json").read_text())["validation"]
    shown = region(page, "What the plan earns").locator("dd").all_inner_texts()
    millions = [float(re.sub("[$,]| M", "", text)) * 1e6 for text in shown]
    expected = [*(validation["npv"][key] for key in ("p10", "p50", "p90")), validation["objective"]]
    assert millions == pytest.approx(expected, rel=5e-4)
    expect(region(page, "Details")).to_contain_text(f"{validation['objective']:,.0f}")

    page.reload()
    for name in page.request.get(f"/api/v1{page.url.split('#')[1]}/charts").json():
        chart = drawn_chart(page, name)
        expect(chart).to_contain_text(" simulations")
        if name.startswith("target-"):
            expect(chart.locator(".legend")).to_contain_text(re.compile("Min|Max"))
    tools = chart.locator(".modebar-btn").evaluate_all("all => all.map(each => each.dataset.title)")
    assert len(tools) == 2 and not re.search("cloud|share", str(tools), re.IGNORECASE)

    page.go_back()
    expect(region(page, "Runs")).to_contain_text(f"{shown[-1]} in validation")


def test_watch_and_cancel_an_example(page, refusals):
    expect(page.get_by_text("Nothing is here yet")).to_be_visible()
    button(page, "Try copper-gold").click()
    start_run(page, seconds=3600)
    progress = region(page, "Progress")
    expect(progress).to_contain_text(re.compile(r"Best objective so far-?\$\d"))
    page.reload()
    expect(progress.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.\d"))

    refusals.append("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("keeps trying")
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_have_count(0)

    button(page, "Cancel run").click()
    expect(region(page, "This run was cancelled")).to_be_visible()

    refusals.append("409")
    link(page, "Open the complex").click()
    expect(region(page, "Runs")).to_contain_text("Cancelled")
    delete(page, page.locator("h1").inner_text())
    expect(page.get_by_role("dialog")).to_contain_text("has runs")
    page.keyboard.press("Escape")
    delete(page, link(region(page, "Runs"), re.compile("Run ")).inner_text().lower())
    expect(region(page, "Runs")).to_contain_text("No runs yet")
    delete(page, page.locator("h1").inner_text())
    expect(page.get_by_text("Nothing is here yet")).to_be_visible()
