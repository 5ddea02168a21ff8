"""Solves one run of a study, which needs nothing of the others but the folder of the run that it keeps."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from threading import Event

import numpy as np

from lodeplan.base.progress import Progress
from lodeplan.io.plans.read import read_plan
from lodeplan.methods.assess import assess
from lodeplan.methods.solve import solve
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.definition.complex import ParameterFile
from lodeplan.model.scenarios import make_scenarios, narrowed
from lodeplan.report.result import Result
from lodeplan.studies.parameter import Change
from lodeplan.studies.run import Run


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
        case = with_change(case, run.change)
    if run.simulations:
        case = with_fewer_simulations(case, run.simulations, run.options.seed)
    if run.departure:
        case = replace(case, warnings=(*case.warnings, run.departure))
    return case


def with_change(case: Case, change: Change) -> Case:
    def changed(scenarios: Scenarios) -> Scenarios:
        if (old := scenarios.parameters.get(change.parameter)) is None:
            return scenarios
        new = np.full(old.shape, change.of(old), float)
        return replace(scenarios, parameters={**scenarios.parameters, change.parameter: new})

    return replace(
        case,
        complex=change.apply(case.complex),
        optimization=changed(case.optimization),
        validation=case.validation and changed(case.validation),
    )


def with_fewer_simulations(case: Case, count: int, seed: int) -> Case:
    """Under one seed, a larger count adds to the simulations of a smaller one. Every parameter path stays."""
    rng, all_of = np.random.default_rng(seed), case.optimization
    rock = {
        name: narrowed(own, np.sort(rng.permutation(len(own.simulations))[:count]))
        for name, own in all_of.rock.items()
    }
    paths, numbers = {}, {}
    for name, given in case.complex.parameters.items():
        if isinstance(given, ParameterFile):
            numbers[given.file], first = np.unique(all_of.picks[given.file], return_index=True)
            paths[name] = all_of.parameters[name][:, first]
    fewer = make_scenarios(case.complex, rock, paths, case.complex.name)
    picks = {name: numbers[name][pick] if name in numbers else pick for name, pick in fewer.picks.items()}
    return replace(case, optimization=replace(fewer, picks=picks))
