"""Reading uploads with the engine. These functions run in a child process, never in the API's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.definition.document import read_document
from lodeplan.definition.faults import Faults, quote, shorten
from lodeplan.definition.read import read_definition
from lodeplan.errors import InputError
from lodeplan.text import read_text
from lodeplan_backend.names import match


@dataclass(frozen=True)
class Checked:
    uploads: dict[str, str]  # each name in the definition: the upload that it means
    facts: dict[str, Any]  # columns of the complexes table


def check_block_model(path: Path, name: str) -> dict[str, Any]:
    return lodeplan.inspect(path, name)


def check_complex(definition: Path, uploads: Mapping[str, Path]) -> Checked:
    complex = read_definition(definition, definition.name)
    found = match(complex.files, uploads)
    if len(found) < len(complex.files):
        raise _not_uploaded(definition, uploads, found)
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


def _not_uploaded(definition: Path, uploads: Collection[str], found: Collection[str]) -> InputError:
    faults = Faults(definition.name)
    top = read_document(read_text(definition, definition.name), faults)
    names = [mine[key] for mine in top["mines"].entries().values() for key in ("block_model", "precedence")]
    names += [parameter["file"] for parameter in top["parameters"].entries().values()]
    given = shorten(", ".join(uploads), 300) or "nothing"
    for name in (name for name in names if name and name.text not in found):
        if any(match([name.text], [upload]) for upload in uploads):
            message = f"it is not clear which upload is {quote(name.text)}; give each file a name of its own"
        else:
            message = f"{quote(name.text)} was not uploaded (uploaded: {given})"
        faults.add(name.line, name.keys, message)
    return faults.error()
