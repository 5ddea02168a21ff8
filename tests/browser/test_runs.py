"""Starting runs and studies, following them, and opening an early one."""

import re
import shutil

import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from lodeplan.editor.examples import write_example
from lodeplan_backend.storage.tables import Run
from tests.browser.steps import (
    HOSTILE,
    button,
    check_page,
    delete,
    download,
    drawn_chart,
    file,
    link,
    open_tab,
    region,
    start_run,
    submit,
    wait_for_results,
)
from tests.release.fixtures import STORED, unpack
from tests.servers import Server
from tests.service.client import Client, database_of

EARLY_KEYS = (
    "objective",
    "npv",
    "penalty",
    "scenarios",
    "validation",
    "options",
    "stopped_early",
    "warnings",
)


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """A client of a server with no worker, and its one finished run, as the first release stored it."""
    server = Server(unpack(STORED[0], tmp_path_factory.mktemp("idle") / "data").data, "--no-worker")
    with database_of(server) as session:
        run = session.scalars(select(Run).where(Run.status == "succeeded")).one()
        mines = {"pit": {"blocks": 108, "blocks_mined": 80, "last_period": 3}}
        run.summary = {key: run.summary[key] for key in EARLY_KEYS} | {"mines": mines}
        later = ("mines/", "npv-", "cash-lines", "sankey", "bottlenecks", "policy-", "cut-off-", "periods")
        for stored in run.files:
            if stored.name.startswith(later):
                session.delete(stored)
        session.commit()
    with server, Client(server) as api:
        yield api, api.run(run.id)


def test_an_early_run_opens_on_every_tab(idle, visit, refusals):
    refusals.append("409")  # the pit has no pictures
    api, run = idle
    page = visit(api.server.url)
    link(page, run["title"]).click()
    expect(region(page, "What the plan earns")).to_contain_text("$3.296 M")
    expect(region(page, "Value")).to_contain_text(f"${run['summary']['validation']['objective']:,.0f}")
    tabs = page.locator(".tabs a").all_inner_texts()
    assert {"Targets", "Any quantity", "Downloads"} <= set(tabs) and "Policy" not in tabs
    for tab in tabs:
        open_tab(page, tab)
        for name in page.locator("[data-chart]").evaluate_all("all => all.map(each => each.dataset.chart)"):
            drawn_chart(page, name)
        assert page.get_by_role("alert").all_inner_texts() == []


def test_a_click_on_the_open_tab_keeps_the_view_and_adds_no_step_for_back(idle, visit):
    api, run = idle
    page = visit(api.server.url)
    link(page, run["title"]).click()
    drawn_chart(page, "cumulative-npv")
    before = page.evaluate("[location.href, history.length]")
    open_tab(page, "Overview")
    assert page.evaluate("[location.href, history.length]") == before


def test_a_slow_click_opens_a_run_in_a_list_that_is_kept_fresh(idle, visit):
    api, earlier = idle
    id = api.submit(earlier["complex_id"], seconds=1)
    page = visit(api.server.url, "/#/runs")
    page.locator(f"a[href$='{id}']").hover()
    page.mouse.down()
    for _ in range(2):  # the second is asked for once the first has been drawn
        page.wait_for_event("response", lambda response: "/runs?" in response.url)
    page.mouse.up()
    expect(page).to_have_url(re.compile(f"#/runs/{id}$"))
    api.post(f"/runs/{id}/cancel")


def test_each_kind_is_sent_as_typed_and_copied_as_sent(idle, visit):
    api, earlier = idle
    page, plan = visit(api.server.url), earlier["id"]
    options = {"seconds": 60, "iterations": None, "seed": 0, "threads": None}
    options |= {"method": "stochastic", "downstream": "auto"}
    given = {"run_id": plan, "name": earlier["title"]}
    kinds = {
        "Make a plan": (
            {"Method": "sequential", "Seed": "7", "Number of seeds": "2", "Iterations": "500"},
            {
                "seeds": 2,
                "options": options | {"method": "sequential", "seed": 7, "seconds": None, "iterations": 500},
            },
        ),
        "Start from a plan": (
            {"Periods to hold": "2", "Stream optimizer": "pso"},
            {"plan": given | {"use": "start_from", "hold": 2}, "options": options | {"downstream": "pso"}},
        ),
        "Evaluate a plan": ({}, {"plan": given | {"use": "evaluate", "hold": 0}}),
        "Compare the methods": ({"Deterministic": False}, {"methods": ["stochastic", "sequential"]}),
        "How many simulations": (
            {"Numbers of simulations": "1, 3", "Seeds for each number": "2"},
            {"counts": [1, 3], "seeds": 2},
        ),
        "Sensitivity": (
            {
                "What to vary": "mill.tonnes.max",
                "Values": "3e4; 45000.5",
                "The values are": "false",
                "Plan": plan,
            },
            {"parameter": "mill.tonnes.max", "values": [30000, 45000.5], "percent": False, "plan": plan},
        ),
        "Tornado chart": (
            {"all.costs": False, "mill.tonnes.max": True, "all.revenue": False, "Down and up by (%)": "15"},
            {"parameters": ["discount_rate", "mill.tonnes.max"], "swing": 15, "optimize_again": False},
        ),
        "Mean against downside": (
            {"Weights": "0 0.4", "Worst share": "0.5"},
            {"weights": [0, 0.4], "share": 0.5},
        ),
        "Pit shells": ({"Revenue factors": "0.5 0.75"}, {"factors": [0.5, 0.75]}),
    }
    form = f"/#/runs/new?complex={earlier['complex_id']}"
    for at, (kind, (typed, expected)) in enumerate(kinds.items()):
        noun, path, copy = ("run", "runs", "copy") if at < 3 else ("study", "studies", "study")
        page.goto(form)
        page.get_by_role("radio", name=kind).check()
        if "Stream optimizer" in typed or "Iterations" in typed:
            page.get_by_text("More options").click()
        for label, value in typed.items():
            enter(page.get_by_label(label, exact=True), value)
        first = submit(page, noun)
        page.goto(f"{form}&{copy}={first}")
        for id in (first, submit(page, noun)):
            job = api.run(id, path)
            assert {key: job.get("settings", job)[key] for key in expected} == expected
            api.post(f"/{path}/{id}/cancel")
    link(page, "Studies").first.click()
    expect(region(page, "Studies")).to_contain_text("Sensitivity, 0 of 3 runs of 60 s")
    check_page(page, "studies")


def enter(control, value):
    if isinstance(value, bool):
        control.set_checked(value)
    elif control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(value)
    else:
        control.fill(value)


def lose_the_answer(route, accepted):
    accepted.append(route.fetch().json()["id"])
    route.abort()


def test_the_form_keeps_edits_and_shows_problems_in_place(idle, visit, refusals):
    api, earlier = idle
    page, complex_id = visit(api.server.url), earlier["complex_id"]
    link(page, "Runs").click()
    link(page, "New run").click()
    page.locator(f"a[href$='{complex_id}']").click()
    page.get_by_role("radio", name="Sensitivity").check()
    values = page.get_by_label("Values", exact=True)
    values.fill("0,08 0,12")
    link(page, "Complexes").first.click()
    page.go_back()
    page.reload()
    expect(values).to_have_value("0,08 0,12")
    button(page, "Start study").click()
    expect(page.get_by_role("alert")).to_contain_text("0,08 is unclear")
    expect(values).to_be_focused()
    for typed, unclear in (("7 000 9 500", "7 000"), ("7 500 9 250", "7 500")):
        values.fill(typed)
        button(page, "Start study").click()
        expect(page.get_by_role("alert")).to_contain_text(f"{unclear} may be one number or two")
    check_page(page, "new-study")

    refusals.append("422")
    button(page, "Undo my changes").click()
    expect(values).to_be_hidden()
    page.get_by_role("radio", name="Start from a plan").check()
    page.get_by_label("Plan to start from").select_option("files")
    page.get_by_label("Schedule files").set_input_files(file("mine.csv", "x,y,z,period\n5,5,25,1\n"))
    page.get_by_label("Periods to hold").fill("4")
    button(page, "Start run").click()
    expect(page.locator(".field", has_text="Periods to hold")).to_contain_text("only 3 periods")
    page.get_by_label("Periods to hold").fill("1")
    page.get_by_label("Name", exact=True).fill(HOSTILE)
    accepted = []
    refusals.append("ERR_FAILED")
    page.route("**/with-schedule", lambda route: lose_the_answer(route, accepted), times=1)
    button(page, "Start run").click()
    expect(page.get_by_role("alert")).to_contain_text("did not answer")
    assert [submit(page)] == accepted
    expect(page.locator("main")).to_contain_text("Starts from mine.csv with 1 period held")
    expect(region(page, "Progress")).to_contain_text(
        re.compile("No worker can take runs.*Place in the queueNext")
    )
    check_page(page, "queued")

    button(page, "Cancel run").click()
    button(page.get_by_role("dialog"), "Cancel run").click()
    expect(region(page, "This run was cancelled")).to_be_visible()
    delete(page, HOSTILE)
    expect(page.locator("h1")).to_have_text(earlier["complex_name"])
    expect(region(page, "Runs")).not_to_contain_text(HOSTILE)


def test_watch_an_example_then_stop_and_keep_its_plan(page, refusals, referee, tmp_path):
    check_page(page, "home-empty")
    button(page, "Try copper-gold").click()
    start_run(page, seconds=3600, name="First try", seeds=5)
    progress = region(page, "Progress")
    expect(progress).to_contain_text(re.compile(r"Time left\d+ (min|h).*Best objective so far-?\d"))
    page.reload()
    expect(progress.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.\d"))
    expect(page.locator("[data-chart=convergence] .point").first).to_be_visible()
    check_page(page, "running")

    refusals.append("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    expect(progress.get_by_role("alert")).to_contain_text("keeps trying")
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_have_count(0)

    button(page, "Stop and keep the best plan").click()
    wait_for_results(page)
    expect(region(page, "What the plan earns")).to_contain_text("stopped early")
    expect(page.locator(".titles")).to_contain_text("stopped short of 60 min, seed 0 alone, of 5")
    open_tab(page, "Tonnes and grades")
    drawn_chart(page, "stockpiles")
    open_tab(page, "Downloads")
    shutil.unpack_archive(download(page, "Download all as a zip", tmp_path / "plan.zip"), tmp_path / "plan")
    assert "First try · version 1 · stopped early" in (tmp_path / "plan/report.html").read_text("utf-8")
    referee(write_example("copper-gold", tmp_path / "complex"), tmp_path / "plan")

    refusals.append("409")
    page.get_by_role("link", name="version 1").click()
    expect(region(page, "Runs").locator(".badge")).to_have_text("Stopped early")
    delete(page, "Copper-gold example")
    expect(page.get_by_role("dialog")).to_contain_text("has runs")
