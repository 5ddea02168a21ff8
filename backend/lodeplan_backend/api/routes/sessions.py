"""Signing in and out, a new password, and API tokens."""

from collections.abc import Callable
from typing import Annotated, TypeVar

from anyio import to_thread
from fastapi import APIRouter, Depends, HTTPException, Request, Response
from sqlalchemy import ColumnElement, delete

from lodeplan.base.errors import Fault, InputError
from lodeplan_backend.access import accounts, credentials
from lodeplan_backend.access.throttle import try_password
from lodeplan_backend.api import authentication
from lodeplan_backend.api.dependencies import CallerDep, PagingDep, ServiceDep, SessionDep
from lodeplan_backend.api.schemas.accounts import (
    NameIn,
    NewTokenOut,
    PasswordIn,
    SessionOut,
    SignIn,
    TokenOut,
)
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.storage.tables import Credential, User

router = APIRouter(tags=["sign-in"])
Value = TypeVar("Value")
NO_SIGN_IN = "This server has no sign-in."


async def _credential(caller: CallerDep) -> Credential:
    if not caller.credential:
        raise HTTPException(409, NO_SIGN_IN)
    return caller.credential


CredentialDep = Annotated[Credential, Depends(_credential)]


@router.get("/session")
def get_session(request: Request, service: ServiceDep) -> SessionOut:
    """Who you are, if anyone."""
    required = request.app.state.sign_in
    caller = (required and authentication.identify(service, request)) or authentication.Caller()
    name = caller.user.name if caller.user else None
    return SessionOut(sign_in_required=required, name=name, csrf_token=caller.csrf_token)


@router.post("/session", status_code=201)
async def sign_in(request: Request, response: Response, session: SessionDep, body: SignIn) -> SessionOut:
    """Sets the session's cookie. 429 after too many wrong passwords."""
    if not request.app.state.sign_in:
        raise HTTPException(409, NO_SIGN_IN)

    def start() -> SessionOut:
        if not (user := try_password(session, body.name, body.password, _address(request))):
            raise authentication.unauthorized("The name or the password is wrong.")
        return _start_session(request, response, session, user)

    return await _hashing(request, start)


@router.delete("/session", status_code=204)
def sign_out(response: Response, session: SessionDep, credential: CredentialDep) -> None:
    """Ends the session, or revokes the token, that the request came with."""
    session.execute(delete(Credential).where(Credential.id == credential.id))
    session.commit()
    response.delete_cookie(authentication.COOKIE)


@router.put("/session/password")
async def change_password(
    request: Request, response: Response, session: SessionDep, credential: CredentialDep, body: PasswordIn
) -> SessionOut:
    """Ends all your sessions and tokens, and starts a new session."""

    def change() -> SessionOut:
        if not (user := try_password(session, credential.user.name, body.old_password, _address(request))):
            raise InputError(Fault("", "this is not your password", place="old_password"))
        accounts.set_password(session, user, body.password)
        return _start_session(request, response, session, user)

    return await _hashing(request, change)


@router.post("/tokens", status_code=201)
def make_token(session: SessionDep, credential: CredentialDep, body: NameIn) -> NewTokenOut:
    """It has all your rights, but cannot make tokens: those would outlast its revoking."""
    if credential.kind != "session":
        raise HTTPException(403, "A token cannot make tokens. Sign in with your password.")
    token, secret = credentials.issue(session, credential.user, "token", body.name)
    return NewTokenOut(token=secret, **dict(TokenOut.model_validate(token)))


@router.get("/tokens")
def list_tokens(credential: CredentialDep, page: PagingDep) -> Page[TokenOut]:
    return page.of(Credential, TokenOut.model_validate, _tokens_of(credential.user))


@router.delete("/tokens/{id}", status_code=204)
def revoke_token(session: SessionDep, credential: CredentialDep, id: str) -> None:
    revoked = delete(Credential).where(Credential.id == id, _tokens_of(credential.user))
    if not session.scalar(revoked.returning(Credential.id)):
        raise HTTPException(404, "You have no such token.")
    session.commit()


def _tokens_of(user: User) -> ColumnElement[bool]:
    return (Credential.user_id == user.id) & (Credential.kind == "token")


def _start_session(request: Request, response: Response, session: SessionDep, user: User) -> SessionOut:
    _, secret = credentials.issue(session, user, "session")
    # A browser's Origin shows TLS even where the proxy does not say so.
    tls = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:")
    life = int(credentials.SESSION_LIFE.total_seconds())
    response.set_cookie(
        authentication.COOKIE, secret, max_age=life, secure=tls, httponly=True, samesite="strict"
    )
    return SessionOut(sign_in_required=True, name=user.name, csrf_token=credentials.csrf_token(secret))


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _hashing(request: Request, work: Callable[[], Value]) -> Value:
    """A password's hash takes 64 MB, so few are made at once."""
    return await to_thread.run_sync(work, limiter=request.app.state.hashers)
