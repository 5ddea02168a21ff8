"""The policy in grade space, period by period, and its cut-offs through time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import number
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.plan import Groups
from lodeplan.report.content import Cell
from lodeplan.report.cutoff_tables import own_cutoffs
from lodeplan.report.cutoffs import Parcels, cut_offs, sample_parcels
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.figures.tonnes import place_colour
from lodeplan.report.valued_plan import ValuedPlan

_DOTS, _DOTS_IN_ALL = 400, 8000  # in a period, and in a figure


def policy_charts(result: ValuedPlan) -> Iterator[tuple[str, Figure]]:
    complex, chosen = result.case.complex, own_cutoffs(result)
    for name, plan in result.plan.items():
        rock = result.quoted.scenarios.rock[name]
        for material, by_period in sample_parcels(complex, name, rock, plan).items():
            mined = {period: each for period, each in enumerate(by_period, 1) if len(each.destination)}
            if not mined:
                continue
            axes = _axes(complex, plan.groups.get(material), list(mined.values()))
            if own := chosen.get((name, material)):
                axes = [own.attribute, *(axis for axis in axes if axis != own.attribute)][:2]
                cuts = {period: _open(own.grades[period - 1]) for period in mined}
            else:
                cuts = {period: _cuts(complex, each, axes[0]) for period, each in mined.items()}
            policy = _Policy(
                complex=complex,
                title=f"{name}, {material}",
                basis=f"{result.quoted_name} simulations" + " (assumed)" * result.notation.assumed,
                to=complex.mines[name].materials[material].to,
                axes=axes,
                mined=mined,
                cuts=cuts,
                gap="it gets nothing" if own else "no one grade decides",
            )
            yield f"policy-{name}-{material}", policy.grade_space()
            if own or 2 * sum(map(bool, policy.cuts.values())) >= len(mined):
                yield f"cut-off-{name}-{material}", policy.cut_offs_by_period()


def _open(grades: Floats) -> dict[int, float]:
    """The cut-offs of the destinations that can get anything."""
    pairs = enumerate(pairwise([np.inf, *grades.tolist()]))
    return {at: grade for at, (before, grade) in pairs if -np.inf < grade < before}


def _cuts(complex: Complex, parcels: Parcels, attribute: str) -> dict[int, float]:
    return dict(cut_offs(parcels, attribute)) if complex.attributes.get(attribute) in MASS_PER_GRADE else {}


def _axes(complex: Complex, groups: Groups | None, mined: Sequence[Parcels]) -> list[str]:
    """The one or two attributes that tell most of where a block goes."""

    def explained(attribute: str) -> float:
        between = total = 0.0
        for parcels in mined:
            values = parcels.values[attribute] - parcels.values[attribute].mean()
            counts, sums = np.bincount(parcels.destination), np.bincount(parcels.destination, values)
            between += (sums**2 / np.maximum(counts, 1)).sum()
            total += (values**2).sum()
        return between / total if total > 1e-12 else -1

    attributes = groups.attributes if groups else tuple(complex.attributes) or ("tonnes",)
    return sorted(attributes, key=explained, reverse=True)[:2]


@dataclass(frozen=True, kw_only=True)
class _Policy:
    complex: Complex
    title: str
    basis: str
    to: Sequence[str]
    axes: Sequence[str]
    mined: dict[int, Parcels]  # by period
    cuts: dict[int, dict[int, float]]  # by period, then destination
    gap: str  # why a destination may have no cut-off

    def grade_space(self) -> Figure:
        steps: dict[str, list[Any]] = {}
        rows: list[Sequence[Cell]] = []
        for period, parcels in self.mined.items():
            points = [self._points(parcels, at) for at in range(len(self.to))]
            for to, columns in zip(self.to, points, strict=True):
                rows += [(period, to, *point) for point in zip(*columns, strict=True)]
            xs = [x for x, *_ in points]
            ys = [y[0] if y else [at] * len(x) for at, (x, *y) in enumerate(points)]
            steps[str(period)] = [{"x": xs, "y": ys}, self._lines(period)]
        dots, lines = next(iter(steps.values()))
        traces = [
            self._trace(at) | {"mode": "markers", "x": x, "y": y}
            for at, (x, y) in enumerate(zip(dots["x"], dots["y"], strict=True))
        ]
        x, *others = map(self._fixed_axis, self.axes)
        names = {"tickvals": list(range(len(self.to))), "ticktext": list(map(style.label, self.to))}
        y = others[0] if others else style.axis("", range=[-0.5, len(self.to) - 0.5], zeroline=False, **names)
        subtitle = f"{self.basis}. A sample of blocks, and any cut-off"
        layout = style.layout(f"{self.title}: where blocks go", subtitle, x, y, height=500)
        layout |= lines | {"sliders": style.slider("Period", steps), "legend": {"x": 1.01}}
        style.fit_legend(layout, traces)
        header = ("period", "destination", *map(self._titled, self.axes))
        return with_data({"data": traces, "layout": layout}, header, rows)

    def cut_offs_by_period(self) -> Figure:
        periods = range(1, self.complex.periods + 1)
        grades = {at: [self.cuts.get(p, {}).get(at) for p in periods] for at in range(len(self.to))}
        traces = [
            self._trace(at) | {"mode": "lines+markers", "x": list(periods), "y": y, "yhoverformat": ",.4~r"}
            for at, y in grades.items()
            if any(grade is not None for grade in y)
        ]
        subtitle = f"{self.basis}. The grade from which rock goes to each destination. A gap: {self.gap}"
        unit = self._titled(self.axes[0])
        layout = style.layout_by_period(
            f"{self.title}: cut-offs", subtitle, unit, len(periods), True, height=500
        )
        style.fit_legend(layout, traces)
        rows = [(p, self.to[at], grade) for p, cuts in self.cuts.items() for at, grade in cuts.items()]
        return with_data({"data": traces, "layout": layout}, ("period", "destination", unit), rows)

    def _points(self, parcels: Parcels, destination: int) -> list[list[float]]:
        """[axis, point]"""
        shown = np.flatnonzero(
            parcels.destination[: min(_DOTS, _DOTS_IN_ALL // len(self.mined))] == destination
        )
        return [
            [float(f"{value:.5g}") for value in parcels.values[name][shown].tolist()] for name in self.axes
        ]

    def _trace(self, at: int) -> Trace:
        colour = place_colour(self.complex, self.to[at])
        marker = {"color": colour, "symbol": style.shape(at), "size": 6, "opacity": 0.85}
        return {
            "type": "scatter",
            "name": style.label(self.to[at]),
            "marker": marker,
            "line": {"color": colour},
        }

    def _lines(self, period: int) -> dict[str, Any]:
        shapes, labels = [], []
        for rank, (at, grade) in enumerate(self.cuts[period].items()):
            line = {"color": style.INK, "width": 1, "dash": "dash"}
            shapes.append(
                {"type": "line", "x0": grade, "x1": grade, "y0": 0, "y1": 1, "yref": "paper", "line": line}
            )
            text = style.label(f"{self.to[at]} from {number(float(f'{grade:.3g}'))}")
            place = {
                "x": grade,
                "y": 1,
                "yref": "paper",
                "xanchor": "left",
                "xshift": 2,
                "yshift": -18 * rank,
            }
            labels.append(place | {"text": text, "showarrow": False, "bgcolor": "white"})
        return {"shapes": shapes, "annotations": labels}

    def _fixed_axis(self, attribute: str) -> dict[str, Any]:
        """The same in all periods, and not stretched by the richest few blocks."""
        spans = np.array([np.percentile(each.values[attribute], [0, 99]) for each in self.mined.values()])
        low, high = float(spans.min()), float(spans.max())
        margin = 0.04 * (high - low) or 1
        return style.axis(self._titled(attribute), range=[low - margin, high + margin], zeroline=False)

    def _titled(self, attribute: str) -> str:
        unit = self.complex.attributes.get(attribute, "t")
        return attribute if unit == "sum" else f"{attribute} ({unit.replace('per_tonne', 'per t')})"
