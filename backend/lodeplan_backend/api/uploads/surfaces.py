"""Pictures of a stored version's surfaces and polygons."""

from functools import partial
from typing import Any

from fastapi import HTTPException

from lodeplan.model.definition.surfaces import Surfaces
from lodeplan_backend import child
from lodeplan_backend.api.uploads import readers
from lodeplan_backend.api.uploads.complexes import read_complex
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Version


def mines_with_surfaces(service: Service, version: Version) -> list[str]:
    mines = read_complex(service, version).mines
    return [name for name, mine in mines.items() if mine.surfaces != Surfaces()]


def draw_surfaces(service: Service, version: Version, mine: str | None) -> dict[str, Any]:
    mines = read_complex(service, version).mines
    if (name := next(iter(mines)) if mine is None else mine) not in mines:
        raise HTTPException(404, "This version has no such mine.")
    definition = service.inputs.fetch(version.blob, version.definition_name, service.tick)
    paths = {file.name: service.inputs.fetch(file.blob, file.name, service.tick) for file in version.files}
    return child.call(partial(readers.draw_surfaces, definition, paths, name), service.tick)
