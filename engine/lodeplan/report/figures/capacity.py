"""What is bought and when, drawn as capacity over its use."""

from collections.abc import Iterator

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.network import Bound
from lodeplan.report.economics.lines import cells, spread
from lodeplan.report.economics.purchases import raised_by
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.risk import unit_of
from lodeplan.report.valued_plan import ValuedPlan


def capacity_charts(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    """An investment that raises no limit is drawn as the number in service."""
    for name in result.case.complex.investments:
        bounds: list[Bound | None] = [*raised_by(result.case.complex, name)]
        for bound in bounds or [None]:
            yield f"capacity-{name}", _chart(result, name, bound)


def _chart(result: ValuedPlan, name: str, bound: Bound | None) -> Figure:
    complex, outcome = result.case.complex, result.quoted
    periods, bought = list(range(1, complex.periods + 1)), outcome.purchases[name]
    columns = {"bought": bought, "in_service": outcome.serving[name]}
    title, unit, level, traces = f"{name}: number in service", "", outcome.serving[name], []
    if bound:
        flow = bound.location, bound.quantity
        title, unit = (
            f"{name}: capacity and use of {bound.quantity} at {bound.location}",
            unit_of(complex, *flow),
        )
        level, use = outcome.limits[bound.key].mean(axis=1), spread(outcome.flows[flow])
        columns |= {"capacity": level, **dict(zip(("mean", "p10", "p90"), use, strict=True))}
        traces.append(_use(periods, use))
    steps = {
        "type": "scatter",
        "mode": "lines",
        "name": "Capacity" if bound else "In service",
        "x": [period + side for period in periods for side in (-0.5, 0.5)],
        "y": cells(level.repeat(2)),
        "line": {"color": style.VERMILION, "width": 2},
        "hoverinfo": "skip",
    }
    when = np.flatnonzero(bought)
    marks = {
        "type": "scatter",
        "mode": "markers+text",
        "name": "Bought",
        "x": (when + 1).tolist(),
        "y": np.nan_to_num(level[when]).tolist(),
        "text": [f"+{count:.0f}" for count in bought[when]],
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {"color": style.INK, "symbol": "triangle-up", "size": 9},
        "hovertemplate": "%{text}",
    }
    subtitle = f"{result.quoted_basis}. {bought.sum():.0f} bought in all"
    layout = style.layout_by_period(
        title, subtitle, unit or (bound.quantity if bound else name), len(periods), True
    )
    rows = zip(periods, *map(cells, columns.values()), strict=True)
    return with_data({"data": [*traces, steps, marks], "layout": layout}, ("period", *columns), rows)


def _use(periods: list[int], use: Floats) -> Trace:
    mean, p10, p90 = use
    whiskers = {"array": np.maximum(p90 - mean, 0).tolist(), "arrayminus": np.maximum(mean - p10, 0).tolist()}
    return {
        "type": "bar",
        "name": "Use: mean, P10 to P90",
        "x": periods,
        "y": mean.tolist(),
        "yhoverformat": ",.4~r",
        "marker": {"color": style.tint(style.BLUE, 0.45)},
        "error_y": whiskers | {"color": style.BLUE, "thickness": 1},
    }
