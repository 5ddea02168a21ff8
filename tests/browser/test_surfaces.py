"""Surfaces and polygons over the model, before any run."""

from playwright.sync_api import expect

from tests.browser.steps import button, check_page, drawn_chart, region
from tests.service.api.test_surfaces import VILLAGE, WITH_SURFACES, ground
from tests.service.client import PIT


def test_a_complex_draws_its_surfaces_when_asked(common_api, visit):
    definition = WITH_SURFACES.replace("village.csv", '"<b>village.csv"')
    files = ("pit.csv", PIT), ("topo.asc", ground(18)), ("<b>village.csv", VILLAGE)
    page = visit(common_api.server.url, f"/#/complexes/{common_api.add_complex(definition, files)}")
    button(region(page, "Surfaces and polygons"), "Draw them over the model").click()
    plan = drawn_chart(page, "surfaces-z")
    expect(plan).to_contain_text("Not inside <b>village.csv")
    expect(plan).to_contain_text("Kept out: 12 blocks")
    page.get_by_role("slider", name="Section at y").press("Home")
    expect(drawn_chart(page, "surfaces-y")).to_contain_text("section at y 5 m")
    check_page(page, "surfaces")
