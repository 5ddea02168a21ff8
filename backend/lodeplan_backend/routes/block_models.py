"""Block models that are uploaded once and used by many complexes."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, UploadFile
from sqlalchemy import select

from lodeplan_backend import intake
from lodeplan_backend.routes.common import (
    PagingDep,
    ProjectDep,
    ServiceDep,
    SessionDep,
    found,
    in_turn,
    remove,
)
from lodeplan_backend.schemas.common import Page
from lodeplan_backend.schemas.work import BlockModelOut
from lodeplan_backend.tables import BlockModel, Version

router = APIRouter(prefix="/block-models", tags=["block models"])
ModelDep = Annotated[BlockModel, found(BlockModel)]


@router.post("", status_code=201)
async def upload_block_model(
    request: Request, service: ServiceDep, project: ProjectDep, file: UploadFile
) -> BlockModelOut:
    upload = intake.Upload(file.filename or "block model", file.file)
    return _show(await in_turn(request, lambda: intake.add_block_model(service, project, upload)))


@router.get("")
def list_block_models(project: ProjectDep, page: PagingDep) -> Page[BlockModelOut]:
    return page.of(BlockModel, _show, BlockModel.project_id == project)


@router.get("/{id}")
def get_block_model(model: ModelDep) -> BlockModelOut:
    return _show(model)


@router.delete("/{id}", status_code=204)
def delete_block_model(service: ServiceDep, session: SessionDep, model: ModelDep) -> None:
    """409 while a version of a complex uses it."""
    users = select(Version.name).where(Version.files.any(block_model_id=model.id))
    if not remove(service, session, model, [model.blob_id]):
        user = session.scalar(users.limit(1))
        raise HTTPException(409, f"The complex {user} uses this block model. Delete the complex first.")


def _show(model: BlockModel) -> BlockModelOut:
    own = {key: getattr(model, key) for key in BlockModelOut.model_fields}
    return BlockModelOut.model_validate(model.report | own)
