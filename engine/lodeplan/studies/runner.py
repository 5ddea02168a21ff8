"""Solves a study's runs one after another. The service spreads the same runs over its workers."""

import errno
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from copy import deepcopy
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import pyarrow as pa

from lodeplan.base.errors import Fault, InputError, LodeplanError
from lodeplan.base.progress import Progress
from lodeplan.io.plans.read import read_plan
from lodeplan.methods.solve import assess, solve
from lodeplan.model.arcs import join_rules
from lodeplan.model.case import Case
from lodeplan.model.change import Change, variable
from lodeplan.model.complex import ParameterFile
from lodeplan.model.limits import mine_rules
from lodeplan.model.pillars import with_pillars
from lodeplan.model.scenarios import leader_of, make_scenarios, narrowed
from lodeplan.model.sense.case import doubts
from lodeplan.model.sense.change import change_doubts
from lodeplan.report.folder import check_apart, clear_result, replacing
from lodeplan.report.notebook import ByName, arrow_table, describe, plotly_figures, read_table
from lodeplan.report.result import Result
from lodeplan.report.stored import StoredResult
from lodeplan.studies.conclusion import MINES_FILES, Conclusion, clear_conclusion, conclude, examine
from lodeplan.studies.run import GIVEN, Run
from lodeplan.studies.study import Study

STOPPED = "the study was stopped before it finished"

OnProgress = Callable[[Progress], None]
Watch = Callable[[Run, int, int], AbstractContextManager[OnProgress | None]]  # a run, its number, their count
Save = Callable[[Run, Result], Path]  # gives the folder that it wrote


class StudyResult:
    """What a study's function gives. Its runs lie in a temporary folder until it is written."""

    def __init__(self, case: Case, conclusion: Conclusion, folders: Mapping[str, Path]) -> None:
        self._case, self._conclusion, self._folders = case, conclusion, folders

    @property
    def summary(self) -> dict[str, Any]:
        """What study.json holds."""
        return deepcopy(dict(self._conclusion.summary))

    @property
    def tables(self) -> Mapping[str, pa.Table]:
        """Also its files by block, such as `mines/pit/shells`."""
        found = self._conclusion.findings
        files = {
            path.removesuffix(".csv"): write
            for path, write in found.files.items()
            if path.endswith("/shells.csv")
        }

        def table(name: str) -> pa.Table:
            if name in found.tables:
                return arrow_table(found.tables[name])
            with tempfile.TemporaryDirectory(prefix="lodeplan-", ignore_cleanup_errors=True) as folder:
                files[name](path := Path(folder, "table.csv"))
                return read_table(path)

        return ByName([*found.tables, *files], table)

    @property
    def figures(self) -> Mapping[str, Any]:
        """Plotly figures, by name."""
        return plotly_figures(self._conclusion.findings.charts)

    @property
    def runs(self) -> Mapping[str, StoredResult]:
        """The result of each run that gave a plan, by name."""
        return ByName(self._folders, lambda name: StoredResult(self._folders[name], owner=self))

    def write(self, folder: str | PathLike[str]) -> None:
        """Replaces any earlier study in `folder`. Raises FileExistsError rather than replace an input."""
        make_room(self._case, [run["name"] for run in self._conclusion.summary["runs"]], Path(folder))
        for name, source in self._folders.items():
            with replacing(self._case, Path(folder, "runs", name)) as new:
                shutil.copytree(source, new, dirs_exist_ok=True)
        self._conclusion.write(Path(folder))

    def __repr__(self) -> str:
        found, summary = self._conclusion.findings, self._conclusion.summary
        return describe(f"Study of {summary['name']!r}: {found.title}", found.headline, summary)


def solve_study(study: Study, case: Case, on_progress: OnProgress | None, stop: Event | None) -> StudyResult:
    """Raises LodeplanError."""

    @contextmanager
    def watch(run: Run, number: int, count: int) -> Iterator[OnProgress]:
        def report(now: Progress) -> None:
            if on_progress:
                fraction = (number - 1 + now.fraction) / count
                on_progress(Progress(f"{run.label}: {now.phase}", fraction, now.objective))

        yield report

    def save(run: Run, result: Result) -> Path:
        result.write(scratch / run.name, extras=run.extras)
        return scratch / run.name

    runs, with_plan = checked_runs(study, case)
    if not study.searches:
        return StudyResult(case, examine_until(study, case, on_progress, stop or Event()), {})
    scratch = Path(tempfile.mkdtemp(prefix="lodeplan-"))
    try:
        folders, errors = solve_runs(study, case, runs, watch, save, stop or Event())
        result = StudyResult(with_plan, conclude(study, runs, folders, errors), folders)
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, scratch, ignore_errors=True)
    return result


def examine_until(study: Study, case: Case, on_progress: OnProgress | None, stop: Event) -> Conclusion:
    """For a study that has no runs. It has nothing to show if it is stopped, and raises LodeplanError."""

    def report(phase: str, fraction: float) -> None:
        if stop.is_set():
            raise LodeplanError(STOPPED)
        if on_progress:
            on_progress(Progress(phase, fraction, None))

    return examine(study, case, report)


def checked_runs(study: Study, case: Case) -> tuple[list[Run], Case]:
    """Also the case with any given plan among its inputs, which no result may replace. Raises InputError."""
    if not isinstance(case, Case):
        raise InputError(Fault("", "must be what `lodeplan.read` gives", place="case"))
    if case.minelib:
        raise InputError(Fault(case.inputs[0].name, "a study needs a complex, not a MineLib instance"))
    runs, plan = study.runs(case.complex), getattr(study, "plan", None)
    return runs, replace(case, inputs=case.inputs + read_plan(case, plan).inputs) if plan else case


def make_room(case: Case, runs: Sequence[str], folder: Path) -> None:
    """Nothing of an earlier study may pass for a part of this one. Raises FileExistsError."""
    if (folder / "summary.json").exists():
        message = "this is a run's result, whose report a study would replace"
        raise FileExistsError(errno.EEXIST, message, str(folder))
    names = ["*"] if (folder / "study.json").exists() else runs
    earlier = [path.parent for name in names for path in folder.glob(f"runs/{name}/summary.json")]
    for each in [folder, *earlier]:
        check_apart(case, each)
    inputs = [file.path for file in case.inputs if file.path.exists()]
    for path in (path for pattern in MINES_FILES for path in folder.glob(pattern)):
        if any(map(path.samefile, inputs)):
            raise FileExistsError(errno.EEXIST, f"the results would replace the input {path.name}", str(path))
    clear_conclusion(folder)
    for each in earlier:
        clear_result(each)
        with suppress(OSError):  # it holds other files, or Windows finds it in use
            each.rmdir()


def solve_runs(
    study: Study, case: Case, runs: Sequence[Run], watch: Watch, save: Save, stop: Event
) -> tuple[dict[str, Path], dict[str, str]]:
    """The folders of the runs that gave a result, and why the others gave none."""
    given = {GIVEN: Path(plan)} if (plan := getattr(study, "plan", None)) else {}
    folders: dict[str, Path] = {}
    errors = dict.fromkeys((run.name for run in runs), STOPPED)
    for number, run in enumerate(runs, 1):
        if stop.is_set():
            break
        kept = (given | folders).get(run.keeps or "")
        if run.keeps and not kept:
            errors[run.name] = f"it needs the plan of {run.keeps}"
            continue
        try:
            with watch(run, number, len(runs)) as on_progress:
                result = solve_run(case, run, kept, on_progress, stop)
        except LodeplanError as error:
            errors[run.name] = STOPPED if stop.is_set() else str(error)
            continue
        if not stop.is_set():  # a search that was cut short had no fair chance
            folders[run.name] = save(run, result)
    return folders, errors


def solve_run(
    case: Case,
    run: Run,
    kept: Path | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """`case` is the definition's own, and `kept` the plan that `run.keeps` names. Raises LodeplanError."""
    case, options = case_of(run, case), asdict(run.options)
    if run.keeps is None:
        return solve(case, **options, on_progress=on_progress, stop=stop)
    assert kept is not None, "a run that keeps a plan must be given it"
    del options["method"]
    return assess(case, read_plan(case, kept), **options, on_progress=on_progress, stop=stop)


def case_of(run: Run, case: Case) -> Case:
    """The definition's case, as this run departs from it."""
    if run.change:
        case = _with_new_doubts(case, _changed(case, run.change), change_doubts(run.change, case.complex))
    if run.simulations:
        case = with_fewer_simulations(case, run.simulations, run.options.seed)
    if run.downside:
        case = _with_new_doubts(case, replace(case, complex=replace(case.complex, downside=run.downside)))
    if run.departure:
        case = replace(case, warnings=(*case.warnings, run.departure))
    return case


def _changed(case: Case, change: Change) -> Case:
    if not variable(case.complex, change.parameter).changes_rules:
        return case.changed(change)
    complex = change.apply(case.complex, with_rules=True)
    rules = [mine_rules(mine, case.deposits[name], complex.lengths) for name, mine in complex.mines.items()]
    changed = replace(case, complex=complex, rules=join_rules(rules), changes=(*case.changes, change))
    return with_pillars(changed, case.inputs[0].name)


def _with_new_doubts(case: Case, changed: Case, more: Sequence[str] = ()) -> Case:
    """A change may settle a doubt about the definition, or raise one."""
    before, after = doubts(case), [*more, *doubts(changed)]
    kept = [each for each in case.warnings if each in after or each not in before]
    return replace(changed, warnings=tuple(dict.fromkeys([*kept, *after])))


def with_fewer_simulations(case: Case, count: int, seed: int) -> Case:
    """Under one seed, a larger count adds to the simulations of a smaller one. Every parameter path stays."""
    rng, all_of = np.random.default_rng(seed), case.optimization
    leaders = {name: leader_of(case.complex, name) for name in all_of.rock}
    drawn = {
        name: np.sort(rng.permutation(len(own.simulations))[:count])
        for name, own in all_of.rock.items()
        if leaders[name] == name
    }
    rock = {name: narrowed(own, drawn[leaders[name]]) for name, own in all_of.rock.items()}
    paths, numbers = {}, {}
    for name, given in case.complex.parameters.items():
        if isinstance(given, ParameterFile):
            numbers[given.file], first = np.unique(all_of.picks[given.file], return_index=True)
            paths[name] = all_of.parameters[name][:, first]
    fewer = make_scenarios(case.complex, rock, paths, case.complex.name)
    picks = {name: numbers[name][pick] if name in numbers else pick for name, pick in fewer.picks.items()}
    return replace(case, optimization=replace(fewer, picks=picks))
