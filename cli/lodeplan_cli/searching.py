"""What the commands that search have in common: their options, their folder, and Ctrl-C."""

import argparse
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from lodeplan.base.errors import LodeplanError
from lodeplan.base.files import staging
from lodeplan.base.options import METHODS, Options
from lodeplan_cli.terminal import show, tell, tell_warnings

if TYPE_CHECKING:
    from lodeplan.model.case import Case
    from lodeplan.report.result import Result

Search = Callable[..., "Result"]  # it takes `on_progress` and `stop`


def add_options(parser: argparse.ArgumentParser, searched: str, *, method: bool = False) -> None:
    """`searched` says what the time is for."""
    add = parser.add_argument
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for the results")
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--seconds", metavar="N", type=float, help=f"time for {searched} (default: 60)")
    budget.add_argument(
        "--iterations", metavar="N", type=int, help="a fixed amount of search, to repeat a run"
    )
    add("--seed", metavar="K", type=int, help="for the random numbers (default: 0)")
    add("--threads", metavar="N", type=int, help="default: one for each core")
    if method:
        add("--method", metavar="NAME", help=f"{METHODS[0]} (default), {' or '.join(METHODS[1:])}")
    add("--downstream", metavar="NAME", help="for the streams: auto (default), de, pso, gradient, annealing")


def options_of(args: argparse.Namespace) -> Options:
    given = {field.name: vars(args).get(field.name) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})


def search_and_write(case: "Case", search: Search, folder: Path) -> int:
    from lodeplan_cli.progress import progress_display
    from lodeplan_cli.summary import describe

    check_folder(case, folder)
    tell_warnings(case.warnings)
    with stop_on_ctrl_c("Stopping, to write the best plan so far.") as stop:
        with progress_display() as on_progress:
            result = search(on_progress=on_progress, stop=stop)
        if (written := write_somewhere(result.write, folder)) != folder:
            raise LodeplanError(f"the results could not be written to {folder}, so they are in {written}")
    show([*describe(result), "", f"Results are in {folder}"])
    return 0


def check_folder(case: "Case", folder: Path) -> None:
    """That a result can be written there, and would replace no input."""
    from lodeplan.report.folder import check_apart

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging(folder):
            pass
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise LodeplanError(f"--out {folder}: cannot write there: {cause}") from error
    try:
        check_apart(case, folder)
    except FileExistsError as error:
        raise LodeplanError(f"--out {folder}: {error.strerror}") from error


def write_somewhere(write: Callable[[Path], None], folder: Path) -> Path:
    """A file that is open in a spreadsheet, or a full disk, must not cost a night's search."""
    try:
        write(folder)
    except OSError as error:
        tell(f"error: {error.filename or folder}: {error.strerror}")
        folder = Path(tempfile.mkdtemp(prefix="lodeplan-"))
        write(folder)
    return folder


@contextmanager
def stop_on_ctrl_c(message: str) -> Iterator[threading.Event]:
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # the system then ends us, even inside a kernel
        stop.set()
        # print may be what was interrupted
        os.write(2, f"\n{message} Press Ctrl-C again to quit without it.\n".encode())

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
