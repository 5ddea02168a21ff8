"""A value against a setting: the count of simulations, or a parameter."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from lodeplan.base.numbers import money
from lodeplan.report.content import Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data

Points = Sequence[Mapping[str, Any]]  # as in study.json


def count_chart(points: Points, enough: int | None, table: Table) -> Figure:
    counts, traces = [point["count"] for point in points], []
    for at, name in enumerate(("validation", "optimization")):
        low, mean, high = ([point[name][key] for point in points] for key in ("min", "mean", "max"))
        traces.append(_line(name.capitalize(), counts, mean, at) | _bars(low, mean, high, at))
    if enough:
        ring = {"size": 20, "symbol": "circle-open", "color": style.INK, "line": {"width": 1.5}}
        there = {
            "x": [enough],
            "y": [points[counts.index(enough)]["validation"]["mean"]],
            "hoverinfo": "skip",
        }
        traces.append(
            {"type": "scatter", "name": "The gain stops", "mode": "markers", "marker": ring} | there
        )
    x = style.axis("Simulations in the optimization", type="log", tickvals=counts, showgrid=False)
    subtitle = "Mean over the seeds, with bars from the least to the greatest"
    return _figure(
        traces, style.layout("Objective", subtitle, x, style.axis("$"), wide=True, height=440), table
    )


def sensitivity_chart(title: str, subtitle: str, axis: str, points: Points, table: Table) -> Figure:
    changed = sorted((point for point in points if point["value"] is not None), key=itemgetter("value"))
    values = [point["value"] for point in changed]
    low, mean, high = ([point["npv"][key] for point in changed] for key in ("p10", "mean", "p90"))
    traces = [
        _line("Mean NPV, with P10 to P90", values, mean, 0) | _bars(low, mean, high, 0),
        _line("Objective", values, [point["objective"] for point in changed], 1),
    ]
    x = style.axis(axis, showgrid=False, zeroline=False)
    layout = style.layout(title, subtitle, x, style.axis("$"), wide=True, height=440)
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "showlegend": True}
    across |= {"name": "Objective as defined", "line": {"color": style.GREY, "width": 1.5, "dash": "dot"}}
    levels = [point["objective"] for point in points if point["value"] is None]
    layout["shapes"] = [across | {"y0": level, "y1": level} for level in levels]
    return _figure(traces, layout, table)


def _line(name: str, x: Sequence[float], y: Sequence[float], position: int) -> Trace:
    return {
        "type": "scatter",
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines+markers",
        "line": {"color": style.colour(position), "width": 2},
        "marker": {"size": 8, "symbol": style.shape(position)},
        "hovertext": [style.label(f"{name}: {money(value)}") for value in y],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def _bars(low: Sequence[float], middle: Sequence[float], high: Sequence[float], position: int) -> Trace:
    above = [top - value for top, value in zip(high, middle, strict=True)]
    below = [value - bottom for bottom, value in zip(low, middle, strict=True)]
    return {
        "error_y": {"array": above, "arrayminus": below, "color": style.colour(position), "thickness": 1.2}
    }


def _figure(traces: list[Trace], layout: dict[str, Any], table: Table) -> Figure:
    figure = {"data": traces, "layout": layout | {"hovermode": "x unified"}}
    return with_data(figure, [column.title for column in table.columns], table.rows)
