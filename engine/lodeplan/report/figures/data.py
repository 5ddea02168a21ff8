"""A figure carries its own numbers, so that whatever draws it can offer them."""

from collections.abc import Iterable, Sequence

from lodeplan.report.document import Cell
from lodeplan.report.figures.style import Figure
from lodeplan.report.inert import csv_text


def with_data(figure: Figure, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Figure:
    """They go into `layout.meta.csv`, as the text of a file."""
    figure["layout"]["meta"]["csv"] = csv_text(header, rows)
    return figure
