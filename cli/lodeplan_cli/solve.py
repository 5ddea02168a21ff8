"""`lodeplan solve`: optimize a complex and write the plan."""

import argparse
import os
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import lodeplan
from lodeplan.errors import LodeplanError
from lodeplan_cli.terminal import Commands, show, tell

if TYPE_CHECKING:
    from lodeplan.report.result import Result

OPTIONS = ("seconds", "iterations", "seed", "threads", "method", "downstream")
STOPPING = b"\nStopping, to write the best plan so far. Press Ctrl-C again to quit without it.\n"


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "solve",
        help="optimize a complex and write the plan",
        epilog="Ctrl-C ends the search and writes the best plan so far. A second Ctrl-C quits.",
    )
    add = parser.add_argument
    add(
        "definition", metavar="DEFINITION", type=Path, help="a complex in YAML or JSON, or a MineLib instance"
    )
    add("--out", metavar="DIR", type=Path, required=True, help="the folder for the results")
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--seconds", metavar="N", type=float, help="time for the search (default: 60)")
    budget.add_argument(
        "--iterations", metavar="N", type=int, help="a fixed amount of search, to repeat a run"
    )
    add("--seed", metavar="K", type=int, help="for the random numbers (default: 0)")
    add("--threads", metavar="N", type=int, help="default: one for each core")
    add("--method", metavar="NAME", help="stochastic, the only one so far")
    add("--downstream", metavar="NAME", help="optimizer of the streams: auto (default), de, pso or gradient")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from lodeplan_cli.progress import progress_display
    from lodeplan_cli.summary import describe

    options = lodeplan.Options(**{name: value for name in OPTIONS if (value := vars(args)[name]) is not None})
    case = lodeplan.read(args.definition)
    _check_writable(args.out)
    _check_apart(args.out, [args.definition, *(args.definition.parent / name for name in case.complex.files)])
    with _stop_on_ctrl_c() as stop:
        with progress_display() as on_progress:
            result = lodeplan.solve(case, **asdict(options), on_progress=on_progress, stop=stop)
        _write(result, args.out)
    show([*describe(result), "", f"Results are in {args.out}"])
    return 0


def _check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise LodeplanError(f"--out {folder}: cannot write there: {cause}") from error


def _check_apart(folder: Path, inputs: list[Path]) -> None:
    from lodeplan.report.result import FILES

    for path in (folder / name for name in FILES):
        if path.exists() and any(each.exists() and each.samefile(path) for each in inputs):
            raise LodeplanError(f"--out {folder}: the results would replace the input {path.name}")


def _write(result: "Result", folder: Path) -> None:
    """A file that is open in a spreadsheet, or a full disk, must not cost a night's search."""
    try:
        result.write(folder)
    except OSError as error:
        tell(f"error: {error.filename or folder}: {error.strerror}")
        spare = Path(tempfile.mkdtemp(prefix="lodeplan-"))
        result.write(spare)
        raise LodeplanError(
            f"the results could not be written to {folder}, so they are in {spare}"
        ) from error


@contextmanager
def _stop_on_ctrl_c() -> Iterator[threading.Event]:
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # the system then ends us, even inside a kernel
        stop.set()
        os.write(2, STOPPING)  # print may be what was interrupted

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
