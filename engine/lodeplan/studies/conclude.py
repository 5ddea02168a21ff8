"""From a study's result folders to its conclusion. No definition or block model is needed."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lodeplan.base.errors import PlanError
from lodeplan.base.numbers import counted
from lodeplan.studies.comparison import compare
from lodeplan.studies.conclusion import Conclusion, Messages
from lodeplan.studies.run import Run
from lodeplan.studies.run_folder import Finished
from lodeplan.studies.sensitivity import sensitivity
from lodeplan.studies.settings import Comparison, Sensitivity, SimulationCount, Study
from lodeplan.studies.simulation_count import enough_simulations

FORMAT = 1
MOST_WARNINGS = 10  # of the runs' own
NOT_VALIDATED = (
    "No simulations are kept aside for validation, so these figures are on the optimization simulations. "
    "That flatters any plan that was made for them."
)
_FINDERS: dict[str, Callable[[Any, Sequence[Finished]], Messages]] = {
    Comparison.kind: compare,
    SimulationCount.kind: enough_simulations,
    Sensitivity.kind: sensitivity,
}


def conclude(
    study: Study, runs: Sequence[Run], folders: Mapping[str, Path], errors: Mapping[str, str]
) -> Conclusion:
    """Each run has, by its name, a result folder or the reason that it has none.

    Raises PlanError if none has a result.
    """
    finished = [Finished(run, folders[run.name]) for run in runs if run.name in folders]
    failures = _grouped([(run.label, errors[run.name]) for run in runs if run.name not in folders])
    if not finished:
        raise PlanError("\n".join(["No run of the study gave a plan.", *failures]))
    found, first = _FINDERS[study.kind](study, finished), finished[0]
    told = _grouped([(each.run.label, text) for each in finished for text in _warnings(each)], len(finished))
    if more := len(told[MOST_WARNINGS:]):
        told[MOST_WARNINGS:] = [f"The runs' own summary.json files have {counted(more, 'more warning')}."]
    warnings = [
        *(f"No result for {failure}" for failure in failures),
        *([] if first.simulations == "validation" else [NOT_VALIDATED]),
        *found.warnings,
        *told,
    ]
    summary = {
        "format": FORMAT,
        "name": first.summary["name"],
        "study": study.to_json(),
        "judged_on": first.simulations,
        "headline": list(found.headline),
        **found.figures,
        "runs": [
            run.to_json() | {"error": None if run.name in folders else errors[run.name]} for run in runs
        ],
        "tables": list(found.tables),
        "charts": list(found.charts),
        "warnings": warnings,
    }
    return Conclusion(summary, found)


def _warnings(done: Finished) -> list[str]:
    stopped = ["Its search was stopped early."] if done.summary["stopped_early"] else []
    return [*stopped, *(each for each in done.summary["warnings"] if each != done.run.departure)]


def _grouped(messages: Sequence[tuple[str, str]], everyone: int = 0) -> list[str]:
    """Each message once, after the runs that have it, unless all do."""
    labels: dict[str, list[str]] = {}
    for label, message in messages:
        labels.setdefault(message, []).append(label)
    return [text if len(runs) == everyone else f"{'; '.join(runs)}: {text}" for text, runs in labels.items()]
