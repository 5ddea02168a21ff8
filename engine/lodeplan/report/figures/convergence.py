"""How the best plan improved during a search."""

from collections.abc import Sequence

from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.risk import MONEY


def convergence_chart(curve: Sequence[Sequence[float]]) -> Figure:
    """Each point of `curve` is the seconds that had passed, and the best objective by then."""
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "x": [seconds for seconds, _ in curve],
        "y": [objective for _, objective in curve],
        "line": {"color": style.BLUE, "shape": "hv"},
        "marker": {"size": 4},
        "hovertemplate": "%{y:$,.0f} after %{x:,.1f} s<extra></extra>",
    }
    subtitle = "Optimization simulations. It can dip for a plan that is easier to mine"
    x, y = style.axis("Seconds", rangemode="tozero", showgrid=False), style.axis(MONEY)
    layout = style.layout("The objective of the best plan so far", subtitle, x, y, wide=True)
    layout["showlegend"] = False
    layout["margin"]["b"] = 50
    return with_data({"data": [trace], "layout": layout}, ("seconds", "objective"), curve)
