"""Which limits hold a plan back, and when."""

import math
from collections.abc import Sequence

from lodeplan.base.numbers import number, percent
from lodeplan.report.bottlenecks import Bottleneck, TargetTotal, target_totals
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.notation import Notation

_MOST_ROWS = 15


def bottleneck_chart(bottlenecks: Sequence[Bottleneck], periods: int, notation: Notation) -> Figure:
    """Colour is what more room is worth. A dot marks a limit that is reached, whatever its worth."""
    limits = list(dict.fromkeys([*map(_limit, target_totals(bottlenecks)), *map(_limit, bottlenecks)]))[
        :_MOST_ROWS
    ]
    worth: list[list[float | None]] = [[None] * periods for _ in limits]
    words = [[""] * periods for _ in limits]
    full = []
    for each in bottlenecks:
        if _limit(each) in limits:
            row = limits.index(_limit(each))
            worth[row][each.period - 1] = None if math.isnan(each.worth) else float(each.worth)
            words[row][each.period - 1] = _hover(each, notation)
            full += [(int(each.period), row)] * bool(each.chance_full >= 0.5)
    cells = {
        "type": "heatmap",
        "x": list(range(1, periods + 1)),
        "y": list(range(len(limits))),
        "z": worth,
        "zmin": 0,
        "zmax": max([1.0, *(value for row in worth for value in row if value)]),
        "xgap": 2,
        "ygap": 2,
        "colorscale": [[0, "#f4f6f8"], [0.15, "#fbd9b0"], [1, style.VERMILION]],
        "colorbar": {"title": {"text": style.label(notation.unit_words)}, "thickness": 14, "outlinewidth": 0},
        "hovertext": words,
        "hoverinfo": "text",
    }
    dots = {
        "type": "scatter",
        "mode": "markers",
        "name": "Within a step of the limit, or past it, in most scenarios",
        "x": [period for period, _ in full],
        "y": [row for _, row in full],
        "marker": {"color": style.INK, "size": 6},
        "hoverinfo": "skip",
    }
    subtitle = (
        f"Optimization simulations{' (assumed)' * notation.assumed}. In today's {notation.unit_words}, "
        "with the schedule and the policy kept"
    )
    title = "Bottlenecks: what a step of room in one period is worth"
    height = max(380, 180 + 28 * len(limits))
    layout = style.layout_by_period(title, subtitle, "", periods, False, wide=True, height=height)
    ticks = {"tickvals": cells["y"], "ticktext": list(map(style.label, limits))}
    layout["yaxis"] |= ticks | {"range": [len(limits) - 0.5, -0.5], "showgrid": False, "zeroline": False}
    layout["hovermode"] = "closest"
    return with_data({"data": [cells, dots], "layout": layout}, Bottleneck._fields, bottlenecks)


def _limit(bottleneck: Bottleneck | TargetTotal) -> str:
    return f"{bottleneck.location}: {bottleneck.side} {bottleneck.quantity}"


def _hover(each: Bottleneck, notation: Notation) -> str:
    money = notation.money
    worth = "only a new schedule or policy could use it" if math.isnan(each.worth) else money(each.worth)
    lines = [
        f"{_limit(each)} of {number(each.bound)}, {notation.period(each.period)}",
        f"A step of {number(each.step)} more room: {worth}",
        f"Penalty paid: {money(each.penalty)}",
        f"Reached in {percent(each.chance_full)} of scenarios",
    ]
    return "<br>".join(map(style.label, lines))
