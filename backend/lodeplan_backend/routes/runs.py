"""Submitting, watching and cancelling runs."""

from dataclasses import asdict

from fastapi import APIRouter, HTTPException, Request, Response
from sqlalchemy import update
from sqlalchemy.exc import IntegrityError

from lodeplan.errors import Fault, InputError
from lodeplan.options import Options
from lodeplan_backend.broker import announce
from lodeplan_backend.routes.common import PagingDep, ServiceDep, SessionDep, find, remove
from lodeplan_backend.schemas import Page, RunIn, RunOut, Status
from lodeplan_backend.tables import Complex, Run, now

router = APIRouter(prefix="/runs", tags=["runs"])
UNFINISHED = ("queued", "running")
NO_COMPLEX = Fault("", "no complex has this id", place="complex_id")


@router.post("", status_code=202)
def submit_run(
    request: Request, response: Response, service: ServiceDep, session: SessionDep, body: RunIn
) -> RunOut:
    faults = [] if session.get(Complex, body.complex_id) else [NO_COMPLEX]
    try:
        options = Options(**body.model_dump(exclude={"complex_id"}, exclude_none=True))
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(*faults)
    run = Run(complex_id=body.complex_id, options=asdict(options))
    session.add(run)
    try:
        session.commit()
    except IntegrityError:  # it was deleted meanwhile
        raise InputError(NO_COMPLEX) from None
    announce(service.broker, run.id)
    response.headers["Location"] = f"{request.url.path}/{run.id}"
    return RunOut.model_validate(run)


@router.get("")
def list_runs(page: PagingDep, complex_id: str | None = None, status: Status | None = None) -> Page[RunOut]:
    filters = ((Run.complex_id, complex_id), (Run.status, status))
    return page.of(Run, RunOut.model_validate, *(column == value for column, value in filters if value))


@router.get("/{id}")
def get_run(session: SessionDep, id: str) -> RunOut:
    return RunOut.model_validate(find(session, Run, id))


@router.post("/{id}/cancel", status_code=202)
def cancel_run(session: SessionDep, id: str) -> RunOut:
    """A run that has already ended stays as it is."""
    # The status is the flag: a worker that finds it changed kills its solver, and may store nothing.
    unfinished = update(Run).where(Run.id == id, Run.status.in_(UNFINISHED))
    session.execute(unfinished.values(status="cancelled", phase=None, finished_at=now()))
    session.commit()
    return get_run(session, id)


@router.delete("/{id}", status_code=204)
def delete_run(service: ServiceDep, session: SessionDep, id: str) -> None:
    """409 until it has ended."""
    run = find(session, Run, id)
    if run.status in UNFINISHED:
        raise HTTPException(409, f"This run is {run.status}. Cancel it first.")
    remove(service, session, run, [file.blob_id for file in run.files])
