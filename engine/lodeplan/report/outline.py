"""A run's report and workbook: what goes into them, with the answer first."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from lodeplan.base.numbers import counted, money
from lodeplan.report import sheets
from lodeplan.report.content import Block, Bullets, Column, Fact, Facts, Section, Table, tables_in
from lodeplan.report.figures.style import Figure
from lodeplan.report.mines.slices import fullest_slice, slice_figure
from lodeplan.report.mines.solid import solid_figure
from lodeplan.report.mines.view import MineView
from lodeplan.report.page import write_page
from lodeplan.report.summary import FEW_SCENARIOS, Summary, summarize
from lodeplan.report.valued_plan import ValuedPlan
from lodeplan.report.workbook import write_workbook

_MOST_SOLIDS, _LARGEST_FIGURE = 6, 3_000_000  # a browser draws only so many 3D scenes; characters


def write_reports(
    result: ValuedPlan,
    summary: Summary,
    figures: Mapping[str, Figure],
    views: Sequence[MineView],
    folder: Path,
) -> None:
    sections = _sections(result, summary, figures, views)
    subtitle = f"A plan over {counted(summary['periods'], 'period')}, made with Lodeplan {summary['version']}"
    write_page(folder / "report.html", summary["name"], subtitle, sections)
    lines = [*summary["headline"], *(f"Warning: {warning}" for warning in summary["warnings"])]
    answer = Table("Summary", [Column(summary["name"], "text")], [[line] for line in lines])
    details = [sheets.cash(result, each_period=True), sheets.risk(result)]
    write_workbook(folder / "summary.xlsx", [answer, *tables_in(sections), *details])


def named_tables(result: ValuedPlan, summary: Summary | None = None) -> dict[str, Table]:
    """The report's tables that have any rows, by names that are safe in a URL."""
    summary = summary or summarize(result)
    tables = {
        "value": sheets.value(summary),
        "broken-rules": sheets.broken_rules(result),
        "targets": sheets.targets(result, summary),
        "bottlenecks": sheets.bottlenecks(result),
        "cash": sheets.cash(result, each_period=False),
        "periods": sheets.by_period(result),
        "mines": sheets.mines(summary),
        "pushbacks": sheets.pushbacks(summary),
        "record": sheets.record(summary),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _sections(
    result: ValuedPlan, summary: Summary, figures: Mapping[str, Figure], views: Sequence[MineView]
) -> list[Section]:
    def charts(*starts: str) -> list[Figure]:
        return [figure for name, figure in figures.items() if name.startswith(starts)]

    def tables(*names: str) -> list[Table]:
        return [named[name] for name in names if name in named]

    named = named_tables(result, summary)
    warnings = [Bullets(summary["warnings"])] if summary["warnings"] else []
    answer: list[Block] = [
        _facts(summary),
        Bullets(summary["headline"]),
        *charts("cumulative-npv", "npv-"),
        _about_bands(result.quoted.scenarios.count),
    ]
    parts: dict[str, Sequence[Block]] = {
        "The answer": [*answer, *tables("value")],
        "Warnings": [*warnings, *tables("broken-rules")],
        "Targets": [*tables("targets"), *charts("target-")],
        "Bottlenecks": [*charts("bottlenecks"), *tables("bottlenecks")],
        "Cash": [*charts("cash-lines"), *charts("cash-flow"), *tables("cash")],
        "Tonnes and grades": [
            *charts("sankey"),
            *charts("stockpiles"),
            *charts("tonnes-", "grade-"),
            *tables("periods"),
        ],
        "Policy": charts("policy-", "cut-off-"),
        "Mines": [*tables("mines", "pushbacks"), *_pictures(result, views)],
        "This run": tables("record"),
    }
    return [Section(*part) for part in parts.items()]


def _about_bands(scenarios: int) -> str:
    if scenarios == 1:
        return "There is one scenario, so the charts show no spread."
    if scenarios < FEW_SCENARIOS:
        return f"A band runs from P10 to P90, which are interpolated between only {scenarios} scenarios."
    return "A band runs from P10 to P90: one scenario in ten lies below it, and one in ten above."


def _facts(summary: Summary) -> Facts:
    figures = summary.get("validation", summary)
    npv, count = figures["npv"], figures["scenarios"]
    basis = "in validation" if "validation" in summary else "not validated"
    facts = [Fact("Mean NPV", money(npv["mean"]), f"{basis}, {counted(count, 'scenario')}")]
    if count > 1:
        within = f"of only {count} scenarios" if count < FEW_SCENARIOS else "8 scenarios in 10"
        facts.append(Fact("P10 to P90", f"{money(npv['p10'])} to {money(npv['p90'])}", within))
    planned = f"of {summary['periods']:,} planned"
    if processing := summary["last_processing_period"]:
        planned += f"; processing to period {processing:,}"
    facts.append(Fact("Mine life", counted(summary["mine_life"], "period"), planned))
    if forecast := summary.get("forecast"):
        facts.append(Fact("Forecast NPV", money(forecast["npv"]), "on the estimated model"))
    return Facts(facts)


def _pictures(result: ValuedPlan, views: Sequence[MineView]) -> Iterator[Figure]:
    for at, view in enumerate(view for view in views if view.period.any()):
        figures = [slice_figure(view, axis, fullest_slice(view, axis)) for axis in "zy"]
        if at < _MOST_SOLIDS:
            last = int(view.period.max())
            figures.insert(0, solid_figure(view, last, "mined"))
            if result.case.complex.mines[view.name].slope:
                grade = next(
                    (name for name, unit in view.units.items() if unit not in ("t", "sum")), "tonnes"
                )
                figures.insert(0, solid_figure(view, last, "standing", f"mean:{grade}"))
        yield from (figure for figure in figures if len(repr(figure)) <= _LARGEST_FIGURE)
