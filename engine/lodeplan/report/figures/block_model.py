"""Figures of a block model, from what `inspect` gives."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from lodeplan.base.numbers import counted
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, chosen, with_data

_SPREAD = ("p10", "p50", "p90")


def histogram_figure(report: Mapping[str, Any], attribute: str) -> Figure:
    bins = report["histograms"][chosen("attribute", attribute, list(report["histograms"]))]
    edges, total = list(pairwise(bins["edges"])), sum(bins["counts"])
    shares = [100 * count / total for count in bins["counts"]]
    bars = {
        "type": "bar",
        "x": [(low + high) / 2 for low, high in edges],
        "y": shares,
        "width": [0.94 * (high - low) for low, high in edges],
        "customdata": edges,
        "hovertemplate": "%{customdata[0]:,} to %{customdata[1]:,}: %{y:.3~r} %<extra></extra>",
    }
    subtitle = (
        f"{counted(report['blocks'], 'block')} in {counted(report['simulations'], 'simulation')}, unweighted"
    )
    x, y = style.axis(_named(report, attribute)), style.axis("Share of values (%)")
    layout = style.layout(f"Histogram of {attribute}", subtitle, x, y) | {"showlegend": False}
    rows = [(*edge, count, share) for edge, count, share in zip(edges, bins["counts"], shares, strict=True)]
    return with_data({"data": [bars], "layout": layout}, ("from", "to", "values", "share (%)"), rows)


def grade_tonnage_figure(report: Mapping[str, Any], attribute: str) -> Figure:
    rows = report["grade_tonnage"][chosen("attribute", attribute, list(report["grade_tonnage"]))]
    named, cut_offs = _named(report, attribute), [row["cut_off"] for row in rows]

    def curve(part: str, name: str, colour: str, dash: str, axis: str) -> list[Trace]:
        low, middle, high = ([row[part][key] for row in rows] for key in _SPREAD)
        band = {"x": cut_offs + cut_offs[::-1], "y": low + high[::-1], "fill": "toself"}
        band_look = {"fillcolor": style.tint(colour), "line": {"width": 0}, "hoverinfo": "skip"}
        line = {"x": cut_offs, "y": middle, "name": name, "line": {"color": colour, "dash": dash}}
        hover = "%{y:,.4~r} (%{customdata[0]:,.4~r} to %{customdata[1]:,.4~r})"
        both = {"type": "scatter", "mode": "lines", "yaxis": axis, "legendgroup": part}
        return [
            {**both, **band, **band_look, "showlegend": False},
            {**both, **line, "customdata": list(zip(low, high, strict=True)), "hovertemplate": hover},
        ]

    subtitle = "At or above each cut-off"
    if report["simulations"] > 1:
        subtitle += f". Lines are P50 and bands P10 to P90, of {report['simulations']:,} simulations"
    x, y = style.axis(f"Cut-off of {named}"), style.axis("t", rangemode="tozero")
    layout = style.layout(f"Grade and tonnage of {attribute}", subtitle, x, y) | {"hovermode": "x unified"}
    grade_axis = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    layout["yaxis2"] = style.axis(f"Mean {named}", rangemode="tozero", **grade_axis)
    data = curve("tonnes", "Tonnes (left)", style.BLUE, "solid", "y")
    data += curve("grade", "Mean grade (right)", style.VERMILION, "dash", "y2")
    keys = [(part, key) for part in ("tonnes", "grade") for key in (*_SPREAD, "mean")]
    table = [(row["cut_off"], *(row[part][key] for part, key in keys)) for row in rows]
    return with_data({"data": data, "layout": layout}, ("cut_off", *map("_".join, keys)), table)


def _named(report: Mapping[str, Any], attribute: str) -> str:
    unit = report["units"].get(attribute)
    return f"{attribute} ({unit})" if unit and unit != "sum" else attribute
