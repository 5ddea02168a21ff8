"""What a request must pass before a route sees it."""

import ipaddress
import re
from collections.abc import Collection

from anyio import to_thread
from fastapi.params import Form
from python_multipart.multipart import parse_options_header
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lodeplan_backend.api.authentication import SESSION
from lodeplan_backend.api.errors import error_response
from lodeplan_backend.api.security_headers import security_headers
from lodeplan_backend.storage.reserve import Reserve

MEGABYTE = 10**6


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class SameSite:
    """Keeps other web pages, open in the planner's browser, away from the data.

    Such a page shows its `Origin`, or its `Host` if it has pointed its own name at this machine.
    `hosts` are the names allowed besides those of loopback; None allows all.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None) -> None:
        self.app = app
        self.hosts = hosts
        self.headers = security_headers()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Only the pages' own files may be kept: the next user of a browser may be someone else.
                caching = "no-cache" if scope["path"].startswith("/static/") else "no-store"
                MutableHeaders(scope=message).update(self.headers | {"Cache-Control": caching})
            await send(message)

        reason = self._reason_to_refuse(Headers(scope=scope)) if scope["type"] == "http" else None
        await (error_response(403, reason) if reason else self.app)(scope, receive, send_with_headers)

    def _reason_to_refuse(self, headers: Headers) -> str | None:
        host = headers.get("host", "").lower()
        name = re.sub(r":\d+\Z", "", host).strip("[]")
        if self.hosts is not None and not is_loopback(name) and name not in self.hosts:
            return "This server does not answer to that Host. Use localhost, or set LODEPLAN_ALLOWED_HOSTS."
        if "origin" in headers and headers["origin"].lower() not in (f"http://{host}", f"https://{host}"):
            return "This server refuses requests from the pages of another Origin."
        return None


class BodyLimit:
    """Uploads go to disk and may be large. Any other body is held in memory, and may have a megabyte."""

    def __init__(self, app: ASGIApp, upload_mb: int) -> None:
        self.app = app
        self.upload_mb = upload_mb

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        multipart = headers.get("content-type", "").lower().startswith("multipart/form-data")
        received = 0

        def refuse_past_limit(size: int) -> None:
            if multipart and _takes_a_form(scope):
                limit, hint = self.upload_mb, "LODEPLAN_MAX_UPLOAD_MB sets it."
            else:
                limit, hint = 1, "Send files as multipart/form-data."
            if size > limit * MEGABYTE:
                raise HTTPException(413, f"The request is over the limit of {limit:,} MB. {hint}")

        async def receive_within_limit() -> Message:
            nonlocal received
            refuse_past_limit(int(headers.get("content-length", 0)))
            message = await receive()
            received += len(message.get("body", b""))
            refuse_past_limit(received)
            return message

        await self.app(scope, receive_within_limit, send)


class CompleteForm:
    """Refuses a form that stops before its last line. The parser would drop the unfinished file unseen."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        kind, options = parse_options_header(Headers(scope=scope).get("content-type"))
        if kind != b"multipart/form-data" or b"boundary" not in options:
            return await self.app(scope, receive, send)
        last_line, tail, ended = b"--%s--" % options[b"boundary"], b"", False

        async def receive_to_its_end() -> Message:
            nonlocal tail, ended
            message = await receive()
            tail = tail[-len(last_line) :] + message.get("body", b"")
            ended = ended or last_line in tail
            if not (ended or message.get("more_body")):
                raise HTTPException(400, "the upload was broken off before its end; send it again")
            return message

        await self.app(scope, receive_to_its_end, send)


class RoomToDelete:
    """Lends the reserve to the requests by which a user clears a full disk: sign in, cancel and delete."""

    def __init__(self, app: ASGIApp, reserve: Reserve) -> None:
        self.app = app
        self.reserve = reserve

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        method, path = scope.get("method"), scope.get("path", "")
        if not (method == "DELETE" or (method == "POST" and (path == SESSION or path.endswith("/cancel")))):
            return await self.app(scope, receive, send)

        async def refill_and_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                await to_thread.run_sync(self.reserve.refill)
            await send(message)

        await to_thread.run_sync(self.reserve.release_if_needed)
        await self.app(scope, receive, refill_and_send)


def _takes_a_form(scope: Scope) -> bool:
    """The route is known by the time that a body is read."""
    body = getattr(scope.get("route"), "body_field", None)
    return body is not None and isinstance(body.field_info, Form)
