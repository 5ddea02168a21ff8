"""Calling a function in a process of its own, which takes its memory and its crashes with it."""

import errno
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import Any, TypeVar, cast

from lodeplan.errors import LodeplanError

Value = TypeVar("Value")
TICK_SECONDS = 0.1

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
    """
    context = multiprocessing.get_context("spawn")  # forking a process that has threads is not safe
    messages, childs_end = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(function, childs_end))
    with childs_end, _deaf_to_ctrl_c():
        child.start()
    try:
        while True:
            tick()
            try:
                if not messages.poll(TICK_SECONDS):
                    continue
                kind, value = messages.recv()
            except (EOFError, OSError):
                time.sleep(0.5)  # a signal to stop everything may have reached the child first
                tick()
                raise ChildDied(_how_it_ended(child.exitcode)) from None
            if kind == "returned":
                return cast(Value, value)
            if kind == "raised":
                raise value
            if kind == "reported" and on_report:
                on_report(value)
    finally:
        child.kill()
        child.join()
        messages.close()


def report(value: object) -> None:
    """In a child: pass `value` to the parent's `on_report`."""
    _send("reported", value)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A child started within this is deaf from birth, and not only once it has imported its modules."""
    if sys.platform == "win32":
        yield
    else:
        resource_tracker.ensure_running()  # starting that unblocks the signal
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _serve(function: Callable[[], object], to_parent: object) -> None:
    global _to_parent
    _to_parent = to_parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which decides
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        _send("returned", function())
    except LodeplanError as error:
        _send("raised", error)
    except MemoryError:
        _send("raised", MemoryError())
    except Exception as error:
        disk_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
        _send("raised", error if disk_full else ChildFailed(traceback.format_exc()))


def _send(kind: str, value: object) -> None:
    with _sending:
        try:
            _to_parent.send((kind, value))
        except BrokenPipeError:
            os._exit(1)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _how_it_ended(code: int | None) -> str:
    if code == -9:
        return "was killed, which most often means that the machine ran out of memory"
    return f"crashed with exit code {code}"
