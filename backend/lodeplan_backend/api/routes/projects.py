"""Projects and their members."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException
from sqlalchemy import select, true

from lodeplan_backend.access import accounts, members
from lodeplan_backend.access.rights import Access
from lodeplan_backend.api.dependencies import (
    AccessDep,
    PagingDep,
    ServiceDep,
    SessionDep,
    remove,
    row_from_path,
)
from lodeplan_backend.api.schemas.accounts import MemberOut, NameIn, ProjectOut, RoleIn
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.storage.tables import FIRST_PROJECT, Member, Project, User

router = APIRouter(prefix="/projects", tags=["projects"])
Found = Annotated[Project, row_from_path(Project)]


@router.post("", status_code=201)
def add_project(access: AccessDep, body: NameIn) -> ProjectOut:
    """You are its first editor."""
    session, project = access.session, Project(name=body.name)
    session.add(project)
    session.flush()
    if editor := access.user or accounts.oldest(session):  # so that it stays in reach once sign-in is on
        session.add(Member(project_id=project.id, user_id=editor.id, role="edit"))
    session.commit()
    return _show(access, project)


@router.get("")
def list_projects(access: AccessDep, page: PagingDep) -> Page[ProjectOut]:
    """Those of which you are a member."""
    user = access.user
    yours = Project.id.in_(select(Member.project_id).where(Member.user_id == user.id)) if user else true()
    return page.of(Project, partial(_show, access), yours)


@router.get("/{id}")
def get_project(access: AccessDep, project: Found) -> ProjectOut:
    return _show(access, project)


@router.patch("/{id}")
def rename_project(access: AccessDep, project: Found, body: NameIn) -> ProjectOut:
    project.name = body.name
    access.session.commit()
    return _show(access, project)


@router.delete("/{id}", status_code=204)
def delete_project(service: ServiceDep, session: SessionDep, project: Found) -> None:
    """409 while it holds work, and for anyone's default project."""
    if project.id == FIRST_PROJECT or session.scalar(
        select(User.id).filter_by(default_project_id=project.id)
    ):
        raise HTTPException(409, "A default project cannot be deleted.")
    if not remove(service, session, project):
        raise HTTPException(
            409, "This project holds work. Delete its runs, complexes and block models first."
        )


@router.get("/{id}/members")
def list_members(session: SessionDep, project: Found) -> list[MemberOut]:
    rows = session.scalars(select(Member).where(Member.project_id == project.id))
    return sorted(map(MemberOut.model_validate, rows), key=lambda member: member.name)


@router.put("/{id}/members/{name}")
def set_member(session: SessionDep, project: Found, name: str, body: RoleIn) -> MemberOut:
    """Adds the account with this name, or changes its role."""
    user = accounts.existing(session, name)
    members.set_role(session, project.id, user, body.role)
    return MemberOut(name=user.name, role=body.role)


@router.delete("/{id}/members/{name}", status_code=204)
def remove_member(access: AccessDep, id: str, name: str) -> None:
    """An editor may remove anyone, and a viewer may leave."""
    leaving = access.user is not None and access.user.name == accounts.normalized(name)
    project = access.find(Project, id, only_reading=leaving)
    members.set_role(access.session, project.id, accounts.existing(access.session, name), None)


def _show(access: Access, project: Project) -> ProjectOut:
    own = {"id": project.id, "name": project.name, "created_at": project.created_at}
    yours = {"role": access.role(project.id), "default": project.id == access.default_project_id}
    return ProjectOut.model_validate(own | yours)
