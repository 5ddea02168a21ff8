"""The cash flow statement. What is spent is negative, so every subtotal is a plain sum."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import Account
from lodeplan.report.content import Table, cell_at
from lodeplan.report.economics import spending
from lodeplan.report.economics.lines import FIRST_PERIOD, TOTAL, Line, means_table
from lodeplan.report.economics.roles import roles_of
from lodeplan.report.valued_plan import ValuedPlan, once

ACCOUNTS: dict[Account | None, str] = {
    "revenue": "Revenue",
    "royalty": "Royalties",
    "operating": "Operating cost",
    "other": "Other cash lines",
    None: "Cash lines without a label",
}


class Statement(NamedTuple):
    lines: list[Line]
    sums: dict[int, int]  # a subtotal's row: the row from which it adds up those above it
    net: int  # that row. The years, the discount factor, the discounted cash and its running sum follow


@once
def by_account(result: ValuedPlan) -> dict[Account | None, Floats]:
    """[period, scenario], for each account that has a cash line."""
    accounts, flows = roles_of(result).accounts, result.quoted.flows
    return {
        account: np.sum([flows[line] for line, its in accounts.items() if its == account], axis=0)
        for account in ACCOUNTS
        if account in accounts.values()
    }


@once
def statement(result: ValuedPlan) -> Statement:
    complex, outcome, unit = result.case.complex, result.quoted, result.notation.unit
    cash = outcome.cash
    lines = [Line(ACCOUNTS[account], unit, values) for account, values in by_account(result).items()]
    sums: dict[int, int] = {}

    def subtotal(title: str, values: Floats) -> None:
        sums[len(lines)] = max(sums, default=0)
        lines.append(Line(title, unit, values))

    if spent := spending.before_tax(complex, outcome):
        subtotal("Operating cash flow", cash.operating)
        lines += [Line(spending.title(*key), unit, values) for key, values in spent.items()]
    if complex.tax:
        subtotal("Cash flow before tax", cash.net + cash.tax)
        lines.append(Line("Tax", unit, -cash.tax))
    subtotal("Net cash flow", cash.net)
    factor = np.array(complex.discount(complex.discount_rate))[:, None]
    lines += [
        Line("Discounted over", "years", complex.years[:, None], adds_up=False),
        Line("Discount factor", "", factor, adds_up=False),
        Line("Discounted cash flow", unit, cash.net * factor),
        Line("Cumulative NPV", unit, outcome.flows["site", "cumulative_npv"], adds_up=False),
    ]
    if complex.tax:
        lines.append(Line("For tax: write-offs", unit, cash.write_offs))
        lines.append(Line("For tax: losses carried forward", unit, cash.losses, adds_up=False))
    return Statement(lines, sums, max(sums))


def statement_table(result: ValuedPlan) -> Table:
    """In the workbook, subtotals, totals, discounting and the NPV follow any change to a line or the rate."""
    complex, (lines, sums, net) = result.case.complex, statement(result)
    table = means_table(result, "Cash flow statement", lines, "What is spent is negative.")
    years, factor, discounted, cumulative = range(net + 1, net + 5)
    rate, npv, empty = len(lines), len(lines) + 1, [None] * complex.periods
    formulas = {**table.formulas, (npv, TOTAL): cell_at(discounted, TOTAL)}
    for at in range(FIRST_PERIOD, FIRST_PERIOD + complex.periods):
        for row, first in sums.items():
            if row > first:
                formulas[row, at] = f"SUM({cell_at(first, at)}:{cell_at(row - 1, at)})"
        formulas[factor, at] = f"(1+{cell_at(rate, TOTAL)}/100)^(-{cell_at(years, at)})"
        formulas[discounted, at] = f"{cell_at(net, at)}*{cell_at(factor, at)}"
        formulas[cumulative, at] = f"SUM({cell_at(discounted, FIRST_PERIOD)}:{cell_at(discounted, at)})"
    rows = [
        *table.rows,
        ["Discount rate", "%", 100 * complex.discount_rate, *empty],
        ["NPV", result.notation.unit, float(result.quoted.npv.mean()), *empty],
    ]
    return replace(table, rows=rows, formulas=formulas)
