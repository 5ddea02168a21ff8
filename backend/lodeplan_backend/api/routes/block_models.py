"""Block models that are uploaded once and used by many complexes."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, File, Form, HTTPException, Query, Request, UploadFile
from pydantic import JsonValue, TypeAdapter, ValidationError
from sqlalchemy import select

from lodeplan.base.errors import Fault, InputError
from lodeplan.report.figures.block_model import grade_tonnage_figure, histogram_figure
from lodeplan.report.mines.slices import slice_figure, slice_positions
from lodeplan.report.mines.view import MineView, read_view
from lodeplan_backend.api.dependencies import (
    PagingDep,
    ProjectDep,
    ServiceDep,
    SessionDep,
    remove,
    row_from_path,
    with_reader_slot,
)
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.api.schemas.complexes import BlockModelOut
from lodeplan_backend.api.schemas.drafts import BenchesOut, CorrectionsIn
from lodeplan_backend.api.uploads import block_models, complexes
from lodeplan_backend.storage.tables import BlockModel, Version

router = APIRouter(prefix="/block-models", tags=["block models"])
ModelDep = Annotated[BlockModel, row_from_path(BlockModel)]
Attribute = Annotated[str | None, Query(description="Default: the first")]
_KEYS = TypeAdapter(dict[str, JsonValue])


def _readable(model: ModelDep) -> BlockModel:
    if "histograms" not in model.report:
        raise HTTPException(409, "This block model has not been read yet. Send its corrections first.")
    return model


ReadableModelDep = Annotated[BlockModel, Depends(_readable)]


async def _view(request: Request, service: ServiceDep, model: ReadableModelDep) -> MineView | None:
    def read() -> MineView | None:
        return read_view(content) if (content := block_models.view_of(service, model)) else None

    return await with_reader_slot(request, read)


ViewDep = Annotated[MineView | None, Depends(_view)]


@router.post("", status_code=201)
async def upload_block_model(
    request: Request,
    service: ServiceDep,
    project: ProjectDep,
    file: Annotated[list[UploadFile], File(description="One, or one for each simulation")],
    corrections: Annotated[str, Form(description="A mine's keys for reading it, as JSON")] = "{}",
    keep_unread: Annotated[bool, Form(description="Store it even if it cannot be read yet")] = False,
) -> BlockModelOut:
    try:
        keys = _KEYS.validate_json(corrections)
    except ValidationError:
        message = 'write a JSON object, such as {"block_size": [20, 20, 10]}'
        raise InputError(Fault("", message, place="corrections")) from None
    uploads = [complexes.Upload(each.filename or "block model", each.file) for each in file]
    return _show(
        await with_reader_slot(
            request, lambda: block_models.add_block_model(service, project, uploads, keys, keep_unread)
        )
    )


@router.get("")
def list_block_models(project: ProjectDep, page: PagingDep) -> Page[BlockModelOut]:
    return page.of(BlockModel, _show, BlockModel.project_id == project)


@router.get("/{id}")
def get_block_model(model: ModelDep) -> BlockModelOut:
    return _show(model)


@router.patch("/{id}")
async def correct_block_model(
    request: Request, service: ServiceDep, model: ModelDep, asked: CorrectionsIn
) -> BlockModelOut:
    """Reads the stored file again, with these in place of its earlier corrections. No complex changes."""
    return _show(
        await with_reader_slot(request, lambda: block_models.correct(service, model, asked.corrections))
    )


@router.get("/{id}/histogram")
def get_histogram(model: ReadableModelDep, attribute: Attribute = None) -> dict[str, Any]:
    return histogram_figure(model.report, attribute or next(iter(model.report["histograms"]), ""))


@router.get("/{id}/grade-tonnage")
def get_grade_tonnage(model: ReadableModelDep, attribute: Attribute = None) -> dict[str, Any]:
    return grade_tonnage_figure(model.report, attribute or next(iter(model.report["grade_tonnage"]), ""))


@router.get("/{id}/benches")
def list_benches(view: ViewDep) -> BenchesOut:
    if not view:
        return BenchesOut(elevations=[], attributes=[])
    return BenchesOut(elevations=slice_positions(view, "z"), attributes=list(view.means))


@router.get("/{id}/bench-plan")
def get_bench_plan(view: ViewDep, attribute: Attribute = None, number: int = 0) -> dict[str, Any]:
    """`number` is a position among the benches, from 0 for the lowest."""
    if not view:
        raise HTTPException(409, "The places of the blocks are not known. Correct the block model first.")
    return slice_figure(view, "z", number, f"mean:{attribute or next(iter(view.means))}")


@router.delete("/{id}", status_code=204)
def delete_block_model(service: ServiceDep, session: SessionDep, model: ModelDep) -> None:
    """409 while a version of a complex uses it."""
    users = select(Version.name).where(Version.files.any(block_model_id=model.id))
    if not remove(service, session, model, [model.blob_id]):
        user = session.scalar(users.limit(1))
        raise HTTPException(409, f"The complex {user} uses this block model. Delete the complex first.")


def _show(model: BlockModel) -> BlockModelOut:
    own = {key: getattr(model, key) for key in BlockModelOut.model_fields}
    return BlockModelOut.model_validate({"corrections": {}, "problems": []} | model.report | own)
