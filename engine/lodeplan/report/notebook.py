"""What a result offers in Python: Arrow tables, Plotly figures and a few lines of text."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.csv

from lodeplan.base.numbers import counted, number
from lodeplan.report import content
from lodeplan.report.figures.style import Figure
from lodeplan.report.sheets import Summary

Item = TypeVar("Item")

# Names stay text even if they look like numbers. Any other column of numbers is of floats.
_TEXT = (
    "mine material attribute destination source from product to location quantity unit side rule message "
    "investment line year Year by class takes name title note Mine Location"
)
_WHOLE = "block period Period in_patch group scenario simulation phase Phase bought last_period"
_TYPES = dict.fromkeys(_TEXT.split(), pa.string()) | dict.fromkeys(_WHOLE.split(), pa.int64())
_MOST_WARNINGS, _WIDTH = 3, 100


class ByName(Mapping[str, Item]):
    """Makes an item only when it is asked for, and shows just the names."""

    def __init__(self, names: Iterable[str], make: Callable[[str], Item]) -> None:
        self._names, self._make = list(names), make

    def __getitem__(self, name: str) -> Item:
        if name not in self:
            raise KeyError(f"there is no {name!r} among {self._names}")
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return textwrap.fill(repr(self._names), _WIDTH, break_on_hyphens=False)

    def _ipython_key_completions_(self) -> list[str]:
        return self._names


class ResultView(ABC):
    """The same for a new result and for one that is read from its folder."""

    @property
    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""

    @property
    @abstractmethod
    def tables(self) -> Mapping[str, pa.Table]:
        """Each CSV file of the result, by its name without `.csv`."""

    @property
    @abstractmethod
    def charts(self) -> Mapping[str, Figure]:
        """The figures as plain data."""

    @property
    def figures(self) -> Mapping[str, Any]:
        """Plotly figures, by name."""
        return plotly_figures(self.charts)

    @property
    def schedule(self) -> pa.Table:
        """Each block's period. 0 is not mined."""
        return self.tables["schedule"]

    @property
    def policy(self) -> pa.Table:
        """Each group's destination in each period."""
        return self.tables["policy"]

    @property
    def flows(self) -> pa.Table:
        """Every quantity, by scenario and period. In validation if there is any, as in the figures."""
        return self._quoted_table("flows")

    @property
    def risk(self) -> pa.Table:
        """P10, P50 and P90 of every quantity, by period. In validation if there is any."""
        return self._quoted_table("risk")

    def _quoted_table(self, name: str) -> pa.Table:
        tables = self.tables
        return tables[f"validation/{name}" if f"validation/{name}" in tables else name]

    def __repr__(self) -> str:
        summary = self.summary
        stopped = ", stopped early" * summary["stopped_early"]
        lines = summary.get("headline") or [f"The objective is {number(summary['objective'])}."]
        return describe(f"Result of {summary['name']!r}{stopped}", lines, summary)


def describe(title: str, lines: Iterable[str], summary: Summary) -> str:
    warnings = summary["warnings"]
    lines = [*lines, *(f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS])]
    if more := len(warnings[_MOST_WARNINGS:]):
        lines.append(f"summary['warnings'] has {counted(more, 'more warning')}.")
    bullets = (textwrap.fill(line, _WIDTH, initial_indent="- ", subsequent_indent="  ") for line in lines)
    return "\n".join([title, *bullets])


def plotly_figures(charts: Mapping[str, Figure]) -> Mapping[str, Any]:
    def figure(name: str) -> Any:
        from plotly.graph_objects import Figure  # slow to load

        # With no template it looks as it does in the report.
        return Figure(charts[name]["data"], charts[name]["layout"]).update_layout(template={})

    return ByName(charts, figure)


def read_table(path: Path) -> pa.Table:
    """One of a result's CSV files."""
    cells = pyarrow.csv.ConvertOptions(column_types=_TYPES, null_values=[""], strings_can_be_null=True)
    lines = pyarrow.csv.ParseOptions(newlines_in_values=True)
    with path.open("rb") as file:
        table = pyarrow.csv.read_csv(file, parse_options=lines, convert_options=cells)
    for at, column in enumerate(table.schema):
        if column.name not in _TYPES and column.type in (pa.int64(), pa.null()):
            table = table.set_column(at, column.name, table[at].cast(pa.float64(), safe=False))
    return table


def arrow_table(table: content.Table) -> pa.Table:
    """A word in a column of numbers becomes an empty cell."""
    columns = []
    for at, (_, kind) in enumerate(table.columns):
        cells = [row[at] for row in table.rows]
        if kind != "text":
            cells = [None if isinstance(cell, str) else cell for cell in cells]
        columns.append(pa.array(cells, {"text": pa.string(), "count": pa.int64()}.get(kind, pa.float64())))
    return pa.table(columns, [column.title for column in table.columns])
