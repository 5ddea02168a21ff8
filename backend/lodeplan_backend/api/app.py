"""The FastAPI application."""

from collections.abc import Collection
from importlib.metadata import version

from anyio import CapacityLimiter
from fastapi import FastAPI, HTTPException
from sqlalchemy import select

from lodeplan_backend.api import errors, metrics, middleware, pages
from lodeplan_backend.api.authentication import Authentication
from lodeplan_backend.api.dependencies import SessionDep
from lodeplan_backend.api.rendering import Renderer
from lodeplan_backend.api.routes import (
    assumed,
    block_models,
    comparison,
    complexes,
    drafts,
    examples,
    parameters,
    pit,
    projects,
    replanning,
    results,
    runs,
    sessions,
    studies,
    workers,
)
from lodeplan_backend.api.schemas.common import Refusal
from lodeplan_backend.service import Service
from lodeplan_backend.storage.database import reserve_of

PREFIX = "/api/v1"
UPLOADS_READ_AT_ONCE = 2
PASSWORDS_CHECKED_AT_ONCE = 2


def create_app(service: Service, hosts: Collection[str] | None, sign_in: bool) -> FastAPI:
    """`hosts` are the names that it answers to besides those of loopback; None means any."""
    app = FastAPI(title="Lodeplan", version=version("lodeplan"), docs_url=None, redoc_url=None)
    app.state.service = service
    app.state.sign_in = sign_in
    app.state.readers = CapacityLimiter(UPLOADS_READ_AT_ONCE)
    app.state.renderer = Renderer(service)
    app.state.hashers = CapacityLimiter(PASSWORDS_CHECKED_AT_ONCE)
    for routes in (
        assumed,
        block_models,
        complexes,
        drafts,
        examples,
        runs,
        replanning,
        results,
        pit,
        comparison,
        studies,
        parameters,
        projects,
        sessions,
        workers,
    ):
        app.include_router(routes.router, prefix=PREFIX, responses={"4XX": {"model": Refusal}})

    reserve = reserve_of(service.engine)

    @app.get("/healthz", tags=["health"])
    def health(session: SessionDep) -> dict[str, str]:
        """200 if the database answers and, with SQLite, its disk has room. Else 503."""
        session.execute(select(1))
        if reserve and reserve.disk_is_full():
            raise HTTPException(503, f"The database's disk is full. {errors.MAKE_ROOM}")
        return {"status": "ok"}

    pages.install(app)
    errors.install(app)
    # A request meets the last of these first.
    app.add_middleware(middleware.CompleteForm)
    app.add_middleware(middleware.BodyLimit, upload_mb=service.settings.max_upload_mb)
    app.add_middleware(Authentication, service=service, sign_in=sign_in)
    if reserve:
        app.add_middleware(middleware.RoomToDelete, reserve=reserve)
    app.add_middleware(middleware.SameSite, hosts=hosts)
    metrics.install(app, service)
    return app
