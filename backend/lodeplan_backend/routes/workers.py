"""Whether runs are being solved."""

from fastapi import APIRouter

from lodeplan_backend import liveness
from lodeplan_backend.routes.common import AccessDep
from lodeplan_backend.schemas.workers import WorkersOut
from lodeplan_backend.tables import Run

router = APIRouter(prefix="/workers", tags=["health"])


@router.get("")
def list_workers(access: AccessDep) -> WorkersOut:
    """The workers, and the queue that all projects share."""
    overview = liveness.overview(access.session)
    for worker in overview.workers:
        if worker.run_id and not access.get(Run, worker.run_id):
            worker.run_id = None
    return overview
