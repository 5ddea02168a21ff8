"""Solves a study's runs one after another, and writes and prints its conclusion."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event

import lodeplan
from lodeplan.base.errors import LodeplanError
from lodeplan.model.case import Case
from lodeplan.report.content import Table, shown
from lodeplan.report.folder import clear_result
from lodeplan.studies.conclude import conclude
from lodeplan.studies.conclusion import Conclusion, clear_conclusion
from lodeplan.studies.run import GIVEN, Run
from lodeplan.studies.settings import Sensitivity, Study
from lodeplan.studies.solving import solve_run
from lodeplan_cli.progress import progress_display
from lodeplan_cli.searching import check_folder, stop_on_ctrl_c, write_somewhere
from lodeplan_cli.terminal import section, show, table, tell, warning_section

STOPPED = "the study was stopped before it finished"
WIDTH = 110


def run_study(study: Study, definition: Path, out: Path) -> int:
    case, given = lodeplan.read(definition), {}
    if case.minelib:
        raise LodeplanError(f"{definition.name}: a study needs a complex, not a MineLib instance")
    runs, inputs = study.runs(case.complex), case.inputs
    if isinstance(study, Sensitivity) and study.plan:
        given[GIVEN] = Path(study.plan)
        inputs += lodeplan.read_plan(case, study.plan).inputs
    _make_room(replace(case, inputs=inputs), runs, out)
    with stop_on_ctrl_c("Stopping, to write what the finished runs show.") as stop:
        folders, errors = _solve_all(case, runs, given, out, stop)
        if stop.is_set() and not folders:
            raise KeyboardInterrupt
        conclusion = conclude(study, runs, folders, errors)
        written = write_somewhere(conclusion.write, out)
    show([*_describe(conclusion), "", f"The report is {written / 'report.html'}"])
    if strays := [str(folder) for folder in (*folders.values(), written) if not folder.is_relative_to(out)]:
        raise LodeplanError(f"some results could not be written to {out}, so they are in {', '.join(strays)}")
    return 0


def _make_room(case: Case, runs: Sequence[Run], out: Path) -> None:
    """Nothing of an earlier study may pass for a part of this one."""
    if (out / "summary.json").exists():
        raise LodeplanError(f"--out {out}: this is a run's result, whose report a study would replace")
    names = ["*"] if (out / "study.json").exists() else [run.name for run in runs]
    earlier = [path.parent for name in names for path in out.glob(f"runs/{name}/summary.json")]
    for folder in [out, *earlier]:
        check_folder(case, folder)
    clear_conclusion(out)
    for folder in earlier:
        clear_result(folder)
        if not any(folder.iterdir()):
            folder.rmdir()


def _solve_all(
    case: Case, runs: Sequence[Run], given: dict[str, Path], out: Path, stop: Event
) -> tuple[dict[str, Path], dict[str, str]]:
    """The folders of the runs that gave a result, and why the others gave none."""
    folders: dict[str, Path] = {}
    errors = dict.fromkeys((run.name for run in runs), STOPPED)
    for number, run in enumerate(runs, 1):
        if stop.is_set():
            break
        kept = (given | folders).get(run.keeps or "")
        if run.keeps and not kept:
            errors[run.name] = f"it needs the plan of {run.keeps}"
            continue
        tell(f"Run {number} of {len(runs)}: {run.label}")
        try:
            with progress_display() as on_progress:
                result = solve_run(case, run, kept, on_progress, stop)
        except LodeplanError as error:
            if not stop.is_set():
                errors[run.name] = str(error)
                tell(f"No result: {error}")
            continue
        if not stop.is_set():  # a search that was cut short had no fair chance
            write = partial(result.write, extras=run.extras)
            folders[run.name] = write_somewhere(write, out / "runs" / run.name)
    return folders, errors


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
