"""What the runs earn, and how sure their differences are. The first is the baseline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lodeplan.report.content import Column, Table
from lodeplan.report.ending import about_the_ending
from lodeplan.report.notation import Notation
from lodeplan.studies.comparison import targets_table
from lodeplan.studies.decisions import decisions_table
from lodeplan.studies.paired import MEASURES, Difference, after_what, difference, differences_table
from lodeplan.studies.run import FinishedRun
from lodeplan.studies.stored.changes import definition_changes, setting_changes
from lodeplan.studies.stored.run import StoredRun


class Compared(NamedTuple):
    headline: list[str]
    cautions: list[str]
    tables: dict[str, Table]  # only those with rows


def compare_runs(runs: Sequence[StoredRun]) -> Compared:
    baseline, *others = runs
    headline = [f"{each.label}: {text}" for each in runs for text in each.result.caveats]
    cautions, differences = [], list[dict[str, Any]]()
    notation = Notation(baseline.result.notation.currency)
    for each in others:
        if (unit := each.result.notation.unit) != notation.unit:
            headline.append(
                f"{each.label} is valued in {unit} and {baseline.label} in {notation.unit}, "
                "so no difference is given."
            )
            continue
        opening = f"Against {baseline.label}, the mean NPV of {each.label} is"
        if reason := why_unpaired(each, baseline):
            gap = each.result.figures["npv"]["mean"] - baseline.result.figures["npv"]["mean"]
            headline.append(
                f"{opening} {Difference(round(gap, 2), None, None, None, 0).words(notation.money)}."
            )
            cautions.append(
                f"{each.label} and {baseline.label} cannot be compared scenario by scenario: {reason}. "
                "So their difference has no confidence interval, and may be chance. "
                "To put them on the same scenarios, evaluate both plans on one version of the complex."
            )
            continue
        by = {measure: difference(each.result, baseline.result, measure) for measure in MEASURES}
        npv, objective = (by[measure].words(notation.money) for measure in MEASURES)
        after = after_what([each.result, baseline.result])
        headline.append(f"{opening} {npv}. {after}, its objective is {objective}.")
        names = {"plan": each.label, "baseline": baseline.label}
        differences += [{**names, "measure": measure, **found._asdict()} for measure, found in by.items()]
    tables = {
        "figures": _figures([each.result for each in runs]),
        "differences": notation.table(differences_table(differences)),
        "decisions": decisions_table([each.result for each in runs]),
        "targets": targets_table({each.label: each.result.summary.get("targets", []) for each in runs}),
        "definitions": definition_changes(runs),
        "settings": setting_changes(runs),
    }
    cautions += _cautions(runs, any(what != "Name" for _, what, *_ in tables["definitions"].rows))
    return Compared(headline, cautions, {name: table for name, table in tables.items() if table.rows})


def _cautions(runs: Sequence[StoredRun], definitions_differ: bool) -> Iterator[str]:
    if definitions_differ or len({each.change for each in runs}) > 1:
        yield (
            "Their definitions differ, and each plan is valued under its own. "
            "So a difference may come from the assumptions, and not from the plans."
        )
    if len({each.result.downside for each in runs}) > 1:
        yield "Their objectives weigh the downside differently, so only their NPVs compare."
    if len({each.result.summary.get("first_year") for each in runs} - {None}) > 1:
        yield "They start in different years, and each NPV is discounted to its own start."
    for each in runs:
        if each.result.notation.assumed:
            yield f"The uncertainty of {each.label} is assumed, and is no conditional simulation."
        if each.result.simulations != "validation":
            yield f"{each.label} is not validated, so its figures may be optimistic."
        if each.result.summary.get("broken_rules"):
            yield f"The schedule of {each.label} breaks mining rules, which may flatter it."
        for warning in about_the_ending(each.result.summary.get("warnings", [])):
            yield f"{each.label}: {warning}"


def _figures(results: Sequence[FinishedRun]) -> Table:
    amounts = "Mean NPV", "NPV P10", "NPV P50", "NPV P90", "Penalties", "Objective"
    columns = [
        *(Column("Run", "text"), Column("Judged on", "text"), Column("Scenarios", "count")),
        *(Column(title, "money") for title in amounts),
        *(Column("Mine life", "count"), Column("Processing ends", "count")),
    ]
    rows = [
        (
            *(each.run.label, each.simulations, each.figures["scenarios"]),
            *(each.figures["npv"][key] for key in ("mean", "p10", "p50", "p90")),
            *(each.figures["penalty"], each.figures["objective"]),
            max(mine["last_period"] for mine in each.summary["mines"].values()),
            each.summary.get("last_processing_period"),  # an early result has none
        )
        for each in results
    ]
    table = Table("What each plan earns", columns, rows, "Mine life is the last period of mining.")
    if len({each.notation.unit for each in results}) == 1:
        return Notation(results[0].notation.currency).table(table)
    plain = [each._replace(kind="amount") if each.kind == "money" else each for each in columns]
    rows = [(*row, each.notation.unit) for row, each in zip(rows, results, strict=True)]
    return replace(table, columns=[*plain, Column("Currency", "text")], rows=rows)


def why_unpaired(one: StoredRun, other: StoredRun) -> str | None:
    """Equal numbers are not enough: simulation 3 of one block model has nothing to do with another's."""
    if one.result.simulations != other.result.simulations:
        return "only one of them has validation simulations"
    ours, theirs = one.result.picks, other.result.picks
    if ours.keys() != theirs.keys():
        return "they draw on different mines or parameter files"
    if changed := [each for each in ours if one.inputs.content_of(each) != other.inputs.content_of(each)]:
        return f"the simulations of {' and '.join(changed)} come from different files"
    if changed := [each for each in ours if one.inputs.fields_of(each) != other.inputs.fields_of(each)]:
        return f"the simulations of {' and '.join(changed)} are not assumed in the same way"
    if not all(np.array_equal(ours[each], theirs[each]) for each in ours):
        return "they were judged on different scenarios"
    if not (one.result.has_values and other.result.has_values):
        return "an earlier version of Lodeplan did not keep each scenario's NPV"
    return None
