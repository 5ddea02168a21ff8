"""Small complexes that come with Lodeplan."""

from fastapi import APIRouter, HTTPException, Request

from lodeplan.editor.examples import EXAMPLES
from lodeplan_backend import intake
from lodeplan_backend.routes.common import ProjectDep, ServiceDep, in_turn
from lodeplan_backend.schemas.work import ComplexOut, ExampleOut

router = APIRouter(prefix="/examples", tags=["examples"])


@router.get("")
def list_examples() -> list[ExampleOut]:
    return [ExampleOut(name=name, description=description) for name, description in EXAMPLES.items()]


@router.post("/{name}", status_code=201)
async def add_example(request: Request, service: ServiceDep, project: ProjectDep, name: str) -> ComplexOut:
    """Stores the example as a new complex."""
    if name not in EXAMPLES:
        raise HTTPException(404, f"There is no such example. Choose from {', '.join(EXAMPLES)}.")
    return await in_turn(request, lambda: intake.add_example(service, project, name))
