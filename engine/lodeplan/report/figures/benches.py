"""Which benches each phase works, period by period."""

from collections.abc import Iterator

import numpy as np

from lodeplan.report.benches import Benches, benches_of
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.valued_plan import ValuedPlan


def bench_charts(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    """A mine without phases has one chart."""
    for name, own in benches_of(result).items():
        for phase in np.unique(own.phase).tolist():
            yield f"benches-{name}" + f"-phase-{phase}" * bool(phase), _chart(result, name, own, phase)


def _chart(result: ValuedPlan, name: str, own: Benches, phase: int) -> Figure:
    """All of a mine's charts have the same axes and colours."""
    deposit, periods, rows = result.case.deposits[name], result.case.complex.periods, own.phase == phase
    assert deposit.grid
    height, lowest = deposit.grid.size[2], own.elevation.min()
    bench = np.rint((own.elevation - lowest) / height).astype(int)
    tonnes = np.full((bench.max() + 1, periods), None)
    tonnes[bench[rows], own.period[rows] - 1] = own.rock[rows, 0].round().tolist()
    cells = {
        "type": "heatmap",
        "x": np.arange(0.5, periods + 1).tolist(),
        "y": (lowest + height * np.arange(-0.5, len(tonnes))).tolist(),
        "z": tonnes.tolist(),
        "zmin": 0,
        "zmax": float(own.rock[:, 0].max()),
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, "#cfe5f3"], [1, "#003f63"]],
        "colorbar": {"title": {"text": "tonnes"}, "thickness": 14, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{x}, bench %{y:,.4~f}: %{z:,.0f} t<extra></extra>",
    }
    title = f"{name}{f', phase {phase}' * bool(phase)}: tonnes by bench and period"
    unit = f"Elevation ({deposit.length_unit})"
    layout = style.layout_by_period(title, f"{result.quoted_basis}. Means", unit, periods, False)
    layout |= {"hovermode": "closest", "showlegend": False}
    layout["margin"]["b"] = 55
    columns = own.period[rows], own.elevation[rows], own.rock[rows, 0]
    data = zip(*(column.tolist() for column in columns), strict=True)
    return with_data({"data": [cells], "layout": layout}, ("period", "bench", "tonnes"), data)
