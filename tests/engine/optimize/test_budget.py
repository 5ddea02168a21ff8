"""What counts against `--seconds`, on a clock that the tests move."""

from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock

from lodeplan import Options
from lodeplan.optimize import budget
from lodeplan.optimize.running import running


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(budget, "time", clock)
    return clock


@pytest.fixture
def run(clock):
    with running(Options(seconds=100)) as run:
        yield run


def test_a_part_counts_once_against_a_budget_that_is_already_running(run, clock):
    with run.budget.running():
        clock.now += 10
        with run.part(0.5) as part, part.budget.running():
            clock.now += 20
            with global_compiler_lock:
                clock.now += 1000
        clock.now += 5
    clock.now += 1000
    assert (run.budget.used(), part.budget.used()) == (0.35, 0.4)


def test_an_error_stops_the_clock(run, clock):
    with pytest.raises(KeyError), run.budget.running():
        clock.now += 10
        raise KeyError
    clock.now += 1000
    assert run.budget.used() == 0.1
