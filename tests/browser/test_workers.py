"""The page of workers and queue."""

from playwright.sync_api import expect

from tests.browser.steps import check_page
from tests.servers import Server, Worker


def test_the_page_follows_a_worker_from_its_start_to_its_death(visit, tmp_path):
    with Server(tmp_path / "data", "--no-worker") as server:
        page = visit(server.url)
        page.get_by_role("link", name="Workers").click()
        none = page.get_by_text("No worker is alive")
        expect(none).to_be_visible()
        with Worker(server.data, lease_seconds=2) as worker:
            expect(page.get_by_role("cell", name="Idle")).to_be_visible()
            expect(none).to_be_hidden()
            worker.process.kill()
        expect(page.get_by_role("cell", name="Silent since")).to_be_visible()
        expect(none).to_be_visible()
        check_page(page, "workers")
        page.close()  # before the server that it polls
