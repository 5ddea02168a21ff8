"""Submitting, watching and ending runs."""

import hashlib
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Depends, File, Form, UploadFile
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from lodeplan.base.errors import Fault, InputError
from lodeplan_backend import blobs, jobs, queueing
from lodeplan_backend.routes.common import AccessDep, PagingDep, ProjectDep, RunDep, ServiceDep, SessionDep
from lodeplan_backend.schemas.common import Page
from lodeplan_backend.schemas.runs import Renaming, RunIn, RunOut, Status, Use
from lodeplan_backend.submission import Submission
from lodeplan_backend.tables import Complex, Job, Run, RunFile
from lodeplan_backend.watching import Watch

router = APIRouter(prefix="/runs", tags=["runs"])
SubmissionDep = Annotated[Submission, Depends()]
Schedules = Annotated[list[UploadFile], File(default_factory=list, description="Schedule files, or a zip")]


def _listed(
    access: AccessDep, project: ProjectDep, complex_id: str | None = None, status: Status | None = None
) -> list[ColumnElement[bool]]:
    if complex_id and (complex := access.get(Complex, complex_id)):
        project = complex.project_id
    wanted = ((Job.project_id, project), (Job.complex_id, complex_id), (Job.status, status))
    return [*(column == value for column, value in wanted if value), Job.parent_id.is_(None)]


ListedDep = Annotated[list[ColumnElement[bool]], Depends(_listed)]


@router.post("", status_code=202)
def submit_run(service: ServiceDep, access: AccessDep, submission: SubmissionDep, body: RunIn) -> RunOut:
    """The run belongs to the project of its complex."""
    asked = body.model_dump(exclude_none=True)
    return _show(access.session, submission.accept(asked, lambda: jobs.run_rows(service, access, body, {})))


@router.post("/with-schedule", status_code=202)
def submit_run_with_schedule(
    service: ServiceDep,
    access: AccessDep,
    submission: SubmissionDep,
    run: Annotated[str, Form(description="The JSON that `POST /runs` takes")],
    start_from: Schedules,
    evaluate: Schedules,
) -> RunOut:
    """A run that starts from an uploaded plan, or evaluates it. The worker reads the files."""
    body, files = _parsed(run), [*start_from, *evaluate]
    sent: dict[Use, list[UploadFile]] = {"start_from": start_from, "evaluate": evaluate}
    names = {use: list(map(_name, its)) for use, its in sent.items() if its}
    hashes = list(map(_sha256, files))
    with service.folder() as folder, blobs.storing(service.engine, service.tick) as store:

        def rows() -> list[Job]:
            made = jobs.run_rows(service, access, body, names)
            _attach(files, [row for row in made if not row.part_count], Path(folder), store)
            return made

        try:
            id = submission.accept([body.model_dump(exclude_none=True), names, hashes], rows)
        finally:
            access.session.rollback()  # after a refusal, its lock would keep the files from being discarded
    return _show(access.session, id)


@router.get("")
def list_runs(session: SessionDep, listed: ListedDep, page: PagingDep) -> Page[RunOut]:
    """With `complex_id`, those of all its versions, in whichever of your projects it is. No parts."""
    return page.of(Run, Watch(session).run, *listed)


@router.get("/{id}")
def get_run(access: AccessDep, id: str) -> RunOut:
    # Clients poll this, and `RunDep` would take a second transaction.
    return Watch(access.session).run(access.find(Run, id))


@router.patch("/{id}")
def rename_run(session: SessionDep, run: RunDep, body: Renaming) -> RunOut:
    if run.parent_id:
        raise InputError(
            Fault("", "this run is a part of another or of a study, which names it", place="name")
        )
    run.name = body.name or None
    session.commit()
    return _show(session, run.id)


@router.post("/{id}/cancel", status_code=202)
def cancel_run(service: ServiceDep, session: SessionDep, run: RunDep) -> RunOut:
    """It keeps no plan. A run that has already ended stays as it is."""
    queueing.cancel(service, session, run)
    return _show(session, run.id)


@router.post("/{id}/stop", status_code=202)
def stop_run(service: ServiceDep, session: SessionDep, run: RunDep) -> RunOut:
    """Ends the search, and validates and saves the best plan so far. 409 if it has not started."""
    queueing.stop(service, session, run)
    return _show(session, run.id)


@router.delete("/{id}", status_code=204)
def delete_run(service: ServiceDep, session: SessionDep, run: RunDep) -> None:
    """409 until it has ended, and while a run that has not needs its plan."""
    queueing.remove(service, session, run)


def _show(session: Session, id: str) -> RunOut:
    session.expire_all()
    return Watch(session).run(session.get_one(Run, id))


def _parsed(text: str) -> RunIn:
    try:
        return RunIn.model_validate_json(text)
    except ValidationError as error:
        placed = [each | {"loc": ("run", *each["loc"])} for each in error.errors()]
        raise RequestValidationError(placed) from None


def _name(file: UploadFile) -> str:
    return (file.filename or "schedule")[-200:]


def _sha256(file: UploadFile) -> str:
    digest = hashlib.sha256()
    while data := file.file.read(blobs.CHUNK_BYTES):
        digest.update(data)
    return digest.hexdigest()


def _attach(
    files: Sequence[UploadFile], runs: Sequence[Job], folder: Path, store: Callable[[Path], str]
) -> None:
    if not files:
        raise InputError(Fault("", "send a file as `evaluate` or as `start_from`", place="evaluate"))
    if len(set(map(_name, files))) < len(files):
        raise InputError(Fault("", "give each file a name of its own", place="body"))
    for position, file in enumerate(files):
        file.file.seek(0)
        with (path := folder / "upload").open("wb") as copy:
            shutil.copyfileobj(file.file, copy, blobs.CHUNK_BYTES)
        blob_id = store(path)
        for run in runs:
            run.files.append(RunFile(kind="plan", name=_name(file), position=position, blob_id=blob_id))
