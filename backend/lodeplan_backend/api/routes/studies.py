"""Submitting studies, and the tables of what they found."""

from typing import Annotated

from fastapi import APIRouter

from lodeplan_backend.api.dependencies import AccessDep, ServiceDep, succeeded
from lodeplan_backend.api.downloads import blob_of, files_of
from lodeplan_backend.api.routes.jobs import add_job_routes, add_result_routes
from lodeplan_backend.api.schemas.jobs import JobOut, StudyIn, StudyOut
from lodeplan_backend.api.schemas.results import SheetOut
from lodeplan_backend.api.submission import SubmissionDep, study_rows
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Study

router = APIRouter(prefix="/studies", tags=["studies"])
ConcludedDep = Annotated[Study, succeeded(Study)]


@router.post("", status_code=202, response_model=StudyOut)
def submit_study(service: ServiceDep, access: AccessDep, submission: SubmissionDep, body: StudyIn) -> JobOut:
    """Each of its runs is queued by itself, and counts against your limit of queued runs."""
    asked = body.model_dump(exclude_none=True)
    return submission.accept(asked, lambda: study_rows(service, access, body))


add_job_routes(
    router,
    Study,
    StudyOut,
    "Cancels the runs that have not ended, and concludes from the rest. 409 if none has succeeded.",
)
add_result_routes(router, Study, "study_")


@router.get("/{id}/tables")
def list_study_tables(study: ConcludedDep) -> list[str]:
    return list(files_of(study, "table"))


@router.get("/{id}/tables/{name}")
def get_study_table(service: ServiceDep, study: ConcludedDep, name: str) -> SheetOut:
    content = blobs.read_bytes(service.engine, blob_of(study, "table", name))
    return SheetOut.model_validate_json(content)
