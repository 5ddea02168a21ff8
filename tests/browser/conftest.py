import os
import secrets
import shutil
from contextlib import ExitStack
from functools import partial

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Server
from tests.service.client import Client, body

# A first run compiles its kernel; the limit only ends a test that hangs.
PATIENCE_MS = 1000 * int(os.environ.get("BROWSER_PATIENCE", 300))
# The headless shell is the same engine without the window, and takes half the processor time.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
ONLY_THIS_MACHINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if not program:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[ONLY_THIS_MACHINE])


@pytest.fixture
def refusals():
    """A test lists here the failed requests that it means to cause, since Chromium logs each as an error."""
    return []


@pytest.fixture
def visit(browser, refusals):
    """Opens a server's home page. The test fails on a console error, an alert or a foreign request."""
    faults = []

    def on_console(message):
        meant = message.text.startswith("Failed to load") and any(each in message.text for each in refusals)
        if message.type == "error" and not meant:
            faults.append(f"console: {message.text} at {message.location['url']}")

    def on_request(server, request):
        if not request.url.startswith((f"{server}/", f"blob:{server}/", "file:")):
            faults.append(f"foreign request: {request.url}")

    def on_dialog(dialog):
        faults.append(f"alert: {dialog.message}")
        dialog.dismiss()

    def open_home(server, address="/"):
        context = browser.new_context(base_url=server, viewport={"width": 1280, "height": 800})
        contexts.enter_context(context)
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", partial(on_request, server))
        page = context.new_page()
        page.on("console", on_console)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"uncaught: {error.stack or error}"))
        page.goto(address)
        return page

    with ExitStack() as contexts:
        yield open_home
    assert faults == []


@pytest.fixture(scope="session")
def common_api(tmp_path_factory):
    """A client of a server that tests share. They keep apart by their projects."""
    with Server(tmp_path_factory.mktemp("common") / "data") as server, Client(server) as api:
        yield api


@pytest.fixture
def project(common_api):
    return body(common_api.post("/projects", json={"name": secrets.token_hex(4)}), 201)["id"]


@pytest.fixture
def page(common_api, project, visit):
    """The home page of a project that holds nothing yet."""
    page = visit(common_api.server.url, f"/#/?project={project}")
    expect(page.get_by_text("Nothing is here yet")).to_be_visible()
    return page
