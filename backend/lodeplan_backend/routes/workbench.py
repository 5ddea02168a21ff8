"""What the pages need to start a run and to follow it."""

from pathlib import Path

from fastapi import APIRouter

from lodeplan.io.definitions.read import read_definition
from lodeplan.report.figures.convergence import convergence_chart
from lodeplan.report.figures.style import Figure
from lodeplan.studies.parameter import changeable
from lodeplan_backend import blobs
from lodeplan_backend.routes.common import RunDep, ServiceDep, SessionDep
from lodeplan_backend.routes.complexes import VersionDep
from lodeplan_backend.schemas.sheets import ParameterOut
from lodeplan_backend.watching import Watch

router = APIRouter()


@router.get("/complexes/{id}/versions/{number}/parameters", tags=["studies"])
def list_parameters(service: ServiceDep, version: VersionDep) -> list[ParameterOut]:
    """What a sensitivity study can vary."""
    with service.folder() as folder:
        definition = Path(folder, "definition")
        definition.write_bytes(b"".join(blobs.read(service.engine, version.blob)))
        complex = read_definition(definition, version.definition_name)
    return [ParameterOut(name=name, value=value) for name, value in changeable(complex).items()]


@router.get("/runs/{id}/convergence", tags=["runs"])
def get_convergence(session: SessionDep, run: RunDep) -> Figure:
    """The run's `curve` so far, as a Plotly figure."""
    return convergence_chart(Watch(session).run(run).curve)
