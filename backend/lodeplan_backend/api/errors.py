"""Every error as an answer of one shape."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import IntegrityError, NoResultFound, OperationalError
from sqlalchemy.orm.exc import StaleDataError
from starlette.exceptions import HTTPException

from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan_backend import disk
from lodeplan_backend.child import ChildDied
from lodeplan_backend.refusals import Conflict, Forbidden, NotFound, Refused, TooMany
from lodeplan_backend.service import Stopping

STATUSES = {Forbidden: 403, NotFound: 404, Conflict: 409, TooMany: 429}
MAKE_ROOM = "Delete old runs or block models, or give it more room."
log = logging.getLogger(__name__)


def error_response(status: int, detail: str, faults: Sequence[Fault] = ()) -> Response:
    body = {"detail": detail, "problems": [asdict(fault) for fault in faults]}
    return Response(json.dumps(body), status, media_type="application/json")


def install(app: FastAPI) -> None:
    expected = (
        HTTPException,
        RequestValidationError,
        LodeplanError,
        Refused,
        Stopping,
        ChildDied,
        MemoryError,
    )
    for kind in (*expected, IntegrityError, NoResultFound, StaleDataError, OperationalError, Exception):
        app.add_exception_handler(kind, handle)
    app.add_exception_handler(OSError, _handle_full_disk)


async def _handle_full_disk(request: Request, error: Exception) -> Response:
    """Any other goes on as a fault, which is logged, and ends the connection."""
    if not disk.is_full(error):
        raise error
    return await handle(request, error)


async def handle(request: Request, error: Exception) -> Response:
    if disk.is_full(error):
        full = "The database" if isinstance(error, OperationalError) else "The server's disk"
        log.error("%s is full", full)
        if request.method == "DELETE":
            return error_response(507, f"{full} is too full even to delete. Give it more room.")
        return error_response(507, f"{full} is full. Nothing was stored. {MAKE_ROOM}")
    match error:
        case InputError():
            return _bad_input(*error.faults)
        case LodeplanError():
            return _bad_input(Fault("", str(error)))
        case RequestValidationError():
            return _bad_input(*map(_fault, error.errors()))
        case HTTPException(status_code=400):  # the body could not be parsed
            return _bad_input(Fault("", error.detail, place="body"))
        case HTTPException():
            response = error_response(error.status_code, error.detail)
            response.headers.update(error.headers or {})
            return response
        case Refused():
            response = error_response(STATUSES[type(error)], str(error))
            if isinstance(error, TooMany):
                response.headers["Retry-After"] = str(error.retry_seconds)
            return response
        case Stopping():
            return error_response(503, "The server is stopping. Nothing was stored.")
        case ChildDied():
            return error_response(503, f"The process that read the files {error}.")
        case MemoryError():
            return error_response(503, "The server has too little memory to read these files.")
        case IntegrityError() | NoResultFound() | StaleDataError():
            log.warning("%s %r met a change: %s", request.method, request.scope["path"], error)
            return error_response(
                409, "Something that this request needs was deleted meanwhile. Nothing was stored."
            )
        case OperationalError():
            log.error("The database failed: %s", error.orig)
            return error_response(
                503, "The database is out of reach or full. The server's log has the cause."
            )
    return error_response(500, "Lodeplan met a fault of its own. The server's log has the details.")


def _bad_input(*faults: Fault) -> Response:
    return error_response(422, str(InputError(*faults)), faults)


def _fault(error: Mapping[str, Any]) -> Fault:
    part, *keys = error["loc"]
    if error["type"] == "json_invalid":
        return Fault(
            "", f"not JSON: {error.get('ctx', {}).get('error', error['msg'])}", place=_place(part, keys)
        )
    if part == "body" and not keys:
        return Fault("", "send a JSON object, with `Content-Type: application/json`", place=part)
    if error["msg"].startswith("Value error, Expected UploadFile"):
        return Fault("", "send this part as a file, with a file name", place=_place(part, keys))
    plainer = {"missing": "this is required", "extra_forbidden": "there is no such option"}
    return Fault("", plainer.get(error["type"], error["msg"]), place=_place(part, keys))


def _place(part: str, keys: Sequence[str | int]) -> str:
    return ".".join(key for key in keys if isinstance(key, str)) or part
