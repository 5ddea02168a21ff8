"""Risk profiles of several plans, a panel each, on one scale."""

from collections.abc import Sequence

from lodeplan.report.figures import style
from lodeplan.report.figures.data import with_data
from lodeplan.report.figures.profile import Profile, profile_chart
from lodeplan.report.figures.style import Figure, Trace
from lodeplan.report.names import free_name
from lodeplan.report.numbers import counted, percent
from lodeplan.report.risk_row import RiskRow
from lodeplan.studies.run_folder import Finished, Flow

GAP = 0.025  # between panels, of the width


def side_by_side_charts(runs: Sequence[Finished]) -> dict[str, Figure]:
    charts = {
        "cumulative-npv": _chart("Cumulative NPV", ("site", "cumulative_npv"), runs),
        "cash-flow": _chart("Cash flow, undiscounted", ("site", "cash_flow"), runs),
    }
    for flow, rows in runs[0].risk.items():
        if any(row.chance_met is not None for row in rows):
            charts[free_name("target-{}-{}".format(*flow), charts)] = _chart(
                "{}: {}".format(*flow), flow, runs
            )
    return charts


def _chart(title: str, flow: Flow, runs: Sequence[Finished]) -> Figure:
    simulations, scenarios = runs[0].simulations.capitalize(), runs[0].figures["scenarios"]
    unit, periods = runs[0].risk[flow][0].unit, len(runs[0].risk[flow])
    subtitle = f"{simulations} simulations, {counted(scenarios, 'scenario')}"
    if any(each.forecast for each in runs):
        subtitle += ". A forecast is what the plan promised on the estimated model"
    layout = style.layout_by_period(title, subtitle, unit, periods, False, wide=True, height=420)
    layout["margin"]["t"] += 24
    x_axis, width = layout["xaxis"], (1 + GAP) / len(runs)
    traces: list[Trace] = []
    layout["annotations"], in_legend = [], set()
    for at, each in enumerate(runs):
        rows, number = each.risk[flow], str(at + 1) if at else ""
        panel = profile_chart(
            title, unit, Profile(each.run.label, scenarios, rows), None, each.forecast.get(flow)
        )
        layout[f"xaxis{number}"] = x_axis | {
            "domain": [at * width, min((at + 1) * width - GAP, 1)],
            "anchor": "y",
        }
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
        layout["annotations"].append(place | {"text": _heading(each.run.label, rows), "showarrow": False})
    data = [
        (each.run.label, *row, each.forecast[flow][row.period - 1] if each.forecast else None)
        for each in runs
        for row in each.risk[flow]
    ]
    return with_data({"data": traces, "layout": layout}, ["plan", *RiskRow._fields, "forecast"], data)


def _heading(name: str, rows: Sequence[RiskRow]) -> str:
    chances = [row.chance_met for row in rows if row.chance_met is not None]
    met = f", met {percent(sum(chances) / len(chances))} of the time" if chances else ""
    return f"<b>{style.label(name)}</b>{met}"
