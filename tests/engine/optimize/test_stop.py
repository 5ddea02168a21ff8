"""What counts against `--seconds`, on a clock that the tests move."""

from threading import Event
from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock

from lodeplan import Options
from lodeplan.base import stopwatch
from lodeplan.optimize import stop


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, perf_counter=lambda: clock.now)
    clock.process_time = clock.perf_counter
    monkeypatch.setattr(stopwatch, "time", clock)
    return clock


def test_a_resumed_search_counts_on_and_compiling_is_free(clock):
    budget = stop.Budget(Options(seconds=100), Event(), elapsed=40)
    clock.now += 1000
    with budget.running():
        clock.now += 10
        with global_compiler_lock:
            clock.now += 1000
        clock.now += 5
    clock.now += 1000
    assert budget.used() == 0.55


def test_an_error_stops_the_clock(clock):
    budget = stop.Budget(Options(seconds=100), Event())
    with pytest.raises(KeyError), budget.running():
        clock.now += 10
        raise KeyError
    clock.now += 1000
    assert budget.used() == 0.1
