"""A report is stored without Plotly, which is nine tenths of it, and takes the server's copy as it leaves."""

from pathlib import Path

from lodeplan.report.page import plotly_script

NAME = "report.html"
_MARK = b"Plotly goes at byte "  # and a number and a line end, before the page. Early reports are whole


def take_library_out(path: Path) -> None:
    before, found, after = path.read_bytes().rpartition(plotly_script().read_bytes())
    if found:
        path.write_bytes(b"%s%d\n%s%s" % (_MARK, len(before), before, after))


def lacks_library(beginning: bytes) -> bool:
    return beginning.startswith(_MARK)


def with_library(stored: bytes) -> bytes:
    place, _, page = stored.removeprefix(_MARK).partition(b"\n")
    return page[: int(place)] + plotly_script().read_bytes() + page[int(place) :]
