"""How far an attempt has come."""

import math
from typing import Any, NamedTuple

Curve = list[list[float]]  # each point: seconds of search, and the best objective by then
MOST_POINTS = 120


class ProgressUpdate(NamedTuple):
    phase: str
    fraction: float = 0.0
    objective: float | None = None
    seconds: float | None = None  # searched so far, those before a checkpoint included
    seconds_left: float | None = None


class ProgressTracker:
    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.latest = ProgressUpdate("starting")
        self.searched = 0.0  # seconds

    def record(self, update: ProgressUpdate) -> None:
        self.latest, self.searched = update, update.seconds or self.searched
        if update.seconds is None or update.objective is None or not math.isfinite(update.objective):
            return
        at = round(update.seconds, 2)
        # Any later points are those of a lost attempt, past its last checkpoint.
        self.curve = _thinned([*(point for point in self.curve if point[0] < at), [at, update.objective]])

    @property
    def columns(self) -> dict[str, Any]:
        return {
            "phase": self.latest.phase,
            "progress": self.latest.fraction,
            "best_objective": self.latest.objective,
            "seconds_left": self.latest.seconds_left,
            "curve": self.curve,
        }


def _thinned(curve: Curve) -> Curve:
    """Evenly in time, so that a night's search keeps its beginning."""
    if len(curve) <= MOST_POINTS:
        return curve
    start, span = curve[0][0], curve[-1][0] - curve[0][0]
    step = 2.0 ** math.ceil(math.log2(span / (MOST_POINTS - 20)))  # steps that shifted would leave gaps
    last_in_each_step = {math.ceil((point[0] - start) / step): point for point in curve}
    return list(last_in_each_step.values())
