"""Reading uploads with the engine. These functions run in a child process, never in the API's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.definitions.document import read_document
from lodeplan.io.definitions.faults import Faults, quote, shorten
from lodeplan.io.definitions.read import read_definition
from lodeplan.io.text import read_text
from lodeplan_backend.names import match


@dataclass(frozen=True)
class Checked:
    uploads: dict[str, str]  # each name in the definition: the upload that it means
    kept: list[str]  # its other names, whose files stay as in the earlier version
    facts: dict[str, Any]  # columns of the versions table


def check_complex(definition: Path, uploads: Mapping[str, Path], earlier: Mapping[str, Path]) -> Checked:
    complex = read_definition(definition, definition.name)
    found = match(complex.files, uploads)
    unused = [name for name in uploads if name not in found.values()]
    # An upload that might be meant to replace a file must not be passed over for the old one.
    kept = [
        name
        for name in complex.files
        if name in earlier and name not in found and not any(match([name], [upload]) for upload in unused)
    ]
    paths = {name: uploads[upload] for name, upload in found.items()} | {name: earlier[name] for name in kept}
    if len(paths) < len(complex.files):
        raise _not_uploaded(definition, uploads, paths)
    case = lodeplan.read(definition, paths)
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
    return Checked(found, kept, facts)


def suggest_costs(text: str, files: Mapping[str, Path]) -> dict[str, Any]:
    from lodeplan.editor.penalties import suggest_all  # it loads numba

    def locate(name: str) -> Path:
        if name not in (found := match([name], files)):
            raise InputError(Fault(name, "The definition names this file, but it was not given."))
        return files[found[name]]

    return {"suggestions": suggest_all(text, locate)}


def _not_uploaded(definition: Path, uploads: Collection[str], found: Collection[str]) -> InputError:
    faults = Faults(definition.name)
    top = read_document(read_text(definition, definition.name), faults)
    names = [mine[key] for mine in top["mines"].entries().values() for key in ("block_model", "precedence")]
    names += [parameter["file"] for parameter in top["parameters"].entries().values()]
    names = [name for node in names for name in (node.members() or [node])]
    given = shorten(", ".join(uploads), 300) or "nothing"
    for name in (name for name in names if name and name.text not in found):
        if any(match([name.text], [upload]) for upload in uploads):
            message = f"it is not clear which upload is {quote(name.text)}; give each file a name of its own"
        else:
            message = f"{quote(name.text)} was not uploaded (uploaded: {given})"
        faults.add(name.line, name.keys, message)
    return faults.error()
