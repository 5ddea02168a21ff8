"""What the routes share."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, TypeVar

from anyio import to_thread
from fastapi import Depends, HTTPException, Query, Request
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from lodeplan_backend import blobs
from lodeplan_backend.schemas import Page
from lodeplan_backend.service import Service
from lodeplan_backend.tables import BlockModel, Complex, Record, Run

Row = TypeVar("Row", bound=Record)
Value = TypeVar("Value")
NOUNS: dict[type[Record], str] = {BlockModel: "block model", Complex: "complex", Run: "run"}


async def _service(request: Request) -> Any:
    return request.app.state.service


ServiceDep = Annotated[Service, Depends(_service)]


def _session(service: ServiceDep) -> Iterator[Session]:
    with service.sessions() as session:
        yield session


# It ends with the route's function, so that a slow download holds no connection.
SessionDep = Annotated[Session, Depends(_session, scope="function")]


class Paging:
    def __init__(
        self,
        session: SessionDep,
        limit: Annotated[int, Query(ge=1, le=500)] = 50,
        offset: Annotated[int, Query(ge=0, lt=2**31)] = 0,
    ) -> None:
        self.session, self.limit, self.offset = session, limit, offset

    def of(self, table: type[Row], show: Callable[[Row], Value], *where: ColumnElement[bool]) -> Page[Value]:
        total = self.session.execute(select(func.count()).select_from(table).where(*where)).scalar_one()
        newest_first = select(table).where(*where).order_by(table.created_at.desc(), table.id)
        rows = self.session.scalars(newest_first.limit(self.limit).offset(self.offset))
        return Page(items=[show(row) for row in rows], total=total, limit=self.limit, offset=self.offset)


PagingDep = Annotated[Paging, Depends()]


def find(session: Session, table: type[Row], id: str) -> Row:
    if row := session.get(table, id):
        return row
    raise HTTPException(404, f"There is no such {NOUNS[table]}.")


def remove(service: Service, session: Session, row: Record, blob_ids: Iterable[str]) -> bool:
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


async def in_turn(request: Request, work: Callable[[], Value]) -> Value:
    """Reading an upload takes much memory, so few go at once. The rest wait without holding a thread."""
    return await to_thread.run_sync(work, limiter=request.app.state.readers)
