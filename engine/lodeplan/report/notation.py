"""How a result writes its money and its periods: in the definition's currency and calendar years."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, Self

from lodeplan.base.numbers import counted, money
from lodeplan.model.assumed import assumed_warning
from lodeplan.model.complex import Complex
from lodeplan.report.content import Cell, Column, Table

_PARTS_OF_A_YEAR = {2: "H{}", 4: "Q{}", 12: "M{:02}"}
_DAY = 1 / 365  # a month typed as 0.0833 is still a month


@dataclass(frozen=True)
class Notation:
    """Without a currency, money is in dollars. Without a first year, periods have only their numbers."""

    currency: str | None = None
    years: tuple[str, ...] = ()  # [period]
    assumed: bool = False  # some mine's simulations are

    @classmethod
    def of(cls, complex: Complex) -> Self:
        years, lengths = [], complex.lengths.tolist()
        if complex.first_year is not None:
            years = list(map(_year, accumulate(lengths, initial=complex.first_year), lengths))
        return cls(complex.currency, tuple(years), bool(assumed_mines(complex)))

    @classmethod
    def stored(cls, summary: Mapping[str, Any]) -> Self:
        return cls(summary.get("currency"), tuple(summary.get("years", ())), "assumed" in summary)

    @property
    def unit(self) -> str:
        return self.currency or "$"

    @property
    def unit_words(self) -> str:
        return self.currency or "dollars"

    def money(self, value: float) -> str:
        return money(value).replace("$", self.unit + " " * self.unit[-1].isalpha())

    def year(self, period: int) -> str | None:
        """Periods count from 1."""
        return self.years[period - 1] if 0 < period <= len(self.years) else None

    def period(self, period: int) -> str:
        """For a sentence."""
        return f"period {period:,}" + (f" ({year})" if (year := self.year(period)) else "")

    def heading(self, period: int) -> str:
        return self.year(period) or f"Period {period}"

    def basis(self, simulations: str, scenarios: int) -> str:
        """What a figure rests on. `simulations` is "Validation" or "Optimization"."""
        return f"{simulations} simulations{' (assumed)' * self.assumed}, {counted(scenarios, 'scenario')}"

    def table(self, table: Table) -> Table:
        """With the currency in the title of each column of money, and the year beside each period."""
        columns: list[Column] = []
        dated = set()
        for at, (title, kind) in enumerate(table.columns):
            priced = kind == "money" and self.currency
            columns.append(Column(f"{title} ({self.currency})", "amount") if priced else Column(title, kind))
            if self.years and kind == "count" and title.lower().split()[-1] == "period":
                columns.append(Column(f"{title[:-6]}year".capitalize(), "text"))
                dated.add(at)

        def cells(at: int, cell: Any) -> list[Cell]:
            return [cell, self.year(int(cell or 0))] if at in dated else [cell]

        rows = [[new for at, cell in enumerate(row) for new in cells(at, cell)] for row in table.rows]
        return replace(table, columns=columns, rows=rows)


def assumed_mines(complex: Complex) -> list[str]:
    """What `lodeplan simulate` writes has no `assume`, but still warns of it."""
    return [
        name
        for name, mine in complex.mines.items()
        if mine.assume or any(assumed_warning(name) in warning for warning in complex.warnings)
    ]


def _year(start: float, length: float) -> str:
    """Such as 2030, 2040-2041 or 2030 Q2. An odd part of a year is known by its start, such as 2030.40."""
    year = math.floor(start + _DAY)
    if abs(start - year) < _DAY and length > 0.5 and abs(length - round(length)) < _DAY:
        return f"{year}-{year + round(length) - 1}" if round(length) > 1 else str(year)
    for parts, name in _PARTS_OF_A_YEAR.items():
        part = round((start - year) * parts)
        if abs(length - 1 / parts) < _DAY and abs(start - year - part / parts) < _DAY:
            return f"{year} {name.format(part + 1)}"
    return f"{start:.{2 if length >= 0.01 else 4}f}"
