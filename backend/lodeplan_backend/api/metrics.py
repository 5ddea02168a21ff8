"""/metrics, for Prometheus.

The gauges are read from the database at each scrape, so every server gives the same. Requests are counted
in each process, under a label of its own, so that no series jumps behind a load balancer.
"""

import os
import socket
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from http import HTTPMethod
from typing import get_args

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.registry import Collector
from sqlalchemy import func, select
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lodeplan_backend.api.dependencies import CallerDep
from lodeplan_backend.api.schemas.jobs import State, Status
from lodeplan_backend.api.status import workers_overview
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Blob, Job

BUCKET_SECONDS = (0.01, 0.025, 0.1, 0.25, 1, 5, 30, 300)


def install(app: FastAPI, service: Service) -> None:
    """Call it after adding the other middleware, so that their refusals are counted."""
    registry = CollectorRegistry()
    registry.register(_Stored(service))
    requests = Histogram(
        "lodeplan_request_seconds",
        "From a request to the start of its answer",
        ["server", "method", "route", "status"],
        buckets=BUCKET_SECONDS,
        registry=registry,
    )
    app.add_middleware(_Timing, requests=requests)

    @app.get("/metrics", tags=["health"], response_class=PlainTextResponse)
    def metrics(_: CallerDep) -> Response:
        """For Prometheus, which needs a token where there is sign-in."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Stored(Collector):
    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Gauge]:
        with self.service.sessions() as session:
            overview = workers_overview(session)
            solved = select(Job.status, func.count()).where(Job.part_count == 0).group_by(Job.status)
            runs = {status: count for status, count in session.execute(solved)}  # noqa: C416
            lost = session.scalar(select(func.sum(Job.attempts_lost))) or 0
            size = session.scalar(select(func.sum(Blob.size))) or 0
        states: Counter[str] = Counter(worker.state for worker in overview.workers)
        yield _counts("lodeplan_workers", "Workers", "state", get_args(State), states)
        yield _counts("lodeplan_runs", "Stored runs, with those of studies", "status", get_args(Status), runs)
        yield Gauge("lodeplan_longest_wait_seconds", "Of a queued run", overview.longest_wait_seconds)
        yield Gauge("lodeplan_attempts_lost", "To a dead solver or worker, by the stored runs", lost)
        yield Gauge("lodeplan_stored_bytes", "Of uploads and results, before compression", size)


def _counts(name: str, meaning: str, label: str, values: Sequence[str], counts: Mapping[str, int]) -> Gauge:
    gauge = Gauge(name, meaning, labels=[label])
    for value in values:  # an alert on a series that is absent never fires
        gauge.add_metric([value], counts.get(value, 0))
    return gauge


class _Timing:
    def __init__(self, app: ASGIApp, requests: Histogram) -> None:
        self.app = app
        self.requests = requests
        self.server = f"{socket.gethostname()}:{os.getpid()}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started = time.perf_counter()

        def count(status: int) -> None:
            # No label may hold a caller's own text, or the series would have no end.
            method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
            route = getattr(scope.get("route"), "path", "other")
            self.requests.labels(self.server, method, route, status).observe(time.perf_counter() - started)

        async def send_and_count(message: Message) -> None:
            if message["type"] == "http.response.start":
                count(message["status"])
            await send(message)

        try:
            await self.app(scope, receive, send_and_count)
        except Exception:
            count(500)  # the answer to that is sent from further out
            raise
