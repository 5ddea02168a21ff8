"""What a plan is worth as one parameter changes."""

from collections.abc import Mapping, Sequence
from typing import Any

from lodeplan.base.numbers import money
from lodeplan.report.content import Column, Table
from lodeplan.studies.charts.trends import sensitivity_chart
from lodeplan.studies.conclusion import Messages
from lodeplan.studies.paired import CONFIDENCE_WORDS, difference
from lodeplan.studies.run_folder import Finished
from lodeplan.studies.settings import Sensitivity

AS_DEFINED = "as defined"


def sensitivity(study: Sensitivity, runs: Sequence[Finished]) -> Messages:
    base = next((each for each in runs if not each.run.change), None)
    how = (
        "The plan is optimized again for each value."
        if study.optimize_again
        else "Schedule and policy are kept."
    )
    headline = [how]
    if base:
        headline.append(f"As defined, the objective is {money(base.figures['objective'])}.")
    for each in runs:
        if each.run.change:
            against = f", which is {difference(each, base, 'objective')}" if base else ""
            headline.append(
                f"With {each.run.change}, the objective is {money(each.figures['objective'])}{against}."
            )
    points = [_point(each, base) for each in runs]
    axis = f"{study.parameter}, change in %" if study.percent else study.parameter
    table = _table(axis, points)
    no_change = [points[0] | {"value": 0}] if base and study.percent and 0 not in study.values else []
    title = f"Sensitivity to {study.parameter}"
    subtitle = f"{how} {runs[0].simulations.capitalize()} simulations"
    return Messages(
        title=title,
        headline=headline,
        figures={"values": points},
        tables={"sensitivity": table},
        charts={"sensitivity": sensitivity_chart(title, subtitle, axis, points + no_change, table)},
    )


def _point(done: Finished, base: Finished | None) -> dict[str, Any]:
    change = done.run.change
    return {
        "run": done.run.name,
        "value": change.value if change else None,
        **{key: done.figures[key] for key in ("objective", "npv", "penalty")},
        "mine_life": done.summary["mine_life"],
        "difference": difference(done, base, "objective")._asdict() if base and change else None,
    }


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
    return Table("Sensitivity", [*columns, Column("Mine life", "count")], rows, note)
