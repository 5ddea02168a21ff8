"""Two people share a project."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser.steps import button, check_page, file, link, region, start_run, upload
from tests.servers import Server
from tests.service.client import DEFINITION, PASSWORD, PIT, add_account

NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture
def server(tmp_path):
    running = Server(tmp_path / "data", "--no-worker", require_sign_in=True)
    for name in ("ana", "bo"):
        add_account(running, name)
    with running:
        yield running.url


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    button(page, "Sign in").click()


def test_projects_members_versions_and_tokens(server, visit, refusals):
    page = visit(server)
    refusals.append("401")
    sign_in(page, "ana", "a wrong one")
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    check_page(page, "sign-in")
    sign_in(page, "ana")
    link(page, "Projects").click()
    expect(button(page, "Make the project")).to_be_visible()
    check_page(page, "projects")
    page.get_by_label("Name").fill(NAME)
    button(page, "Make the project").click()
    page.get_by_label("Account").fill("bo")
    button(page, "Save member").click()
    expect(region(page, "Members").locator("tbody tr")).to_have_text(["anaEditRemove", "boViewRemove"])
    check_page(page, "project")

    link(page, "Complexes").click()
    link(page, "Upload a complex").click()
    upload(page, file("a.yaml", DEFINITION), file("pit.csv", PIT))
    link(page, "Upload changed files").click()
    upload(page, file("a.yaml", DEFINITION.replace("periods: 3", "periods: 4")), [])
    expect(page.locator("main")).to_contain_text("Version 2 · 108 blocks · 4 periods")
    link(page, "Version 1").click()
    expect(page.locator("main")).to_contain_text("not the latest")
    start_run(page, seconds=1)
    expect(region(page, "Progress")).to_be_visible()
    run = page.url

    page.get_by_label("Project", exact=True).select_option(label="Default")
    expect(page.get_by_text("Nothing is here yet")).to_be_visible()

    link(page, "ana").click()
    page.get_by_label("What it is for").fill(NAME)
    button(page, "Make a token").click()
    token = {"authorization": f"Bearer {page.locator('code').inner_text()}"}
    assert httpx.get(f"{server}/api/v1/runs", headers=token, trust_env=False).status_code == 200
    check_page(page, "account")
    button(page, f"Revoke {NAME}").click()
    button(page.get_by_role("dialog"), "Revoke").click()
    expect(region(page, "API tokens")).to_contain_text("You have none")
    assert httpx.get(f"{server}/api/v1/runs", headers=token, trust_env=False).status_code == 401

    for label in ("Present password", "New password", "The same again"):
        page.get_by_label(label).fill(PASSWORD)
    button(page, "Change password").click()
    expect(page.get_by_role("status")).to_contain_text("has been changed")
    button(page, "Sign out").click()
    expect(page.locator("h1")).to_have_text("Sign in")

    page.goto(run)
    page.reload()
    sign_in(page, "bo")
    expect(page.locator("main")).to_contain_text("version 1")
    expect(page.locator("header option:checked")).to_have_text(f"{NAME} (view only)")
    assert page.locator("main button:visible").count() == 0
    page.get_by_role("link", name="version 1").click()
    expect(region(page, "Versions")).to_be_visible()
    assert page.locator("main button:visible").count() == 0
