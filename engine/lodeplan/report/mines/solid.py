"""A mine in three dimensions."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats
from lodeplan.base.numbers import counted
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, chosen, with_data
from lodeplan.report.mines.colouring import UNMINED, Colouring, colouring, counted_within
from lodeplan.report.mines.faces import Mesh, outside, solids
from lodeplan.report.mines.view import MineView

SHOWS = {"standing": "rock left after", "mined": "blocks mined up to", "period": "blocks mined in"}
SHADES = 64


def solid_figure(
    view: MineView, period: int, show: str = "standing", colour: str = "period", *, wide: bool = False
) -> Figure:
    """Only faces that can be seen are sent. Period 0 is before mining. Raises InputError for a bad choice."""
    counted_within("period", period, 0, view.periods)
    mined = (view.period > 0) & (view.period <= period)
    shown = {"standing": ~mined, "mined": mined, "period": mined & (view.period == period)}
    blocks, colours = shown[chosen("show", show, list(SHOWS))], colouring(view, colour)
    shades = _shades(colours)
    mesh = outside(view, blocks, shades)
    values = shades[mesh.block]
    known = ~np.isnan(values)
    traces = []
    if known.any():
        scale = {"cmin": colours.low, "cmax": colours.high, "colorscale": colours.scale}
        cells = {"intensity": _typed(values[known].repeat(2), "f4"), "intensitymode": "cell"}
        traces.append(_surface(mesh, known) | scale | cells | {"colorbar": colours.bar | {"len": 0.8}})
    if not known.all():
        traces.append(_surface(mesh, ~known) | {"color": UNMINED, "name": "Never mined", "showlegend": True})
    title = f"{view.name}: {SHOWS[show]} {view.named(period)}"
    layout = style.layout(
        title, f"{counted(int(blocks.sum()), 'block')}. Drag to turn", wide=wide, height=600 if wide else 520
    )
    layout["margin"] |= {"l": 10, "b": 30}
    # With no trace, Plotly would draw flat axes. `uirevision` keeps the camera from one period to the next.
    layout |= {"scene": _scene(view, wide), "uirevision": "camera"}
    figure = {"data": traces or [{"type": "mesh3d", "x": [], "y": [], "z": []}], "layout": layout}
    return with_data(figure, ("period", "blocks", "mean tonnes"), _by_period(view, blocks))


def _shades(colours: Colouring) -> Floats:
    """Values rounded about as finely as the eye can tell, so that more neighbours share one face."""
    if colours.whole:
        return colours.values
    step = (colours.high - colours.low) / SHADES
    return np.asarray(colours.low + step * np.rint((colours.values - colours.low) / step))


def _by_period(view: MineView, blocks: Flags) -> list[tuple[int | str, int, float]]:
    """The shown blocks, by the period in which they are mined."""
    periods = view.period[blocks]
    counts, tonnes = np.bincount(periods), np.bincount(periods, view.means["tonnes"][blocks])
    order = sorted(np.flatnonzero(counts).tolist(), key=lambda period: period == 0)
    return [(period or "never", int(counts[period]), round(tonnes[period])) for period in order]


def _surface(mesh: Mesh, faces: NDArray[np.bool_]) -> Trace:
    used, corners = np.unique(mesh.corners[faces], return_inverse=True)
    triangles = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    index = "u2" if len(used) < 2**16 else "u4"
    return {
        "type": "mesh3d",
        **{name: _typed(values, "f8") for name, values in zip("xyz", mesh.points[used].T, strict=True)},
        **{name: _typed(values, index) for name, values in zip("ijk", triangles.T, strict=True)},
        "flatshading": True,
        # With the usual epsilon, small faces get no shade.
        "lighting": {"ambient": 0.6, "diffuse": 0.6, "specular": 0, "fresnel": 0, "facenormalsepsilon": 0},
        "hoverinfo": "skip",
    }


def _scene(view: MineView, wide: bool) -> dict[str, Any]:
    """The box round the whole mine, true to scale, so that nothing moves between periods."""
    ends = np.concatenate([view.centres.argmin(axis=0), view.centres.argmax(axis=0)])
    points = solids(view, ends if view.grid else np.arange(len(view.period))).points
    low, high = points.min(axis=0), points.max(axis=0)
    low, high = low - 0.01 * (high - low), high + 0.01 * (high - low)
    shape = 2 * (high - low) / np.linalg.norm(high - low)
    # A pit is seen from above, and stopes from the side. In a wide figure the box has room to come nearer.
    eye = np.array((0.9, -2.25, 1.85) if view.grid else (1.0, -2.75, 0.8))
    eye *= 0.7 + 0.2 * min(shape[2], 1.5) if wide else 1
    scene: dict[str, Any] = {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", shape.tolist(), strict=True)),
        "camera": {
            "eye": dict(zip("xyz", eye.tolist(), strict=True)),
            "center": {"z": -0.3 if wide else -0.15},
        },
    }
    for at, name in enumerate(("East", "North", "Elevation")):
        scene[f"{'xyz'[at]}axis"] = {
            "title": {"text": f"{name} ({view.length_unit})"},
            "range": [float(low[at]), float(high[at])],
            "tickformat": ",.0f",
            "tickfont": {"size": 10},
            "nticks": 2 + int(3 * shape[at]),
            "showspikes": False,
            "zeroline": False,
        }
    return scene


def _typed(values: NDArray[Any], kind: str) -> dict[str, str]:
    """An array in the binary form that plotly.js reads."""
    return {"dtype": kind, "bdata": b64encode(values.astype(f"<{kind}").tobytes()).decode()}
