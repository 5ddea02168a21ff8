"""What the routes share. `row_from_path`, `ProjectDep` or `AccessDep` gives a route its check of rights."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, TypeVar

from anyio import to_thread
from fastapi import Depends, HTTPException, Query, Request
from fastapi.security import HTTPBearer
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from lodeplan_backend.access.rights import Access, Owned
from lodeplan_backend.api.authentication import READING, Caller
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Complex, Job, Project, Record, Run

Row = TypeVar("Row", bound=Record)
Value = TypeVar("Value")
# For the OpenAPI document only: `Authentication` has checked the token.
_BEARER = HTTPBearer(scheme_name="token", auto_error=False)


async def _service(request: Request) -> Any:
    return request.app.state.service


ServiceDep = Annotated[Service, Depends(_service)]


def _session(service: ServiceDep) -> Iterator[Session]:
    with service.sessions() as session:
        yield session


# It ends with the route's function, so that a slow download holds no connection.
SessionDep = Annotated[Session, Depends(_session, scope="function")]


async def _caller(request: Request, _: Annotated[object, Depends(_BEARER)]) -> Any:
    return request.state.caller


CallerDep = Annotated[Caller, Depends(_caller)]


async def _access(request: Request, session: SessionDep, caller: CallerDep) -> Access:
    return Access(session, caller.user, writing=request.method not in READING)


AccessDep = Annotated[Access, Depends(_access)]


def row_from_path(table: type[Owned], *, only_reading: bool = False) -> Any:
    """The row with the path's `id`. GET needs a viewer, and all else an editor unless `only_reading`."""

    def find(access: AccessDep, id: str) -> Owned:
        row = access.find(table, id, only_reading=only_reading)
        access.session.commit()  # a request that waits for its turn holds no connection
        return row

    return Depends(find)


def succeeded(table: type[Job]) -> Any:
    """As `row_from_path`, but 409 for a run or study that has no results."""

    async def check(job: Annotated[Job, row_from_path(table)]) -> Job:
        if job.status != "succeeded":
            raise HTTPException(409, f"This {job.type} has no results: its status is {job.status}.")
        return job

    return Depends(check)


ComplexDep = Annotated[Complex, row_from_path(Complex)]
RunDep = Annotated[Run, row_from_path(Run)]
SucceededRunDep = Annotated[Run, succeeded(Run)]


def _project(
    access: AccessDep,
    project: Annotated[str | None, Query(description="A project's id. Default: your default project")] = None,
) -> str:
    id = access.find(Project, project or access.default_project_id).id
    access.session.commit()
    return id


# The id of the project in which to list or make something.
ProjectDep = Annotated[str, Depends(_project)]


class Paging:
    def __init__(
        self,
        session: SessionDep,
        limit: Annotated[int, Query(ge=1, le=500)] = 50,
        offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    ) -> None:
        self.session, self.limit, self.offset = session, limit, offset

    def of(
        self,
        table: type[Row],
        show: Callable[[Row], Value],
        within: ColumnElement[bool],
        *filters: ColumnElement[bool],
    ) -> Page[Value]:
        """`within` keeps the list to what the caller may see, such as `Run.project_id == project`."""
        rows = select(table).where(within, *filters)
        total = self.session.execute(rows.with_only_columns(func.count(table.id))).scalar_one()
        page = rows.order_by(table.created_at.desc(), table.id).limit(self.limit).offset(self.offset)
        items = [show(row) for row in self.session.scalars(page)]
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)


PagingDep = Annotated[Paging, Depends()]


def remove(service: Service, session: Session, row: Record, blob_ids: Iterable[str] = ()) -> bool:
    """Delete a row and free its space. False if another row still needs it."""
    try:
        session.delete(row)
        session.commit()
    except IntegrityError:
        session.rollback()
        return False
    blobs.discard(service.engine, blob_ids)
    service.inputs.prune()
    return True


async def with_reader_slot(request: Request, work: Callable[[], Value]) -> Value:
    """Reading an upload takes much memory, so few go at once. The rest wait without holding a thread."""
    return await to_thread.run_sync(work, limiter=request.app.state.readers)
