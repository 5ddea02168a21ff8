"""The methods side by side: what each plan earns on the same simulations, and how sure the gains are."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from lodeplan.base.numbers import counted, money, percent
from lodeplan.report.content import Column, Table
from lodeplan.studies.charts.side_by_side import side_by_side_charts
from lodeplan.studies.conclusion import Messages
from lodeplan.studies.paired import CONFIDENCE_WORDS, MEASURES, difference
from lodeplan.studies.run_folder import Finished
from lodeplan.studies.settings import Comparison


def compare(_: Comparison, runs: Sequence[Finished]) -> Messages:
    methods = {each.run.name: _method(each) for each in runs}
    pairs = {
        (plan.run.name, baseline.run.name): {
            measure: difference(plan, baseline, measure) for measure in MEASURES
        }
        for plan, baseline in combinations(runs, 2)
    }
    best = max(methods, key=lambda name: methods[name]["objective"])
    where = f"{counted(runs[0].figures['scenarios'], runs[0].simulations + ' scenario')}"
    rank = "the best" if len(runs) > 1 else "the only"
    headline = [f"Over {where}, the {best} plan has {rank} objective: {money(methods[best]['objective'])}."]
    headline += [
        f"Against the {baseline} plan, the {plan} plan's mean NPV is {by['npv']}. "
        f"After penalties, its objective is {by['objective']}."
        for (plan, baseline), by in pairs.items()
    ]
    headline += [
        f"The {name} plan promised an NPV of {money(own['forecast']['npv'])} on the estimated model, "
        f"and delivers {money(own['npv']['mean'])}."
        for name, own in methods.items()
        if own["forecast"]
    ]
    headline += [
        f"The {name} plan's weakest target is {target['quantity']} at {target['location']}, "
        f"met {percent(target['chance_met'])} of the time."
        for name, own in methods.items()
        for target in own["targets"][:1]
        if target["chance_met"] < 1
    ]
    differences = [
        {"plan": plan, "baseline": baseline, "measure": measure, **found._asdict()}
        for (plan, baseline), by in pairs.items()
        for measure, found in by.items()
    ]
    tables = {
        "methods": _methods(methods),
        "differences": differences_table(differences),
        "targets": targets_table({name: own["targets"] for name, own in methods.items()}),
    }
    return Messages(
        title="The methods compared",
        headline=headline,
        figures={"best": best, "methods": methods, "differences": differences},
        tables={name: table for name, table in tables.items() if table.rows},
        charts=side_by_side_charts(runs),
    )


def _method(done: Finished) -> dict[str, Any]:
    patches = [mine["in_patches"] for mine in done.summary["mines"].values() if "in_patches" in mine]
    return {
        **{key: done.figures[key] for key in ("objective", "npv", "penalty")},
        **{key: done.summary.get(key) for key in ("forecast", "mine_life", "targets")},
        "in_patches": min(patches, default=None),
    }


def _methods(methods: dict[str, dict[str, Any]]) -> Table:
    titles = "Objective", "Mean NPV", "NPV P10", "NPV P50", "NPV P90", "Penalties", "Promised NPV"
    columns = [Column("Method", "text"), *(Column(title, "money") for title in titles)]
    rows = [
        (
            name,
            own["objective"],
            *(own["npv"][key] for key in ("mean", "p10", "p50", "p90")),
            own["penalty"],
            own["forecast"] and own["forecast"]["npv"],
            own["mine_life"],
            own["in_patches"],
        )
        for name, own in methods.items()
    ]
    note = "Mine life is the last period of mining. With several mines, the least share in patches is shown."
    return Table(
        "Methods", [*columns, Column("Mine life", "count"), Column("In patches", "share")], rows, note
    )


def differences_table(differences: list[dict[str, Any]]) -> Table:
    columns = [
        *(Column(title, "text") for title in ("Plan", "Against", "In")),
        *(Column(title, "money") for title in ("Difference", "Interval from", "Interval to")),
        Column("Gain", "change"),
        Column("Scenarios ahead", "share"),
    ]
    numbers = "mean", "low", "high", "gain", "chance_ahead"
    rows = [
        (each["plan"], each["baseline"], MEASURES[each["measure"]], *(each[key] for key in numbers))
        for each in differences
    ]
    note = (
        f"Plans are compared scenario by scenario. The {CONFIDENCE_WORDS} confidence interval of the mean "
        "comes from resampling the simulations. It does not cover the luck of each search."
    )
    return Table("Paired differences", columns, rows, note)


def targets_table(plans: dict[str, list[dict[str, Any]]]) -> Table:
    """`plans` has each one's `targets`, from its summary."""
    met = [
        {(target["location"], target["quantity"]): target["chance_met"] for target in targets}
        for targets in plans.values()
    ]
    columns = [
        Column("Location", "text"),
        Column("Quantity", "text"),
        *(Column(name, "share") for name in plans),
    ]
    rows = [(*target, *(own.get(target) for own in met)) for target in sorted(set().union(*met))]
    return Table(
        "Chance of meeting each target", columns, rows, "The share of scenario-periods in which it is met."
    )
