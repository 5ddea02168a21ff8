"""The pit-by-pit graph, and the shells and probabilities in section and from above."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.numbers import counted
from lodeplan.model.case import Case
from lodeplan.model.deposit import Deposit
from lodeplan.report.content import Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.mines.colouring import UNMINED, Colouring
from lodeplan.report.notation import Notation
from lodeplan.studies.charts import figure_of, money_line
from lodeplan.studies.pit_shells.nesting import Shells

_MOST_CELLS = 1_000_000  # in a picture


def pit_by_pit(pits: Sequence[Mapping[str, Any]], table: Table, notation: Notation) -> Figure:
    numbers = [pit["shell"] for pit in pits]
    bars = {"type": "bar", "x": numbers, "hovertemplate": "%{fullData.name}: %{y:,.0f} t<extra></extra>"}
    traces = [
        bars | {"name": key.capitalize(), "y": [pit[key] for pit in pits], "marker": {"color": colour}}
        for key, colour in (("ore", style.tint(style.colour(1), 0.55)), ("waste", UNMINED))
    ]
    for key, position in (("best_case", 0), ("worst_case", 5)):
        name, values = key.replace("_", " ").capitalize(), [pit[key] for pit in pits]
        traces.append(money_line(name, numbers, values, position, notation) | {"yaxis": "y2"})
    ticks = [f"{pit['shell']}<br>{pit['revenue_factor']:g}" for pit in pits]
    x = style.axis(
        "Shell, and its revenue factor", tickvals=numbers, ticktext=ticks, showgrid=False, zeroline=False
    )
    subtitle = "Lines are discounted block values, before fixed costs, capital and tax. Bars are tonnes"
    y = style.axis("t", side="right", showgrid=False, zeroline=False)
    layout = style.layout("Pit by pit", subtitle, x, y, wide=True, height=480)
    layout["margin"]["b"] += 20
    money = style.axis(notation.unit, overlaying="y", side="left", rangemode="tozero", tickmode="auto")
    return figure_of(traces, layout | {"yaxis2": money, "barmode": "stack"}, table, notation)


def mine_pictures(case: Case, shells: Shells, mine: str, suffix: str) -> dict[str, Figure]:
    """None for a mine without a grid. Sections go through the column of which most is in the pits."""
    deposit, rows, count = case.deposits[mine], shells.rows[mine], len(shells.factors)
    if (cells := deposit.cells) is None or np.sort(cells.max(axis=0) + 1)[1:].prod() > _MOST_CELLS:
        return {}
    shell, chance = shells.shell[rows], shells.probability[rows]
    by_shell = Colouring("Shell", np.where(shell > 0, shell, np.nan), 0.5, count + 0.5, "Viridis", whole=True)
    kinds: dict[str, tuple[Colouring, np.ufunc, str, str]] = {
        "shells": (by_shell, np.fmin, "Pit shells", "the smallest shell")
    }
    if (simulations := shells.by_simulation[mine].shape[1]) > 1:
        colours = Colouring("Probability (%)", np.where(chance > 0, 100 * chance, np.nan), 0, 100, "Viridis")
        assumed = "assumed " * bool(case.complex.mines[mine].assume)
        about = (
            f"Probability of lying in the ultimate pit, over {counted(simulations, f'{assumed}simulation')}"
        )
        kinds["probability"] = colours, np.fmax, about, "the highest"
    column = np.ravel_multi_index(tuple(cells[:, :2].T), cells[:, :2].max(axis=0) + 1)
    deepest = cells[np.bincount(column, (shell > 0) + chance)[column].argmax()]
    views = {}
    for across, axis in ((1, "x"), (0, "y")):
        at = _edges(deposit, across)[deepest[across] : deepest[across] + 2].mean()
        title = f"section at {_names(deposit)[across].lower()} {at:z,.10g} {deposit.length_unit}"
        views[f"along-{axis}"] = np.flatnonzero(cells[:, across] == deepest[across]), [1 - across, 2], title
    views["from-above"] = np.arange(len(cells)), [0, 1], "from above"
    figures = {}
    for view, (blocks, plane, title) in views.items():
        for name, (colours, merge, about, merged) in kinds.items():
            shown = about if 2 in plane else f"{about}: {merged} in each column"
            picture = _picture(deposit, blocks, plane, colours, merge, f"{mine}: {title}", shown)
            figures[f"{name}-{view}-{suffix}"] = picture
    return figures


def _picture(
    deposit: Deposit,
    blocks: Integers,
    plane: list[int],
    colours: Colouring,
    merge: np.ufunc,
    title: str,
    about: str,
) -> Figure:
    """`merge` gives the value of a cell with several blocks."""
    assert deposit.cells is not None
    (x, y), (column, row) = (_edges(deposit, at) for at in plane), deposit.cells[blocks][:, plane].T
    rock, values = np.full((2, len(y) - 1, len(x) - 1), np.nan)
    rock[row, column] = 0
    merge.at(values, (row, column), colours.values[blocks].round(2))

    def layer(picture: Floats, **settings: object) -> dict[str, Any]:
        cells = [[None if np.isnan(value) else value for value in line] for line in picture.tolist()]
        return {
            "type": "heatmap",
            "x": x.tolist(),
            "y": y.tolist(),
            "z": cells,
            "hoverongaps": False,
            **settings,
        }

    scale = {"zmin": colours.low, "zmax": colours.high, "colorscale": colours.scale, "colorbar": colours.bar}
    traces = [
        layer(rock, colorscale=[[0, UNMINED], [1, UNMINED]], showscale=False, hoverinfo="skip"),
        layer(values, **scale, hovertemplate=f"{colours.title}: %{{z}}<extra></extra>"),
    ]
    plain = {"showgrid": False, "zeroline": False, "tickformat": ",~f", "constrain": "domain"}
    names = [f"{_names(deposit)[at]} ({deposit.length_unit})" for at in plane]
    across, up = style.axis(names[0], **plain), style.axis(names[1], scaleanchor="x", **plain)
    height = 520 if plane == [0, 1] else 400
    layout = style.layout(title, f"{about}. Grey is outside", across, up, height=height) | {
        "showlegend": False
    }
    rows, columns = np.nonzero(~np.isnan(values))
    data = np.column_stack(
        [(x[columns] + x[columns + 1]) / 2, (y[rows] + y[rows + 1]) / 2, values[rows, columns]]
    )
    return with_data({"data": traces, "layout": layout}, [*names, colours.title], data.tolist())


def _edges(deposit: Deposit, axis: int) -> Floats:
    """Of the cells. On a turned grid, x and y are measured from its corner."""
    grid, cells = deposit.grid, deposit.cells
    assert grid and cells is not None
    first = 0 if grid.azimuth and axis < 2 else grid.first_centre[axis] - grid.size[axis] / 2
    return np.asarray(first + grid.size[axis] * np.arange(cells[:, axis].max() + 2.0))


def _names(deposit: Deposit) -> tuple[str, str, str]:
    turned = deposit.grid and deposit.grid.azimuth
    return ("Grid x", "Grid y", "Elevation") if turned else ("East", "North", "Elevation")
