"""What summary.json holds."""

from collections import Counter
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from lodeplan.evaluate.reference import Outcome
from lodeplan.evaluate.reference.deliveries import receivers_of
from lodeplan.io.definitions.assumptions import assumed_last, still_assumed
from lodeplan.model.change import departure
from lodeplan.model.complex import Complex
from lodeplan.model.rules.width import in_patches
from lodeplan.report.benches import workings
from lodeplan.report.bottlenecks import Bottleneck, TargetTotal, binding, target_totals
from lodeplan.report.broken_limits import broken_limits, describe_limits
from lodeplan.report.content import is_blank
from lodeplan.report.cutoff_tables import nearest_summary
from lodeplan.report.economics.basis import recovery_warnings
from lodeplan.report.economics.indicators import indicator_summary
from lodeplan.report.ending import free_dump_warnings, last_processing_period
from lodeplan.report.handover import handover_summary
from lodeplan.report.headline import headline
from lodeplan.report.mines.walls import wall_warnings
from lodeplan.report.names import mine_folders
from lodeplan.report.notation import assumed_mines
from lodeplan.report.overfitting import overfitting_warnings
from lodeplan.report.risk import target_risks
from lodeplan.report.specifications import specification_summary
from lodeplan.report.valued_plan import ValuedPlan

Summary = Mapping[str, Any]
FORMAT = 1
_MOST_MISSES = _MOST_BOTTLENECKS = 10


def summarize(result: ValuedPlan) -> dict[str, Any]:
    case = result.case
    summary: dict[str, Any] = {"format": FORMAT, "name": case.complex.name}
    if case.minelib:
        mined = sum(int(np.count_nonzero(plan.period)) for plan in result.plan.values())
        summary |= {"objective": result.optimization.objective, "blocks_mined": mined}
    else:
        summary |= _plan(result) | _findings(result)
    if result.ceiling:
        summary["ceiling"] = result.ceiling.summary()
    if result.method_details:
        summary["method_details"] = dict(result.method_details)
    if not case.minelib:
        summary["headline"] = headline(summary, result.stopped_early)
    if case.changes:
        summary["changes"] = [asdict(change) for change in case.changes]
    return summary | {
        "version": version("lodeplan"),
        "inputs": [
            {"name": file.name, "sha256": file.sha256} | ({"in_memory": True} if file.in_memory else {})
            for file in case.inputs
        ],
        "options": asdict(result.options),
        "stopped_early": result.stopped_early,
        "warnings": [*describe_limits(summary), *_warnings(result)],
    }


def _plan(result: ValuedPlan) -> dict[str, Any]:
    complex = result.case.complex
    figures = _figures(complex, result.optimization, result.without_foresight)
    if result.validation:
        figures["validation"] = _figures(complex, result.validation, result.validation_without_foresight)
    if forecast := result.forecast:
        npv, penalty = float(forecast.npv.mean()), float(forecast.penalty.mean())
        figures["forecast"] = {"objective": forecast.objective, "npv": npv, "penalty": penalty}
    figures |= _labels(result)
    if complex.closure is not None:
        figures["horizon"] = complex.horizon or complex.periods
        figures["last_period"] = complex.periods
    if complex.investments:
        bought = result.quoted.purchases
        figures["purchases"] = {name: counts.round().astype(int).tolist() for name, counts in bought.items()}
    mines = {name: _mine(result, name, folder) for name, folder in mine_folders(complex.mines).items()}
    return figures | {
        "periods": complex.periods,
        "mine_life": max(mine["last_period"] for mine in mines.values()),
        "last_processing_period": last_processing_period(complex, result.quoted),
        "mines": mines,
        "targets": _targets(result),
        "indicators": indicator_summary(result),
    }


def _targets(result: ValuedPlan) -> list[dict[str, Any]]:
    complex = result.case.complex
    targets = {risk[:2]: risk._asdict() for risk in target_risks(complex, result.quoted)}
    if blind := result.quoted_without_foresight:
        chances = {risk[:2]: risk.chance_met for risk in target_risks(complex, blind)}
        for flow, target in targets.items():
            target["chance_met_without_foresight"] = chances.get(flow)
    return list(targets.values())


def _labels(result: ValuedPlan) -> dict[str, Any]:
    """Those that the definition has."""
    complex = result.case.complex
    labels = {
        "currency": complex.currency,
        "money": complex.money,
        "first_year": complex.first_year,
        "years": list(result.notation.years),
        "period_years": list(complex.period_years or ()),
        "downside": complex.downside and asdict(complex.downside),
        "assumed": assumed_mines(complex),
    }
    return {key: value for key, value in labels.items() if value}


def _findings(result: ValuedPlan) -> dict[str, Any]:
    found = {
        "specifications": specification_summary(result),
        "handovers": list(handover_summary(result)),
        "nearest_cutoffs": deepcopy(nearest_summary(result)),
    }
    findings: dict[str, Any] = {key: value for key, value in found.items() if value}
    if result.bottlenecks:
        findings["bottlenecks"] = list(map(_plain, binding(result.bottlenecks)[:_MOST_BOTTLENECKS]))
        findings["bottleneck_totals"] = list(map(_plain, target_totals(result.bottlenecks)))
    if result.broken_rules is not None:
        findings["broken_rules"] = dict(Counter(broken.rule for broken in result.broken_rules))
    if limits := list(broken_limits(result)):
        findings["broken_limits"] = limits
    return findings


def _plain(row: Bottleneck | TargetTotal) -> dict[str, Any]:
    """As JSON can hold it."""
    return {
        key: None if is_blank(value) else value.item() if isinstance(value, np.generic) else value
        for key, value in row._asdict().items()
    }


def _figures(complex: Complex, outcome: Outcome, without_foresight: Outcome | None) -> dict[str, Any]:
    figures = _value(outcome) | {"scenarios": outcome.scenarios.count}
    if downside := complex.downside:
        figures["worst_share"] = float(
            np.sort(outcome.npv - outcome.penalty) @ downside.worst(len(outcome.npv))
        )
    if without_foresight:
        meets = not without_foresight.hard_misses
        figures["without_foresight"] = _value(without_foresight) | {"meets_hard_targets": meets}
    return figures


def _value(outcome: Outcome) -> dict[str, Any]:
    spread = {f"p{percent}": float(np.percentile(outcome.npv, percent)) for percent in (10, 50, 90)}
    npv = {"mean": float(outcome.npv.mean()), **spread}
    return {"objective": outcome.objective, "npv": npv, "penalty": float(outcome.penalty.mean())}


def _mine(result: ValuedPlan, name: str, folder: str) -> dict[str, Any]:
    deposit, period = result.case.deposits[name], result.plan[name].period
    mined = period > 0
    figures: dict[str, Any] = {
        "blocks": len(period),
        "blocks_mined": int(mined.sum()),
        "last_period": int(period.max(initial=0)),
        "folder": folder,
        "destinations": receivers_of(result.case.complex.mines[name]),
    }
    if deposit.cells is not None and deposit.patch:
        covered = in_patches(deposit.cells, deposit.patch, period)[mined]
        figures["in_patches"] = float(covered.mean()) if mined.any() else 1.0
    return figures | deepcopy(workings(result).get(name, {}))


def _warnings(result: ValuedPlan) -> list[str]:
    case = result.case
    changed = [change.parameter for change in case.changes]
    of_input = still_assumed([*case.complex.warnings, *case.warnings], changed)
    warnings = [*departure(case.changes), *of_input, *result.warnings]
    warnings += [
        f"{file.name} was changed or removed during the run, so the result has no hash or copy of it."
        for file in case.inputs
        if not file.unchanged
    ]
    if not case.minelib:
        for name, mine in case.complex.mines.items():
            warnings += wall_warnings(name, mine, case.deposits[name], result.plan[name].period)
        warnings += free_dump_warnings(case.complex, result.quoted)
        warnings += recovery_warnings(result)
        warnings += overfitting_warnings(result)
    misses = result.validation.hard_misses if result.validation else ()
    warnings += [f"In validation, {miss}" for miss in misses[:_MOST_MISSES]]
    if len(misses) > _MOST_MISSES:
        warnings.append(
            f"In validation, hard targets have {len(misses)} misses in all; see validation/risk.csv"
        )
    return assumed_last(dict.fromkeys(warnings))
