"""Planning again: next year's complex and its first run, from a run that has succeeded."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, Request

from lodeplan.report.notation import Notation
from lodeplan_backend.api.dependencies import AccessDep, ServiceDep, SucceededRunDep, with_reader_slot
from lodeplan_backend.api.routes.complexes import Files, input_files
from lodeplan_backend.api.routes.runs import parsed, sha256_of
from lodeplan_backend.api.schemas.jobs import JobOut, RunIn, RunOut
from lodeplan_backend.api.schemas.replanning import ReplanChoices, ReplanIn
from lodeplan_backend.api.submission import SubmissionDep, run_rows
from lodeplan_backend.api.titles import title_of
from lodeplan_backend.api.uploads.complexes import read_complex
from lodeplan_backend.api.uploads.replanning import add_next_complex
from lodeplan_backend.queue import limits
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Job, RunFile

router = APIRouter(prefix="/runs", tags=["runs"])
_ABOUT = (
    "JSON: `after`, `name`, `surveys`, `block_models`, `stockpiles` and `keep_phases`; and the new run's "
    "`seconds`, `iterations`, `seed` and `threads`"
)


@router.get("/{id}/replan")
def get_replan_choices(service: ServiceDep, run: SucceededRunDep) -> ReplanChoices:
    """What planning again from this run may be told."""
    complex = read_complex(service, run.version)
    last, notation = (run.summary or {}).get("last_period", complex.periods), Notation.of(complex)
    return ReplanChoices(
        periods=[notation.period(period) for period in range(1, last)],
        mines=list(complex.mines),
        stockpiles=list(complex.stockpiles),
        attributes=dict(complex.attributes),
        has_designed_phases=any(mine.phases and mine.phases.count for mine in complex.mines.values()),
        scenarios=run.version.scenarios,
    )


@router.post("/{id}/replan", status_code=202, response_model=RunOut)
async def replan(
    request: Request,
    service: ServiceDep,
    access: AccessDep,
    submission: SubmissionDep,
    run: SucceededRunDep,
    files: Files,
    settings: Annotated[str, Form(description=_ABOUT)] = "{}",
) -> JobOut:
    """Stores the complex of the periods that are left, and queues a run that starts from the old plan.

    Gives that run. Its `complex_id` is the new complex, whose `warnings` tell what was carried over.
    """
    asked = parsed(ReplanIn, settings, "settings")
    search = asked.model_dump(include={"seconds", "iterations", "seed", "threads"})

    def work() -> JobOut:
        hashes = [(file.filename, sha256_of(file)) for file in files]
        with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:

            def rows() -> list[Job]:
                # A run that would be refused must leave no complex behind.
                run_rows(service, access, RunIn(complex_id=run.complex_id, **search), {})
                limits.check_queue(service.settings, access.session, submission.user_id, 1)
                name = f"the rest of {title_of(run)}"[:200]
                access.session.commit()
                id, start = add_next_complex(
                    service, run.id, asked, input_files(files, "{}").files, Path(folder)
                )
                plan = (
                    [RunFile(kind="plan", name=start.name, position=0, blob_id=store(start))] if start else []
                )
                made = run_rows(
                    service, access, RunIn(complex_id=id, **search), {"start_from": [name]} if start else {}
                )
                made[0].files += plan
                return made

            try:
                return submission.accept([asked.model_dump(), hashes], rows)
            finally:
                access.session.rollback()  # or a refusal would keep the start from being discarded

    return await with_reader_slot(request, work)
