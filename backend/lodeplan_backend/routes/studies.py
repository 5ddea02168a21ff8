"""Studies: submitting, watching and ending them, and what they found."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from fastapi.responses import StreamingResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from lodeplan_backend import blobs, jobs, queueing
from lodeplan_backend.archive import zipped
from lodeplan_backend.routes.common import AccessDep, PagingDep, ServiceDep, SessionDep, found
from lodeplan_backend.routes.downloads import blob_of, download, files_of, gives, saved_as, stream
from lodeplan_backend.routes.runs import ListedDep, SubmissionDep
from lodeplan_backend.schemas.common import Page
from lodeplan_backend.schemas.runs import Renaming, StudyIn, StudyOut
from lodeplan_backend.schemas.sheets import SheetOut
from lodeplan_backend.schemas.work import FileOut
from lodeplan_backend.tables import Job, RunFile, Study
from lodeplan_backend.watching import Watch

router = APIRouter(prefix="/studies", tags=["studies"])
StudyDep = Annotated[Study, found(Study)]


async def _concluded(study: StudyDep) -> Study:
    if study.status != "succeeded":
        raise HTTPException(409, f"This study has no results: its status is {study.status}.")
    return study


Concluded = Annotated[Study, Depends(_concluded)]


@router.post("", status_code=202)
def submit_study(
    service: ServiceDep, access: AccessDep, submission: SubmissionDep, body: StudyIn
) -> StudyOut:
    """Each of its runs is queued by itself, and counts against your limit of queued runs."""
    asked = body.model_dump(exclude_none=True)
    return _show(access.session, submission.accept(asked, lambda: jobs.study_rows(service, access, body)))


@router.get("")
def list_studies(session: SessionDep, listed: ListedDep, page: PagingDep) -> Page[StudyOut]:
    """With `complex_id`, those of all its versions, in whichever of your projects it is."""
    return page.of(Study, Watch(session).study, *listed)


@router.get("/{id}")
def get_study(access: AccessDep, id: str) -> StudyOut:
    return Watch(access.session).study(access.find(Study, id))


@router.patch("/{id}")
def rename_study(session: SessionDep, study: StudyDep, body: Renaming) -> StudyOut:
    study.name = body.name or None
    session.commit()
    return _show(session, study.id)


@router.post("/{id}/cancel", status_code=202)
def cancel_study(service: ServiceDep, session: SessionDep, study: StudyDep) -> StudyOut:
    """With those of its runs that have not ended."""
    queueing.cancel(service, session, study)
    return _show(session, study.id)


@router.post("/{id}/stop", status_code=202)
def stop_study(service: ServiceDep, session: SessionDep, study: StudyDep) -> StudyOut:
    """Cancels the runs that have not ended, and concludes from the rest. 409 if none has succeeded."""
    queueing.stop(service, session, study)
    return _show(session, study.id)


@router.delete("/{id}", status_code=204)
def delete_study(service: ServiceDep, session: SessionDep, study: StudyDep) -> None:
    """With its runs. 409 until it has ended, and while a run that has not needs one of its plans."""
    queueing.remove(service, session, study)


@router.get("/{id}/files")
def list_study_files(study: Concluded) -> list[FileOut]:
    """Its own. Each of its runs has files too."""
    return [FileOut.model_validate(file) for file in files_of(study, "result").values()]


@router.get("/{id}/files/{path:path}", **gives())
def get_study_file(service: ServiceDep, study: Concluded, path: str) -> StreamingResponse:
    return download(service, blob_of(study, "result", path), path)


@router.get("/{id}/results.zip", **gives("application/zip"))
def get_study_zip(service: ServiceDep, session: SessionDep, study: Concluded) -> StreamingResponse:
    """The folder that the command line writes, with each run's under runs/."""
    files = list(files_of(study, "result").values())
    of_runs = select(Job.settings, RunFile).join(Job.files).where(Job.parent_id == study.id)
    of_runs = of_runs.where(RunFile.kind == "result").order_by(Job.created_at, RunFile.position)
    for settings, file in session.execute(of_runs):
        files.append(RunFile(name=f"runs/{(settings or {})['name']}/{file.name}", blob=file.blob))
    content = zipped(service.engine, files, study.finished_at or study.created_at)
    name = f"{(study.name or study.complex_name)[:60]}-{study.id[:8]}.zip"
    return StreamingResponse(content, media_type="application/zip", headers=saved_as(name))


@router.get("/{id}/charts")
def list_study_charts(study: Concluded) -> list[str]:
    return list(files_of(study, "chart"))


@router.get("/{id}/charts/{name}", **gives("application/json"))
def get_study_chart(service: ServiceDep, study: Concluded, name: str) -> StreamingResponse:
    """A Plotly figure."""
    return stream(service, blob_of(study, "chart", name), "application/json")


@router.get("/{id}/tables")
def list_study_tables(study: Concluded) -> list[str]:
    return list(files_of(study, "table"))


@router.get("/{id}/tables/{name}")
def get_study_table(service: ServiceDep, study: Concluded, name: str) -> SheetOut:
    content = b"".join(blobs.read(service.engine, blob_of(study, "table", name)))
    return SheetOut.model_validate_json(content)


def _show(session: Session, id: str) -> StudyOut:
    session.expire_all()
    return Watch(session).study(session.get_one(Study, id))
