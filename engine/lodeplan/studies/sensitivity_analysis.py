"""What a plan is worth as one parameter changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from lodeplan.model.change import Change
from lodeplan.model.complex import Complex
from lodeplan.report.content import Column, Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure
from lodeplan.report.notation import Notation
from lodeplan.studies import what_if
from lodeplan.studies.charts import error_bars, figure_of, money_line
from lodeplan.studies.decisions import decisions_table
from lodeplan.studies.paired import CONFIDENCE_WORDS, difference
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Faults, Findings, Study, is_number, list_faults, setting

AS_DEFINED = "as defined"


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Study):
    """Value a plan over a list of a parameter's values."""

    kind = "sensitivity"
    parameter: str = setting(
        "a parameter, discount_rate, a bound such as mill.tonnes.max, or a key such as tax.rate"
    )
    values: Sequence[float] = setting("its values")
    percent: bool = setting("take the values as changes in percent", False, in_place_of="values")
    optimize_again: bool = setting(what_if.ABOUT_AGAIN, False)
    plan: str | None = setting(what_if.ABOUT_PLAN, None)

    def runs(self, complex: Complex) -> list[Run]:
        runs = [what_if.base_run(self)]
        for number, value in enumerate(sorted(self.values), 1):
            change = Change(parameter=self.parameter, value=value, percent=self.percent)
            runs.append(what_if.changed_run(self, f"value-{number}", change, complex))
        return runs

    def faults(self) -> Faults:
        if not isinstance(self.parameter, str):
            yield "parameter", f"must be a name, not {self.parameter!r}"
        yield from list_faults("values", self.values, is_number, "numbers", least=1)
        if not isinstance(self.percent, bool):
            yield "percent", "must be true or false"
        yield from what_if.plan_faults(self)

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
        base, notation, how = what_if.base_of(runs), runs[0].notation, what_if.what_is_kept(self, runs[0])
        headline, money = [how], notation.money
        if base:
            headline.append(f"As defined, the objective is {money(base.figures['objective'])}.")
        for each in runs:
            if each.run.change:
                against = f", which is {difference(each, base, 'objective').words(money)}" if base else ""
                broken = ", but only by breaking a hard limit" * each.breaks_hard_limits
                objective = money(each.figures["objective"])
                headline.append(f"With {each.run.change}, the objective is {objective}{against}{broken}.")
        points = [what_if.point_of(each, base) for each in runs]
        axis = f"{self.parameter}, change in %" if self.percent else self.parameter
        table = _table(axis, points)
        no_change = [points[0] | {"value": 0}] if base and self.percent and 0 not in self.values else []
        title = f"Sensitivity to {self.parameter}"
        subtitle = f"{how} {runs[0].basis}"
        return Findings(
            title=title,
            headline=headline,
            figures={"values": points},
            tables={"sensitivity": table}
            | ({"decisions": decisions_table(runs)} if self.optimize_again else {}),
            charts={"sensitivity": _chart(title, subtitle, axis, points + no_change, table, notation)},
        )


def _table(axis: str, points: Sequence[Mapping[str, Any]]) -> Table:
    titles = "Objective", "Difference", "Interval from", "Interval to"
    columns = [Column(axis), *(Column(title, "money") for title in titles), Column("Gain", "change")]
    columns += [
        Column(title, "money") for title in ("Mean NPV", "NPV P10", "NPV P50", "NPV P90", "Penalties")
    ]
    rows = [
        (
            AS_DEFINED if point["value"] is None else point["value"],
            point["objective"],
            *((point["difference"] or {}).get(key) for key in ("mean", "low", "high", "gain")),
            *(point["npv"][key] for key in ("mean", "p10", "p50", "p90")),
            point["penalty"],
            point["mine_life"],
        )
        for point in points
    ]
    note = f"Differences are from the objective {AS_DEFINED}, with a {CONFIDENCE_WORDS} confidence interval."
    if broken := [row[0] for row, point in zip(rows, points, strict=True) if point["breaks_hard_limits"]]:
        values = "; ".join(each if isinstance(each, str) else f"{each:,.10g}" for each in broken)
        note = f"The plan breaks a hard limit, at no cost in these figures, in these rows: {values}. {note}"
    return Table("Sensitivity", [*columns, Column("Mine life", "count")], rows, note)


def _chart(
    title: str,
    subtitle: str,
    axis: str,
    points: Sequence[Mapping[str, Any]],
    table: Table,
    notation: Notation,
) -> Figure:
    changed = sorted((point for point in points if point["value"] is not None), key=itemgetter("value"))
    values = [point["value"] for point in changed]
    low, mean, high = ([point["npv"][key] for point in changed] for key in ("p10", "mean", "p90"))
    traces = [
        money_line("Mean NPV, with P10 to P90", values, mean, 0, notation) | error_bars(low, mean, high, 0),
        money_line("Objective", values, [point["objective"] for point in changed], 1, notation),
    ]
    x = style.axis(axis, showgrid=False, zeroline=False)
    layout = style.layout(title, subtitle, x, style.axis(notation.unit), wide=True, height=440)
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "showlegend": True}
    across |= {"name": "Objective as defined", "line": {"color": style.GREY, "width": 1.5, "dash": "dot"}}
    levels = [point["objective"] for point in points if point["value"] is None]
    layout["shapes"] = [across | {"y0": level, "y1": level} for level in levels]
    return figure_of(traces, layout, table, notation)
