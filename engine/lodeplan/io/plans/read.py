"""Reads an existing plan: a result's folder or zip, or schedule files."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from os import PathLike
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.archives import MOST_BYTES, Stored
from lodeplan.io.plans.decisions import read_decisions
from lodeplan.io.plans.files import DECISION_FILES, SCHEDULE
from lodeplan.io.plans.schedule import read_schedule
from lodeplan.model.case import Case
from lodeplan.model.inputs import InputFile
from lodeplan.model.plan import ExistingPlan, Plan

AnyPath = str | PathLike[str]


def read_plan(case: Case, path: AnyPath | Sequence[AnyPath], name: str | None = None) -> ExistingPlan:
    """`path` is a result's folder or zip, a schedule file, or a list of schedule files.

    `name` is what messages call a single one. Raises InputError.
    """
    paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
    names = [name] if name and len(paths) == 1 else [each.name or str(each) for each in paths]
    label = ", ".join(names)
    if case.minelib:
        raise InputError(Fault(label, "A plan can be read for a complex, but not for a MineLib instance."))
    files = list(zip(paths, names, strict=True))
    with _result_folder(paths[0], label) if len(paths) == 1 else nullcontext() as folder:
        if folder:
            plan, warnings = read_decisions(case, folder, label)
        else:
            mines, warnings = read_schedule(case, files)
            plan = Plan(mines=mines)
    if paths[0].is_dir():
        files = [(paths[0] / file, f"{label}/{file}") for file in DECISION_FILES]
    inputs = tuple(InputFile.at(name, file) for file, name in files if file.exists())
    return ExistingPlan(**vars(plan), name=label, inputs=inputs, warnings=tuple(warnings))


@contextmanager
def _result_folder(path: Path, name: str) -> Iterator[Path | None]:
    """Where the decision files are, or None if `path` is a table. A workbook is a zip too."""
    if path.is_dir():
        if not (path / SCHEDULE).is_file():
            advice = " For a study, name one of the folders in its runs." * (path / "study.json").exists()
            raise InputError(Fault(name, f"This folder has no {SCHEDULE}, so it is not a result.{advice}"))
        yield path
    elif not zipfile.is_zipfile(path):
        yield None
    else:
        with TemporaryDirectory(prefix="lodeplan-", ignore_cleanup_errors=True) as folder:
            try:
                is_result = _unpack(path, name, Path(folder))
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
                raise InputError(Fault(name, f"This zip cannot be unpacked: {error}")) from error
            yield Path(folder) if is_result else None


def _unpack(path: Path, name: str, folder: Path) -> bool:
    with path.open("rb") as whole, Stored(name, path).archive(whole) as archive:
        members = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
        homes = [member.parent for member in members if member.name == SCHEDULE]
        if len(homes) > 1:
            message = f"This zip holds {len(homes)} plans, in {homes[0]} and {homes[1]} among them. Give one."
            raise InputError(Fault(name, message))
        for file in DECISION_FILES:
            if homes and (member := members.get(homes[0] / file)):
                packed = Stored(f"{name}/{file}", path)
                packed.check_ratio(member.file_size, path.stat().st_size)
                packed.check_size(member.file_size, MOST_BYTES)
                with archive.open(member) as source, (folder / file).open("wb") as target:
                    shutil.copyfileobj(source, target)
        return bool(homes)
