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

    @app.get("/docs", include_in_schema=False)
    def api_docs() -> FileResponse:
        """FastAPI's own page has an inline script, which the content security policy forbids."""
        return FileResponse(static / "api-docs.html")

    app.mount("/static/swagger", StaticFiles(directory=_folder("fastapi_offline") / "static"))
    app.mount("/static/vendor", StaticFiles(directory=plotly_folder()))
    app.mount("/static", StaticFiles(directory=static))


def plotly_folder() -> Path:
    return _folder("plotly") / "package_data"


def _folder(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent
