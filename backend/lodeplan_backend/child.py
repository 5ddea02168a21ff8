"""Calling a function in a process of its own, which takes its memory and its crashes with it."""

import errno
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, ClassVar, TypeVar, cast

import psutil

from lodeplan.base.errors import LodeplanError
from lodeplan_backend import disk

Value = TypeVar("Value")
TICK_SECONDS = 0.1
NICENESS = 10  # the API answers first when every core is solving
IDLE_SECONDS = 300
IDLE_BYTES = 600 * 10**6  # a larger child ends, which gives its memory back

log = logging.getLogger(__name__)
_sending = threading.Lock()
_to_parent: Any = None


class ChildDied(Exception):
    """It was killed or it crashed. The message says how, in words that may be shown."""


class ChildFailed(Exception):
    """It met a fault in the program. The message is a traceback, for the log alone."""


def call(
    function: Callable[[], Value], tick: Callable[[], None], on_report: Callable[[Any], None] | None = None
) -> Value:
    """Gives what `function` returns, or raises its LodeplanError, or its lack of memory or disk.

    `tick` is called several times a second. If it raises, the child is killed.
    The child may serve another call, so `function` must leave no thread behind.
    """
    child = _Child.take()
    log.info("Process %d does the work", child.process.pid)
    try:
        kind, value = child.run(function, tick, on_report)
    except BaseException:
        child.end()
        raise
    if kind == "returned" or isinstance(value, LodeplanError):
        child.keep_idle()
    else:
        child.end()
    if kind == "raised":
        raise value
    return cast(Value, value)


def report(value: object) -> None:
    """In a child: pass `value` to the parent's `on_report`."""
    _send("reported", value)


class _Child:
    """Loading the engine takes longer than most checks and short runs, so a child waits for more work."""

    idle: ClassVar[list["_Child"]] = []

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # forking a process that has threads is not safe
        self.pipe, childs_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(childs_end,), daemon=True)
        with childs_end, _sigint_blocked():
            self.process.start()

    @classmethod
    def take(cls) -> "_Child":
        with suppress(IndexError):
            while child := cls.idle.pop():
                child.timer.cancel()
                if child.process.is_alive():
                    return child
                child.end()
        return cls()

    def run(
        self,
        function: Callable[[], object],
        tick: Callable[[], None],
        on_report: Callable[[Any], None] | None,
    ) -> tuple[str, Any]:
        with suppress(OSError):  # it has died, which the loop finds out
            self.pipe.send(function)
        while True:
            tick()
            try:
                if not self.pipe.poll(TICK_SECONDS):
                    continue
                kind, value = self.pipe.recv()
            except (EOFError, OSError):
                time.sleep(0.5)  # a signal to stop everything may have reached the child first
                tick()
                raise ChildDied(_how_it_ended(self.process.exitcode)) from None
            if kind != "reported":
                return kind, value
            if on_report:
                on_report(value)

    def keep_idle(self) -> None:
        with suppress(psutil.Error):
            if psutil.Process(self.process.pid).memory_info().rss < IDLE_BYTES:
                self.timer = threading.Timer(IDLE_SECONDS, self._retire)
                self.timer.daemon = True
                self.idle.append(self)
                return self.timer.start()
        self.end()

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def _retire(self) -> None:
        with suppress(ValueError):  # it was taken this moment
            self.idle.remove(self)
            self.end()


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """A child started within this ignores Ctrl-C even while it imports its modules."""
    if sys.platform == "win32":
        yield
    else:
        resource_tracker.ensure_running()  # starting that unblocks the signal
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _serve(to_parent: Any) -> None:
    global _to_parent
    _to_parent = to_parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides
    if sys.platform != "win32":
        os.nice(NICENESS)  # before any thread is started, since Linux keeps it for each
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            _work(to_parent.recv_bytes())


def _work(pickled: bytes) -> None:
    try:
        _send("returned", pickle.loads(pickled)())
    except Exception as error:
        _send("raised", _for_parent(error))


def _for_parent(error: Exception) -> Exception:
    if disk.is_full(error):  # even if the engine took it for a fault in a file
        return OSError(errno.ENOSPC, "the disk is full")
    if isinstance(error, MemoryError):
        return MemoryError()
    return error if isinstance(error, LodeplanError) else ChildFailed(traceback.format_exc())


def _send(kind: str, value: object) -> None:
    with _sending:
        try:
            _to_parent.send((kind, value))
        except ConnectionError:
            os._exit(1)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _how_it_ended(code: int | None) -> str:
    if code == -9:
        return "was killed, which most often means that the machine ran out of memory"
    return f"crashed with exit code {code}"
