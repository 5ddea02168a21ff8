"""Plotly figures, for the browser and for reports alike."""

from typing import TYPE_CHECKING

from lodeplan.report.figures.style import Figure

if TYPE_CHECKING:
    from lodeplan.report.result import Result


def charts(result: "Result") -> dict[str, Figure]:
    return result.charts
