"""Reading uploads with the engine. These functions run in a child process, never in the API's."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.definition.model import Complex, ParameterFile
from lodeplan.errors import Fault, InputError
from lodeplan_backend.names import match


@dataclass(frozen=True)
class Checked:
    uploads: dict[str, str]  # each name in the definition: the upload that it means
    facts: dict[str, Any]  # columns of the complexes table


def check_block_model(path: Path, name: str) -> dict[str, Any]:
    return lodeplan.inspect(path, name)


def check_complex(definition: Path, uploads: Mapping[str, Path]) -> Checked:
    from lodeplan.definition.read import read_definition

    complex = read_definition(definition, definition.name)
    found = match(complex.files, uploads)
    if missing := [(key, name) for key, name in _file_keys(complex) if name not in found]:
        raise InputError(*(_not_uploaded(definition, key, name, uploads) for key, name in missing))
    case = lodeplan.read(definition, {name: uploads[upload] for name, upload in found.items()})
    unused = [name for name in uploads if name not in found.values()]
    facts = {
        "name": complex.name,
        "periods": complex.periods,
        "blocks": sum(len(deposit.centres) for deposit in case.deposits.values()),
        "scenarios": case.optimization.count,
        "warnings": [
            *case.warnings,
            *(f"{name} is left out: the definition does not name it" for name in unused),
        ],
    }
    return Checked(found, facts)


def _file_keys(complex: Complex) -> Iterator[tuple[str, str]]:
    for name, mine in complex.mines.items():
        yield f"mines.{name}.block_model", mine.block_model
        if mine.precedence:
            yield f"mines.{name}.precedence", mine.precedence
    for name, parameter in complex.parameters.items():
        if isinstance(parameter, ParameterFile):
            yield f"parameters.{name}.file", parameter.file


def _not_uploaded(definition: Path, key: str, name: str, uploads: Collection[str]) -> Fault:
    if any(match([name], [upload]) for upload in uploads):
        message = f"it is not clear which upload is {name}; give each file a name of its own, here and in the upload"
    else:
        message = f"{name} was not uploaded (uploaded: {', '.join(uploads) or 'nothing'})"
    return Fault(definition.name, message, None, key)
