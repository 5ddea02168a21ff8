"""A run's report and workbook: what goes into them, with the answer first."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from lodeplan.base.numbers import counted
from lodeplan.report import sheets
from lodeplan.report.benches import bench_table, phase_table, working_table
from lodeplan.report.content import Block, Bullets, Column, Fact, Facts, Section, Table, tables_in
from lodeplan.report.cutoff_tables import cutoff_table, nearest_table
from lodeplan.report.economics.basis import basis_table
from lodeplan.report.economics.indicators import indicator_table
from lodeplan.report.economics.inventory import inventory_tables
from lodeplan.report.economics.lines import spread_table
from lodeplan.report.economics.production import production_lines, production_table
from lodeplan.report.economics.purchases import purchase_table
from lodeplan.report.economics.statement import statement, statement_table
from lodeplan.report.figures.style import Figure
from lodeplan.report.headline import FEW_SCENARIOS
from lodeplan.report.mines.slices import fullest_slice, slice_figure
from lodeplan.report.mines.solid import solid_figure
from lodeplan.report.mines.view import MineView
from lodeplan.report.notation import Notation
from lodeplan.report.page import write_page
from lodeplan.report.specifications import specification_table
from lodeplan.report.summary import Summary, summarize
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
    subtitle += ". Its uncertainty is assumed, and is no conditional simulation" * result.notation.assumed
    write_page(folder / "report.html", summary["name"], subtitle, sections)
    lines = [*summary["headline"], *(f"Warning: {warning}" for warning in summary["warnings"])]
    answer = Table("Summary", [Column(summary["name"], "text")], [[line] for line in lines])
    long = [sheets.cash(result, each_period=True), sheets.risk(result), bench_table(result)]
    shown = {table.title for table in tables_in(sections)}
    details = [result.notation.table(table) for table in long if table.rows and table.title not in shown]
    write_workbook(folder / "summary.xlsx", [answer, *tables_in(sections), *details])


def named_tables(result: ValuedPlan, summary: Summary | None = None) -> dict[str, Table]:
    """The report's tables that have any rows, by names that are safe in a URL."""
    summary, phases = summary or summarize(result), phase_table(result)
    tables = {
        "value": sheets.value(summary),
        "indicators": indicator_table(result),
        "basis": basis_table(result),
        "statement": statement_table(result),
        "statement-spread": spread_table(result, "Cash flow", statement(result).lines),
        "purchases": purchase_table(result),
        "production": production_table(result),
        "production-spread": spread_table(result, "Production", production_lines(result)),
        **{f"inventory-{at:02}": table for at, table in enumerate(inventory_tables(result), 1)},
        "specifications": specification_table(result),
        "what-to-change": sheets.what_to_change(result),
        "cut-offs": cutoff_table(result),
        "nearest-cut-offs": nearest_table(result),
        "phases": phases,
        "by-bench": bench_table(result) if phases.rows else phases,
        "workings": working_table(result),
        "broken-rules": sheets.broken_rules(result),
        "targets": sheets.targets(result, summary),
        "bottlenecks": sheets.bottlenecks(result),
        "cash": sheets.cash(result, each_period=False),
        "periods": sheets.by_period(result),
        "mines": sheets.mines(summary),
        "pushbacks": sheets.pushbacks(summary),
        "record": sheets.record(summary),
    }
    return {name: result.notation.table(table) for name, table in tables.items() if table.rows}


def _sections(
    result: ValuedPlan, summary: Summary, figures: Mapping[str, Figure], views: Sequence[MineView]
) -> list[Section]:
    def charts(*starts: str) -> list[Figure]:
        return [figure for name, figure in figures.items() if name.startswith(starts)]

    def tables(*starts: str) -> list[Table]:
        return [table for start in starts for name, table in named.items() if name.startswith(start)]

    named = named_tables(result, summary)
    warnings = [Bullets(summary["warnings"])] if summary["warnings"] else []
    answer: list[Block] = [
        _facts(summary),
        Bullets(summary["headline"]),
        *charts("cumulative-npv", "npv-"),
        _about_bands(result.quoted.scenarios.count),
    ]
    parts: dict[str, Sequence[Block]] = {
        "The answer": [*answer, *tables("value", "indicators", "basis")],
        "Warnings": [*warnings, *tables("broken-rules")],
        "Targets": [
            *tables("targets"),
            *charts("specification-"),
            *charts("target-"),
            *tables("specifications"),
        ],
        "Bottlenecks": [*tables("what-to-change"), *charts("bottlenecks"), *tables("bottlenecks")],
        "Cash": [*charts("cash-lines"), *charts("cash-flow"), *tables("statement", "cash")],
        "Purchases": [*charts("capacity-"), *tables("purchases")],
        "Production": tables("production", "inventory-"),
        "Tonnes and grades": [
            *charts("sankey"),
            *charts("stockpiles"),
            *charts("tonnes-", "grade-"),
            *tables("periods"),
        ],
        "Policy": [*charts("policy-", "cut-off-"), *tables("cut-offs", "nearest-cut-offs")],
        "Mines": [
            *tables("mines", "pushbacks", "phases"),
            *charts("handover-"),
            *_pictures(result, views),
            *charts("benches-"),
            *tables("workings", "by-bench"),
        ],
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
    figures, money = summary.get("validation", summary), Notation.stored(summary).money
    npv, count = figures["npv"], figures["scenarios"]
    basis = "in validation" if "validation" in summary else "not validated"
    basis = "after tax, " * ("npv_after_tax" in summary["indicators"]) + basis
    facts = [Fact("Mean NPV", money(npv["mean"]), f"{basis}, {counted(count, 'scenario')}")]
    if count > 1:
        within = f"of only {count} scenarios" if count < FEW_SCENARIOS else "8 scenarios in 10"
        facts.append(Fact("P10 to P90", f"{money(npv['p10'])} to {money(npv['p90'])}", within))
    planned = f"of {summary.get('horizon', summary['periods']):,} planned"
    if processing := summary["last_processing_period"]:
        planned += f"; processing to period {processing:,}"
    life = counted(summary["mine_life"], "period")
    if lengths := summary.get("period_years"):
        years = round(sum(lengths[: summary["mine_life"]]), 2)
        life, planned = f"{years:g} year{'s' * (years != 1)}", f"{life} {planned}"
    facts.append(Fact("Mine life", life, planned))
    if forecast := summary.get("forecast"):
        facts.append(Fact("Forecast NPV", money(forecast["npv"]), "on the estimated model"))
    return Facts(facts)


def _pictures(result: ValuedPlan, views: Sequence[MineView]) -> Iterator[Figure]:
    for at, view in enumerate(view for view in views if view.period.any()):
        figures = [slice_figure(view, axis, fullest_slice(view, axis)) for axis in "zy"]
        if view.phase is not None:
            figures += [slice_figure(view, axis, fullest_slice(view, axis), "phase") for axis in "zy"]
        if at < _MOST_SOLIDS:
            last = int(view.period.max())
            figures.insert(0, solid_figure(view, last, "mined"))
            if result.case.complex.mines[view.name].slope:
                grade = next(
                    (name for name, unit in view.units.items() if unit not in ("t", "sum")), "tonnes"
                )
                figures.insert(0, solid_figure(view, last, "standing", f"mean:{grade}"))
        yield from (figure for figure in figures if len(repr(figure)) <= _LARGEST_FIGURE)
