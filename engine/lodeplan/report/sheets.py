"""A result's summary tables, as people read them.

The web process imports this, so it loads no numba.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.report.bottlenecks import binding, target_totals
from lodeplan.report.content import Cell, Column, Kind, Table
from lodeplan.report.economics.spending import spending
from lodeplan.report.figures.profiles import subjects
from lodeplan.report.risk import Flow, risk_rows, tonnes_behind, unit_of

if TYPE_CHECKING:
    from lodeplan.report.valued_plan import ValuedPlan

Summary = Mapping[str, Any]
_MOST_BOTTLENECKS, _MOST_OF_A_RULE = 10, 10
_LOCATION, _QUANTITY, _UNIT, _LIMIT = (Column(t, "text") for t in ("Location", "Quantity", "Unit", "Limit"))
_PERIOD, _SCENARIOS = Column("Period", "count"), Column("Scenarios", "count")
_TITLES = {("site", "cumulative_npv"): "Cumulative NPV", ("site", "cash_flow"): "Cash flow"}


def targets(result: "ValuedPlan", summary: Summary) -> Table:
    columns = {
        "location": _LOCATION,
        "quantity": _QUANTITY,
        "chance_met": Column("Met", "share"),
        "chance_met_without_foresight": Column("Without foresight", "share"),
        "worst_period": Column("Worst period", "count"),
        "chance_met_then": Column("Met then", "share"),
        "mean_miss": Column("Average miss"),
        "unit": _UNIT,
    }
    if not result.quoted_without_foresight:
        del columns["chance_met_without_foresight"]
    rows = [[target[key] for key in columns] for target in summary["targets"]]
    note = (
        f"{result.quoted_basis}. Met is the share of scenarios and periods within the bounds, or within "
        "0.01 % of a soft one. The grade of an empty location counts only where it is charged as a miss, and "
        "a target counts only where its `when` holds."
    )
    return Table("Chance of meeting each target", list(columns.values()), rows, note)


def by_period(result: "ValuedPlan") -> Table:
    complex = result.case.complex
    columns, means = [_PERIOD], []
    for _, _, location, quantity in subjects(complex):
        unit = unit_of(complex, location, quantity)
        kind: Kind = (
            "money" if unit == result.notation.unit else "count" if quantity == "tonnes" else "number"
        )
        title = f"{location}: {quantity}" + (f" ({unit})" if unit and kind == "number" else "")
        columns.append(Column(_TITLES.get((location, quantity), title), kind))
        means.append(_means(result, (location, quantity)))
    rows = list(zip(range(1, complex.periods + 1), *means, strict=True))
    note = "Means, with grades weighted by tonnes. Stockpiles are at the period's end."
    return Table("By period", columns, rows, f"{result.quoted_basis}. {note}")


def _means(result: "ValuedPlan", flow: Flow) -> Sequence[float | None]:
    """A grade is weighted by tonnes, so that a scenario in which nothing arrives does not dilute it."""
    values, tonnes = result.quoted.flows[flow], tonnes_behind(result.case.complex, result.quoted, flow)
    if tonnes is None:
        return list(values.mean(axis=1))
    pairs = zip((values * tonnes).sum(axis=1), tonnes.sum(axis=1), strict=True)
    return [metal / total if total > ZERO_DIVISOR else None for metal, total in pairs]


def cash(result: "ValuedPlan", *, each_period: bool) -> Table:
    complex, flows = result.case.complex, result.quoted.flows
    periods = range(complex.periods if each_period else 0)
    discount = complex.discount(complex.discount_rate)
    lines = [
        (name, line, flows[name, line]) for name, each in complex.locations.items() for line in each.cash
    ]
    lines += [("All", title, values) for title, values in spending(complex, result.quoted).items()]
    rows = []
    for location, line, values in [*lines, ("All", "net", flows["site", "cash_flow"])]:
        mean = values.mean(axis=1)
        rows.append([location, line, mean @ discount, mean.sum(), *mean[: len(periods)]])
    titles = ["Present value", "Total", *(result.notation.heading(period + 1) for period in periods)]
    columns = [_LOCATION, Column("Line", "text"), *(Column(title, "money") for title in titles)]
    return Table(
        "Cash by line and period" if each_period else "Cash by line",
        columns,
        rows,
        f"{result.quoted_basis}. Means.",
    )


def risk(result: "ValuedPlan") -> Table:
    complex = result.case.complex
    flows = [(subject.location, subject.quantity) for subject in subjects(complex)]
    numbers = map(Column, ("P10", "P50", "P90", "Mean", "Min target", "Max target"))
    columns = [_LOCATION, _QUANTITY, _PERIOD, *numbers, Column("Met", "share"), _UNIT, _SCENARIOS]
    rows = [row[: len(columns)] for row in risk_rows(complex, result.quoted, flows)]
    return Table("Risk profiles", columns, rows, f"{result.quoted_basis}.")


def bottlenecks(result: "ValuedPlan") -> Table:
    money = [Column(title, "money") for title in ("Penalty paid", "Worth of one more unit")]
    step = [Column("Step"), Column("Worth of a step", "money"), Column("Reached", "share")]
    columns = [_LOCATION, _QUANTITY, _PERIOD, _LIMIT, Column("Bound"), *money, *step]
    rows: list[Sequence[Cell]] = [
        (*each[:7], each.step, each.worth, each.chance_full)
        for each in binding(result.bottlenecks)[:_MOST_BOTTLENECKS]
    ]
    return Table("Dearest limits", columns, rows, _about_room(result))


def what_to_change(result: "ValuedPlan") -> Table:
    money = [Column(title, "money") for title in ("Worth of a step in all periods", "Penalties paid")]
    columns = [_LOCATION, _QUANTITY, _LIMIT, Column("Step"), *money, Column("Periods reached", "count")]
    step = "A step is 1 % of the bound, or for a grade or a ratio a tenth of its standard deviation."
    return Table(
        "What to change", columns, target_totals(result.bottlenecks), f"{_about_room(result)} {step}"
    )


def _about_room(result: "ValuedPlan") -> str:
    basis = result.notation.basis("Optimization", result.optimization.scenarios.count)
    return (
        f"{basis}, in today's {result.notation.unit_words}. Where no worth is given, room needs a new plan."
    )


def broken_rules(result: "ValuedPlan") -> Table:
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


def value(summary: Summary) -> Table:
    rows: list[list[Cell]] = []
    for name, figures in {"Validation": summary.get("validation"), "Optimization": summary}.items():
        if figures:
            rows.append([name, figures["scenarios"], *_amounts(figures)])
        if figures and (blind := figures.get("without_foresight")):
            missed = "" if blind["meets_hard_targets"] else ", missing a hard target"
            rows.append([f"{name}, without foresight{missed}", figures["scenarios"], *_amounts(blind)])
    if forecast := summary.get("forecast"):
        promised = [forecast["npv"], None, None, None, forecast["penalty"], forecast["objective"]]
        rows.append(["Forecast on the estimated model", 1, *promised])
    if free := summary.get("method_details", {}).get("free_schedule"):
        figures = [free["npv"], None, None, None, None, free["objective"]]
        rows.append(["Optimization, without phases", summary["scenarios"], *figures])
    titles = ("Mean NPV", "P10", "P50", "P90", "Penalties", "Objective")
    columns = [
        Column("Basis", "text"),
        _SCENARIOS,
        *(Column(title, "money") for title in titles),
    ]
    note = "The objective is the NPV less the penalties for missed targets."
    if "downside" in summary:
        note = "The objective weighs the NPV less penalties: its mean, and its mean in the worst share."
    if "without_foresight" in summary:
        note += " Without foresight, stockpiles and products follow one rule that sees only the past."
    return Table("Value", columns, rows, note)


def _amounts(figures: Summary) -> list[float]:
    npv = [figures["npv"][key] for key in ("mean", "p10", "p50", "p90")]
    return [*npv, round(figures.get("penalty", npv[0] - figures["objective"]), 2), figures["objective"]]


def mines(summary: Summary) -> Table:
    titles = {"blocks": "Blocks", "blocks_mined": "Blocks mined", "last_period": "Last period"}
    columns = {key: Column(title, "count") for key, title in titles.items()}
    columns["in_patches"] = Column("At the mining width", "share")
    if any("phases" in mine for mine in summary["mines"].values()):
        columns |= {
            "phases": Column("Phases", "count"),
            "wide_enough": Column("At the phases' width", "share"),
        }
    rows = [[name, *map(mine.get, columns)] for name, mine in summary["mines"].items()]
    return Table("What is mined", [Column("Mine", "text"), *columns.values()], rows)


def pushbacks(summary: Summary) -> Table:
    """Only the sequential method has any."""
    titles = {"tonnes": "Tonnes", "first_period": "First period", "last_period": "Last period"}
    rows = [
        [name, number, *map(pushback.get, titles)]
        for name, pit in summary.get("method_details", {}).get("pits", {}).items()
        for number, pushback in enumerate(pit["pushbacks"], 1)
    ]
    counts = [Column(title, "count") for title in ("Pushback", *titles.values())]
    return Table("Pushbacks", [Column("Mine", "text"), *counts], rows)


def record(summary: Summary) -> Table:
    settings = {"version": summary["version"], **summary["options"], **summary.get("method_details", {})}
    rows = [
        [key.replace("_", " ").capitalize(), str(given)]
        for key, given in settings.items()
        if given is not None and key not in ("pits", "free_schedule")
    ]
    rows += [["Stopped early", "yes"]] * summary["stopped_early"]
    for file in summary["inputs"]:
        copied = ", as copied from memory" * ("in_memory" in file)
        rows.append([f"SHA-256 of {file['name']}{copied}", file["sha256"]])
    return Table("Settings and inputs", [Column("Item", "text"), Column("Value", "text")], rows)
