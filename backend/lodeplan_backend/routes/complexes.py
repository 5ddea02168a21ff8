"""Definitions, each with the files that it names."""

from io import BytesIO
from typing import Annotated

from fastapi import APIRouter, File, Form, HTTPException, Request, UploadFile
from pydantic import BeforeValidator, TypeAdapter, ValidationError

from lodeplan.errors import Fault, InputError
from lodeplan_backend import intake
from lodeplan_backend.routes.common import PagingDep, ServiceDep, SessionDep, find, in_turn, remove
from lodeplan_backend.schemas import ComplexOut, Page
from lodeplan_backend.tables import Complex

router = APIRouter(prefix="/complexes", tags=["complexes"])
_IDS_BY_NAME = TypeAdapter(dict[str, str])
# A form in which no file was chosen sends one empty part, or one with no file name.
_CHOSEN = BeforeValidator(lambda parts: [part for part in parts if getattr(part, "filename", part)])
MOST_BLOCK_MODELS = 1000  # the same as the form parser's limit on files


@router.post("", status_code=201)
async def upload_complex(
    request: Request,
    service: ServiceDep,
    definition: Annotated[UploadFile | str, File(description="YAML or JSON, as a file or as text")],
    files: Annotated[
        list[UploadFile], _CHOSEN, File(default_factory=list, description="The files that it names")
    ],
    block_models: Annotated[str, Form(description='Stored ones, as JSON: `{"pit.csv": "ID"}`')] = "{}",
) -> ComplexOut:
    """Reads the definition and all its files. Stores them if they are sound, or lists their problems."""
    if isinstance(definition, str):
        source = intake.Upload("definition", BytesIO(definition.encode()))
    else:
        source = intake.Upload(definition.filename or "definition", definition.file)
    uploads = [intake.Upload(file.filename or "", file.file) for file in files]
    ids = _ids_by_name(block_models)
    return await in_turn(request, lambda: intake.add_complex(service, source, uploads, ids))


@router.get("")
def list_complexes(page: PagingDep) -> Page[ComplexOut]:
    return page.of(Complex, ComplexOut.model_validate)


@router.get("/{id}")
def get_complex(session: SessionDep, id: str) -> ComplexOut:
    return ComplexOut.model_validate(find(session, Complex, id))


@router.delete("/{id}", status_code=204)
def delete_complex(service: ServiceDep, session: SessionDep, id: str) -> None:
    """409 while it has runs."""
    complex = find(session, Complex, id)
    if not remove(service, session, complex, [complex.blob_id, *(file.blob_id for file in complex.files)]):
        raise HTTPException(409, "This complex has runs. Delete them first.")


def _ids_by_name(text: str) -> dict[str, str]:
    try:
        ids = _IDS_BY_NAME.validate_json(text)
    except ValidationError:
        message = 'write JSON from file names to ids, such as {"pit.csv": "ID"}'
        raise InputError(Fault("", message, place="block_models")) from None
    if len(ids) > MOST_BLOCK_MODELS:
        raise InputError(Fault("", f"give at most {MOST_BLOCK_MODELS:,}", place="block_models"))
    return ids
