"""What a planner does on the pages."""

import os
import re
from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>"
# A plot is one picture to a screen reader, and its thousands of marks are slow to check.
VIOLATIONS = """axe.run({ exclude: [".plot > *"] }, { resultTypes: ["violations"] })
  .then((results) => results.violations)"""

SIDEWAYS = """[...document.querySelectorAll("html, main :not(textarea, select, .plot *)")]
  .filter((each) => /auto|scroll/.test(getComputedStyle(each).overflowX))
  .filter((each) => each.scrollWidth > each.clientWidth)
  .map((each) => each.cloneNode().outerHTML)"""


def check_page(page, name):
    """No serious axe-core finding, no markup made of a name, and no scrolling sideways, even on a phone."""
    expect(page.locator("main[aria-busy]")).to_have_count(0)
    if folder := os.environ.get("BROWSER_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate(VIOLATIONS)
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert not serious, [(each["id"], node["html"]) for each in serious for node in each["nodes"]]
    assert page.locator("img[src=x], [onerror]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    usual = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    if folder:
        page.screenshot(path=Path(folder, f"{name}-narrow.png"), full_page=True)
    assert page.evaluate(SIDEWAYS) == []
    page.set_viewport_size(usual)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def link(scope, name):
    return scope.get_by_role("link", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def upload(page, definition, files):
    page.get_by_label("Choose the definition").set_input_files(definition)
    page.get_by_label("Choose its files").set_input_files(files)
    button(page, "Upload and check").click()


def start_run(page, seconds, name="", seeds=1):
    """From a complex's page."""
    link(page, "New run").click()
    page.get_by_label("Seconds", exact=True).fill(str(seconds))
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Number of seeds").fill(str(seeds))
    page.get_by_text("More options").click()
    page.get_by_label("Threads").fill("1")
    submit(page)


def submit(page, kind="run"):
    """Gives the id of what the form has started."""
    button(page, f"Start {kind}").click()
    expect(page).to_have_url(re.compile(r"#/(runs|studies)/\w{32}$"))
    return page.url[-32:]


def wait_for_results(page):
    expect(region(page, "What the plan earns").or_(region(page, "This run failed"))).to_be_visible()
    alerts = page.get_by_role("alert").all_inner_texts()
    assert not alerts, alerts


def drawn_chart(page, name):
    chart = page.locator(f"[data-chart='{name}']")
    chart.scroll_into_view_if_needed()
    expect(chart).not_to_have_attribute("data-state", "loading")
    assert chart.get_attribute("data-state") == "drawn", chart.inner_text()
    assert chart.locator(".point, .js-line, .sankey-node, .hm image, .gl-container canvas").count()
    return chart


def open_tab(page, name):
    tab = link(page.get_by_role("navigation", name="Parts of this page"), name)
    tab.click()
    expect(tab).to_have_attribute("aria-current", "page")


def download(page, name, path):
    """`page` may be a part of one."""
    with getattr(page, "page", page).expect_download() as started:
        link(page, name).or_(button(page, name)).click()
    started.value.save_as(path)
    return path


def delete(page, name):
    button(page, f"Delete {name}").first.click()
    button(page.get_by_role("dialog"), "Delete").click()
