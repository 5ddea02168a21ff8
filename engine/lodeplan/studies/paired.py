"""The difference between two runs, scenario by scenario."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.errors import LodeplanError
from lodeplan.base.numbers import money
from lodeplan.studies.resampling import CONFIDENCE, confidence_interval
from lodeplan.studies.run_folder import Finished

CONFIDENCE_WORDS = f"{100 * CONFIDENCE:g} %"
MEASURES = {"npv": "NPV", "objective": "Objective"}


class Difference(NamedTuple):
    mean: float
    low: float | None  # the ends of the mean's confidence interval; None with one scenario
    high: float | None
    gain: float | None  # the mean as a share of the baseline's; None unless that is above 0
    chance_ahead: float  # the share of scenarios in which it is above 0

    def __str__(self) -> str:
        notes = [] if self.gain is None else [f"{100 * self.gain:+z.1f} %"]
        if self.low is not None and self.high is not None:
            notes.append(f"{CONFIDENCE_WORDS} confidence interval {money(self.low)} to {money(self.high)}")
            notes += ["which does not rule out chance"] if self.low <= 0 <= self.high else []
        size = f"{money(abs(self.mean))} {'lower' if self.mean < 0 else 'higher'}"
        return f"{size} ({', '.join(notes)})" if notes else size


def difference(plan: Finished, baseline: Finished, measure: str) -> Difference:
    """`measure` is one of MEASURES."""
    ours, theirs = plan.picks, baseline.picks
    if ours.keys() != theirs.keys() or not all(np.array_equal(ours[each], theirs[each]) for each in ours):
        raise LodeplanError(f"{plan.run.label} and {baseline.run.label} were not run on the same scenarios.")
    values, base = plan.values[measure] - baseline.values[measure], float(baseline.values[measure].mean())
    low, high = confidence_interval(values, ours.values()) or (None, None)
    mean = float(values.mean())
    return Difference(mean, low, high, mean / base if base > 0 else None, float(np.mean(values > 0)))
