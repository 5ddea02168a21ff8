"""Time that passes while the machine is awake."""

import time

LONGEST_PAUSE_SECONDS = 5


class Stopwatch:
    """For a process that reads it often, or works between readings.

    On Windows the monotonic clocks run on through sleep. So a long lap in which the process did
    no work is taken for a sleep, and only its processor time counts.
    """

    def __init__(self) -> None:
        self._wall, self._worked = time.perf_counter(), time.process_time()

    def lap(self) -> float:
        """The seconds since the last call."""
        wall, worked = time.perf_counter() - self._wall, time.process_time() - self._worked
        self._wall, self._worked = self._wall + wall, self._worked + worked
        return worked if wall - worked > LONGEST_PAUSE_SECONDS else wall
