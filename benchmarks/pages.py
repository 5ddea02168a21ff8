"""How soon a finished run's page is usable, in Chromium with a cold cache.

    python benchmarks/pages.py DATA [--case copper_gold] [--seconds 20] [--visits 5]

It starts a server of its own and solves the case there. Run it on an idle machine.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from playwright.sync_api import Browser, sync_playwright

# Runs in the page, and notes the time since navigation began at which each stage is first on screen.
STOPWATCH = """
window.reached = {};
const stages = {
  "the answer can be read, and the tabs used": () => document.querySelector(".figures"),
  "its charts are drawn": () =>
    document.querySelector(".chart") && !document.querySelector(".chart:not([data-state=drawn])"),
};
new MutationObserver(() => {
  for (const [stage, met] of Object.entries(stages)) {
    if (met()) requestAnimationFrame(() => { reached[stage] ??= performance.now() / 1000; });
  }
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-state"] });
"""


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    command = [sys.executable, "-m", "lodeplan_cli", "serve", "--port", "0", "--data", str(folder / "data")]
    log = folder / "log"
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as server:
        try:
            while not (found := re.search(r"Lodeplan is at (\S+)\s", log.read_text())):
                if server.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.1)
            yield found[1]
        finally:
            server.terminate()


def solved(url: str, case: Path, seconds: float) -> str:
    """The run's id."""
    parts = [("definition", ("complex.yaml", (case / "complex.yaml").read_bytes()))]
    parts += [("files", (path.name, path.read_bytes())) for path in case.glob("*.csv")]
    with httpx.Client(base_url=f"{url}/api/v1", timeout=600, trust_env=False) as api:
        complex = api.post("/complexes", files=parts).raise_for_status().json()
        run = (
            api.post("/runs", json={"complex_id": complex["id"], "seconds": seconds})
            .raise_for_status()
            .json()
        )
        while not run["finished_at"]:
            time.sleep(1)
            run = api.get(f"/runs/{run['id']}").json()
    if run["status"] != "succeeded":
        sys.exit(run["error"])
    return run["id"]


def visit(browser: Browser, address: str) -> dict[str, float]:
    """A new context shares no cache with the last."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.add_init_script(STOPWATCH)
        page.goto(address)
        page.locator(".chart[data-state=drawn]").nth(1).wait_for()
        page.wait_for_timeout(500)
        return page.evaluate("reached")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/make.py")
    parser.add_argument("--case", default="copper_gold")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--visits", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as url, sync_playwright() as driver:
        subprocess.run([sys.executable, args.data / "cases/make.py", scratch, args.case], check=True)
        address = f"{url}/#/runs/{solved(url, Path(scratch, args.case), args.seconds)}"
        with driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
            visits = [visit(browser, address) for _ in range(args.visits)]
    for stage in visits[0]:
        times = [each[stage] for each in visits]
        print(f"{args.case}, {stage}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")


if __name__ == "__main__":
    main()
