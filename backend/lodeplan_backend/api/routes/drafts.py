"""Definitions that are being built. The pages keep them, and nothing here stores anything."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request

from lodeplan.editor.edits import edit
from lodeplan.editor.flowsheets import FLOWSHEETS
from lodeplan.editor.grades import grades_of
from lodeplan.editor.overview import overview
from lodeplan.editor.review import review
from lodeplan.editor.splice import Change
from lodeplan.io.definitions.assumptions import without
from lodeplan_backend.api.dependencies import ComplexDep, ProjectDep, ServiceDep, SessionDep, with_reader_slot
from lodeplan_backend.api.routes.block_models import ReadableModelDep
from lodeplan_backend.api.routes.complexes import Files, Ids, VersionDep, input_files
from lodeplan_backend.api.schemas.complexes import LAST_VERSION
from lodeplan_backend.api.schemas.drafts import (
    ChecksOut,
    DraftOut,
    EditsIn,
    MergeIn,
    MergeOut,
    OverviewOut,
    ReviewOut,
    SuggestionsOut,
    TemplateIn,
    TemplateOut,
    TemplatesOut,
)
from lodeplan_backend.api.uploads import block_models, complexes, versions

router = APIRouter(tags=["drafts, for the pages alone"])


def _draft(
    text: Annotated[str, Form(description="The definition")], files: Files, block_models: Ids = "{}"
) -> tuple[str, complexes.InputFiles]:
    return text, input_files(files, block_models)


Draft = Annotated[tuple[str, complexes.InputFiles], Depends(_draft)]
BasedOn = Annotated[int | None, Form(ge=1, le=LAST_VERSION)]


@router.get("/block-models/{id}/templates")
def list_templates(model: ReadableModelDep) -> TemplatesOut:
    return TemplatesOut(
        templates=[
            TemplateOut(name=n, title=t.title, description=t.description) for n, t in FLOWSHEETS.items()
        ],
        grades=[grade.column for grade in grades_of(model.report)],
    )


@router.post("/block-models/{id}/draft")
async def fill_template(
    request: Request, service: ServiceDep, model: ReadableModelDep, asked: TemplateIn
) -> DraftOut:
    text = await with_reader_slot(
        request, lambda: block_models.fill_template(service, model, asked.template, asked.grade)
    )
    return DraftOut(text=text, block_models={model.name: model.id})


@router.get("/complexes/{id}/versions/{number}/draft")
def get_draft(service: ServiceDep, version: VersionDep) -> DraftOut:
    """Its definition as text, whatever its encoding was."""
    return DraftOut(text=versions.text_of(service, version), block_models=versions.model_ids(version))


@router.get("/complexes/{id}/versions/{number}/overview")
def get_overview(service: ServiceDep, session: SessionDep, version: VersionDep) -> OverviewOut:
    """Its network, prices and limits, and what changed from the version before."""
    before = versions.previous(session, version)
    since = {
        "previous": before and before.number,
        "changes": versions.changes(service, before, version) if before else [],
    }
    return OverviewOut.model_validate(overview(versions.text_of(service, version)) | since)


@router.post("/complexes/{id}/versions/{number}/merge")
def merge_draft(service: ServiceDep, version: VersionDep, asked: MergeIn) -> MergeOut:
    """Brings into a draft of this version all that has changed from there to the latest."""
    latest = version.complex.latest
    return MergeOut(
        **versions.merge_draft(service, version, latest, asked.text, asked.block_models, asked.files)
    )


@router.post("/drafts/review")
def review_draft(session: SessionDep, project: ProjectDep, asked: EditsIn) -> ReviewOut:
    """Makes the edits, and checks all that needs no other file."""
    text, notes = without(asked.text, asked.checked), list[str]()
    if asked.edits:
        edits = (Change(tuple(each.keys), each.value, each.name) for each in asked.edits)
        text, notes = edit(text, edits, versions.stored_models(session, project, asked.block_models))
    return ReviewOut(notes=notes, **review(text))


@router.post("/drafts/checks")
async def check_draft(request: Request, service: ServiceDep, project: ProjectDep, draft: Draft) -> ChecksOut:
    """Reads a new complex with its files, as saving it would."""
    check = partial(complexes.check_draft, service, project, None, *draft)
    return ChecksOut(**await with_reader_slot(request, check))


@router.post("/complexes/{id}/checks")
async def check_draft_of_version(
    request: Request, service: ServiceDep, complex: ComplexDep, draft: Draft, based_on: BasedOn = None
) -> ChecksOut:
    """The same for a next version, which keeps the files that are not sent."""
    check = partial(complexes.check_draft, service, complex, based_on, *draft)
    return ChecksOut(**await with_reader_slot(request, check))


@router.post("/drafts/costs")
async def suggest_costs(
    request: Request, service: ServiceDep, project: ProjectDep, draft: Draft
) -> SuggestionsOut:
    """For missing each target of a new complex."""
    suggest = partial(complexes.suggest_costs, service, project, None, *draft)
    return SuggestionsOut(**await with_reader_slot(request, suggest))


@router.post("/complexes/{id}/costs")
async def suggest_costs_of_version(
    request: Request, service: ServiceDep, complex: ComplexDep, draft: Draft, based_on: BasedOn = None
) -> SuggestionsOut:
    """The same for a next version, which keeps the files that are not sent."""
    suggest = partial(complexes.suggest_costs, service, complex, based_on, *draft)
    return SuggestionsOut(**await with_reader_slot(request, suggest))
