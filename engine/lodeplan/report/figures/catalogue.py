"""Which charts a result has, and their names."""

from collections.abc import Iterator

from lodeplan.report.figures.benches import bench_charts
from lodeplan.report.figures.bottlenecks import bottleneck_chart
from lodeplan.report.figures.capacity import capacity_charts
from lodeplan.report.figures.handover import handover_charts
from lodeplan.report.figures.money import cash_lines, npv_distribution
from lodeplan.report.figures.policy import policy_charts
from lodeplan.report.figures.profiles import flow_chart, subjects
from lodeplan.report.figures.specifications import specification_charts
from lodeplan.report.figures.style import Figure, in_years
from lodeplan.report.figures.tonnes import sankey, stockpile_levels
from lodeplan.report.names import free_name
from lodeplan.report.valued_plan import ValuedPlan


def all_charts(result: ValuedPlan) -> dict[str, Figure]:
    """Plotly figures, by names that are safe in a URL and as a file name. docs/results.md lists them."""
    figures: dict[str, Figure] = {}
    for name, figure in () if result.case.minelib else _named(result):
        figure["layout"]["meta"]["name"] = name = free_name(name, figures)  # so that a report keeps it
        figures[name] = in_years(figure, result.notation)
    return figures


def _named(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    complex = result.case.complex
    for name, title, location, quantity in subjects(complex):
        yield name, flow_chart(result, location, quantity, title)
    yield "npv-distribution", npv_distribution(result)
    yield "cash-lines", cash_lines(result)
    if any(tonnes.any() for tonnes in result.quoted.sent.values()):
        yield "sankey", sankey(result)
    if complex.stockpiles:
        yield "stockpiles", stockpile_levels(result)
    if result.bottlenecks:
        yield "bottlenecks", bottleneck_chart(result.bottlenecks, complex.periods, result.notation)
    for charts in policy_charts, capacity_charts, specification_charts, bench_charts, handover_charts:
        yield from charts(result)
