"""A search's progress on standard error: a bar on a terminal, and a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from lodeplan.base.numbers import number
from lodeplan.base.progress import Progress
from lodeplan_cli.terminal import printable, tell

LINES_IN_A_LOG = 10


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _Log()
        return
    with bars.Progress(
        bars.TextColumn("{task.description:<14}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[best]}", markup=False),
        console=console,
        transient=True,
    ) as bar:
        console.show_cursor()  # a second Ctrl-C leaves no time to bring it back
        task = bar.add_task("starting", total=1, best="")
        yield lambda now: bar.update(
            task, description=printable(now.phase), completed=now.fraction, best=_best(now)
        )


class _Log:
    """Prints a line at each tenth of the way, and when a phase is first seen."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.phases: set[str] = set()
        self.step = 0

    def __call__(self, now: Progress) -> None:
        step = int(now.fraction * LINES_IN_A_LOG)
        if step > self.step or now.phase not in self.phases:
            self.step = step
            self.phases.add(now.phase)
            seconds = time.monotonic() - self.start
            tell(f"{now.fraction:4.0%} {seconds:5.0f} s  {now.phase:<14}  {_best(now)}".rstrip())


def _best(now: Progress) -> str:
    return "" if now.objective is None else f"best {number(now.objective)}"
