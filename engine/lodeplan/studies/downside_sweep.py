"""What a safer plan costs: plans that give the worst scenarios more and more weight."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.model.complex import Complex
from lodeplan.model.definition.finance import Downside
from lodeplan.report.content import Column, Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure
from lodeplan.studies.charts import figure_of, money_line
from lodeplan.studies.decisions import decisions_table
from lodeplan.studies.paired import CONFIDENCE_WORDS, Difference, difference_of
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Faults, Findings, Study, is_number, list_faults, setting

WEIGHTS = (0, 0.25, 0.5, 0.75, 1)
USUAL_SHARE = 0.2
_NEAR = 0.06  # of a chart's width and height

Point = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class DownsideSweep(Study):
    """Find what a better downside costs in mean NPV."""

    kind = "downside"
    takes_method = False
    weights: Sequence[float] = setting(
        "of the worst share in the objective (default: 0 0.25 0.5 0.75 1)", WEIGHTS
    )
    share: float | None = setting(
        f"of the scenarios that count as the worst (default: the definition's, or {USUAL_SHARE})", None
    )

    def faults(self) -> Faults:
        yield from list_faults(
            "weights", self.weights, lambda each: is_number(each) and 0 <= each <= 1, "numbers from 0 to 1", 2
        )
        if self.share is not None and not (is_number(self.share) and 0 < self.share < 1):
            yield "share", f"must be above 0 and below 1, such as 0.2 for the worst fifth, not {self.share!r}"
        if self.options.method != Options.method:
            yield "method", "the other methods plan on one scenario, which has no downside"

    def runs(self, complex: Complex) -> list[Run]:
        share = self.share or (complex.downside.share if complex.downside else USUAL_SHARE)
        if share == 1:
            raise InputError(Fault("", "the definition's is all the scenarios, so give less", place="share"))
        return [
            Run(name=f"weight-{number}", options=self.options, downside=Downside(share=share, weight=weight))
            for number, weight in enumerate(sorted(self.weights), 1)
        ]

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
        assert runs[0].run.downside
        tail = Downside(share=runs[0].run.downside.share, weight=1)
        points, worst = [_point(each, runs[0], tail) for each in runs], f"worst {100 * tail.share:.4g} %"
        table = _table(points, worst)
        tables = {"downside": table, "differences": _differences(points, worst)}
        return Findings(
            title="The mean against the downside",
            headline=list(_headline(points, runs[0], worst)),
            figures={"share": tail.share, "weights": points},
            tables=tables | {"decisions": decisions_table(runs)},
            charts={"mean-against-downside": _chart(points, runs[0], worst, table)},
            warnings=list(_doubts(points, runs, worst)),
        )


def _point(done: FinishedRun, first: FinishedRun, tail: Downside) -> Point:
    assert done.run.downside
    npv, net = done.values["npv"], done.values["objective"]
    return {
        "run": done.run.name,
        "weight": done.run.downside.weight,
        "npv": done.figures["npv"] | {"worst_share": float(np.sort(npv) @ tail.worst(len(npv)))},
        "after_penalties": {
            "mean": float(net.mean()),
            "worst_share": float(np.sort(net) @ tail.worst(len(net))),
        },
        **{key: done.figures[key] for key in ("penalty", "objective")},
        **done.decisions,
        "differences": {
            name: difference_of(done, first, "npv", (downside, downside))._asdict()
            for name, downside in (("mean", None), ("worst_share", tail))
            if done is not first
        },
    }


def _headline(points: Sequence[Point], first: FinishedRun, worst: str) -> Iterator[str]:
    money, npv = first.notation.money, points[0]["npv"]
    yield (
        f"On the {first.simulations} simulations, the plan for a weight of {points[0]['weight']:g} has a "
        f"mean NPV of {money(npv['mean'])}, a P10 of {money(npv['p10'])}, and {money(npv['worst_share'])} "
        f"over the {worst}."
    )
    # Among equals `max` takes the first, which has the least weight.
    safest = max(points, key=lambda point: round(point["npv"]["worst_share"], 2))
    if safest is not points[0]:
        mean, tail = (
            Difference(**safest["differences"][key]).words(money) for key in ("mean", "worst_share")
        )
        yield (
            f"A weight of {safest['weight']:g} does best over the {worst}, where its NPV is {tail}. "
            f"Its P10 is {money(safest['npv']['p10'])}, and its mean NPV is {mean}."
        )
    elif len(points) > 1:
        yield f"No larger weight gave a better NPV over the {worst}."


def _doubts(points: Sequence[Point], runs: Sequence[FinishedRun], worst: str) -> Iterator[str]:
    if runs[0].figures["scenarios"] == 1:
        yield "There is only one scenario, so no weight can matter. Give the mine simulations, or `assume`."
    figures = np.array([list(point["after_penalties"].values()) for point in points])
    beaten = [
        f"{point['weight']:g}"
        for point, own in zip(points, figures, strict=True)
        if (figures > own + 0.005).all(axis=1).any()
    ]
    if beaten:
        yield (
            f"After penalties, another plan has both a better mean and a better {worst} than that of these "
            f"weights: {', '.join(beaten)}. The search may have been short, or the simulations few."
        )


def _table(points: Sequence[Point], worst: str) -> Table:
    titles = "Mean NPV", "NPV P10", f"NPV, {worst}", "NPV P90", "Mean after penalties"
    columns = [Column(title, "money") for title in (*titles, f"{worst.capitalize()} after penalties")]
    rows = [
        (
            point["weight"],
            *(point["npv"][key] for key in ("mean", "p10", "worst_share", "p90")),
            *point["after_penalties"].values(),
        )
        for point in points
    ]
    note = f"Each plan is made for its own weight. A figure for the {worst} is the mean over those scenarios."
    return Table("Plans by weight", [Column("Weight"), *columns], rows, note)


def _differences(points: Sequence[Point], worst: str) -> Table:
    columns = [Column("Weight"), Column("In the NPV's", "text")]
    columns += [Column(title, "money") for title in ("Difference", "Interval from", "Interval to")]
    rows = [
        (
            point["weight"],
            worst if name == "worst_share" else name,
            *(own[key] for key in ("mean", "low", "high", "gain")),
        )
        for point in points
        for name, own in point["differences"].items()
    ]
    note = f"With {CONFIDENCE_WORDS} confidence intervals, which do not cover the luck of each search."
    title = f"Against a weight of {points[0]['weight']:g}"
    return Table(title, [*columns, Column("Gain", "change")], rows, note)


def _marks(points: Sequence[Point]) -> list[str]:
    """Plans that lie close together share one mark, which lists their weights."""
    places = np.array([[point["npv"][key] for key in ("p10", "mean")] for point in points])
    marks: list[list[str]] = [[] for _ in points]
    for point, place in zip(points, places, strict=True):
        near = (np.abs(places - place) <= _NEAR * np.ptp(places, axis=0) + 0.005).all(axis=1)
        marks[near.argmax()].append(f"{point['weight']:g}")
    return list(map(", ".join, marks))


def _chart(points: Sequence[Point], first: FinishedRun, worst: str, table: Table) -> Figure:
    notation, means, traces = first.notation, [point["npv"]["mean"] for point in points], []
    for position, (key, name) in enumerate({"p10": "P10", "worst_share": f"Mean of the {worst}"}.items()):
        lows = [point["npv"][key] for point in points]
        hover = [
            style.label(
                f"Weight {point['weight']:g}. Mean: {notation.money(mean)}. {name}: {notation.money(low)}"
            )
            for point, low, mean in zip(points, lows, means, strict=True)
        ]
        traces.append(money_line(name, lows, means, position, notation) | {"hovertext": hover})
    traces[0] |= {"mode": "lines+markers+text", "textposition": "top right", "cliponaxis": False}
    traces[0]["text"] = _marks(points)
    axes = (style.axis(f"{title} ({notation.unit})") for title in ("NPV in poor scenarios", "Mean NPV"))
    subtitle = f"Each point is a plan, marked with its weight. Up and to the right is better. {first.basis}"
    layout = style.layout("The mean against the downside", subtitle, *axes, wide=True, height=480)
    return figure_of(traces, layout, table, notation, hover="closest")
