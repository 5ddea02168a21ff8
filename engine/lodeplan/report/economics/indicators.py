"""The figures that a study is judged by."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import counted, number
from lodeplan.report.content import Column, Table
from lodeplan.report.economics.lines import ratio_spread, spread
from lodeplan.report.economics.production import metal_unit, recovered
from lodeplan.report.economics.returns import payback, peak_funding, rates_of_return
from lodeplan.report.economics.roles import roles_of, uncounted_sellers
from lodeplan.report.economics.statement import by_account
from lodeplan.report.valued_plan import ValuedPlan, once


class Indicator(NamedTuple):
    name: str
    title: str
    unit: str
    mean: float | None = None
    p10: float | None = None
    p90: float | None = None
    note: str = ""


@once
def indicators(result: ValuedPlan) -> list[Indicator]:
    complex, outcome, unit = result.case.complex, result.quoted, result.notation.unit
    net, discount = outcome.cash.net, np.array(complex.discount(complex.discount_rate))
    flows = {"before": net + outcome.cash.tax} | ({"after": net} if complex.tax else {})
    after_tax = ", after tax" * bool(complex.tax)
    losses = int((outcome.npv < 0).sum())
    return [
        *(
            _indicator(f"npv_{when}_tax", f"NPV {when} tax", unit, spread(discount @ cash))
            for when, cash in flows.items()
        ),
        *(_irr(when, cash, complex.years) for when, cash in flows.items()),
        _payback(payback(net, complex.lengths), f"Payback{after_tax}"),
        _indicator(
            "peak_funding", f"Peak funding{after_tax}", unit, spread(peak_funding(net)), "Undiscounted."
        ),
        Indicator(
            "chance_of_loss",
            "Chance of a loss",
            "%",
            100 * losses / len(outcome.npv),
            note=f"The NPV is below zero in {losses:,} of {counted(len(outcome.npv), 'scenario')}.",
        ),
        *_unit_costs(result),
    ]


def indicator_summary(result: ValuedPlan) -> dict[str, Any]:
    return {
        name: dict(zip(Indicator._fields[2:], rest, strict=True)) for name, _, *rest in indicators(result)
    }


def indicator_table(result: ValuedPlan) -> Table:
    figures = map(Column, ("Mean", "P10", "P90"))
    columns = [Column("Indicator", "text"), Column("Unit", "text"), *figures, Column("Note", "text")]
    return Table("Indicators", columns, [each[1:] for each in indicators(result)], f"{result.quoted_basis}.")


def indicator_records(result: ValuedPlan) -> Table:
    """For programs, under the names in summary.json."""
    columns = [
        Column(name, "number" if name in ("mean", "p10", "p90") else "text") for name in Indicator._fields
    ]
    return Table("", columns, indicators(result))


def _indicator(name: str, title: str, unit: str, figures: Floats, note: str = "") -> Indicator:
    mean, p10, p90 = (figure if np.isfinite(figure) else None for figure in figures.tolist())
    return Indicator(name, title, unit, mean, p10, p90, note)


def _irr(when: str, cash: Floats, years: Floats) -> Indicator:
    *found, of_mean = rates_of_return(np.column_stack([cash, cash.mean(axis=1)]), years)
    single = 100 * np.array([rates[0] for rates in found if len(rates) == 1])
    none, several = sum(not rates for rates in found), sum(len(rates) > 1 for rates in found)
    of_all = f"of {counted(len(found), 'scenario')}"
    notes = [f"There is no IRR in {none:,} {of_all}."] * bool(none)
    notes += [f"There are several in {several:,} {of_all}."] * bool(several)
    notes += [f"These figures are of the other {len(single):,}."] * bool(notes and len(single))
    if notes and of_mean:
        rates = " and ".join(f"{number(100 * rate)} %" for rate in of_mean)
        notes.append(f"The mean cash flow has an NPV of zero at {rates}.")
    if several > 1:
        mean, p10, p90 = map(number, spread(100 * np.array([rates[-1] for rates in found if rates])).tolist())
        notes.append(
            f"A scenario's highest rate has a mean of {mean} %, with P10 at {p10} % and P90 at {p90} %."
        )
    figures = spread(single) if len(single) else np.full(3, np.nan)
    return _indicator(f"irr_{when}_tax", f"IRR {when} tax", "%", figures, " ".join(notes))


def _payback(years: Floats, title: str) -> Indicator:
    """A scenario that never pays back still counts, so a figure that would rest on it is left out."""
    never, far = np.isinf(years), 1e100
    figures = spread(np.where(never, far, years))
    note = "Undiscounted, from the start of period 1."
    if never.any():
        note += f" It never pays back in {never.sum():,} of {counted(len(years), 'scenario')}."
    return _indicator("payback", title, "years", np.where(figures > far**0.5, np.nan, figures), note)


def _unit_costs(result: ValuedPlan) -> Iterator[Indicator]:
    """None while a cash line is unknown, since it may hold costs, or while some of the metal is."""
    accounts, cash, metals = by_account(result), result.quoted.cash, roles_of(result).recovered
    nothing = np.zeros(cash.net.shape)
    if accounts.get(None, nothing).any():
        return
    costs = {
        "cash": (
            "Operating cost and royalties",
            -accounts.get("operating", nothing) - accounts.get("royalty", nothing),
        ),
        "total": ("All that is spent but tax", accounts.get("revenue", nothing) - cash.net - cash.tax),
    }
    shared = " This metal bears it all, with no credit for the others." * (
        len(result.case.complex.attributes) > 1
    )
    for attribute in (each for each in metals if not uncounted_sellers(result, each)):
        unit = f"{result.notation.unit}/{metal_unit(result.case.complex, attribute) or 'unit'}"
        metal = recovered(result, attribute).sum(axis=0, keepdims=True)
        for kind, (what, cost) in costs.items():
            figures = ratio_spread(cost.sum(axis=0, keepdims=True), metal)[:, 0]
            title, note = f"{kind.capitalize()} cost of {attribute}", f"{what}, undiscounted.{shared}"
            yield _indicator(f"{kind}_cost_{attribute}", title, unit, figures, note)
