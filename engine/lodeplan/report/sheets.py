"""A result's summary tables, as people read them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lodeplan.evaluate.reference import Outcome
from lodeplan.model.definition.complex import MASS_PER_GRADE, STOCKPILE_PREFIXES
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.report.document import Cell, Column, Kind, Table
from lodeplan.report.figures.profiles import subjects
from lodeplan.report.findings import binding
from lodeplan.report.risk import risk_rows, unit_of
from lodeplan.report.risk_row import MONEY

if TYPE_CHECKING:
    from lodeplan.report.result import Result

Summary = Mapping[str, Any]
_MOST_BOTTLENECKS, _MOST_OF_A_RULE = 10, 10
_LOCATION, _QUANTITY, _UNIT = (Column(title, "text") for title in ("Location", "Quantity", "Unit"))
_PERIOD = Column("Period", "count")
_TITLES = {("site", "cumulative_npv"): "Cumulative NPV", ("site", "cash_flow"): "Cash flow"}


def targets(result: "Result", summary: Summary) -> Table:
    columns = {
        "location": _LOCATION,
        "quantity": _QUANTITY,
        "chance_met": Column("Met", "share"),
        "worst_period": Column("Worst period", "count"),
        "chance_met_then": Column("Met then", "share"),
        "mean_miss": Column("Average miss"),
        "unit": _UNIT,
    }
    rows = [[target[key] for key in columns] for target in summary["targets"]]
    note = f"{result.quoted_basis}. Met is the share of scenarios and periods within the bounds."
    return Table("Chance of meeting each target", list(columns.values()), rows, note)


def by_period(result: "Result") -> Table:
    complex = result.case.complex
    columns, means = [_PERIOD], []
    for _, _, location, quantity in subjects(complex):
        unit = unit_of(complex, location, quantity)
        kind: Kind = "money" if unit == MONEY else "count" if quantity == "tonnes" else "number"
        title = f"{location}: {quantity}" + (f" ({unit})" if unit and kind == "number" else "")
        columns.append(Column(_TITLES.get((location, quantity), title), kind))
        means.append(_means(result.quoted, location, quantity, unit))
    rows = list(zip(range(1, complex.periods + 1), *means, strict=True))
    note = "Means, with grades weighted by tonnes. Stockpiles are at the period's end."
    return Table("By period", columns, rows, f"{result.quoted_basis}. {note}")


def _means(outcome: Outcome, location: str, quantity: str, unit: str) -> Sequence[float | None]:
    """A grade is weighted by tonnes, so that a scenario in which nothing arrives does not dilute it."""
    values = outcome.flows[location, quantity]
    if unit not in MASS_PER_GRADE:
        return list(values.mean(axis=1))
    for prefix in reversed(STOCKPILE_PREFIXES):
        if quantity.startswith(prefix) and (location, f"{prefix}tonnes") in outcome.flows:
            break
    tonnes = outcome.flows[location, f"{prefix}tonnes"]
    pairs = zip((values * tonnes).sum(axis=1), tonnes.sum(axis=1), strict=True)
    return [metal / total if total > ZERO_DIVISOR else None for metal, total in pairs]


def cash(result: "Result", *, each_period: bool) -> Table:
    complex, flows = result.case.complex, result.quoted.flows
    periods = range(complex.periods if each_period else 0)
    discount = complex.discount(complex.discount_rate)
    lines = [(name, line) for name, location in complex.locations.items() for line in location.cash]
    rows = []
    for flow in [*lines, ("site", "cash_flow")]:
        mean = flows[flow].mean(axis=1)
        rows.append(
            [*(flow if flow in lines else ("All", "net")), mean @ discount, mean.sum(), *mean[: len(periods)]]
        )
    titles = ["Present value", "Total", *(f"Period {period + 1}" for period in periods)]
    columns = [_LOCATION, Column("Line", "text"), *(Column(title, "money") for title in titles)]
    return Table(
        "Cash by line and period" if each_period else "Cash by line",
        columns,
        rows,
        f"{result.quoted_basis}. Means.",
    )


def risk(result: "Result") -> Table:
    complex = result.case.complex
    flows = [(subject.location, subject.quantity) for subject in subjects(complex)]
    numbers = map(Column, ("P10", "P50", "P90", "Mean", "Min target", "Max target"))
    columns = [_LOCATION, _QUANTITY, _PERIOD, *numbers, Column("Met", "share"), _UNIT]
    return Table(
        "Risk profiles", columns, risk_rows(complex, result.quoted, flows), f"{result.quoted_basis}."
    )


def bottlenecks(result: "Result") -> Table:
    money = [Column(title, "money") for title in ("Penalty paid", "Worth of one more unit", "Of 1 % more")]
    columns = [_LOCATION, _QUANTITY, _PERIOD, Column("Limit", "text"), Column("Bound"), *money]
    rows: list[Sequence[Cell]] = [
        (*each[:7], each.worth, each.chance_full) for each in binding(result.bottlenecks)[:_MOST_BOTTLENECKS]
    ]
    note = "Optimization simulations, in today's dollars. Where no worth is given, room needs a new plan."
    return Table("Dearest limits", [*columns, Column("Reached", "share")], rows, note)


def broken_rules(result: "Result") -> Table:
    seen: Counter[tuple[str, str]] = Counter()
    rows = []
    for broken in result.broken_rules or ():
        seen[broken.mine, broken.rule] += 1
        rows += [broken] * (seen[broken.mine, broken.rule] <= _MOST_OF_A_RULE)
    texts = [Column(title, "text") for title in ("Mine", "Rule", "What is wrong")]
    note = f"The first few of each rule. broken_rules.csv has all {seen.total():,}." * (
        seen.total() > len(rows)
    )
    return Table("Broken rules", [*texts[:2], Column("Block", "count"), _PERIOD, texts[2]], rows, note)
