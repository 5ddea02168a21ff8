"""Draws two assumed simulations of a draft, in a child process."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lodeplan_backend import child
from lodeplan_backend.api.uploads.complexes import InputFiles, draft_files
from lodeplan_backend.api.uploads.readers import locator
from lodeplan_backend.service import Service
from lodeplan_backend.storage.tables import Complex


class Bench(NamedTuple):
    mine: str
    attribute: str | None
    elevation: float | None


def preview_bench(
    service: Service, owner: Complex | str, based_on: int | None, text: str, given: InputFiles, bench: Bench
) -> dict[str, Any]:
    with draft_files(service, owner, based_on, given) as (_, _, paths, spare):
        return child.call(partial(_preview, text, spare | paths, bench), service.tick)


def _preview(text: str, files: Mapping[str, Path], bench: Bench) -> dict[str, Any]:
    from lodeplan.editor.preview import preview  # the API's own process loads no reader

    return preview(text, locator(files), *bench)
