"""How many simulations are enough? Plans made on more and more of them, judged on the same unseen ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.model.complex import Complex
from lodeplan.report.content import Column, Table
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure
from lodeplan.report.notation import Notation
from lodeplan.studies.charts import error_bars, figure_of, money_line
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Faults, Findings, Study, is_count, list_faults, setting

MOST_SEEDS = 20
LEAST_GAIN = 0.005  # of the best validation objective: anything less counts as none
_LEAST_WORDS = f"{100 * LEAST_GAIN:g} %"


@dataclass(frozen=True, kw_only=True)
class SimulationCount(Study):
    """Find how many simulations are enough."""

    kind = "simulations"
    counts: Sequence[int] | None = setting(
        "simulations to optimize on (default: 1 2 5 10 20 ... and all)", None
    )
    seeds: int = setting("runs for each count, from `seed` on (default: 3)", 3)

    def runs(self, complex: Complex) -> list[Run]:
        if not any(mine.validate for mine in complex.mines.values()):
            message = "this study needs unseen simulations: give a mine a range to `validate` on"
            raise InputError(Fault("", message, place="simulations"))
        most = max(len(mine.optimize) for mine in complex.mines.values() if mine.optimize)
        most = min(most, complex.scenarios or most)
        usual = [first * 10**power for power in range(len(str(most))) for first in (1, 2, 5)]
        counts = sorted(self.counts or {min(count, most) for count in [*usual, most]})
        if counts[-1] > most or len(counts) < 2:
            message = f"the definition optimizes on {most} of a mine's simulations, not {max(counts[-1], 2)}"
            raise InputError(Fault("", message, place="counts"))
        seeds = range(self.options.seed, self.options.seed + self.seeds)
        return [
            Run(
                name=f"count-{count}-seed-{seed}", options=replace(self.options, seed=seed), simulations=count
            )
            for seed in seeds
            for count in counts
        ]

    def faults(self) -> Faults:
        if self.counts is not None:
            yield from list_faults("counts", self.counts, is_count, "whole numbers from 1 up", least=2)
        if not (is_count(self.seeds) and self.seeds <= MOST_SEEDS):
            yield "seeds", f"must be a whole number from 1 to {MOST_SEEDS}, not {self.seeds!r}"

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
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
        headline, money = [answer], runs[0].notation.money
        headline += [
            f"Plans made on {counted(point['count'], 'simulation')} "
            f"reach an objective of {money(point['optimization']['mean'])} there, "
            f"and {money(point['validation']['mean'])} on the unseen ones."
            for point in points
            if point["count"] in (counts[0], enough, most)
        ]
        return Findings(
            title="How many simulations are enough?",
            headline=headline,
            figures={"enough": enough, "counts": points},
            tables={"counts": (table := _table(points)), "runs": _runs(runs)},
            charts={"objective-by-count": _chart(points, enough, table, runs[0].notation)},
            warnings=_doubts([point for point in points if point["count"] >= (enough or most)]),
        )


def where_gain_stops(objectives: Mapping[int, float]) -> int | None:
    """The least count that no larger one beats by LEAST_GAIN. None if that is the largest."""
    best = max(objectives.values())
    enough = min(
        count for count, objective in objectives.items() if best - objective <= LEAST_GAIN * abs(best)
    )
    return enough if enough < max(objectives) else None


def _point(count: int, runs: Sequence[FinishedRun]) -> dict[str, Any]:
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


def _runs(runs: Sequence[FinishedRun]) -> Table:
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


def _chart(
    points: Sequence[Mapping[str, Any]], enough: int | None, table: Table, notation: Notation
) -> Figure:
    counts, traces = [point["count"] for point in points], []
    for at, name in enumerate(("validation", "optimization")):
        low, mean, high = ([point[name][key] for point in points] for key in ("min", "mean", "max"))
        traces.append(
            money_line(name.capitalize(), counts, mean, at, notation) | error_bars(low, mean, high, at)
        )
    if enough:
        ring = {"size": 20, "symbol": "circle-open", "color": style.INK, "line": {"width": 1.5}}
        there = {
            "x": [enough],
            "y": [points[counts.index(enough)]["validation"]["mean"]],
            "hoverinfo": "skip",
        }
        traces.append(
            {"type": "scatter", "name": "The gain stops", "mode": "markers", "marker": ring} | there
        )
    x = style.axis("Simulations in the optimization", type="log", tickvals=counts, showgrid=False)
    subtitle = "Mean over the seeds, with bars from the least to the greatest"
    subtitle += ". The simulations are assumed" * notation.assumed
    layout = style.layout("Objective", subtitle, x, style.axis(notation.unit), wide=True, height=440)
    return figure_of(traces, layout, table, notation)
