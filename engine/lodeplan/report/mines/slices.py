"""Bench plans and sections."""

from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, chosen, with_data
from lodeplan.report.mines.colouring import UNMINED, Colouring, colouring, counted_within
from lodeplan.report.mines.view import MineView

_MOST_CELLS = 1_000_000  # in a picture. A wider slice is sparse, and is drawn as points
_DECIMALS = 4  # of a slice's position


def axis_names(view: MineView) -> tuple[str, str, str]:
    """Slices follow the grid, which may be turned."""
    return (
        ("Grid x", "Grid y", "Elevation")
        if view.grid and view.grid.azimuth
        else ("East", "North", "Elevation")
    )


def slice_positions(view: MineView, axis: str) -> list[float]:
    """Where the slices across "x", "y" or "z" lie, from the lowest. Those across z are the benches.

    A slice whose blocks do not all lie in one plane is at its lowest.
    """
    return [low for low, _ in _slices(view, _across(axis))[0].tolist()]


def fullest_slice(view: MineView, axis: str) -> int:
    """The one with the most mined blocks."""
    return int(np.bincount(_slices(view, _across(axis))[1], view.period > 0).argmax())


def slice_figure(view: MineView, axis: str, number: int, colour: str = "period", period: int = 0) -> Figure:
    """`number` is a position in `slice_positions`. What is mined up to `period` is left out.

    Raises InputError for a bad choice.
    """
    across, colours = _across(axis), colouring(view, colour)
    spans, slices = _slices(view, across)
    whole = np.flatnonzero(slices == counted_within("number", number, 0, len(spans) - 1))
    gone = counted_within("period", period, 0, view.periods)
    blocks = whole[(view.period[whole] == 0) | (view.period[whole] > gone)]
    plane = [at for at in range(3) if at != across]
    if view.grid and np.prod(np.ptp(view.cells[whole][:, plane], axis=0) + 1) <= _MOST_CELLS:
        traces = _cells(view, whole, blocks, plane, colours)
    else:
        traces = _points(_places(view)[blocks][:, plane], colours.values[blocks], colours)

    turned, names = view.grid.azimuth if view.grid else 0, axis_names(view)
    span = " to ".join(f"{end:z,.12g}" for end in np.unique(spans[number]))
    place = f"{names[across].lower()} {span} {view.length_unit}"
    kind = "section" if axis != "z" else "bench plan" if view.grid else "level plan"
    title = f"{view.name}: {kind} at {place}"
    notes = [f"After {view.named(period)}"] * bool(period) + ["Grey is never mined"] * (
        not colour.startswith("mean")
    )
    notes += [f"Grid y points {turned:.4g}° from north"] * bool(turned)
    plain = {"showgrid": False, "zeroline": False, "tickformat": ",~f"}
    x, y = (style.axis(f"{names[at]} ({view.length_unit})", **plain) for at in plane)
    y["scaleanchor"] = "x"
    for drawn, at in zip((x, y), plane, strict=True):
        drawn |= {"range": _extent(view, at), "constrain": "domain"}
    layout = style.layout(title, ". ".join([colours.title, *notes]), x, y, height=520)
    layout["showlegend"] = False
    layout["margin"]["b"] = 55
    columns = [view.numbers[blocks], *view.centres[blocks].T, colours.values[blocks]]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return with_data({"data": traces, "layout": layout}, ("block", *"xyz", colours.title), rows)


def _across(axis: str) -> int:
    return "xyz".index(chosen("axis", axis, list("xyz")))


def _origin(view: MineView) -> Floats:
    """Where the first cell's centre is drawn. On a turned grid, x and y are measured from its corner."""
    assert view.grid
    size, first = view.grid.size, view.grid.first_centre
    return np.array((size[0] / 2, size[1] / 2, first[2]) if view.grid.azimuth else first)


def _places(view: MineView) -> Floats:
    return np.asarray(_origin(view) + view.cells * view.grid.size) if view.grid else view.centres


def _extent(view: MineView, at: int) -> list[float]:
    """Of the whole mine, so that nothing moves from one slice to the next."""
    places = _places(view)[:, at]
    margin = view.grid.size[at] / 2 if view.grid else 2 * view.width.max()
    return [float(places.min() - margin), float(places.max() + margin)]


def _slices(view: MineView, across: int) -> tuple[Floats, Integers]:
    """Each slice's lowest and highest coordinate, and each block's slice."""
    turned = view.grid and view.grid.azimuth and across != 2
    places = (_places(view) if turned else view.centres)[:, across].round(_DECIMALS)
    steps = view.cells[:, across] if view.grid else _levels(view, places, across)
    _, first, slices = np.unique(steps, return_index=True, return_inverse=True)
    low, high = places[first], places[first]
    np.minimum.at(low, slices, places)
    np.maximum.at(high, slices, places)
    return np.column_stack([low, high]), slices


def _levels(view: MineView, places: Floats, across: int) -> Integers:
    """Off a grid, planes within half a usual block share a slice, unless one block would hide another."""
    planes, plane = np.unique(places, return_inverse=True)
    reach = np.median(view.width) / 2
    starts = np.diff(planes, prepend=-np.inf) > reach
    depth = planes - np.maximum.accumulate(np.where(starts, planes, -np.inf))
    starts |= np.diff(depth // reach, prepend=0) > 0
    level = np.cumsum(starts)
    # Two blocks that nearly cover each other share a square in one of these four tilings.
    seen = np.delete(view.centres, across, axis=1) / reach
    for shift in () if starts.all() else np.ndindex(2, 2):
        squares = np.column_stack([level[plane], np.floor(seen + np.divide(shift, 2))])
        squares = squares[np.lexsort(squares.T)]
        starts |= np.isin(level, squares[1:, 0][(squares[1:] == squares[:-1]).all(axis=1)])
    return np.asarray(np.cumsum(starts)[plane])


def _cells(
    view: MineView, whole: Integers, blocks: Integers, plane: list[int], colours: Colouring
) -> list[Trace]:
    assert view.grid
    low, high = view.cells[whole].min(axis=0), view.cells[whole].max(axis=0)
    # Edges, not centres, so that a single row of cells keeps its height.
    x, y = (_origin(view)[at] + (np.arange(low[at], high[at] + 2) - 0.5) * view.grid.size[at] for at in plane)

    def layer(values: Floats) -> Trace:
        picture = np.full((len(y) - 1, len(x) - 1), None)
        column, row = (view.cells[blocks] - low)[:, plane].T
        picture[row, column] = [
            None if np.isnan(value) else float(f"{value:.5g}") for value in values.tolist()
        ]
        return {
            "type": "heatmap",
            "x": x.tolist(),
            "y": y.tolist(),
            "z": picture.tolist(),
            "hoverongaps": False,
        }

    grey = {"colorscale": [[0, UNMINED], [1, UNMINED]], "showscale": False, "hoverinfo": "skip"}
    scale = {"zmin": colours.low, "zmax": colours.high, "colorscale": colours.scale, "colorbar": colours.bar}
    hover = {"hovertemplate": _hover(colours, "z")}
    return [layer(np.zeros(len(blocks))) | grey, layer(colours.values[blocks]) | scale | hover]


def _points(places: Floats, values: Floats, colours: Colouring) -> list[Trace]:
    def layer(rows: Any, **marker: object) -> Trace:
        x, y = places[rows].T.tolist()
        square = {"symbol": "square", "size": 11}
        return {"type": "scatter", "mode": "markers", "x": x, "y": y, "marker": square | marker}

    known = ~np.isnan(values)
    scale = {"cmin": colours.low, "cmax": colours.high, "colorscale": colours.scale, "colorbar": colours.bar}
    hover = {"hovertemplate": _hover(colours, "marker.color")}
    grey = layer(~known, color=UNMINED) | {"hoverinfo": "skip"}
    return [grey, layer(known, color=values[known].tolist(), **scale) | hover]


def _hover(colours: Colouring, value: str) -> str:
    title = "Period" if colours.names else colours.title
    return f"{style.label(title)}: %{{{value}:,.4~r}}<br>%{{x:,.4~f}}; %{{y:,.4~f}}<extra></extra>"
