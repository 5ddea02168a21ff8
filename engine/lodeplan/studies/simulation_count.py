"""How many simulations are enough? Plans made on more and more of them, judged on the same unseen ones."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from lodeplan.base.numbers import counted, money
from lodeplan.report.content import Column, Table
from lodeplan.studies.charts.trends import count_chart
from lodeplan.studies.conclusion import Messages
from lodeplan.studies.run_folder import Finished
from lodeplan.studies.settings import SimulationCount

LEAST_GAIN = 0.005  # of the best validation objective: anything less counts as none
_LEAST_WORDS = f"{100 * LEAST_GAIN:g} %"


def enough_simulations(_: SimulationCount, runs: Sequence[Finished]) -> Messages:
    counts = sorted({each.run.simulations or 0 for each in runs})
    points = [_point(count, [each for each in runs if each.run.simulations == count]) for count in counts]
    unseen = {point["count"]: point["validation"]["mean"] for point in points}
    enough, most = where_gain_stops(unseen), counts[-1]
    if enough:
        answer = (
            f"The gain stops at {counted(enough, 'simulation')}: no larger count, up to {most}, "
            f"adds more than {_LEAST_WORDS} to the mean validation objective."
        )
    elif len(counts) > 1:
        answer = f"The gain has not stopped by {counted(most, 'simulation')}: try more of them."
    else:
        answer = "Only one count gave a plan, so nothing can be said of the gain."
    headline = [answer]
    headline += [
        f"Plans made on {counted(point['count'], 'simulation')} "
        f"reach an objective of {money(point['optimization']['mean'])} there, "
        f"and {money(point['validation']['mean'])} on the unseen ones."
        for point in points
        if point["count"] in (counts[0], enough, most)
    ]
    return Messages(
        title="How many simulations are enough?",
        headline=headline,
        figures={"enough": enough, "counts": points},
        tables={"counts": (table := _table(points)), "runs": _runs(runs)},
        charts={"objective-by-count": count_chart(points, enough, table)},
        warnings=_doubts([point for point in points if point["count"] >= (enough or most)]),
    )


def where_gain_stops(objectives: Mapping[int, float]) -> int | None:
    """The least count that no larger one beats by LEAST_GAIN. None if that is the largest."""
    best = max(objectives.values())
    enough = min(
        count for count, objective in objectives.items() if best - objective <= LEAST_GAIN * abs(best)
    )
    return enough if enough < max(objectives) else None


def _point(count: int, runs: Sequence[Finished]) -> dict[str, Any]:
    sets = {
        "validation": [each.figures["objective"] for each in runs],
        "optimization": [each.summary["objective"] for each in runs],
    }
    spreads = {name: {"mean": fmean(own), "min": min(own), "max": max(own)} for name, own in sets.items()}
    return {"count": count, "seeds": len(runs), **spreads}


def _doubts(points: Sequence[Mapping[str, Any]]) -> list[str]:
    if any(point["seeds"] == 1 for point in points):
        return ["With one seed at a count, a gain cannot be told from the luck of the draw."]
    spreads = [point["validation"] for point in points]
    if any(each["max"] - each["min"] > 2 * LEAST_GAIN * abs(each["mean"]) for each in spreads):
        return [
            f"Seeds differ by well over the {_LEAST_WORDS} that counts as a gain, so the answer is "
            "uncertain. More seeds or longer searches would settle it."
        ]
    return []


def _table(points: Sequence[Mapping[str, Any]]) -> Table:
    cells = [(name, key) for name in ("validation", "optimization") for key in ("mean", "min", "max")]
    columns = [Column(f"{name.capitalize()}, {key}", "money") for name, key in cells]
    rows = [(point["count"], point["seeds"], *(point[name][key] for name, key in cells)) for point in points]
    note = "Each seed draws its own simulations, and makes its own search."
    return Table(
        "Objective by count", [Column("Simulations", "count"), Column("Seeds", "count"), *columns], rows, note
    )


def _runs(runs: Sequence[Finished]) -> Table:
    columns = [Column("Simulations", "count"), Column("Seed", "count"), Column("Scenarios", "count")]
    columns += [Column("Validation objective", "money"), Column("Optimization objective", "money")]
    rows = [
        (
            each.run.simulations,
            each.run.options.seed,
            each.summary["scenarios"],
            each.figures["objective"],
            each.summary["objective"],
        )
        for each in runs
    ]
    return Table("Runs", columns, sorted(rows))
