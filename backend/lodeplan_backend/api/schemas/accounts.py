"""Sessions, tokens, projects and members."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from lodeplan_backend.api.schemas.common import RequestBody, ResponseBody

Role = Literal["view", "edit"]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Password = Annotated[str, StringConstraints(max_length=1000)]


class SignIn(RequestBody):
    name: Name
    password: Password


class PasswordIn(RequestBody):
    old_password: Password
    password: Password


class NameIn(RequestBody):
    name: Name


class RoleIn(RequestBody):
    role: Role


class SessionOut(ResponseBody):
    sign_in_required: bool
    name: str | None = Field(description="Of the account that is signed in")
    csrf_token: str | None = Field(description="With the cookie, all but GET needs it as `X-CSRF-Token`")


class TokenOut(ResponseBody):
    id: str
    name: str
    created_at: datetime
    last_used_at: datetime | None = Field(description="To within ten minutes")


class NewTokenOut(TokenOut):
    token: str = Field(description="Shown only this once. Send it as `Authorization: Bearer TOKEN`")


class ProjectOut(ResponseBody):
    id: str
    name: str
    role: Role = Field(description="Yours")
    default: bool = Field(description="Whether your requests that name no project mean this one")
    created_at: datetime


class MemberOut(ResponseBody):
    name: str
    role: Role
