"""The curve of a run's best objective."""

import random
from itertools import pairwise

from lodeplan_worker.progress import MOST_POINTS, ProgressTracker, ProgressUpdate


def test_the_curve_stays_small_and_covers_the_whole_search():
    rng, tracker, seconds = random.Random(0), ProgressTracker([]), 1.0
    tracker.record(ProgressUpdate("", objective=1.0, seconds=seconds))
    for _ in range(2000):
        seconds += rng.uniform(0.02, 1)
        tracker.record(ProgressUpdate("", objective=seconds, seconds=seconds))
        assert len(tracker.curve) <= MOST_POINTS
    times = [at for at, _ in tracker.curve]
    assert (tracker.curve[0], tracker.curve[-1][1]) == ([1, 1], seconds)
    assert all(0 < later - at < seconds / 15 for at, later in pairwise(times))
