"""The chance of meeting each location's specification, by period."""

from collections.abc import Iterator

from lodeplan.base.numbers import percent
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.specifications import specifications
from lodeplan.report.valued_plan import ValuedPlan


def specification_charts(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    periods = list(range(1, result.case.complex.periods + 1))
    for each in specifications(result):
        kinds = {"All met": each.passes, "Without foresight": each.without_foresight}
        chances = {name: [own.chance(at - 1) for at in periods] for name, own in kinds.items() if own}
        traces = [
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": name,
                "x": periods,
                "y": [None if chance is None else 100 * chance for chance in own],
                "line": {"color": style.colour(at), "dash": "dash" if at else "solid"},
                "marker": {"symbol": style.shape(at), "size": 7},
                "hovertemplate": "%{y:.1f} %",
            }
            for at, (name, own) in enumerate(chances.items())
        ]
        title = f"{each.location}: all grade and ratio targets at once"
        subtitle = f"{result.quoted_basis}. Met in {percent(each.passes.chance() or 0)} of scenario-periods"
        layout = style.layout_by_period(title, subtitle, "% of scenarios", len(periods), True)
        layout["yaxis"]["range"] = [-3, 103]
        rows = zip(periods, *chances.values(), strict=True)
        yield (
            f"specification-{each.location}",
            with_data({"data": traces, "layout": layout}, ("period", *chances), rows),
        )
