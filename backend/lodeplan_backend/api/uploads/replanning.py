"""From a stored run to the stored complex of its remaining periods."""

import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.plans.files import DECISION_FILES
from lodeplan_backend import child
from lodeplan_backend.api.schemas.replanning import ReplanIn
from lodeplan_backend.api.uploads.complexes import InputFiles, Upload, add_complex
from lodeplan_backend.service import Service
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.filenames import definition_file, suffixes
from lodeplan_backend.storage.tables import BlockModel, Run


def add_next_complex(
    service: Service, run_id: str, asked: ReplanIn, uploads: Sequence[Upload], folder: Path
) -> tuple[str, Path | None]:
    """Gives its id, and a zip in `folder` with the rest of the run's plan."""
    with service.sessions() as session:
        run = session.get_one(Run, run_id)
        version, results = run.version, {file.name: file.blob for file in run.files if file.kind == "result"}
        inputs = [(file.name, file.blob, file.block_model_id) for file in version.files]
        found = (session.get(BlockModel, id) for id in asked.block_models.values())
        models = {
            model.id: (model.name, model.blob)
            for model in found
            if model and model.project_id == run.project_id
        }
        definition, blob = folder / definition_file(version.definition_name), version.blob
    _check_names(asked, [upload.name for upload in uploads], list(models))
    blobs.save(service.engine, blob, definition)
    files = {name: service.inputs.fetch(blob, name, service.tick) for name, blob, _ in inputs}
    given = {each.name: each.save(_place(folder, f"upload-{n}", each.name)) for n, each in enumerate(uploads)}
    given |= {
        id: blobs.save(service.engine, blob, _place(folder, id, name)) for id, (name, blob) in models.items()
    }
    (result := folder / "result").mkdir()
    for name in results.keys() & {"summary.json", *DECISION_FILES}:
        blobs.save(service.engine, results[name], result / name)

    settings = asked.model_dump(include={"after", "stockpiles", "keep_phases", "name"})
    for key in ("surveys", "block_models"):
        settings[key] = {mine: given[name] for mine, name in getattr(asked, key).items()}
    work = partial(_replan, definition, result, folder / "new", files=files, **settings)
    definition, start, copies, notes = child.call(work, service.tick)

    stored = {files[name]: id for name, _, id in inputs if id} | {given[id]: id for id in models}
    ids = {name: stored[path] for name, path in copies.items() if path in stored}
    with ExitStack() as opened:
        new = {
            name: Upload(name, opened.enter_context(path.open("rb")))
            for path in definition.parent.rglob("*")
            if path.is_file() and path.parent != start
            if (name := path.relative_to(definition.parent).as_posix()) not in ids
        }
        top = new.pop(definition.name)
        complex = add_complex(service, run.project_id, top, InputFiles([*new.values()], ids), notes=notes)
    return complex.id, start and Path(shutil.make_archive(str(folder / "start"), "zip", start))


def _check_names(asked: ReplanIn, uploads: Sequence[str], models: Sequence[str]) -> None:
    faults = [
        Fault("", f"no uploaded file is called {name}", place=f"surveys.{mine}")
        for mine, name in asked.surveys.items()
        if name not in uploads
    ]
    faults += [
        Fault(
            "", f"{name} is no uploaded file, nor a block model of this project", place=f"block_models.{mine}"
        )
        for mine, name in asked.block_models.items()
        if name not in (*uploads, *models)
    ]
    for name in dict.fromkeys(uploads):
        if uploads.count(name) > 1:
            faults.append(Fault("", f"{name} is given more than once", place="files"))
        elif name not in (*asked.surveys.values(), *asked.block_models.values()):
            faults.append(Fault("", f"name {name} in `surveys` or `block_models`", place="files"))
    if faults:
        raise InputError(*faults)


def _place(folder: Path, own: str, name: str) -> Path:
    """In a folder of its own, under as much of its name as is safe: the new definition will use that."""
    (folder / own).mkdir()
    stem = re.sub(r"[^\w-]+", "-", name[: len(name) - len(suffixes(name))]).strip("-")[:50]
    if definition_file(f"{stem}.yaml") != f"{stem}.yaml":
        stem = "file"
    return folder / own / (stem + suffixes(name))


def _replan(*paths: Path, **settings: Any) -> tuple[Path, Path | None, Mapping[str, Path], Sequence[str]]:
    """In a child process. Its answer holds no class whose module would load the engine in the API's."""
    made = lodeplan.replan(*paths, **settings)
    return made.definition, made.start, made.copies, made.notes
