"""The files, charts and tables of a run that has succeeded. Any other run gives 409."""

from fastapi import APIRouter, HTTPException

from lodeplan.report import sheets
from lodeplan.report.figures.profiles import StoredProfiles
from lodeplan.report.figures.style import Figure
from lodeplan.report.risk import has_target
from lodeplan_backend.api.dependencies import ServiceDep, SucceededRunDep
from lodeplan_backend.api.downloads import blob_of, files_of
from lodeplan_backend.api.routes.jobs import add_result_routes
from lodeplan_backend.api.schemas.results import QuantityOut, SheetOut
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Blob, Run

router = APIRouter(prefix="/runs", tags=["results"])
add_result_routes(router, Run)


@router.get("/{id}/sheets")
def get_sheets(service: ServiceDep, run: SucceededRunDep) -> dict[str, SheetOut]:
    """The report's tables, by name. A run from before there were reports has only two."""
    if stored := files_of(run, "table"):
        return {
            name: SheetOut.model_validate_json(_text(service, file.blob)) for name, file in stored.items()
        }
    early = {"value": sheets.value, "mines": sheets.mines}
    return {name: SheetOut.of(table(run.summary or {})) for name, table in early.items()}


@router.get("/{id}/quantities")
def list_quantities(service: ServiceDep, run: SucceededRunDep) -> list[QuantityOut]:
    """All that has a risk profile."""
    return [
        QuantityOut(
            location=location,
            quantity=quantity,
            unit=rows[0].unit,
            has_target=has_target(rows),
        )
        for (location, quantity), rows in _profiles(service, run).rows.items()
    ]


@router.get("/{id}/profile")
def get_profile(
    service: ServiceDep, run: SucceededRunDep, location: str = "site", quantity: str = "cumulative_npv"
) -> Figure:
    """One quantity's risk profile, with its target and any forecast, as a Plotly figure."""
    profiles = _profiles(service, run)
    if (location, quantity) not in profiles.rows:
        raise HTTPException(404, "This run has no such quantity at that location.")
    return profiles.chart((location, quantity))


def _profiles(service: Service, run: Run) -> StoredProfiles:
    return StoredProfiles(run.summary or {}, lambda path: _text(service, blob_of(run, "result", path)))


def _text(service: Service, blob: Blob) -> str:
    return blobs.read_bytes(service.engine, blob).decode()
