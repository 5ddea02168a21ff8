"""Submitting, watching and cancelling runs."""

from dataclasses import asdict

from fastapi import APIRouter, HTTPException, Request, Response
from sqlalchemy import update

from lodeplan.errors import Fault, InputError
from lodeplan.options import Options
from lodeplan_backend import limits, versions
from lodeplan_backend.broker import announce
from lodeplan_backend.routes.common import (
    AccessDep,
    PagingDep,
    ProjectDep,
    RunDep,
    ServiceDep,
    SessionDep,
    remove,
)
from lodeplan_backend.schemas.common import Page
from lodeplan_backend.schemas.work import RunIn, RunOut, Status
from lodeplan_backend.tables import Complex, Run, now

router = APIRouter(prefix="/runs", tags=["runs"])
UNFINISHED = ("queued", "running")


@router.post("", status_code=202)
def submit_run(
    request: Request, response: Response, service: ServiceDep, access: AccessDep, body: RunIn
) -> RunOut:
    """The run belongs to the project of its complex."""
    session, faults, version = access.session, [], None
    if not (complex := access.get(Complex, body.complex_id)):
        faults.append(Fault("", "no complex has this id", place="complex_id"))
    elif not (version := versions.numbered(session, complex, body.complex_version)):
        faults.append(Fault("", "the complex has no such version", place="complex_version"))
    try:
        options = Options(**body.model_dump(exclude={"complex_id", "complex_version"}, exclude_none=True))
        limits.check_time(service.settings, options)
    except InputError as error:
        faults += error.faults
    if faults or not (complex and version):
        raise InputError(*faults)
    user_id = access.user.id if access.user else None
    limits.hold_place_in_queue(service.settings, session, user_id)
    run = Run(
        project_id=complex.project_id,
        complex_id=complex.id,
        version=version,
        user_id=user_id,
        options=asdict(options),
    )
    session.add(run)
    session.commit()
    announce(service.broker, run.id)
    response.headers["Location"] = f"{request.url.path}/{run.id}"
    return RunOut.model_validate(run)


@router.get("")
def list_runs(
    access: AccessDep,
    project: ProjectDep,
    page: PagingDep,
    complex_id: str | None = None,
    status: Status | None = None,
) -> Page[RunOut]:
    """With `complex_id`, those of all its versions, in whichever of your projects it is."""
    if complex_id and (complex := access.get(Complex, complex_id)):
        project = complex.project_id
    wanted = ((Run.complex_id, complex_id), (Run.status, status))
    filters = (column == value for column, value in wanted if value)
    return page.of(Run, RunOut.model_validate, Run.project_id == project, *filters)


@router.get("/{id}")
def get_run(run: RunDep) -> RunOut:
    return RunOut.model_validate(run)


@router.post("/{id}/cancel", status_code=202)
def cancel_run(session: SessionDep, run: RunDep) -> RunOut:
    """A run that has already ended stays as it is."""
    # The status is the flag: a worker that finds it changed kills its solver, and may store nothing.
    unfinished = update(Run).where(Run.id == run.id, Run.status.in_(UNFINISHED))
    session.execute(unfinished.values(status="cancelled", phase=None, finished_at=now()))
    session.commit()
    return RunOut.model_validate(session.get_one(Run, run.id, populate_existing=True))


@router.delete("/{id}", status_code=204)
def delete_run(service: ServiceDep, session: SessionDep, run: RunDep) -> None:
    """409 until it has ended."""
    if run.status in UNFINISHED:
        raise HTTPException(409, f"This run is {run.status}. Cancel it first.")
    remove(service, session, run, [file.blob_id for file in run.files])
