"""From a request to the rows of a run or study, queued once however often the request is sent."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, fields, replace
from datetime import timedelta
from typing import Annotated, Any, NamedTuple, TypeVar
from uuid import uuid4

from fastapi import Depends, Header, Request, Response
from sqlalchemy import select

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.studies import STUDIES, study_from_json
from lodeplan.studies.run import GIVEN
from lodeplan_backend.access.rights import Access
from lodeplan_backend.api.dependencies import AccessDep, ServiceDep
from lodeplan_backend.api.schemas.jobs import JobIn, JobOut, RunIn, StudyIn, StudyOut, Use
from lodeplan_backend.api.status import current_status
from lodeplan_backend.api.titles import title_of
from lodeplan_backend.api.uploads.complexes import read_complex
from lodeplan_backend.queue import limits, turns
from lodeplan_backend.service import Service
from lodeplan_backend.storage.database import lock
from lodeplan_backend.storage.tables import Complex, DatabaseTime, Job, Run, Study, Version

Kind = TypeVar("Kind", bound=Job)
USES: tuple[Use, ...] = ("start_from", "evaluate")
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

    def accept(self, asked: object, rows: Callable[[], list[Job]]) -> JobOut:
        """`asked` is all that the request says, as JSON; `rows` checks it."""
        digest = _digest([self.request.url.path, asked])
        job = self._earlier(digest) or self._add(digest, rows())
        self.access.session.commit()
        route = "get_study" if isinstance(job, StudyOut) else "get_run"
        self.response.headers["Location"] = self.request.url_for(route, id=job.id).path
        return job

    def _add(self, digest: str, rows: list[Job]) -> JobOut:
        session, job = self.access.session, rows[0]
        lock(session, f"queue {self.user_id}")
        if twin := self._earlier(digest):  # it came while this one was being checked
            return twin
        limits.check_queue(self.service.settings, session, self.user_id, job.part_count or 1)
        job.request_key, job.request_digest = self.key, self.key and digest
        moment = session.execute(select(DatabaseTime())).scalar_one()
        for number, row in enumerate(rows):  # the queue goes by time, so no two may have the same
            row.created_at = moment + timedelta(microseconds=number)
        session.add_all(rows)
        session.flush()
        session.expunge_all()  # so that they are read afresh, with all that they refer to
        queued = current_status(session, job.id)  # before a worker can claim it
        session.commit()
        for row in rows:
            log.info("Run %s is queued", row.id, extra={"run": row.id})
        turns.send_next(self.service)
        return queued

    def _earlier(self, digest: str) -> JobOut | None:
        job = self.key and self.access.session.scalar(select(Job).where(Job.request_key == self.key))
        if not job:
            return None
        if job.request_digest != digest:
            raise InputError(Fault("", "this key was used for another request; give a new one", place=KEY))
        self.access.find(Job, job.id)  # the caller may have left its project since
        return current_status(self.access.session, job.id)


SubmissionDep = Annotated[Submission, Depends()]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class _JobRequest(NamedTuple):
    """What all the rows of one request share."""

    access: Access
    project_id: str
    version: Version
    options: Options

    def row(self, kind: type[Kind], options: Options, **columns: Any) -> Kind:
        return kind(
            id=uuid4().hex,
            project_id=self.project_id,
            complex_id=self.version.complex_id,
            version_id=self.version.id,
            user_id=self.access.user.id if self.access.user else None,
            options=asdict(options),
            **columns,
        )

    def plan_of(self, run_id: str, place: str, use: Use, hold: int = 0) -> dict[str, Any]:
        """The columns of a run that is given an earlier one's plan."""
        source = self.access.get(Run, run_id, only_reading=True)
        if not source or source.project_id != self.project_id:
            raise InputError(Fault("", "no run in the complex's project has this id", place=place))
        if source.status != "succeeded":
            raise InputError(Fault("", f"this run has no plan: its status is {source.status}", place=place))
        return {"source_id": source.id, "plan": {"use": use, "name": title_of(source), "hold": hold}}


def run_rows(service: Service, access: Access, body: RunIn, uploads: dict[Use, list[str]]) -> list[Job]:
    """The run, then its parts. `uploads` are the names of any schedule files that came with it."""
    request = _job_request(service, access, body)
    uses = [*(use for use in USES if getattr(body, use) is not None), *uploads]
    if faults := [Fault("", text, place=place) for place, text in _plan_faults(body, uses, request.version)]:
        raise InputError(*faults)
    given: dict[str, Any] = {}
    for use in uses:
        if use in uploads:
            given = {"plan": {"use": use, "name": ", ".join(uploads[use]), "hold": body.hold or 0}}
        else:
            given = request.plan_of(getattr(body, use), use, use, body.hold or 0)
    first, count = request.options.seed, body.seeds or 1
    parts = [
        request.row(Run, replace(request.options, seed=seed), name=f"seed {seed}", **given)
        for seed in range(first, first + count)
        if count > 1
    ]
    return _whole(request.row(Run, request.options, name=body.name or None, **given), parts)


def study_rows(service: Service, access: Access, body: StudyIn) -> list[Job]:
    """The study, then its runs."""
    request = _job_request(service, access, body, searches=STUDIES[body.kind].searches)
    settings = body.model_dump(exclude=set(JobIn.model_fields), exclude_none=True)
    study = study_from_json(settings | {"options": asdict(request.options)})
    plans = {GIVEN: request.plan_of(settings["plan"], "plan", "evaluate")} if "plan" in settings else {}
    runs = study.runs(read_complex(service, request.version))
    parts = []
    for run in runs:
        given = plans[run.keeps] if run.keeps else {}
        parts.append(request.row(Run, run.options, name=run.label, settings=run.to_json(), **given))
        plan = {"use": "evaluate", "name": run.label, "hold": 0}
        plans[run.name] = {"source_id": parts[-1].id, "plan": plan}
    return _whole(
        request.row(Study, request.options, name=body.name or None, settings=study.to_json()), parts
    )


def _job_request(service: Service, access: Access, body: JobIn, searches: bool = True) -> _JobRequest:
    faults, version = [], None
    if not (complex := access.get(Complex, body.complex_id)):
        faults.append(Fault("", "no complex has this id", place="complex_id"))
    elif not (version := complex.find_version(access.session, body.complex_version)):
        faults.append(Fault("", "the complex has no such version", place="complex_version"))
    try:
        names = {field.name for field in fields(Options)}
        options = Options(**body.model_dump(include=names, exclude_none=True))
        if searches:
            limits.check_time(service.settings, options)
    except InputError as error:
        faults += error.faults
    if faults or not (complex and version):
        raise InputError(*faults)
    return _JobRequest(access, complex.project_id, version, options)


def _plan_faults(body: RunIn, uses: Sequence[Use], version: Version) -> Iterator[tuple[str, str]]:
    if len(uses) > 1:
        yield uses[-1], "give one plan, as `start_from` or as `evaluate`"
    if uses and body.method not in (None, Options.method):
        yield "method", f"the {body.method} method makes a plan of its own, so it cannot be given one"
    if "evaluate" in uses and (body.seeds or 1) > 1:
        yield "seeds", "an evaluation keeps its plan, so it takes one seed"
    if body.hold and "start_from" not in uses:
        yield "hold", "needs a plan to start from"
    elif body.hold and body.hold > version.periods:
        yield "hold", f"the complex has only {version.periods} periods"


def _whole(job: Job, parts: Sequence[Job]) -> list[Job]:
    job.part_count = len(parts)
    for part in parts:
        part.parent_id = job.id
    return [job, *parts]
