"""Figures that are built on request, within a bounded share of the server's time and memory."""

import gzip
import json
import threading
from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request, Response

from lodeplan.report.mines.view import MineView, read_view
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Blob

DRAWN_AT_ONCE = 2
KEPT_BLOCKS = 2_000_000  # in all the mines that are held in memory, at about 120 bytes each
MOST_BLOCKS = 5_000_000  # in one mine
MOST_KEPT = 32


class Renderer:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.turns = CapacityLimiter(DRAWN_AT_ONCE)
        self.threads = CapacityLimiter(DRAWN_AT_ONCE)  # anyio lends a task only one place of a limiter
        self.views: dict[str, MineView] = {}  # by blob, the least lately used first
        self.lock = threading.Lock()

    async def respond(self, request: Request, build: Callable[[], object]) -> Response:
        """What `build` gives, as JSON. A slider leaves many requests behind: those are not built."""
        packed = "gzip" in request.headers.get("accept-encoding", "")

        def content() -> bytes:
            text = json.dumps(build(), separators=(",", ":"), allow_nan=False).encode()
            return gzip.compress(text, 1) if packed else text

        async with self.turns:
            if await request.is_disconnected():
                return Response(status_code=204)
            body = await to_thread.run_sync(content, limiter=self.threads)
        headers = {"Content-Encoding": "gzip"} if packed else {}
        return Response(body, media_type="application/json", headers=headers)

    def view(self, blob: Blob, blocks: int) -> MineView:
        if blocks > MOST_BLOCKS:
            advice = "Open its blocks.vtu or surfaces.dxf, among the run's files, in a 3D viewer."
            raise HTTPException(409, f"A mine of over {MOST_BLOCKS:,} blocks is not drawn here. {advice}")
        with self.lock:  # so that two requests do not both read it
            view = self.views.pop(blob.id, None)
            while self.views and (len(self.views) >= MOST_KEPT or self._held() + blocks > KEPT_BLOCKS):
                del self.views[next(iter(self.views))]
            self.views[blob.id] = view or read_view(blobs.read_bytes(self.service.engine, blob))
            return self.views[blob.id]

    def _held(self) -> int:
        return sum(len(view.period) for view in self.views.values())


def renderer_of(request: Request) -> Renderer:
    renderer: Renderer = request.app.state.renderer
    return renderer
