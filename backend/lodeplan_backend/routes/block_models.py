"""Block models that are uploaded once and used by many complexes."""

from fastapi import APIRouter, HTTPException, Request, UploadFile
from sqlalchemy import select

from lodeplan_backend import intake
from lodeplan_backend.routes.common import PagingDep, ServiceDep, SessionDep, find, in_turn, remove
from lodeplan_backend.schemas import BlockModelOut, Page
from lodeplan_backend.tables import BlockModel, Complex

router = APIRouter(prefix="/block-models", tags=["block models"])


@router.post("", status_code=201)
async def upload_block_model(request: Request, service: ServiceDep, file: UploadFile) -> BlockModelOut:
    upload = intake.Upload(file.filename or "block model", file.file)
    return _show(await in_turn(request, lambda: intake.add_block_model(service, upload)))


@router.get("")
def list_block_models(page: PagingDep) -> Page[BlockModelOut]:
    return page.of(BlockModel, _show)


@router.get("/{id}")
def get_block_model(session: SessionDep, id: str) -> BlockModelOut:
    return _show(find(session, BlockModel, id))


@router.delete("/{id}", status_code=204)
def delete_block_model(service: ServiceDep, session: SessionDep, id: str) -> None:
    """409 while a complex uses it."""
    model = find(session, BlockModel, id)
    if not remove(service, session, model, [model.blob_id]):
        user = session.scalar(select(Complex.name).where(Complex.files.any(block_model_id=id)).limit(1))
        raise HTTPException(409, f"The complex {user} uses this block model. Delete the complex first.")


def _show(model: BlockModel) -> BlockModelOut:
    own = {"id": model.id, "name": model.name, "size": model.blob.size, "created_at": model.created_at}
    return BlockModelOut.model_validate(model.report | own)
