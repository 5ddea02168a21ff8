"""What the studies' figures share: risk profiles side by side, and money against a setting."""

import math
from collections.abc import Sequence
from typing import Any

from lodeplan.base.numbers import percent
from lodeplan.report.content import Table
from lodeplan.report.figures import style
from lodeplan.report.figures.profiles import SITE_SUBJECTS, Profile, profile_chart
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.names import free_name
from lodeplan.report.notation import Notation
from lodeplan.report.risk import Flow, RiskRow, chance_met, has_target
from lodeplan.studies.run import FinishedRun

GAP = 0.025  # between panels, of the width
_LETTERS_ACROSS = 150  # of headings, in a wide figure
_YEARS_ACROSS = 16  # as labels of its axes
_TITLES = {(each.location, each.quantity): each.title for each in SITE_SUBJECTS}


def side_by_side_charts(runs: Sequence[FinishedRun]) -> dict[str, Figure]:
    return {name: side_by_side(flow, runs) for name, flow in main_flows(runs).items()}


def main_flows(runs: Sequence[FinishedRun]) -> dict[str, Flow]:
    """Money, and all that has a target in any of the runs, by the names of their charts."""
    flows = {each.name: (each.location, each.quantity) for each in SITE_SUBJECTS}
    targeted = (flow for each in runs for flow, rows in each.risk.items() if has_target(rows))
    for flow in dict.fromkeys(targeted):
        flows[free_name("target-{}-{}".format(*flow), flows)] = flow
    return flows


def side_by_side(flow: Flow, all_runs: Sequence[FinishedRun]) -> Figure:
    """Some run must have the flow. One that lacks it, or has it in another unit, gets no panel."""
    having = [each for each in all_runs if flow in each.risk]
    unit = next(filter(None, (each.risk[flow][0].unit for each in having)), "")  # early results have none
    runs = [each for each in having if each.risk[flow][0].unit in (unit, "")]
    title, periods = _TITLES.get(flow, "{}: {}".format(*flow)), max(len(each.risk[flow]) for each in runs)
    subtitle = "; ".join(dict.fromkeys(each.basis for each in runs))
    if lacking := [each.run.label for each in all_runs if each not in runs]:
        subtitle += f". Absent, or in another unit: {', '.join(lacking)}"
    if any(each.forecast for each in runs):
        subtitle += ". A forecast is what the plan promised on the estimated model"
    layout = style.layout_by_period(title, subtitle, unit, periods, False, wide=True, height=420)
    layout["margin"]["t"] += 36
    x_axis, width = layout["xaxis"], (1 + GAP) / len(runs)
    traces: list[Trace] = []
    layout["annotations"], in_legend = [], set()
    for at, each in enumerate(runs):
        rows, number = each.risk[flow], str(at + 1) if at else ""
        profile = Profile(each.run.label, each.figures["scenarios"], rows, each.notation)
        panel = profile_chart(title, unit, profile, None, each.forecast.get(flow))
        layout[f"xaxis{number}"] = (
            x_axis
            | _axis_in_years(panel, each.notation, periods, len(runs))
            | {
                "domain": [at * width, min((at + 1) * width - GAP, 1)],
                "anchor": "y",
            }
        )
        layout["yaxis"]["rangemode"] = panel["layout"]["yaxis"]["rangemode"]
        for trace in panel["data"]:
            shown = trace.get("showlegend", True) and trace["name"] not in in_legend
            in_legend.add(trace["name"])
            traces.append(
                {"legendgroup": trace["name"]} | trace | {"xaxis": f"x{number}", "showlegend": shown}
            )
        place = {
            "xref": f"x{number} domain",
            "yref": "paper",
            "x": 0,
            "y": 1,
            "xanchor": "left",
            "yanchor": "bottom",
        }
        heading = _heading(each.run.label, rows, _LETTERS_ACROSS // len(runs))
        layout["annotations"].append(place | {"text": heading, "showarrow": False, "align": "left"})
    data = [
        (each.run.label, *row, each.forecast[flow][row.period - 1] if flow in each.forecast else None)
        for each in runs
        for row in each.risk[flow]
    ]
    return with_data({"data": traces, "layout": layout}, ["plan", *RiskRow._fields, "forecast"], data)


def _axis_in_years(panel: Figure, notation: Notation, periods: int, panels: int) -> dict[str, Any]:
    """A run that has closed names no years past its end."""
    if not notation.years:
        return {}
    ticks = range(1, len(notation.years) + 1, math.ceil(periods * panels / _YEARS_ACROSS))
    own = {key: panel["layout"]["xaxis"][key] for key in ("title", "labelalias", "unifiedhovertitle")}
    return own | {"tickmode": "array", "tickvals": list(ticks)}


def _heading(name: str, rows: Sequence[RiskRow], room: int) -> str:
    met = "" if (chance := chance_met(rows)) is None else f"<br>met {percent(chance)} of the time"
    name = name if len(name) <= room else f"{name[: room - 1]}…"
    return f"<b>{style.label(name)}</b>{met}"


def money_line(
    name: str, x: Sequence[float | str], y: Sequence[float], position: int, notation: Notation
) -> Trace:
    return {
        "type": "scatter",
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines+markers",
        "line": {"color": style.colour(position), "width": 2},
        "marker": {"size": 8, "symbol": style.shape(position)},
        "hovertext": [style.label(f"{name}: {notation.money(value)}") for value in y],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def error_bars(low: Sequence[float], middle: Sequence[float], high: Sequence[float], position: int) -> Trace:
    above = [top - value for top, value in zip(high, middle, strict=True)]
    below = [value - bottom for bottom, value in zip(low, middle, strict=True)]
    return {
        "error_y": {"array": above, "arrayminus": below, "color": style.colour(position), "thickness": 1.2}
    }


def figure_of(
    traces: list[Trace], layout: dict[str, Any], table: Table, notation: Notation, hover: str = "x unified"
) -> Figure:
    figure, data = {"data": traces, "layout": layout | {"hovermode": hover}}, notation.table(table)
    return with_data(figure, [column.title for column in data.columns], data.rows)
