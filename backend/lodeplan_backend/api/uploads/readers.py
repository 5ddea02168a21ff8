"""Reading uploads with the engine. These functions run in a child process, never in the API's."""

import zipfile
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import lodeplan
from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan.io.archives import MOST_BYTES, unpack
from lodeplan.io.definitions.document import read_document
from lodeplan.io.definitions.faults import Faults, quote, shorten
from lodeplan.io.definitions.read import read_definition
from lodeplan.io.text import read_text
from lodeplan.model.complex import Complex
from lodeplan_backend.storage.filenames import match


@dataclass(frozen=True)
class CheckedComplex:
    uploads: dict[str, str]  # each name in the definition: the upload that it means
    kept: list[str]  # its other names, whose files stay as in the earlier version
    facts: dict[str, Any]  # columns of the versions table


def check_complex(
    definition: Path, uploads: Mapping[str, Path], earlier: Mapping[str, Path]
) -> CheckedComplex:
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
    _check_operations(complex, definition.name)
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
    return CheckedComplex(found, kept, facts)


def _check_operations(complex: Complex, name: str) -> None:
    """Now, and not in each of its runs."""
    from lodeplan.evaluate.compiled.period import PeriodGraph

    try:
        PeriodGraph(complex)
    except LodeplanError as error:
        raise InputError(Fault(name, str(error))) from None


def suggest_costs(text: str, files: Mapping[str, Path]) -> dict[str, Any]:
    from lodeplan.editor.penalties import suggest_all  # it loads numba

    return {"suggestions": suggest_all(text, locator(files))}


def locator(files: Mapping[str, Path]) -> Callable[[str], Path]:
    """From a name in a draft to the upload that it means."""

    def locate(name: str) -> Path:
        if name not in (found := match([name], files)):
            raise InputError(Fault(name, "The definition names this file, but it was not given."))
        return files[found[name]]

    return locate


def draw_surfaces(definition: Path, files: Mapping[str, Path], mine: str) -> dict[str, Any]:
    from lodeplan.report.figures.surfaces import surface_slices

    return surface_slices(read_definition(definition), mine, files.__getitem__, "definition")


def _not_uploaded(definition: Path, uploads: Collection[str], found: Collection[str]) -> InputError:
    faults = Faults(definition.name)
    top = read_document(read_text(definition, definition.name), faults)
    mines = top["mines"].entries().values()
    names = [mine[key] for mine in mines for key in ("block_model", "precedence", "mined")]
    names += [mine["phases"]["file"] for mine in mines]
    limits = [
        each for mine in mines for key in ("restrict", "force") for each in mine[key].members() or [mine[key]]
    ]
    shapes = [mine["topography"] for mine in mines] + [
        each[key] for each in limits for key in ("surface", "polygon")
    ]
    names += [shape["file"] or shape for shape in shapes]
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


def inspect_model(path: Path, name: str, corrections: Mapping[str, Any], view: Path) -> dict[str, Any]:
    """What `inspect` gives. Writes what bench plans need to `view`, which is empty if there can be none."""
    from lodeplan.io.block_models import inspect
    from lodeplan.report.mines.unplanned import unplanned_view

    report, blocks = inspect.inspect_blocks([(path, name)], corrections)
    view.touch()
    if (found := unplanned_view(name, report, blocks)) and found.means:
        found.write(view)
    return report


def column_names(path: Path, name: str) -> list[str]:
    """Of a file that could not be read, if its header can be."""
    from lodeplan.io.block_models.columns import expected_names
    from lodeplan.io.tables import open_tables
    from lodeplan.model.definition.reading import Reading

    with suppress(InputError):
        return list(filter(None, open_tables(path, name, expected_names(Reading()))[0].header.labels))
    return []


def bundle(files: list[tuple[Path, str]], target: Path) -> None:
    """The files of one model as one zip archive, which the reader takes in the order of their names."""
    size = 0
    with zipfile.ZipFile(target, "w") as archive:
        for path, name in files:
            for file in unpack(path, name):
                member = PurePosixPath(file.name.replace("\\", "/")).name
                member = member.removesuffix(".gz") if file.gzipped else member
                if member in archive.namelist():
                    raise InputError(Fault(name, "Two files have this name. Give each a name of its own."))
                if not member[:1].isalnum() or not member.isprintable() or len(member) > 255:
                    raise file.error("Give this file a plain name that starts with a letter or a digit.")
                with archive.open(member, "w", force_zip64=True) as packed:
                    for chunk in file.chunks():
                        file.check_size(size := size + packed.write(chunk), MOST_BYTES)
            with suppress(PermissionError):  # on Windows a virus scanner may hold it; it goes with its folder
                path.unlink()


def fill_template(template: str, path: Path, name: str, report: Mapping[str, Any], grade: str | None) -> str:
    from lodeplan.editor import templates

    return templates.fill_template(template, path, name, report, report.get("corrections", {}), grade)
