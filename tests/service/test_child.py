"""When a child process is kept for the next call, and when it is not."""

import os
from functools import partial

import psutil
import pytest

from lodeplan_backend import child
from tests.servers import wait_for


@pytest.fixture(autouse=True)
def own_children(monkeypatch):
    monkeypatch.setattr(child._Child, "idle", idle := [])
    yield
    for each in idle:
        each.end()


def call(function=os.getpid):
    return child.call(function, lambda: None)


def test_a_child_serves_again_unless_it_has_failed_or_died():
    first = call()
    assert call() == first
    with pytest.raises(child.ChildFailed, match="ValueError"):
        call(partial(int, "one"))
    second = psutil.Process(call())
    assert second.pid != first and not psutil.pid_exists(first)
    if os.name == "posix":
        assert second.nice() == min(psutil.Process().nice() + child.NICENESS, 19)
    second.kill()
    wait_for(lambda: not child._Child.idle[0].process.is_alive())
    assert call() != second.pid


@pytest.mark.parametrize("limit", ["IDLE_BYTES", "IDLE_SECONDS"])
def test_a_large_or_idle_child_gives_its_memory_back(limit, monkeypatch):
    monkeypatch.setattr(child, limit, 0)
    pid = call()
    wait_for(lambda: not psutil.pid_exists(pid), 60)
