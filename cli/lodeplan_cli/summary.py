"""A result in a few lines, with validation first since it is the honest figure."""

from collections.abc import Iterable, Mapping
from typing import Any

from lodeplan.base.numbers import number, percent
from lodeplan.report.bottlenecks import Bottleneck, binding
from lodeplan.report.content import is_blank
from lodeplan.report.result import Result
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
        body = [*_earnings(summary), *_mines(summary["mines"])]
        if processing := summary["last_processing_period"]:
            body += ["", f"  Processing ends in period {processing:,} of {summary['periods']:,}."]
        body += [*_missed_targets(summary), *_bottlenecks(result.bottlenecks)]
        if result.broken_rules == ():
            body += ["", "The schedule breaks no mining rule."]
    stopped = " (stopped early: the best plan so far)" if summary["stopped_early"] else ""
    return [result.case.complex.name + stopped, "", *body, *warning_section(summary["warnings"])]


def _earnings(summary: Figures) -> list[str]:
    sets = {"Validation": summary.get("validation"), "Optimization": summary}
    columns = {name: _column(figures) for name, figures in sets.items() if figures}
    if promised := summary.get("forecast"):
        keys = {"Mean NPV": "npv", "Penalties": "penalty", "Objective": "objective"}
        columns["Promised"] = {title: number(promised[key]) for title, key in keys.items()}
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
            percent(mine["in_patches"]) if "in_patches" in mine and mine["blocks_mined"] else "-",
        )
        for name, mine in mines.items()
    ]
    return section("Mines", table([("", "Blocks mined", "Last period", "In patches"), *rows]))


def _missed_targets(summary: Figures) -> list[str]:
    missed = [target for target in summary["targets"] if target["chance_met"] < 1]
    simulations = "validation" if "validation" in summary else "optimization"
    if not missed:
        return ["", f"Every target is met in every {simulations} scenario."] if summary["targets"] else []
    rows = [
        (
            _name(each),
            percent(each["chance_met"]),
            str(each["worst_period"]),
            percent(each["chance_met_then"]),
        )
        for each in missed[:MOST_TARGETS]
    ]
    lines = table([("", "Scenario-periods met", "Worst period", "Met then"), *rows])
    more = [f"  and {len(missed) - MOST_TARGETS} more, in risk.csv"] if len(missed) > MOST_TARGETS else []
    return section(f"Targets most often missed, in {simulations}", [*lines, *more])


def _bottlenecks(bottlenecks: Iterable[Bottleneck]) -> list[str]:
    rows = [
        (
            f"{each.location}: {each.quantity} {each.side}",
            str(each.period),
            number(round(each.penalty, 2)),
            number(None if is_blank(each.value_of_room) else each.value_of_room),
            percent(each.chance_full),
        )
        for each in binding(bottlenecks)[:MOST_TARGETS]
    ]
    header = "", "Period", "Penalty", "One more unit", "Full"
    return section("Bottlenecks, in optimization", table([header, *rows]) if rows else [])


def _name(target: Figures) -> str:
    return f"{target['location']}: {target['quantity']}"
