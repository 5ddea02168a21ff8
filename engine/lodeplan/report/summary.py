"""What summary.json holds."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from lodeplan.blocks.patches import in_patches
from lodeplan.blocks.walls import wall_warnings
from lodeplan.evaluate.reference import Outcome

if TYPE_CHECKING:
    from lodeplan.report.result import Result

FORMAT = 1
_MOST_MISSES = 10


def summarize(result: "Result") -> dict[str, Any]:
    case = result.case
    head = {"format": FORMAT, "name": case.complex.name}
    run = {
        "options": asdict(result.options),
        "stopped_early": result.stopped_early,
        "warnings": _warnings(result),
    }
    if case.minelib:
        mined = sum(int(np.count_nonzero(plan.period)) for plan in result.plan.values())
        return head | {"objective": result.optimization.objective, "blocks_mined": mined} | run
    figures = _figures(result.optimization, result.without_foresight)
    if result.validation:
        figures["validation"] = _figures(result.validation, result.validation_without_foresight)
    return head | figures | {"mines": {name: _mine(result, name) for name in case.complex.mines}} | run


def _figures(outcome: Outcome, without_foresight: Outcome | None) -> dict[str, Any]:
    figures = _value(outcome) | {
        "penalty": float(outcome.penalty.mean()),
        "scenarios": outcome.scenarios.count,
    }
    if without_foresight:
        meets = not without_foresight.hard_misses
        figures["without_foresight"] = _value(without_foresight) | {"meets_hard_targets": meets}
    return figures


def _value(outcome: Outcome) -> dict[str, Any]:
    spread = {f"p{percent}": float(np.percentile(outcome.npv, percent)) for percent in (10, 50, 90)}
    return {"objective": outcome.objective, "npv": {"mean": float(outcome.npv.mean()), **spread}}


def _mine(result: "Result", name: str) -> dict[str, float]:
    deposit, period = result.case.deposits[name], result.plan[name].period
    mined = period > 0
    figures: dict[str, float] = {
        "blocks": len(period),
        "blocks_mined": int(mined.sum()),
        "last_period": int(period.max(initial=0)),
    }
    if deposit.cells is not None and deposit.patch:
        covered = in_patches(deposit.cells, deposit.patch, period)[mined]
        figures["in_patches"] = float(covered.mean()) if mined.any() else 1.0
    return figures


def _warnings(result: "Result") -> list[str]:
    case = result.case
    warnings = [*case.complex.warnings, *case.warnings, *result.warnings]
    if not case.minelib:
        for name, mine in case.complex.mines.items():
            warnings += wall_warnings(name, mine, case.deposits[name], result.plan[name].period)
    misses = result.validation.hard_misses if result.validation else ()
    warnings += [f"In validation, {miss}" for miss in misses[:_MOST_MISSES]]
    if len(misses) > _MOST_MISSES:
        warnings.append(
            f"In validation, hard targets have {len(misses)} misses in all; see validation/risk.csv"
        )
    return list(dict.fromkeys(warnings))
