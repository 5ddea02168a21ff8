"""A result in a few lines, with validation first since it is the honest figure."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any

from lodeplan.report.numbers import number, percent
from lodeplan.report.result import Result
from lodeplan.report.risk import risk_rows
from lodeplan_cli.terminal import section, table, warning_section

Figures = Mapping[str, Any]
MOST_TARGETS = 5


def describe(result: Result) -> list[str]:
    summary = result.summary
    if result.case.minelib:
        rows = [
            ("Objective", number(summary["objective"])),
            ("Blocks mined", number(summary["blocks_mined"])),
        ]
        body = table(rows)
    else:
        body = [*_earnings(summary), *_mines(summary["mines"]), *_missed_targets(result)]
    stopped = " (stopped early: the best plan so far)" if summary["stopped_early"] else ""
    return [result.case.complex.name + stopped, "", *body, *warning_section(summary["warnings"])]


def _earnings(summary: Figures) -> list[str]:
    sets = {"Validation": summary.get("validation"), "Optimization": summary}
    columns = {name: _column(figures) for name, figures in sets.items() if figures}
    titles = dict.fromkeys(title for column in columns.values() for title in column)
    rows = [(title, *(column.get(title, "-") for column in columns.values())) for title in titles]
    lines = table([("", *columns), *rows])
    if "Validation" not in columns:
        lines += [
            "",
            "  Not validated: these are the simulations that the plan was made for, which flatters it.",
        ]
    return lines


def _column(figures: Figures) -> dict[str, str]:
    npv = figures["npv"]
    column = {
        "Scenarios": number(figures["scenarios"]),
        **{f"NPV {key.upper()}": number(npv[key]) for key in ("p10", "p50", "p90")},
        "Mean NPV": number(npv["mean"]),
        "Penalties": number(figures["penalty"]),
        "Objective": number(figures["objective"]),
    }
    if blind := figures.get("without_foresight"):
        column["  without foresight"] = number(blind["objective"])
        if not blind["meets_hard_targets"]:
            column["  its hard targets"] = "missed"
    return column


def _mines(mines: Mapping[str, Figures]) -> list[str]:
    rows = [
        (
            name,
            f"{mine['blocks_mined']:,} of {mine['blocks']:,}",
            number(mine["last_period"] or None),
            percent(mine["in_patches"]) if "in_patches" in mine else "-",
        )
        for name, mine in mines.items()
    ]
    return section("Mines", table([("", "Blocks mined", "Last period", "In patches"), *rows]))


def _missed_targets(result: Result) -> list[str]:
    chances: dict[str, dict[int, float]] = defaultdict(dict)  # by target, then period
    for row in risk_rows(result.case.complex, result.validation or result.optimization):
        if row.chance_met is not None:
            chances[f"{row.location}: {row.quantity}"][row.period] = row.chance_met
    met = {target: fmean(by_period.values()) for target, by_period in chances.items()}
    missed = sorted((target for target in met if met[target] < 1), key=met.__getitem__)
    simulations = "validation" if result.validation else "optimization"
    if not missed:
        return ["", f"Every target is met in every {simulations} scenario."] if met else []

    rows = [("", "Scenario-periods met", "Worst period", "Met then")]
    for target in missed[:MOST_TARGETS]:
        period, chance = min(chances[target].items(), key=lambda item: item[1])
        rows.append((target, percent(met[target]), str(period), percent(chance)))
    more = [f"  and {len(missed) - MOST_TARGETS} more, in risk.csv"] if len(missed) > MOST_TARGETS else []
    return section(f"Targets most often missed, in {simulations}", [*table(rows), *more])
