"""A finished plan, what it earns, and the files that hold it."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa

from lodeplan.report.figures.catalogue import all_charts
from lodeplan.report.figures.style import Figure
from lodeplan.report.folder import TABLE_NAMES, replacing
from lodeplan.report.mines.files import write_mine
from lodeplan.report.mines.planned import planned_mine
from lodeplan.report.notebook import ByName, ResultView, read_table
from lodeplan.report.outline import write_reports
from lodeplan.report.summary import summarize
from lodeplan.report.tables import table_writers
from lodeplan.report.valued_plan import ValuedPlan


class Result(ValuedPlan, ResultView):
    """What `lodeplan.solve` and `lodeplan.assess` give."""

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarize(self)

    @property
    def tables(self) -> Mapping[str, pa.Table]:
        """Each CSV file of the result, by its name without `.csv`."""

        def table(name: str) -> pa.Table:
            """By way of its file, so the two agree."""
            with TemporaryDirectory(prefix="lodeplan-", ignore_cleanup_errors=True) as folder:
                table_writers(self)[f"{name}.csv"](path := Path(folder, "table.csv"))
                return read_table(path)

        files = table_writers(self)
        return ByName((name for name in TABLE_NAMES if f"{name}.csv" in files), table)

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
            for file, write in table_writers(self).items():
                (new / file).parent.mkdir(exist_ok=True)
                write(new / file)
            if extras:
                views = [planned_mine(self.case, name, plan) for name, plan in self.plan.items()]
                for view in views:
                    write_mine(self.case, view, new / summary["mines"][view.name]["folder"])
                write_reports(self, summary, self.charts, views, new)

    def _minelib_lines(self) -> Iterator[str]:
        (plan,) = self.plan.values()
        for block in np.flatnonzero(plan.period):
            if self.case.minelib == "upit":
                yield f"{block}\n"
            else:
                yield f"{block} {max(plan.destination[block], 0)} {plan.period[block] - 1} 1\n"
