"""How fluid the pit's period slider is, in Chromium.

    python benchmarks/pit.py CASE_FOLDER [--seconds 20] [--colour mean:cu]

It starts a server of its own and solves the case there. Run it on an idle machine.
Without a graphics card, Chromium draws in software, which is then most of each step.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from pages import serving, solved

LOOK_MS = 500  # at each period, before the next
SOLIDS = """performance.getEntriesByType("resource").filter(({ name }) => name.includes("/solid"))
  .map(({ duration, encodedBodySize }) => [duration / 1000, encodedBodySize / 1e6])"""


def drawn(page: Page, period: int) -> None:
    page.locator(f"[data-state=drawn] .plot[aria-label*='period {period}.']").wait_for()
    page.evaluate("new Promise(requestAnimationFrame)")


def slide(page: Page, address: str) -> None:
    start = time.perf_counter()
    page.goto(f"{address}&period=0")
    drawn(page, 0)
    print(f"first picture: {time.perf_counter() - start:.2f} s")
    slider, steps = page.get_by_label("Period", exact=True), []
    for period in range(1, int(slider.get_attribute("max") or 0) + 1):
        page.wait_for_timeout(LOOK_MS)
        start = time.perf_counter()
        slider.press("ArrowRight")
        drawn(page, period)
        steps.append(time.perf_counter() - start)
    seconds, megabytes = zip(*page.evaluate(SOLIDS), strict=True)
    for what, values, unit in ("step", steps, "s"), ("request", seconds, "s"), ("answer", megabytes, "MB"):
        print(f"each {what}: median {statistics.median(values):.2f} {unit}, worst {max(values):.2f} {unit}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a folder with complex.yaml and its files")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--colour", default="period")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as url, sync_playwright() as driver:
        address = f"{url}/#/runs/{solved(url, args.case, args.seconds)}?tab=pit&colour={args.colour}"
        with driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
            slide(browser.new_page(viewport={"width": 1280, "height": 800}), address)


if __name__ == "__main__":
    main()
