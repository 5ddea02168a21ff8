"""From a definition and one of its results to the complex of the periods that are left."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.files import replace_files, staging
from lodeplan.base.numbers import counted, money
from lodeplan.editor.folders import keep_inputs
from lodeplan.editor.splice import Change
from lodeplan.evaluate.reference import Outcome, evaluate
from lodeplan.io.cases import read, read_case, read_deposit
from lodeplan.io.definitions.assumptions import as_comments, assumptions_in, without
from lodeplan.io.operating import AGO
from lodeplan.io.plans.block_lists import BlockList
from lodeplan.io.plans.decisions import write_plan
from lodeplan.io.plans.files import DECISION_FILES
from lodeplan.io.plans.read import read_plan
from lodeplan.io.text import read_text
from lodeplan.model.broken_rules import describe_broken
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex, ParameterFile
from lodeplan.model.plan import Plan
from lodeplan.replanning.blocks import mined_blocks
from lodeplan.replanning.draft import Draft
from lodeplan.replanning.keys import MovedOn, has_memory
from lodeplan.replanning.request import Request
from lodeplan.replanning.start import rest_of, with_needed_blocks, within_rules
from lodeplan.replanning.state import state_after
from lodeplan.report.notation import Notation
from lodeplan.report.stored import read_result

AnyPath = str | PathLike[str]
START = "start"
_AVERAGED = "The state at the start is the mean of the last plan's"
_LONGEST_NAME = 220  # with room for what is added to it


@dataclass(frozen=True)
class Replanned:
    definition: Path
    start: Path | None  # the rest of the old plan, for `read_plan`. None if it cannot keep the rules
    copies: Mapping[str, Path]  # by their names in the definition: the files that were copied as they are
    notes: tuple[str, ...]  # on what was carried over
    warnings: tuple[str, ...]  # those of the new complex


def replan(
    definition: AnyPath,
    result: AnyPath,
    out: AnyPath,
    *,
    after: int = 1,
    surveys: Mapping[str, AnyPath] | None = None,
    block_models: Mapping[str, AnyPath] | None = None,
    stockpiles: Mapping[str, Mapping[str, float]] | None = None,
    keep_phases: bool = False,
    name: str | None = None,
    files: Mapping[str, AnyPath] | None = None,
) -> Replanned:
    """Writes the complex that `result`, a folder, leaves `after` so many periods. Raises InputError.

    `surveys` and `block_models` are by mine. `stockpiles` has tonnes and grades to take the place of the
    planned ones. `files` is as for `read`.
    """
    path, out = Path(definition), Path(out)
    request = Request(
        after=after,
        surveys={mine: Path(file) for mine, file in (surveys or {}).items()},
        block_models={mine: Path(file) for mine, file in (block_models or {}).items()},
        stockpiles=stockpiles or {},
        keep_phases=keep_phases,
    )
    old = read(path, files)
    plan, outcome = _finished_run(old, Path(result))
    request.check(old.complex, plan.last_period or old.complex.periods)
    state = request.with_stock(old.complex, state_after(old.complex, outcome, after))
    sources = {file.name: file.path for file in old.inputs[1:]}
    out.mkdir(parents=True, exist_ok=True)
    with staging(out) as folder:
        draft = Draft(path.name, read_text(path, path.name), sources.__getitem__, folder)
        draft.change(MovedOn(draft.tree, old.complex, state, after).changes(request.surveys))
        draft.change([Change(("name",), name or _later_name(old.complex, draft.complex))])
        notes = _note_averages(draft, outcome.scenarios.count)
        _move_files_on(draft, old.complex, request)
        notes += _take_out_mined(draft, old, plan, request)
        new, start, more = _carry_plan(draft, old, plan, request)
        names = draft.finish()
        if start:
            (folder / START).mkdir()
            write_plan(new, start, folder / START)
        earlier = [out / START / file for file in DECISION_FILES]
        given = [path, *sources.values(), *draft.copies.values(), *map(Path(result).joinpath, DECISION_FILES)]
        keep_inputs(given, [*earlier, *map(out.joinpath, names)])
        written = [*folder.glob(f"{START}/*.csv"), *map(folder.joinpath, names)]
        replace_files(
            out, list(filter(Path.exists, earlier)), {f: out / f.relative_to(folder) for f in written}
        )
    return Replanned(
        out / path.name, out / START if start else None, draft.copies, (*notes, *more), new.warnings
    )


def _finished_run(case: Case, result: Path) -> tuple[Plan, Outcome]:
    """A result of other inputs would give a state that no plan has led to."""
    objective, plan = read_result(result).summary["objective"], read_plan(case, result)
    found = "its decisions do not fit it"
    if plan.streams is not None:
        outcome = evaluate(case.complex, case.optimization, plan, plan.streams)
        size = float(np.abs(outcome.cash.net).sum(axis=0).mean())
        if math.isclose(outcome.objective, objective, rel_tol=1e-6, abs_tol=1e-6 * max(size, 1)):
            return plan, outcome
        found = f"its objective is {money(objective)}, and would now be {money(outcome.objective)}"
    message = (
        f"This is not a result of the definition as it stands: {found}. Give the definition and files that "
        "it was made with, or evaluate the plan on these and plan again from that result."
    )
    raise InputError(Fault(plan.name, message))


def _later_name(old: Complex, new: Complex) -> str:
    stem, passed = old.name, old.periods - new.periods
    if found := re.fullmatch(r"(.+), (?:from [0-9][-0-9. HQM]*|after period ([0-9]+))", old.name):
        stem, passed = found[1], passed + int(found[2] or 0)
    year = Notation.of(new).year(1)
    return stem[:_LONGEST_NAME] + (f", from {year}" if year else f", after period {passed}")


def _note_averages(draft: Draft, scenarios: int) -> list[str]:
    """Also as an assumption in the definition, so that its results repeat it until it is checked."""
    draft.text = without(
        draft.text, [each for each in assumptions_in(draft.text) if each.startswith(_AVERAGED)]
    )
    complex = draft.complex
    carried = {
        "stockpiles that were not typed": any(each.opening for each in complex.stockpiles.values()),
        "flows under way": any(complex.under_way()),
        "what `previous` and `total` recall": has_memory(draft.tree),
        "working capital": complex.working_capital,
        "tax losses and write-offs": complex.tax,
    }
    if scenarios == 1 or not (parts := [part for part, is_there in carried.items() if is_there]):
        return []
    note = (
        f"{_AVERAGED} {scenarios:,} optimization scenarios, and all scenarios now start from it: "
        f"{'; '.join(parts)}. Grades are weighted by tonnes. Put in the measured figures where you have them."
    )
    if not draft.text.lstrip().startswith("{"):  # JSON has no comments
        draft.text = as_comments([note]) + draft.text
    return [note]


def _move_files_on(draft: Draft, old: Complex, request: Request) -> None:
    given = {("mines", mine, "topography"): file for mine, file in request.surveys.items()}
    given |= {("mines", mine, "block_model"): file for mine, file in request.block_models.items()}
    rewritten: list[tuple[str, ...]] = [("mines", mine, "mined") for mine in old.mines]
    rewritten += [
        ("parameters", name) for name, each in old.parameters.items() if isinstance(each, ParameterFile)
    ]
    draft.keep_files(but_for=[*given, *rewritten])
    draft.change([Change(keys, draft.add_copy(file)) for keys, file in given.items()])
    draft.move_parameters_on(old, request.after)


def _take_out_mined(draft: Draft, old: Case, plan: Plan, request: Request) -> list[str]:
    notes, complex = list[str](), draft.complex
    for name, deposit in old.deposits.items():
        is_surveyed, is_newer, blocks = name in request.surveys, name in request.block_models, deposit
        if is_surveyed or is_newer:
            blocks = read_deposit(complex, name, draft.name, draft.locate)
        mined, found = mined_blocks(deposit, plan[name].period, request.after, blocks, is_surveyed)
        if is_newer and (file := complex.mines[name].precedence):
            found.append(
                f"{file} is kept. If it names rows by their numbers, the newer model needs the same rows."
            )
        notes += (f"{name}: {note}" for note in found)
        if len(mined.values):
            file = draft.add_table(_file_name("mined", name, complex), partial(mined.write, column=AGO))
            draft.change([Change(("mines", name, "mined"), file)])
        elif complex.mines[name].mined:
            draft.change([Change(("mines", name, "mined"))])
    return notes


def _carry_plan(draft: Draft, old: Case, plan: Plan, request: Request) -> tuple[Case, Plan | None, list[str]]:
    new = read_case(draft.complex, draft.name, draft.locate)
    if request.keep_phases:
        _keep_phases(draft, new, with_needed_blocks(new, rest_of(old, plan, request.after, new)))
        new = read_case(draft.complex, draft.name, draft.locate)
    rest = rest_of(old, plan, request.after, new)
    start, broken = within_rules(new, with_needed_blocks(new, rest))
    if broken:
        unfit = "The old plan could not be fitted to the new complex, so the search starts afresh."
        return new, None, [" ".join([unfit, *describe_broken(broken)])]
    moved = {name: int(np.sum(start[name].period != rest[name].period)) for name in start}
    notes = [
        f"{name}: to keep the mining rules, the old plan has another period for {counted(count, 'block')}."
        for name, count in moved.items()
        if count
    ]
    return new, start, notes


def _keep_phases(draft: Draft, case: Case, plan: Plan) -> None:
    """Designed phases become given ones."""
    for name, mine in case.complex.mines.items():
        if mine.phases and mine.phases.count and (phase := plan[name].phase) is not None:
            deposit = case.deposits[name]
            listed = BlockList(deposit.centres[phase > 0], deposit.numbers[phase > 0], phase[phase > 0])
            file = draft.add_table(
                _file_name("phases", name, case.complex), partial(listed.write, column="phase")
            )
            benches = {"benches": str(mine.phases.benches)} if mine.phases.benches else {}
            draft.change([Change(("mines", name, "phases"), {"file": file, "column": "phase", **benches})])


def _file_name(what: str, mine: str, complex: Complex) -> str:
    return f"{what}-{re.sub('[^A-Za-z0-9_]+', '-', mine)}.csv" if len(complex.mines) > 1 else f"{what}.csv"
