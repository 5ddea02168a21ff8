"""Two mines and the pillar between them, in one section."""

from collections.abc import Iterator

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.deposit import Deposit
from lodeplan.report.content import Cell
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.handover import Handover, handovers
from lodeplan.report.valued_plan import ValuedPlan

_LEFT = "#d5dbe0"


def handover_charts(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    for each in handovers(result):
        yield f"handover-{each.first}-{each.second}", _section(result, each)


def _section(result: ValuedPlan, each: Handover) -> Figure:
    """A long section: all is projected onto the upright plane along which the second mine is longest."""
    above, below = result.case.deposits[each.first], result.case.deposits[each.second]
    first, second = result.plan[each.first].period > 0, result.plan[each.second].period > 0
    along = int(
        np.ptp(below.centres[each.concerned if each.concerned.any() else slice(None), :2], axis=0).argmax()
    )
    layers: list[tuple[str, Deposit, Flags, str]] = [
        (f"{each.second}: left", below, each.concerned & ~second & ~each.pillar, _LEFT),
        ("Pillar", below, each.pillar & ~second, style.VERMILION),
        (f"{each.first}: mined", above, first, style.BLUE),
        (f"{each.second}: mined", below, each.concerned & second, style.GREEN),
    ]
    traces, rows = [], list[list[Cell]]()
    for name, deposit, blocks, colour in layers:
        if blocks.any():
            size = _size(
                deposit, deposit.centres[each.concerned] if deposit is below else deposit.centres, along
            )
            places = np.unique(np.rint(deposit.centres[blocks][:, [along, 2]] / size * 4), axis=0) * size / 4
            traces.append(_rectangles(name, places, size, colour))
            rows += [[name, *place] for place in places.tolist()]
    if (others := second & ~each.concerned).any():
        x, y = np.unique(below.centres[others][:, [along, 2]], axis=0).T.tolist()
        dots = {"type": "scatter", "mode": "markers", "marker": {"color": style.INK, "size": 4}}
        traces.append(dots | {"name": style.label(f"{each.second}: other workings"), "x": x, "y": y})
    names, unit = (("East", "North")[along], "Elevation"), above.length_unit
    x, y = (
        style.axis(f"{name} ({unit})", showgrid=False, zeroline=False, tickformat=",~f") for name in names
    )
    subtitle = (
        f"Everything is projected onto one plane. The pillar is what lies within {each.distance:g} {unit}"
    )
    title = f"{each.first} and {each.second}: long section, with the pillar"
    layout = style.layout(
        title, f"{subtitle} of {each.first}", x, y | {"scaleanchor": "x"}, wide=True, height=560
    )
    return with_data({"data": traces, "layout": layout}, ("part", *names), rows)


def _size(deposit: Deposit, centres: Floats, along: int) -> Floats:
    """Of a block in the section. Off a grid, the usual step between blocks."""
    if deposit.grid:
        return np.array(deposit.grid.size)[[along, 2]]
    steps = (np.diff(np.unique(centres[:, axis].round(2))) for axis in (along, 2))
    return np.array([max(np.median(each), 2) if len(each) else 10 for each in steps], float)


def _rectangles(name: str, places: Floats, size: Floats, colour: str) -> Trace:
    corners = places[:, None] + size * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
    x, y = (
        [end for ring in corners[..., axis].round(2).tolist() for end in (*ring, None)] for axis in (0, 1)
    )
    return {
        "type": "scatter",
        "mode": "lines",
        "name": style.label(name),
        "x": x,
        "y": y,
        "fill": "toself",
        "fillcolor": style.tint(colour, 0.75),
        "line": {"color": "white", "width": 0.5},
        "hoverinfo": "name",
    }
