"""A result in a few lines, with validation first since it is the honest figure."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from lodeplan.base.numbers import number, percent
from lodeplan.report.bottlenecks import Bottleneck, target_totals
from lodeplan.report.ceiling import describe_ceiling
from lodeplan.report.content import is_blank
from lodeplan.report.economics.indicators import indicators
from lodeplan.report.headline import (
    describe_assumed,
    describe_decisions,
    describe_downside,
    describe_specifications,
)
from lodeplan.report.result import Result
from lodeplan_cli.terminal import section, table, warning_section

Figures = Mapping[str, Any]
MOST_TARGETS, WIDTH = 5, 100


def describe(result: Result) -> list[str]:
    summary = result.summary
    if result.case.minelib:
        rows = [
            ("Objective", number(summary["objective"])),
            ("Blocks mined", number(summary["blocks_mined"])),
        ]
        body = [*table(rows), *_sentences(describe_ceiling(summary))]
    else:
        body = [
            *_sentences(describe_assumed(summary))[1:],
            *[""] * result.notation.assumed,
            *_earnings(summary),
        ]
        body += [
            *_sentences([*describe_downside(summary), *describe_ceiling(summary)]),
            *_indicators(result),
            *_mines(summary["mines"]),
        ]
        if processing := summary["last_processing_period"]:
            body += [
                "",
                f"  Processing ends in {result.notation.period(processing)} of {summary['periods']:,}.",
            ]
        body += _sentences(describe_decisions(summary))
        body += [*_missed_targets(summary), *_sentences(describe_specifications(summary))]
        body += _bottlenecks(result.bottlenecks)
        if result.broken_rules == ():
            body += ["", "The schedule breaks no mining rule."]
    stopped = " (stopped early: the best plan so far)" if summary["stopped_early"] else ""
    return [result.case.complex.name + stopped, "", *body, *warning_section(summary["warnings"])]


def _sentences(sentences: Iterable[str]) -> list[str]:
    lines = [
        line
        for each in sentences
        for line in textwrap.wrap(each, WIDTH, initial_indent="  ", subsequent_indent="  ")
    ]
    return ["", *lines] if lines else []


def _indicators(result: Result) -> list[str]:
    """Without capital or tax, they say little that the NPV does not."""
    complex = result.case.complex
    if not (complex.capital or complex.investments or complex.tax):
        return []
    found = indicators(result)
    rows = [(f"{each.title} ({each.unit})", *map(number, (each.mean, each.p10, each.p90))) for each in found]
    notes = [
        f"{each.title}: {each.note}"
        for each in found
        if each.note and (each.mean is None or "irr_" in each.name)
    ]
    lines = [*table([("", "Mean", "P10", "P90"), *rows]), *_sentences(notes)]
    return section(f"Indicators, in {result.quoted_name.lower()}", lines)


def _earnings(summary: Figures) -> list[str]:
    sets = {"Validation": summary.get("validation"), "Optimization": summary}
    columns = {name: _column(figures) for name, figures in sets.items() if figures}
    if promised := summary.get("forecast"):
        keys = {"Mean NPV": "npv", "Penalties": "penalty", "Objective": "objective"}
        columns["Promised"] = {title: number(promised[key]) for title, key in keys.items()}
    titles = dict.fromkeys(title for column in columns.values() for title in column)
    rows = [(title, *(column.get(title, "-") for column in columns.values())) for title in titles]
    lines = table([(summary.get("currency", ""), *columns), *rows])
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
    if "worst_share" in figures:
        column["  in the worst share"] = number(figures["worst_share"])
    if blind := figures.get("without_foresight"):
        column["  without foresight"] = number(blind["objective"])
        if not blind["meets_hard_targets"]:
            column["  its hard targets"] = "missed"
    return column


def _mines(mines: Mapping[str, Figures]) -> list[str]:
    header = [
        "",
        "Blocks mined",
        "Last period",
        "In patches",
        "Most benches",
        "Most cuts",
        "Phases",
        "Wide enough",
    ]
    rows = [
        (
            name,
            f"{mine['blocks_mined']:,} of {mine['blocks']:,}",
            number(mine["last_period"] or None),
            percent(mine["in_patches"]) if "in_patches" in mine and mine["blocks_mined"] else "-",
            *(number(max(mine.get(key, ()), default=None)) for key in ("active_benches", "cuts")),
            number(mine.get("phases")),
            percent(mine["wide_enough"]) if "wide_enough" in mine else "-",
        )
        for name, mine in mines.items()
    ]
    shown = len(header) - 2 * (not any("phases" in mine for mine in mines.values()))
    return section("Mines", table([row[:shown] for row in (header, *rows)]))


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
            "-" if (blind := each.get("chance_met_without_foresight")) is None else percent(blind),
        )
        for each in missed[:MOST_TARGETS]
    ]
    header = "", "Scenario-periods met", "Worst period", "Met then", "Without foresight"
    lines = table([row[: None if "without_foresight" in summary else -1] for row in (header, *rows)])
    more = [f"  and {len(missed) - MOST_TARGETS} more, in risk.csv"] if len(missed) > MOST_TARGETS else []
    return section(f"Targets most often missed, in {simulations}", [*lines, *more])


def _bottlenecks(bottlenecks: Iterable[Bottleneck]) -> list[str]:
    rows = [
        (
            f"{each.location}: {each.quantity} {each.side}",
            number(each.step),
            number(None if is_blank(each.worth) else round(each.worth, 2)),
            number(round(each.penalty, 2)),
            str(each.periods_full),
        )
        for each in target_totals(bottlenecks)[:MOST_TARGETS]
    ]
    header = "", "Step", "Its worth", "Penalties", "Periods full"
    return section("Bottlenecks, in optimization, over all periods", table([header, *rows]) if rows else [])


def _name(target: Figures) -> str:
    return f"{target['location']}: {target['quantity']}"
