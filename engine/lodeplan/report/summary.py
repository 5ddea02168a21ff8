"""What summary.json holds, with the answer in plain words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from lodeplan.base.numbers import counted, money, number, percent
from lodeplan.evaluate.reference import Outcome
from lodeplan.evaluate.reference.deliveries import receivers_of
from lodeplan.io.definitions.assumptions import assumed_last, still_assumed
from lodeplan.model.change import departure
from lodeplan.model.rules.width import in_patches
from lodeplan.report.bottlenecks import binding
from lodeplan.report.broken_limits import broken_limits, describe_limits
from lodeplan.report.content import is_blank
from lodeplan.report.ending import free_dump_warnings, last_processing_period
from lodeplan.report.mines.walls import wall_warnings
from lodeplan.report.names import mine_folders
from lodeplan.report.risk import target_risks
from lodeplan.report.valued_plan import ValuedPlan

Summary = Mapping[str, Any]
FORMAT = 1
_MOST_TARGETS = 3
FEW_SCENARIOS = 10  # with fewer, P10 and P90 cut off no tenth of them
_MOST_MISSES = _MOST_BOTTLENECKS = 10


def summarize(result: ValuedPlan) -> dict[str, Any]:
    case = result.case
    summary: dict[str, Any] = {"format": FORMAT, "name": case.complex.name}
    if case.minelib:
        mined = sum(int(np.count_nonzero(plan.period)) for plan in result.plan.values())
        summary |= {"objective": result.optimization.objective, "blocks_mined": mined}
    else:
        summary |= _plan(result) | _findings(result)
        summary["headline"] = [*describe_limits(summary), *_headline(summary, result.stopped_early)]
    if result.method_details:
        summary["method_details"] = dict(result.method_details)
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
    figures = _figures(result.optimization, result.without_foresight)
    if result.validation:
        figures["validation"] = _figures(result.validation, result.validation_without_foresight)
    if forecast := result.forecast:
        npv, penalty = float(forecast.npv.mean()), float(forecast.penalty.mean())
        figures["forecast"] = {"objective": forecast.objective, "npv": npv, "penalty": penalty}
    if complex.closure is not None:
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
        "targets": [risk._asdict() for risk in target_risks(complex, result.quoted)],
    }


def _findings(result: ValuedPlan) -> dict[str, Any]:
    findings: dict[str, Any] = {}
    if result.bottlenecks:
        findings["bottlenecks"] = [
            {key: _plain(value) for key, value in each._asdict().items()}
            for each in binding(result.bottlenecks)[:_MOST_BOTTLENECKS]
        ]
    if result.broken_rules is not None:
        findings["broken_rules"] = dict(Counter(broken.rule for broken in result.broken_rules))
    if limits := list(broken_limits(result)):
        findings["broken_limits"] = limits
    return findings


def _plain(value: str | float) -> str | float | None:
    """As JSON can hold it."""
    return None if is_blank(value) else value.item() if isinstance(value, np.generic) else value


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
    return figures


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
    misses = result.validation.hard_misses if result.validation else ()
    warnings += [f"In validation, {miss}" for miss in misses[:_MOST_MISSES]]
    if len(misses) > _MOST_MISSES:
        warnings.append(
            f"In validation, hard targets have {len(misses)} misses in all; see validation/risk.csv"
        )
    return assumed_last(dict.fromkeys(warnings))


def _headline(summary: Summary, stopped_early: bool) -> list[str]:
    stopped = ["The search was stopped early, so a longer one may earn more."] * stopped_early
    return [*_worth(summary), *stopped, *_broken(summary), _life(summary), *_targets(summary["targets"])]


def _worth(summary: Summary) -> Iterator[str]:
    figures = summary.get("validation", summary)
    npv, count = figures["npv"], figures["scenarios"]
    worth, low, high = f"a mean NPV of {money(npv['mean'])}", money(npv["p10"]), money(npv["p90"])
    if count == 1:
        worth = f"an NPV of {money(npv['mean'])} in its one scenario"
    elif low != high and count < FEW_SCENARIOS:
        worth += f", and a spread from {low} (P10) to {high} (P90) over only {count} scenarios"
    elif low != high:
        worth += f", and 8 scenarios in 10 lie between {low} (P10) and {high} (P90)"
    if "validation" in summary:
        yield f"On simulations kept aside for validation, the plan has {worth}."
    else:
        yield f"The plan has {worth}."
        yield "It is not validated: no simulations were kept aside to test it, so this may be optimistic."
    if forecast := summary.get("forecast"):
        yield f"On the estimated model it promised an NPV of {money(forecast['npv'])}."
    if figures["penalty"] >= 0.005:
        all_met = all(target["chance_met"] == 1 for target in summary["targets"])
        missed = "Misses of under 0.01 %, which count as met," if all_met else "Missed targets"
        yield (
            f"{missed} are charged {money(figures['penalty'])} in penalties, "
            f"which leaves an objective of {money(figures['objective'])}."
        )


def _broken(summary: Summary) -> Iterator[str]:
    if broken := summary.get("broken_rules"):
        counts = ", ".join(f"{rule} ({counted(count, 'time')})" for rule, count in broken.items())
        yield f"The schedule breaks these mining rules: {counts}."


def _life(summary: Summary) -> str:
    mining, processing = summary["mine_life"], summary["last_processing_period"]
    if not mining:
        return "Nothing is mined." + f" Processing ends in period {processing:,}." * bool(processing)
    ends = f"in period {mining:,} of {summary['periods']:,}"
    if processing == mining:
        return f"Mining and processing end {ends}."
    return f"Mining ends {ends}" + (f", and processing in period {processing:,}." if processing else ".")


def _targets(targets: list[Summary]) -> Iterator[str]:
    missed = [target for target in targets if target["chance_met"] < 1]
    if targets and not missed:
        yield "Every target is met in every scenario and period."
    for target in missed[:_MOST_TARGETS]:
        unit = "percentage points" if target["unit"] == "%" else target["unit"]
        miss = f"{number(target['mean_miss'])} {unit}".strip()
        yield (
            f"The target for {target['quantity']} at {target['location']} is met "
            f"{percent(target['chance_met'])} of the time, and an average miss is {miss}. "
            f"In period {target['worst_period']}, the worst, {percent(target['chance_met_then'])} of "
            "scenarios meet it."
        )
    if more := len(missed[_MOST_TARGETS:]):
        yield f"{counted(more, 'other target')} {'is' if more == 1 else 'are'} also missed at times."
