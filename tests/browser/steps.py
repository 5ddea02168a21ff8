"""What a planner does on the pages."""

from playwright.sync_api import expect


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


def start_run(page, seconds):
    page.get_by_label("Seconds").fill(str(seconds))
    page.get_by_label("Threads").fill("1")
    button(page, "Start run").click()
    page.wait_for_url("**/#/runs/*")


def wait_for_results(page):
    expect(region(page, "What the plan earns").or_(region(page, "This run failed"))).to_be_visible()
    assert page.get_by_role("alert").all_inner_texts() == []


def drawn_chart(page, name):
    chart = page.locator(f"[data-chart='{name}']")
    chart.scroll_into_view_if_needed()
    expect(
        chart.locator(".point, .js-line, .sankey-node, .hm image").locator("visible=true").first
    ).to_be_visible()
    return chart


def download(page, name, path):
    with page.expect_download() as started:
        link(page, name).click()
    started.value.save_as(path)
    return path


def delete(page, name):
    button(page, f"Delete {name}").first.click()
    button(page.get_by_role("dialog"), "Delete").click()
