"""A result's summary tables, as people read them."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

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


def value(summary: Summary) -> Table:
    rows: list[list[Cell]] = []
    for name, figures in {"Validation": summary.get("validation"), "Optimization": summary}.items():
        for basis, each in (
            (name, figures),
            (f"{name}, without foresight", (figures or {}).get("without_foresight")),
        ):
            if figures and each:
                npv = [each["npv"][key] for key in ("mean", "p10", "p50", "p90")]
                missed = ", missing a hard target" * (not each.get("meets_hard_targets", True))
                rows.append(
                    [
                        basis + missed,
                        figures["scenarios"],
                        *npv,
                        npv[0] - each["objective"],
                        each["objective"],
                    ]
                )
    if forecast := summary.get("forecast"):
        promised = [forecast["npv"], None, None, None, forecast["penalty"], forecast["objective"]]
        rows.append(["Forecast on the estimated model", 1, *promised])
    titles = ("Mean NPV", "P10", "P50", "P90", "Penalties", "Objective")
    columns = [
        Column("Basis", "text"),
        Column("Scenarios", "count"),
        *(Column(title, "money") for title in titles),
    ]
    note = "The objective is the NPV less the penalties for missed targets."
    if "without_foresight" in summary:
        note += " Without foresight, stockpiles and products follow one rule that sees only the past."
    return Table("Value", columns, rows, note)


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
    """A grade is weighted by tonnes, so that a scenario in which nothing arrives does not dilute it."""
    complex, flows = result.case.complex, result.quoted.flows
    columns, means = [_PERIOD], []
    for _, _, location, quantity in subjects(complex):
        unit, values = unit_of(complex, location, quantity), flows[location, quantity]
        if unit and unit != MONEY and quantity.endswith("_grade"):
            prefix = next((p for p in ("received_", "reclaimed_") if quantity.startswith(p)), "")
            tonnes = flows.get((location, f"{prefix}tonnes"), flows[location, "tonnes"])
            pairs = zip((values * tonnes).sum(axis=1).tolist(), tonnes.sum(axis=1).tolist(), strict=True)
            means.append([metal / total if total > 1e-6 else None for metal, total in pairs])
        else:
            means.append(values.mean(axis=1).tolist())
        title = _TITLES.get((location, quantity)) or f"{location}: {quantity}" + f" ({unit})" * (
            unit not in ("", MONEY) and quantity != "tonnes"
        )
        kind: Kind = "money" if unit == MONEY else "count" if quantity == "tonnes" else "number"
        columns.append(Column(title, kind))
    rows = list(zip(range(1, complex.periods + 1), *means, strict=True))
    note = (
        f"{result.quoted_basis}. Means, with grades weighted by tonnes. Stockpiles are at the period's end."
    )
    return Table("By period", columns, rows, note)


_TITLES = {("site", "cumulative_npv"): "Cumulative NPV", ("site", "cash_flow"): "Cash flow"}


def cash(result: "Result") -> Table:
    complex, flows = result.case.complex, result.quoted.flows
    discount = complex.discount(complex.discount_rate)
    lines = [(name, line) for name, location in complex.locations.items() for line in location.cash]
    rows = []
    for flow in [*lines, ("site", "cash_flow")]:
        mean = flows[flow].mean(axis=1)
        rows.append([*(flow if flow in lines else ("All", "net")), mean @ discount, mean.sum(), *mean])
    titles = ["Present value", "Total", *(f"Period {period + 1}" for period in range(complex.periods))]
    columns = [_LOCATION, Column("Line", "text"), *(Column(title, "money") for title in titles)]
    return Table("Cash flow by line", columns, rows, f"{result.quoted_basis}. Means.")


def risk(result: "Result") -> Table:
    complex = result.case.complex
    flows = [(subject.location, subject.quantity) for subject in subjects(complex)]
    numbers = map(Column, ("P10", "P50", "P90", "Mean", "Min target", "Max target"))
    columns = [_LOCATION, _QUANTITY, _PERIOD, *numbers, Column("Met", "share"), _UNIT]
    return Table(
        "Risk profiles", columns, risk_rows(complex, result.quoted, flows), f"{result.quoted_basis}."
    )


def mines(summary: Summary) -> Table:
    titles = {"blocks": "Blocks", "blocks_mined": "Blocks mined", "last_period": "Last period"}
    counts = [Column(title, "count") for title in titles.values()]
    rows = [[name, *map(mine.get, [*titles, "in_patches"])] for name, mine in summary["mines"].items()]
    return Table("Mines", [Column("Mine", "text"), *counts, Column("At the mining width", "share")], rows)


def bottlenecks(result: "Result") -> Table:
    money = [Column(title, "money") for title in ("Penalty paid", "Worth of one more unit", "Of 1 % more")]
    columns = [_LOCATION, _QUANTITY, _PERIOD, Column("Limit", "text"), Column("Bound"), *money]
    rows = [
        [*each[:5], each.penalty, each.value_of_room, each.worth, each.chance_full]
        for each in binding(result.bottlenecks)[:_MOST_BOTTLENECKS]
    ]
    note = "Optimization simulations, in today's dollars. bottlenecks.csv has every target and period."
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


def record(summary: Summary) -> Table:
    settings = {"version": summary["version"], **summary["options"], **summary.get("method_details", {})}
    rows = [
        [key.replace("_", " ").capitalize(), str(given)]
        for key, given in settings.items()
        if given is not None
    ]
    rows += [["Stopped early", "yes"]] * summary["stopped_early"]
    rows += [[f"SHA-256 of {file['name']}", file["sha256"]] for file in summary["inputs"]]
    return Table("Settings and inputs", [Column("Item", "text"), Column("Value", "text")], rows)
