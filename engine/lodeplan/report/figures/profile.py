"""The chart of one risk profile: a band from P10 to P90, P50 inside it, and the target's bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

from lodeplan.base.numbers import counted, number, percent
from lodeplan.report.figures import style
from lodeplan.report.figures.data import with_data
from lodeplan.report.figures.style import Figure, Trace
from lodeplan.report.risk_row import MONEY, RiskRow


@dataclass(frozen=True)
class Profile:
    """One quantity on one set of simulations, a row for each period."""

    simulations: str  # "Validation" or "Optimization"
    scenarios: int
    rows: Sequence[RiskRow]


def profile_title(location: str, quantity: str, unit: str, verb: str) -> str:
    """`verb` is what the location does with its tonnes."""
    if location != "site" and quantity == "tonnes":
        return f"{location}: tonnes {verb}"
    if quantity.endswith("_grade") and unit:
        return f"{location}: {quantity} (0 when empty)"
    return f"{location}: {quantity}"


def profile_chart(
    title: str,
    unit: str,
    shown: Profile,
    spare: Profile | None = None,
    forecast: Sequence[float] | None = None,
) -> Figure:
    """`spare` is hidden until its name in the legend is clicked. `forecast` is from the estimated model."""
    rows = shown.rows
    traces = list(_band(shown, unit, style.BLUE))
    traces += _bound("Max", [row.max_target for row in rows], "dash")
    traces += _bound("Min", [row.min_target for row in rows], "dot")
    if forecast:
        traces.append(_forecast(forecast, unit))
    if spare:
        hidden = {"visible": "legendonly", "legendgroup": "spare", "name": spare.simulations}
        edge, band, median = _band(spare, unit, style.GREY)
        traces += [edge | hidden, band | hidden | {"showlegend": False}, median | hidden]

    subtitle = f"{shown.simulations} simulations, {counted(shown.scenarios, 'scenario')}"
    if chances := [row.chance_met for row in rows if row.chance_met is not None]:
        subtitle += f". Target met in {percent(sum(chances) / len(chances))} of scenario-periods"
    # A window between two bounds would be lost on an axis from zero.
    from_zero = unit in ("t", MONEY) and all(row.min_target is None for row in rows)
    layout = style.layout_by_period(title, subtitle, unit, len(rows), from_zero)
    data = [(*row, forecast[row.period - 1]) if forecast else row for row in rows]
    header = [*RiskRow._fields, "forecast"] if forecast else RiskRow._fields
    return with_data({"data": traces, "layout": layout}, header, data)


def _forecast(values: Sequence[float], unit: str) -> Trace:
    return {
        "type": "scatter",
        "name": "Forecast",
        "x": list(range(1, len(values) + 1)),
        "y": list(values),
        "mode": "lines+markers",
        "line": {"color": style.INK, "width": 1.5, "dash": "dashdot"},
        "marker": {"size": 6, "symbol": "diamond"},
        "hovertext": [style.label(f"Forecast: {number(value)} {unit}") for value in values],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def _band(profile: Profile, unit: str, colour: str) -> tuple[Trace, Trace, Trace]:
    rows, tint = profile.rows, style.tint(colour)
    by_period = {"type": "scatter", "x": [row.period for row in rows], "mode": "lines"}
    edge = by_period | {"line": {"color": colour, "width": 0.5}, "hoverinfo": "skip", "legendgroup": "band"}
    low = edge | {"name": "P10", "y": [row.p10 for row in rows], "showlegend": False}
    high = edge | {"name": "P10 to P90", "y": [row.p90 for row in rows], "fill": "tonexty", "fillcolor": tint}
    median = by_period | {
        "name": "P50",
        "y": [row.p50 for row in rows],
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2},
        "marker": {"size": 5},
        "hovertext": [_hover(profile.simulations, row, unit) for row in rows],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    if len(rows) == 1:  # a band needs two periods
        above, below = rows[0].p90 - rows[0].p50, rows[0].p50 - rows[0].p10
        median["error_y"] = {"array": [above], "arrayminus": [below], "color": colour, "width": 12}
    return low, high, median


def _bound(name: str, bounds: Sequence[float | None], dash: str) -> list[Trace]:
    """Each period's bound spans its width, and a period without one is a gap."""
    if all(bound is None for bound in bounds):
        return []
    trace = {
        "type": "scatter",
        "name": name,
        "x": [period + side for period in range(1, len(bounds) + 1) for side in (-0.5, 0.5)],
        "y": [bound for bound in bounds for _ in range(2)],
        "mode": "lines",
        "line": {"color": style.VERMILION, "width": 1.5, "dash": dash},
        "hoverinfo": "skip",
    }
    return [trace]


def _hover(simulations: str, row: RiskRow, unit: str) -> str:
    values = {
        "P90": row.p90,
        "P50": row.p50,
        "P10": row.p10,
        "Max": row.max_target,
        "Min": row.min_target,
    }
    lines = [
        f"{name}: {number(value)} {unit}".rstrip() for name, value in values.items() if value is not None
    ]
    if row.chance_met is not None:
        lines.append(f"Met in {percent(row.chance_met)} of scenarios")
    return "<br>".join(map(style.label, [simulations, *lines]))
