"""The answer in plain words, from what summary.json holds."""

from collections.abc import Iterator, Mapping
from typing import Any

from lodeplan.base.numbers import counted, number, percent
from lodeplan.report.broken_limits import describe_limits
from lodeplan.report.ceiling import describe_ceiling
from lodeplan.report.handover import describe_handovers
from lodeplan.report.notation import Notation

Summary = Mapping[str, Any]
FEW_SCENARIOS = 10  # with fewer, P10 and P90 cut off no tenth of them
_MOST_TARGETS = 3
_MOVES = {
    "earlier": "are mined earlier",
    "later": "are mined later",
    "added": "are added",
    "dropped": "are dropped",
}


def headline(summary: Summary, stopped_early: bool) -> list[str]:
    stopped = ["The search was stopped early, so a longer one may earn more."] * stopped_early
    return [
        *describe_limits(summary),
        *describe_assumed(summary),
        *_worth(summary),
        *describe_ceiling(summary),
        *stopped,
        *_broken(summary),
        _life(summary),
        *describe_decisions(summary),
        *_targets(summary),
        *describe_specifications(summary),
    ]


def describe_assumed(summary: Summary) -> Iterator[str]:
    if mines := summary.get("assumed"):
        yield (
            f"The uncertainty of {', '.join(mines)} is assumed, and is no conditional simulation: every "
            "spread and chance here follows from a guess, and not from drill holes."
        )


def describe_downside(summary: Summary) -> Iterator[str]:
    if downside := summary.get("downside"):
        share, weight = (f"{number(100 * downside[key])} %" for key in ("share", "weight"))
        worst, money = summary.get("validation", summary)["worst_share"], Notation.stored(summary).money
        yield (
            f"The objective puts {weight} of its weight on the worst {share} of the scenarios, and the "
            f"rest on the mean of all. In that worst share, the mean NPV less penalties is {money(worst)}."
        )


def describe_decisions(summary: Summary) -> Iterator[str]:
    """Closure, purchases, where mines hand over, and what moved since the start, and what phases cost."""
    notation = Notation.stored(summary)
    if last := summary.get("last_period"):
        yield f"The site closes in {notation.period(last)}, of at most {summary['horizon']:,}."
    if purchases := summary.get("purchases"):
        counts = ", ".join(f"{sum(bought):,} of {name}" for name, bought in purchases.items())
        yield f"The plan buys {counts}."
    yield from describe_handovers(summary)
    yield from _moved(summary)
    if margins := summary.get("method_details", {}).get("safety_margins"):
        targets = dict.fromkeys(f"{each['quantity']} at {each['location']}" for each in margins)
        yield f"To hold on simulations that it has not seen, it keeps a margin on {', '.join(targets)}."
    if free := summary.get("method_details", {}).get("free_schedule"):
        price = free["objective"] - summary["objective"]
        yield (
            f"Without phases, a short search reached {notation.money(free['objective'])} in optimization"
            + (
                f", so the price of mineability is about {notation.money(price)}."
                if price > 0
                else ", which is no more."
            )
        )


def _moved(summary: Summary) -> Iterator[str]:
    details, money = summary.get("method_details", {}), Notation.stored(summary).money
    if (start := details.get("start_objective")) is not None:
        gain = summary["objective"] - start
        yield (
            f"The plan that the search started from has an objective of {money(start)} in optimization, and "
            f"the search gained {money(gain) if gain > 1e-9 * abs(start) else 'nothing'}."
        )
    for name, tonnes in details.get("moved", {}).items():
        if changes := [f"{number(tonnes[kind])} t {words}" for kind, words in _MOVES.items() if tonnes[kind]]:
            kept = f"{number(tonnes['kept'])} t keep their period"
            yield f"In {name}, against that plan, {', '.join(changes)}, and {kept}."
        else:
            yield f"The schedule of {name} is the one that the search started from."


def describe_specifications(summary: Summary) -> Iterator[str]:
    for each in summary.get("specifications", ()):
        blind = each.get("chance_met_without_foresight")
        if len(each["quantities"]) > 1 and (each["chance_met"] < 1 or blind not in (None, 1)):
            yield (
                f"At {each['location']}, the targets for {', '.join(each['quantities'])} all hold at once "
                f"{percent(each['chance_met'])} of the time{_without_foresight(each)}."
            )


def _without_foresight(target: Summary) -> str:
    chance, blind = target["chance_met"], target.get("chance_met_without_foresight")
    return (
        "" if blind is None or percent(blind) == percent(chance) else f" ({percent(blind)} without foresight)"
    )


def _worth(summary: Summary) -> Iterator[str]:
    figures, money = summary.get("validation", summary), Notation.stored(summary).money
    npv, count = figures["npv"], figures["scenarios"]
    mean = money(npv["mean"]) + " after tax" * ("npv_after_tax" in summary["indicators"])
    worth, low, high = f"a mean NPV of {mean}", money(npv["p10"]), money(npv["p90"])
    if count == 1:
        worth = f"an NPV of {mean} in its one scenario"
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
    yield from describe_downside(summary)
    objective = money(figures["objective"])
    if figures["penalty"] >= 0.005:
        all_met = all(target["chance_met"] == 1 for target in summary["targets"])
        missed = "Misses of under 0.01 %, which count as met," if all_met else "Missed targets"
        leaves = "." if "downside" in summary else f", which leaves an objective of {objective}."
        yield f"{missed} are charged {money(figures['penalty'])} in penalties{leaves}"
    if "downside" in summary:
        yield f"The objective is {objective}."


def _broken(summary: Summary) -> Iterator[str]:
    if broken := summary.get("broken_rules"):
        counts = ", ".join(f"{rule} ({counted(count, 'time')})" for rule, count in broken.items())
        yield f"The schedule breaks these mining rules: {counts}."


def _life(summary: Summary) -> str:
    mining, processing = summary["mine_life"], summary["last_processing_period"]
    period = Notation.stored(summary).period
    if not mining:
        return "Nothing is mined." + f" Processing ends in {period(processing)}." * bool(processing)
    ends = f"in {period(mining)} of {summary['periods']:,}"
    if processing == mining:
        return f"Mining and processing end {ends}."
    return f"Mining ends {ends}" + (f", and processing in {period(processing)}." if processing else ".")


def _targets(summary: Summary) -> Iterator[str]:
    targets, period = summary["targets"], Notation.stored(summary).period
    missed = [target for target in targets if target["chance_met"] < 1]
    if targets and not missed:
        blind = any(target.get("chance_met_without_foresight") not in (None, 1) for target in targets)
        yield f"Every target is met in every scenario and period{', but not without foresight' * blind}."
    for target in missed[:_MOST_TARGETS]:
        unit = "percentage points" if target["unit"] == "%" else target["unit"]
        miss = f"{number(target['mean_miss'])} {unit}".strip()
        yield (
            f"The target for {target['quantity']} at {target['location']} is met "
            f"{percent(target['chance_met'])} of the time{_without_foresight(target)}, and an average "
            f"miss is {miss}. In {period(target['worst_period'])}, the worst, "
            f"{percent(target['chance_met_then'])} of scenarios meet it."
        )
    if more := len(missed[_MOST_TARGETS:]):
        yield f"{counted(more, 'other target')} {'is' if more == 1 else 'are'} also missed at times."
