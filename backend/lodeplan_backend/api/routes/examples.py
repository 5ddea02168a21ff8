"""Small complexes that come with Lodeplan."""

from fastapi import APIRouter, HTTPException, Request

from lodeplan.editor.examples import EXAMPLES
from lodeplan_backend.api.dependencies import ProjectDep, ServiceDep, with_reader_slot
from lodeplan_backend.api.schemas.complexes import ComplexOut, ExampleOut
from lodeplan_backend.api.uploads import complexes

router = APIRouter(prefix="/examples", tags=["examples"])


@router.get("")
def list_examples() -> list[ExampleOut]:
    return [ExampleOut(name=name, description=description) for name, description in EXAMPLES.items()]


@router.post("/{name}", status_code=201)
async def add_example(request: Request, service: ServiceDep, project: ProjectDep, name: str) -> ComplexOut:
    """Stores the example as a new complex."""
    if name not in EXAMPLES:
        raise HTTPException(404, f"There is no such example. Choose from {', '.join(EXAMPLES)}.")
    return await with_reader_slot(request, lambda: complexes.add_example(service, project, name))
