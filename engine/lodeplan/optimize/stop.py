"""When a search ends: its budget of time or iterations, or a request to stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

from numba.core import event

from lodeplan.base.options import DEFAULT_SECONDS, Options
from lodeplan.base.stopwatch import Stopwatch


class Budget(event.Listener):  # type: ignore[misc]
    """Points in a search are shares of this. With `iterations` nothing depends on the clock.

    A resumed search starts with `elapsed` seconds gone.
    """

    def __init__(self, options: Options, stop: Event, elapsed: float = 0.0) -> None:
        self.iterations, self.stop, self.moves = options.iterations, stop, 0
        self.seconds = None if options.iterations else options.seconds or DEFAULT_SECONDS
        self._elapsed, self._stopwatch, self._lock = elapsed, Stopwatch(), Lock()
        self._running = self._compiling = 0  # both nest

    def used(self) -> float:
        self._tick()
        return self._elapsed / self.seconds if self.seconds else self.moves / (self.iterations or 1)

    def length(self, move: float) -> float:
        """In seconds, which for iterations is an estimate from the time of one move."""
        return self.seconds or (self.iterations or 0) * move

    def exhausted(self, until: float = 1.0) -> bool:
        return self.stop.is_set() or self.used() >= until

    @contextmanager
    def running(self) -> Iterator[None]:
        """The clock runs in here, but not while numba compiles or loads a kernel, or the machine sleeps."""
        with event.install_listener("numba:compiler_lock", self):
            self._tick(running=1)
            try:
                yield
            finally:
                self._tick(running=-1)

    def on_start(self, _: object) -> None:
        self._tick(compiling=1)

    def on_end(self, _: object) -> None:
        self._tick(compiling=-1)

    def _tick(self, running: int = 0, compiling: int = 0) -> None:
        with self._lock:
            lap = self._stopwatch.lap()
            self._elapsed += lap if self._running and not self._compiling else 0
            self._running += running
            self._compiling += compiling
