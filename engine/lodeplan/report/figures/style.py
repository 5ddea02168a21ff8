"""What all figures share. They are plain dictionaries, as plotly.js takes them."""

import textwrap
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

# Blue and vermilion are from Okabe and Ito's palette for the colour-blind. Lines differ in their dashes too.
BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#55636f"
BLUE_TINT, GREY_TINT = "rgba(0, 114, 178, 0.18)", "rgba(85, 99, 111, 0.12)"
INK, GRID = "#1d2a35", "#e8ecef"
LONGEST_TITLE = 56  # characters, in half of a 1280-pixel page
_UNIT_WORDS = {"t": "tonnes", "$": "dollars"}  # one sign on its side is hard to read

# Plotly reads tags, entities, %{templates} and $mathematics$ in a label.
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in "&<>{$"}


def label(text: str) -> str:
    """Text that Plotly shows as it is written."""
    return text.translate(_ENTITIES)


def layout_by_period(title: str, subtitle: str, unit: str, periods: int, from_zero: bool) -> dict[str, Any]:
    lines = textwrap.wrap(title, LONGEST_TITLE)
    axis = {"automargin": True, "linecolor": GREY, "gridcolor": GRID, "zerolinecolor": GREY}
    return {
        "meta": {"description": f"{title}. {subtitle}"},  # for a screen reader; Plotly never draws it
        "title": {
            "text": "<br>".join(map(label, lines)),
            "subtitle": {"text": label(subtitle), "font": {"size": 12, "color": GREY}},
            "font": {"size": 15, "weight": 600},
            "x": 0.035,
            "y": 0.93,
        },
        "font": {"family": "system-ui, Segoe UI, Roboto, sans-serif", "size": 12, "color": INK},
        "height": 380,
        "margin": {"l": 70, "r": 24, "t": 70 + 20 * len(lines), "b": 80},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "x unified",
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0.02,
            "y": 0.01,
            "xref": "container",
            "yref": "container",
            "yanchor": "bottom",
        },
        "xaxis": {
            **axis,
            "title": {"text": "Period", "standoff": 6},
            "range": [0.5, periods + 0.5],
            "dtick": _period_step(periods),
            "showgrid": False,
            "unifiedhovertitle": {"text": "Period %{x}"},
        },
        "yaxis": {
            **axis,
            "title": {"text": _UNIT_WORDS.get(unit, label(unit)), "standoff": 12},
            "ticklabelstandoff": 4,
            "rangemode": "tozero" if from_zero else "normal",
            "separatethousands": True,
        },
    }


def _period_step(periods: int) -> int:
    return next((step for step in (1, 2, 5, 10, 20, 50) if periods <= 16 * step), 100)
