"""The difference between two runs, scenario by scenario, and how sure its mean is."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import LodeplanError
from lodeplan.model.definition.finance import Downside
from lodeplan.report.content import Column, Table
from lodeplan.studies.run import FinishedRun

CONFIDENCE = 0.95
DRAWS = 4000
_HALF_A_CENT, _ROUNDING = 0.005, 1e-9  # a difference under either is none; the second is a share
LEAST_WORST = 2  # scenarios in a worst share, for an interval
CONFIDENCE_WORDS = f"{100 * CONFIDENCE:g} %"
MEASURES = {"npv": "NPV", "objective": "Objective"}


class Difference(NamedTuple):
    mean: float  # with a downside, the difference of the two objectives, which is no mean
    low: float | None  # the ends of the mean's confidence interval; None with too few scenarios
    high: float | None
    gain: float | None  # the mean as a share of the baseline's; None unless that is above 0
    chance_ahead: float  # the share of scenarios in which it is above 0

    def words(self, money: Callable[[float], str]) -> str:
        if not (self.mean or self.low or self.high or self.chance_ahead):
            return "the same" if self.low is None else "the same, scenario by scenario"
        notes = [] if self.gain is None else [f"{100 * self.gain:+z.1f} %"]
        if self.low is not None and self.high is not None:
            notes.append(f"{CONFIDENCE_WORDS} confidence interval {money(self.low)} to {money(self.high)}")
            notes += ["which does not rule out chance"] if self.low <= 0 <= self.high else []
        size = f"{money(abs(self.mean))} {'lower' if self.mean < 0 else 'higher'}"
        return f"{size} ({', '.join(notes)})" if notes else size


def difference(plan: FinishedRun, baseline: FinishedRun, measure: str) -> Difference:
    """`measure` is one of MEASURES."""
    downsides = (plan.downside, baseline.downside) if measure == "objective" else (None, None)
    return difference_of(plan, baseline, measure, downsides)


def difference_of(
    plan: FinishedRun, baseline: FinishedRun, measure: str, downsides: Sequence[Downside | None]
) -> Difference:
    """Each of the two runs' values is summed up with its own one of `downsides`."""
    ours, theirs = plan.picks, baseline.picks
    if ours.keys() != theirs.keys() or not all(np.array_equal(ours[each], theirs[each]) for each in ours):
        raise LodeplanError(f"{plan.run.label} and {baseline.run.label} were not run on the same scenarios.")
    return paired(plan.values[measure], baseline.values[measure], list(ours.values()), downsides)


def paired(
    ours: Floats, theirs: Floats, picks: Sequence[Integers], downsides: Sequence[Downside | None]
) -> Difference:
    """`ours` and `theirs` are by [scenario]."""
    one, other = map(contributions, (ours, theirs), downsides)
    values, base = one - other, float(other.mean())
    least = max(_HALF_A_CENT, _ROUNDING * abs(base))
    values[np.abs(values) < least] = 0
    thinnest = min(filter(None, downsides), key=lambda each: (each.share, -each.weight), default=None)
    too_few = thinnest and thinnest.share * len(values) < LEAST_WORST - _ROUNDING
    low, high = (None if too_few else confidence_interval(values, picks, thinnest)) or (None, None)
    mean = float(values.mean())
    return Difference(
        mean, low, high, mean / base if base > 0 else None, float(np.mean(ours - theirs >= least))
    )


def contributions(values: Floats, downside: Downside | None) -> Floats:
    """What each scenario adds to the objective, which is the mean of these.

    The mean of the worst share is its edge, less the mean shortfall below the edge divided by the share
    (Rockafellar and Uryasev). A small move of the edge changes nothing, so resampling may hold it.
    """
    if not downside:
        return values
    edge = np.sort(values)[min(int(downside.share * len(values) + _ROUNDING), len(values) - 1)]
    worst = edge - np.maximum(edge - values, 0) / downside.share
    return np.asarray((1 - downside.weight) * values + downside.weight * worst)


def after_what(runs: Iterable[FinishedRun]) -> str:
    """How the objective differs from the mean NPV, to open a sentence."""
    return "After penalties" + " and with the weight on the downside" * any(each.downside for each in runs)


def differences_table(differences: list[dict[str, Any]]) -> Table:
    columns = [
        *(Column(title, "text") for title in ("Plan", "Against", "In")),
        *(Column(title, "money") for title in ("Difference", "Interval from", "Interval to")),
        Column("Gain", "change"),
        Column("Scenarios ahead", "share"),
    ]
    numbers = "mean", "low", "high", "gain", "chance_ahead"
    rows = [
        (each["plan"], each["baseline"], MEASURES[each["measure"]], *(each[key] for key in numbers))
        for each in differences
    ]
    note = (
        f"Plans are compared scenario by scenario. The {CONFIDENCE_WORDS} confidence interval "
        "comes from resampling the simulations. It does not cover the luck of each search."
    )
    return Table("Paired differences", columns, rows, note)


def confidence_interval(
    values: Floats, picks: Iterable[Integers], downside: Downside | None = None
) -> tuple[float, float] | None:
    """For the mean of `values` [scenario]. `picks` has, for each source, every scenario's simulation.

    Each source's simulations are drawn again with replacement, and bring their scenarios along. Sources
    are independent, so their shifts of the mean add up. None if no source has two simulations.
    """
    from scipy.special import ndtri, stdtrit  # slow to load, and every command imports the studies

    rng, top, shifts = np.random.default_rng(0), (1 + CONFIDENCE) / 2, []
    for pick in picks:
        simulation = np.unique(pick, return_inverse=True)[1]
        sums, uses = np.bincount(simulation, values), np.bincount(simulation)
        if (count := len(uses)) > 1:
            drawn = rng.multinomial(count, np.full(count, 1 / count), DRAWS)
            # Few simulations understate their own spread, so it is widened as Student's t widens a normal.
            student = stdtrit(count - 1, top)
            if downside:  # its part rests on the worst simulations alone
                fewer = np.clip(downside.share * count - 1, 1, count - 1)
                student += downside.weight * (stdtrit(fewer, top) - student)
            widening = np.sqrt(count / (count - 1)) * student / ndtri(top)
            shifts.append(widening * (drawn @ sums / (drawn @ uses) - values.mean()))
    if not shifts:
        return None
    low, high = values.mean() + np.quantile(np.sum(shifts, axis=0), [1 - top, top])
    return float(low), float(high)
