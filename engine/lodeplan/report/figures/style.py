"""What all figures share. They are plain dictionaries, as plotly.js takes them."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.report.content import Cell
from lodeplan.report.notation import Notation
from lodeplan.report.safe_csv import csv_text

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's palette for the colour-blind, with wine for their black. Dashes and shapes differ too.
BLUE, VERMILION, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#55636f"
PALETTE = (BLUE, "#e69f00", GREEN, "#cc79a7", "#56b4e9", VERMILION, "#f0e442", "#882255")
_SHAPES = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")
INK, GRID = "#1d2a35", "#e8ecef"
LONGEST_TITLE, LONGEST_SUBTITLE = 52, 78  # characters, in half of a 1280-pixel page
_TITLE_DROP, _LEGEND_ROW, _LEAST_WIDTH = 27, 19, 480  # pixels
_UNIT_WORDS = {"t": "tonnes", "$": "dollars"}  # one sign on its side is hard to read

# Plotly reads tags, entities, %{templates} and $mathematics$ in a label.
_ENTITIES = {ord(character): f"&#{ord(character)};" for character in "&<>{$"}


def label(text: str) -> str:
    """Text that Plotly shows as it is written."""
    return text.translate(_ENTITIES)


def colour(position: int) -> str:
    return PALETTE[position % len(PALETTE)]


def shape(position: int) -> str:
    return _SHAPES[position % len(_SHAPES)]


def tint(colour: str, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity})"


def axis(title: str, **settings: object) -> dict[str, Any]:
    """`title` may be just a unit."""
    return {
        "title": {"text": _UNIT_WORDS.get(title, label(title)), "standoff": 10},
        "automargin": True,
        "linecolor": GREY,
        "gridcolor": GRID,
        "zerolinecolor": GREY,
        "ticklabelstandoff": 4,
        "separatethousands": True,
        **settings,
    }


def layout(
    title: str,
    subtitle: str,
    x: dict[str, Any] | None = None,
    y: dict[str, Any] | None = None,
    *,
    wide: bool = False,
    height: int = 380,
) -> dict[str, Any]:
    """A `wide` figure wants the whole width of a page."""
    lines = textwrap.wrap(title, LONGEST_TITLE * (1 + wide))
    small = textwrap.wrap(subtitle, LONGEST_SUBTITLE * (1 + wide))
    return {
        "meta": {"description": f"{title}. {subtitle}", "wide": wide},  # Plotly never draws these
        "title": {
            "text": "<br>".join(map(label, lines)),
            "subtitle": {"text": "<br>".join(map(label, small)), "font": {"size": 12, "color": GREY}},
            "font": {"size": 15, "weight": 600},
            "x": 0,
            "y": 1 - _TITLE_DROP / height,
            "pad": {"l": 20},
        },
        "font": {"family": "system-ui, Segoe UI, Roboto, sans-serif", "size": 12, "color": INK},
        "height": height,
        "margin": {"l": 70, "r": 24, "t": 58 + 20 * len(lines) + 12 * len(small), "b": 80},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": list(PALETTE),
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0.02,
            "y": 0.01,
            "xref": "container",
            "yref": "container",
            "yanchor": "bottom",
        },
        **{name: given for name, given in {"xaxis": x, "yaxis": y}.items() if given},
    }


def layout_by_period(
    title: str,
    subtitle: str,
    unit: str,
    periods: int,
    from_zero: bool,
    *,
    wide: bool = False,
    height: int = 380,
) -> dict[str, Any]:
    step, hover = period_step(periods), {"text": "Period %{x}"}
    x = axis("Period", range=[0.5, periods + 0.5], dtick=step, showgrid=False, unifiedhovertitle=hover)
    y = axis(unit, rangemode="tozero" if from_zero else "normal")
    return layout(title, subtitle, x, y, wide=wide, height=height) | {"hovermode": "x unified"}


def in_years(figure: Figure, notation: Notation) -> Figure:
    """Names the periods on its axis or its slider by their years, if they have any."""
    layout, years = figure["layout"], {str(at): year for at, year in enumerate(notation.years, 1)}
    if years and layout.get("xaxis", {}).get("title", {}).get("text") == "Period":
        layout["xaxis"]["title"]["text"] = "Year"
        layout["xaxis"] |= {"labelalias": years, "unifiedhovertitle": {"text": "%{x}"}}
        most = 12 if layout["meta"]["wide"] else 6  # a year is wider than a period's number
        layout["xaxis"] |= {"tick0": 1, "dtick": math.ceil(len(years) / most)}
    for each in layout.get("sliders", ()) if years else ():
        if each["currentvalue"]["prefix"] == "Period: ":
            each["currentvalue"]["prefix"] = "Year: "
            each["steps"] = [
                step | {"label": years.get(step["label"], step["label"])} for step in each["steps"]
            ]
    return figure


def fit_legend(layout: dict[str, Any], traces: Sequence[Trace]) -> None:
    """Makes a figure tall enough for its legend. One that scrolls is cut short on paper and in a picture."""
    names, legend, margin = [trace["name"] for trace in traces], layout["legend"], layout["margin"]
    if legend.get("orientation") == "h":
        entry = 50 + 7 * max(map(len, names), default=0)
        rows = math.ceil(len(names) / max(_LEAST_WIDTH // entry, 1))
        more = _LEGEND_ROW * max(rows - 1, 0)
        margin["b"] += more
    else:
        rows, below = len(names), margin["b"] + 80 * ("sliders" in layout)
        more = max(_LEGEND_ROW * (rows + 1) + margin["t"] + below - layout["height"], 0)
    layout["height"] += more
    layout["title"]["y"] = 1 - _TITLE_DROP / layout["height"]
    legend["maxheight"] = layout["height"]


def period_step(periods: int) -> int:
    return next((step for step in (1, 2, 5, 10, 20, 50) if periods <= 16 * step), 100)


def slider(name: str, steps: Mapping[str, list[Any]], gap: int = 45) -> list[dict[str, Any]]:
    """A layout's `sliders`. Each step has a label, and the changes that it makes to traces and layout."""
    return [
        {
            "currentvalue": {"prefix": f"{name}: ", "font": {"size": 13, "color": INK}},
            "pad": {"t": gap, "b": 10},
            "bgcolor": GRID,
            "bordercolor": GREY,
            "steps": [{"label": text, "method": "update", "args": args} for text, args in steps.items()],
        }
    ]


def with_data(figure: Figure, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Figure:
    """They go into `layout.meta.csv`, as the text of a file."""
    figure["layout"]["meta"]["csv"] = csv_text(header, rows)
    return figure


def chosen(place: str, given: str, choices: list[str]) -> str:
    """One of the things that a figure can show, as a request names it."""
    if given not in choices:
        raise InputError(Fault("", f"must be one of {', '.join(choices)}, not {given!r}", place=place))
    return given
