"""Complexes: definitions with the files that they name, each in all its versions."""

from io import BytesIO
from typing import Annotated, Any

from fastapi import APIRouter, Depends, File, Form, HTTPException, Path, Query, Request, UploadFile
from fastapi.responses import StreamingResponse
from pydantic import BeforeValidator, TypeAdapter, ValidationError

from lodeplan.base.errors import Fault, InputError
from lodeplan_backend.api.dependencies import (
    ComplexDep,
    PagingDep,
    ProjectDep,
    ServiceDep,
    SessionDep,
    remove,
    with_reader_slot,
)
from lodeplan_backend.api.downloads import download, file_response
from lodeplan_backend.api.schemas.common import Page
from lodeplan_backend.api.schemas.complexes import LAST_VERSION, ComplexOut
from lodeplan_backend.api.uploads import complexes, surfaces
from lodeplan_backend.storage.filenames import definition_file
from lodeplan_backend.storage.tables import Complex, Version

router = APIRouter(prefix="/complexes", tags=["complexes"])
_IDS_BY_NAME = TypeAdapter(dict[str, str])
MOST_BLOCK_MODELS = 1000  # the same as the form parser's limit on files


def _is_chosen(part: UploadFile | str) -> bool:
    """A form in which no file was chosen sends one empty part, or one with no file name."""
    return bool(getattr(part, "filename", part))


_CHOSEN = BeforeValidator(lambda parts: list(filter(_is_chosen, parts)))
Files = Annotated[list[UploadFile], _CHOSEN, File(default_factory=list, description="Files that it names")]
Ids = Annotated[str, Form(description='Stored ones, as JSON: `{"pit.csv": "ID"}`')]


def _version(
    session: SessionDep, complex: ComplexDep, number: Annotated[int, Path(ge=1, le=LAST_VERSION)]
) -> Version:
    if version := complex.find_version(session, number):
        return version
    raise HTTPException(404, "This complex has no such version.")


VersionDep = Annotated[Version, Depends(_version)]


@router.post("", status_code=201)
async def upload_complex(
    request: Request,
    service: ServiceDep,
    project: ProjectDep,
    definition: Annotated[UploadFile | str, File(description="YAML or JSON, as a file or as text")],
    files: Files,
    block_models: Ids = "{}",
) -> ComplexOut:
    """Reads the definition and all its files. Stores them if they are sound, or lists their problems."""
    given = input_files(files, block_models)
    return await with_reader_slot(
        request, lambda: complexes.add_complex(service, project, _definition(definition), given)
    )


@router.get("")
def list_complexes(project: ProjectDep, page: PagingDep) -> Page[ComplexOut]:
    """The latest version of each."""
    return page.of(Complex, get_complex, Complex.project_id == project)


@router.get("/{id}")
def get_complex(complex: ComplexDep) -> ComplexOut:
    """Its latest version."""
    return ComplexOut.of(complex.latest)


@router.delete("/{id}", status_code=204)
def delete_complex(service: ServiceDep, session: SessionDep, complex: ComplexDep) -> None:
    """With all its versions. 409 while it has runs."""
    if not remove(service, session, complex, {id for version in complex.versions for id in version.blob_ids}):
        raise HTTPException(409, "This complex has runs. Delete them first.")


@router.post("/{id}/versions", status_code=201)
async def save_version(
    request: Request,
    service: ServiceDep,
    complex: ComplexDep,
    files: Files,
    definition: Annotated[UploadFile | str | None, File(description="As a file or as text")] = None,
    block_models: Ids = "{}",
    based_on: Annotated[int | None, Form(ge=1, le=LAST_VERSION, description="Default: the latest")] = None,
    if_latest: Annotated[
        int | None, Form(ge=1, le=LAST_VERSION, description="409 unless this version is still the latest")
    ] = None,
) -> ComplexOut:
    """Makes the next version. What is not sent, the definition too, is kept from the version `based_on`."""
    source = _definition(definition) if definition and _is_chosen(definition) else None
    given = input_files(files, block_models)
    return await with_reader_slot(
        request, lambda: complexes.add_version(service, complex, based_on, source, given, if_latest)
    )


@router.get("/{id}/versions")
def list_versions(complex: ComplexDep, page: PagingDep) -> Page[ComplexOut]:
    return page.of(Version, ComplexOut.of, Version.complex_id == complex.id)


@router.get("/{id}/versions/{number}")
def get_version(version: VersionDep) -> ComplexOut:
    return ComplexOut.of(version)


@router.get("/{id}/versions/{number}/definition", **file_response())
def get_definition(service: ServiceDep, version: VersionDep) -> StreamingResponse:
    """As it was sent."""
    return download(service, version.blob, definition_file(version.definition_name))


@router.get("/{id}/versions/{number}/files/{path:path}", **file_response())
def get_input(service: ServiceDep, version: VersionDep, path: str) -> StreamingResponse:
    if file := next((file for file in version.files if file.name == path), None):
        return download(service, file.blob, path)
    raise HTTPException(404, "This version has no such file.")


@router.get("/{id}/versions/{number}/surfaces")
def list_mines_with_surfaces(service: ServiceDep, version: VersionDep) -> list[str]:
    """The mines that have a surface, a polygon or a waste fill."""
    return surfaces.mines_with_surfaces(service, version)


def _loaded(session: SessionDep, version: VersionDep) -> Version:
    """With its blobs, so that a request holds no connection while it waits for a reader."""
    for owner in version, *version.files:
        session.refresh(owner, ["blob"])
    session.commit()
    return version


@router.get("/{id}/versions/{number}/surfaces/slices")
async def draw_surfaces(
    request: Request,
    service: ServiceDep,
    version: Annotated[Version, Depends(_loaded)],
    mine: Annotated[str | None, Query(description="Default: the first")] = None,
) -> dict[str, Any]:
    """Across x, y and z: the axis's `name`, and by place some Plotly `figures` of them over the blocks."""
    return await with_reader_slot(request, lambda: surfaces.draw_surfaces(service, version, mine))


@router.delete("/{id}/versions/{number}", status_code=204)
def delete_version(service: ServiceDep, session: SessionDep, version: VersionDep) -> None:
    """409 for the latest, and for one that has runs."""
    if version.number >= version.complex.latest_number:
        raise HTTPException(409, "This is the latest version. Save another first, or delete the complex.")
    if not remove(service, session, version, version.blob_ids):
        raise HTTPException(409, "This version has runs. Delete them first.")


def _definition(sent: UploadFile | str) -> complexes.Upload:
    if isinstance(sent, str):
        return complexes.Upload("definition", BytesIO(sent.encode()))
    return complexes.Upload(sent.filename or "definition", sent.file)


def input_files(files: list[UploadFile], block_models: str) -> complexes.InputFiles:
    uploads = [complexes.Upload(file.filename or "", file.file) for file in files]
    return complexes.InputFiles(uploads, _ids_by_name(block_models))


def _ids_by_name(text: str) -> dict[str, str]:
    try:
        ids = _IDS_BY_NAME.validate_json(text)
    except ValidationError:
        message = 'write JSON from file names to ids, such as {"pit.csv": "ID"}'
        raise InputError(Fault("", message, place="block_models")) from None
    if len(ids) > MOST_BLOCK_MODELS:
        raise InputError(Fault("", f"give at most {MOST_BLOCK_MODELS:,}", place="block_models"))
    return ids
