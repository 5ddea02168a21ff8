"""From a request to the rows of a run or study. Each function gives the job and then its parts."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from uuid import uuid4

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.io.definitions.read import read_definition
from lodeplan.studies.run import GIVEN
from lodeplan.studies.settings import study_from_json
from lodeplan_backend import blobs, limits, versions
from lodeplan_backend.access.rights import Access
from lodeplan_backend.schemas.runs import JobIn, RunIn, StudyIn, Use
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Complex, Job, Run, Study, Version, now

Kind = TypeVar("Kind", bound=Job)
USES: tuple[Use, ...] = ("start_from", "evaluate")


class Asking(NamedTuple):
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
        name = source.name or f"run {source.id[:8]}"
        return {"source_id": source.id, "plan": {"use": use, "name": name, "hold": hold}}


def run_rows(service: Service, access: Access, body: RunIn, uploads: dict[Use, list[str]]) -> list[Job]:
    """`uploads` are the names of any schedule files that came with it."""
    asking = _asking(service, access, body)
    uses = [*(use for use in USES if getattr(body, use) is not None), *uploads]
    if faults := [Fault("", text, place=place) for place, text in _plan_faults(body, uses, asking.version)]:
        raise InputError(*faults)
    given: dict[str, Any] = {}
    for use in uses:
        if use in uploads:
            given = {"plan": {"use": use, "name": ", ".join(uploads[use]), "hold": body.hold or 0}}
        else:
            given = asking.plan_of(getattr(body, use), use, use, body.hold or 0)
    first, count = asking.options.seed, body.seeds or 1
    parts = [
        asking.row(Run, replace(asking.options, seed=seed), name=f"seed {seed}", **given)
        for seed in range(first, first + count)
        if count > 1
    ]
    return _whole(asking.row(Run, asking.options, name=body.name or None, **given), parts)


def study_rows(service: Service, access: Access, body: StudyIn) -> list[Job]:
    asking = _asking(service, access, body)
    settings = body.model_dump(exclude=set(JobIn.model_fields), exclude_none=True)
    study = study_from_json(settings | {"options": asdict(asking.options)})
    plans = {GIVEN: asking.plan_of(body.plan, "plan", "evaluate")} if body.plan else {}
    with service.folder() as folder:
        definition = Path(folder, "definition")
        definition.write_bytes(b"".join(blobs.read(service.engine, asking.version.blob)))
        runs = study.runs(read_definition(definition, asking.version.definition_name))
    parts = []
    for run in runs:
        given = plans[run.keeps] if run.keeps else {}
        parts.append(asking.row(Run, run.options, name=run.label, settings=run.to_json(), **given))
        plan = {"use": "evaluate", "name": run.label, "hold": 0}
        plans[run.name] = {"source_id": parts[-1].id, "plan": plan}
    return _whole(asking.row(Study, asking.options, name=body.name or None, settings=study.to_json()), parts)


def _asking(service: Service, access: Access, body: JobIn) -> Asking:
    faults, version = [], None
    if not (complex := access.get(Complex, body.complex_id)):
        faults.append(Fault("", "no complex has this id", place="complex_id"))
    elif not (version := versions.numbered(access.session, complex, body.complex_version)):
        faults.append(Fault("", "the complex has no such version", place="complex_version"))
    try:
        names = {field.name for field in fields(Options)}
        options = Options(**body.model_dump(include=names, exclude_none=True))
        limits.check_time(service.settings, options)
    except InputError as error:
        faults += error.faults
    if faults or not (complex and version):
        raise InputError(*faults)
    return Asking(access, complex.project_id, version, options)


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
    job.created_at, job.part_count = now(), len(parts)
    for number, part in enumerate(parts, 1):  # the queue goes by time, so no two may have the same
        part.parent_id, part.created_at = job.id, job.created_at + timedelta(microseconds=number)
    return [job, *parts]
