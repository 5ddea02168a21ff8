"""Puts a result in the place of an earlier one, and harms no other file."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lodeplan.base.files import replace_files, staging
from lodeplan.io.plans.files import DECISION_FILES
from lodeplan.model.case import Case

_BY_OUTCOME = "scenarios", "streams_without_foresight", "flows", "risk", "values"
TABLE_NAMES = (
    *(file.removesuffix(".csv") for file in DECISION_FILES),
    *("periods", "production", "cash_flow", "indicators", "inventory", "basis", "purchases"),
    *("benches", "nearest_cutoffs", "specifications"),
    *("forecast", "bottlenecks", "broken_rules", *_BY_OUTCOME),
    *(f"validation/{name}" for name in ("streams", *_BY_OUTCOME)),
)
_OF_A_MINE = r"scheduled(_\d+)?\.(csv|gslib)|(surfaces|phases)\.dxf|blocks\.(vtu|omf)|view\.parquet"
# Every other name that a result may have. The summary comes last, so that it marks a whole result.
_FILES = (
    "solution.sol",
    "report.html",
    "summary.xlsx",
    *(f"{name}.csv" for name in TABLE_NAMES),
    "summary.json",
)


def check_apart(case: Case, folder: Path) -> None:
    """Raises FileExistsError if a result in `folder` could take the place of one of the case's inputs."""
    inputs = [file.path for file in case.inputs if file.path.exists()]
    for path in _result_files(folder):
        if path.exists() and any(map(path.samefile, inputs)):
            raise FileExistsError(errno.EEXIST, f"the results would replace the input {path.name}", str(path))


@contextmanager
def replacing(case: Case, folder: Path) -> Iterator[Path]:
    """Gives an empty folder. What is written there moves into `folder` once it is whole."""
    check_apart(case, folder)
    folder.mkdir(parents=True, exist_ok=True)
    with staging(folder) as scratch:
        yield scratch
        # Without a summary, no file here is part of a result.
        old = _result_files(folder) if (folder / "summary.json").exists() else []
        _replace(folder, old, {new: folder / new.relative_to(scratch) for new in _result_files(scratch)})


def _result_files(folder: Path) -> list[Path]:
    of_mines = [path for path in folder.glob("mines/*/*") if re.fullmatch(_OF_A_MINE, path.name)]
    return [*of_mines, *(folder / name for name in _FILES if os.path.lexists(folder / name))]


def clear_result(folder: Path) -> None:
    _replace(folder, _result_files(folder), {})


def _replace(folder: Path, old: list[Path], new: dict[Path, Path]) -> None:
    replace_files(folder, old, new)
    inner = {parent for path in old for parent in path.relative_to(folder).parents[:-1]}
    for path in sorted(inner, reverse=True):
        with suppress(OSError):  # it holds other files
            (folder / path).rmdir()
