"""A finished plan, what it earns, and the files that hold it."""

import errno
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from lodeplan.evaluate.reference import Outcome
from lodeplan.options import Options
from lodeplan.problem.case import Case
from lodeplan.problem.plan import Plan
from lodeplan.report import tables
from lodeplan.report.findings import Bottleneck, BrokenRule
from lodeplan.report.summary import summarize

_BY_OUTCOME = ("scenarios.csv", "streams.csv", "streams_without_foresight.csv", "flows.csv", "risk.csv")
# Every name that a result may have. The summary comes last, so that it marks a whole result.
FILES = (
    "solution.sol",
    "schedule.csv",
    "groups.csv",
    "policy.csv",
    *_BY_OUTCOME,
    *(f"validation/{name}" for name in _BY_OUTCOME),
    "summary.json",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """`without_foresight` is the plan with one stream rule for all scenarios, which sees only the past."""

    case: Case
    plan: Plan
    optimization: Outcome
    options: Options
    validation: Outcome | None = None
    without_foresight: Outcome | None = None
    validation_without_foresight: Outcome | None = None
    forecast: Outcome | None = None  # on the estimated model, if the plan was made on that
    method_details: Mapping[str, Any] = field(default_factory=dict)
    bottlenecks: tuple[Bottleneck, ...] = ()
    broken_rules: tuple[BrokenRule, ...] | None = None  # None if they were not looked for
    stopped_early: bool = False
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Result of {self.case.complex.name!r}: objective {self.optimization.objective:,.0f}>"

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarize(self)

    def write(self, folder: str | PathLike[str], *, extras: bool = True) -> None:
        """Replaces any earlier result in `folder`, once the new one is whole. Other files stay."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            self._write_new(Path(scratch))
            self._clear(folder)
            for name in FILES:
                if (new := Path(scratch, name)).exists():
                    (folder / name).parent.mkdir(exist_ok=True)
                    new.replace(folder / name)

    def _clear(self, folder: Path) -> None:
        if not (folder / "summary.json").exists():  # then no file here is part of a result
            inputs = {Path(name).name.lower() for name in self.case.complex.files}
            for name in FILES:
                if name in inputs and (folder / name).exists():
                    raise FileExistsError(
                        errno.EEXIST, "a result would replace this input", str(folder / name)
                    )
            return
        for name in FILES:
            with suppress(FileNotFoundError, NotADirectoryError):
                (folder / name).unlink()
        with suppress(OSError):  # it is absent, or holds other files
            (folder / "validation").rmdir()

    def _write_new(self, folder: Path) -> None:
        summary = json.dumps(self.summary, indent=2, allow_nan=False)
        (folder / "summary.json").write_bytes(f"{summary}\n".encode())
        if self.case.minelib:
            (folder / "solution.sol").write_bytes("".join(self._minelib_lines()).encode())
            return
        tables.schedule(self.case, self.plan).write(folder / "schedule.csv")
        tables.groups(self.plan).write(folder / "groups.csv")
        tables.policy(self.case.complex, self.plan).write(folder / "policy.csv")
        self._write_outcome(folder, self.optimization, self.without_foresight)
        if self.validation:
            (folder / "validation").mkdir()
            self._write_outcome(folder / "validation", self.validation, self.validation_without_foresight)

    def _write_outcome(self, folder: Path, outcome: Outcome, without_foresight: Outcome | None) -> None:
        tables.scenarios(outcome.scenarios).write(folder / "scenarios.csv")
        tables.streams(outcome.streams).write(folder / "streams.csv")
        tables.flows(outcome).write(folder / "flows.csv")
        tables.risk(self.case.complex, outcome).write(folder / "risk.csv")
        if without_foresight:
            tables.streams(without_foresight.streams).write(folder / "streams_without_foresight.csv")

    def _minelib_lines(self) -> Iterator[str]:
        (plan,) = self.plan.values()
        for block in np.flatnonzero(plan.period):
            if self.case.minelib == "upit":
                yield f"{block}\n"
            else:
                yield f"{block} {max(plan.destination[block], 0)} {plan.period[block] - 1} 1\n"
