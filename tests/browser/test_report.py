"""A run's report, opened from the disk."""

import numpy as np
from playwright.sync_api import expect

import lodeplan
from tests.engine.random_result import random_result

NAME = "<img src=x onerror=alert(1)>"
DEFINITION = f"""
format: 1
name: </title>{NAME}
periods: 2
discount_rate: 0.1
attributes: {{cu: "%"}}
mines:
  {NAME}:
    block_model: pit.csv
    block_size: [10, 10, 10]
    fixed_period: period
    materials: {{rock: {{groups: 2, by: [cu], to: [dump, <b>mill</b>]}}}}
destinations:
  dump: {{}}
  <b>mill</b>: {{cash: {{{", ".join(f"sales_{n}: tonnes" for n in range(20))}}}}}
  {"a_long_name_" * 8}: {{}}
""" + "".join(f"  tailings_storage_{n}: {{}}\n" for n in range(4))
PRINT_AT_ONCE = """addEventListener("DOMContentLoaded", () => {
  dispatchEvent(new Event("beforeprint"));
  window.blankInPrint = document.querySelectorAll("figure:not(:has(.main-svg))").length;
  dispatchEvent(new Event("afterprint"));
})"""
# What would be cut off: a legend that scrolls, and all that is wider than its frame or than the paper.
CUT_OFF = """[
  ...[...document.querySelectorAll(".legend .scrollbar")].filter((bar) => bar.getBBox().height),
  ...[...document.querySelectorAll("figure, .main-svg, .gl-container canvas, table")].filter((each) =>
    each.getBoundingClientRect().right >
    (each.parentElement.closest("figure") ?? document.body).getBoundingClientRect().right + 1),
].map((each) => each.closest("figure")?.ariaLabel ?? each.textContent)"""


def test_the_report_works_offline_and_keeps_names_as_text(browser, tmp_path):
    (tmp_path / "complex.yaml").write_text(DEFINITION)
    rows = "".join(f"{10 * n},5,5,{1000 * (1 + n % 2)},{n / 4},{1 + n % 2}\n" for n in range(8))
    (tmp_path / "pit.csv").write_text(f"x,y,z,tonnes,cu,period\n{rows}")
    random_result(np.random.default_rng(0), lodeplan.read(tmp_path / "complex.yaml")).write(tmp_path / "plan")
    address, requests, faults = (tmp_path / "plan/report.html").as_uri(), [], []

    with browser.new_context(offline=True, viewport={"width": 900, "height": 800}) as context:
        context.set_default_timeout(300_000)
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.add_init_script(PRINT_AT_ONCE)
        page.goto(address)
        assert page.evaluate("blankInPrint") == 0
        page.wait_for_selector("body[data-drawn]")
        assert page.locator("figure .plot-container").count() == page.locator("figure").count() > 10
        assert page.locator("img").count() == 0
        expect(page.locator("h1")).to_have_text(f"</title>{NAME}")
        tools = page.locator(".modebar-btn").evaluate_all("all => all.map(each => each.dataset.title)")
        assert all(tool.startswith(("Download plot", "Reset")) for tool in tools)

        sankey = page.get_by_role("figure", name="Where the tonnes go")
        expect(sankey).to_contain_text(f"{NAME}: 12,000 t")
        rail = sankey.locator(".slider-rail-touch-rect")
        rail.click(position={"x": rail.bounding_box()["width"] - 5, "y": 5}, force=True)
        expect(sankey).to_contain_text(f"{NAME}: 8,000 t")
        with page.expect_download() as download:
            sankey.get_by_role("link", name="CSV").click()
        assert download.value.path().read_text(encoding="utf-8-sig").startswith("from,to,period,tonnes")

        drawn = sankey.locator(".main-svg").first
        width, cells = drawn.get_attribute("width"), set(page.locator("th, td").all_inner_texts())
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.evaluate(CUT_OFF) == []
        assert page.locator(".paper table").count() > 1
        assert set(page.locator("th:visible, td:visible").all_inner_texts()) == cells
        page.emulate_media(media="screen")
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        expect(drawn).to_have_attribute("width", width)
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    assert (requests, faults) == ([address], [])
