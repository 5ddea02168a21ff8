"""From what the locations earn to the cash that is left after capital, closure and tax."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.formulas import Scope
from lodeplan.model.given import Given


@dataclass(frozen=True, kw_only=True)
class CashFlow:
    """Undiscounted, by [period, scenario]. What is spent is positive."""

    operating: Floats  # the sum of all cash lines
    closure: Floats
    capital: Mapping[str, Floats]
    purchases: Mapping[str, Floats]  # by investment
    working_capital: Floats  # its rise
    write_offs: Floats
    losses: Floats  # carried forward at the period's end
    tax: Floats
    net: Floats


def cash_flow(given: Given, operating: Floats, site: Sequence[Scope]) -> CashFlow:
    """`site` has that location's scope in each period."""
    complex, spending = given.complex, given.spending()
    closure, rise, losses, tax = np.zeros((4, *operating.shape))
    if complex.closure is not None:
        closure[-1] = site[-1].value(complex.closure, "the cost of closure")
    if held := complex.working_capital:
        balances = [scope.value(held.balance, "the working capital") for scope in site[:-1]]
        rise = np.diff([*balances, np.zeros(operating.shape[1])], axis=0, prepend=held.opening)
    write_offs = given.write_offs(spending)
    if complex.tax:
        carried = np.full(operating.shape[1], complex.tax.opening_losses)
        for period, profit in enumerate(operating - closure - write_offs):
            tax[period] = complex.tax.rate * np.maximum(profit - carried, 0)
            carried = losses[period] = np.maximum(carried - profit, 0)
    return CashFlow(
        operating=operating,
        closure=closure,
        capital=given.capital(),
        purchases=given.purchases(),
        working_capital=rise,
        write_offs=write_offs,
        losses=losses,
        tax=tax,
        net=operating - closure - spending - rise - tax,
    )
