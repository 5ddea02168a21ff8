"""A study's economics, assumed uncertainty and shared orebodies, by the forms alone."""

import itertools
import math

from playwright.sync_api import expect

from lodeplan.editor.writing import tree_of
from tests.browser.building import (
    answer,
    box,
    import_model,
    mark_all_as_checked,
    save,
    saved_text,
    start_from,
)
from tests.browser.steps import (
    button,
    check_page,
    drawn_chart,
    file,
    link,
    open_tab,
    region,
    start_run,
    wait_for_results,
)

GROUND = "x,y,z\n0,0,38\n200,0,38\n0,200,32\n200,200,32\n"
LEASE = "x,y\n0,0\n160,0\n160,200\n0,200\n"


def estimated_csv():
    rows = ["x,y,z,tonnes,cu,Res class"]
    for i, j, k in itertools.product(range(9), range(9), range(4)):
        cu = round(0.04 + 1.6 * math.exp(-((i - 4) ** 2 + (j - 4) ** 2) / 7), 3)
        category = ["inferred", "indicated", "measured", "measured"][k]
        rows.append(f"{10 + 20 * i},{10 + 20 * j},{5 + 10 * k},10800,{cu},{category}")
    return file("estimate.csv", "\n".join(rows) + "\n")


def hollow(floor):
    """A surface at the model's top that dips to that elevation in the middle."""
    places = itertools.product((-200, 50, 70, 110, 130, 400), repeat=2)
    return "x,y,z\n" + "".join(f"{x},{y},{floor if {x, y} <= {70, 110} else 40}\n" for x, y in places)


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def test_from_an_estimated_model_to_an_after_tax_risk_profile_and_a_year_on(page):
    import_model(page, estimated_csv())
    start_from(page, "Mill and dump")
    mark_all_as_checked(page)
    for label, value in {"Periods": "4", "First year": "2031", "Currency": "EUR"}.items():
        box(page, label).fill(value)
    box(page, "Worst share of the scenarios").fill("0.4")
    box(page, "Weight on the worst share").fill("0.2")

    open_tab(page, "Capital")
    answer(page, "Add a capital line", "Add", "building")
    box(page, "building").fill("2e6 * (period == 1)")
    answer(page, "Add an investment", "Add", "line")
    box(page, "Cost of one (EUR)").fill("3e6")
    box(page, "Most to buy").fill("3")
    box(page, "Cost of closure (EUR)").fill("1e6")
    box(page, "Tax rate").fill("30")
    box(page, "Years of depreciation").fill("3")
    expect(region(page, "Tax").locator(".problem")).to_contain_text("write 0.3 for 30 %")
    box(page, "Tax rate").fill("0.3")
    expect(region(page, "Checks")).to_contain_text("staying open costs none")
    check_page(page, "study-capital")

    open_tab(page, "Site")
    answer(page, "Add a cash line", "Add", "overheads")
    box(page, "overheads").fill("-1e6")
    open_tab(page, "Plants")
    box(page, "At most (t)").fill("2e5 * li")
    page.keyboard.press("Enter")
    expect(box(page, "At most (t)")).to_have_value("2e5 * line")
    expect(box(page, "processing counts as")).to_have_value("operating")

    open_tab(page, "Mines")
    button(page, "Assume uncertainty").click()
    page.get_by_text("Spreads by resource category").click()
    box(page, "Column of categories").fill("Res class")
    button(page, "Use these spreads").click()
    spread = 'if(category == "measured", 0.15, if(category == "indicated", 0.3, 0.5))'
    expect(box(page, "Spread of cu")).to_have_value(spread)
    box(page, "Sent by").select_option("cutoffs")
    box(page, "Least grade for mill").fill("0.2")
    page.get_by_text("Derived columns: dilution").click()
    answer(page, "Add a derived column", "Add", "cu")
    box(page, "Derived cu").fill("cu / 1.05")
    button(page, "Draw a bench").click()
    expect(drawn_chart(page, "assumed-bench")).to_contain_text("assumed")
    check_page(page, "study-mines")
    save(page)
    expect(region(page, "Terms of the study")).to_contain_text("0 to 3, at 3e6 each")

    start_run(page, 1)
    run = page.url[-32:]
    wait_for_results(page)
    earns = region(page, "What the plan earns")
    expect(earns).to_contain_text("after tax, in validation, 10 scenarios")
    expect(earns).to_contain_text("P10 to P90")
    expect(page.get_by_role("main")).to_contain_text("is assumed, and is no conditional simulation")
    drawn_chart(page, "cumulative-npv")
    open_tab(page, "Cash")
    expect(page.get_by_role("main")).to_contain_text("2031")
    open_tab(page, "Purchases")
    expect(page.get_by_role("cell", name="line", exact=True).first).to_be_visible()
    report = page.request.get(f"/api/v1/runs/{run}/files/report.html").text()
    assert "after tax" in report and "EUR" in report

    link(page, "Plan again").click()
    box(page, "Up to the end of").select_option(label="period 1 (2031)")
    box(page, "Seconds to search").fill("1")
    expect(region(page, "What has passed")).to_contain_text("is averaged")
    check_page(page, "replan")
    button(page, "Make the complex and plan it").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(", from 2032")
    expect(region(page, "Warnings")).to_contain_text("The state at the start is the mean")
    check_page(page, "replan-complex")
    page.get_by_role("link", name="from the rest of").click()
    wait_for_results(page)
    expect(earns).to_contain_text("of 3 planned")
    expect(earns).to_contain_text("The plan that the search started from has an objective of")
    expect(earns).to_contain_text("is assumed, and is no conditional simulation")
    check_page(page, "replan-result")


def test_a_pit_and_an_underground_mine_get_phases_surfaces_and_a_pillar(page):
    import_model(page, estimated_csv())
    start_from(page, "Pit and underground")
    open_tab(page, "Mines")
    page.get_by_text("Phases (pushbacks)").click()
    box(page, "Phases").select_option("count")
    box(page, "Width of a phase").fill("60")
    page.get_by_text("Topography", exact=True).click()
    page.get_by_label("Choose the topography").set_input_files(file("ground.csv", GROUND))
    expect(box(page, "File of the topography")).to_have_value("ground.csv")
    page.get_by_text("Keep out", exact=True).click()
    button(page, "Keep out below a surface").click()
    expect(group(page, "Keep-out 1: below a surface")).to_be_visible()
    button(page, "Keep out of a polygon").click()
    page.get_by_label("Choose the polygon").set_input_files(file("lease.csv", LEASE))
    expect(box(page, "File of the polygon")).to_have_value("lease.csv")
    box(page, "Keep out of all that is outside it").check()
    expect(group(page, "Keep-out 1: below a surface").locator(".problem")).to_be_visible()
    check_page(page, "surfaces")
    button(page, "Remove Keep-out 1: below a surface").click()
    expect(group(page, "Keep-out 1: a polygon")).to_be_visible()
    answer(page, "Rename pit", "Rename", "north")

    link(page, "underground").click()
    expect(box(page, "Simulations")).to_have_value("north")
    box(page, "Pillar's thickness").fill("25")
    open_tab(page, "Plants")
    page.get_by_text("Under way at the start").click()
    button(page, "Add an arrival in period 1").click()
    box(page, "Tonnes").fill("5000")
    box(page, "cu (%)").fill("0.8")
    save(page)
    assert tree_of(saved_text(page))["destinations"]["mill"]["arriving"] == {
        "1": {"tonnes": "5000", "cu": "0.8"}
    }
    north, underground = tree_of(saved_text(page))["mines"].values()
    assert north["phases"] == {"count": "4", "width": "60"}
    assert north["restrict"] == [{"polygon": "lease.csv", "outside": "true"}]
    assert underground["pillar"] == {"from": "north", "distance": "25"}
    expect(region(page, "Files")).to_contain_text("ground.csv")


def test_a_phased_pit_is_filled_with_waste_and_planned_again_from_a_survey(page):
    import_model(page, estimated_csv())
    start_from(page, "Mill and dump")
    mark_all_as_checked(page)
    box(page, "Periods").fill("3")
    open_tab(page, "Capital")
    box(page, "Balance at a period's end ($)").fill("2 * mill.tonnes")
    open_tab(page, "Plants")
    page.get_by_text("When it applies, and discounting").first.click()
    box(page, "Only when").first.fill("tonnes > 0")
    open_tab(page, "Mines")
    page.get_by_text("Phases (pushbacks)").click()
    box(page, "Phases").select_option("count")
    box(page, "Width of a phase").fill("40")
    page.get_by_text("Fill with waste", exact=True).click()
    box(page, "Density of the waste").fill("2.5")
    page.get_by_text("Must be mined", exact=True).click()
    button(page, "Mine down to a surface").click()
    page.get_by_label("Choose the surface").set_input_files(file("cut.csv", hollow(25)))
    box(page, "By period").fill("2")
    save(page)
    definition = tree_of(saved_text(page))
    assert definition["working_capital"] == {"balance": "2 * mill.tonnes"}
    assert definition["destinations"]["mill"]["targets"]["tonnes"]["when"] == "tonnes > 0"
    assert definition["mines"]["pit"]["waste_fill"] == {"density": "2.5"}
    assert definition["mines"]["pit"]["force"] == [{"surface": "cut.csv", "by": "2"}]

    start_run(page, 1)
    wait_for_results(page)
    link(page, "Plan again").click()
    box(page, "Seconds to search").fill("1")
    box(page, "Keep this plan's phases").check()
    page.get_by_label("Choose a survey of pit").set_input_files(file("survey.csv", hollow(28)))
    button(page, "Make the complex and plan it").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(", after period 1")
    assert "column" in tree_of(saved_text(page))["mines"]["pit"]["phases"]
    page.get_by_role("link", name="from the rest of").click()
    wait_for_results(page)
    expect(region(page, "What the plan earns")).to_contain_text("The plan that the search started from")
