"""The parameters of a complex."""

from fastapi import APIRouter

from lodeplan.model.change import changeable
from lodeplan.studies.tornado_chart import usual_parameters
from lodeplan_backend.api.dependencies import ServiceDep
from lodeplan_backend.api.routes.complexes import VersionDep
from lodeplan_backend.api.schemas.results import ParameterOut
from lodeplan_backend.api.uploads.complexes import read_complex

router = APIRouter(tags=["studies"])


@router.get("/complexes/{id}/versions/{number}/parameters")
def list_parameters(service: ServiceDep, version: VersionDep) -> list[ParameterOut]:
    """What a sensitivity study or a tornado chart can vary."""
    complex = read_complex(service, version)
    known, usual = changeable(complex), usual_parameters(complex)
    return [ParameterOut(name=name, value=each.value, usual=name in usual) for name, each in known.items()]
