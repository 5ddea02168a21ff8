"""The files and charts of a run that has succeeded. Any other run gives 409."""

import re
from pathlib import PurePosixPath
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException
from fastapi.responses import StreamingResponse

from lodeplan_backend import blobs
from lodeplan_backend.archive import zipped
from lodeplan_backend.routes.common import ServiceDep, SessionDep, find
from lodeplan_backend.schemas import FileOut
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Run, RunFile

router = APIRouter(prefix="/runs/{id}", tags=["results"])
MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json"}


def _succeeded(session: SessionDep, id: str) -> Run:
    run = find(session, Run, id)
    if run.status != "succeeded":
        raise HTTPException(409, f"This run has no results: its status is {run.status}.")
    return run


Succeeded = Annotated[Run, Depends(_succeeded, scope="function")]


def _gives(*media_types: str) -> dict[str, Any]:
    content: dict[str, object] = {media_type: {} for media_type in media_types}
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


@router.get("/files")
def list_files(run: Succeeded) -> list[FileOut]:
    return [FileOut.model_validate(file) for file in _files(run, "result").values()]


@router.get("/files/{path:path}", **_gives(*MEDIA_TYPES.values()))
def get_file(service: ServiceDep, run: Succeeded, path: str) -> StreamingResponse:
    media_type = MEDIA_TYPES.get(PurePosixPath(path).suffix, "application/octet-stream")
    response = _stream(service, run, "result", path, media_type)
    response.headers.update(_saved_as(path))
    return response


@router.get("/results.zip", **_gives("application/zip"))
def get_zip(service: ServiceDep, run: Succeeded) -> StreamingResponse:
    content = zipped(service.engine, _files(run, "result").values(), run.finished_at or run.created_at)
    name = f"{run.complex_name[:60]}-{run.id[:8]}.zip"
    return StreamingResponse(content, media_type="application/zip", headers=_saved_as(name))


@router.get("/charts")
def list_charts(run: Succeeded) -> list[str]:
    return list(_files(run, "chart"))


@router.get("/charts/{name}", **_gives("application/json"))
def get_chart(service: ServiceDep, run: Succeeded, name: str) -> StreamingResponse:
    """A Plotly figure."""
    return _stream(service, run, "chart", name, "application/json")


def _files(run: Run, kind: str) -> dict[str, RunFile]:
    return {file.name: file for file in run.files if file.kind == kind}


def _stream(service: Service, run: Run, kind: str, name: str, media_type: str) -> StreamingResponse:
    if not (file := _files(run, kind).get(name)):
        raise HTTPException(404, f"This run has no such {kind}.")
    length = {"Content-Length": str(file.size)}
    return StreamingResponse(blobs.read(service.engine, file.blob), media_type=media_type, headers=length)


def _saved_as(name: str) -> dict[str, str]:
    plain = re.sub(r"[^A-Za-z0-9_.]+", "-", name).strip("-.")
    return {"Content-Disposition": f'attachment; filename="{plain}"'}
