"""Submitting runs, and following their search."""

import hashlib
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

from fastapi import APIRouter, File, Form, UploadFile
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from lodeplan.base.errors import Fault, InputError
from lodeplan.report.figures.convergence import convergence_chart
from lodeplan.report.figures.style import Figure
from lodeplan_backend.api.dependencies import AccessDep, RunDep, ServiceDep, SessionDep
from lodeplan_backend.api.routes.jobs import add_job_routes
from lodeplan_backend.api.schemas.jobs import JobOut, RunIn, RunOut, Use
from lodeplan_backend.api.status import JobStatus
from lodeplan_backend.api.submission import SubmissionDep, run_rows
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Job, Run, RunFile

router = APIRouter(prefix="/runs", tags=["runs"])
Body = TypeVar("Body", bound=BaseModel)
Schedules = Annotated[list[UploadFile], File(default_factory=list, description="Schedule files, or a zip")]


@router.post("", status_code=202, response_model=RunOut)
def submit_run(service: ServiceDep, access: AccessDep, submission: SubmissionDep, body: RunIn) -> JobOut:
    """The run belongs to the project of its complex."""
    asked = body.model_dump(exclude_none=True)
    return submission.accept(asked, lambda: run_rows(service, access, body, {}))


@router.post("/with-schedule", status_code=202, response_model=RunOut)
def submit_run_with_schedule(
    service: ServiceDep,
    access: AccessDep,
    submission: SubmissionDep,
    run: Annotated[str, Form(description="The JSON that `POST /runs` takes")],
    start_from: Schedules,
    evaluate: Schedules,
) -> JobOut:
    """A run that starts from an uploaded plan, or evaluates it. The worker reads the files."""
    body, files = parsed(RunIn, run, "run"), [*start_from, *evaluate]
    sent: dict[Use, list[UploadFile]] = {"start_from": start_from, "evaluate": evaluate}
    names = {use: list(map(_name, its)) for use, its in sent.items() if its}
    hashes = list(map(sha256_of, files))
    with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:

        def rows() -> list[Job]:
            made = run_rows(service, access, body, names)
            _attach(files, [row for row in made if not row.part_count], Path(folder), store)
            return made

        try:
            return submission.accept([body.model_dump(exclude_none=True), names, hashes], rows)
        finally:
            access.session.rollback()  # after a refusal, its lock would keep the files from being discarded


add_job_routes(
    router,
    Run,
    RunOut,
    "Ends the search, and validates and saves the best plan so far. 409 if it has not started.",
)


@router.get("/{id}/convergence")
def get_convergence(session: SessionDep, run: RunDep) -> Figure:
    """The run's `curve` so far, as a Plotly figure."""
    return convergence_chart(JobStatus(session).run(run).curve)


def parsed(kind: type[Body], text: str, part: str) -> Body:
    """From the JSON in one part of a form."""
    try:
        return kind.model_validate_json(text)
    except ValidationError as error:
        placed = [each | {"loc": (part, *each["loc"])} for each in error.errors()]
        raise RequestValidationError(placed) from None


def _name(file: UploadFile) -> str:
    return (file.filename or "schedule")[-200:]


def sha256_of(file: UploadFile) -> str:
    digest = hashlib.sha256()
    while data := file.file.read(blobs.CHUNK_BYTES):
        digest.update(data)
    file.file.seek(0)
    return digest.hexdigest()


def _attach(
    files: Sequence[UploadFile], runs: Sequence[Job], folder: Path, store: Callable[[Path], str]
) -> None:
    if not files:
        raise InputError(Fault("", "send a file as `evaluate` or as `start_from`", place="evaluate"))
    if len(set(map(_name, files))) < len(files):
        raise InputError(Fault("", "give each file a name of its own", place="body"))
    for position, file in enumerate(files):
        with (path := folder / "upload").open("wb") as copy:
            shutil.copyfileobj(file.file, copy, blobs.CHUNK_BYTES)
        blob_id = store(path)
        for run in runs:
            run.files.append(RunFile(kind="plan", name=_name(file), position=position, blob_id=blob_id))
