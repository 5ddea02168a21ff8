"""Definitions that are being built. The pages keep them, and nothing here stores anything."""

from typing import Annotated

from fastapi import APIRouter, Form, Request

from lodeplan.editor.edits import edit
from lodeplan.editor.flowsheets import FLOWSHEETS
from lodeplan.editor.grades import grades_of
from lodeplan.editor.review import review
from lodeplan.editor.splice import Change
from lodeplan.io.definitions.assumptions import without
from lodeplan.io.text import read_text
from lodeplan_backend import imports, intake
from lodeplan_backend.routes.block_models import UnderstoodDep
from lodeplan_backend.routes.common import ComplexDep, ProjectDep, ServiceDep, in_turn
from lodeplan_backend.routes.complexes import Files, Ids, VersionDep, given_files
from lodeplan_backend.schemas.building import (
    DraftOut,
    EditsIn,
    ReviewOut,
    SuggestionsOut,
    TemplateIn,
    TemplateOut,
    TemplatesOut,
)
from lodeplan_backend.schemas.work import LAST_VERSION

router = APIRouter(tags=["drafts, for the pages alone"])
Text = Annotated[str, Form(description="The definition")]


@router.get("/block-models/{id}/templates")
def list_templates(model: UnderstoodDep) -> TemplatesOut:
    return TemplatesOut(
        templates=[
            TemplateOut(name=n, title=t.title, description=t.description) for n, t in FLOWSHEETS.items()
        ],
        grades=[grade.column for grade in grades_of(model.report)],
    )


@router.post("/block-models/{id}/draft")
async def fill_template(
    request: Request, service: ServiceDep, model: UnderstoodDep, asked: TemplateIn
) -> DraftOut:
    text = await in_turn(request, lambda: imports.fill_template(service, model, asked.template, asked.grade))
    return DraftOut(text=text, block_models={model.name: model.id})


@router.get("/complexes/{id}/versions/{number}/draft")
def get_draft(service: ServiceDep, version: VersionDep) -> DraftOut:
    """Its definition as text, whatever its encoding was."""
    text = read_text(service.inputs.fetch(version.blob, version.definition_name, service.tick))
    return DraftOut(
        text=text, block_models={f.name: f.block_model_id for f in version.files if f.block_model_id}
    )


@router.post("/drafts/review")
def review_draft(_: ProjectDep, asked: EditsIn) -> ReviewOut:
    """Makes the edits, and checks all that needs no other file."""
    text, notes = without(asked.text, asked.checked), list[str]()
    if asked.edits:
        text, notes = edit(text, (Change(tuple(each.keys), each.value, each.name) for each in asked.edits))
    return ReviewOut(notes=notes, **review(text))


@router.post("/drafts/costs")
async def suggest_costs(
    request: Request,
    service: ServiceDep,
    project: ProjectDep,
    text: Text,
    files: Files,
    block_models: Ids = "{}",
) -> SuggestionsOut:
    """For missing each target of a new complex."""
    given = given_files(files, block_models)
    return SuggestionsOut(
        **await in_turn(request, lambda: intake.suggest_costs(service, project, None, text, given))
    )


@router.post("/complexes/{id}/costs")
async def suggest_costs_of_version(
    request: Request,
    service: ServiceDep,
    complex: ComplexDep,
    text: Text,
    files: Files,
    block_models: Ids = "{}",
    based_on: Annotated[int | None, Form(ge=1, le=LAST_VERSION)] = None,
) -> SuggestionsOut:
    """The same for a next version, which keeps the files that are not sent."""
    given = given_files(files, block_models)
    return SuggestionsOut(
        **await in_turn(request, lambda: intake.suggest_costs(service, complex, based_on, text, given))
    )
