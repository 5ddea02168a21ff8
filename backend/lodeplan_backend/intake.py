"""From uploads to checked, stored block models and complexes."""

import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sqlalchemy.exc import IntegrityError, NoResultFound

from lodeplan.errors import Fault, InputError
from lodeplan.examples import write_example
from lodeplan_backend import blobs, checks, child
from lodeplan_backend.names import definition_file, suffixes
from lodeplan_backend.schemas import ComplexOut
from lodeplan_backend.service import Service
from lodeplan_backend.tables import BlockModel, Complex, ComplexFile


class Upload(NamedTuple):
    name: str
    content: BinaryIO

    def save(self, path: Path) -> Path:
        with self.content, path.open("wb") as file:
            shutil.copyfileobj(self.content, file, blobs.CHUNK_BYTES)
        return path


def add_block_model(service: Service, upload: Upload) -> BlockModel:
    with service.folder() as folder, blobs.storing(service.engine, service.tick) as store:
        path = upload.save(Path(folder, "upload" + suffixes(upload.name)))
        report = child.call(partial(checks.check_block_model, path, upload.name), service.tick)
        model = BlockModel(name=upload.name, report=report, blob_id=store(path))
        with service.sessions() as session:
            session.add(model)
            session.commit()
            session.refresh(model)
    return model


def add_complex(
    service: Service, definition: Upload, files: Sequence[Upload], ids: Mapping[str, str]
) -> ComplexOut:
    """`ids` are those of stored block models, by file name."""
    models = _find_models(service, files, ids)
    with service.folder() as folder:
        path = definition.save(Path(folder, definition_file(definition.name)))
        Path(folder, "files").mkdir()
        paths = {f.name: f.save(Path(folder, "files", f"{n}{suffixes(f.name)}")) for n, f in enumerate(files)}
        try:
            paths |= {name: service.inputs.fetch(m.blob, name, service.tick) for name, m in models.items()}
            return _check_and_store(service, path, definition.name, paths, models)
        except (IntegrityError, NoResultFound):
            _find_models(service, files, ids)  # says so if one was deleted meanwhile
            raise
        except InputError as error:
            faults = (replace(f, file=definition.name) if f.file == path.name else f for f in error.faults)
            raise InputError(*faults) from None


def add_example(service: Service, name: str) -> ComplexOut:
    with service.folder() as folder:
        definition = child.call(partial(write_example, name, Path(folder)), service.tick)
        paths = {path.name: path for path in definition.parent.iterdir() if path != definition}
        return _check_and_store(service, definition, definition.name, paths, {})


def _find_models(service: Service, files: Sequence[Upload], ids: Mapping[str, str]) -> dict[str, BlockModel]:
    with service.sessions() as session:
        models = {name: model for name, id in ids.items() if (model := session.get(BlockModel, id))}
    counts = Counter([*(file.name for file in files), *ids])
    faults = [
        Fault("", f"{name} is given more than once", place="files") for name in counts if counts[name] > 1
    ]
    for name, id in ids.items():
        if name not in models:
            faults.append(Fault("", f"no block model has the id {id}", place=f"block_models.{name}"))
    if faults:
        raise InputError(*faults)
    return models


def _check_and_store(
    service: Service, definition: Path, name: str, paths: Mapping[str, Path], models: Mapping[str, BlockModel]
) -> ComplexOut:
    checked = child.call(partial(checks.check_complex, definition, paths), service.tick)
    with blobs.storing(service.engine, service.tick) as store:
        files = [
            ComplexFile(name=wanted, blob_id=models[upload].blob_id, block_model_id=models[upload].id)
            if upload in models
            else ComplexFile(name=wanted, blob_id=store(paths[upload]))
            for wanted, upload in checked.uploads.items()
        ]
        complex = Complex(definition_name=name, blob_id=store(definition), files=files, **checked.facts)
        with service.sessions() as session:
            session.add(complex)
            session.commit()
            session.refresh(complex)
            return ComplexOut.model_validate(complex)
