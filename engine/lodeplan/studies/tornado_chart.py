"""Which assumptions matter most: each in turn goes down and up by the same share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.change import CAPITAL, COSTS, DISCOUNT_RATE, REVENUE, Change, changeable
from lodeplan.model.complex import Complex
from lodeplan.model.sense.definition import is_price
from lodeplan.report.content import Column, Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure
from lodeplan.report.notation import Notation
from lodeplan.studies import what_if
from lodeplan.studies.charts import figure_of
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Faults, Findings, Study, is_number, list_faults, setting

SIDES = {"down": -1, "up": 1}
MOST_NAMED = 3  # in the answer
_TITLES = {REVENUE: "All revenue", COSTS: "All operating costs", CAPITAL: "All capital"}
_TITLES[DISCOUNT_RATE] = "Discount rate"

Bar = Mapping[str, Any]  # a parameter, and a point for each side that gave a plan


@dataclass(frozen=True, kw_only=True)
class Tornado(Study):
    """Rank prices, costs, capital and the discount rate by their effect on the NPV."""

    kind = "tornado"
    parameters: Sequence[str] | None = setting(
        "what to vary (default: each price, all.costs, all.capital and discount_rate)", None
    )
    swing: float = setting("how far each goes down and up, in percent (default: 20)", 20)
    optimize_again: bool = setting(what_if.ABOUT_AGAIN, False)
    plan: str | None = setting(what_if.ABOUT_PLAN, None)

    def faults(self) -> Faults:
        if self.parameters is not None:
            yield from list_faults(
                "parameters", self.parameters, lambda each: isinstance(each, str), "names", least=1
            )
        if not (is_number(self.swing) and 1 <= self.swing <= 100):
            yield "swing", f"must be from 1 to 100, such as 20 for 20 %, not {self.swing!r}"
        yield from what_if.plan_faults(self)

    def runs(self, complex: Complex) -> list[Run]:
        runs = [what_if.base_run(self)]
        for number, name in enumerate(self.parameters or usual_parameters(complex), 1):
            for side, sign in SIDES.items():
                change = Change(parameter=name, value=sign * self.swing, percent=True)
                try:
                    runs.append(what_if.changed_run(self, f"{side}-{number}", change, complex))
                except InputError as error:
                    raise InputError(*(replace(each, place="parameters") for each in error.faults)) from None
        if len(runs) == 1:
            raise InputError(
                Fault("", "the definition has no price or cost, so name some", place="parameters")
            )
        return runs

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
        base, notation, how = what_if.base_of(runs), runs[0].notation, what_if.what_is_kept(self, runs[0])
        bars: dict[str, dict[str, Any]] = {}
        for each in runs:
            if change := each.run.change:
                own = bars.setdefault(
                    change.parameter, {"parameter": change.parameter, **dict.fromkeys(SIDES)}
                )
                own["up" if change.value > 0 else "down"] = what_if.point_of(each, base)
        centre = what_if.point_of(base, None) if base else None
        ranked = sorted(bars.values(), key=lambda bar: -_span(bar, centre, "npv"))
        table, charts, headline = self._table(ranked, centre), {}, [how]
        if centre:
            headline.append(f"As defined, the mean NPV is {notation.money(centre['npv']['mean'])}.")
            subtitle = f"Each changes by {self.swing:g} % alone. {how} {runs[0].basis}"
            measures = {"npv": "Mean NPV", "objective": "Objective"}
            for measure in measures if any(each.has_other_objective for each in runs) else ["npv"]:
                layout = _layout(measures[measure], subtitle, len(ranked), _value(centre, measure), notation)
                chart = self._chart(ranked, centre, measure, layout, table, notation)
                charts["tornado" + "-objective" * (measure != "npv")] = chart
        headline += [self._sentence(bar, notation) for bar in ranked[:MOST_NAMED]]
        losing = [
            str(each.run.change) for each in runs if each.run.change and each.figures["npv"]["mean"] < 0
        ]
        if losing and centre and centre["npv"]["mean"] >= 0:
            headline.append(f"The mean NPV falls below zero with: {'; '.join(losing)}.")
        idle = [
            bar["parameter"]
            for bar in ranked
            if centre and all(_span(bar, centre, measure) < 0.005 for measure in ("npv", "objective"))
        ]
        return Findings(
            title="What matters most",
            headline=headline,
            figures={"base": centre, "bars": ranked},
            tables={"tornado": table},
            charts=charts,
            warnings=[f"Changing {name} changes nothing that this plan earns." for name in idle],
        )

    def _sentence(self, bar: Bar, notation: Notation) -> str:
        ends = [
            f"{notation.money(bar[side]['npv']['mean'])} at {sign * self.swing:+g} %"
            for side, sign in SIDES.items()
            if bar[side]
        ]
        return f"{_title(bar)}: the mean NPV is {', and '.join(ends)}."

    def _table(self, bars: Sequence[Bar], centre: Bar | None) -> Table:
        columns = [Column("What changes", "text"), Column("By", "change")]
        titles = "Mean NPV", "Difference", "NPV P10", "NPV P90", "Penalties", "Objective"
        points: list[tuple[str, float | None, Bar | None]] = [("Nothing", None, centre)]
        points += [
            (_title(bar), sign * self.swing / 100, bar[side]) for bar in bars for side, sign in SIDES.items()
        ]
        rows = [
            (
                *(title, by, point["npv"]["mean"]),
                point["npv"]["mean"] - centre["npv"]["mean"] if centre and by else None,
                *(point["npv"]["p10"], point["npv"]["p90"], point["penalty"], point["objective"]),
            )
            for title, by, point in points
            if point
        ]
        note = "The widest swing comes first. A rate changes by a share of itself: 10 % less 20 % is 8 %."
        return Table(
            "One change at a time", [*columns, *(Column(each, "money") for each in titles)], rows, note
        )

    def _chart(
        self,
        bars: Sequence[Bar],
        centre: Bar,
        measure: str,
        layout: dict[str, Any],
        table: Table,
        notation: Notation,
    ) -> Figure:
        bars = sorted(bars, key=lambda bar: _span(bar, centre, measure))
        middle, traces = _value(centre, measure), []
        for position, (side, sign) in enumerate(SIDES.items()):
            ends = {style.label(_title(bar)): _value(bar[side], measure) for bar in bars if bar[side]}
            traces.append(
                {"type": "bar", "orientation": "h", "name": f"{sign * self.swing:+g} %", "base": middle}
                | {"y": list(ends), "x": [end - middle for end in ends.values()]}
                | {
                    "text": [style.label(notation.money(end)) for end in ends.values()],
                    "textposition": "outside",
                }
                | {
                    "marker": {"color": style.colour(1 - position)},
                    "hoverinfo": "y+text+name",
                    "cliponaxis": False,
                }
            )
        reached = [middle, *(_value(bar[side], measure) for bar in bars for side in SIDES if bar[side])]
        room = (max(reached) - min(reached)) / 6 or 1  # for the bars' labels
        layout["xaxis"]["range"] = [min(reached) - room, max(reached) + room]
        layout["yaxis"] |= {
            "categoryorder": "array",
            "categoryarray": [style.label(_title(bar)) for bar in bars],
        }
        # Two bars on one side of the base would hide each other.
        one_sided = any(
            (_value(bar["down"], measure) - middle) * (_value(bar["up"], measure) - middle) > 0
            for bar in bars
            if bar["down"] and bar["up"]
        )
        layout["barmode"] = "group" if one_sided else "overlay"
        return figure_of(traces, layout, table, notation, hover="closest")


def usual_parameters(complex: Complex) -> list[str]:
    """Where no parameter is called a price, all revenue stands for the prices."""
    known, prices = changeable(complex), list(filter(is_price, complex.parameters))
    usual = (*(prices or [REVENUE]), COSTS, CAPITAL, DISCOUNT_RATE)
    return [name for name in usual if name in known and known[name].value != 0]


def _title(bar: Bar) -> str:
    return str(_TITLES.get(bar["parameter"], bar["parameter"]))


def _value(point: Bar, measure: str) -> float:
    return float(point["npv"]["mean"] if measure == "npv" else point["objective"])


def _span(bar: Bar, centre: Bar | None, measure: str) -> float:
    values = [_value(point, measure) for point in (bar["down"], bar["up"], centre) if point]
    return max(values) - min(values)


def _layout(title: str, subtitle: str, bars: int, middle: float, notation: Notation) -> dict[str, Any]:
    x, y = style.axis(notation.unit), style.axis("", type="category", showgrid=False)
    layout = style.layout(title, subtitle, x, y, wide=True, height=230 + 42 * bars)
    line = {"type": "line", "x0": middle, "x1": middle, "yref": "paper", "y0": 0, "y1": 1, "showlegend": True}
    name = style.label(f"As defined: {notation.money(middle)}")
    return layout | {"shapes": [line | {"name": name, "line": {"color": style.INK, "width": 1.5}}]}
