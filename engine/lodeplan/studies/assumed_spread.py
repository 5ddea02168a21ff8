"""For a mine whose uncertainty is assumed: the usual plan's risk, and what planning for it is worth."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lodeplan.base.numbers import percent
from lodeplan.base.options import METHODS, Options
from lodeplan.model.change import SPREAD, Change
from lodeplan.report.content import Column, Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure
from lodeplan.report.notation import Notation
from lodeplan.studies.charts import error_bars, figure_of, money_line
from lodeplan.studies.paired import CONFIDENCE_WORDS, Difference, difference
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Findings

SPREADS, MOST_SPREAD = (0.5, 1, 2), 10
STOCHASTIC = Options.method
_WORDS = {0.5: "half the", 1: "the", 2: "twice the"}

Point = Mapping[str, Any]


def runs_at(spread: float, runs: Sequence[Run]) -> Iterator[Run]:
    """A usual plan sees only the estimate, so it is the same at every spread."""
    change = Change(parameter=SPREAD, value=100 * (spread - 1), percent=True)
    for run in runs:
        keeps = None if run.options.method == STOCHASTIC else run.name
        yield replace(run, name=f"{run.name}-spread-{spread:.10g}", change=change, keeps=keeps, extras=False)


def spread_findings(runs: Sequence[FinishedRun]) -> Findings:
    notation, found = runs[0].notation, {(_spread(each), each.run.options.method): each for each in runs}
    points = [_point(spread, method, found) for spread, method in sorted(found, key=lambda key: key[0])]
    table = _table(points)
    charts = {"risk-by-spread": _risk_chart(points, runs[0], table)}
    if any(point["stochastic_gain"] for point in points):
        charts["gain-by-spread"] = _gain_chart(points, runs[0], table)
    return Findings(
        title="The methods compared",
        headline=list(_headline(points, notation)),
        figures={"spreads": points},
        tables={"spreads": table},
        charts=charts,
    )


def _spread(done: FinishedRun) -> float:
    return round(done.run.change.of(1), 10) if done.run.change else 1


def _point(spread: float, method: str, found: Mapping[tuple[float, str], FinishedRun]) -> Point:
    done, made = found[spread, method], found.get((1, method))
    stochastic = found.get((spread, STOCHASTIC)) if method != STOCHASTIC else None
    promised = made.summary["forecast"]["npv"] if made and "forecast" in made.summary else None
    return {
        "spread": spread,
        "method": method,
        "run": done.run.name,
        **{key: done.figures[key] for key in ("objective", "npv", "penalty")},
        "promised": promised,
        "chance_short": None if promised is None else float(np.mean(done.values["npv"] < promised - 0.005)),
        "stochastic_gain": stochastic and difference(stochastic, done, "objective")._asdict(),
    }


def _headline(points: Sequence[Point], notation: Notation) -> Iterator[str]:
    """Of the usual plan that does best, so that the gain is not overstated."""
    money, usual = notation.money, [point for point in points if point["method"] != STOCHASTIC]
    for spread in dict.fromkeys(point["spread"] for point in usual):
        own = max(
            (point for point in usual if point["spread"] == spread), key=lambda point: point["objective"]
        )
        low, high = money(own["npv"]["p10"]), money(own["npv"]["p90"])
        sentence = (
            f"At {_WORDS.get(spread, f'{spread:g} times the')} assumed spread, the {own['method']} plan's "
            f"NPV lies between {low} (P10) and {high} (P90)"
        )
        if own["penalty"] >= 0.005:
            sentence += f", before penalties of {money(own['penalty'])}"
        if own["promised"] is not None:
            sentence += f". It falls short of its promise in {percent(own['chance_short'])} of scenarios"
        if gain := own["stochastic_gain"]:
            sentence += f". Planned for that risk, the objective is {Difference(**gain).words(money)}"
        yield f"{sentence}."


def _table(points: Sequence[Point]) -> Table:
    titles = "Promised NPV", "Mean NPV", "NPV P10", "NPV P90", "Penalties", "Objective"
    gains = "Stochastic gain", "Interval from", "Interval to"
    columns = [
        Column("Spread"),
        Column("Method", "text"),
        *(Column(each, "money") for each in (*titles, *gains)),
    ]
    rows = [
        (
            *(point["spread"], point["method"], point["promised"]),
            *(point["npv"][key] for key in ("mean", "p10", "p90")),
            *(point["penalty"], point["objective"]),
            *((point["stochastic_gain"] or {}).get(key) for key in ("mean", "low", "high")),
        )
        for point in points
    ]
    note = (
        "The spread multiplies every assumed coefficient of variation. The usual plans are the same at each, "
        "and the stochastic plan is made anew. Its gain is in the objective, with a "
        f"{CONFIDENCE_WORDS} confidence interval."
    )
    return Table("Risk and gain by assumed spread", columns, rows, note)


def _risk_chart(points: Sequence[Point], first: FinishedRun, table: Table) -> Figure:
    bands = [(point, *(point["npv"][key] for key in ("p10", "mean", "p90"))) for point in points]
    return _chart("NPV by assumed spread", "The mean, with bars from P10 to P90", bands, first, table)


def _gain_chart(points: Sequence[Point], first: FinishedRun, table: Table) -> Figure:
    bands = [
        (point, *(gain["mean"] if gain[key] is None else gain[key] for key in ("low", "mean", "high")))
        for point in points
        if (gain := point["stochastic_gain"])
    ]
    about = (
        f"The stochastic plan's gain in objective over each, with its {CONFIDENCE_WORDS} confidence interval"
    )
    figure = _chart("What planning for the risk is worth", about, bands, first, table)
    figure["layout"]["yaxis"]["rangemode"] = "tozero"
    return figure


def _chart(
    title: str, about: str, bands: Sequence[tuple[Any, ...]], first: FinishedRun, table: Table
) -> Figure:
    """Each band is a point, and its low, middle and high."""
    notation, traces = first.notation, []
    for position, method in enumerate(METHODS):
        if own := [(f"{point['spread']:g}", *band) for point, *band in bands if point["method"] == method]:
            x, low, middle, high = map(list, zip(*own, strict=True))
            line = money_line(method.capitalize(), x, middle, position, notation)
            traces.append(
                line | error_bars(low, middle, high, position) | {"mode": "markers", "offsetgroup": method}
            )
    order = {
        "categoryorder": "array",
        "categoryarray": list(dict.fromkeys(f"{p['spread']:g}" for p, *_ in bands)),
    }
    across = style.axis("Times the assumed spread", type="category", showgrid=False, **order)
    layout = style.layout(
        title, f"{about}. {first.basis}", across, style.axis(notation.unit), wide=True, height=440
    )
    return figure_of(traces, layout | {"scattermode": "group", "scattergap": 0.7}, table, notation)
