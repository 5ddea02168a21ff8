"""A result, opened again from its folder. It needs neither the definition nor a block model."""

import json
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.inputs import InputFile
from lodeplan.report.figures.profiles import SITE_SUBJECTS, StoredProfiles
from lodeplan.report.figures.style import Figure
from lodeplan.report.folder import TABLE_NAMES
from lodeplan.report.names import free_name
from lodeplan.report.notebook import ByName, ResultView, read_table
from lodeplan.report.page import figures_in
from lodeplan.report.risk import RiskRow, has_target, read_risk
from lodeplan.report.summary import FORMAT

# The reports of version 0.1.0 do not name their figures, but the titles that it gave them tell.
_NAMES_BY_TITLE = {
    r"Distribution of the NPV\. ": "npv-distribution",
    r"Cash flow by line, undiscounted\. ": "cash-lines",
    r"Where the tonnes go\. ": "sankey",
    r"Stockpile levels\. ": "stockpiles",
    r"Bottlenecks: what ": "bottlenecks",
    r"(.+), (.+): where blocks go\. ": r"policy-\1-\2",
    r"(.+), (.+): cut-offs\. ": r"cut-off-\1-\2",
}


def read_result(folder: str | PathLike[str]) -> "StoredResult":
    """The summary, tables and figures that `write` or a command left in a folder. Raises InputError."""
    return StoredResult(Path(folder))


class StoredResult(ResultView):
    def __init__(self, folder: Path, owner: object = None) -> None:
        self._owner = owner  # of a temporary folder, which goes when that does
        self._name, self._file = str(folder), InputFile.at("summary.json", folder / "summary.json")
        self._folder = self._file.path.parent
        if not self._file.path.is_file():
            advice = " For a study, name one of the folders in its runs." * (folder / "study.json").exists()
            raise InputError(
                Fault(self._name, f"This is not a result's folder, with a summary.json.{advice}")
            )
        try:
            self._summary: dict[str, Any] = json.loads(self._file.path.read_bytes())
            known = self._summary["format"] == FORMAT and {"objective", "warnings"} <= self._summary.keys()
        except (ValueError, KeyError, TypeError):
            known = False
        if not known:
            raise self._error("summary.json", f"This is not the summary of a result in format {FORMAT}.")

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return deepcopy(self._summary)

    @property
    def tables(self) -> Mapping[str, pa.Table]:
        """Each CSV file of the result, by its name without `.csv`."""

        def table(name: str) -> pa.Table:
            try:
                return read_table(self._path(f"{name}.csv"))
            except pa.ArrowInvalid as error:
                raise self._error(f"{name}.csv", f"This is no longer as it was written: {error}") from None

        return ByName((name for name in TABLE_NAMES if self._path(f"{name}.csv").is_file()), table)

    @cached_property
    def charts(self) -> dict[str, Figure]:
        """Those in the report. Without a report, the risk profiles that the tables give."""
        charts: dict[str, Figure] = {}
        if "mines" in self._summary:  # a MineLib instance has none
            reported = self._path("report.html").is_file()
            for name, figure in self._reported() if reported else self._profiles():
                charts[free_name(name, charts)] = figure
        return charts

    def _reported(self) -> Iterator[tuple[str, Figure]]:
        for figure in figures_in(self._text("report.html")):
            meta = figure["layout"].get("meta", {})
            if "name" in meta:
                yield meta["name"], figure
            elif meta.get("csv", "").startswith("location,quantity,period,p10,"):
                (rows,) = read_risk(meta["csv"]).values()
                yield _profile_name(rows), figure
            else:
                for title, name in _NAMES_BY_TITLE.items():
                    if found := re.match(title, meta.get("description", "")):
                        yield found.expand(name), figure

    def _profiles(self) -> Iterator[tuple[str, Figure]]:
        profiles = StoredProfiles(self._summary, self._text)
        for name, title, *_, quantity in SITE_SUBJECTS:
            yield name, profiles.chart(("site", quantity), title)
        for flow, rows in profiles.rows.items():
            if has_target(rows) or (flow[1] == "tonnes" and flow[0] != "site"):
                yield _profile_name(rows), profiles.chart(flow)

    def _text(self, name: str) -> str:
        return self._path(name).read_bytes().decode()

    def _path(self, name: str) -> Path:
        if not self._file.unchanged:
            raise self._error("summary.json", "This result was replaced or removed after it was opened.")
        return self._folder / name

    def _error(self, file: str, message: str) -> InputError:
        return InputError(Fault(f"{self._name}/{file}", message))


def _profile_name(rows: list[RiskRow]) -> str:
    """As `subjects` names it."""
    location, quantity = rows[0][:2]
    if has_target(rows):
        return f"target-{location}-{quantity}"
    if location == "site":
        return quantity.replace("_", "-")
    return (
        f"tonnes-{location}"
        if quantity == "tonnes"
        else f"grade-{location}-{quantity.removesuffix('_grade')}"
    )
