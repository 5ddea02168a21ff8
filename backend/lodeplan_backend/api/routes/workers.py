"""Whether runs are being solved."""

from fastapi import APIRouter

from lodeplan_backend.api.dependencies import AccessDep
from lodeplan_backend.api.schemas.jobs import WorkersOut
from lodeplan_backend.api.status import workers_overview
from lodeplan_backend.storage.tables import Run

router = APIRouter(prefix="/workers", tags=["health"])


@router.get("")
def list_workers(access: AccessDep) -> WorkersOut:
    """The workers, and the queue that all projects share."""
    overview = workers_overview(access.session)
    for worker in overview.workers:
        if worker.run_id and not access.get(Run, worker.run_id):
            worker.run_id = None
    return overview
