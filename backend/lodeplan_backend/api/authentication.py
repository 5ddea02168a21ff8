"""Turns strangers away before any of their body is read. A route is closed unless it is named here."""

from dataclasses import dataclass
from secrets import compare_digest

from anyio import to_thread
from fastapi import HTTPException, Request
from sqlalchemy.exc import OperationalError
from starlette.types import ASGIApp, Receive, Scope, Send

from lodeplan_backend.access import credentials
from lodeplan_backend.api import errors
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Credential, User

COOKIE, CSRF_HEADER = "lodeplan_session", "X-CSRF-Token"
READING = ("GET", "HEAD")
SESSION = "/api/v1/session"
OPEN_PATHS = ("/", "/docs", "/openapi.json", "/healthz")


@dataclass(frozen=True)
class Caller:
    """With no credential, it is whoever uses a server that has no sign-in."""

    credential: Credential | None = None
    csrf_token: str | None = None  # only a session has one

    @property
    def user(self) -> User | None:
        return self.credential.user if self.credential else None


class Authentication:
    """Leaves the `Caller` in `request.state.caller`. Open paths have none."""

    def __init__(self, app: ASGIApp, service: Service, sign_in: bool) -> None:
        self.app = app
        self.service = service
        self.sign_in = sign_in

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_open(scope["method"], scope["path"]):
            request = Request(scope)
            try:
                request.state.caller = await self._admit(request) if self.sign_in else Caller()
            except (HTTPException, OperationalError) as error:
                response = await errors.handle(request, error)
                return await response(scope, receive, send)
        await self.app(scope, receive, send)

    async def _admit(self, request: Request) -> Caller:
        if not (caller := await to_thread.run_sync(identify, self.service, request)):
            raise unauthorized(
                "Reload the page to sign in, or send a valid token: `Authorization: Bearer TOKEN`."
            )
        shown = request.headers.get(CSRF_HEADER, "").encode()
        needed = caller.csrf_token if request.method not in READING else None
        if needed and not compare_digest(shown, needed.encode()):
            raise HTTPException(403, f"Reload the page, or send the session's token as {CSRF_HEADER}.")
        return caller


def identify(service: Service, request: Request) -> Caller | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    by_token = scheme.lower() == "bearer"  # any other scheme is a proxy's own
    if not (secret := token.strip() if by_token else request.cookies.get(COOKIE)):
        return None
    with service.sessions() as session:
        credential = credentials.look_up(session, "token" if by_token else "session", secret)
    return Caller(credential, None if by_token else credentials.csrf_token(secret)) if credential else None


def unauthorized(message: str) -> HTTPException:
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


def _is_open(method: str, path: str) -> bool:
    if path == SESSION:
        return method in ("GET", "POST")
    return path in OPEN_PATHS or path.startswith("/static/")
