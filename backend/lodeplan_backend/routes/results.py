"""The files, charts and tables of a run that has succeeded. Any other run gives 409."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException
from fastapi.responses import StreamingResponse

from lodeplan.report import sheets
from lodeplan.report.figures.profiles import StoredProfiles
from lodeplan.report.figures.style import Figure
from lodeplan_backend import blobs
from lodeplan_backend.archive import zipped
from lodeplan_backend.routes.common import RunDep, ServiceDep
from lodeplan_backend.routes.downloads import blob_of, download, files_of, gives, saved_as, stream
from lodeplan_backend.schemas.sheets import QuantityOut, SheetOut
from lodeplan_backend.schemas.work import FileOut
from lodeplan_backend.service import Service
from lodeplan_backend.tables import Blob, Run

router = APIRouter(prefix="/runs/{id}", tags=["results"])


async def _succeeded(run: RunDep) -> Run:
    if run.status != "succeeded":
        raise HTTPException(409, f"This run has no results: its status is {run.status}.")
    return run


Succeeded = Annotated[Run, Depends(_succeeded)]


@router.get("/files")
def list_files(run: Succeeded) -> list[FileOut]:
    return [FileOut.model_validate(file) for file in files_of(run, "result").values()]


@router.get("/files/{path:path}", **gives())
def get_file(service: ServiceDep, run: Succeeded, path: str) -> StreamingResponse:
    return download(service, blob_of(run, "result", path), path)


@router.get("/results.zip", **gives("application/zip"))
def get_zip(service: ServiceDep, run: Succeeded) -> StreamingResponse:
    content = zipped(service.engine, files_of(run, "result").values(), run.finished_at or run.created_at)
    name = f"{run.complex_name[:60]}-{run.id[:8]}.zip"
    return StreamingResponse(content, media_type="application/zip", headers=saved_as(name))


@router.get("/charts")
def list_charts(run: Succeeded) -> list[str]:
    return list(files_of(run, "chart"))


@router.get("/charts/{name}", **gives("application/json"))
def get_chart(service: ServiceDep, run: Succeeded, name: str) -> StreamingResponse:
    """A Plotly figure."""
    return stream(service, blob_of(run, "chart", name), "application/json")


@router.get("/sheets")
def get_sheets(service: ServiceDep, run: Succeeded) -> dict[str, SheetOut]:
    """The report's tables, by name. A run from before there were reports has only two."""
    if stored := files_of(run, "table"):
        return {
            name: SheetOut.model_validate_json(_text(service, file.blob)) for name, file in stored.items()
        }
    early = {"value": sheets.value, "mines": sheets.mines}
    return {name: SheetOut.of(table(run.summary or {})) for name, table in early.items()}


@router.get("/quantities")
def list_quantities(service: ServiceDep, run: Succeeded) -> list[QuantityOut]:
    """All that has a risk profile."""
    return [
        QuantityOut(
            location=location,
            quantity=quantity,
            unit=rows[0].unit,
            has_target=any(row.chance_met is not None for row in rows),
        )
        for (location, quantity), rows in _profiles(service, run).rows.items()
    ]


@router.get("/profile")
def get_profile(
    service: ServiceDep, run: Succeeded, location: str = "site", quantity: str = "cumulative_npv"
) -> Figure:
    """One quantity's risk profile, with its target and any forecast, as a Plotly figure."""
    profiles = _profiles(service, run)
    if (location, quantity) not in profiles.rows:
        raise HTTPException(404, "This run has no such quantity at that location.")
    return profiles.chart((location, quantity))


def _profiles(service: Service, run: Run) -> StoredProfiles:
    return StoredProfiles(run.summary or {}, lambda path: _text(service, blob_of(run, "result", path)))


def _text(service: Service, blob: Blob) -> str:
    return b"".join(blobs.read(service.engine, blob)).decode()
