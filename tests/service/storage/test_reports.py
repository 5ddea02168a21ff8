"""Reports are stored without Plotly, and leave with it."""

import pytest

from lodeplan.report.content import Section
from lodeplan.report.page import with_origin, write_page
from lodeplan_backend.api.downloads import result_content
from lodeplan_backend.storage import blobs, reports
from lodeplan_backend.storage.tables import Blob
from lodeplan_worker.outputs import collect_outputs
from tests.service.in_process import get

CHART = {"data": [], "layout": {}}


@pytest.mark.parametrize("service", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("blocks", "as_released"),
    [([CHART], False), ([CHART], True), (["no chart"], False), (["é" * blobs.CHUNK_BYTES, CHART], False)],
)
def test_a_download_is_the_page_that_was_written(service, queued_run, tmp_path, blocks, as_released):
    (folder := tmp_path / "result").mkdir()
    (folder / "summary.json").write_text("{}")
    write_page(path := folder / reports.NAME, "Title", "", [Section("Part", blocks)])
    page = with_origin(path.read_bytes(), "Mine · version 1")
    if not as_released:
        collect_outputs(folder / "summary.json", {}, {}, tmp_path)
        assert b"plotly.js v" not in path.read_bytes()
    assert (b"plotly.js v" in page) == (CHART in blocks)
    queued_run.name = "Mine"
    with blobs.storing(service.engine, service.tick) as store:
        size, chunks = result_content(
            service.engine, queued_run, reports.NAME, get(service, Blob, store(path))
        )
        assert (size, b"".join(chunks)) == (len(page), page)
