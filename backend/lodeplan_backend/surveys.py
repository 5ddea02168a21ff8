"""Reading a block model with the engine. These functions run in a child process, never in the API's."""

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.archives import MOST_BYTES, unpack


def survey(path: Path, name: str, corrections: Mapping[str, Any], view: Path) -> dict[str, Any]:
    """What `inspect` gives. Writes what bench plans need to `view`, which is empty if there can be none."""
    from lodeplan.io.block_models import inspect
    from lodeplan.report.mines.unplanned import unplanned_view

    report, blocks = inspect.survey([(path, name)], corrections)
    view.touch()
    if (found := unplanned_view(name, report, blocks)) and found.means:
        found.write(view)
    return report


def column_names(path: Path, name: str) -> list[str]:
    """Of a file that could not be read, if its header can be."""
    from lodeplan.io.block_models.reader.layout import expected_names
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
            path.unlink()


def fill_template(template: str, path: Path, name: str, report: Mapping[str, Any], grade: str | None) -> str:
    from lodeplan.editor import templates

    return templates.fill_template(template, path, name, report, report.get("corrections", {}), grade)
