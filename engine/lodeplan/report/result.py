"""A finished plan, what it earns, and the files that hold it."""

import json
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.evaluate.reference import Outcome
from lodeplan.io.plans.decisions import streams_table, write_plan
from lodeplan.model.rules.broken import BrokenRule
from lodeplan.report import sheets, tables
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.figures.catalogue import all_charts
from lodeplan.report.figures.style import Figure
from lodeplan.report.folder import replacing
from lodeplan.report.mines.files import write_mine
from lodeplan.report.mines.planned import planned_mine
from lodeplan.report.outline import write_reports
from lodeplan.report.summary import summarize
from lodeplan.report.valued_plan import ValuedPlan


class Result(ValuedPlan):
    """What `lodeplan.solve` and `lodeplan.assess` give."""

    def __repr__(self) -> str:
        return f"<Result of {self.case.complex.name!r}: objective {self.optimization.objective:,.0f}>"

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarize(self)

    @cached_property
    def charts(self) -> dict[str, Figure]:
        return all_charts(self)

    def write(self, folder: str | PathLike[str], *, extras: bool = True) -> None:
        """Replaces any earlier result in `folder`, once the new one is whole. Other files stay.

        `extras` are the report, the workbook and the mines' folders. Raises FileExistsError rather than
        replace one of the run's inputs.
        """
        summary = self.summary
        with replacing(self.case, Path(folder)) as new:
            (new / "summary.json").write_bytes(f"{json.dumps(summary, indent=2, allow_nan=False)}\n".encode())
            if self.case.minelib:
                (new / "solution.sol").write_bytes("".join(self._minelib_lines()).encode())
                return
            self._write_tables(new)
            if extras:
                views = [planned_mine(self.case, name, plan) for name, plan in self.plan.items()]
                for view in views:
                    write_mine(self.case, view, new / summary["mines"][view.name]["folder"])
                write_reports(self, summary, self.charts, views, new)

    def _write_tables(self, folder: Path) -> None:
        write_plan(self.case, self.plan, folder)
        sheets.by_period(self).write_csv(folder / "periods.csv")
        if self.forecast:
            tables.forecast(self.forecast).write(folder / "forecast.csv")
        if self.bottlenecks:
            tables.records(Bottleneck._fields, self.bottlenecks).write(folder / "bottlenecks.csv")
        if self.broken_rules is not None:
            tables.records(BrokenRule._fields, self.broken_rules).write(folder / "broken_rules.csv")
        self._write_outcome(folder, self.optimization, self.without_foresight)
        if self.validation:
            (folder / "validation").mkdir()
            streams_table(self.validation.streams).write(folder / "validation/streams.csv")
            self._write_outcome(folder / "validation", self.validation, self.validation_without_foresight)

    def _write_outcome(self, folder: Path, outcome: Outcome, without_foresight: Outcome | None) -> None:
        tables.scenarios(outcome.scenarios).write(folder / "scenarios.csv")
        tables.flows(outcome).write(folder / "flows.csv")
        tables.values(outcome).write(folder / "values.csv")
        tables.risk(self.case.complex, outcome).write(folder / "risk.csv")
        if without_foresight:
            streams_table(without_foresight.streams).write(folder / "streams_without_foresight.csv")

    def _minelib_lines(self) -> Iterator[str]:
        (plan,) = self.plan.values()
        for block in np.flatnonzero(plan.period):
            if self.case.minelib == "upit":
                yield f"{block}\n"
            else:
                yield f"{block} {max(plan.destination[block], 0)} {plan.period[block] - 1} 1\n"
