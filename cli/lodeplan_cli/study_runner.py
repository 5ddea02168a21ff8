"""Runs a study with its progress on show, and writes and prints its conclusion."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event

import lodeplan
from lodeplan.base.errors import LodeplanError
from lodeplan.model.case import Case
from lodeplan.model.sense.change import change_doubts
from lodeplan.report.content import Table, shown
from lodeplan.report.result import Result
from lodeplan.studies.conclusion import Conclusion, conclude
from lodeplan.studies.run import Run
from lodeplan.studies.runner import OnProgress, checked_runs, examine_until, make_room, solve_runs
from lodeplan.studies.study import Study
from lodeplan_cli.progress import progress_display
from lodeplan_cli.searching import check_folder, stop_on_ctrl_c, write_somewhere
from lodeplan_cli.terminal import section, show, table, tell, tell_warnings, warning_section

WIDTH = 110


def run_study(study: Study, definition: Path, out: Path) -> int:
    """As the study's function does, but each run is in `out` as soon as it ends."""

    @contextmanager
    def watch(run: Run, number: int, count: int) -> Iterator[OnProgress]:
        tell(f"Run {number} of {count}: {run.label}")
        try:
            with progress_display() as on_progress:
                yield on_progress
        except LodeplanError as error:
            if not stop.is_set():
                tell(f"No result: {error}")
            raise

    def save(run: Run, result: Result) -> Path:
        return write_somewhere(partial(result.write, extras=run.extras), out / "runs" / run.name)

    case = lodeplan.read(definition)
    runs, with_plan = checked_runs(study, case)
    check_folder(with_plan, out)
    make_room(with_plan, [run.name for run in runs], out)
    tell_warnings(case.warnings)
    tell_warnings(each for run in runs if run.change for each in change_doubts(run.change, case.complex))
    message = "Stopping, to write what the finished runs show." if study.searches else "Stopping."
    with stop_on_ctrl_c(message) as stop:
        folders, errors = solve_runs(study, case, runs, watch, save, stop)
        if stop.is_set() and not folders:
            raise KeyboardInterrupt
        conclusion = conclude(study, runs, folders, errors) if study.searches else _examine(study, case, stop)
        written = write_somewhere(conclusion.write, out)
    files = [f"By block: {written / path}" for path in conclusion.findings.files]
    show([*_describe(conclusion), "", *files, f"The report is {written / 'report.html'}"])
    if strays := [str(folder) for folder in (*folders.values(), written) if not folder.is_relative_to(out)]:
        raise LodeplanError(f"some results could not be written to {out}, so they are in {', '.join(strays)}")
    return 0


def _examine(study: Study, case: Case, stop: Event) -> Conclusion:
    try:
        with progress_display() as on_progress:
            return examine_until(study, case, on_progress, stop)
    except LodeplanError:
        if stop.is_set():
            raise KeyboardInterrupt from None
        raise


def _describe(conclusion: Conclusion) -> list[str]:
    found = conclusion.findings
    lines = [f"{conclusion.summary['name']}: {found.title}", ""]
    for sentence in found.headline:
        lines += textwrap.wrap(sentence, WIDTH, initial_indent="  - ", subsequent_indent="    ")
    for name, each in found.tables.items():
        lines += section(each.title, _lines(each)) if name != "runs" else []
    return [*lines, *warning_section(conclusion.summary["warnings"])]


def _lines(found: Table) -> list[str]:
    """A short, wide table is turned on its side."""
    kinds = [column.kind for column in found.columns]
    rows = [[column.title for column in found.columns], *(list(map(shown, kinds, row)) for row in found.rows)]
    upright = table(rows, max(kinds.count("text"), 1))
    turned = table(list(zip(*rows, strict=True)))
    return upright if max(map(len, upright)) <= max(WIDTH, *map(len, turned)) else turned
