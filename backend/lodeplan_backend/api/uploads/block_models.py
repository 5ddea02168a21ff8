"""From uploads to stored block models, and the corrections that say how each is to be read."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from lodeplan.base.errors import InputError
from lodeplan_backend import child
from lodeplan_backend.api.uploads import readers
from lodeplan_backend.api.uploads.complexes import Upload
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.cache import keep, mark_used
from lodeplan_backend.storage.filenames import suffixes
from lodeplan_backend.storage.tables import BlockModel

Corrections = Mapping[str, Any]


def add_block_model(
    service: Service, project_id: str, uploads: Sequence[Upload], corrections: Corrections, keep_unread: bool
) -> BlockModel:
    """With `keep_unread`, a file that cannot be read is stored with its problems, to be corrected."""
    with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:
        (path, name), view = _one_file(service, uploads, Path(folder)), Path(folder, "view")
        try:
            report = _inspect(service, path, name, corrections, view)
        except InputError as error:
            if not keep_unread:
                raise
            report = {
                "corrections": {},
                "problems": [asdict(fault) for fault in error.faults],
                "header": child.call(partial(readers.column_names, path, name), service.tick),
            }
        model = BlockModel(project_id=project_id, name=name, report=report, blob_id=store(path))
        with service.sessions() as session:
            session.add(model)
            session.commit()
            session.refresh(model)
        _keep_view(service, model, view)
    return model


def correct(service: Service, model: BlockModel, corrections: Corrections) -> BlockModel:
    """Reads the stored file again. Nothing changes if it cannot be read with these."""
    with service.temporary_folder() as folder:
        view = Path(folder, "view")
        report = _inspect(service, _path(service, model), model.name, corrections, view)
        with service.sessions() as session:
            model = session.get_one(BlockModel, model.id)
            model.report = report
            session.commit()
        _keep_view(service, model, view)
    return model


def view_of(service: Service, model: BlockModel) -> bytes:
    """Empty if there are no bench plans. The model is read again if this machine no longer has its view."""
    with suppress(FileNotFoundError):
        mark_used(kept := _view_path(service, model))
        return kept.read_bytes()
    with service.temporary_folder() as folder:
        view = Path(folder, "view")
        _inspect(service, _path(service, model), model.name, model.report.get("corrections", {}), view)
        content = view.read_bytes()
        _keep_view(service, model, view)
    return content


def fill_template(service: Service, model: BlockModel, template: str, grade: str | None) -> str:
    fill = partial(readers.fill_template, template, _path(service, model), model.name, model.report, grade)
    return child.call(fill, service.tick)


def _one_file(service: Service, uploads: Sequence[Upload], folder: Path) -> tuple[Path, str]:
    files = [(each.save(folder / f"{n}{suffixes(each.name)}"), each.name) for n, each in enumerate(uploads)]
    if len(files) == 1:
        return files[0]
    child.call(partial(readers.bundle, files, folder / "all.zip"), service.tick)
    return folder / "all.zip", f"{uploads[0].name.partition('.')[0]} and {len(files) - 1} more.zip"


def _inspect(service: Service, path: Path, name: str, corrections: Corrections, view: Path) -> dict[str, Any]:
    report = child.call(partial(readers.inspect_model, path, name, corrections, view), service.tick)
    return report | {"corrections": corrections, "problems": []}


def _path(service: Service, model: BlockModel) -> Path:
    return service.inputs.fetch(model.blob, model.name, service.tick)


def _view_path(service: Service, model: BlockModel) -> Path:
    """Among the cached inputs and named for the blob, so that it is pruned as they are."""
    read_as = hashlib.sha256(json.dumps(model.report.get("corrections", {})).encode()).hexdigest()[:16]
    return service.inputs.folder / f"{model.blob_id}.{read_as}.view"


def _keep_view(service: Service, model: BlockModel, view: Path) -> None:
    if view.exists():
        keep(view, _view_path(service, model))
