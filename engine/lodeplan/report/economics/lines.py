"""A line of a study's table, and the tables that lines make: of means, of P10 and P90, and for programs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.report.content import Cell, Column, Table, cell_at
from lodeplan.report.valued_plan import ValuedPlan

TOTAL, FIRST_PERIOD = 2, 3  # columns of a table of means
_DUST = 1e-9  # of a line's largest figure: less is what rounding leaves


@dataclass(frozen=True)
class Line:
    """Arrays are [period, scenario]. With `per`, the line is the ratio of `values` to that."""

    title: str
    unit: str
    values: Floats
    per: Floats | None = None
    adds_up: bool = True  # a balance has no total

    @cached_property
    def figures(self) -> Floats:
        """[mean, P10 or P90, the total and then each period]. NaN where there is none."""
        top = np.vstack([self.values.sum(axis=0), self.values])
        figures = (
            spread(top)
            if self.per is None
            else ratio_spread(top, np.vstack([self.per.sum(axis=0), self.per]))
        )
        if not self.adds_up:
            figures[:, 0] = np.nan
        return np.where(np.abs(figures) < _DUST * np.nanmax(np.abs(figures), initial=0), 0, figures)


def spread(values: Floats) -> Floats:
    """The mean, P10 and P90 over the last axis, along a new first one."""
    return np.asarray(np.array([values.mean(axis=-1), *np.percentile(values, [10, 90], axis=-1)]) + 0.0)


def ratio_spread(top: Floats, bottom: Floats) -> Floats:
    """As `spread`, from [row, scenario]. The mean is the ratio of the means, so that a table multiplies out.

    A scenario with nothing to divide by is left out of P10 and P90.
    """
    figures = np.full((3, len(top)), np.nan)
    for row, counts in enumerate(bottom > ZERO_DIVISOR):
        if counts.any():
            figures[0, row] = top[row].sum() / bottom[row].sum()
            figures[1:, row] = np.percentile(top[row, counts] / bottom[row, counts], [10, 90])
    return figures


def cells(figures: Floats) -> list[Cell]:
    return [None if np.isnan(figure) else figure for figure in figures.tolist()]


def means_table(result: ValuedPlan, title: str, lines: Sequence[Line], note: str) -> Table:
    rows = [[line.title, line.unit, *cells(line.figures[0])] for line in lines]
    last = FIRST_PERIOD + result.case.complex.periods - 1
    totals = {
        (row, TOTAL): f"SUM({cell_at(row, FIRST_PERIOD)}:{cell_at(row, last)})"
        for row, line in enumerate(lines)
        if line.adds_up and line.per is None
    }
    return Table(title, _columns(result), rows, f"{result.quoted_basis}. Means. {note}", totals)


def spread_table(result: ValuedPlan, title: str, lines: Sequence[Line]) -> Table:
    """Only the lines that differ by scenario."""
    rows = [
        [f"{line.title}, {name}", line.unit, *cells(figures)]
        for line in lines
        if not np.allclose(line.figures[1], line.figures[2], rtol=1e-9, equal_nan=True)
        for name, figures in zip(("P10", "P90"), line.figures[1:], strict=True)
    ]
    note = "Percentiles do not add up, across or down. A line that is left out has its mean as both."
    return Table(f"{title}, P10 and P90", _columns(result), rows, f"{result.quoted_basis}. {note}")


def long_table(result: ValuedPlan, lines: Sequence[Line]) -> Table:
    """A row for each line and period. That of a total has no period."""
    columns = [
        Column("line", "text"),
        Column("unit", "text"),
        Column("period", "count"),
        Column("year", "text"),
    ]
    rows = [
        [line.title, line.unit, period or None, result.notation.year(period), *cells(figures)]
        for line in lines
        for period, figures in enumerate(line.figures.T)
        if period or line.adds_up
    ]
    return Table("", [*columns, *map(Column, ("mean", "p10", "p90"))], rows)


def _columns(result: ValuedPlan) -> list[Column]:
    headings = map(result.notation.heading, range(1, result.case.complex.periods + 1))
    return [Column("Line", "text"), Column("Unit", "text"), Column("Total"), *map(Column, headings)]
