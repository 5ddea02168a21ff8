"""A search, saved so that another process can go on with it.

It is a zip of the best plan's files, which any version can read. Beside them are the plan in hand and
where the search had got to.
"""

import json
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from lodeplan.io.plans.decisions import write_plan
from lodeplan.io.plans.read import read_plan
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan
from lodeplan.optimize.solution import Rank

POSITION, CURRENT = "position.json", "current.zip"


class Checkpoint(NamedTuple):
    best: Plan
    current: Plan
    stage: str = ""
    cooled: float = 0.0  # these two as in `Start`
    began: float = 0.0
    start: Rank | None = None  # the incumbent's
    margins: list[float] | None = None  # of safety

    def write(self, case: Case, path: Path) -> None:
        position = {name: value for name, value in self._asdict().items() if not isinstance(value, Plan)}
        with TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder:
            _zip_plan(case, self.best, path)
            _zip_plan(case, self.current, Path(folder, CURRENT))
            with zipfile.ZipFile(path, "a") as archive:
                archive.write(Path(folder, CURRENT), CURRENT)
                archive.writestr(POSITION, json.dumps(position))


def read_checkpoint(case: Case, path: Path) -> Checkpoint:
    """Raises InputError."""
    best = read_plan(case, path)
    with (
        zipfile.ZipFile(path) as archive,
        TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder,
    ):
        if POSITION not in archive.namelist():  # version 0.1 kept only the best plan
            return Checkpoint(best, best)
        position = json.loads(archive.read(POSITION))
        position["start"] = position["start"] and Rank(*position["start"])
        return Checkpoint(best, read_plan(case, archive.extract(CURRENT, folder)), **position)


def _zip_plan(case: Case, plan: Plan, path: Path) -> None:
    with (
        TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        write_plan(case, plan, Path(folder))
        for file in Path(folder).iterdir():
            archive.write(file, file.name)
