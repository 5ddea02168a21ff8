import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 300_000  # a first run compiles its kernel; the limit only ends a test that hangs


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        pytest.skip("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def refusals():
    """A test lists here the failed requests that it means to cause, since Chromium logs each as an error."""
    return []


@pytest.fixture
def page(browser, server, refusals):
    """The home page. The test fails on a console error, an alert, or a request to another origin."""
    faults = []

    def on_console(message):
        meant = message.text.startswith("Failed to load") and any(each in message.text for each in refusals)
        if message.type == "error" and not meant:
            faults.append(f"console: {message.text} at {message.location['url']}")

    def on_foreign_request(route):
        faults.append(f"foreign request: {route.request.url}")
        route.abort()

    def on_dialog(dialog):
        faults.append(f"alert: {dialog.message}")
        dialog.dismiss()

    with browser.new_context(base_url=server, viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route(lambda url: not url.startswith(f"{server}/"), on_foreign_request)
        page = context.new_page()
        page.on("console", on_console)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"uncaught: {error}"))
        page.goto("/")
        yield page
    assert faults == []
