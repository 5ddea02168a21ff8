"""Answers that are files."""

import io
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from fastapi import HTTPException
from fastapi.responses import StreamingResponse
from sqlalchemy import Engine

from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Blob, Job, RunFile

MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".yaml": "application/yaml"}
OTHER_TYPE = "application/octet-stream"  # a report too, so that it never runs as a page of this server


def file_response(*media_types: str) -> dict[str, Any]:
    """A route's keywords, for the OpenAPI document. Default: those of `download`."""
    content: dict[str, object] = {kind: {} for kind in media_types or (*MEDIA_TYPES.values(), OTHER_TYPE)}
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


def stream(service: Service, blob: Blob, media_type: str) -> StreamingResponse:
    length = {"Content-Length": str(blob.size)}
    return StreamingResponse(blobs.read(service.engine, blob), media_type=media_type, headers=length)


def download(service: Service, blob: Blob, name: str) -> StreamingResponse:
    response = stream(service, blob, MEDIA_TYPES.get(PurePosixPath(name).suffix, OTHER_TYPE))
    response.headers.update(attachment_headers(name))
    return response


def attachment_headers(name: str) -> dict[str, str]:
    plain = re.sub(r"[^A-Za-z0-9_.]+", "-", name).strip("-.")
    return {"Content-Disposition": f'attachment; filename="{plain}"'}


def files_of(job: Job, kind: str) -> dict[str, RunFile]:
    return {file.name: file for file in job.files if file.kind == kind}


def blob_of(job: Job, kind: str, name: str) -> Blob:
    if file := files_of(job, kind).get(name):
        return file.blob
    raise HTTPException(404, f"This {job.type} has no such {kind}.")


class _Buffer(io.RawIOBase):
    """It cannot seek, so `ZipFile` never goes back to what has been sent."""

    def __init__(self) -> None:
        self.waiting = bytearray()

    def write(self, data: Any) -> int:
        self.waiting += data
        return len(data)

    def take(self) -> bytes:
        data, self.waiting = self.waiting, bytearray()
        return bytes(data)


def zipped(engine: Engine, files: Iterable[RunFile], when: datetime) -> Iterator[bytes]:
    buffer = _Buffer()
    with ZipFile(buffer, "w") as archive:
        for file in files:
            entry = ZipInfo(file.name, when.timetuple()[:6])
            entry.compress_type, entry.file_size, entry.external_attr = (
                ZIP_DEFLATED,
                file.size,
                0o100644 << 16,
            )
            with archive.open(entry, "w") as member:
                for data in blobs.read(engine, file.blob):
                    member.write(data)
                    yield buffer.take()
    yield buffer.take()
