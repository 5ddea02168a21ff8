"""From a vendor's CSV, through the forms alone, to all that a finished run gives."""

import csv
import io
import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.building import build_from_csv, edit_price
from tests.browser.steps import (
    HOSTILE,
    button,
    check_page,
    download,
    drawn_chart,
    link,
    open_tab,
    region,
    start_run,
    submit,
    wait_for_results,
)


def test_from_a_vendors_csv_to_charts_the_pit_a_comparison_and_downloads(page, tmp_path):
    build_from_csv(page, name=HOSTILE)
    start_run(page, seconds=0.5, name=HOSTILE)
    wait_for_results(page)
    first = page.url

    plan = take_downloads(page, tmp_path)
    read_the_answer(page, json.loads((plan / "summary.json").read_text()))
    walk_the_tabs(page)
    choose_a_quantity(page, plan)
    step_through_the_sankey(page, tmp_path)

    page.get_by_role("link", name="version 1").click()
    edit_price(page, "9000")
    page.goto(f"{first}?tab=record")
    link(page, "Test its sensitivity").click()
    expect(page.get_by_label("Version of the complex")).to_have_value("1")
    page.goto(first)
    link(page, "Copy with a change").click()
    expect(page.get_by_label("Seconds", exact=True)).to_have_value("0.5")
    expect(page.get_by_label("Version of the complex")).to_have_value("2")
    page.get_by_label("Name", exact=True).fill("Dearer copper")
    submit(page)
    wait_for_results(page)
    compare_the_runs(page)
    open_the_report(page, tmp_path / "report.html")


def take_downloads(page, folder):
    open_tab(page, "Downloads")
    with zipfile.ZipFile(download(page, "Download all as a zip", folder / "plan.zip")) as archive:
        archive.extractall(folder / "plan")
        listed = page.locator(".files a").all_inner_texts()
        assert sorted([*listed, "mines/pit/view.parquet"]) == sorted(archive.namelist())
        assert all(page.locator(".files td:nth-child(2)").all_inner_texts()), "a file is not explained"
        own = [f"mines/pit/{name}" for name in ("scheduled.csv", "surfaces.dxf", "blocks.vtu", "blocks.omf")]
        for name in ("summary.xlsx", "validation/risk.csv", *own):
            assert download(page, name, folder / "file").read_bytes() == archive.read(name)
    download(page, "Download the report", folder / "report.html")
    return folder / "plan"


def read_the_answer(page, summary):
    open_tab(page, "Overview")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    answer, npv = region(page, "What the plan earns"), summary["validation"]["npv"]
    amounts = re.findall(r"(-?)\$([\d,.]+)( M)?", answer.locator("dl").inner_text())
    shown = [float(sign + digits.replace(",", "")) * (1e6 if m else 1) for sign, digits, m in amounts]
    assert shown == pytest.approx([npv["mean"], npv["p10"], npv["p90"]], rel=5e-4)
    expect(answer.get_by_role("listitem")).to_have_text(summary["headline"])


def walk_the_tabs(page):
    drawn = set()
    for tab in page.locator(".tabs a").all_inner_texts():
        open_tab(page, tab)
        expect(link(page, tab)).to_be_focused()
        for name in page.locator("[data-chart]").evaluate_all("all => all.map(each => each.dataset.chart)"):
            chart = drawn_chart(page, name)
            drawn.add("3D" if chart.locator(".gl-container canvas").count() else name)
        check_page(page, f"run-{tab}")
    wanted = {"cumulative-npv", "npv-distribution", "target-mill-tonnes", "cash-lines", "sankey", "3D"}
    assert drawn >= wanted and any(name.startswith("policy-") for name in drawn)


def choose_a_quantity(page, plan):
    open_tab(page, "Any quantity")
    page.get_by_label("Location", exact=True).select_option("waste_dump")
    page.get_by_label("Quantity", exact=True).select_option("au_mass")
    open_tab(page, "Cash")
    page.go_back()
    page.reload()
    chart = drawn_chart(page, "risk-profile")
    expect(chart.locator(".plot")).to_have_accessible_name(re.compile("waste_dump: au_mass. Validation"))
    saved = download(chart, "CSV", plan.with_name("chart.csv")).read_text(encoding="utf-8-sig")
    stored = (plan / "validation/risk.csv").read_text()
    expected = [row for row in medians(stored) if row[:2] == ("waste_dump", "au_mass")]
    assert medians(saved) == expected != []
    button(chart, "Table").click()
    expect(chart.locator("tbody tr")).to_have_count(len(expected))


def medians(text):
    rows = csv.DictReader(io.StringIO(text))
    return [(row["location"], row["quantity"], row["period"], float(row["p50"])) for row in rows]


def step_through_the_sankey(page, folder):
    open_tab(page, "Tonnes and grades")
    drawn_chart(page, "sankey").get_by_role("slider").press("ArrowRight")
    page.reload()
    chart = drawn_chart(page, "sankey")
    rows = csv.DictReader(io.StringIO(download(chart, "CSV", folder / "sankey.csv").read_text("utf-8-sig")))
    mined = sum(round(float(row["tonnes"])) for row in rows if (row["from"], row["period"]) == ("pit", "1"))
    expect(chart).to_contain_text(f"pit: {mined:,} t")
    expect(chart).to_contain_text("Period: 1")
    with page.expect_download() as started:
        button(chart, "PNG").click()
    assert started.value.path().read_bytes().startswith(b"\x89PNG")
    assert re.fullmatch(r".*img.* v1 - .*img.* - sankey\.png", started.value.suggested_filename)


def compare_the_runs(page):
    link(page.get_by_role("navigation", name="Main"), "Runs").click()
    for name in (HOSTILE, "Dearer copper"):
        page.get_by_label(f"Compare {name}").check()
        page.reload()  # as a step to the list's next page builds it anew
    check_page(page, "runs")
    link(page, "Compare 2 runs").click()
    open_tab(page, "Any quantity")
    expect(drawn_chart(page, "risk-profile")).to_contain_text(HOSTILE)
    open_tab(page, "What differs")
    expect(page.locator("main")).to_contain_text(re.compile("9,?000"))
    check_page(page, "compare")


def open_the_report(page, path):
    page.goto(path.as_uri())
    expect(page.locator(".origin")).to_have_text(f"{HOSTILE} · version 1")
    expect(page.locator("h1")).to_have_text(HOSTILE)
    assert page.locator("img[src=x], [onerror]").count() == 0
