"""A mine's surfaces and polygons, drawn over its blocks before any run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.read import BlockModels
from lodeplan.io.cases import Locate
from lodeplan.io.surfaces.mine import Shapes, read_shapes, with_surfaces
from lodeplan.model.complex import Complex
from lodeplan.model.definition.surfaces import ShapeFile, Surfaces
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import turned
from lodeplan.model.rules.surfaces import Force, Restrict
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace

_SLICES = 9  # across each axis
_MOST_CELLS = 150  # along each axis. Of a finer model, only some blocks are drawn
_CONTOUR_SAMPLES, _LINE_SAMPLES = 60, 240
_BORDER = 0.06  # round the blocks, as a share of their extent
_KINDS = {
    "Rock": "#aab4bd",
    "Waste fill": "#e6d5b0",
    "Kept out": "#f0b49a",
    "Must be mined": "#9fd8c3",
    "Above the topography": "#eef1f4",
}
_ROCK, _FILL, _RESTRICTED, _FORCED, _GONE = range(len(_KINDS))


def surface_slices(complex: Complex, name: str, locate: Locate, definition: str) -> dict[str, Any]:
    """By axis: its name, and figures of some slices across it by their places. It reads the mine's files."""
    model, mine = BlockModels(locate, complex, definition).read(name), complex.mines[name]
    shapes = read_shapes(mine, model.deposit, locate, [])
    planned = with_surfaces(model, complex, name, shapes, definition)[0].deposit
    picture = _Picture(name, mine.surfaces, shapes, planned, len(model.deposit.centres))
    return {axis: picture.slices(across) for across, axis in enumerate("xyz")}


class _Picture:
    """It is drawn along the grid's axes. A turned grid's places count from its corner."""

    def __init__(self, name: str, keys: Surfaces, shapes: Shapes, deposit: Deposit, in_file: int) -> None:
        self.name, self.keys, self.shapes, self.unit = name, keys, shapes, deposit.length_unit
        self.azimuth = deposit.grid.azimuth if deposit.grid else 0.0
        self.flip = np.array([1, 1, -1 if deposit.z_is_depth else 1])
        self.axes = [f"grid {axis}" if self.azimuth else axis for axis in "xy"]
        self.axes.append("depth" if deposit.z_is_depth else "z")

        kinds = np.where(deposit.numbers > in_file, _FILL, _ROCK)
        for kind, key in (_RESTRICTED, Restrict.key), (_FORCED, Force.key):
            kinds = np.where(deposit.columns.get(key, -1) >= 0, kind, kinds)
        kinds = np.append(kinds, np.full(len(deposit.gone), _GONE))
        self.counts = np.bincount(kinds, minlength=len(_KINDS))
        self.counts[_FILL] = np.count_nonzero(deposit.numbers > in_file)

        places = turned(np.concatenate([deposit.centres, deposit.gone_centres]), -self.azimuth)
        extent = np.ptp(places, axis=0)
        size = np.array(deposit.grid.size) if deposit.grid else np.full(3, max(extent.max() / 50, 1))
        self.corner = (places.min(axis=0) - size / 2) * [1, 1, 0] * bool(self.azimuth)
        every = np.rint(extent / size).astype(int) // _MOST_CELLS + 1
        cells = np.rint((places - places.min(axis=0)) / size).astype(int)
        self.kinds = np.full(cells.max(axis=0) // every + 1, -1, np.int8)
        is_drawn = ~(cells % every).any(axis=1)
        self.kinds[tuple((cells[is_drawn] // every).T)] = kinds[is_drawn]
        self.first, self.step = places.min(axis=0) - self.corner, size * every

    def slices(self, across: int) -> dict[str, Any]:
        rows = np.unique(((np.arange(_SLICES) + 0.5) * self.kinds.shape[across] / _SLICES).astype(int))
        overlay = list(self._in_plan()) if across == 2 else None
        figures = {}
        for row in rows.tolist():
            place = self.first[across] + row * self.step[across]
            label = f"{round(place * self.flip[across], 2):z,.12g} {self.unit}"
            shapes = list(self._in_section(across, place)) if overlay is None else overlay
            figures[label] = self._figure(across, label, [*self._blocks(across, row), *shapes])
        return {"name": self.axes[across], "figures": figures}

    def _figure(self, across: int, place: str, traces: list[Trace]) -> Figure:
        shown = [at for at in range(3) if at != across]
        plain = {"showgrid": False, "zeroline": False, "tickformat": ",~f", "constrain": "domain"}
        x, y = (style.axis(f"{self.axes[at]} ({self.unit})", **plain) for at in shown)
        x["range"] = self._along(shown[0], 2).tolist()
        y |= {"range": self._along(1, 2).tolist()} if across == 2 else {}
        y |= {"autorange": "reversed"} if self.flip[shown[1]] < 0 else {}
        counts = zip(list(_KINDS)[1:], self.counts[1:].tolist(), strict=True)
        notes = [f"{kind}: {counted(count, 'block')}" for kind, count in counts if count]
        notes += [f"Grid y points {self.azimuth:.4g}° from north"] * bool(self.azimuth)
        title = f"{self.name}: {'bench plan' if across == 2 else 'section'} at {self.axes[across]} {place}"
        height = 620 if across == 2 else 460
        layout = style.layout(title, ". ".join(notes), x, y | {"scaleanchor": "x"}, wide=True, height=height)
        style.fit_legend(layout, traces)
        return {"data": traces, "layout": layout}

    def _blocks(self, across: int, row: int) -> Iterator[Trace]:
        x, y = (at for at in range(3) if at != across)
        first, step, kinds = self.first * self.flip, self.step * self.flip, self.kinds.take(row, across).T
        ends = np.repeat(np.linspace(0, 1, len(_KINDS) + 1), 2)[1:-1].tolist()
        yield {
            "type": "heatmap",
            "name": "Blocks",
            "z": np.where(kinds < 0, np.array(None), kinds).tolist(),
            **{"x0": first[x], "dx": step[x], "y0": first[y], "dy": step[y]},
            **{"zmin": -0.5, "zmax": len(_KINDS) - 0.5, "showscale": False, "hoverinfo": "x+y"},
            "colorscale": list(zip(ends, np.repeat(list(_KINDS.values()), 2).tolist(), strict=True)),
        }
        for (kind, colour), count in zip(_KINDS.items(), self.counts, strict=True):
            if count:  # for the legend
                marker = {"symbol": "square", "size": 12, "color": colour, "line": {"width": 0.5}}
                yield {
                    "type": "scatter",
                    "name": kind,
                    "mode": "markers",
                    "marker": marker,
                    "x": [None],
                    "y": [None],
                }

    def _in_plan(self) -> Iterator[Trace]:
        if self.keys.topography:
            x, y = (self._along(axis, _CONTOUR_SAMPLES) for axis in (0, 1))
            heights = self._heights(self.keys.topography, np.stack(np.meshgrid(x, y), -1).reshape(-1, 2))
            yield {
                "type": "contour",
                "name": style.label(f"Topography: {self.keys.topography}"),
                **{"x": _listed(x), "y": _listed(y), "z": _listed(heights.reshape(len(y), len(x)))},
                "contours": {"coloring": "none", "showlabels": True},
                "line": {"color": style.GREY, "width": 0.8},
                "hoverinfo": "x+y+z",
            }
        for shape, is_polygon, look in self._uses():
            if is_polygon:
                outline = self.shapes.polygons[shape].area.boundary.simplify(self.step.min() / 20)
                rings = [np.vstack([ring.coords, [np.nan] * 2]) for ring in shapely.get_parts(outline)]
                x, y = (turned(np.concatenate(rings), -self.azimuth) - self.corner[:2]).T
                yield look | {"x": _listed(x), "y": _listed(y)}

    def _in_section(self, across: int, place: float) -> Iterator[Trace]:
        points = np.full((_LINE_SAMPLES, 2), place)
        points[:, 1 - across] = along = self._along(1 - across, _LINE_SAMPLES)
        for shape, is_polygon, look in self._uses():
            if not is_polygon:
                yield look | {"x": _listed(along), "y": _listed(self._heights(shape, points))}

    def _uses(self) -> Iterator[tuple[ShapeFile, bool, Trace]]:
        """Each shape, whether it is a polygon, and its line."""

        def line(name: str, colour: str, number: int = 0) -> Trace:
            look = {"color": colour, "width": 2, "dash": ("solid", "dash", "dot", "dashdot")[number % 4]}
            return {"type": "scatter", "mode": "lines", "name": style.label(name), "line": look}

        if self.keys.topography:
            yield self.keys.topography, False, line(f"Topography: {self.keys.topography}", style.INK)
        for at, each in enumerate(self.keys.restrict):
            name = f"Not {each.side} {each.shape}" + f" up to period {each.until}" * bool(each.until)
            yield each.shape, each.is_polygon, line(name, style.VERMILION, at)
        for at, due in enumerate(self.keys.force):
            yield due.shape, False, line(f"All above {due.shape} by period {due.by}", style.GREEN, at)

    def _along(self, axis: int, count: int) -> Floats:
        """From a little before the blocks to a little past them."""
        length = self.step[axis] * self.kinds.shape[axis]
        return np.asarray(
            self.first[axis] - self.step[axis] / 2 + length * np.linspace(-_BORDER, 1 + _BORDER, count)
        )

    def _heights(self, shape: ShapeFile, places: Floats) -> Floats:
        points = turned(places + self.corner[:2], self.azimuth)
        return np.asarray(self.shapes.surfaces[shape].heights(points) * self.flip[2])


def _listed(values: Floats) -> Any:
    return np.where(np.isnan(values), np.array(None), values.round(2)).tolist()
