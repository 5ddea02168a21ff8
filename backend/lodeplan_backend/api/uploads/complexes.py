"""From uploads to checked, stored complexes and versions."""

import shutil
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from fastapi import HTTPException
from sqlalchemy import select, update
from sqlalchemy.exc import NoResultFound
from sqlalchemy.orm import Session

from lodeplan.base.errors import Fault, InputError
from lodeplan.editor.corrections import ignored_corrections
from lodeplan.editor.examples import write_example
from lodeplan.editor.writing import tree_of
from lodeplan.io.definitions.read import read_definition
from lodeplan.io.text import read_text
from lodeplan.model.complex import Complex as Definition
from lodeplan_backend import child
from lodeplan_backend.api.schemas.complexes import ComplexOut
from lodeplan_backend.api.uploads import readers
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.filenames import definition_file, suffixes
from lodeplan_backend.storage.tables import BlockModel, Complex, Version, VersionFile


class Upload(NamedTuple):
    name: str
    content: BinaryIO

    def save(self, path: Path) -> Path:
        with self.content, path.open("wb") as file:
            shutil.copyfileobj(self.content, file, blobs.CHUNK_BYTES)
        return path


class InputFiles(NamedTuple):
    """What a request gives beside the definition."""

    files: Sequence[Upload]
    ids: Mapping[str, str]  # of stored block models, by file name


def add_example(service: Service, project_id: str, name: str) -> ComplexOut:
    with service.temporary_folder() as folder:
        path = child.call(partial(write_example, name, Path(folder)), service.tick)
        uploads = {file: Upload(file.name, BytesIO(file.read_bytes())) for file in path.parent.iterdir()}
    return add_complex(service, project_id, uploads.pop(path), InputFiles(list(uploads.values()), {}))


def add_version(
    service: Service,
    complex: Complex,
    based_on: int | None,
    definition: Upload | None,
    given: InputFiles,
    if_latest: int | None = None,
) -> ComplexOut:
    if not (definition or given.files or given.ids or based_on):
        raise InputError(Fault("", "send a definition, a file or `based_on`", place="definition"))
    _check_latest(complex.latest_number, if_latest)
    base = _base(service, complex, based_on)
    if not definition:
        definition = Upload(base.definition_name, BytesIO(blobs.read_bytes(service.engine, base.blob)))
    return add_complex(service, complex.project_id, definition, given, base, if_latest)


def add_complex(
    service: Service,
    project_id: str,
    definition: Upload,
    given: InputFiles,
    base: Version | None = None,
    if_latest: int | None = None,
    notes: Sequence[str] = (),
) -> ComplexOut:
    """With a `base`, this is its complex's next version, and keeps those of its files that are not given.

    `notes` come before its warnings, unless one of those says the same.
    """
    models = _find_models(service, project_id, given)
    earlier = {file.name: file for file in base.files} if base else {}
    with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:
        path = definition.save(Path(folder, definition_file(definition.name)))
        paths, spare = _on_disk(service, Path(folder), given, models, base)
        checked = _check(service, path, definition.name, paths, spare)
        files = [
            VersionFile(name=wanted, blob_id=models[upload].blob_id, block_model_id=models[upload].id)
            if upload in models
            else VersionFile(name=wanted, blob_id=store(paths[upload]))
            for wanted, upload in checked.uploads.items()
        ]
        files += [
            VersionFile(name=name, blob_id=earlier[name].blob_id, block_model_id=earlier[name].block_model_id)
            for name in checked.kept
        ]
        version = Version(definition_name=definition.name, blob_id=store(path), files=files, **checked.facts)
        warnings = _warnings(path, checked, models)
        version.warnings = [note for note in notes if not any(note in each for each in warnings)] + warnings
        return _store(service, project_id, version, base, if_latest)


def suggest_costs(
    service: Service, owner: Complex | str, based_on: int | None, text: str, given: InputFiles
) -> dict[str, Any]:
    """For a definition that is not saved yet."""
    with draft_files(service, owner, based_on, given) as (_, _, paths, spare):
        return child.call(partial(readers.suggest_costs, text, spare | paths), service.tick)


def check_draft(
    service: Service, owner: Complex | str, based_on: int | None, text: str, given: InputFiles
) -> dict[str, Any]:
    """The problems or the warnings that saving it would give."""
    try:
        with draft_files(service, owner, based_on, given) as (folder, models, paths, spare):
            (path := folder / "complex.yaml").write_bytes(text.encode())
            warnings = _warnings(path, _check(service, path, path.name, paths, spare), models)
    except InputError as error:
        return {"problems": [asdict(fault) for fault in error.faults], "warnings": []}
    return {"problems": [], "warnings": warnings}


@contextmanager
def draft_files(
    service: Service, owner: Complex | str, based_on: int | None, given: InputFiles
) -> Iterator[tuple[Path, dict[str, BlockModel], dict[str, Path], dict[str, Path]]]:
    """A folder, the stored models and what `_on_disk` gives, for a next version or a new complex."""
    base = _base(service, owner, based_on) if isinstance(owner, Complex) else None
    models = _find_models(service, owner.project_id if isinstance(owner, Complex) else owner, given)
    with service.temporary_folder() as folder:
        yield Path(folder), models, *_on_disk(service, Path(folder), given, models, base)


def read_complex(service: Service, version: Version) -> Definition:
    with service.temporary_folder() as folder:
        path = blobs.save(service.engine, version.blob, Path(folder, "definition"))
        return read_definition(path, version.definition_name)


def _base(service: Service, complex: Complex, based_on: int | None) -> Version:
    with service.sessions() as session:
        if not (base := complex.find_version(session, based_on)):
            raise InputError(Fault("", "this complex has no such version", place="based_on"))
        session.refresh(base, ["files"])
    return base


def _on_disk(
    service: Service, folder: Path, given: InputFiles, models: Mapping[str, BlockModel], base: Version | None
) -> tuple[dict[str, Path], dict[str, Path]]:
    """The files that are given, and the others of `base`."""
    (folder / "files").mkdir()
    paths = {
        file.name: file.save(folder / "files" / f"{number}{suffixes(file.name)}")
        for number, file in enumerate(given.files)
    }
    paths |= {name: service.inputs.fetch(model.blob, name, service.tick) for name, model in models.items()}
    others = [file for file in base.files if file.name not in paths] if base else []
    return paths, {file.name: service.inputs.fetch(file.blob, file.name, service.tick) for file in others}


def _find_models(service: Service, project_id: str, given: InputFiles) -> dict[str, BlockModel]:
    with service.sessions() as session:
        stored = {name: session.get(BlockModel, id) for name, id in given.ids.items()}
    models = {name: model for name, model in stored.items() if model and model.project_id == project_id}
    counts = Counter([*(file.name for file in given.files), *given.ids])
    faults = [
        Fault("", f"{name} is given more than once", place="files") for name in counts if counts[name] > 1
    ]
    for name, id in given.ids.items():
        if name not in models:
            message = f"no block model in this project has the id {id}"
            faults.append(Fault("", message, place=f"block_models.{name}"))
    if faults:
        raise InputError(*faults)
    return models


def _check(
    service: Service, definition: Path, name: str, uploads: Mapping[str, Path], spare: Mapping[str, Path]
) -> readers.CheckedComplex:
    try:
        return child.call(partial(readers.check_complex, definition, uploads, spare), service.tick)
    except InputError as error:
        faults = (replace(f, file=name) if f.file == definition.name else f for f in error.faults)
        raise InputError(*faults) from None


def _warnings(
    definition: Path, checked: readers.CheckedComplex, models: Mapping[str, BlockModel]
) -> list[str]:
    reports = {name: models[upload].report for name, upload in checked.uploads.items() if upload in models}
    return [*ignored_corrections(tree_of(read_text(definition)), reports), *checked.facts["warnings"]]


def _store(
    service: Service, project_id: str, version: Version, base: Version | None, if_latest: int | None
) -> ComplexOut:
    with service.sessions() as session:
        if base:
            version.complex_id, version.number = base.complex_id, _next_number(session, base)
            _check_latest(latest := version.number - 1, if_latest)
            if base.number < latest and not if_latest:
                passed = f"This version is based on version {base.number}, not on version {latest}"
                version.warnings = [f"{passed}, and may lack what was changed in between.", *version.warnings]
        else:
            version.complex, version.number = Complex(project_id=project_id, latest_number=1), 1
        session.add(version)
        session.commit()
        session.refresh(version)
        return ComplexOut.of(version)


def _check_latest(latest: int, expected: int | None) -> None:
    if expected not in (None, latest):
        raise HTTPException(409, f"The latest version is {latest}, not {expected}. Nothing was stored.")


def _next_number(session: Session, base: Version) -> int:
    """Also keeps `base` until the commit, since the new version shares its blobs."""
    raised = (
        update(Complex).where(Complex.id == base.complex_id).values(latest_number=Complex.latest_number + 1)
    )
    number = session.execute(raised.returning(Complex.latest_number)).scalar_one()
    if not session.scalar(select(Version.id).where(Version.id == base.id).with_for_update(read=True)):
        raise NoResultFound
    return number
