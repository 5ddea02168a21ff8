"""The browser's pages and scripts, all served from here since a mine site is often offline."""

import mimetypes
from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles


def install(app: FastAPI) -> None:
    # The Windows registry often has other types for these, which browsers then refuse.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    static = _folder("lodeplan_frontend") / "static"

    @app.get("/", include_in_schema=False)
    def home() -> FileResponse:
        return FileResponse(static / "index.html")

    app.mount("/static/vendor", StaticFiles(directory=_folder("plotly") / "package_data"))
    app.mount("/static", StaticFiles(directory=static))


def _folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent
