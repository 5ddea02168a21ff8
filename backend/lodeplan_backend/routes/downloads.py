"""Answers that are files."""

import re
from pathlib import PurePosixPath
from typing import Any

from fastapi import HTTPException
from fastapi.responses import StreamingResponse

from lodeplan_backend import blobs
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Blob, Job, RunFile

MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".yaml": "application/yaml"}
OTHER_TYPE = "application/octet-stream"  # a report too, so that it never runs as a page of this server


def gives(*media_types: str) -> dict[str, Any]:
    """A route's keywords, for the OpenAPI document. Default: those of `download`."""
    content: dict[str, object] = {kind: {} for kind in media_types or (*MEDIA_TYPES.values(), OTHER_TYPE)}
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


def stream(service: Service, blob: Blob, media_type: str) -> StreamingResponse:
    length = {"Content-Length": str(blob.size)}
    return StreamingResponse(blobs.read(service.engine, blob), media_type=media_type, headers=length)


def download(service: Service, blob: Blob, name: str) -> StreamingResponse:
    response = stream(service, blob, MEDIA_TYPES.get(PurePosixPath(name).suffix, OTHER_TYPE))
    response.headers.update(saved_as(name))
    return response


def saved_as(name: str) -> dict[str, str]:
    plain = re.sub(r"[^A-Za-z0-9_.]+", "-", name).strip("-.")
    return {"Content-Disposition": f'attachment; filename="{plain}"'}


def files_of(job: Job, kind: str) -> dict[str, RunFile]:
    return {file.name: file for file in job.files if file.kind == kind}


def blob_of(job: Job, kind: str, name: str) -> Blob:
    if file := files_of(job, kind).get(name):
        return file.blob
    raise HTTPException(404, f"This {job.type} has no such {kind}.")
