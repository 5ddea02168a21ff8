"""What a plan earns: how its NPV spreads, and where its cash comes from."""

import numpy as np

from lodeplan.base.numbers import counted
from lodeplan.report.economics.spending import spending
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.valued_plan import ValuedPlan

_PATTERNS = ("", "/", ".", "x")  # for when the colours run out


def npv_distribution(result: ValuedPlan) -> Figure:
    npv, money = result.quoted.npv, result.notation.money
    middle = float(npv.mean())
    half = max(abs(middle), 1) * 0.01
    span = (npv.min(), npv.max()) if np.ptp(npv) > 1e-6 * half else (middle - half, middle + half)
    counts, edges = np.histogram(npv, min(int(np.sqrt(len(npv))) * 2 + 1, 25), span)
    shares = 100 * counts / len(npv)
    bars = {
        "type": "bar",
        "name": "Scenarios",
        "showlegend": False,
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": shares.tolist(),
        "marker": {"color": style.tint(style.BLUE, 0.45)},
        "hovertext": [
            style.label(f"{money(low)} to {money(high)}: {counted(count, 'scenario')}")
            for low, high, count in zip(edges, edges[1:], counts, strict=False)
        ],
        "hoverinfo": "text",
    }

    def mark(name: str, value: float, colour: str, dash: str) -> Trace:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": style.label(f"{name} {money(value)}"),
            "x": [value, value],
            "y": [0, 1.1 * float(shares.max())],
            "line": {"color": colour, "width": 2, "dash": dash},
            "hoverinfo": "skip",
        }

    traces: list[Trace] = [bars]
    for percent, dash in {10: "dot", 50: "solid", 90: "dash"}.items():
        traces.append(mark(f"P{percent}", float(np.percentile(npv, percent)), style.BLUE, dash))
    if result.forecast:
        traces.append(mark("Forecast", float(result.forecast.npv.mean()), style.INK, "dashdot"))
    ends = [float(edges[0]), float(edges[-1]), traces[-1]["x"][0]]
    margin = 0.05 * (max(ends) - min(ends))
    x = style.axis(
        f"NPV, in {result.notation.unit_words}",
        showgrid=False,
        range=[min(ends) - margin, max(ends) + margin],
    )
    y = style.axis("% of scenarios", rangemode="nonnegative")
    layout = style.layout("Distribution of the NPV", result.quoted_basis, x, y) | {"bargap": 0.05}
    return with_data({"data": traces, "layout": layout}, ("scenario", "npv"), enumerate(npv.tolist(), 1))


def cash_lines(result: ValuedPlan) -> Figure:
    complex, flows = result.case.complex, result.quoted.flows
    lines = {
        f"{name}: {line}": flows[name, line].mean(axis=1).tolist()
        for name, location in complex.locations.items()
        for line in location.cash
    }
    lines |= {name: values.mean(axis=1).tolist() for name, values in spending(complex, result.quoted).items()}
    net = flows["site", "cash_flow"].mean(axis=1).tolist()
    periods = list(range(1, complex.periods + 1))
    common = {"x": periods, "yhoverformat": ",.0f" if complex.currency else "$,.0f"}
    traces: list[Trace] = []
    for at, (name, values) in enumerate(lines.items()):
        pattern = _PATTERNS[at // len(style.PALETTE) % len(_PATTERNS)]
        hatching = {"shape": pattern, "fillmode": "overlay", "fgcolor": "white", "size": 6}
        marker = {"color": style.colour(at), "pattern": hatching}
        traces.append(common | {"type": "bar", "name": style.label(name), "y": values, "marker": marker})
    dots = {"color": "white", "size": 7, "line": {"color": style.INK, "width": 2}}
    line = {"mode": "lines+markers", "line": {"color": style.INK}, "marker": dots}
    traces.append(common | line | {"type": "scatter", "name": "Net cash flow", "y": net})
    title, subtitle = "Cash flow by line, undiscounted", f"{result.quoted_basis}. Means"
    layout = style.layout_by_period(title, subtitle, result.notation.unit, complex.periods, True, wide=True)
    layout |= {"barmode": "relative", "hoverlabel": {"namelength": -1}, "legend": {"x": 1.01}}
    layout["margin"]["b"] = 50
    style.fit_legend(layout, traces)
    rows = zip(periods, *lines.values(), net, strict=True)
    return with_data({"data": traces, "layout": layout}, ("period", *lines, "net"), rows)
