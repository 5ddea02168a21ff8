"""Answers that are files."""

import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from fastapi import HTTPException
from fastapi.responses import StreamingResponse
from sqlalchemy import Engine

from lodeplan.report.page import with_origin
from lodeplan_backend.api.titles import title_of
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs, reports
from lodeplan_backend.storage.tables import Blob, Job, RunFile

MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".yaml": "application/yaml"}
OTHER_TYPE = "application/octet-stream"  # a report too, so that it never runs as a page of this server
_LONGEST_PART = 70  # bytes, of each of the two names before a file's own. A file system takes 255 in all


class Content(NamedTuple):
    size: int
    chunks: Iterator[bytes]


def file_response(*media_types: str) -> dict[str, Any]:
    """A route's keywords, for the OpenAPI document. Default: those of `download`."""
    content: dict[str, object] = {kind: {} for kind in media_types or (*MEDIA_TYPES.values(), OTHER_TYPE)}
    return {"response_class": StreamingResponse, "responses": {200: {"content": content}}}


def stream(service: Service, blob: Blob, media_type: str) -> StreamingResponse:
    length = {"Content-Length": str(blob.size)}
    return StreamingResponse(blobs.read(service.engine, blob), media_type=media_type, headers=length)


def download(service: Service, blob: Blob, name: str) -> StreamingResponse:
    return attachment(Content(blob.size, blobs.read(service.engine, blob)), name)


def attachment(content: Content, name: str) -> StreamingResponse:
    headers = {"Content-Length": str(content.size), **attachment_headers(name)}
    media_type = MEDIA_TYPES.get(PurePosixPath(name).suffix, OTHER_TYPE)
    return StreamingResponse(content.chunks, media_type=media_type, headers=headers)


def attachment_headers(name: str) -> dict[str, str]:
    """The name as written, but for what no file name holds; and in ASCII, for clients that need that."""
    seen = "".join(" " if unicodedata.category(each).startswith("C") else each for each in name)
    whole = re.sub(r'[\\/:*?"<>|]+', "-", " ".join(seen.split())).strip("-. ")
    plain = re.sub(r"[^A-Za-z0-9_.]+", "-", name).strip("-.")
    exact = f"; filename*=UTF-8''{quote(whole, safe='')}" * (whole != plain)
    return {"Content-Disposition": f'attachment; filename="{plain}"{exact}'}


def download_name(job: Job, file: str) -> str:
    complex, title = (
        name.encode()[:_LONGEST_PART].decode(errors="ignore") for name in (job.complex_name, title_of(job))
    )
    return f"{complex} v{job.complex_version} - {title} - {file}"


def result_content(engine: Engine, job: Job, name: str, blob: Blob) -> Content:
    """A report is told its job's name only now, since that can change."""
    chunks = blobs.read(engine, blob)
    if name != reports.NAME:
        return Content(blob.size, chunks)
    head = next(chunks, b"")
    unread = blob.size - len(head)
    if reports.lacks_library(head):
        head, unread = reports.with_library(head + b"".join(chunks)), 0
    # The report knows of a stop only if that cut the kept seed short. A default title tells it anyway.
    stopped = " · stopped early" * (job.stopped_early and bool(job.name))
    named = with_origin(head, f"{title_of(job)} · version {job.complex_version}{stopped}")
    return Content(len(named) + unread, chain([named], chunks))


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


def zipped(engine: Engine, job: Job, files: Iterable[RunFile]) -> Iterator[bytes]:
    buffer, when = _Buffer(), job.finished_at or job.created_at
    with ZipFile(buffer, "w") as archive:
        for file in files:
            size, chunks = result_content(engine, job, file.name, file.blob)
            entry = ZipInfo(file.name, when.timetuple()[:6])
            entry.compress_type, entry.file_size, entry.external_attr = ZIP_DEFLATED, size, 0o100644 << 16
            with archive.open(entry, "w") as member:
                for data in chunks:
                    member.write(data)
                    yield buffer.take()
    yield buffer.take()
