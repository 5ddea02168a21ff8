"""Bad input, awkward names, and the lists."""

import json
import os

from playwright.sync_api import expect

from tests.browser.steps import (
    button,
    delete,
    drawn_chart,
    file,
    link,
    open_tab,
    region,
    start_run,
    upload,
    wait_for_results,
)

MARKUP = "<img src=x onerror=alert(1)>"
BLOCKS = "x,y,z,tonnes,cu_1,cu_2\n5,5,5,1000,1,2\n15,5,5,1000,0.1,0.2\n"
REQUESTS = """async (id) => {
  const { request } = await import("./static/request.js");
  const { name } = await request("PATCH /projects/{id}", { path: { id }, body: { name: "50 % & more" } });
  await request("GET /runs", { query: { project: id, status: null, offset: 0 } });
  const query = { with: ["c", "d&"] };
  await request("GET /runs/{id}/comparison", { path: { id: "a/b?" }, query }).catch(() => {});
  return name;
}"""


def definition(name="Two blocks", model="pit.csv", mill="mill", tonnes="{max: 1000, over: 1}"):
    return f"""format: 1
name: {json.dumps(name)}
periods: 2
discount_rate: 0.1
attributes: {{cu: "%"}}
mines:
  pit:
    block_model: {json.dumps(model)}
    materials: {{rock: {{groups: 1, to: [{json.dumps(mill)}]}}}}
destinations:
  {json.dumps(mill)}:
    cash: {{revenue: 5000 * cu_mass}}
    targets: {{tonnes: {tonnes}}}
"""


def test_problems_are_listed_and_can_be_mended(page, refusals, tmp_path):
    refusals.append("422")
    page.goto("/#/upload")
    button(page, "Upload and check").click()
    expect(page.get_by_role("alert")).to_contain_text("Choose a definition")

    path = tmp_path / "mine.yaml"
    path.write_text(definition().replace("cu_mass", "cu_mas") + f"{MARKUP}: 1\n")
    upload(page, path, file("pit.csv", BLOCKS))
    rows = page.get_by_role("alert").locator("tbody tr")
    expect(rows).to_have_count(2)
    problems = {cells[1]: cells for row in rows.all() if (cells := row.locator("td").all_inner_texts())}
    assert problems["12"][:3] == ["mine.yaml", "12", "destinations.mill.cash.revenue"]
    assert "cu_mass" in problems["12"][3]
    assert MARKUP in "".join(problems["14"])

    path.write_text(definition())
    os.utime(path, (1e9, 1e9))
    button(page, "Upload and check").click()
    expect(page.get_by_role("alert")).to_contain_text("mine.yaml has changed")

    upload(page, path, file("pit.csv", BLOCKS.replace("0.1", "lots")))
    expect(rows.locator("td").first).to_have_text("pit.csv")
    expect(rows.locator("td").nth(1)).to_have_text("3")

    upload(page, path, file("pit.csv", BLOCKS))
    expect(page.locator("h1")).to_have_text("Two blocks")


def test_names_stay_text_and_a_failed_run_says_why(page):
    mill, model = "<b>a</b> %{x} $1$ &amp;", f"{MARKUP}.csv"
    page.goto("/#/upload")
    upload(page, file("a.yaml", definition(MARKUP, model, mill)), file(model, BLOCKS))
    expect(region(page, "Files")).to_contain_text(model)
    start_run(page, seconds=0.2)
    wait_for_results(page)
    expect(page.get_by_role("link", name=MARKUP).first).to_be_visible()
    expect(region(page, "What the plan earns")).to_contain_text("It is not validated")
    open_tab(page, "Targets")
    chart = drawn_chart(page, page.locator("[data-chart^=target]").get_attribute("data-chart"))
    assert chart.locator(".gtitle").text_content() == f"{mill}: tonnes received"

    page.goto("/#/upload")
    upload(
        page,
        file("a.yaml", definition(mill=MARKUP, tonnes="{min: 9000, hard: true}")),
        file("pit.csv", BLOCKS),
    )
    start_run(page, seconds=0.2)
    expect(region(page, "This run failed")).to_contain_text(MARKUP)

    page.goto("/#/complexes")
    button(page, f"Delete {MARKUP}").click()
    expect(page.get_by_role("dialog")).to_contain_text(MARKUP)
    assert page.locator("main img, dialog img").count() == 0


def test_paging_and_deleting(page, project):
    parts = {"definition": file("a.yaml", definition()), "files": file("pit.csv", BLOCKS)}
    complex_id = page.request.post(f"/api/v1/complexes?project={project}", multipart=parts, timeout=0).json()[
        "id"
    ]
    runs = []
    for seed in range(1, 12):
        run = page.request.post("/api/v1/runs", data={"complex_id": complex_id, "seed": seed}).json()["id"]
        assert page.request.post(f"/api/v1/runs/{run}/cancel").ok
        runs.insert(0, f"Stochastic plan (60 s, seed {seed})")
    page.reload()
    names = region(page, "Runs").locator("tbody td:nth-child(2) a")
    expect(names).to_have_text(runs[:10])
    link(page, "Older").click()
    expect(names).to_have_text(runs[10:])

    button(page, f"Delete {runs[10]}").press("Enter")
    expect(button(page, "Keep it")).to_be_focused()
    page.keyboard.press("Enter")
    page.reload()
    expect(region(page, "Runs")).to_contain_text("11 to 11 of 11")

    delete(page, runs[10])
    expect(names).to_have_text(runs[:10])


def test_the_typed_request_fills_in_paths_queries_and_bodies(page, project, refusals):
    refusals.append("404")
    asked = []
    page.on("request", lambda request: asked.append(request.url.partition("/api/v1")[2]))
    assert page.evaluate(REQUESTS, project) == "50 % & more"
    assert {f"/runs?project={project}&offset=0", "/runs/a%2Fb%3F/comparison?with=c&with=d%26"} < set(asked)


def test_a_stale_address_leads_home(page, refusals):
    refusals.append("404")
    page.goto("/#/nowhere")
    expect(page.locator("h1")).to_have_text("There is no such page")
    page.goto("/#/runs/gone")
    expect(page.get_by_role("alert")).to_contain_text("no such run")
    link(page, "Go to your complexes and runs").click()
    expect(region(page, "Examples")).to_be_visible()
