"""One bench, in the estimated model and in simulations that are assumed."""

from collections.abc import Mapping

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import number
from lodeplan.model.assumed import ASSUMED
from lodeplan.model.grid import Grid
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace

_MOST_ACROSS, _MOST_POINTS = 200, 5000  # more are thinned out
_GAP = 0.03


def bench_figure(
    attribute: str, unit: str, centres: Floats, grid: Grid | None, panels: Mapping[str, Floats]
) -> Figure:
    """`panels` has the blocks' values under each title. They share one scale of colours."""
    layout = style.layout(f"{attribute} at elevation {number(centres[0, 2])}", ASSUMED, wide=True, height=420)
    everything = np.concatenate([*panels.values()])
    top = np.quantile(everything[everything > 0], 0.98) if (everything > 0).any() else 1
    named = attribute if unit == "sum" else f"{attribute} ({unit.replace('per_tonne', 'per t')})"
    layout["coloraxis"] = {
        "colorscale": "Viridis",
        "cmin": float(min(everything.min(), 0)),
        "cmax": float(top),
        "colorbar": {"title": {"text": style.label(named)}, "thickness": 14},
    }
    data, width = [], (1 + _GAP) / len(panels)
    for at, (title, values) in enumerate(panels.items()):
        own = str(at + 1) if at else ""
        trace = _cells(centres, grid, values) if grid else _points(centres, values)
        data.append(trace | {"name": title, "xaxis": f"x{own}", "yaxis": f"y{own}"})
        bare = {
            "showticklabels": False,
            "showgrid": False,
            "zeroline": False,
            "ticks": "",
            "constrain": "domain",
        }
        domain = [at * width, min((at + 1) * width - _GAP, 1)]
        layout[f"xaxis{own}"] = style.axis(title, domain=domain, anchor=f"y{own}", **bare)
        layout[f"yaxis{own}"] = style.axis("", anchor=f"x{own}", scaleanchor=f"x{own}", **bare)
    layout["margin"] |= {"l": 20, "b": 40}
    return {"data": data, "layout": layout | {"showlegend": False}}


def _cells(centres: Floats, grid: Grid, values: Floats) -> Trace:
    """Along the grid's own axes."""
    cells = np.rint(grid.local(centres)[:, :2]).astype(int)
    x, y = (cells - cells.min(axis=0)).T
    step = int(max(x.max(), y.max())) // _MOST_ACROSS + 1
    kept = (x % step == 0) & (y % step == 0)
    image = np.full((y.max() // step + 1, x.max() // step + 1), None)
    image[y[kept] // step, x[kept] // step] = values[kept].tolist()
    return {
        "type": "heatmap",
        "z": image.tolist(),
        "dx": step * grid.size[0],
        "dy": step * grid.size[1],
        "coloraxis": "coloraxis",
        "hoverongaps": False,
        "hovertemplate": "%{z:.3~r}<extra></extra>",
    }


def _points(centres: Floats, values: Floats) -> Trace:
    step = len(values) // _MOST_POINTS + 1
    return {
        "type": "scatter",
        "mode": "markers",
        "x": centres[::step, 0].tolist(),
        "y": centres[::step, 1].tolist(),
        "marker": {"color": values[::step].tolist(), "coloraxis": "coloraxis", "symbol": "square", "size": 9},
        "hovertemplate": "%{marker.color:.3~r}<extra></extra>",
    }
