"""A study's tables on the run's page."""

import json

from playwright.sync_api import expect

from tests.browser.steps import check_page, drawn_chart, open_tab, region
from tests.engine.editor.test_modelling import merged
from tests.engine.report.test_economics import BASE, BLOCKS


def test_an_assumed_study_after_tax(common_api, visit):
    assume = {"cv": {"au": 0.1}, "range": [50, 50, 20]}
    pit = {"block_size": [10] * 3, "assume": assume, "simulations": {"optimize": "1-5"}}
    complex = common_api.add_complex(json.dumps(merged(BASE, {"mines": {"pit": pit}})), [("pit.csv", BLOCKS)])
    run = common_api.ended(common_api.submit(complex, seconds=0.2))
    assert run["status"] == "succeeded", run["error"]
    page = visit(common_api.server.url, f"/#/runs/{run['id']}")
    expect(page.get_by_text("after tax, not validated")).to_be_visible()
    expect(region(page, "Basis")).to_contain_text("Treated as ore: measured")
    tables = {
        "Cash": ("Cash flow statement", "-9,300,000"),
        "Production": ("Inventory by category", "indicated"),
        "Policy": ("Cut-offs", "2031"),
        "Benches": ("Benches and cuts", "2032"),
        "Purchases": ("Purchases", "Cost (USD)"),
    }
    for tab, (title, text) in tables.items():
        open_tab(page, tab)
        expect(region(page, title)).to_contain_text(text)
        expect(page.get_by_role("status").filter(has_text="is no conditional simulation")).to_be_visible()
        check_page(page, f"study-{tab}")
    expect(drawn_chart(page, "capacity-mill_line")).to_contain_text("2032")
