"""The routes that runs and studies share.

A route's name gives its operation id, which clients may have generated code from.
"""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query
from fastapi.responses import StreamingResponse
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session, aliased

from lodeplan.base.errors import Fault, InputError
from lodeplan_backend.api.dependencies import (
    AccessDep,
    PagingDep,
    ProjectDep,
    ServiceDep,
    SessionDep,
    row_from_path,
    succeeded,
)
from lodeplan_backend.api.downloads import (
    attachment,
    attachment_headers,
    blob_of,
    download_name,
    file_response,
    files_of,
    result_content,
    stream,
    zipped,
)
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.api.schemas.complexes import FileOut
from lodeplan_backend.api.schemas.jobs import JobOut, Renaming, Status
from lodeplan_backend.api.status import JobStatus, current_status
from lodeplan_backend.queue import jobs
from lodeplan_backend.storage.tables import Complex, Job, RunFile, Study


def add_job_routes(router: APIRouter, table: type[Job], schema: type[JobOut], stopping: str) -> None:
    """To list, watch, rename, end and delete. `stopping` tells what a stop does to this kind."""
    noun, plural = table.__name__.lower(), router.prefix.strip("/")
    path_job = row_from_path(table)
    page_schema: Any = Page[schema]  # type: ignore[valid-type]
    post = partial(router.post, status_code=202, response_model=schema)

    @router.get("", name=f"list_{plural}", response_model=page_schema)
    def list_jobs(
        session: SessionDep,
        filters: Annotated[list[ColumnElement[bool]], Depends(_filters)],
        listed: Annotated[ColumnElement[bool], Depends(_wholes if table is Study else _runs)],
        page: PagingDep,
    ) -> object:
        """With `complex_id`, those of all its versions, in whichever of your projects it is."""
        return page.of(table, JobStatus(session).of, *filters, listed)

    @router.get("/{id}", name=f"get_{noun}", response_model=schema)
    def get_job(access: AccessDep, id: str) -> JobOut:
        # Clients poll this, and `path_job` would take a second transaction.
        return JobStatus(access.session).of(access.find(table, id))

    @router.patch("/{id}", name=f"rename_{noun}", response_model=schema)
    def rename_job(session: SessionDep, job: Annotated[Job, path_job], body: Renaming) -> JobOut:
        if job.parent_id:
            message = "this run is a part of another or of a study, which names it"
            raise InputError(Fault("", message, place="name"))
        job.name = body.name or None
        session.commit()
        return current_status(session, job.id)

    @post("/{id}/cancel", name=f"cancel_{noun}")
    def cancel_job(service: ServiceDep, session: SessionDep, job: Annotated[Job, path_job]) -> JobOut:
        """With those of its parts that have not ended. It keeps no result, unless it has already ended."""
        jobs.cancel(service, session, job)
        return current_status(session, job.id)

    @post("/{id}/stop", name=f"stop_{noun}", description=stopping)
    def stop_job(service: ServiceDep, session: SessionDep, job: Annotated[Job, path_job]) -> JobOut:
        jobs.stop(service, session, job)
        return current_status(session, job.id)

    @router.delete("/{id}", name=f"delete_{noun}", status_code=204)
    def delete_job(service: ServiceDep, session: SessionDep, job: Annotated[Job, path_job]) -> None:
        """With its parts. 409 until it has ended, and while a run that has not needs one of its plans."""
        jobs.remove(service, session, job)


def add_result_routes(router: APIRouter, table: type[Job], infix: str = "") -> None:
    """To download files and charts. `infix` goes into the routes' names."""
    path_job = succeeded(table)

    @router.get("/{id}/files", name=f"list_{infix}files")
    def list_files(service: ServiceDep, job: Annotated[Job, path_job]) -> list[FileOut]:
        """Its own. Each of its parts has files too."""
        return [
            FileOut(name=name, size=result_content(service.engine, job, name, file.blob).size)
            for name, file in files_of(job, "result").items()
        ]

    @router.get("/{id}/files/{path:path}", name=f"get_{infix}file", **file_response())
    def get_file(service: ServiceDep, job: Annotated[Job, path_job], path: str) -> StreamingResponse:
        content = result_content(service.engine, job, path, blob_of(job, "result", path))
        return attachment(content, download_name(job, path))

    @router.get("/{id}/results.zip", name=f"get_{infix}zip", **file_response("application/zip"))
    def get_zip(service: ServiceDep, session: SessionDep, job: Annotated[Job, path_job]) -> StreamingResponse:
        """The folder that the command line writes. A study's has the folder of each run under runs/."""
        files = list(files_of(job, "result").values())
        if isinstance(job, Study):
            files += _files_of_runs(session, job)
        content = zipped(service.engine, job, files)
        headers = attachment_headers(download_name(job, "results.zip"))
        return StreamingResponse(content, media_type="application/zip", headers=headers)

    @router.get("/{id}/charts", name=f"list_{infix}charts")
    def list_charts(job: Annotated[Job, path_job]) -> list[str]:
        return list(files_of(job, "chart"))

    @router.get("/{id}/charts/{name}", name=f"get_{infix}chart", **file_response("application/json"))
    def get_chart(service: ServiceDep, job: Annotated[Job, path_job], name: str) -> StreamingResponse:
        """A Plotly figure."""
        return stream(service, blob_of(job, "chart", name), "application/json")


def _filters(
    access: AccessDep, project: ProjectDep, complex_id: str | None = None, status: Status | None = None
) -> list[ColumnElement[bool]]:
    if complex_id and (complex := access.get(Complex, complex_id)):
        project = complex.project_id
    wanted = ((Job.project_id, project), (Job.complex_id, complex_id), (Job.status, status))
    return [column == value for column, value in wanted if value]


def _wholes() -> ColumnElement[bool]:
    return Job.parent_id.is_(None)


def _runs(
    with_studies: Annotated[bool, Query(description="Also list the runs of studies")] = False,
) -> ColumnElement[bool]:
    """Never the seeds of a run."""
    study = aliased(Study)
    return _wholes() | Job.parent_id.in_(select(study.id)) if with_studies else _wholes()


def _files_of_runs(session: Session, study: Study) -> list[RunFile]:
    rows = select(Job.settings, RunFile).join(Job.files).where(Job.parent_id == study.id)
    rows = rows.where(RunFile.kind == "result").order_by(Job.created_at, RunFile.position)
    return [
        RunFile(name=f"runs/{(settings or {})['name']}/{file.name}", blob=file.blob)
        for settings, file in session.execute(rows)
    ]
