"""Putting a job in the queue: once, however often its request is sent."""

import hashlib
import json
import logging
from collections.abc import Callable
from typing import Annotated

from fastapi import Header, Request, Response
from sqlalchemy import select

from lodeplan.base.errors import Fault, InputError
from lodeplan_backend import limits, queueing
from lodeplan_backend.database import lock
from lodeplan_backend.routes.common import AccessDep, ServiceDep
from lodeplan_backend.tables import Job

KEY = "Idempotency-Key"
_ABOUT_KEY = "Any text of your own. The same key and body again give the same answer, and start nothing"
log = logging.getLogger(__name__)


class Submission:
    """A route's dependency."""

    def __init__(
        self,
        request: Request,
        response: Response,
        service: ServiceDep,
        access: AccessDep,
        key: Annotated[
            str | None, Header(alias=KEY, min_length=1, max_length=255, description=_ABOUT_KEY)
        ] = None,
    ) -> None:
        self.request, self.response, self.service, self.access = request, response, service, access
        self.user_id = access.user.id if access.user else None
        self.key = key and _digest([self.user_id, key])

    def accept(self, asked: object, rows: Callable[[], list[Job]]) -> str:
        """Gives the job's id. `asked` is all that the request says, as JSON; `rows` checks it."""
        digest = _digest([self.request.url.path, asked])
        job = self._earlier(digest) or self._add(digest, rows())
        self.access.session.commit()
        self.response.headers["Location"] = self.request.url_for(f"get_{job.type}", id=job.id).path
        return job.id

    def _add(self, digest: str, rows: list[Job]) -> Job:
        session, job = self.access.session, rows[0]
        lock(session, f"queue {self.user_id}")
        if twin := self._earlier(digest):  # it came while this one was being checked
            return twin
        limits.check_queue(self.service.settings, session, self.user_id, job.part_count or 1)
        job.request_key, job.request_digest = self.key, self.key and digest
        session.add_all(rows)
        session.commit()
        session.expunge_all()  # so that they are read afresh, with all that they refer to
        for row in rows:
            log.info("Run %s is queued", row.id, extra={"run": row.id})
        queueing.announce_ready(self.service, queueing.with_parts(job))
        return job

    def _earlier(self, digest: str) -> Job | None:
        job = self.key and self.access.session.scalar(select(Job).where(Job.request_key == self.key))
        if not job:
            return None
        if job.request_digest != digest:
            raise InputError(Fault("", "this key was used for another request; give a new one", place=KEY))
        return self.access.find(Job, job.id)  # the caller may have left its project since


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
