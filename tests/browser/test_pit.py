"""The pit, the comparison of runs, and the pages of a study. They share one study, in the default project."""

import csv
import io
import math
import re
import zipfile
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect
from sqlalchemy import delete

from lodeplan_backend.storage.tables import RunFile
from tests.browser import steps
from tests.browser.steps import HOSTILE, button, check_page, download, drawn_chart, link, open_tab, region
from tests.servers import wait_for
from tests.service.client import DEFINITION, PIT, body, database_of, places

STOPES = "x,y,z,tonnes,cu\n" + "".join(f"{17.3 * at},{at**2},{-40 - 11 * at},2000,3\n" for at in range(5))
TWO_MINES = DEFINITION.replace("  pit:", f'  "{HOSTILE}":').replace(
    "destinations:",
    """\
  deeps:
    block_model: deeps.csv
    precedence: order.csv
    materials:
      stope: {groups: 1, to: [mill]}
destinations:""",
)
FILES = (("pit.csv", PIT), ("deeps.csv", STOPES), ("order.csv", "block,needs\n2,1\n"))
PLOT = "document.querySelector('.plot')"


@pytest.fixture(scope="module")
def site(common_api):
    """A study of two runs: `base`, and `inner`, which keeps its plan at another discount rate."""
    api = common_api
    complex = api.add_complex(TWO_MINES, FILES)
    asked = {"name": HOSTILE, "seconds": 0.2, "parameter": "discount_rate", "values": [0.2]}
    study = api.ended(api.study(complex, "sensitivity", **asked), "studies")
    assert study["status"] == "succeeded", study["error"]
    base, inner = (run["id"] for run in study["runs"])
    return SimpleNamespace(
        api=api, url=api.server.url, complex=complex, study=study["id"], base=base, inner=inner
    )


HOVER_AT_EACH_REDRAW = """plot => plot.on("plotly_afterplot", () => {
    const canvas = plot.querySelector(".gl-container canvas"), box = plot.getBoundingClientRect();
    for (let x = box.left; x < box.right; x += 50) for (let y = box.top; y < box.bottom; y += 50)
        canvas?.dispatchEvent(new MouseEvent("mousemove", { clientX: x, clientY: y, bubbles: true }));
})"""


def shows(page, words):
    expect(page.locator("[data-state=drawn] .plot")).to_have_attribute(
        "aria-label", re.compile(re.escape(words))
    )


def test_the_pit(site, visit, refusals):
    page, asked = visit(site.url), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"/#/runs/{site.base}?tab=pit&period=0")
    shows(page, f"{HOSTILE}: rock left after period 0. 108 blocks")

    box = drawn_chart(page, "pit").locator(".plot").bounding_box()
    camera = lambda: page.evaluate(f"{PLOT}._fullLayout.scene._scene.getCamera().eye")  # noqa: E731
    first = camera()
    page.mouse.move(box["x"] + 500, box["y"] + 250)
    page.mouse.down()
    page.mouse.move(box["x"] + 650, box["y"] + 280, steps=3)
    page.mouse.up()
    turned = wait_for(lambda: page.evaluate(f"{PLOT}.layout.scene.camera.eye") != first and camera())
    assert turned != pytest.approx(first, abs=0.05)
    page.evaluate(HOVER_AT_EACH_REDRAW, page.evaluate_handle(PLOT))
    for key, period in (("ArrowRight", 1), ("ArrowLeft", 0), ("ArrowRight", 1)):
        page.get_by_label("Period", exact=True).press(key)
        shows(page, f"rock left after period {period}")
    kept = camera().values()  # on a busy machine it glides on a little after the drag
    assert math.dist(kept, turned.values()) < math.dist(kept, first.values()) / 2
    assert sum("/solid" in url and url.endswith("period=0") for url in asked) == 1
    check_page(page, "pit")  # only now: it resizes the window, and Plotly forgets a turn that a resize cuts

    schedule = csv.DictReader(io.StringIO(site.api.get(f"/runs/{site.base}/files/schedule.csv").text))
    dug = sum((row["mine"], row["period"]) == (HOSTILE, "1") for row in schedule)
    page.get_by_label("Show", exact=True).select_option("period")
    shows(page, f"blocks mined in period 1. {dug} block")
    page.get_by_label("Colour by").select_option(label="Probability of mill (%)")
    page.get_by_label("View", exact=True).select_option(label="Bench plan")
    page.get_by_label("Elevation", exact=True).press("Home")
    shows(page, "bench plan at elevation 5 m")
    page.reload()
    shows(page, "bench plan at elevation 5 m. Probability of mill")
    check_page(page, "bench-plan")

    page.get_by_label("Mine", exact=True).select_option("deeps")
    shows(page, "deeps: level plan")
    refusals.append("409")
    page.goto(f"/#/runs/{site.inner}?tab=pit")
    expect(page.get_by_text("This run is an inner run of a study")).to_be_visible()


def test_a_study_and_its_runs_compared(site, visit, refusals, tmp_path):
    page = visit(site.url)
    page.goto(f"/#/studies/{site.study}")
    expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
    summary = site.api.run(site.study, "studies")["summary"]
    expect(region(page, "What the study found")).to_contain_text(summary["headline"][0])
    drawn_chart(page, summary["charts"][0])
    check_page(page, "study")
    assert HOSTILE not in download(page, "Download the report", tmp_path / "report").read_text("utf-8")
    assert zipfile.is_zipfile(download(page, "Download the workbook", tmp_path / "workbook"))
    with zipfile.ZipFile(download(page, "Download all, with its runs", tmp_path / "all")) as everything:
        assert {"study.json", "runs/base/schedule.csv"} < set(everything.namelist())

    open_tab(page, "Its runs")
    link(page, "Compare these runs").click()
    expect(region(page, "The difference")).to_contain_text("95 % confidence interval")
    base, inner = (site.api.run(id)["summary"]["validation"]["npv"]["mean"] for id in (site.base, site.inner))
    expect(region(page, "Paired differences")).to_contain_text(f"-${base - inner:,.0f}")
    open_tab(page, "What differs")
    expect(region(page, "What differs in their settings")).to_contain_text("discount_rate = 0.2")

    edited = TWO_MINES.replace("max: 40000", "max: 45000").replace("validate: 4-5", "validate: 5")
    body(site.api.post(f"/complexes/{site.complex}/versions", data={"definition": edited}), 201)
    site.api.ended(site.api.submit(site.complex, name=HOSTILE, seconds=0.2, evaluate=site.base))
    page.reload()
    page.get_by_text("Add another run").click()
    link(page, f"Add {HOSTILE}").click()
    changes = region(page, "What differs in their definitions")
    expect(
        changes.get_by_role("row", name="Destination mill Maximum tonnes 40,000 40,000 45,000")
    ).to_be_visible()
    check_page(page, "compare-changes")
    open_tab(page, "Figures")
    expect(page.get_by_text("they were judged on different scenarios")).to_be_visible()
    check_page(page, "compare")
    open_tab(page, "Risk profiles")
    expect(drawn_chart(page, "cumulative-npv")).to_contain_text(HOSTILE)
    link(page, f"Make it the baseline: {HOSTILE}").click()
    expect(region(page, "Run A")).to_contain_text(HOSTILE)
    page.go_back()
    expect(region(page, "Run C")).to_contain_text(HOSTILE)
    open_tab(page, "Any quantity")
    page.get_by_label("Location").select_option("mill")
    shows(page, "mill: ")

    refusals.append("404")
    page.goto(f"/#/compare?runs={site.base},gone")
    expect(page.get_by_text("Run gone is left out")).to_be_visible()
    check_page(page, "compare-choosing")


def test_a_study_is_cancelled_and_deleted(site, visit):
    page = visit(site.url)
    study = site.api.study(site.complex, "compare", name="Long", seconds=600)
    page.goto(f"/#/studies/{study}")
    expect(region(page, "Its runs").get_by_role("row")).to_have_count(4)
    check_page(page, "study-going")
    button(page, "Cancel study").click()
    button(page.get_by_role("dialog"), "Cancel study").click()
    expect(region(page, "This study was cancelled")).to_be_visible()
    steps.delete(page, "Long")
    page.wait_for_url("**/#/studies")
    assert site.api.get(f"/studies/{study}").status_code == 404


def test_refusals_say_why(site):
    api, run = site.api, f"/runs/{site.base}"
    assert places(api.get(f"{run}/pit/solid", params={"period": 4})) == [("", None, "period")]
    assert places(api.get(f"{run}/pit/slice", params={"colour": "mean:au"})) == [("", None, "colour")]
    assert places(api.get(f"{run}/comparison", params={"with": [site.inner] * 6})) == [("", None, "with")]
    for path in ("pit?mine=west", "comparison?with=gone", "comparison/profile?quantity=gold"):
        assert api.get(f"{run}/{path}").status_code == 404
    assert api.get(f"{run}/pit/solid").headers["content-encoding"] == "gzip"

    early = api.ended(api.submit(site.complex, seconds=0.2, evaluate=site.base))["id"]
    with database_of(api.server) as session:
        session.execute(delete(RunFile).where(RunFile.run_id == early, RunFile.name.startswith("mines/")))
        session.commit()
    assert "stored by an earlier version" in body(api.get(f"/runs/{early}/pit"), 409)["detail"]
