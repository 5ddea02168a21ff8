"""What is bought and when, and the limits that it raises."""

from typing import Any

import numpy as np

from lodeplan.model.complex import Complex
from lodeplan.model.definition.syntax import Formula, own_names
from lodeplan.model.network import Bound, bounds_of
from lodeplan.report.content import Cell, Column, Table
from lodeplan.report.valued_plan import ValuedPlan


def purchase_table(result: ValuedPlan) -> Table:
    complex, outcome = result.case.complex, result.quoted
    rows: list[list[Cell]] = []
    for name, investment in complex.investments.items():
        bought, serves = outcome.purchases[name], investment.serves(complex.periods)
        for period in np.flatnonzero(bought).tolist():
            serving: list[Any] = (np.flatnonzero(serves[period]) + 1).tolist() or [None]
            cost = float(outcome.cash.purchases[name][period].mean())
            rows.append([name, period + 1, float(bought[period]), cost, serving[0], serving[-1]])
        if not bought.any():
            rows.append([name, None, 0, 0, None, None])
    columns = [
        Column("Investment", "text"),
        *(Column(title, "count") for title in ("Period", "Bought")),
        Column("Cost", "money"),
        *(Column(title, "count") for title in ("Serves from period", "To period")),
    ]
    return Table("Purchases", columns, rows, "The same in every scenario. Costs are undiscounted means.")


def raised_by(complex: Complex, investment: str) -> list[Bound]:
    """The bounds that read how many are in service."""
    return [
        bound
        for bound in bounds_of(complex)
        if any(isinstance(limit, Formula) and investment in own_names(limit) for limit in bound.limits)
    ]
